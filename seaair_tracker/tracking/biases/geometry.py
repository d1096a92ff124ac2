"""Computes the beam direction that reaches the receiver, and how the slow errors change it."""

import math

import numpy as np

from seaair_tracker.models.pointing import cosine_jacobian
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.calibration import OF_ARRAY, OFFSET
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.link.air import Sightline


def receiver_arm(state: Array, given: Array) -> tuple[Array, Array]:
    """Return Rz(h)·(given + offset), the receiver in the scheme's hull, and its Jacobian."""
    rows, heading = np.zeros((3, s.SIZE)), state[s.HEADING.start]
    cosine, sine = math.cos(heading), math.sin(heading)
    rows[:, OFFSET] = (cosine, -sine, 0), (sine, cosine, 0), (0, 0, 1)
    arm = rows[:, OFFSET] @ (given + state[OFFSET])
    rows[:2, s.HEADING.start] = -arm[1], arm[0]
    return arm, rows


def squint_rows(u: float, v: float) -> Array:
    """Return the Jacobian (2, 4) of the commanded cosines u and v by the array's own errors."""
    return np.array([[-1.0, 0.0, v, u], [0.0, -1.0, -u, v]])


def sightline(
    boat: Estimate,
    hull_rows: Array,
    given: Array,
    state: Array,
    array: Frame,
    is_tracked: bool = False,
) -> tuple[Sightline, Array]:
    """Return the line of sight to the receiver, and the cosines to command for this `state`.

    `boat` is the estimate before correction, with its receiver at `given`. `hull_rows` (3, SIZE) is
    the Jacobian of the hull's position by the errors.
    """
    arm, arm_rows = receiver_arm(state, given)
    position = boat.position + boat.hull_rotation @ (arm - given) + hull_rows @ state
    (u, v, _), across = cosine_jacobian(array, position)
    rows = across @ (hull_rows + boat.hull_rotation @ arm_rows)
    rows[:, OF_ARRAY] = squint_rows(u, v)
    squint = rows[:, OF_ARRAY] @ state[OF_ARRAY]
    line = Sightline(array.stamp, position, boat.velocity, squint - rows @ state, rows, is_tracked)
    return line, np.add(squint, (u, v))
