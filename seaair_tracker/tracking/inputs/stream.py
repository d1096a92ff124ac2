"""Follows one input's clock: it rejects impossible stamps, and finds the clock's offset."""

import math
from collections import deque
from collections.abc import Iterable

from seaair_tracker.tracking.findings import Agreement

# These are the usual and the longest possible time from a stamp to its arrival, in seconds.
AGES = {"uav": (0.005, 2.0), "radar": (0.02, 2.0), "boat": (0.1, 2.2), "link": (0.1, 5.0)}
FUTURE = 0.1  # s by which a stamp may lie after its arrival
# This many stray stamps, over this many seconds, show that the input has another clock.
STRAYS, STRAY_SECONDS = 3, 0.15
SAME_CLOCK = 0.5  # Two offsets that differ by less than this many seconds are the same clock's.
# An input is silent after SILENCE s plus twice its longest recent pause. With each message, that
# pause shrinks by the factor PAUSE_MEMORY.
SILENCE, PAUSE_MEMORY = 2.0, 0.9
LATEST_STAMP = 2.0**32


class Stream:
    """One input's timing.

    `offset` brings its stamps to the node's clock, in addition to any offset that the user has
    given.
    """

    def __init__(self, role: str, given_offset: float) -> None:
        self._role, self._given, (usual, self._longest) = role, given_offset, AGES[role]
        self.offset, self.heard_at, self.is_unstamped = 0.0, -math.inf, False
        self._ages = deque([usual], maxlen=10)
        # Each is an arrival and a stamp.
        self._strays: deque[tuple[float, float]] = deque(maxlen=100)
        self._pause = SILENCE
        self.clock = Agreement("clock", role, "Its stamps are {size:+.3f} s off the other clocks.")
        self.presence = Agreement("silent", role, "Nothing has come for {size:.0f} s.")

    def timed(self, stamp: float, now: float, other_offsets: Iterable[float]) -> float | None:
        """Return the stamp on the node's clock, or None for a stray. It arrived at `now`."""
        pause, self.heard_at = now - self.heard_at, now
        if 0 <= pause < self._longest_pause:
            self._pause = max(pause, PAUSE_MEMORY * self._pause)
        self.is_unstamped, stamp = stamp == 0 and now > self._longest, stamp + self._given
        is_back = self.offset != 0 and self._is_plausible(now - stamp)
        if self._is_plausible(now - stamp - self.offset) and not is_back:
            self._strays.clear()
        elif not self._follows_another_clock(stamp, now, other_offsets):
            return None
        self._ages.append(now - stamp - self.offset)
        return stamp + self.offset

    def corrected(self, stamp: float) -> float:
        """Return the corrected stamp of another message from this input's clock."""
        return stamp + self._given + self.offset

    def review(self, now: float, common_offset: float) -> list[Agreement]:
        """Update and return the tests. An offset that all inputs share is no fault."""
        if self.heard_at > -math.inf:
            own, silence = self.offset - common_offset, now - self.heard_at
            self.presence.decide(silence < self._longest_pause, silence)
            cure = {f"correct.{self._role}.clock": round(self._given + own, 3)}
            self.clock.decide(own == 0, -own, cure)
        return [self.clock, self.presence]

    @property
    def _longest_pause(self) -> float:
        return SILENCE + 2 * self._pause

    def _is_plausible(self, age: float) -> bool:
        return -FUTURE < age < self._longest

    def _follows_another_clock(self, stamp: float, now: float, others: Iterable[float]) -> bool:
        """Take a stray stamp.

        If the strays keep pace with the node's clock, adopt their offset and return True.
        """
        strays = self._strays
        if self.is_unstamped or not abs(stamp) < LATEST_STAMP:
            return False
        if strays and abs(now - stamp - strays[0][0] + strays[0][1]) > 2 * SAME_CLOCK:
            strays.clear()
        strays.append((now, stamp))
        if len(strays) < STRAYS or min(now - strays[0][0], stamp - strays[0][1]) < STRAY_SECONDS:
            return False
        youngest = min(arrival - each for arrival, each in strays)
        own = youngest - min(self._ages)
        # Inputs on one clock get the same offset, so that their relative timing stays exact.
        alike = (each for each in others if abs(each - own) < SAME_CLOCK)
        fitting = (each for each in (0.0, *alike) if self._is_plausible(youngest - each))
        self.offset = next(fitting, own)
        strays.clear()
        return True
