"""One flight, as rigs that tf describes would publish it. The geometry is SciPy's, not ours."""

import math
from dataclasses import dataclass, field

import numpy as np
import pymap3d
from scipy.spatial.transform import Rotation

from seaair_tracker.formats.bags import codec
from seaair_tracker.messages import odometry, wire
from seaair_tracker.records import Mount, Pose

from stand_ins import drivers
from stand_ins.radar import HULL, RECEIVER

TF = "tf2_msgs/msg/TFMessage"
SETTINGS = {
    "topics.radar": "/points",
    "boat.receiver_offset": RECEIVER.tolist(),
    "cloud.angle_coefficient": 0.02,
}


def placed(x=0.0, y=0.0, z=0.0, roll=0.0, pitch=0.0, yaw=0.0):
    """A 4×4 matrix, from metres and degrees."""
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("xyz", (roll, pitch, yaw), degrees=True).as_matrix()
    matrix[:3, 3] = x, y, z
    return matrix


def uav(t):
    return placed(t, -0.5 * t, 40, 4 * math.sin(t), 3 * math.cos(1.3 * t), 10 + t)


def boat(t):
    turn = 0.06 * t
    return placed(35 + 50 * math.sin(turn), 80 - 50 * math.cos(turn), 0, yaw=math.degrees(turn))


def receiver(t):
    return (boat(t) @ [*RECEIVER, 1])[:3]


RADAR, GPS, IMU = placed(0.3, 0, -0.2, 0, 35, 20), placed(-3, 0.5, 2), placed(1, 0, 0.5, 180, 0, 90)


def transforms(stamp, links, make=codec.make):
    """`links` maps (parent, child) to a matrix."""
    each = [
        odometry.encode_mount(Mount(stamp, m[:3, 3], m[:3, :3]), make, child, parent)
        for (parent, child), m in links.items()
    ]
    return make(TF, transforms=each)


@dataclass
class Rig:
    """`links` holds a matrix for each static link, or a function of time for a moving one.

    `frames` is where things truly are, as functions of time, so that tf may be left wrong.
    """

    links: dict = field(default_factory=dict)
    frames: dict = field(default_factory=dict)
    cloud: str = "radar_link"
    uav_odometry: tuple | None = ("map", "base_link")
    boat_odometry: tuple | None = ("map", "usv/base_link")
    boat_fix: bool = False
    label: str = ""  # for the cloud, if not its true frame
    signs: tuple = (1, 1, 1)
    tf_until: float = math.inf

    def at(self, frame, t):
        usual = {
            "map": lambda t: np.eye(4),
            "base_link": uav,
            "radar_link": lambda t: uav(t) @ RADAR,
            "usv/base_link": boat,
            "usv/gps": lambda t: boat(t) @ GPS,
            "usv/imu": lambda t: boat(t) @ IMU,
        }
        return (usual | self.frames)[frame](t)

    def static(self, stamp, make=codec.make):
        fixed = {pair: each for pair, each in self.links.items() if not callable(each)}
        return [("/tf_static", transforms(stamp, fixed, make))] * bool(fixed)

    def messages(self, stamp, t, make=codec.make, has_cloud=True):
        moving = {pair: each(t) for pair, each in self.links.items() if callable(each)}
        sent = [("/tf", transforms(stamp, moving, make))] * (bool(moving) and t < self.tf_until)
        for topic, pair in (("/uav/odom", self.uav_odometry), ("/usv/odom", self.boat_odometry)):
            if pair:
                message = odometry.encode_pose(self._pose(stamp, t, *pair), make, pair[1])
                message.header.frame_id = pair[0]
                sent.append((topic, message))
        if self.boat_fix:
            imu = drivers.imu_of(self._pose(stamp, t, "map", "usv/imu"))
            fix = drivers.fix_of(self._pose(stamp, t, "map", "usv/gps"))
            imu.header.frame_id, fix.header.frame_id = "usv/imu", "usv/gps"
            fix.position_covariance[::4], fix.position_covariance_type = 4e-4, 2
            sent += ("/usv/imu", imu), ("/usv/fix", fix)
        return sent + [("/points", self._cloud(stamp, t, make))] * has_cloud

    def bag(self, folder, seconds=15, start=1.79e9, static_at=0.0):
        rows = [(start + static_at, *each) for each in self.static(start)]
        for step in range(seconds * 20):
            t, is_scan = step / 20, bool(step % 2)
            messages = enumerate(self.messages(start + t, t, has_cloud=is_scan))
            rows += [(start + t + 0.002 * (1 + n), *each) for n, each in messages]
        folder.mkdir(exist_ok=True)
        return drivers.write_bag(folder / "bag", rows)

    def _pose(self, stamp, t, parent, child):
        """The twist is the child's true motion, as a navigation filter gives it."""
        now, later = (np.linalg.solve(self.at(parent, t), self.at(child, t + d)) for d in (0, 1e-4))
        spin = Rotation.from_matrix(later[:3, :3] @ now[:3, :3].T).as_rotvec() / 1e-4
        velocity, variance = (later - now)[:3, 3] / 1e-4, np.repeat([4e-4, 1e-5, 1e-3, 1e-4], 3)
        return Pose(stamp, now[:3, 3], now[:3, :3], velocity, spin, variance)

    def _cloud(self, stamp, t, make):
        hull = np.column_stack([HULL, np.ones(len(HULL))]).T
        seen = [np.linalg.solve(self.at("radar_link", s), boat(s) @ hull) for s in (t, t + 1e-4)]
        ranges = [np.linalg.norm(each[:3], axis=0) for each in seen]
        points = np.linalg.solve(self.at(self.cloud, t), boat(t) @ hull)[:3]
        points += np.random.default_rng(round(t * 1e3)).normal(0, 0.04, points.shape)
        columns = dict(zip("xyz", points * np.array(self.signs)[:, None], strict=True))
        columns |= {"snr": np.full(len(HULL), 20), "velocity": (ranges[1] - ranges[0]) / 1e-4}
        message = drivers.cloud(stamp, columns, make)
        message.header = wire.encode_header(stamp, self.label or self.cloud, make)
        return message


def _drift(t):
    return placed(20 + 0.05 * t, -8, 1, yaw=30 + 0.05 * t)


def _gimbal(t):
    return placed(0, 0, -0.1, yaw=15 * math.sin(0.5 * t))


def _earth():
    axes = [pymap3d.enu2uvw(*each, *drivers.ORIGIN[:2]) for each in np.eye(3)]
    return np.vstack(
        [np.column_stack([*axes, pymap3d.geodetic2ecef(*drivers.ORIGIN)]), [0, 0, 0, 1]]
    )


def _in_odom(body):
    return lambda t: np.linalg.solve(_drift(t), body(t))


MOUNTED = {("base_link", "radar_link"): RADAR}
SENSORS = {("usv/base_link", "usv/gps"): GPS, ("usv/base_link", "usv/imu"): IMU}
RIGS = {
    "a mount": Rig(MOUNTED),
    "a cloud in the world": Rig(cloud="map"),
    "a cloud in odom": Rig({("map", "odom"): _drift}, {"odom": _drift}, cloud="odom"),
    "a radar on a gimbal": Rig(
        {("base_link", "pan"): _gimbal, ("pan", "radar_link"): RADAR},
        {"radar_link": lambda t: uav(t) @ _gimbal(t) @ RADAR},
    ),
    "odom under a moving map": Rig(
        MOUNTED | {("map", "odom"): _drift, ("odom", "base_link"): _in_odom(uav)},
        {"odom": _drift},
        uav_odometry=("odom", "base_link"),
    ),
    "the boat's own odom, of its antenna": Rig(
        MOUNTED | SENSORS | {("map", "usv/odom"): _drift(0)},
        {"usv/odom": lambda t: _drift(0)},
        boat_odometry=("usv/odom", "usv/gps"),
    ),
    "an antenna and an Imu, under earth": Rig(
        MOUNTED | SENSORS | {("earth", "map"): _earth()}, boat_odometry=None, boat_fix=True
    ),
    "the UAV on tf": Rig(
        MOUNTED | {("map", "odom"): _drift, ("odom", "base_link"): _in_odom(uav)}, uav_odometry=None
    ),
    "a gimbal with its own base_link, and a footprint that is sent again": Rig(
        {
            ("origin", "base_footprint"): uav,
            ("base_footprint", "base_link"): lambda t: np.eye(4),
            ("base_link", "gimbal_base_link"): _gimbal,
            ("gimbal_base_link", "radar_link"): RADAR,
            ("origin", "usv/base_link"): boat,
            ("usv/base_link", "usv/lidar_base_link"): GPS,
            ("origin", "dock"): lambda t: GPS,
        },
        {"radar_link": lambda t: uav(t) @ _gimbal(t) @ RADAR},
        uav_odometry=None,
        boat_odometry=None,
    ),
    "an upright world under one that is not": Rig(
        MOUNTED | {("world_ned", "world"): placed(roll=180, yaw=90)},
        {"world": lambda t: np.eye(4)},
        uav_odometry=("world", "base_link"),
        boat_odometry=("world", "usv/base_link"),
    ),
    "both on tf": Rig(
        MOUNTED | {("map", "base_link"): uav, ("map", "usv/base_link"): boat},
        uav_odometry=None,
        boat_odometry=None,
    ),
}
