"""Applies the settings `correct.*` to records."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import Array, EchoFrame, Pose
from seaair_tracker.settings.corrections import POSE_PARTS, VehicleCorrections

UNKNOWN_CLIMB = 1.0  # (m/s)². Drivers that give a world twist disagree on whether z is up.
_NONE = VehicleCorrections()
_NED_TO_ENU = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])


def corrected_pose(pose: Pose, wanted: VehicleCorrections, defaults: Array | float = 0.0) -> Pose:
    """Apply the `wanted` corrections. `defaults` holds the variances that they may call for."""
    if wanted == _NONE:
        return pose
    rotation, velocity, spin = pose.rotation, pose.velocity, pose.angular_velocity
    is_defaulted = np.repeat([part in wanted.defaulted for part in POSE_PARTS], 3)
    variance = np.where(is_defaulted, defaults, pose.variance)
    if wanted.velocity == "world" and velocity is not None:
        velocity = (velocity if rotation is None else velocity @ rotation) * (1, 1, 0)
        variance[8] = UNKNOWN_CLIMB
    if rotation is not None:
        turn = from_euler(0.0, 0.0, math.radians(wanted.heading_deg))
        if wanted.attitude_axes == "ned":
            turn, rotation = turn @ _NED_TO_ENU, rotation * (1, -1, -1)
        rotation = turn @ rotation @ from_euler(0.0, 0.0, math.radians(wanted.mount_yaw_deg))
        spin = None if spin is None else turn @ spin
    return Pose(
        pose.stamp + wanted.clock,
        pose.position + wanted.position,
        rotation if wanted.use_attitude else None,
        None if wanted.velocity == "ignored" else velocity,
        spin if wanted.use_angular_velocity else None,
        variance,
    )


def with_doppler(frame: EchoFrame, reading: str) -> EchoFrame:
    """Apply `reading`, which is a value of `correct.radar.doppler`."""
    if reading == "given":
        return frame
    return replace(frame, range_rate=frame.range_rate * (-1 if reading == "reversed" else math.nan))
