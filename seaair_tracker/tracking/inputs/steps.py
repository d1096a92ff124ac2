"""Steps in a signal that should be smooth, such as a vehicle's position."""

import math

import numpy as np

from seaair_tracker.records import Array

SMOOTHING = 0.3  # s, of the rate
ACCELERATION = 2.0  # m/s² or rad/s² that a vehicle may have
JITTERS, JITTER_MEMORY = 8.0, 0.05  # a step is so many mean misses; the weight of one miss
GAP = 0.4  # s
REGULAR = 2.5  # times the last interval. Across a longer gap, time itself may have stepped.


class Steps:
    """Predicts each value from the last and a smoothed rate. `least` is the smallest step."""

    def __init__(self, least: float) -> None:
        self._least, self._count, self._stamp = least, 0, -math.inf
        self._value: list[float] = []
        self._step: Array | None = None
        self.rate: list[float] = []  # empty until there are two values
        self.interval, self.jitter = math.inf, 0.0
        self.is_unconfirmed_gap = False  # the value moved too little for so much time

    def update(self, stamp: float, value: list[float]) -> Array | None:
        """The step since the last value, if there was one."""
        interval, before, usual = stamp - self._stamp, self._value, self.interval
        self._stamp, self._value = stamp, value
        if not 0 < interval < math.inf:
            return None
        moved = [a - b for a, b in zip(value, before, strict=True)]
        rate, self.interval = self.rate or [each / interval for each in moved], interval
        miss = [a - b * interval for a, b in zip(moved, rate, strict=True)]
        size, is_regular = math.hypot(*miss), interval < REGULAR * usual
        is_gap = interval > max(GAP, 2 * REGULAR * usual)
        self.is_unconfirmed_gap = is_gap and size > (math.hypot(*moved) - self._least) / 2
        limit = self._least + JITTERS * self.jitter + ACCELERATION * interval**2
        is_step = size > limit and self._count > 3 and is_regular
        if is_regular and not is_step:
            self._count += 1
            self.jitter += max(1 / self._count, JITTER_MEMORY) * (size - self.jitter)
        if not is_step or (self._step is not None and self._step @ miss > 0):  # two are a new rate
            gain = -math.expm1(-interval / SMOOTHING) / interval
            self.rate = [a + gain * b for a, b in zip(rate, miss, strict=True)]
        if self.is_unconfirmed_gap:  # what it did meanwhile says nothing of its rate now
            self.rate = []
        self._step = np.array(miss) if is_step else None
        return self._step
