"""A Gaussian belief about a state vector, and the Kalman filter's steps on it."""

from copy import copy

import numpy as np

from seaair_tracker.records import Array


class Belief:
    def __init__(self, size: int) -> None:
        self.mean, self.covariance = np.zeros(size), np.zeros((size, size))
        self.revision = 0  # It rises with each change, so that caches can be renewed.

    def predict(self, kept: Array, added: Array) -> None:
        """x ← kept·x + noise, state by state. `added` are the noise's variances."""
        self._become(self.mean * kept, self.covariance * kept[:, None] * kept + np.diag(added))

    def reset(self, states: slice, variances: Array | float) -> None:
        """Make these states zero-mean, and independent of the others."""
        self.replace(states, 0.0, np.eye(states.stop - states.start) * variances)

    def replace(self, states: slice, mean: Array | float, covariance: Array) -> None:
        self.mean[states] = self.covariance[states] = self.covariance[:, states] = 0.0
        self.add(states, mean, covariance)

    def assign(self, states: slice, rows: Array, about: Array | float) -> None:
        """Set these states to rows·(x − `about`)."""
        self.mean[states] = rows @ (self.mean - about)
        self.covariance[states] = rows @ self.covariance
        self.covariance[:, states] = self.covariance @ rows.T
        self.revision += 1

    def add(self, states: slice, step: Array | float, covariance: Array) -> None:
        self.mean[states] += step
        self.covariance[states, states] += covariance
        self.revision += 1

    def innovation(self, rows: Array, measured: Array, noise: Array) -> tuple[Array, Array]:
        """Return the innovation of z = rows·x + noise, and the rows, both whitened."""
        values, vectors = np.linalg.eigh(rows @ self.covariance @ rows.T + noise)
        whitening = vectors / np.sqrt(np.maximum(values, noise.diagonal().min())) @ vectors.T
        return whitening @ (measured - rows @ self.mean), whitening @ rows

    def update(self, rows: Array, measured: Array, noise: Array) -> None:
        innovation, whitened = self.innovation(rows, measured, noise)
        self.condition(whitened, innovation, np.zeros_like(noise))

    def condition(self, whitened: Array, mean: Array, covariance: Array) -> None:
        """Give a new mean and covariance to `whitened`·(x − x̂), which had 0 and I before."""
        gain = self.covariance @ whitened.T
        change = gain @ (covariance - np.eye(len(mean))) @ gain.T
        self._become(self.mean + gain @ mean, self.covariance + (change + change.T) / 2)

    def adopt(self, states: Array, mean: Array, covariance: Array) -> None:
        """Give these states a new mean and covariance.

        The states that are correlated with them follow.
        """
        block, crossed = np.ix_(states, states), self.covariance[states]
        gain = np.linalg.solve(crossed[:, states] + 1e-13 * np.eye(len(states)), crossed).T
        gain[states] = np.eye(len(states))
        change = gain @ (covariance - self.covariance[block]) @ gain.T
        self._become(self.mean + gain @ (mean - self.mean[states]), self.covariance + change)

    def given_zero(self, states: Array) -> "Belief":
        """Return the belief that would hold if these states were known to be zero."""
        other, count = copy(self), len(states)
        if count:
            other.update(np.eye(len(self.mean))[states], np.zeros(count), 1e-12 * np.eye(count))
        return other

    def _become(self, mean: Array, covariance: Array) -> None:
        self.mean, self.covariance, self.revision = mean, covariance, self.revision + 1
