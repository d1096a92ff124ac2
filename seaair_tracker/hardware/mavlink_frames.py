"""Between our frames and MAVLink's, for a vehicle and for a gimbal.

MAVLink turns a camera (x along its view, y right, z down) in NED, or in a level frame that follows
the vehicle's heading. The array faces where that camera would, with its +x edge at the top.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from transforms3d.euler import euler2quat
from transforms3d.quaternions import quat2mat

from seaair_tracker.models.geometry import from_euler, wrap
from seaair_tracker.models.gimbal import clamp, from_pan_tilt, to_pan_roll_tilt
from seaair_tracker.records import Array, Attitude

_ARRAY_TO_CAMERA = -np.eye(3)[::-1]
NED_TO_ENU = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
FRD_TO_FLU = np.diag([1.0, -1, -1])
_LEVEL = mavlink.GIMBAL_MANAGER_FLAGS_ROLL_LOCK | mavlink.GIMBAL_MANAGER_FLAGS_PITCH_LOCK
# Both autopilots turn a setpoint into Euler angles, which lose the yaw at a pitch of 90°.
_STEEPEST_PITCH = math.radians(89.5)


def vehicle_rotation(roll: float, pitch: float, yaw: float) -> Array:
    """FLU to ENU, from the angles of an ATTITUDE."""
    return NED_TO_ENU @ from_euler(roll, pitch, yaw) @ FRD_TO_FLU


def within(
    attitude: Attitude, limits: Mapping[str, tuple[float, float]], heading: float | None
) -> Attitude:
    """The nearest that the gimbal can reach. Its limits of yaw are from the UAV's `heading`."""
    if not limits:
        return attitude
    pan, _, tilt = to_pan_roll_tilt(attitude.rotation)
    if "pitch" in limits:
        tilt = float(np.clip(tilt, *np.add(limits["pitch"], math.pi / 2)))
    if "yaw" in limits and (heading is not None or attitude.frame != "world"):
        ahead = math.pi / 2 - (heading or 0.0) if attitude.frame == "world" else 0.0
        pan = ahead - float(np.clip(wrap(ahead - pan), *limits["yaw"]))
    return Attitude(attitude.stamp, from_pan_tilt(pan, tilt), attitude.frame)


def to_setpoint(attitude: Attitude, heading: float | None = None) -> tuple[int, list[float]]:
    """Flags and quaternion (w, x, y, z), with no roll.

    Given the UAV's `heading` from north, they are a servo gimbal's own angles. These leave the
    UAV's tilt to the array, since nothing measures how far a quick servo trails its command.
    """
    pan, _, tilt = to_pan_roll_tilt(attitude.rotation)
    if attitude.frame == "world":
        flags, yaw = _LEVEL | mavlink.GIMBAL_MANAGER_FLAGS_YAW_LOCK, math.pi / 2 - pan
        yaw -= heading or 0.0
    else:
        flags, yaw = _LEVEL, -pan
    pitch = clamp(tilt - math.pi / 2, _STEEPEST_PITCH)
    return flags if heading is None else 0, euler2quat(yaw, pitch, 0.0, "rzyx").tolist()


def from_report(
    stamp: float, flags: int, quaternion: Sequence[float], is_servo: bool = False
) -> Attitude | None:
    """What a GIMBAL_DEVICE_ATTITUDE_STATUS says, or None if it holds no rotation."""
    if not 0.9 < math.hypot(*quaternion) < 1.1:
        return None
    rotation = quat2mat(quaternion) @ _ARRAY_TO_CAMERA
    if is_servo:  # PX4 reports the servos' angles, whichever locks it sets beside them
        return Attitude(stamp, FRD_TO_FLU @ rotation, "body")
    # ArduPilot sets YAW_LOCK beside YAW_IN_VEHICLE_FRAME, so the lock alone must not decide.
    north = mavlink.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME | mavlink.GIMBAL_DEVICE_FLAGS_YAW_LOCK
    if flags & north and not flags & mavlink.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME:
        return Attitude(stamp, NED_TO_ENU @ rotation, "world")
    return Attitude(stamp, FRD_TO_FLU @ rotation, "heading")
