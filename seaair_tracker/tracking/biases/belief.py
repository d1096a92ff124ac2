"""p(x) = Σᵢ wᵢ·N(x; mᵢ, P): a marginalised particle filter (Schön, Gustafsson and Nordlund, 2005).

With one particle it is a Kalman filter. A linear measurement updates every mean mᵢ by one gain.
A nonlinear one is evaluated at each particle, once `draw` has sampled the part of x that it sees.
"""

import math

import numpy as np

from seaair_tracker.records import Array

SHRINKAGE = 0.9  # of the means after resampling; P takes up the rest (Liu and West, 2001)
SAME_MODE = 0.1  # in the last state, which alone can hold modes that are far apart


class Belief:
    """`extras` are columns of whatever else each particle carries."""

    def __init__(self, mean: Array, covariance: Array) -> None:
        self.means, self.shared, self.weights = mean[None], covariance, np.ones(1)
        self.extras, self.random = np.empty((1, 0)), np.random.default_rng(0)
        self._moments: tuple[Array, Array] | None = None
        self.revision = 0  # for what is derived from it

    @property
    def mean(self) -> Array:
        return self.moments()[0]

    def moments(self) -> tuple[Array, Array]:
        """The mean and the covariance of the strongest mode."""
        if len(self.weights) == 1:
            return self.means[0], self.shared
        if self._moments is None:
            mean, spread = self._spread(self._in_mode())
            self._moments = mean, self.shared + spread
        return self._moments

    def split(self, count: int, extras: Array) -> None:
        """Become so many like particles, each with these `extras`."""
        mean, self.shared = self.moments()
        self.means, self.extras = np.tile(mean, (count, 1)), np.tile(extras, (count, 1))
        self.weights = np.full(count, 1 / count)
        self._changed()

    def predict(self, kept: Array, added: Array) -> None:
        self.means = self.means * kept
        self._changed()
        self.shared = self.shared * kept[:, None] * kept + np.diag(added)

    def reset(self, states: slice, variances: Array | float) -> None:
        """Make these states zero-mean, and independent of the others."""
        self.means[:, states] = 0.0
        self._changed()
        self.shared[states] = self.shared[:, states] = 0.0
        self.shared[states, states] = np.eye(states.stop - states.start) * variances

    def replace(self, states: slice, mean: Array, covariance: Array) -> None:
        self.reset(states, 0.0)
        self.add(states, mean, covariance)

    def assign(self, states: slice, rows: Array, about: Array | float) -> None:
        """Make these states rows·(x − `about`)."""
        transform = np.eye(len(self.shared))
        transform[states] = rows
        self.means[:, states] = (self.means - about) @ rows.T
        self.shared = transform @ self.shared @ transform.T
        self._changed()

    def add(self, states: slice, step: Array | float, covariance: Array) -> None:
        self.means[:, states] += step
        self.shared[states, states] += covariance
        self._changed()

    def innovation(self, rows: Array, measured: Array, noise: Array) -> tuple[Array, Array]:
        """That of a measurement z = rows·x + noise, and the rows, both in its own deviations."""
        mean, covariance = self.moments()
        values, vectors = np.linalg.eigh(rows @ covariance @ rows.T + noise)
        whitening = vectors / np.sqrt(np.abs(values)) @ vectors.T
        return whitening @ (measured - rows @ mean), whitening @ rows

    def update(self, rows: Array, measured: Array, noise: Array) -> None:
        whitening, gain = self._factors(rows, noise)
        misses = (measured - self.means @ rows.T) @ whitening.T
        self.means, self.shared = self.means + misses @ gain.T, self.shared - gain @ gain.T
        self._changed()
        if len(misses) > 1:
            squares = (misses * misses).sum(axis=1)
            self.reweigh(np.exp((squares.min() - squares) / 2))

    def draw(self, rows: Array, jitter: float) -> Array:
        """Sample y = rows·x + white `jitter` for each particle. Returns y − rows·mᵢ."""
        whitening, gain = self._factors(rows, jitter**2 * np.eye(len(rows)))
        draws = self.random.standard_normal((len(self.weights), len(rows)))
        draws -= self.weights @ draws
        self.means, self.shared = self.means + draws @ gain.T, self.shared - gain @ gain.T
        self._changed()
        return jitter**2 * draws @ whitening

    def reweigh(self, likelihoods: Array) -> None:
        weights = self.weights * likelihoods + 1e-300
        self.weights = weights / weights.sum()
        self._changed()
        if (count := len(weights)) * (self.weights @ self.weights) > 2:  # half are of no weight
            chosen = self.sample(count, self.weights, self.random.uniform())
            self.means, self.extras = self.means[chosen], self.extras[chosen]
            self.weights = np.full(count, 1 / count)
            mean, spread = self._spread(in_mode := self._in_mode())
            self.means[in_mode] += (1 - SHRINKAGE) * (mean - self.means[in_mode])
            self.shared = self.shared + (1 - SHRINKAGE**2) * spread

    @staticmethod
    def sample(count: int, weights: Array, start: float = 0.5) -> Array:
        """The indices of a systematic sample."""
        sums = weights.cumsum()
        return sums.searchsorted((np.arange(count) + start) * (sums[-1] / count)) % len(sums)

    def _changed(self) -> None:
        self._moments, self.revision = None, self.revision + 1

    def _factors(self, rows: Array, noise: Array) -> tuple[Array, Array]:
        """L⁻¹ and P·Hᵀ·L⁻ᵀ, where L·Lᵀ = H·P·Hᵀ + R."""
        crossed = self.shared @ rows.T
        values, vectors = np.linalg.eigh(rows @ crossed + noise)
        whitening = (vectors / np.sqrt(np.maximum(values, noise.diagonal().min()))).T
        return whitening, crossed @ whitening.T

    def _in_mode(self) -> Array:
        last = self.means[:, -1]
        middle = np.sort(last[self.sample(51, self.weights)])[25]
        return np.abs(last - middle) < SAME_MODE + 3 * math.sqrt(abs(self.shared[-1, -1]))

    def _spread(self, members: Array) -> tuple[Array, Array]:
        weights = self.weights * members / (self.weights @ members)
        mean = weights @ self.means
        scaled = (self.means - mean) * np.sqrt(weights)[:, None]
        return mean, scaled.T @ scaled
