"""Cubic smoothing splines, as the coefficients of B-splines that are `KNOT` apart.

The spline f minimises Σ wᵢ·(yᵢ − f(tᵢ))² + (T/2π)⁴·∫f″², with wᵢ the time that sample i stands
for. A motion of period P then keeps 1/(1 + (T/P)⁴) of its size, without lag.
"""

import math

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import diags
from scipy.sparse.linalg import spsolve

from seaair_tracker.records import Array

KNOT = 0.1  # s
_STIFFENINGS = 8


def fit(times: Array, values: Array, span: float, period: float, limit: float = math.inf) -> Array:
    """Coefficients (m, k) from time 0 to `span`, for `values` (n,) or (n, k) and T = `period`.

    T is lengthened around any acceleration that exceeds `limit` and is rare in the data, as where
    a receiver's solution jumps.
    """
    times, values = _bridged(times, values.reshape(len(times), -1), span)
    mean = values.mean(axis=0)  # taken out, as a UTM northing would cost precision
    count = int(span / KNOT) + 4
    basis = BSpline.design_matrix(times / KNOT, np.arange(-3.0, count + 1), 3)
    weighted = basis.T @ diags(np.gradient(times))
    bending = diags([1.0, -2.0, 1.0], [0, 1, 2], (count - 2, count))
    stiffness = np.full(count - 2, (period / math.tau) ** 4 / KNOT**3)
    for _ in range(_STIFFENINGS):
        matrix = (weighted @ basis + bending.T @ diags(stiffness) @ bending).tocsc()
        coefficients = spsolve(matrix, weighted @ (values - mean), "NATURAL").reshape(count, -1)
        acceleration = np.linalg.norm(bending @ coefficients, axis=1) / KNOT**2
        limit = max(limit, 1.5 * float(np.percentile(acceleration, 90)))
        if acceleration.max() <= limit:
            break
        reach = math.ceil(period / KNOT)
        near = np.convolve(acceleration > limit, np.ones(2 * reach + 1))[reach:-reach]
        stiffness[near > 0] *= 3
    return coefficients + mean


def evaluate(coefficients: Array, time: float) -> Array:
    """The value and its rate, (2, k), at a time within the span."""
    index = min(int(time / KNOT), len(coefficients) - 4)
    knots = KNOT * np.arange(index - 3, index + 5)
    piece = BSpline.construct_fast(knots, coefficients[index : index + 4], 3)
    return np.array([piece(time), piece(time, nu=1)])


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
