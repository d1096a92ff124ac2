"""Between the array's attitude and a MAVLink gimbal's.

MAVLink turns a camera (x along its view, y right, z down) in NED, or in a level frame that follows
the vehicle's heading. The array faces where that camera would, with its +x edge at the top.
"""

import math
from collections.abc import Sequence

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from transforms3d.euler import euler2quat
from transforms3d.quaternions import quat2mat

from seaair_tracker.models.gimbal import clamp, to_pan_roll_tilt
from seaair_tracker.records import Attitude

_ARRAY_TO_CAMERA = -np.eye(3)[::-1]
_NED_TO_ENU = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
_FRD_TO_FLU = np.diag([1.0, -1, -1])
_LEVEL = mavlink.GIMBAL_MANAGER_FLAGS_ROLL_LOCK | mavlink.GIMBAL_MANAGER_FLAGS_PITCH_LOCK
# Both autopilots turn a setpoint into Euler angles, which lose the yaw at a pitch of 90°.
_STEEPEST_PITCH = math.radians(89.5)


def to_setpoint(attitude: Attitude) -> tuple[int, list[float]]:
    """Flags and quaternion (w, x, y, z) for a world or heading attitude, with no roll."""
    pan, _, tilt = to_pan_roll_tilt(attitude.rotation)
    if attitude.frame == "world":
        flags, yaw = _LEVEL | mavlink.GIMBAL_MANAGER_FLAGS_YAW_LOCK, math.pi / 2 - pan
    else:
        flags, yaw = _LEVEL, -pan
    pitch = clamp(tilt - math.pi / 2, _STEEPEST_PITCH)
    return flags, euler2quat(yaw, pitch, 0.0, "rzyx").tolist()


def from_report(stamp: float, flags: int, quaternion: Sequence[float]) -> Attitude | None:
    """What a GIMBAL_DEVICE_ATTITUDE_STATUS says, or None if it holds no rotation."""
    if not 0.9 < math.hypot(*quaternion) < 1.1:
        return None
    rotation = quat2mat(quaternion) @ _ARRAY_TO_CAMERA
    # ArduPilot sets YAW_LOCK beside YAW_IN_VEHICLE_FRAME, so the lock alone must not decide.
    north = mavlink.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME | mavlink.GIMBAL_DEVICE_FLAGS_YAW_LOCK
    if flags & north and not flags & mavlink.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME:
        return Attitude(stamp, _NED_TO_ENU @ rotation, "world")
    return Attitude(stamp, _FRD_TO_FLU @ rotation, "heading")
