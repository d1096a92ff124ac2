"""Where a beam meets the sea."""

import math

import numpy as np

from seaair_tracker.models.array import HALF_POWER, from_cosines
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam

LOWEST_DIP = 0.05  # the sine at which a ray near the horizon is cut off
BEYOND_BOAT = 1.1  # but never at less than this times the boat's range


def footprint(beam: Beam, array: Frame, boat: Array | None = None, points: int = 24) -> Array:
    """The half-power contour (points + 1, 3), closed, at the height of the `boat`, or else at 0."""
    level, farthest = 0.0, 0.0
    if boat is not None and np.isfinite(boat).all():
        level, farthest = boat[2], BEYOND_BOAT * math.dist(boat, array.position)
    height = max(array.position[2] - level, 0.1)
    least_dip = height / max(height / LOWEST_DIP, farthest)
    around = np.linspace(0, math.tau, points + 1)
    offsets = np.column_stack([np.cos(around) / beam.nx, np.sin(around) / beam.ny]) * HALF_POWER
    sight = from_cosines(beam.direction[:2] + offsets) @ array.rotation.T
    reach = height / np.maximum(-sight[:, 2:], least_dip)
    contour = array.position + sight * reach
    contour[:, 2] = level
    return contour


def hull_outline(length: float, beam: float) -> Array:
    """A boat's plan, closed, in its own frame."""
    plan = [(0.5, 0), (0.25, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.25, -0.5), (0.5, 0)]
    return np.array([(x * length, y * beam, 0.0) for x, y in plan])
