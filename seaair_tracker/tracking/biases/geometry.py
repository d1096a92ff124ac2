"""Where a beam must be commanded to reach the receiver, and how the slow errors move that."""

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
    """Rz(h)·(given + offset), the receiver in the hull as the scheme draws it; its derivative."""
    rows, heading = np.zeros((3, s.SIZE)), state[s.HEADING.start]
    cosine, sine = math.cos(heading), math.sin(heading)
    rows[:, OFFSET] = (cosine, -sine, 0), (sine, cosine, 0), (0, 0, 1)
    arm = rows[:, OFFSET] @ (given + state[OFFSET])
    rows[:2, s.HEADING.start] = -arm[1], arm[0]
    return arm, rows


def squint_rows(u: float, v: float) -> Array:
    """How the array's own errors move the command for the direction cosines u and v, (2, 4)."""
    return np.array([[-1.0, 0.0, v, u], [0.0, -1.0, -u, v]])


def sightline(
    boat: Estimate,
    hull_rows: Array,
    given: Array,
    state: Array,
    array: Frame,
    is_tracked: bool = False,
) -> tuple[Sightline, Array]:
    """With the cosines to command for this `state`.

    `boat` has no error taken out, and its receiver is at `given`. `hull_rows` (3, SIZE) say how
    the errors move its hull.
    """
    arm, arm_rows = receiver_arm(state, given)
    position = boat.position + boat.hull_rotation @ (arm - given) + hull_rows @ state
    (u, v, _), across = cosine_jacobian(array, position)
    rows = across @ (hull_rows + boat.hull_rotation @ arm_rows)
    rows[:, OF_ARRAY] = squint_rows(u, v)
    squint = rows[:, OF_ARRAY] @ state[OF_ARRAY]
    line = Sightline(array.stamp, position, boat.velocity, squint - rows @ state, rows, is_tracked)
    return line, np.add(squint, (u, v))
