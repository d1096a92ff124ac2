"""What one sensing beam meets: the hull's scatterers, and the sea."""

from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, BeamCommand, SeaState
from seaair_tracker.settings import Settings


@dataclass(slots=True)
class Dwell:
    """The truth at the end of a wide window. Directions are in the array's frame."""

    command: BeamCommand
    rho: float  # achieved, which is less than commanded if the command came late
    array: Frame
    sea: SeaState
    directions: Array  # (k, 3)
    distances: Array
    range_rates: Array

    @classmethod
    def of(
        cls,
        settings: Settings,
        command: BeamCommand,
        rho: float,
        frames: tuple[Frame, Frame],
        sea: SeaState,
    ) -> "Dwell":
        array, boat = frames
        scatterers = np.array(settings.boat.scatterers).reshape(-1, 3)
        offsets = boat.to_world(scatterers) - array.position
        distances = np.sqrt((offsets * offsets).sum(axis=1)) + 1e-9
        sight = offsets / distances[:, None]
        moving = np.array(settings.boat.receiver_offset) if settings.radar.ideal else scatterers
        rates = (sight * (boat.velocity_of(moving) - array.velocity)).sum(axis=1)
        return cls(command, rho, array, sea, sight @ array.rotation, distances, rates)

    @property
    def height(self) -> float:
        return max(float(self.array.position[2]), 0.1)

    def on_the_sea(self, directions: Array) -> tuple[Array, Array]:
        """The distance at which each direction meets the mean sea, and still water's range rate.

        The distance is infinite for a direction within 3° of the horizon, or above it.
        """
        sight = directions @ self.array.rotation.T
        dip = -sight[:, 2]
        distances = np.where(dip > 0.05, self.height / np.maximum(dip, 0.05), np.inf)
        return distances, -sight @ self.array.velocity
