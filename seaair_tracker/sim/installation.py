"""The simulated rig as it really is, which the tracker is never told."""

import math

import numpy as np

from seaair_tracker.models.geometry import from_rotation_vector, unit
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import random_stream


class Installation:
    def __init__(self, settings: Settings) -> None:
        errors = settings.installation
        random = random_stream(settings, "installation", is_shared=True)
        shift, slope, side = random.normal(size=3), random.normal(size=2), random.choice((-1, 1))
        if settings.fleet.boat:
            own = random_stream(settings, "installation")
            shift, side = own.normal(size=3), own.choice((-1, 1))
        misplaced = errors.receiver_offset + errors.receiver_error * unit(shift)
        self.receiver = misplaced if errors.by_hand else np.array(settings.boat.receiver_offset)
        # A slope of phase across the array: it moves every beam alike in direction cosine.
        self.squint = math.sin(math.radians(errors.squint_deg)) * unit(slope)
        self.compass_error = math.radians(errors.compass_error_deg) * float(side)
        side = float(random.choice((-1, 1)))
        self.uav_compass_error = math.radians(errors.uav_compass_error_deg) * side
        self._elements: Array | None = None  # the complex gain of each, unless all are perfect
        if errors.phase_error_deg or errors.dead_share:
            size = settings.array.nx, settings.array.ny
            phases = random.normal(0, math.radians(errors.phase_error_deg), size)
            self._elements = np.exp(1j * phases) * (random.uniform(size=size) >= errors.dead_share)
        axis = unit(random_stream(settings, "radar mount").normal(size=3))
        self.radar_turn = from_rotation_vector(math.radians(errors.radar_mount_error_deg) * axis)
        self.spacing = settings.array.spacing * (1 + errors.spacing_error)
        self._stretch = 1 + errors.spacing_error
        self._pitch = np.array([2 * self.spacing, 2 * self.spacing, 1.0])
        self._slope = np.append(self.squint * 2 * self.spacing, 0.0)

    @property
    def efficiency(self) -> float:
        """The whole array's gain on its axis, as a share of a perfect one's."""
        return 1.0 if self._elements is None else float(abs(self._elements.mean()) ** 2)

    def as_radiated(self, weights: Array) -> Array:
        """The weights that the elements really apply."""
        if self._elements is None:
            return weights
        part = self._elements[: len(weights), : weights.shape[1]]
        return weights * part if part.shape == weights.shape else weights  # a stranger's array

    def as_steered(self, directions: Array) -> Array:
        """What a perfect half-wavelength array would meet in place of these true directions."""
        return directions * self._pitch - self._slope

    def aimed_for(self, direction: Array) -> Array:
        """The inverse of `leaving`."""
        return (direction[:2] - self.squint) * self._stretch

    def leaving(self, commanded: Array) -> Array:
        """The two direction cosines at which a beam really leaves."""
        return commanded[:2] / self._stretch + self.squint
