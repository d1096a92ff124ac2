"""The sea's reflectivity σ⁰, in m² per m². docs/radar.md has the models' sources and limits."""

import math
from bisect import bisect_left
from typing import Any

import numpy as np

from seaair_tracker.records import SPEED_OF_LIGHT

SEA_SPEED = 0.7  # m/s: the deviation of the surface's own range rate
_NRL = {
    "hh": (-73.0, 20.78, 7.351, 25.65, 0.0054),
    "vv": (-50.79, 25.93, 0.7093, 21.58, 0.00211),
}
_HIGHEST_WAVES = (0.0, 0.1, 0.5, 1.25, 2.5, 4.0, 6.0)  # m, of sea states 0 to 6
_SLOPES = (0.05, 0.12, 0.14, 0.15, 0.16, 0.18, 0.22, 0.25)  # rms, of sea states 0 to 7


def sea_state_number(significant_height: float) -> int:
    return bisect_left(_HIGHEST_WAVES, significant_height)


def nrl_reflectivity(grazing_deg: Any, frequency: float, state: int, polarisation: str) -> Any:
    """Gregers-Hansen and Mital's fit, made for 0.1° to 60° and 0.5 to 35 GHz."""
    c1, c2, c3, c4, c5 = _NRL[polarisation]
    decibels = (
        c1
        + c2 * np.log10(np.sin(np.radians(grazing_deg)))
        + (27.5 + c3 * grazing_deg) * math.log10(frequency / 1e9) / (1 + 0.95 * grazing_deg)
        + c4 * (1 + state) ** (1 / (2 + 0.085 * grazing_deg + 0.033 * state))
        + c5 * grazing_deg**2
    )
    return 10 ** (decibels / 10)


def facet_reflectivity(grazing_deg: Any, frequency: float, state: int) -> Any:
    """Glints from wave facets that face the radar: |R|² / (s²·cos⁴θ)·exp(−tan²θ / s²)."""
    index = complex(80, -240 * SPEED_OF_LIGHT / frequency) ** 0.5
    mirror, slope = abs((index - 1) / (index + 1)) ** 2, _SLOPES[state]
    squared = np.sin(np.radians(grazing_deg)) ** 2
    return mirror / (slope * squared) ** 2 * np.exp((1 - 1 / squared) / slope**2)


def reflectivity(grazing_deg: Any, frequency: float, state: int, polarisation: str) -> Any:
    """The larger of the two. Outside its range of angles the fit is held at its edge."""
    grazing_deg = np.maximum(grazing_deg, 0.1)
    fitted = nrl_reflectivity(np.minimum(grazing_deg, 60), frequency, min(state, 6), polarisation)
    return np.maximum(fitted, facet_reflectivity(grazing_deg, frequency, state))
