"""An aim says where a beam should go in the world, so it stays valid when the UAV tilts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.link.choices import Correction
from seaair_tracker.tracking.link.probing import Probe

FAR = 1e5  # m. With no estimate, a beam has only a direction, so the point is put far away.


@dataclass(slots=True)
class Aim:
    """A moving point in the world, with the correction for the slow errors and any probes."""

    stamp: float
    position: Array
    velocity: Array
    correction: Correction
    probes: tuple[Probe, ...]

    @classmethod
    def of(
        cls,
        beam: Beam,
        array: Frame,
        boat: Estimate | None,
        correction: Correction,
        probes: Sequence[Probe] = (),
    ) -> "Aim":
        """Return the point on a scheme's `beam` that has the boat's range and velocity.

        The direction comes from the beam and not from the estimate, because a scheme may aim beside
        the boat on purpose.
        """
        distance = max(math.dist(boat.position, array.position), 1.0) if boat else FAR
        velocity = boat.velocity if boat else np.zeros(3)
        point = array.to_world(beam.direction * distance)
        return cls(array.stamp, point, velocity, correction, tuple(probes))

    def beam(self, array: Frame, duration: float) -> Beam:
        """Return the beam for a `duration` that is centred on the array's stamp.

        The correction may move the direction cosines outside the unit circle.
        """
        direction = unit(array.to_local(self.position + self.velocity * (array.stamp - self.stamp)))
        nx, ny, du, dv = self.correction
        for start, end, probe in self.probes:
            if abs(array.stamp - (start + end) / 2) < max(end - start, duration) / 2:
                nx, ny, du, dv = probe
                break
        return Beam(nx, ny, np.add(direction, (du, dv, 0.0)))
