"""What one sensing beam meets: every reflector, and the sea."""

from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, BeamCommand, SeaState
from seaair_tracker.sim.hull import Reflectors


@dataclass(slots=True)
class Dwell:
    """The truth at the end of a wide window. Directions are in the array's frame."""

    command: BeamCommand
    rho: float  # achieved, which is less than commanded if the command came late
    array: Frame
    sea: SeaState
    height: float  # of the array above the mean sea
    directions: Array  # (k, 3)
    distances: Array
    range_rates: Array
    powers: Array  # means, as shares of one nominal scatterer's
    afloat: int  # so many of the reflectors, the first, belong to boats

    @classmethod
    def of(
        cls,
        command: BeamCommand,
        rho: float,
        array: Frame,
        sea: SeaState,
        sea_level: float,
        reflectors: Reflectors,
        afloat: int,
    ) -> "Dwell":
        offsets = reflectors.positions - array.position
        distances = np.sqrt((offsets * offsets).sum(axis=1)) + 1e-9
        sight = offsets / distances[:, None]
        rates = (sight * (reflectors.velocities - array.velocity)).sum(axis=1)
        directions = sight @ array.rotation
        height = max(float(array.position[2]) - sea_level, 0.1)
        seen = directions, distances, rates, reflectors.powers
        return cls(command, rho, array, sea, height, *seen, afloat)

    def on_the_sea(self, directions: Array) -> tuple[Array, Array]:
        """The distance at which each direction meets the mean sea, and still water's range rate.

        The distance is infinite for a direction within 3° of the horizon, or above it.
        """
        sight = directions @ self.array.rotation.T
        dip = -sight[:, 2]
        distances = np.where(dip > 0.05, self.height / np.maximum(dip, 0.05), np.inf)
        return distances, -sight @ self.array.velocity
