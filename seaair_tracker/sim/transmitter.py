"""What the simulated array really radiates."""

import math

import numpy as np

from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.models.array import line_field, response, weights
from seaair_tracker.models.budget import make_budget
from seaair_tracker.records import Array, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.sim.installation import Installation

CONTENDERS = 9


class Transmitter:
    def __init__(self, settings: Settings) -> None:
        self._rig, self.codebook = Installation(settings), read_codebook(settings.array, [])
        self._array, self._exponent = settings.array, make_budget(settings).element_exponent
        self._whole = np.array([settings.array.nx, settings.array.ny])

    def field(self, beam: Beam, shaped: Array, directions: Array) -> Array:
        """Towards true `directions` (n, 3), with its phase at the array's centre.

        Its squared size is the gain over one element. The array is blind behind its own plane.
        """
        codebook, steered = self.codebook, self._rig.as_steered(directions)
        if codebook and codebook.patterns:  # a sweep measures no phase
            row, cosines = codebook.nearest_stored(beam), directions[:, :2] - self._rig.squint
            gains = codebook.gains(np.array(row), cosines.T, self._exponent)
            field = np.sqrt(self._whole.prod() * gains)
        else:
            field = response(self._rig.as_radiated(shaped), steered) * math.sqrt(shaped.size)
            field = field * np.exp(0.5j * math.pi * (steered[:, :2] @ (self._whole - 1)))
        radiated: Array = field * (directions[:, 2] < 0)
        return radiated

    def peak(self, shaped: Array) -> int:
        """The gain of a beam with these weights, if it is perfect. Patterns share one peak."""
        return int(self._whole.prod()) if self.codebook and self.codebook.patterns else shaped.size

    def perfect_fields(self, directions: Array) -> Array:
        """Along each ray, (rays, n, 3), with the whole array aimed along the first."""
        misses = 2 * self._rig.spacing * (directions - directions[0])[..., :2]
        peak = math.sqrt(self._whole.prod() * self._rig.efficiency)
        fields: Array = peak * line_field(self._whole, misses).prod(axis=2)
        return fields

    def stored_fields(self, directions: Array, middle: Array) -> dict[int, Array]:
        """By their indices, of the few stored beams that may be the best near that `middle`."""
        codebook = self.codebook
        assert codebook
        merits, fields = codebook.merits(self._rig.aimed_for(middle), self._whole), {}
        for row in merits.argsort()[-CONTENDERS:].tolist():
            beam = codebook.beam(row)
            shaped = weights(beam, self._array.phase_bits, self._array.spacing)
            fields[int(codebook.indices[row])] = self.field(beam, shaped, directions)
        return fields
