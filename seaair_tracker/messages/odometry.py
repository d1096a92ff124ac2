"""Poses, attitudes and loads as standard ROS messages."""

import math
from typing import Any, Literal

import numpy as np
from transforms3d.quaternions import mat2quat, quat2mat

from seaair_tracker.errors import InputError
from seaair_tracker.messages import wire
from seaair_tracker.messages.wire import Make, encode_header, fixed, stamp_of
from seaair_tracker.records import Array, Attitude, Loads, Mount, Pose, TrackState

_REFERENCE_FRAMES = {
    "body": wire.UAV_FRAME,
    "heading": wire.HEADING_FRAME,
    "world": wire.WORLD_FRAME,
}
_REFERENCES: dict[str, Literal["body", "heading", "world"]] = {
    "base_link": "body",
    "heading": "heading",
    "map": "world",
}


def encode_pose(pose: Pose, make: Make, child: str) -> Any:
    """A nav_msgs/Odometry. A part that the pose lacks is sent with infinite variance."""
    variance = np.array(pose.variance, float).reshape(4, 3)
    for row, part in enumerate((pose.rotation, pose.velocity, pose.angular_velocity), start=1):
        if part is None:
            variance[row] = math.inf
    covariances = np.diag(variance[:2].ravel()), np.diag(variance[2:].ravel())
    return _odometry(pose, *covariances, child, make)


def decode_pose(message: Any) -> Pose:
    """Variances are the covariances' diagonals, as reported."""
    pose, twist = message.pose, message.twist
    variance = np.concatenate([pose.covariance[::7], twist.covariance[::7]])
    parts = variance.reshape(4, 3)
    absent = (parts == math.inf).all(axis=1)
    absent[0] = False
    parts[absent] = 0.0
    rotation = np.eye(3) if absent[1] else decode_rotation(pose.pose.orientation)
    with np.errstate(all="ignore"):  # the controller counts and drops what is not finite
        return Pose(
            stamp_of(message),
            decode_vector(pose.pose.position),
            None if absent[1] else rotation,
            None if absent[2] else rotation @ decode_vector(twist.twist.linear),
            None if absent[3] else rotation @ decode_vector(twist.twist.angular),
            variance,
        )


def estimate_odometry(track: TrackState, make: Make) -> Any | None:
    """The receiver as a nav_msgs/Odometry with the hull's attitude, or None with no track."""
    if not np.isfinite(track.position).all():
        return None
    rotation = track.hull_rotation if np.isfinite(track.hull_rotation).all() else np.eye(3)
    of_pose, of_twist = np.zeros((2, 6, 6))
    of_pose[:3, :3] = track.covariance[:3, :3]
    of_twist[:3, :3] = rotation.T @ track.covariance[3:, 3:] @ rotation
    pose = Pose(track.stamp, track.position, rotation, track.velocity)
    return _odometry(pose, of_pose, of_twist, wire.RECEIVER_FRAME, make)


def encode_attitude(attitude: Attitude, make: Make) -> Any:
    return make(
        "geometry_msgs/msg/QuaternionStamped",
        header=encode_header(attitude.stamp, _REFERENCE_FRAMES[attitude.frame], make),
        quaternion=encode_rotation(attitude.rotation, make),
    )


def decode_attitude(message: Any) -> Attitude:
    reference = _REFERENCES.get(message.header.frame_id.rpartition("/")[2])
    if reference is None:
        raise InputError(f"an attitude's frame_id must end in one of {', '.join(_REFERENCES)}")
    return Attitude(stamp_of(message), decode_rotation(message.quaternion), reference)


def encode_mount(mount: Mount, make: Make, child: str, parent: str = wire.UAV_FRAME) -> Any:
    moved, turned = encode_vector(mount.position, make), encode_rotation(mount.rotation, make)
    return make(
        "geometry_msgs/msg/TransformStamped",
        header=encode_header(mount.stamp, parent, make),
        child_frame_id=child,
        transform=make("geometry_msgs/msg/Transform", translation=moved, rotation=turned),
    )


def decode_mount(message: Any) -> Mount:
    position = decode_vector(message.transform.translation)
    if not np.isfinite(position).all():
        raise InputError("the translation is not finite")
    return Mount(stamp_of(message), position, decode_rotation(message.transform.rotation))


def encode_loads(loads: Loads, make: Make) -> Any:
    surge, sway, yaw = loads.load
    force, torque = encode_vector((surge, sway, 0), make), encode_vector((0, 0, yaw), make)
    return make(
        "geometry_msgs/msg/WrenchStamped",
        header=encode_header(loads.stamp, wire.BOAT_FRAME, make),
        wrench=make("geometry_msgs/msg/Wrench", force=force, torque=torque),
    )


def decode_loads(message: Any) -> Loads:
    force, torque = message.wrench.force, message.wrench.torque
    return Loads(stamp_of(message), np.array([force.x, force.y, torque.z]))


def encode_vector(vector: Any, make: Make, kind: str = "Vector3") -> Any:
    x, y, z = map(float, vector)
    return make(f"geometry_msgs/msg/{kind}", x=x, y=y, z=z)


def decode_vector(vector: Any) -> Array:
    return np.array([vector.x, vector.y, vector.z])


def encode_rotation(rotation: Array, make: Make) -> Any:
    w, x, y, z = mat2quat(rotation).tolist()
    return make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def decode_rotation(quaternion: Any) -> Array:
    parts = quaternion.w, quaternion.x, quaternion.y, quaternion.z
    if not 0.1 < math.hypot(*parts) < 10:
        raise InputError("the quaternion is zero, not finite, or far from unit length")
    return quat2mat(parts)


def _odometry(pose: Pose, of_pose: Array, of_twist: Array, child: str, make: Make) -> Any:
    rotation = np.eye(3) if pose.rotation is None else pose.rotation
    linear, angular = (
        encode_vector((0, 0, 0) if rate is None else rate @ rotation, make)
        for rate in (pose.velocity, pose.angular_velocity)
    )
    place = make(
        "geometry_msgs/msg/Pose",
        position=encode_vector(pose.position, make, "Point"),
        orientation=encode_rotation(rotation, make),
    )
    twist = make("geometry_msgs/msg/Twist", linear=linear, angular=angular)
    return make(
        "nav_msgs/msg/Odometry",
        header=encode_header(pose.stamp, wire.WORLD_FRAME, make),
        child_frame_id=child,
        pose=make("geometry_msgs/msg/PoseWithCovariance", pose=place, covariance=fixed(of_pose)),
        twist=make(
            "geometry_msgs/msg/TwistWithCovariance", twist=twist, covariance=fixed(of_twist)
        ),
    )
