"""The settings `correct.*`, applied to records."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import EchoFrame, Pose
from seaair_tracker.settings.corrections import POSE_PARTS, RadarCorrections, VehicleCorrections

_SOUND_VEHICLE, _SOUND_RADAR = VehicleCorrections(), RadarCorrections()
UNKNOWN_CLIMB = 1.0  # (m/s)². Drivers that give a world twist differ on whether z is up.


def mended_pose(pose: Pose, mends: VehicleCorrections) -> Pose:
    """A variance of 0 is unknown, and gets the default later."""
    if mends == _SOUND_VEHICLE:
        return pose
    rotation, velocity, spin = pose.rotation, pose.velocity, pose.angular_velocity
    variance = pose.variance * np.repeat([part not in mends.defaulted for part in POSE_PARTS], 3)
    if mends.velocity == "world" and velocity is not None:
        velocity = (velocity if rotation is None else velocity @ rotation) * (1, 1, 0)
        variance[8] = UNKNOWN_CLIMB
    if mends.mount_yaw_deg and rotation is not None:
        rotation = rotation @ from_euler(0.0, 0.0, math.radians(mends.mount_yaw_deg))
    if mends.heading_deg and rotation is not None:
        turn = from_euler(0.0, 0.0, math.radians(mends.heading_deg))
        rotation, spin = turn @ rotation, None if spin is None else turn @ spin
    return Pose(
        pose.stamp + mends.clock,
        pose.position + mends.position,
        rotation if mends.use_attitude else None,
        None if mends.velocity == "ignored" else velocity,
        spin if mends.use_angular_velocity else None,
        variance,
    )


def mended_frame(frame: EchoFrame, mends: RadarCorrections) -> EchoFrame:
    if mends == _SOUND_RADAR:
        return frame
    factor = {"given": 1.0, "reversed": -1.0, "ignored": math.nan}[mends.doppler]
    return replace(frame, stamp=frame.stamp + mends.clock, range_rate=frame.range_rate * factor)
