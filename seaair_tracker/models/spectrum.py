"""Wave spectra: one-sided, in m²·s/rad over rad/s."""

import math

import numpy as np

from seaair_tracker.records import Array

GRAVITY = 9.81
COMPONENTS = 300
FREQUENCY_STEP = 0.0184  # rad/s


def frequency_grid(peak_period: float) -> Array:
    """The paper's grid, stretched where it would end below three times the peak."""
    step = max(FREQUENCY_STEP, 3 * math.tau / peak_period / COMPONENTS)
    return step * np.arange(1, COMPONENTS + 1)


def peak_enhancement(height: float, peak_period: float) -> float:
    """DNV's γ: 5 for a young sea, falling to 1 for a swell."""
    return min(max(math.exp(5.75 - 1.15 * peak_period / math.sqrt(height + 1e-9)), 1.0), 5.0)


def jonswap(frequencies: Array, height: float, peak_period: float) -> Array:
    """S(ω) = (1 − 0.287 ln γ)·(5/16)·H_s²·ω_p⁴/ω⁵·exp(−1.25(ω_p/ω)⁴)·γ^α."""
    peak, gamma = math.tau / peak_period, peak_enhancement(height, peak_period)
    ratio = frequencies / peak
    alpha = np.exp(-0.5 * ((ratio - 1) / np.where(ratio <= 1, 0.07, 0.09)) ** 2)
    scale = (1 - 0.287 * math.log(gamma)) * 5 / 16 * height**2 / peak
    return scale / ratio**5 * np.exp(-1.25 / ratio**4) * gamma**alpha


def significant_height(frequencies: Array, density: Array) -> float:
    """H_m0 = 4·√∫S dω."""
    return 4 * math.sqrt(density @ np.gradient(frequencies))


def steepness(height: float, peak_period: float) -> tuple[float, float]:
    """2π·H_s / (g·T_p²), and DNV's limit on it."""
    limit = float(np.interp(peak_period, (8, 15), (1 / 15, 1 / 25)))
    return math.tau * height / (GRAVITY * peak_period**2), limit
