"""Two-dimensional harmonics e^{jπ(m·x + n·y)} in a matrix.

Across the array, x and y are direction cosines. Across symbols and subcarriers they stand for
range rate and range. One estimator serves both.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seaair_tracker.models.array import line_steering
from seaair_tracker.records import Array

GAUSS_NEWTON_STEPS = 8
MUSIC_POINTS = 41  # a side of the grid on which the pseudo-spectrum is scanned


@dataclass(slots=True)
class Harmonics:
    frequencies: Array  # (k, 2)
    amplitudes: Array  # (k,), of unit-norm harmonics
    variances: Array  # (k, 2): the Cramér–Rao bound in noise of unit power
    vectors: Array  # (k, size)
    residual: Array  # (size,)

    @property
    def misfit(self) -> float:
        return float(np.vdot(self.residual, self.residual).real)


def vectors(shape: tuple[int, ...], frequencies: Array) -> Array:
    """Unit-norm harmonics (k, size)."""
    rows, columns = (line_steering(count, frequencies[:, axis]) for axis, count in enumerate(shape))
    return (rows[:, :, None] * columns[:, None]).reshape(len(frequencies), -1)


def refine(matrix: Array, frequencies: Array) -> Harmonics:
    """The nearest maximum of the likelihood, by Gauss–Newton with the amplitudes projected out."""
    values, count = matrix.ravel(), len(frequencies)
    ramps, cells = _ramps(matrix.shape), 2 / np.array(matrix.shape)
    for step in range(GAUSS_NEWTON_STEPS + 1):
        harmonics = vectors(matrix.shape, frequencies)
        unmix = np.linalg.solve(
            harmonics.conj() @ harmonics.T + 1e-9 * np.eye(count), harmonics.conj()
        )
        amplitudes = unmix @ values
        residual = values - amplitudes @ harmonics
        slopes = (1j * amplitudes[:, None, None] * harmonics[:, None] * ramps).reshape(
            2 * count, -1
        )
        slopes -= slopes @ unmix.T @ harmonics
        information = (slopes.conj() @ slopes.T).real
        covariance = np.linalg.inv(
            information + (1e-12 * information.trace() + 1e-30) * np.eye(2 * count)
        )
        change = (covariance @ (slopes.conj() @ residual).real).reshape(count, 2)
        if step == GAUSS_NEWTON_STEPS or (np.abs(change) < 3e-3 * cells).all():
            break
        frequencies = frequencies + np.clip(change, -cells / 4, cells / 4)
    variances = np.minimum(covariance.diagonal().reshape(count, 2) / 2, 1e30)
    return Harmonics(frequencies, amplitudes, variances, harmonics, residual)


def breadth(shape: tuple[int, ...], single: Harmonics) -> float:
    """The power that a fit of one leaves where a close second one would put it."""
    flattened = single.residual * single.vectors[0].conj()
    return float((np.abs(flattened @ _quadratics(shape)) ** 2).sum()) * len(flattened)


def music_pair(matrix: Array, near: Array) -> Array:
    """Two harmonics (2, 2) within a cell of `near`, from one snapshot, by recursive MUSIC.

    Overlapping sub-matrices, forward and backward, stand in for the snapshots that MUSIC needs.
    The second search has the first harmonic projected out, so merged peaks still part.
    """
    shape = tuple(math.ceil(2 * count / 3) for count in matrix.shape)
    forward = sliding_window_view(matrix, shape).reshape(-1, math.prod(shape))
    snapshots = np.concatenate([forward, forward[:, ::-1].conj()])
    offsets = np.linspace(-2.5, 2.5, MUSIC_POINTS)[:, None] / matrix.shape
    # Only a few beams' worth of space matters here, which keeps the decomposition small.
    rows, columns = (line_steering(n, near[i] + offsets[:, i]) for i, n in enumerate(shape))
    bases = [np.linalg.svd(lines, full_matrices=False)[2][:6] for lines in (rows, columns)]
    reduced = snapshots @ np.kron(*bases).conj().T
    signal = np.linalg.eigh(reduced.T @ reduced.conj())[1][:, -2:]
    grid = np.kron(rows @ bases[0].conj().T, columns @ bases[1].conj().T)
    found = []
    for _ in range(2):
        norms = (np.abs(grid) ** 2).sum(axis=1)
        closeness = (np.abs(grid @ signal.conj()) ** 2).sum(axis=1) / np.maximum(norms, 0.02)
        best = int(closeness.argmax())
        found.append(near + offsets[divmod(best, MUSIC_POINTS), (0, 1)])
        taken = grid[best] / math.sqrt(norms[best])
        grid = grid - np.outer(grid @ taken.conj(), taken)
        signal = np.linalg.svd(signal - np.outer(taken, taken.conj() @ signal))[0][:, :1]
    return np.array(found)


@cache
def _quadratics(shape: tuple[int, ...]) -> Array:
    x, y = _ramps(shape)
    return np.linalg.qr(np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y]))[0]


@cache
def _ramps(shape: tuple[int, ...]) -> Array:
    """Each element's phase per unit frequency, about the middle: (2, size)."""
    ramps = np.indices(shape).reshape(2, -1) * math.pi
    return ramps - ramps.mean(axis=1, keepdims=True)
