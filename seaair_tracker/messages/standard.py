"""The controller's inputs, from whichever message type carries them."""

from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.drops import Drops
from seaair_tracker.errors import InputError
from seaair_tracker.messages import mavros, px4
from seaair_tracker.messages.clouds import CloudReader
from seaair_tracker.messages.codecs import TYPES, decode
from seaair_tracker.messages.fixes import EmptyFixError, FixReader, coordinates
from seaair_tracker.messages.odometry import decode_rotation, decode_vector
from seaair_tracker.messages.origins import Origins
from seaair_tracker.messages.wire import stamp_of
from seaair_tracker.records import EchoFrame, Finding, LinkReport, Pose
from seaair_tracker.settings import Settings

CLOUD = "sensor_msgs/msg/PointCloud2"
SCAN = "radar_msgs/msg/RadarScan"
ODOMETRY = "nav_msgs/msg/Odometry"
POSE = "geometry_msgs/msg/PoseStamped"
UNCERTAIN_POSE = "geometry_msgs/msg/PoseWithCovarianceStamped"
FIX = "sensor_msgs/msg/NavSatFix"
IMU = "sensor_msgs/msg/Imu"

# Each role's types, with the package's own first.
ACCEPTED = {
    "radar": (TYPES[topics.ECHO], CLOUD, SCAN),
    "uav": (ODOMETRY, POSE, UNCERTAIN_POSE, FIX, px4.ODOMETRY),
    "boat": (ODOMETRY, POSE, UNCERTAIN_POSE, FIX, px4.ODOMETRY),
    "uav_imu": (IMU,),
    "boat_imu": (IMU,),
    "uav_fix": (FIX, px4.GLOBAL_POSITION),
    "boat_fix": (FIX, px4.GLOBAL_POSITION),
    "link": (TYPES[topics.LINK_REPORT], "std_msgs/msg/Float32", "std_msgs/msg/Float64"),
}
NEEDS_ORIGIN = (
    "one vehicle reports global fixes and the other local poses: "
    "set geodetic.origin to the latitude, longitude and height of the local frame's origin, "
    "or name that vehicle's own fixes in topics.uav_fix or topics.boat_fix"
)
EMPTY_FIX = (
    "It sent fixes at latitude 0, longitude 0 and flagged them valid, as a receiver does before it "
    "has a position. They are dropped. If you do work there, set geodetic.origin."
)
WILD_FIX = (
    "The first fix was {:.0f} km from where both vehicles are, so the world's origin has been "
    "moved. Set geodetic.origin to hold it."
)
PLACEHOLDER = "Its variances of attitude are a placeholder, {:.6g}, so the defaults stand in."
WORLD_TWIST = (
    "Its twist is east, north and down with no turn rates, as on MAVROS's global_position/local, "
    "and is read so. local_position/odom has both."
)
NO_NORTH = "Its pose_frame is FRD, whose x axis need not point north. It is taken to."
MICROSECONDS = (
    "Its stamps count seconds as microseconds, as TI's driver does, so its arrival times stand in."
)
# A pose that seems later than this is stamped by another clock.
_GREATEST_DELAY = 1.0


class InputAdapter:
    """Turns each role's messages into records on the controller's own topics."""

    def __init__(self, settings: Settings) -> None:
        named = {role: getattr(settings.topics, role) for role in ACCEPTED}
        self.topics: dict[str, str] = {role: name for role, name in named.items() if name}
        self.drops = Drops()  # of points and values in usable messages
        self.findings: list[Finding] = []  # for the controller to take
        self._blamed: set[tuple[str, str]] = set()
        self._settings = settings
        self._clouds = CloudReader(settings, self.drops.by_topic[settings.topics.radar])
        self._fixes, self._origins = FixReader(settings), Origins(settings)
        self._has_unplaced_poses = False
        self._skew = 0.0

    def convert(
        self, role: str, type_name: str, message: Any, arrival: float
    ) -> list[tuple[str, Any]]:
        """The (topic, record) pairs that a message gives. An unusable one raises InputError."""
        if type_name not in ACCEPTED[role]:
            raise InputError(f"topics.{role} must be {' or '.join(ACCEPTED[role])}")
        if role == "radar":
            return [(topics.ECHO, self._echo(type_name, message, arrival))]
        if role == "link":
            return [(topics.LINK_REPORT, self._report(type_name, message, arrival))]
        vehicle, pose = role.partition("_")[0], None
        try:
            if role.endswith("_fix"):
                self._take_fix(vehicle, type_name, message)
            else:
                pose = self._pose(vehicle, type_name, message)
        except EmptyFixError:
            self._find("position", role, EMPTY_FIX)
            raise
        if error := self._fixes.origin_error:
            self._find("position", "boat", WILD_FIX.format(error / 1e3), error)
        is_local = type_name not in (FIX, IMU)
        if not (pose := pose and self._origins.placed(vehicle, pose, is_local)):
            return []
        if mavros.has_placeholder(pose):
            pose = self._without_placeholder(vehicle if is_local else f"{vehicle}_imu", pose)
        if vehicle == "uav":
            delay = arrival - pose.stamp
            is_skewed = abs(delay) > _GREATEST_DELAY
            if not is_skewed or not 0 <= delay - self._skew < _GREATEST_DELAY:
                self._skew = delay if is_skewed else 0.0  # the least delay seen on that clock
        return [(topics.UAV if vehicle == "uav" else topics.BOAT, pose)]

    def _find(
        self, kind: str, role: str, text: str, size: float = 0.0, correction: str = ""
    ) -> None:
        if (kind, role) not in self._blamed:
            self._blamed.add((kind, role))
            text, corrections = (
                (f"{text} Set {correction}.", (correction,)) if correction else (text, ())
            )
            self.findings.append(
                Finding(0.0, kind, self.topics.get(role, role), text, size, corrections)
            )

    def _without_placeholder(self, role: str, pose: Pose) -> Pose:
        vehicle, size = role.partition("_")[0], float(pose.variance[3])
        if vehicle == "boat" and np.array_equal(pose.rotation, np.eye(3)):  # type: ignore[arg-type]
            return pose  # a bare GNSS has no attitude, and rightly says so
        parts = getattr(self._settings.correct, vehicle).defaulted
        if "attitude" not in parts:
            correction = f"correct.{vehicle}.default_variances={' '.join([*parts, 'attitude'])}"
            self._find("covariance", role, PLACEHOLDER.format(size), size, correction)
        return replace(pose, variance=np.where(np.arange(12) // 3 == 1, 0.0, pose.variance))

    def _echo(self, type_name: str, message: Any, arrival: float) -> EchoFrame:
        if type_name == TYPES[topics.ECHO]:
            return decode(topics.ECHO, message)
        cloud, stamp = self._settings.cloud, stamp_of(message)
        # An arrival time is moved to the clock of the UAV's poses, which it will be matched with.
        if cloud.stamp == "arrival":
            stamp = arrival - self._skew
        elif stamp > 1 and abs(stamp * 1e6 - arrival) < 60:
            self._find("clock", "radar", MICROSECONDS, arrival - stamp, "cloud.stamp=arrival")
            stamp = arrival - self._skew
        read = self._clouds.from_cloud if type_name == CLOUD else self._clouds.from_scan
        return read(message, stamp and stamp - cloud.latency)

    def _report(self, type_name: str, message: Any, arrival: float) -> LinkReport:
        if type_name == TYPES[topics.LINK_REPORT]:
            return decode(topics.LINK_REPORT, message)
        link = self._settings.link
        return LinkReport(arrival - self._skew - link.latency, link.duration, float(message.data))

    def _take_fix(self, vehicle: str, type_name: str, message: Any) -> None:
        if vehicle == "boat":
            self._require_origin()
        if type_name == FIX:
            stamp, fix = stamp_of(message), coordinates(message)
        else:
            stamp, fix = px4.stamp_of(message), (message.lat, message.lon, message.alt_ellipsoid)
        if (place := self._fixes.place(vehicle, stamp, fix)) is not None:
            self._origins.take_fix(vehicle, stamp, place)

    def _require_origin(self) -> None:
        if self._has_unplaced_poses and not any(self._settings.geodetic.origin):
            raise InputError(NEEDS_ORIGIN)

    def _pose(self, vehicle: str, type_name: str, message: Any) -> Pose | None:
        if type_name == IMU:
            return self._fixes.from_imu(vehicle, message)
        if type_name == FIX:
            self._require_origin()
            return self._fixes.from_fix(vehicle, message)
        self._has_unplaced_poses |= f"{vehicle}_fix" not in self.topics
        if type_name == px4.ODOMETRY:
            if message.pose_frame == px4.FRD:
                self._find("heading", vehicle, NO_NORTH)
            return px4.decode_odometry(message)
        if type_name == ODOMETRY:
            return self._odometry(vehicle, message)
        pose, variance = message.pose, np.zeros(12)
        if type_name == UNCERTAIN_POSE:
            pose, variance[:6] = pose.pose, pose.covariance[::7]
        position, rotation = decode_vector(pose.position), decode_rotation(pose.orientation)
        return Pose(stamp_of(message), position, rotation, variance=variance)

    def _odometry(self, vehicle: str, message: Any) -> Pose:
        pose = decode(topics.UAV, message)
        if not mavros.is_global_local(message):
            return pose
        if getattr(self._settings.correct, vehicle).velocity == "body":  # else the user corrects it
            self._find("twist", vehicle, WORLD_TWIST)
            pose = mavros.with_world_twist(pose, message)
        return replace(pose, angular_velocity=None)
