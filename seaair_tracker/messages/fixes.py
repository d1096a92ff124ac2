"""Poses from sensor_msgs/NavSatFix and sensor_msgs/Imu."""

import math
from typing import Any

import numpy as np
from pymap3d import geodetic2ecef, geodetic2enu

from seaair_tracker.errors import InputError
from seaair_tracker.messages.odometry import decode_rotation, decode_vector
from seaair_tracker.messages.transforms import Transform
from seaair_tracker.messages.wire import stamp_of
from seaair_tracker.models.poses import EXTRAPOLATION_SECONDS, Frame, PoseHistory
from seaair_tracker.records import Array, Pose
from seaair_tracker.settings import Settings

# How long the UAV's fixes wait for the boat's, which knows better where the sea is.
ORIGIN_WAIT = 2.0
# The UAV's pose is given no more often than this, however fast its IMU is.
LEAST_INTERVAL = 0.015
NULL_ISLAND = 1e-3  # degrees from latitude 0, longitude 0
FARTHEST = 1e5  # m from the first fix
NO_FIX = "the NavSatFix holds no fix"


class EmptyFixError(InputError):
    def __init__(self) -> None:
        super().__init__("the NavSatFix is at latitude 0, longitude 0")


class RecentPoses:
    """A pose history that starts afresh when the clock jumps back, and knows when it is stale."""

    def __init__(self) -> None:
        self._history = PoseHistory()

    def add(self, pose: Pose) -> None:
        if pose.stamp < self._history.newest - EXTRAPOLATION_SECONDS:
            self._history = PoseHistory()
        self._history.add(pose)

    def at(self, stamp: float) -> Frame | None:
        age = stamp - self._history.newest
        return self._history.at(stamp) if abs(age) <= EXTRAPOLATION_SECONDS else None


class FixReader:
    """Both vehicles' fixes, in one ENU world. `role` is "uav" or "boat".

    The boat gives a pose for each fix. A UAV with an IMU gives one for each attitude instead,
    since pointing needs its tilt more often than a GNSS receiver reports.
    """

    def __init__(self, settings: Settings) -> None:
        geodetic = settings.geodetic
        self.origin = geodetic.origin if any(geodetic.origin) else None
        self._is_at_null_island = any(geodetic.origin) and math.hypot(*geodetic.origin[:2]) < 1
        self._is_origin_given, self._strays = bool(self.origin), set[str]()
        self.earth: Transform | None = None  # the Earth-centred frame in the world, by tf
        self.antennas = {
            "uav": np.array(geodetic.uav_antenna),
            "boat": np.array(geodetic.boat_antenna),
        }
        self._altitudes = {"uav": settings.uav.altitude, "boat": 0.0}
        self._uav_has_imu = bool(settings.topics.uav_imu)
        self._attitudes = {"uav": RecentPoses(), "boat": RecentPoses()}
        self._uav_positions = RecentPoses()
        self._first_fix: float | None = None
        self._last_pose = -math.inf
        self.origin_error = 0.0  # m by which the first fix was wrong

    def from_fix(self, role: str, fix: Any) -> Pose | None:
        stamp = stamp_of(fix)
        antenna = self.place(role, stamp, coordinates(fix), may_wait=role == "uav")
        if antenna is None:
            return None
        variance, arm = np.zeros(12), self.antennas[role]
        if fix.position_covariance_type:
            variance[:3] = fix.position_covariance[::4]
        attitude = self._attitudes[role].at(stamp)
        steers = role == "uav" and self._uav_has_imu
        if attitude is None:
            return None if steers else Pose(stamp, antenna - (0, 0, arm[2]), variance=variance)
        pose = _joined(stamp, antenna - attitude.rotation @ arm, None, variance, attitude)
        if steers:
            self._uav_positions.add(pose)
        return None if steers else pose

    def from_imu(self, role: str, imu: Any, mount: Transform) -> Pose | None:
        if imu.orientation_covariance[0] == -1:
            raise InputError("the Imu reports no orientation")
        stamp, rotation = stamp_of(imu), decode_rotation(imu.orientation)
        rate, variance = decode_vector(imu.angular_velocity), np.zeros(12)
        variance[3:6] = imu.orientation_covariance[::4]
        has_rate = imu.angular_velocity_covariance[0] != -1 and (np.abs(rate) < 100).all()
        if has_rate:
            variance[9:] = imu.angular_velocity_covariance[::4]
        still = np.zeros(3)
        attitudes = self._attitudes[role]
        spin = rotation @ rate if has_rate else None
        attitudes.add(Pose(stamp, still, rotation @ mount.rotation.T, still, spin, variance))
        if role == "boat" or abs(stamp - self._last_pose) < LEAST_INTERVAL:
            return None
        place, attitude = self._uav_positions.at(stamp), attitudes.at(stamp)
        if place is None or attitude is None:
            return None
        self._last_pose = stamp
        return _joined(stamp, place.position, place.velocity, place.variance, attitude)

    def place(
        self, role: str, stamp: float, fix: tuple[float, ...], may_wait: bool = False
    ) -> Array | None:
        """Metres from the origin, of a latitude, longitude and height."""
        latitude, longitude, height = fix
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            raise InputError(NO_FIX)
        if math.hypot(latitude, longitude) < NULL_ISLAND and not self._is_at_null_island:
            raise EmptyFixError
        above_sea = self._altitudes[role] + self.antennas[role][2]
        if math.isnan(height) and role == "boat" and self.origin:
            height = self.origin[2] + above_sea
        if not abs(height) < 1e5:
            raise InputError("the NavSatFix holds no altitude")
        if self.earth and not self._is_origin_given:
            return self.earth.moved(np.array(geodetic2ecef(latitude, longitude, height)))
        if self.origin is None:
            self._first_fix = stamp if self._first_fix is None else self._first_fix
            if may_wait and abs(stamp - self._first_fix) < ORIGIN_WAIT:
                return None
            self.origin = latitude, longitude, height - above_sea
        place = np.array(geodetic2enu(latitude, longitude, height, *self.origin))
        if math.hypot(*place) < FARTHEST or self._is_origin_given:
            self._strays.discard(role)
        elif len(self._strays | {role}) == 2:  # both are far away, so the first fix was wrong
            self.origin, self._strays = (latitude, longitude, height - above_sea), set()
            self._uav_positions, self.origin_error = RecentPoses(), math.hypot(*place)
            return np.array(geodetic2enu(latitude, longitude, height, *self.origin))
        else:
            self._strays.add(role)
        return place


def coordinates(fix: Any) -> tuple[float, float, float]:
    if fix.status.status < 0:
        raise InputError(NO_FIX)
    return fix.latitude, fix.longitude, fix.altitude


def _joined(
    stamp: float, position: Array, velocity: Array | None, variance: Array, attitude: Frame
) -> Pose:
    """Translation from a fix and rotation from an IMU, each with its own variances."""
    variance = np.where(np.arange(12) // 3 % 2, attitude.variance, variance)
    return Pose(stamp, position, attitude.rotation, velocity, attitude.angular_velocity, variance)
