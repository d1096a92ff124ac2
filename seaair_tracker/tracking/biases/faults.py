"""Which fault explains a miss between the radar and the telemetry.

A fault's states are opened with a broad prior. The evidence that a set z of them is zero after all
is the Savage–Dickey ratio p(z = 0 | data) / p(z = 0), so one filter compares every hypothesis.
"""

import math
from itertools import combinations

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.tracking.biases.states import COMPASS, JUMP, LAG, MOUNT, ORIGIN, SIZE, Dynamics

STATES = {"origin": ORIGIN, "jump": JUMP, "lag": LAG, "mount": MOUNT, "compass": COMPASS}
DEVIATIONS = {"lag": 1.5, "mount": math.radians(4), "compass": 0.45}  # a shift's is the miss
LEAST_SHIFT = 5.0  # m, as a deviation
LAG_WALK = 0.02  # s²/s: a queue can grow and shrink
RARITY, DECISIVE = 5.0, 4.5  # ln odds: against each fault, and at which one is ruled out
OVER = 1.5  # χ² a dimension, below which a confirmed fault is on test again
FEWEST = 4  # residuals since the last opening, before any is


class Faults:
    """Of the open faults, `confirmed` are needed by every hypothesis that is left."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._residuals = dynamics, 0
        self.open: dict[str, float] = {}  # each one's prior deviation
        self.confirmed: set[str] = set()
        self.likeliest: tuple[str, ...] = ()  # of the others
        self.undecided_since = -math.inf
        self.is_steady = True  # no fault has begun or changed since the first contact

    @property
    def undecided(self) -> list[str]:
        return [name for name in self.open if name not in self.confirmed]

    def applied(self, mean: Array) -> Array:
        """The state, less the faults that are only suspected."""
        if self.undecided:
            mean = mean.copy()
            for name in self.undecided:
                mean[STATES[name]] = 0.0
        return mean

    def suspect(self, names: list[str], miss: float, stamp: float) -> None:
        """Open these afresh, for a `miss` of so many metres."""
        self.undecided_since = self.undecided_since if self.undecided else stamp
        self.is_steady = "origin" in names
        for name in names:
            self.open[name] = DEVIATIONS.get(name, max(miss, LEAST_SHIFT))
            self._dynamics.belief.reset(STATES[name], self.open[name] ** 2)
        self._dynamics.walks[LAG] = LAG_WALK * ("lag" in self.open)
        self.confirmed -= {*names}
        self._residuals = 0

    def close(self, names: list[str]) -> None:
        for name in names:
            del self.open[name]
            self._dynamics.belief.reset(STATES[name], 0.0)
            self._dynamics.walks[STATES[name]] = 0.0
        self.confirmed -= {*names}

    def review(self, known: set[str]) -> None:
        """After each residual: close the faults that are ruled out. Some may be `known`."""
        self._residuals += 1
        if not self.open or self._residuals < FEWEST:
            return
        lasting = {name for name in self.confirmed if self._squares([name]) > OVER}
        lasting |= known & {*self.open}
        tested = [name for name in self.open if name not in lasting]
        scores = {
            kept: self._evidence_of_zero([name for name in tested if name not in kept])
            - RARITY * count
            for count in range(len(tested) + 1)
            for kept in combinations(tested, count)
        }
        best = max(scores.values())
        left = [{*kept, *lasting} for kept, score in scores.items() if not score < best - DECISIVE]
        self.confirmed, self.likeliest = (
            set.intersection(*left),
            max(scores, key=scores.__getitem__),
        )
        if ruled_out := [name for name in self.open if name not in set.union(*left)]:
            rows = np.eye(SIZE)[self._indices(ruled_out)]
            self._dynamics.belief.update(rows, np.zeros(len(rows)), 1e-12 * np.eye(len(rows)))
            self.close(ruled_out)

    def _squares(self, names: list[str]) -> float:
        """The χ² of zero, a dimension."""
        miss, spread = self._scaled(names)
        return float(miss @ np.linalg.solve(spread, miss)) / len(miss)

    def _evidence_of_zero(self, names: list[str]) -> float:
        if not names:
            return 0.0
        miss, spread = self._scaled(names)
        return -(self._squares(names) * len(miss) + float(np.linalg.slogdet(spread)[1])) / 2

    def _scaled(self, names: list[str]) -> tuple[Array, Array]:
        """Their mean and covariance, in their priors' deviations."""
        (mean, covariance), indices = self._dynamics.belief.moments(), self._indices(names)
        priors = np.concatenate([np.full(SIZE, self.open[name])[STATES[name]] for name in names])
        miss = mean[indices] / priors
        spread = covariance[indices][:, indices] / np.outer(priors, priors) + 1e-12 * np.eye(
            len(miss)
        )
        return miss, spread

    @staticmethod
    def _indices(names: list[str]) -> Array:
        return np.concatenate([np.arange(SIZE)[STATES[name]] for name in names])
