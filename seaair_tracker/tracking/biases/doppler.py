"""The hull's Doppler against the boat's twist, which shows how old the boat's poses are.

    ground rate(t) = u·(v + ω × r)(t + τ)

u is the line of sight, r the echoes' place on the hull, and τ the lag. Waves make τ sharp, where a
position that is τ old would pass for an error of the GNSS.
"""

import math
from collections import deque

import numpy as np

from seaair_tracker.records import Array, Pose

LAGS = np.arange(-22, 31) / 10  # s
RESOLUTION = 0.1  # s, as a deviation
WAKE = 0.7  # m/s; a larger miss is not the hull's
SIGNIFICANT, FEWEST = 3.0, 20  # Student's t of the fall in misfit, twice running; frames


def twist(pose: Pose) -> Array:
    """v and ω in the world."""
    spin = np.zeros(3) if pose.angular_velocity is None else pose.angular_velocity
    return np.append(np.full(3, np.nan) if pose.velocity is None else pose.velocity, spin)


class DopplerLag:
    def __init__(self) -> None:
        self._rates: deque[tuple[float, ...]] = deque(maxlen=60)
        self._poses: deque[Pose] = deque(maxlen=200)
        self._last = math.nan

    def add_pose(self, pose: Pose) -> None:
        if not self._poses or pose.stamp > self._poses[-1].stamp + RESOLUTION / 2:
            self._poses.append(pose)

    def add_rate(self, stamp: float, rate: float, row: Array) -> None:
        """`row` is the ground `rate`'s derivative by the twist."""
        self._rates.append((stamp, rate, *row.tolist()))

    def found(self) -> float:
        """τ, or 0 if no lag fits clearly better than none."""
        if len(self._rates) < FEWEST or not self._poses:
            return 0.0
        times, rates, *rows = np.transpose(self._rates)
        stamps, twists = (
            [each.stamp for each in self._poses],
            np.transpose([*map(twist, self._poses)]),
        )
        misses = rates - sum(
            row * np.interp(times + LAGS[:, None], stamps, part, np.nan, np.nan)
            for row, part in zip(rows, twists, strict=True)
        )
        squares = np.minimum(misses**2, WAKE**2)
        falls = squares[np.abs(LAGS).argmin()] - squares
        counts, falls = np.isfinite(falls).sum(axis=1), np.nan_to_num(falls)
        best = int((falls.sum(axis=1) * (counts >= FEWEST)).argmax())
        score = falls[best].sum() / (math.sqrt(falls[best] @ falls[best]) + 1e-9)
        before, self._last = self._last, float(LAGS[best]) if score > SIGNIFICANT else math.nan
        is_clear = abs(self._last - before) < 3.5 * RESOLUTION < min(abs(self._last), abs(before))
        return (self._last + before) / 2 if is_clear else 0.0
