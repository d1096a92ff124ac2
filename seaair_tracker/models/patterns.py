"""Beam patterns that were measured on a turntable.

A direction has the cosines u = sin(azimuth)·cos(elevation) and v = sin(elevation).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seaair_tracker.models.array import HALF_POWER
from seaair_tracker.records import Array


@dataclass(frozen=True)
class Patterns:
    """An axis that was not swept has one angle. Past the ends of a sweep, its last values hold."""

    azimuths: Array  # degrees, rising
    elevations: Array
    decibels: Array  # (beams, azimuths, elevations), where the strongest beam's peak is 0

    @property
    def is_swept(self) -> Array:
        """Along x, and along y."""
        return np.array(self.decibels.shape[1:]) > 1

    def at(self, rows: Array, cosines: Array) -> Array:
        """The decibels of the beams in `rows`, towards `cosines` (2, …). They broadcast."""
        v = np.clip(cosines[1] * self.is_swept[1], -0.9999, 0.9999)
        angles = np.degrees(np.arcsin([np.clip(cosines[0] / np.sqrt(1 - v * v), -1, 1), v]))
        table, places = self.decibels, []
        for angle, grid in zip(angles, (self.azimuths, self.elevations), strict=True):
            place = np.interp(angle, grid, np.arange(len(grid)))
            places.append((place.astype(int), np.ceil(place).astype(int), place % 1))
        (left, right, across), (low, high, up) = places
        lower, upper = (
            table[rows, left, level] * (1 - across) + table[rows, right, level] * across
            for level in (low, high)
        )
        decibels: Array = lower * (1 - up) + upper * up
        return decibels

    def lobes(self) -> tuple[Array, Array]:
        """The middle of each main lobe, and its half-power half-width: (n, 2) cosines each."""
        middles, widths = np.zeros((2, len(self.decibels), 2))
        azimuths, elevations = np.radians(self.azimuths), np.radians(self.elevations)
        for row, table in enumerate(self.decibels):
            i, k = np.unravel_index(table.argmax(), table.shape)
            along_x = np.sin(azimuths) * math.cos(elevations[k]), table[:, k]
            for axis, (cosines, cut) in enumerate((along_x, (np.sin(elevations), table[i]))):
                first, last = np.interp(_half_power_edges(cut), np.arange(len(cut)), cosines)
                middles[row, axis], widths[row, axis] = (first + last) / 2, (last - first) / 2
        # Each axis was measured alone, so a lobe at the rim could come out just past it.
        return middles / np.maximum(np.hypot(*middles.T) / 0.9999, 1)[:, None], widths

    def peaks(self, row: int) -> Array:
        """The cosines (k, 2) of each lobe of one beam that comes within 3 dB of its strongest."""
        table = self.decibels[row]
        lobes, count = ndimage.label(table > table.max() - 3, np.ones((3, 3)))
        across, up = np.transpose(ndimage.maximum_position(table, lobes, range(1, count + 1)))
        azimuths, elevations = np.radians([self.azimuths[across], self.elevations[up]])
        return np.column_stack([np.sin(azimuths) * np.cos(elevations), np.sin(elevations)])

    def sides(self, whole: Array, spacing: float) -> Array:
        """For each beam, the sub-array (n, 2) of a `whole` array that would be as wide.

        Beams that are about equally wide get the same one, so that the tracker sees few sizes.
        """
        exact = np.minimum(HALF_POWER / (2 * spacing) / (self.lobes()[1] + 1e-9), whole)
        usual = np.median(exact, axis=0)
        sides: Array = np.clip(usual * 2 ** np.log2(exact / usual).round(), 1, whole).round()
        return sides.astype(int)


def _half_power_edges(cut: Array) -> list[float]:
    """Where it first falls by 3 dB on each side of its peak, as fractional indices."""
    peak, edges = int(cut.argmax()), []
    for step in (-1, 1):
        falls = cut[peak] - cut[peak::step]
        count = int(np.append(falls > 3, True).argmax()) + 1
        worst = np.maximum.accumulate(falls[:count])
        edges.append(peak + step * float(np.interp(3, worst, np.arange(len(worst)))))
    return edges
