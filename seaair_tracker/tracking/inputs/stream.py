"""One input's clock: which stamps can be true, and what to add to them."""

import math
from collections import deque
from collections.abc import Iterable

from seaair_tracker.tracking.findings import Agreement

# Seconds from a stamp to its arrival: the usual, and the longest that can be real.
AGES = {"uav": (0.005, 2.0), "radar": (0.02, 2.0), "boat": (0.1, 2.2), "link": (0.1, 5.0)}
FUTURE = 0.1  # s by which a stamp may lie after its arrival
STRAYS, STRAY_SECONDS = 3, 0.15  # so many stray stamps, over so long, are another clock
SAME_CLOCK = 0.5  # s within which two offsets are taken for the same
SILENCE, PAUSE_MEMORY = 2.0, 0.9  # s beyond twice the longest recent pause; from one to the next
LATEST_STAMP = 2.0**32


class Stream:
    """`offset` brings the stamps to the node's clock, beyond the offset that the user has given."""

    def __init__(self, role: str, given_offset: float) -> None:
        self._role, self._given, (usual, self._longest) = role, given_offset, AGES[role]
        self.offset, self.heard_at, self.is_unstamped = 0.0, -math.inf, False
        self._ages = deque([usual], maxlen=10)
        self._strays: deque[tuple[float, float]] = deque(maxlen=100)  # arrivals and stamps
        self._pause = SILENCE
        self.clock = Agreement("clock", role, "Its stamps are {size:+.3f} s off the other clocks.")
        self.presence = Agreement("silent", role, "Nothing has come for {size:.0f} s.")

    def timed(self, stamp: float, now: float, other_offsets: Iterable[float]) -> float | None:
        """The stamp on the node's clock, or None for a stray. `now` is when it arrived."""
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
        """For another message that this input's clock has stamped."""
        return stamp + self._given + self.offset

    def review(self, now: float, common_offset: float) -> list[Agreement]:
        """`common_offset` is that which all inputs share, as when a bag plays with no /clock."""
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
        """Take a stray. If the strays keep pace with the node's clock, `offset` follows them."""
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
        # Inputs on one clock take one offset, so that their stamps stay exact against each other.
        alike = (each for each in others if abs(each - own) < SAME_CLOCK)
        fitting = (each for each in (0.0, *alike) if self._is_plausible(youngest - each))
        self.offset = next(fitting, own)
        strays.clear()
        return True
