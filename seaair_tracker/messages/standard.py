"""The controller's inputs, from whichever message type carries them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.drops import Drops
from seaair_tracker.errors import InputError
from seaair_tracker.messages import mavros, px4, reports
from seaair_tracker.messages.cloud_frame import KEY, CloudFrame
from seaair_tracker.messages.clouds import CloudReader
from seaair_tracker.messages.codecs import TYPES, decode
from seaair_tracker.messages.findings import InputFindings
from seaair_tracker.messages.fixes import EmptyFixError, FixReader, coordinates
from seaair_tracker.messages.odometry import decode_rotation, decode_vector
from seaair_tracker.messages.origins import Origins
from seaair_tracker.messages.placement import Placement
from seaair_tracker.messages.transforms import IDENTITY, TF_TYPE, frame_name
from seaair_tracker.messages.wire import stamp_of
from seaair_tracker.records import EchoFrame, LinkReport, Mount, Pose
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
    "link": (TYPES[topics.LINK_REPORT], *reports.FIELDS),
    "tf": (TF_TYPE,),
    "tf_static": (TF_TYPE,),
}
TF_ROLES = "tf", "tf_static"
Records = list[tuple[str, Any]]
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
_FAULT_LIFE = 3.0  # s for which a bad transform on /tf keeps its finding


def accepted(settings: Settings, role: str, offered: Iterable[str]) -> tuple[str, ...]:
    """A role's types. With `topics.link_field`, the link also takes any that is `offered`."""
    takes_any = role == "link" and settings.topics.link_field
    return (*ACCEPTED[role], *sorted(offered)) if takes_any else ACCEPTED[role]


class InputAdapter:
    """Turns each role's messages into records on the controller's own topics."""

    def __init__(self, settings: Settings) -> None:
        named = {role: getattr(settings.topics, role) for role in ACCEPTED}
        on_tf = [role for role in ("uav", "boat") if named[role] in (named["tf"], "/tf")]
        self.topics = {role: name for role, name in named.items() if name and role not in on_tf}
        self.drops = Drops()  # of points and values in usable messages
        self._found = InputFindings()
        self.findings = self._found.news  # for the controller to take
        self._settings, self.placement = settings, Placement(settings)
        self._cloud_frame = CloudFrame(settings, self.placement)
        counts = self.drops.by_topic[settings.topics.radar]
        self._clouds = CloudReader(settings, counts, self._cloud_frame.in_sensor)
        self.fixes, self.origins = FixReader(settings), Origins(settings)
        self._has_unplaced_poses = False
        self._skew = self._lift = 0.0
        self._tree_faults: dict[str, tuple[str, float]] = {}  # by topic: what, and when last

    def convert(self, role: str, type_name: str, message: Any, arrival: float) -> Records:
        """The (topic, record) pairs that a message gives. An unusable one raises InputError."""
        if type_name not in accepted(self._settings, role, [type_name]):
            raise InputError(f"topics.{role} must be {' or '.join(ACCEPTED[role])}")
        if role == "link":
            return [(topics.LINK_REPORT, self._report(type_name, message, arrival))]
        if role == "radar":
            records = self._of_radar(type_name, message, arrival)
        elif role in TF_ROLES:
            records = self._of_tf(role, message, arrival)
        else:
            records = self._of_vehicle(role, type_name, message, arrival)
        self._review_frames(arrival)
        changed = {re.split("[ _]", each)[0] for each in self.placement.changed}
        self.placement.changed.clear()
        return [(topics.PLACED_ANEW, each) for each in sorted(changed)] + records

    def _of_radar(self, type_name: str, message: Any, arrival: float) -> Records:
        if type_name == TYPES[topics.ECHO]:
            echo, mount = decode(topics.ECHO, message), None
            self.placement.saw(echo.frame, frame := frame_name(message.header.frame_id))
            if echo.frame == "radar" and not self._settings.cloud.on_array:
                mount = self.placement.mount("radar", "uav", frame, echo.stamp, KEY)
        else:
            echo, mount = self._echo(type_name, message, arrival), self._cloud_frame.mount
        if echo is None:
            return []
        mounts = [(topics.RADAR_MOUNT, Mount(echo.stamp, *mount))] if mount else []
        return [*mounts, (topics.ECHO, echo)]

    def _of_tf(self, role: str, message: Any, arrival: float) -> Records:
        if fault := self.placement.rig.take(message, role == "tf_static", arrival):
            self._tree_faults[role] = fault, arrival
        records = []
        for vehicle, pose in self.placement.poses_on_tf(arrival) if role == "tf" else ():
            self._has_unplaced_poses |= f"{vehicle}_fix" not in self.topics
            records += self._of_pose(vehicle, pose, True, arrival)
        return records

    def _of_vehicle(self, role: str, type_name: str, message: Any, arrival: float) -> Records:
        vehicle, pose = role.partition("_")[0], None
        try:
            if role.endswith("_fix"):
                self._take_fix(vehicle, type_name, message)
            else:
                pose = self._pose(vehicle, type_name, message)
        except EmptyFixError:
            self._find("position", role, EMPTY_FIX)
            raise
        if error := self.fixes.origin_error:
            self._find("position", "boat", WILD_FIX.format(error / 1e3), error)
        return self._of_pose(vehicle, pose, type_name not in (FIX, IMU), arrival) if pose else []

    def _of_pose(self, vehicle: str, given: Pose, is_local: bool, arrival: float) -> Records:
        if not (pose := self.origins.placed(vehicle, given, is_local)):
            return []
        if mavros.has_placeholder(pose):
            pose = self._without_placeholder(vehicle if is_local else f"{vehicle}_imu", pose)
        if vehicle == "boat":
            self._cloud_frame.sea_level = float(np.nan_to_num(pose.position[2] - self._lift))
            return [(topics.BOAT, pose)]
        delay = arrival - pose.stamp
        is_skewed = abs(delay) > _GREATEST_DELAY
        if not is_skewed or not 0 <= delay - self._skew < _GREATEST_DELAY:
            self._skew = delay if is_skewed else 0.0  # the least delay seen on that clock
        self._cloud_frame.note_uav(given)  # a cloud in the world has the UAV's own origin
        self._lift = pose.position[2] - given.position[2]
        mount = self.placement.array_mount(pose.stamp)
        mounts = [(topics.ARRAY_MOUNT, Mount(pose.stamp, *mount))] if mount else []
        return [*mounts, (topics.UAV, pose)]

    def _review_frames(self, now: float) -> None:
        names = self._settings.topics
        certain = {
            getattr(names, role): text
            for role, (text, heard_at) in self._tree_faults.items()
            if role == "tf_static" or abs(now - heard_at) < _FAULT_LIFE
        }
        lasting = {
            getattr(names, role, "") or names.tf_static: text
            for role, text in self.placement.faults.items()
        }
        self._found.review_frames(certain, lasting, now)

    def _find(
        self, kind: str, role: str, text: str, size: float = 0.0, correction: str = ""
    ) -> None:
        self._found.once(kind, self.topics.get(role, role), text, size, correction)

    def _without_placeholder(self, role: str, pose: Pose) -> Pose:
        vehicle, size = role.partition("_")[0], float(pose.variance[3])
        if vehicle == "boat" and np.array_equal(pose.rotation, np.eye(3)):  # type: ignore[arg-type]
            return pose  # a bare GNSS has no attitude, and rightly says so
        parts = getattr(self._settings.correct, vehicle).defaulted
        if "attitude" not in parts:
            key = self._settings.fleet.key(f"correct.{vehicle}.default_variances")
            correction = f"{key}={' '.join([*parts, 'attitude'])}"
            self._find("covariance", role, PLACEHOLDER.format(size), size, correction)
        return replace(pose, variance=np.where(np.arange(12) // 3 == 1, 0.0, pose.variance))

    def _echo(self, type_name: str, message: Any, arrival: float) -> EchoFrame | None:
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
        link, field = self._settings.link, self._settings.topics.link_field
        value = reports.number_in(message, field or reports.FIELDS[type_name])
        return LinkReport(arrival - self._skew - link.latency, link.duration, value)

    def _take_fix(self, vehicle: str, type_name: str, message: Any) -> None:
        if vehicle == "boat":
            self._require_origin()
        antenna = None
        if type_name == FIX:
            stamp, fix = stamp_of(message), coordinates(message)
            frame = frame_name(message.header.frame_id)
            antenna = self.placement.mount(f"{vehicle}_fix", vehicle, frame, stamp)
        else:
            stamp, fix = px4.stamp_of(message), (message.lat, message.lon, message.alt_ellipsoid)
        if (place := self.fixes.place(vehicle, stamp, fix)) is not None:
            self.origins.take_fix(vehicle, stamp, place, (antenna or IDENTITY).position)

    def _require_origin(self) -> None:
        is_tied = any(self._settings.geodetic.origin) or self.fixes.earth
        if self._has_unplaced_poses and not is_tied:
            raise InputError(NEEDS_ORIGIN)

    def _pose(self, vehicle: str, type_name: str, message: Any) -> Pose | None:
        placement = self.placement
        if type_name == px4.ODOMETRY:
            frame = ""
        else:
            frame, stamp = frame_name(message.header.frame_id), stamp_of(message)
        if type_name == IMU:
            mount = placement.mount(f"{vehicle}_imu", vehicle, frame, stamp)
            return self.fixes.from_imu(vehicle, message, mount or IDENTITY)
        if type_name == FIX:
            placement.saw(vehicle, placement.rig.body_of(frame) if frame in placement.rig else "")
            key, world = f"geodetic.{vehicle}_antenna", placement.world or "map"
            if antenna := placement.mount(vehicle, vehicle, frame, stamp, key):
                self.fixes.antennas[vehicle] = antenna.position
            if not any(self._settings.geodetic.origin) and "earth" in placement.rig:
                self.fixes.earth = placement.rig.lookup(world, "earth", stamp)
            self._require_origin()
            return self.fixes.from_fix(vehicle, message)
        self._has_unplaced_poses |= f"{vehicle}_fix" not in self.topics
        if type_name == px4.ODOMETRY:
            if message.pose_frame == px4.FRD:
                self._find("heading", vehicle, NO_NORTH)
            pose = px4.decode_odometry(message)
        else:
            pose = self._odometry(vehicle, message) if type_name == ODOMETRY else _bare(message)
        child = frame_name(getattr(message, "child_frame_id", ""))
        return placement.pose(vehicle, pose, frame, child)

    def _odometry(self, vehicle: str, message: Any) -> Pose:
        pose = decode(topics.UAV, message)
        if not mavros.is_global_local(message):
            return pose
        if getattr(self._settings.correct, vehicle).velocity == "body":  # else the user corrects it
            self._find("twist", vehicle, WORLD_TWIST)
            pose = mavros.with_world_twist(pose, message)
        return replace(pose, angular_velocity=None)


def _bare(message: Any) -> Pose:
    """Of a PoseStamped or a PoseWithCovarianceStamped."""
    pose, variance = message.pose, np.zeros(12)
    if hasattr(pose, "covariance"):
        pose, variance[:6] = pose.pose, pose.covariance[::7]
    position, rotation = decode_vector(pose.position), decode_rotation(pose.orientation)
    return Pose(stamp_of(message), position, rotation, variance=variance)
