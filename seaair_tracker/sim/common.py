"""What the simulated parts share: their random numbers, their time and their attitudes."""

import math
import zlib
from bisect import insort
from operator import itemgetter
from typing import Any

import numpy as np

from seaair_tracker.records import INSTANT, Array, Output
from seaair_tracker.settings import Settings

STEP = 0.05  # s between true poses
BLOCK = 20  # true poses are made so many at once, which NumPy does in little more time than one
LONGEST_CATCH_UP = 3600.0  # s
MOST_UNDER_WAY = 2000  # records; a part that catches up sends no more than its newest


def random_stream(settings: Settings, name: str, is_shared: bool = False) -> np.random.Generator:
    """Streams are independent, so what one part draws never changes what another does.

    Each boat of a fleet has its own, apart from those that are shared, such as the waves'.
    """
    name += "" if is_shared else settings.fleet.boat
    return np.random.default_rng([settings.seed, zlib.crc32(name.encode())])


def time_origin(settings: Settings, now: float) -> float:
    """When the world began. A part that restarts catches up from `start_time`, if that is near."""
    if -LONGEST_CATCH_UP < now - settings.start_time < LONGEST_CATCH_UP:
        return settings.start_time
    return float(math.floor(now))


def attitudes(angles: Array, rates: Array) -> tuple[Array, Array]:
    """Rotations (n, 3, 3) and angular velocities, from roll–pitch–yaw (n, 3) and their rates."""
    (sr, sp, sy), (cr, cp, cy) = np.sin(angles.T), np.cos(angles.T)
    ahead, level = np.array([cy * cp, sy * cp, -sp]), np.array([-sy, cy, 0 * sy])
    upright = np.array([cy * sp, sy * sp, cp])
    columns = np.array([ahead, cr * level + sr * upright, cr * upright - sr * level])
    spins = ahead * rates[:, 0] + level * rates[:, 1]
    spins[2] += rates[:, 2]
    return columns.T.copy(), spins.T.copy()


def is_due(stamp: float, now: float) -> bool:
    return stamp <= now + INSTANT


def gauss_markov(value: Any, interval: float, time: float, draw: Any) -> Any:
    """x ← a·x + √(1 − a²)·w, with a = exp(−interval / time). `draw` is w, of x's deviation."""
    kept = math.exp(-interval / time)
    return kept * value + math.sqrt(1 - kept**2) * draw


class UnderWay:
    """Records that have been sent, in the order in which they will arrive."""

    def __init__(self) -> None:
        self._records: list[tuple[float, str, Any]] = []

    @property
    def due(self) -> float:
        return self._records[0][0] if self._records else math.inf

    def send(self, arrival: float, topic: str, record: Any) -> None:
        insort(self._records, (arrival, topic, record), key=itemgetter(0))
        del self._records[:-MOST_UNDER_WAY]

    def arrived(self, now: float) -> Output:
        while is_due(self.due, now):
            yield self._records.pop(0)[1:]
