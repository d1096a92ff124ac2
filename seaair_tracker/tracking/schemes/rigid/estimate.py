"""The receiver, from the filter: in the world, and as the UAV's biased navigation would draw it."""

import numpy as np

from seaair_tracker.models.geometry import from_rotation_vector, skew
from seaair_tracker.records import Array
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import ANGLES, BIAS, POSITION, RATES, VELOCITY
from seaair_tracker.tracking.schemes.rigid.origin import OriginShift

_OWN_ROWS = np.eye(12)[[0, 1, 2, 6, 7, 8]]


def receiver(hull: HullFilter, offset: Array, origin: OriginShift, uav: Array) -> Estimate:
    """r = p + R·(offset + origin's shift), and for pointing r′ = p_uav + B·(r − p_uav).

    B is the UAV's attitude bias. Echo and beam meet the same B, so r′ is sure even where B is not.
    """
    state, (rotation, axes) = hull.state, hull.attitude()
    shifts = origin.gain @ state + origin.constant
    middles = state[POSITION] + shifts @ rotation.T
    arm = rotation @ offset
    swinging = skew(-arm) @ axes
    jacobian = np.zeros((2, 6, len(state)))
    jacobian[:, :, :12] = _OWN_ROWS
    jacobian[:, 3:, RATES] = swinging
    jacobian[:, :3, ANGLES] = swinging - skew(middles[1] - state[POSITION]) @ axes
    jacobian[1, :3, BIAS] = skew(uav - middles[1] - arm)
    jacobian[:, :3] += rotation @ origin.gain
    covariances = jacobian @ hull.covariance @ jacobian.transpose(0, 2, 1)
    covariances[:, :3, :3] += rotation @ origin.covariance @ rotation.T

    velocity, layout = state[VELOCITY] + swinging @ state[RATES], hull.layout - shifts[1]
    world = Estimate(middles[0] + arm, velocity, covariances[0], middles[0], rotation, layout)
    bias = from_rotation_vector(state[BIAS])
    drawn = uav + bias @ (middles[1] - uav)
    return Estimate(
        drawn + bias @ arm, velocity, covariances[1], drawn, bias @ rotation, layout, world
    )
