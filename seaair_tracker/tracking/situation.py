"""What the inputs and the biases give every scheme."""

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import from_euler, skew
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Array, LinkReport, Loads, Pose, SeaState, Traffic
from seaair_tracker.settings import Settings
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


@dataclass(slots=True)
class Cue:
    """The newest telemetry with every known bias taken out: where the radar would see the boat."""

    pose: Pose
    covariance: Array  # (3, 3), of that position
    world: Pose  # where the boat is, free of the UAV's attitude error
    world_covariance: Array
    is_confirmed: bool  # by the radar, or by the link's power
    is_aided: bool = False  # the link's power is correcting it
    is_refuted: bool = False  # the boat reports that it hears no beam that is aimed near it

    def estimate(self, stamp: float, receiver: Array) -> Estimate:
        world = dead_reckoned(self.world, self.world_covariance, stamp, receiver)
        return replace(dead_reckoned(self.pose, self.covariance, stamp, receiver), world=world)


@dataclass(slots=True)
class Situation:
    """All that the UAV knows apart from echoes. The controller keeps it current and clean."""

    platform: Platform
    telemetry: Pose | None = None  # the newest; an unknown variance is replaced by a default
    loads: Loads | None = None
    sea: SeaState | None = None
    uav_states_error: bool = False  # whether its attitude's variance is its own, not a default
    scan_period: float = 0.0  # of a radar that runs by itself; 0 for one that answers commands
    layout: Array | None = None  # (k, 3), the scatterers that `tracker.layout_file` holds
    cue: Cue | None = None  # renewed before each epoch, and within a long one
    codebook: Codebook | None = None  # the only beams that the array has
    traffic: Traffic | None = None  # a scheme that follows others sets it, to have them published
    link_reports: deque[LinkReport] = field(default_factory=lambda: deque(maxlen=100))

    def lost_after(self, settings: Settings) -> float:
        """Seconds without a fix. However slow the radar, one missed scan is no loss."""
        return max(settings.tracker.lost_after, 2.5 * self.scan_period)
