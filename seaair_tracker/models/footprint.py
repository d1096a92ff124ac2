"""Where a beam meets the sea."""

import math

import numpy as np

from seaair_tracker.models.array import HALF_POWER, from_cosines
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam

LOWEST_DIP = 0.05  # the sine at which a ray near the horizon is cut off


def footprint(beam: Beam, array: Frame, level: float = 0.0, points: int = 24) -> Array:
    """The half-power contour (points + 1, 3), closed, on the plane z = `level` of the world."""
    around = np.linspace(0, math.tau, points + 1)
    offsets = np.column_stack([np.cos(around) / beam.nx, np.sin(around) / beam.ny]) * HALF_POWER
    sight = from_cosines(beam.direction[:2] + offsets) @ array.rotation.T
    reach = max(array.position[2] - level, 0.1) / np.maximum(-sight[:, 2:], LOWEST_DIP)
    contour = array.position + sight * reach
    contour[:, 2] = level
    return contour


def hull_outline(length: float, beam: float) -> Array:
    """A boat's plan, closed, in its own frame."""
    plan = [(0.5, 0), (0.25, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.25, -0.5), (0.5, 0)]
    return np.array([(x * length, y * beam, 0.0) for x, y in plan])
