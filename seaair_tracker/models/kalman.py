"""The Kalman update that every filter here uses, and the adaptation of their noises."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from seaair_tracker.records import Array


def update(
    prior: Array, innovation: Array, jacobian: Array, noise: Array
) -> tuple[Array, Array, float]:
    """K·ν, (I − KH)·P·(I − KH)ᵀ + K·R·Kᵀ and νᵀ·S⁻¹·ν, for S = H·P·Hᵀ + R and K = P·Hᵀ·S⁻¹.

    P is the `prior` covariance. If S is not positive definite, nothing changes and the NIS is NaN.
    """
    sides = np.concatenate([jacobian @ prior, innovation[:, None]], axis=1)
    _, solved, failed = dposv(sides[:, :-1] @ jacobian.T + noise, sides)
    if failed:
        return np.zeros(len(prior)), prior, math.nan
    gain = solved[:, :-1].T
    # Joseph's form, with no product of two square matrices.
    narrowed = prior - gain @ sides[:, :-1]
    posterior = narrowed + (gain @ noise - narrowed @ jacobian.T) @ gain.T
    return gain @ innovation, (posterior + posterior.T) / 2, float(innovation @ solved[:, -1])


def adapted(noise: float, step: float, bounds: tuple[float, ...]) -> float:
    """q·exp(step), within the first and last of `bounds`: one step of ln q up the likelihood.

    The step is a small gain times the normalised innovation squared, less its expected value.
    """
    return min(max(noise * math.exp(step), bounds[0]), bounds[-1])
