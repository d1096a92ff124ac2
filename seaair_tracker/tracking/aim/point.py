"""An aim: where a beam should go, in a form that outlasts the UAV's present attitude."""

import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.array import from_cosine_pair
from seaair_tracker.models.geometry import unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam
from seaair_tracker.tracking.estimate import Estimate

FAR = 1e5  # m. With no estimate a beam gives only a direction, which a point this far off keeps.


@dataclass(slots=True)
class Aim:
    """A moving point in the world, and the sub-array that suits its uncertainty."""

    stamp: float
    position: Array
    velocity: Array
    nx: int
    ny: int
    offset: tuple[float, float]  # in the array's direction cosines: bias correction and dither

    @classmethod
    def of(cls, beam: Beam, corrected: Beam, array: Frame, boat: Estimate | None) -> "Aim":
        """The point on a scheme's `beam`, at the boat's range and with the boat's velocity.

        The beam and not the estimate gives the direction, since a scheme may aim beside the boat.
        """
        distance = max(math.dist(boat.position, array.position), 1.0) if boat else FAR
        du, dv, _ = (corrected.direction - beam.direction).tolist()
        return cls(
            array.stamp,
            array.to_world(beam.direction * distance),
            boat.velocity if boat else np.zeros(3),
            corrected.nx,
            corrected.ny,
            (du, dv),
        )

    def beam(self, array: Frame) -> Beam:
        """For the array's pose, and at its stamp."""
        direction = unit(array.to_local(self.position + self.velocity * (array.stamp - self.stamp)))
        if any(self.offset):
            (u, v, _), (du, dv) = direction.tolist(), self.offset
            direction = from_cosine_pair(u + du, v + dv)
        return Beam(self.nx, self.ny, direction)
