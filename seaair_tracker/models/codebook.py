"""The only beams that an array has, and which of them best stands for another."""

import math

import numpy as np

from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.records import Array, Beam

SAME_BEAM = 1e-6  # in direction cosine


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

        That is the mean ln of its gain. d is the spacing, Δ the miss in each direction cosine, and
        σ the deviation that the wanted beam's width stands for. One row has no miss across itself.
        """
        aim, sides = wanted.direction[:2], np.array([wanted.nx, wanted.ny])
        squares = aim * aim + (self._sharpest / sides) ** 2 * (sides < self._whole)
        return int((self._levels + self._slopes @ aim - self._curvatures @ squares).argmax())

    def nearest_stored(self, beam: Beam) -> int:
        """The row of a beam that it `holds`."""
        return int(self._misses(beam).argmin())

    def holds(self, beam: Beam) -> bool:
        return bool(self._misses(beam).min() < SAME_BEAM)

    def _misses(self, beam: Beam) -> Array:
        misses = np.abs(self.cosines - beam.direction[:2]) + np.abs(self.sides - (beam.nx, beam.ny))
        return misses[:, 0] + misses[:, 1]

    def nearest_size(self, sides: Array) -> Array:
        """The stored sub-array that is most like each of these, (…, 2)."""
        apart = np.abs(np.log(sides[..., None, :] / self.sizes)).sum(axis=-1)
        size: Array = self.sizes[apart.argmin(axis=-1)]
        return size

    def sensing_size(self, sides: Array) -> Array:
        """The largest stored sub-array that lights all that this one would, or else the nearest.

        One with under a quarter of the elements would lose too much of the echo.
        """
        elements = self.sizes.prod(axis=1) * (self.sizes <= sides).all(axis=1)
        is_useful = 4 * elements.max() >= sides.prod()
        return self.sizes[int(elements.argmax())] if is_useful else self.nearest_size(sides)
