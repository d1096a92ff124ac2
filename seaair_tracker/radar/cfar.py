"""A constant false-alarm rate in K-distributed clutter, whose shape is fitted to each frame."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln, kve

from seaair_tracker.records import Array

SHAPES = np.geomspace(0.05, 100, 60)
# A point of the scan that lies between two cells averages their textures, which raises its
# shape: threefold by its variance, but less in the far tail, where this factor was measured. These
# shares of the points do so along none, one, two and all three of the angles and range.
SMOOTHING, BETWEEN_CELLS = 2.4, (1 / 8, 3 / 8, 3 / 8, 1 / 8)
TAIL = 0.01  # the shape is fitted to the median, and to the level that this share exceeds
MOST_SAMPLES = 40_000


@dataclass(slots=True)
class Background:
    thresholds: Array  # for each Doppler cell
    noise: float  # the mean power of the quietest Doppler cell, were it Gaussian


def log_exceedance(power: Array, shape: float) -> Array:
    """ln P(z > power) for K clutter of unit mean: 2(νz)^(ν/2)·K_ν(2√(νz)) / Γ(ν)."""
    root = np.sqrt(shape * power)
    return np.log(2 * kve(shape, 2 * root)) - 2 * root + shape * np.log(root) - gammaln(shape)


def background(power: Array, probability: float) -> Background:
    """Thresholds for a map (…, Doppler, range) that its clutter passes with this probability.

    The sea lies on a thin sheet through the map, so no sliding window sees it whole. Each Doppler
    cell is levelled by its own median instead, and one shape is fitted to what results.
    """
    rows = power.reshape(-1, *power.shape[-2:])
    stride = max(power.size // MOST_SAMPLES, 1) | 1
    cells = rows.transpose(1, 0, 2).reshape(rows.shape[1], -1)[:, ::stride]
    middle = cells.shape[1] // 2
    medians = np.partition(cells, middle, axis=1)[:, middle].astype(float)
    medians = np.maximum(medians, max(1e-9 * float(cells.max()), 1e-30))
    levelled = (cells / medians[:, None]).ravel()
    rank = int((1 - TAIL) * len(levelled))
    spikiness = math.log(max(np.partition(levelled, rank)[rank], 1.0))
    tails, multipliers = _table(probability)
    multiplier = math.exp(np.interp(spikiness, tails, multipliers))
    return Background(medians * multiplier, float(medians.min()) / math.log(2))


@cache
def _table(probability: float) -> tuple[Array, Array]:
    """By rising spikiness: ln of the tail's level and of the threshold over the median."""
    wanted = -np.log([0.5, TAIL, probability])
    levels = [np.log(wanted)]  # Gaussian
    for shape in SHAPES[::-1]:
        powers = np.geomspace(1e-3 if shape < 1 else 0.1, 1e4, 600)
        mixed = [
            math.log(share) + log_exceedance(powers, min(shape * SMOOTHING**axes, SHAPES[-1]))
            for axes, share in enumerate(BETWEEN_CELLS)
        ]
        levels.append(np.interp(wanted, -np.logaddexp.reduce(mixed), np.log(powers)))
    median, tail, threshold = np.transpose(levels)
    return tail - median, threshold - median
