"""Decides when each dwell takes place, and when its frame is overdue."""

import math
import statistics
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from seaair_tracker.models.slots import Slots
from seaair_tracker.records import INSTANT, Beam, BeamCommand, EchoFrame
from seaair_tracker.settings import Settings

DEADLINE_PERIODS = 1.5  # A free-running radar's frame counts as missed after this many periods.
LONGEST_PERIOD = 6.0  # s
UNANSWERED = 5
SAME_AIM = 1e-6  # rad
SPLIT_EPOCHS = 2.5  # A scan longer than this many epochs is split, so that the beam keeps moving.


@dataclass(frozen=True, slots=True)
class Dwell:
    """One epoch's sensing interval. The rest of the epoch carries data."""

    epoch: int
    start: float
    end: float
    epoch_end: float
    rho: float
    boat: str = ""


class Schedule:
    """Puts the epochs on a grid from `start_time`.

    A free-running radar ignores our commands, and so sets its own pace.
    """

    def __init__(self, settings: Settings) -> None:
        self._origin, self._duration = settings.start_time, settings.epoch_duration
        self._timeout = settings.tracker.echo_timeout
        self._slot = self._epoch = -1
        self._unanswered = 0  # This many dwells in a row have had no frame.
        self._windows: deque[tuple[int, float, Beam]] = deque(maxlen=50)  # epoch, end and beam
        self._free_stamps: deque[float] = deque(maxlen=8)
        self.scan_period = 0.0  # It is 0 unless the radar runs freely.
        self._step = self._duration  # This is the time between epochs with such a radar.
        self._overdue = -math.inf  # After this stamp, that radar's next frame is missed.
        self.expected = -math.inf  # the stamp of the next frame or epoch
        self.deadline = -math.inf
        self.round = len(settings.fleet.names) * self._duration  # s in which each boat has a slot
        # These slots were transmitted. In a replay, they are the recorded ones.
        self.aired = Slots()

    @property
    def turn(self) -> float:
        """The time at which a fleet's next slot must be planned, if the radar runs freely."""
        is_timed = self.round and self.scan_period
        return self._origin + (self._slot + 0.1) * self._duration if is_timed else math.inf

    @property
    def is_learning_pace(self) -> bool:
        return 0 < len(self._free_stamps) <= 3

    @property
    def is_unanswered(self) -> bool:
        """Whether no radar has answered the last few dwells, so that sensing is wasted."""
        return self._unanswered >= UNANSWERED

    def kind_of(self, frame: EchoFrame) -> Literal["answer", "late", "free"]:
        for epoch, end, _ in reversed(self._windows):
            if epoch == frame.epoch and abs(end - frame.stamp) < 10 * INSTANT:
                return "answer" if epoch == self._epoch else "late"
        return "free"

    def window_end(self, frame: EchoFrame) -> float | None:
        """Return the end of our dwell that this frame answers, or None.

        A recorded frame answers another controller's dwell.
        """
        for epoch, end, beam in reversed(self._windows):
            if epoch == frame.epoch:
                aim = (frame.beam or beam).direction
                return end if math.dist(aim, beam.direction) < SAME_AIM else None
        return None

    def received(self, stamp: float, now: float, is_free: bool) -> None:
        self._unanswered = 0
        if not is_free:
            self._free_stamps.clear()
            self.scan_period = 0.0
            return
        self._free_stamps.append(stamp)
        gaps = [b - a for a, b in pairwise(self._free_stamps)]
        # Until three gaps are known, a burst of frames must not be taken for the radar's pace.
        gaps += [self._duration] * (3 - len(gaps))
        self.scan_period = period = min(max(statistics.median(gaps), 0.01), LONGEST_PERIOD)
        epochs = period / self._duration
        self._step = period / round(epochs) if epochs > SPLIT_EPOCHS else period
        self._overdue = stamp + DEADLINE_PERIODS * period - 0.6 * self._step
        self.expected, self.deadline = stamp + self._step, now + DEADLINE_PERIODS * self._step

    def expire(self, now: float) -> bool:
        """Move past the deadline. Return False if no frame was due, as between two slow scans."""
        if not self._free_stamps:
            self._unanswered += 1
            return True
        is_missed = self.expected > self._overdue
        self._overdue += self.scan_period * is_missed
        steps = 1 + max(now - self.deadline, 0) // self._step
        self.expected += steps * self._step
        self.deadline += steps * self._step
        return is_missed

    def next_start(self, earliest: float) -> float:
        """Begin the next epoch, and return its start. No beam can start before `earliest`."""
        position = (earliest - self._origin) / self._duration
        if self._free_stamps:
            self._slot = math.ceil(position)
        else:  # An epoch that is half over is skipped.
            self._slot = max(self._slot + 1, math.floor(position + 0.5))
        self._epoch = max(self._epoch + 1, self._slot)
        return max(self._origin + self._slot * self._duration, earliest)

    def dwell(self, start: float, rho: float, boat: str) -> Dwell:
        """Return the dwell of the epoch that `next_start` began, and start to expect its frame."""
        epoch_end = self._origin + (self._slot + 1) * self._duration
        end = min(start + rho * self._duration, epoch_end)
        if not self._free_stamps:
            self.expected, self.deadline = end, end + self._timeout
        return Dwell(self._epoch, start, end, epoch_end, rho, boat)

    def sent(self, wide: BeamCommand) -> None:
        self._windows.append((wide.epoch, wide.end, wide.beam))

    def data_end(self, start: float) -> float:
        """Return the end of the epoch, for a data beam that can be transmitted from `start`."""
        if self._free_stamps and self.round:
            return start + (self._origin - start) % self._duration
        if self._free_stamps:
            return start + self._step
        return self._origin + (self._slot + 1) * self._duration
