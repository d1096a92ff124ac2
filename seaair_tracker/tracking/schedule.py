"""When each wide window lies, and when its echo is overdue."""

import math
import statistics
from collections import deque
from itertools import pairwise
from typing import Literal

from seaair_tracker.records import INSTANT, BeamCommand, EchoFrame
from seaair_tracker.settings import Settings

PATIENCE = 1.5  # periods of a free-running radar


class Schedule:
    """Epochs lie on a grid from `start_time`. A radar that ignores commands sets its own pace."""

    def __init__(self, settings: Settings) -> None:
        self._origin, self._duration = settings.start_time, settings.epoch_duration
        self._delay, self._timeout = settings.radio.command_delay, settings.tracker.echo_timeout
        self._slot = self._epoch = -1
        self._windows: deque[tuple[int, float]] = deque(maxlen=50)  # epoch and end
        self._free_stamps: deque[float] = deque(maxlen=8)
        self.expected = -math.inf  # the stamp of the next frame
        self.deadline = -math.inf

    def kind_of(self, frame: EchoFrame) -> Literal["answer", "late", "free"]:
        for age, (epoch, end) in enumerate(reversed(self._windows)):
            if epoch == frame.epoch and abs(end - frame.stamp) < 10 * INSTANT:
                return "late" if age else "answer"
        return "free"

    def heard(self, stamp: float, now: float, is_free: bool) -> None:
        if not is_free:
            self._free_stamps.clear()
            return
        self._free_stamps.append(stamp)
        self.expected, self.deadline = stamp + self._period, now + PATIENCE * self._period

    def missed(self, now: float) -> None:
        if self._free_stamps:
            periods = 1 + max(now - self.deadline, 0) // self._period
            self.expected += periods * self._period
            self.deadline += periods * self._period

    def next_window(self, now: float) -> tuple[int, float, float]:
        """The next epoch's number, its start as soon as a command can arrive, and its end."""
        position = (now + self._delay - self._origin) / self._duration
        if self._free_stamps:
            self._slot = math.ceil(position)
        else:  # an epoch that is half gone is skipped
            self._slot = max(self._slot + 1, math.floor(position + 0.5))
        self._epoch = max(self._epoch + 1, self._slot)
        start = self._origin + self._slot * self._duration
        return self._epoch, max(start, now + self._delay), start + self._duration

    def commanded(self, wide: BeamCommand) -> None:
        self._windows.append((wide.epoch, wide.end))
        if not self._free_stamps:
            self.expected, self.deadline = wide.end, wide.end + self._timeout

    def data_window(self, now: float) -> tuple[float, float]:
        """From when a narrow command can arrive, to the end of its epoch."""
        start = now + self._delay
        if self._free_stamps:
            return start, start + self._period
        return start, self._origin + (self._slot + 1) * self._duration

    @property
    def _period(self) -> float:
        gaps = [b - a for a, b in pairwise(self._free_stamps)]
        # Until there are three gaps, a burst of frames must not pass for the radar's pace.
        gaps += [self._duration] * (3 - len(gaps))
        return min(max(statistics.median(gaps), 0.01), 1.0)
