"""The delay of beam commands, as whatever puts them on the air measures it."""

import math
from collections import deque

from seaair_tracker import topics
from seaair_tracker.records import ArrayTiming, Output

REPORT_INTERVAL = 1.0  # s
TIMED_COMMANDS, FEWEST = 100, 11  # with fewer, the ninth decile is the greatest


class TimingMeter:
    def __init__(self) -> None:
        self._delays: deque[float] = deque(maxlen=TIMED_COMMANDS)
        self._reported_at, self._is_new = -math.inf, False

    def add(self, delay: float) -> None:
        """From one command's stamp until it could be on the air."""
        self._delays.append(max(delay, 0.0))
        self._is_new = len(self._delays) >= FEWEST

    def report(self, now: float, command_rate: float = 0.0) -> Output:
        """The ninth decile, so that one stall of the computer is not taken for the delay."""
        if self._is_new and abs(now - self._reported_at) >= REPORT_INTERVAL:
            self._reported_at, self._is_new = now, False
            delay = sorted(self._delays)[len(self._delays) * 9 // 10]
            yield topics.ARRAY_TIMING, ArrayTiming(now, delay, command_rate)
