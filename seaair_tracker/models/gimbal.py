"""A gimbal's angles: array = Rz(pan)·Rx(roll)·Ry(−tilt).

Pan is anticlockwise from +x, and tilt is from straight down towards the pan direction. With roll
between the two, as on camera gimbals, nothing is singular when the array looks straight down.
"""

import math

import numpy as np

from seaair_tracker.models.geometry import from_euler, to_euler, wrap
from seaair_tracker.records import Array, Attitude


def from_pan_tilt(pan: float, tilt: float) -> Array:
    return from_euler(0.0, -tilt, pan)


def to_pan_roll_tilt(rotation: Array) -> tuple[float, float, float]:
    (_, xy, _), (_, yy, _), (zx, zy, zz) = rotation.tolist()
    return math.atan2(-xy, yy), math.atan2(zy, math.hypot(xy, yy)), math.atan2(zx, zz)


def in_world(attitude: Attitude, body_rotation: Array) -> Array:
    """The array-to-world rotation that `attitude` means on a UAV so turned."""
    if attitude.frame == "heading":
        return from_euler(0.0, 0.0, to_euler(body_rotation)[2]) @ attitude.rotation
    return (body_rotation if attitude.frame == "body" else np.eye(3)) @ attitude.rotation


def pan_error(pan: float, wanted: float, limit: float) -> float:
    """The turn from `pan` to `wanted`, both from the heading, that passes no stop at ±`limit`."""
    pan, wanted = wrap(pan), wrap(wanted)
    shortest = wrap(wanted - pan)
    if limit >= math.pi:
        return shortest
    if abs(wanted) <= limit:
        return wanted - pan
    # Out of reach: wait at the stop on the way there, rather than swing from one to the other.
    return clamp(pan + shortest, limit) - pan


def clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
