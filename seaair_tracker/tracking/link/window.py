"""Lists the windows of time over which a radio may average. Each has a delay and a smoothing."""

import itertools
from typing import NamedTuple

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.settings.link import AVERAGING, RadioCalibration

DELAY_STEP = 0.03  # s
DELAYS = DELAY_STEP * np.arange(-3, 52)  # s, for a radio that does not smooth
SMOOTHINGS = 0.15, 0.22, 0.33, 0.5, 0.7, 1.0, 1.4  # s
# Each delay in s has its odds.
SMOOTHED_DELAYS = {0.0: 8, 0.1: 3, 0.2: 2, 0.35: 1, 0.5: 1, 0.7: 1, 1.0: 1}
# This is the probability that the settings are right: if they are a guess, and if measured.
STATED = 0.6, 0.95
EXPONENTIAL_SPAN = 3.0  # An exponential mean is cut off after this many time constants.
POWER, EXPONENTIAL = AVERAGING.index("power"), AVERAGING.index("exponential")


class Windows(NamedTuple):
    """The h possible windows. Each field has the shape (h,)."""

    delays: Array  # s from the window's end to the report's stamp
    smoothings: Array  # s: the window's length, or its time constant
    kinds: Array  # indices into AVERAGING

    @classmethod
    def prior(cls, stated: RadioCalibration) -> tuple["Windows", Array]:
        """Return all the windows, and their prior probabilities."""
        kind = AVERAGING.index(stated.averaging) if stated.smoothing else POWER
        rows = [(stated.delay, stated.smoothing, kind, share := STATED[stated.measured])]
        rest, odds = (1 - share) / 2, sum(SMOOTHED_DELAYS.values())
        rows += ((delay, 0.0, POWER, rest / len(DELAYS)) for delay in DELAYS)
        shapes = [*itertools.product(SMOOTHINGS, range(len(AVERAGING)))]
        for delay, each in SMOOTHED_DELAYS.items():
            rows += ((delay, *shape, rest * each / odds / len(shapes)) for shape in shapes)
        *columns, weights = np.transpose(rows)
        return cls(*columns), weights / weights.sum()

    def kept(self, rows: Array) -> "Windows":
        return Windows(*(column[rows] for column in self))

    def widths(self, duration: float) -> Array:
        """Return each window's length, for reports that state this `duration`."""
        return np.maximum(self.smoothings, max(duration, 1e-3))

    def middles(self, duration: float) -> Array:
        """Return the time from the middle of each window to the report's stamp."""
        return self.delays + self.widths(duration) / 2

    def ages(self, duration: float) -> tuple[float, float]:
        """Return how long before the stamp the earliest window starts and the latest one ends."""
        spans = self.widths(duration) * np.where(self.kinds == EXPONENTIAL, EXPONENTIAL_SPAN, 1)
        return float((self.delays + spans).max()), float(self.delays.min())

    def means(self, powers: Array, ages: Array, duration: float) -> Array:
        """Return the logarithm of the mean power in each window, (h, n).

        The `powers` (k, n) began `ages` seconds before the stamp.
        """
        ahead = np.maximum(ages[1:] - self.delays[:, None], 0) / self.widths(duration)[:, None]
        edges = np.zeros((len(ahead), len(ages) + 1), np.float32)
        edges[:, 0] = 1.0
        is_exponential = self.kinds[:, None] == EXPONENTIAL
        edges[:, 1:-1] = np.where(is_exponential, 1 - np.exp(-ahead), np.minimum(ahead, 1))
        shares, is_power = edges[:, :-1] - edges[:, 1:], self.kinds == POWER
        if is_power.all():
            return np.log(shares @ powers)
        return np.where(is_power[:, None], np.log(shares @ powers), shares @ np.log(powers))
