"""Cubic smoothing splines, as the coefficients of B-splines that are `KNOT` apart.

The spline f minimises Σ wᵢ·(yᵢ − f(tᵢ))² + (T/2π)⁴·∫f″², with wᵢ the time that sample i stands
for. A motion of period P then keeps 1/(1 + (T/P)⁴) of its size, without lag.
"""

import math

import numpy as np
from scipy.linalg import solveh_banded

from seaair_tracker.records import Array

KNOT = 0.1  # s
_STIFFENINGS = 8
# The weights of four neighbouring coefficients, by power of the fraction between two knots.
_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


def fit(times: Array, values: Array, span: float, period: float, limit: float = math.inf) -> Array:
    """Coefficients (m, k) from time 0 to `span`, for `values` (n,) or (n, k) and T = `period`.

    T is lengthened around any acceleration that exceeds `limit` and is rare in the data, as where
    a receiver's solution jumps.
    """
    times, values = _bridged(times, values.reshape(len(times), -1), span)
    mean = values.mean(axis=0)  # taken out, as a UTM northing would cost precision
    bands, target = _least_squares(times, values - mean, int(span / KNOT) + 4)
    stiffness = np.full(len(target) - 2, (period / math.tau) ** 4 / KNOT**3)
    for _ in range(_STIFFENINGS):
        coefficients = solveh_banded(bands + _bending(stiffness), target, lower=True)
        acceleration = np.linalg.norm(np.diff(coefficients, 2, axis=0), axis=1) / KNOT**2
        limit = max(limit, 1.5 * float(np.percentile(acceleration, 90)))
        if acceleration.max() <= limit:
            break
        reach = math.ceil(period / KNOT)
        near = np.convolve(acceleration > limit, np.ones(2 * reach + 1))[reach:-reach]
        stiffness[near > 0] *= 3
    return coefficients + mean


def evaluate(coefficients: Array, time: float) -> Array:
    """The value and its rate, (2, k), at a time within the span."""
    knot, u = divmod(time / KNOT, 1)
    index = min(int(knot), len(coefficients) - 4)
    u += knot - index
    powers = np.array([[1, u, u * u, u**3], [0, 1 / KNOT, 2 * u / KNOT, 3 * u * u / KNOT]])
    return powers @ _BASIS @ coefficients[index : index + 4]


def _bridged(times: Array, values: Array, span: float) -> tuple[Array, Array]:
    """The samples from 0 to `span`, with straight lines across gaps, where a spline would swing."""
    spacing = float(np.clip(2 * np.median(np.diff(times)), 1, 10))
    filler = np.linspace(0, span, int(span / spacing) + 2)
    edges = np.concatenate([[-np.inf], times, [np.inf]])
    after = np.searchsorted(edges, filler)
    is_far = np.minimum(filler - edges[after - 1], edges[after] - filler) > spacing
    inside = times[(times >= 0) & (times <= span)]
    if len(inside) < 2 or np.ptp(inside) < span / 2:  # too few to fix a slope
        is_far[[0, -1]] = True
    kept = np.union1d(inside, filler[is_far])
    return kept, np.column_stack([np.interp(kept, times, column) for column in values.T])


def _least_squares(times: Array, values: Array, count: int) -> tuple[Array, Array]:
    """The normal equations: the matrix's lower bands (4, count), and the right side (count, k)."""
    index = (times / KNOT).astype(int)
    basis = np.vander(times / KNOT - index, 4, increasing=True) @ _BASIS
    weighted = basis * np.gradient(times)[:, None]
    bands, target = np.zeros((4, count)), np.zeros((count, values.shape[1]))
    for i in range(4):
        np.add.at(target, index + i, weighted[:, i, None] * values)
        for j in range(i, 4):
            bands[j - i] += np.bincount(index + i, weighted[:, i] * basis[:, j], count)
    return bands, target


def _bending(stiffness: Array) -> Array:
    """The lower bands of Dᵀ·diag(stiffness)·D, where D takes second differences."""
    stencils = ((1, 4, 1), (-2, -2, 0), (1, 0, 0), (0, 0, 0))
    return np.array([np.convolve(stiffness, stencil) for stencil in stencils])
