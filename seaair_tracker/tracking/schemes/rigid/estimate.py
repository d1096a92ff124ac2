"""Computes the receiver's estimate from the filter's state."""

import numpy as np

from seaair_tracker.models.geometry import skew
from seaair_tracker.records import Array
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import ANGLES, POSITION, RATES, VELOCITY
from seaair_tracker.tracking.schemes.rigid.origin import OriginShift

_OWN_ROWS = np.eye(12)[[0, 1, 2, 6, 7, 8]]


def receiver(
    hull: HullFilter,
    offset: Array,
    origin: OriginShift,
    shown: Array | slice = slice(None),
    swing: float = 0.0,
) -> Estimate:
    """Return the receiver r = p + R·(offset + origin's shift).

    `swing` is an extra deviation of the heading, in rad.
    """
    state, (rotation, axes) = hull.state, hull.attitude()
    shift = origin.gain @ state + origin.constant
    middle, arm = state[POSITION] + rotation @ shift, rotation @ offset
    jacobian = np.zeros((6, len(state)))
    jacobian[:, :12] = _OWN_ROWS
    jacobian[3:, RATES] = swinging = skew(-arm) @ axes
    jacobian[:3, ANGLES] = swinging - skew(middle - state[POSITION]) @ axes
    jacobian[:3] += rotation @ origin.gain
    covariance = jacobian @ hull.covariance @ jacobian.T
    covariance[:3, :3] += rotation @ origin.covariance @ rotation.T
    covariance[:3, :3] += swing**2 * np.outer(skew(arm)[2], skew(arm)[2])
    velocity = state[VELOCITY] + swinging @ state[RATES]
    return Estimate(
        middle + arm, velocity, covariance, middle, rotation, hull.layout[shown] - shift
    )
