"""Rotations and angles. Three-vectors use scalar arithmetic, several times quicker than NumPy's."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from seaair_tracker.records import Array

Angle = TypeVar("Angle", float, Array)
_SKEW_BASIS = np.cross(np.eye(3)[:, None], -np.eye(3)).reshape(3, 9)


def wrap(angle: Angle) -> Angle:
    """The same angle in [−π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def length(vector: Array) -> float:
    return math.hypot(*vector.tolist())


def unit(vector: Array) -> Array:
    """The vector's direction; straight down for a zero vector."""
    size = length(vector)
    return vector / size if size > 0 else np.array([0.0, 0.0, -1.0])


def skew(vector: Array) -> Array:
    """The matrix with skew(a) @ b = a × b."""
    x, y, z = vector.tolist()
    return np.array([0.0, -z, y, z, 0.0, -x, -y, x, 0.0]).reshape(3, 3)


def skews(vectors: Array) -> Array:
    """`skew` of each of (n, 3) vectors."""
    return (vectors @ _SKEW_BASIS).reshape(-1, 3, 3)


def from_euler(roll: float, pitch: float, yaw: float) -> Array:
    """Body-to-world rotation Rz(yaw)·Ry(pitch)·Rx(roll). Positive pitch is bow down (FLU)."""
    sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
    cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
    return np.array(
        [
            *(cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
            *(sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
            *(-sp, cp * sr, cp * cr),
        ]
    ).reshape(3, 3)


def from_degrees(angles: Sequence[float]) -> Array:
    """`from_euler` for roll, pitch and yaw as settings hold them."""
    return from_euler(*map(math.radians, angles))


def to_euler(rotation: Array) -> tuple[float, float, float]:
    (xx, _, _), (yx, _, _), (zx, zy, zz) = rotation.tolist()
    return math.atan2(zy, zz), math.atan2(-zx, math.hypot(xx, yx)), math.atan2(yx, xx)


def euler_axes(pitch: float, yaw: float) -> Array:
    """Columns are the world axes of roll, pitch and yaw, so ω = euler_axes @ their rates."""
    sp, cp, sy, cy = math.sin(pitch), math.cos(pitch), math.sin(yaw), math.cos(yaw)
    return np.array([cy * cp, -sy, 0.0, sy * cp, cy, 0.0, -sp, 0.0, 1.0]).reshape(3, 3)


def inverse_euler_axes(pitch: float, yaw: float) -> Array:
    """The inverse of `euler_axes`, kept finite for a boat that stands on end."""
    inverse, secant = euler_axes(0.0, -yaw), 1 / max(math.cos(pitch), 0.1)
    inverse[2] += inverse[0] * (math.sin(pitch) * secant)
    inverse[0] *= secant
    return inverse


def from_rotation_vector(vector: Array) -> Array:
    """The rotation about `vector` by its length (Rodrigues)."""
    x, y, z = vector.tolist()
    angle = math.hypot(x, y, z) + 1e-300
    x, y, z = x / angle, y / angle, z / angle
    s, c = math.sin(angle), math.cos(angle)
    k = 1 - c
    return np.array(
        [
            *(c + x * x * k, x * y * k - z * s, x * z * k + y * s),
            *(x * y * k + z * s, c + y * y * k, y * z * k - x * s),
            *(x * z * k - y * s, y * z * k + x * s, c + z * z * k),
        ]
    ).reshape(3, 3)


def to_rotation_vector(rotation: Array) -> Array:
    """The inverse of `from_rotation_vector`, for less than half a turn."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    x, y, z = zy - yz, xz - zx, yx - xy
    twice_sine = math.hypot(x, y, z) + 1e-300
    scale = math.atan2(twice_sine, xx + yy + zz - 1) / twice_sine
    return np.array([x * scale, y * scale, z * scale])


def to_spherical(offset: Array) -> Array:
    """The paper's (θ, φ, d) of an offset from the UAV: azimuth, angle from nadir, and range."""
    x, y, z = offset.tolist()
    return np.array([math.atan2(y, x), math.atan2(math.hypot(x, y), -z), math.hypot(x, y, z)])


def from_spherical(azimuth: float, from_nadir: float, distance: float) -> Array:
    ground = distance * math.sin(from_nadir)
    return np.array(
        [ground * math.cos(azimuth), ground * math.sin(azimuth), -distance * math.cos(from_nadir)]
    )
