"""Steps in a signal that should be smooth, such as a vehicle's position."""

import math

import numpy as np

from seaair_tracker.models.geometry import length
from seaair_tracker.records import Array

SMOOTHING = 0.3  # s, of the rate
ACCELERATION = 2.0  # m/s² or rad/s² that a vehicle may have
JITTERS, JITTER_MEMORY = 8.0, 0.05  # a step is so many mean misses; the weight of one miss
GAP = 0.4  # s
REGULAR = 2.5  # times the last interval. Across a longer gap, time itself may have stepped.


class Steps:
    """Predicts each value from the last and a smoothed rate. `least` is the smallest step."""

    def __init__(self, least: float) -> None:
        self._least, self._count = least, 0
        self._step: Array | None = None
        self._stamp, self._value = -math.inf, np.empty(0)
        self.rate: Array | None = None
        self.interval, self.jitter = math.inf, 0.0
        self.is_unproven_gap = False  # the value moved too little to show that the time has passed

    def update(self, stamp: float, value: Array) -> Array | None:
        """The step since the last value, if there was one."""
        interval, before, usual = stamp - self._stamp, self._value, self.interval
        self._stamp, self._value = stamp, value
        if not 0 < interval < math.inf:
            return None
        self.interval = interval
        if self.rate is None:
            self.rate = (value - before) / interval
        miss = value - before - self.rate * interval
        size, is_regular = length(miss), interval < REGULAR * usual
        moved = length(value - before)
        self.is_unproven_gap = interval > max(GAP, 2 * REGULAR * usual) and size > (moved - self._least) / 2
        limit = self._least + JITTERS * self.jitter + ACCELERATION * interval**2
        is_step = size > limit and self._count > 3 and is_regular
        if is_regular:
            self._count += 1
            weight = max(1 / self._count, JITTER_MEMORY)
            self.jitter += weight * ((self.jitter if is_step else size) - self.jitter)
        if not is_step or (self._step is not None and miss @ self._step > 0):  # two are a new rate
            self.rate = self.rate - miss / interval * math.expm1(-interval / SMOOTHING)
        self._step = miss if is_step else None
        return self._step
