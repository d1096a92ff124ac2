"""The only beams that an array has, and which of them best stands for another."""

import math

import numpy as np

from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.records import Array, Beam


class Codebook:
    """`indices` (n,), the direction `cosines` (n, 2) and the sub-arrays' `sides` (n, 2)."""

    def __init__(self, indices: Array, cosines: Array, sides: Array, spacing: float) -> None:
        self.indices, self.cosines, self.sides = indices, cosines, sides
        self.sizes = np.unique(sides, axis=0)
        self._sharpest, self._whole = SHARPEST / (2 * spacing), sides.max(axis=0)
        self._curvatures = (math.tau * spacing) ** 2 * (sides**2 - 1) / 12
        self._slopes = 2 * self._curvatures * cosines
        self._levels = np.log(sides.prod(axis=1)) - (self._curvatures * cosines**2).sum(axis=1)

    def beam(self, row: int) -> Beam:
        (u, v), (nx, ny) = self.cosines[row].tolist(), self.sides[row].tolist()
        return Beam(nx, ny, np.array([u, v, -math.sqrt(max(1 - u * u - v * v, 0.0))]))

    def nearest(self, wanted: Beam) -> int:
        """The row with the most of  ln(nx·ny) − Σ (2π·d)²·(n² − 1)·(Δ² + σ²)/12.

        That is the mean ln of its gain. d is the spacing, Δ the miss in each direction cosine, and σ
        the deviation that the wanted beam's width stands for. One row of elements has no miss.
        """
        aim, sides = wanted.direction[:2], np.array([wanted.nx, wanted.ny])
        squares = aim * aim + (self._sharpest / sides) ** 2 * (sides < self._whole)
        return int((self._levels + self._slopes @ aim - self._curvatures @ squares).argmax())

    def row_of(self, beam: Beam) -> int | None:
        """Of that very beam, if it is stored."""
        misses = np.abs(self.cosines - beam.direction[:2]).max(axis=1)
        rows = np.flatnonzero((misses < 1e-6) & (self.sides == (beam.nx, beam.ny)).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def nearest_sizes(self, sides: Array) -> Array:
        """The stored sub-arrays that are most like these, (k, 2)."""
        return self.sizes[np.abs(np.log(sides[:, None] / self.sizes)).sum(axis=2).argmin(axis=1)]
