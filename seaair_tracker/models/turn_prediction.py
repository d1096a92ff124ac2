"""How a body will turn after its newest pose: linear prediction, fitted to its last few seconds.

    mean rate over the next k lags = Σⱼ aₖⱼ·gyro(t − j·lag) + bₖⱼ·(mean rate over the j-th last lag)

The weights a and b are least squares, shared by the three axes, and shrunk towards holding the
newest gyro sample. So a gyro that vibrates is trusted less than the attitude's differences, a noisy
attitude less than the gyro, and a steady rocking is followed round its curve.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seaair_tracker.models.geometry import skews
from seaair_tracker.records import INSTANT, Array

if TYPE_CHECKING:
    from seaair_tracker.models.poses import Frame

LAG = 0.04  # s, rounded to whole samples: a multirotor's attitude moves at up to about 5 Hz
PAST, AHEAD = 3, 4  # lags. More of the past gains nothing on measured flights.
LONGEST_LAG = 0.12  # s; sparser poses say nothing of how the rate changes
REFIT_SECONDS = 1.0
JUMP = 15.0  # median misfits of an attitude's step to the gyro; more is an estimator's reset
FEWEST_SAMPLES = 15  # for a fit
RATE_FLOOR = math.radians(0.5)  # rad/s; no rate is taken for better, which keeps the weights small
_LAGS, _POWERS = np.arange(-PAST, AHEAD + 1), np.arange(AHEAD)
_HALF_SKEW = skews(np.eye(3)).reshape(3, 9).T / 2
_HOLD = np.eye(2 * PAST)[:, [PAST - 1] * AHEAD]
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_LAGS[-AHEAD:], increasing=True))


class _Steps(NamedTuple):
    """A run of poses, and the turn from each to the next."""

    stamps: Array
    gyro: Array
    turns: Array  # by the attitudes
    integrals: Array  # by the gyro
    misfits: Array  # between those two

    @classmethod
    def of(cls, frames: Sequence["Frame"]) -> "_Steps":
        stamps = np.array([frame.stamp for frame in frames])
        rotations = np.array([frame.rotation for frame in frames])
        gyro = np.array([frame.angular_velocity for frame in frames])
        # sin θ·axis stands for θ·axis, since a step between poses is a few degrees.
        turns = (rotations[1:] @ rotations[:-1].transpose(0, 2, 1)).reshape(-1, 9) @ _HALF_SKEW
        integrals = (gyro[1:] + gyro[:-1]) * ((stamps[1:] - stamps[:-1]) / 2)[:, None]
        return cls(stamps, gyro, turns, integrals, np.abs(turns - integrals).max(axis=1))


class TurnPredictor:
    """It works only when asked, so a history that is never extrapolated pays nothing."""

    def __init__(self) -> None:
        self._weights: Array | None = None  # from the features to `_polynomial`
        self._polynomial = np.zeros((AHEAD, 3))  # of the mean rate, in lags ahead
        self._largest_misfit = math.inf  # rad
        self._lag, self._fitted_at, self._predicted_at = LAG, -math.inf, -math.inf

    def mean_rate(self, stamps: Sequence[float], frames: Sequence["Frame"], ahead: float) -> Array:
        """The mean angular velocity over the `ahead` seconds that follow the last of `frames`."""
        newest = stamps[-1]
        if abs(newest - self._fitted_at) > REFIT_SECONDS - INSTANT:
            self._fit(frames)
        if self._weights is None:
            return frames[-1].angular_velocity
        if newest != self._predicted_at:
            first = max(bisect_left(stamps, newest - PAST * self._lag) - 1, 0)
            past = self._sampled(_Steps.of(frames[first:]), newest + self._lag * _LAGS[: PAST + 1])
            self._predicted_at = newest
            self._polynomial = self._weights @ _features(past, self._lag)
        return min(ahead / self._lag, AHEAD) ** _POWERS @ self._polynomial

    def _fit(self, frames: Sequence["Frame"]) -> None:
        stamps = np.array([frame.stamp for frame in frames])
        self._weights, self._fitted_at = None, stamps[-1]
        if len(stamps) < FEWEST_SAMPLES:
            return
        period = float(np.median(np.diff(stamps)))
        samples = round(LAG / period - 0.01)  # a tie goes down, whatever the stamps' rounding
        self._lag = lag = period * max(samples, 1)
        first, last = stamps[0] + PAST * lag - INSTANT, stamps[-1] - AHEAD * lag + INSTANT
        starts = stamps[(first < stamps) & (stamps < last)]
        if lag > LONGEST_LAG or len(starts) < FEWEST_SAMPLES:
            return
        steps = _Steps.of(frames)
        self._largest_misfit = JUMP * max(float(np.median(steps.misfits)), RATE_FLOOR * period)
        sampled = self._sampled(steps, starts + lag * _LAGS[:, None])
        features = _features(sampled[: PAST + 1], lag).reshape(2 * PAST, -1)
        turns = (sampled[PAST + 1 :, :, :3] - sampled[PAST, :, :3]).reshape(AHEAD, -1)
        misses = turns.T / (lag * _LAGS[-AHEAD:]) - features.T @ _HOLD
        if np.square(misses[:, 0]).mean() < RATE_FLOOR**2:  # the gyro alone does as well
            return
        normal = features @ features.T + len(starts) * RATE_FLOOR**2 * np.eye(2 * PAST)
        self._weights = _TO_POLYNOMIAL @ (_HOLD + np.linalg.solve(normal, features @ misses)).T

    def _sampled(self, steps: _Steps, times: Array) -> Array:
        """The summed turn about each world axis, and the gyro, at `times`: (*times.shape, 6)."""
        is_reset, count = steps.misfits[:, None] > self._largest_misfit, len(steps.stamps)
        values = np.zeros((count, 6))
        values[1:, :3] = np.where(is_reset, steps.integrals, steps.turns).cumsum(axis=0)
        values[:, 3:] = steps.gyro
        place = np.interp(times, steps.stamps, np.arange(count))
        index = np.minimum(place.astype(int), count - 2)
        return values[index] + (values[index + 1] - values[index]) * (place - index)[..., None]


def _features(past: Array, lag: float) -> Array:
    """The gyro at the end of each past lag, and then the mean rate over each."""
    return np.concatenate([past[1:, ..., 3:], (past[1:, ..., :3] - past[:-1, ..., :3]) / lag])
