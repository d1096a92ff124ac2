"""Standard messages as other people's drivers fill them, and bags made of them."""

import math
from array import array
from dataclasses import replace

import numpy as np
import pymap3d
from rosbags.rosbag2 import StoragePlugin, Writer

from seaair_tracker import topics
from seaair_tracker.formats import odometry, wire
from seaair_tracker.formats.bags import codec
from seaair_tracker.models.array import angle_coefficient, from_cosines
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.uav import Uav

ORIGIN = (59.9, 10.7, 40.0)
_DATATYPES = {"i2": 3, "f4": 7, "f8": 8}


def cloud(stamp, columns, make=codec.make, kind="<f4"):
    """A PointCloud2 with padding round each field. `columns` maps names to values."""
    step = np.dtype(kind).itemsize + 4
    offsets = [4 + step * index for index in range(len(columns))]
    layout = {"names": [*columns], "formats": [kind] * len(columns), "offsets": offsets}
    points = np.zeros(len(next(iter(columns.values()))), np.dtype(layout | {"itemsize": 64}))
    for name, values in columns.items():
        points[name] = values
    fields = [
        make(
            "sensor_msgs/msg/PointField",
            name=name,
            offset=offset,
            datatype=_DATATYPES[kind[1:]],
            count=1,
        )
        for name, offset in zip(columns, offsets, strict=True)
    ]
    return make(
        "sensor_msgs/msg/PointCloud2",
        header=wire.encode_header(stamp, "radar", make),
        height=1,
        width=len(points),
        fields=fields,
        is_bigendian=kind[0] == ">",
        point_step=64,
        row_step=64 * len(points),
        data=array("B", points.tobytes()),
        is_dense=False,
    )


def cloud_of(echo, make=codec.make):
    columns = dict(zip("xyz", echo.position.T, strict=True))
    return cloud(
        echo.stamp, columns | {"snr": 10 * np.log10(echo.scnr), "velocity": echo.range_rate}, make
    )


def scan_of(echo):
    """From a radar that is pitched 90° down, so that it looks along its own +x."""
    returns = []
    for (x, y, z), rate in zip(echo.position.tolist(), echo.range_rate.tolist(), strict=True):
        distance = math.hypot(x, y, z)
        angles = {"azimuth": math.atan2(y, -z), "elevation": math.asin(x / distance)}
        returns.append(
            codec.make(
                "radar_msgs/msg/RadarReturn",
                range=distance,
                doppler_velocity=-rate,
                amplitude=20.0,
                **angles,
            )
        )
    header = wire.encode_header(echo.stamp, "radar", codec.make)
    return codec.make("radar_msgs/msg/RadarScan", header=header, returns=returns)


def odometry_of(pose, make=codec.make):
    return odometry.encode_pose(pose, make, "base_link")


def pose_of(pose, make=codec.make):
    full = odometry_of(pose, make)
    return make("geometry_msgs/msg/PoseStamped", header=full.header, pose=full.pose.pose)


def fix_of(pose, antenna):
    latitude, longitude, height = pymap3d.enu2geodetic(
        *pose.position + pose.rotation @ antenna, *ORIGIN
    )
    return codec.make(
        "sensor_msgs/msg/NavSatFix",
        header=wire.encode_header(pose.stamp, "gps", codec.make),
        status=codec.make("sensor_msgs/msg/NavSatStatus", status=0, service=1),
        latitude=latitude,
        longitude=longitude,
        altitude=height,
        position_covariance=np.zeros(9),
        position_covariance_type=0,
    )


def imu_of(pose):
    unknown = {
        f"{name}_covariance": np.zeros(9)
        for name in ("orientation", "angular_velocity", "linear_acceleration")
    }
    return codec.make(
        "sensor_msgs/msg/Imu",
        header=wire.encode_header(pose.stamp, "imu", codec.make),
        orientation=odometry.encode_rotation(pose.rotation, codec.make),
        angular_velocity=odometry.encode_vector(pose.angular_velocity @ pose.rotation, codec.make),
        linear_acceleration=odometry.encode_vector((0, 0, 9.8), codec.make),
        **unknown,
    )


def write_bag(path, messages, storage="mcap", compression=None):
    """`messages` are (arrival, topic, message)."""
    writer, connections = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()]), {}
    if compression:
        writer.set_compression(*compression)
    with writer:
        for arrival, topic, message in sorted(messages, key=lambda each: each[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, message.__msgtype__, typestore=codec.typestore()
                )
            writer.write(connections[topic], wire.nanoseconds(arrival), codec.serialize(message))
    return path


def field_recording(settings, folder, faults=False):
    """A bag of a free-running radar over the simulated boat, and truth.csv beside it.

    With `faults` it also has NaN points, repeated and late frames, and two gaps of 2 s.
    """
    settings = settings.updated({"uav.attitude_bias_deg": (0, 0, 0), "start_time": 1.79e9})
    boxes, random = (Boat(settings), Uav(settings)), np.random.default_rng(settings.seed)
    hull, messages, truth = np.reshape(settings.boat.scatterers, (-1, 3)), [], []
    poses = {topics.BOAT_TRUTH: {}, topics.UAV_TRUTH: {}}
    for step in range(round(settings.duration * 20)):
        now = settings.start_time + step / 20
        for topic, record in (sent for box in boxes for sent in box.advance(now)):
            boxes[1].receive(topic, record)
            if topic in poses:
                poses[topic][round((record.stamp - settings.start_time) * 20)] = record
            elif topic in (topics.UAV, topics.BOAT):
                name = "/mavros/local_position/odom" if topic == topics.UAV else "/usv/odom"
                messages.append(
                    (now + 0.005, name, odometry_of(replace(record, variance=np.zeros(12))))
                )
        if step % 2:
            boat, uav = (each[step] for each in poses.values())
            truth.append([now, *boat.position + boat.rotation @ settings.boat.receiver_offset])
            columns = _sensed(hull, boat, uav, random)
            luck = random.uniform() if faults else 1
            if luck < 0.1:
                columns = {name: np.append(values, np.nan) for name, values in columns.items()}
            if not (faults and step % 400 >= 360):
                delays = (0.02, 0.03) if 0.1 < luck < 0.15 else (0.17,) if luck < 0.2 else (0.02,)
                messages += [
                    (now + delay, "/radar/points", cloud(now, columns)) for delay in delays
                ]
    np.savetxt(folder / "truth.csv", truth, "%.6f", ",", header="t,cr_x,cr_y,cr_z", comments="")
    return write_bag(folder / "bag", messages)


def _sensed(hull, boat, uav, random):
    arms = hull @ boat.rotation.T
    spikes = random.uniform(-10, 10, (random.poisson(1), 3)) * (1, 1, 0) - (0, 0, boat.position[2])
    offsets = np.vstack([arms, spikes]) + boat.position - uav.position
    speeds = np.vstack([boat.velocity + np.cross(boat.angular_velocity, arms), 0 * spikes])
    snr = np.append(random.exponential(50, len(arms)), 10 + random.exponential(3, len(spikes)))
    ranges = np.linalg.norm(offsets, axis=1)
    rates = ((speeds - uav.velocity) * offsets).sum(axis=1) / ranges
    rows = np.column_stack([(offsets @ uav.rotation)[:, :2] / ranges[:, None], ranges, rates])
    rows += (
        random.normal(size=rows.shape)
        * [*[angle_coefficient(32)] * 2, 0.3, 0.3]
        / snr[:, None] ** 0.5
    )
    rows, snr = rows[snr > 10], snr[snr > 10]
    columns = dict(zip("xyz", (from_cosines(rows[:, :2]) * rows[:, 2:3]).T, strict=True))
    return columns | {"snr": 10 * np.log10(snr), "velocity": rows[:, 3]}
