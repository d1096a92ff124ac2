"""The cue: where the boat's own reports put it."""

from dataclasses import dataclass, replace

import numpy as np

from seaair_tracker.models.geometry import from_euler, skew
from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.estimate import Estimate

MANOEUVRE = 0.5  # m/s², as a deviation: how quickly an old pose loses its worth
LONGEST_TURN = 1.5  # s for which a reported rate of turn or of heave is followed


def dead_reckoned(pose: Pose, covariance: Array, stamp: float, receiver: Array) -> Estimate:
    """The receiver at `stamp`, from a boat's pose and the `covariance` of its position."""
    age, spin = stamp - pose.stamp, pose.angular_velocity
    velocity = np.zeros(3) if pose.velocity is None else pose.velocity
    brief, rotation = min(age, LONGEST_TURN), pose.rotation
    if rotation is None:
        rotation = from_euler(0.0, 0.0, float(np.arctan2(velocity[1], velocity[0])))
    turn = 0.0 if spin is None else float(spin[2])
    rotation = from_euler(0.0, 0.0, turn * brief) @ rotation
    hull, arm = pose.position + velocity * (age, age, brief / 2), rotation @ receiver
    speed = pose.variance[6:9] + (MANOEUVRE * age) ** 2
    whole = np.diag(np.append(speed * age**2 / 4, speed))
    whole[:3, :3] += covariance
    return Estimate(hull + arm, velocity - turn * skew(arm)[:, 2], whole, hull, rotation)


@dataclass(frozen=True, slots=True)
class Cue:
    """The newest telemetry with every known bias taken out: where the radar would see the boat."""

    pose: Pose
    covariance: Array  # (3, 3), of that position
    world: Pose  # where the boat is, free of the UAV's attitude error
    world_covariance: Array
    is_confirmed: bool = False  # lately, by the radar or by the link's power
    is_aided: bool = False  # the boat hears the beam, and its power is correcting the aim
    is_refuted: bool = False  # it hears no beam that is aimed near here

    def estimate(self, stamp: float, receiver: Array) -> Estimate:
        world = dead_reckoned(self.world, self.world_covariance, stamp, receiver)
        return replace(dead_reckoned(self.pose, self.covariance, stamp, receiver), world=world)
