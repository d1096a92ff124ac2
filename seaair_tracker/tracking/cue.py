"""The cue is the boat's position according to its own telemetry."""

from dataclasses import dataclass, replace

import numpy as np

from seaair_tracker.models.geometry import from_euler, skew
from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.estimate import Estimate

MANOEUVRE = 0.5  # m/s². This unknown acceleration makes an old pose less certain.
# A reported rate of turn or heave is extrapolated for at most this many seconds.
LONGEST_TURN = 1.5


def dead_reckoned(pose: Pose, covariance: Array, stamp: float, receiver: Array) -> Estimate:
    """Extrapolate a boat's pose to `stamp`, and return the estimate of its receiver.

    `covariance` is that of the pose's position.
    """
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
    """The newest telemetry with all known errors removed.

    It says where the radar should see the boat.
    """

    pose: Pose
    covariance: Array  # (3, 3), of the position in `pose`
    world: Pose  # This is the boat's true pose, without the effect of the UAV's attitude error.
    world_covariance: Array
    is_confirmed: bool = False  # The radar or the link has recently confirmed the cue.
    is_aided: bool = False  # The boat hears the beam, and its reports correct the aim.
    is_refuted: bool = False  # The boat hears no beam that is aimed near the cue.

    def estimate(self, stamp: float, receiver: Array) -> Estimate:
        world = dead_reckoned(self.world, self.world_covariance, stamp, receiver)
        return replace(dead_reckoned(self.pose, self.covariance, stamp, receiver), world=world)
