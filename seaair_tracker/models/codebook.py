"""The only beams that an array has, and which of them best stands for another."""

import math

import numpy as np

from seaair_tracker.models.array import line_pattern
from seaair_tracker.models.patterns import Patterns
from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.records import Array, Beam

SAME_BEAM = 1e-6  # in direction cosine

# Four points, in deviations, that have a unit Gaussian's mean and covariance.
SIGMA_POINTS = math.sqrt(2) * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
LEAST_FACING = 0.04  # the squared cosine off boresight, below which an element is no weaker


class Codebook:
    """`indices` (n,), the direction `cosines` (n, 2) and the sub-arrays' `sides` (n, 2).

    With measured `patterns`, the sides say only how wide each beam is.
    """

    def __init__(
        self,
        indices: Array,
        cosines: Array,
        sides: Array,
        spacing: float,
        patterns: Patterns | None = None,
    ) -> None:
        self.indices, self.cosines, self.sides = indices, cosines, sides
        self.patterns, self._spacing = patterns, spacing
        self._peaks: dict[int, Array] = {}  # by row
        self.sizes = np.unique(sides, axis=0)
        self._sharpest, self._whole = SHARPEST / (2 * spacing), sides.max(axis=0)
        self._curvatures = (math.tau * spacing) ** 2 * (sides**2 - 1) / 12
        self._slopes = 2 * self._curvatures * cosines
        self._levels = np.log(sides.prod(axis=1)) - (self._curvatures * cosines**2).sum(axis=1)

    def beam(self, row: int) -> Beam:
        return self._beam(row, self.cosines[row])

    def main_lobes(self, row: int) -> list[Beam]:
        """The stored beam, and each of its measured lobes that is within 3 dB of the strongest."""
        if not (patterns := self.patterns):
            return [self.beam(row)]
        if row not in self._peaks:  # The array's node asks for every beam that it loads.
            self._peaks[row] = np.where(patterns.is_swept, patterns.peaks(row), self.cosines[row])
        return [self._beam(row, each) for each in (self.cosines[row], *self._peaks[row])]

    def _beam(self, row: int, cosines: Array) -> Beam:
        (u, v), (nx, ny) = cosines.tolist(), self.sides[row].tolist()
        return Beam(nx, ny, np.array([u, v, -math.sqrt(max(1 - u * u - v * v, 0.0))]))

    def nearest(self, wanted: Beam) -> int:
        """The row of the stored beam that best stands for the `wanted` one."""
        return int(self.merits(wanted.direction[:2], np.array([wanted.nx, wanted.ny])).argmax())

    def merits(self, aim: Array, sides: Array) -> Array:
        """The mean ln of each beam's gain, over a deviation σ for which those `sides` are best.

        With no patterns that is  ln(nx·ny) − Σ (2π·d)²·(n² − 1)·(Δ² + σ²)/12, where d is the
        spacing and Δ the miss in each direction cosine. One row has no miss across itself.
        """
        deviations = self._sharpest / sides * (sides < self._whole)
        if self.patterns:
            points = aim[:, None] + deviations[:, None] * SIGMA_POINTS
            return np.log(self.gains(np.arange(len(self.sides))[:, None], points)).mean(axis=1)
        squares = aim * aim + deviations**2
        merits: Array = self._levels + self._slopes @ aim - self._curvatures @ squares
        return merits

    def gains(self, rows: Array, cosines: Array, exponent: float = 0.0) -> Array:
        """The measured gains of those beams towards `cosines` (2, …), over the strongest peak.

        A sweep includes the element's pattern. Give its `exponent` to take that out, since a link
        budget puts it in. Along an axis that was not swept, the beam is the array's ideal one.
        """
        assert self.patterns
        gains, facing = 10 ** (self.patterns.at(rows, cosines) / 10), 1.0
        for axis, is_swept in enumerate(self.patterns.is_swept.tolist()):
            if is_swept:
                facing = facing - cosines[axis] ** 2
            else:
                miss = 2 * self._spacing * (cosines[axis] - self.cosines[rows, axis])
                gains = gains * (line_pattern(self.sides[rows, axis], miss) + 1e-9)
        return gains / np.maximum(facing, LEAST_FACING) ** (exponent / 2)

    def rows_like(self, aims: Array, sides: Array) -> Array:
        """For each of the `aims` and `sides`, (2, k), the nearest stored beam of such a size."""
        misses = np.abs(aims.T[:, None] - self.cosines) * (self._whole > 1)
        unlike = np.abs(np.log(sides.T[:, None] / self.sides))
        rows: Array = (misses + unlike).sum(axis=2).argmin(axis=1)
        return rows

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
