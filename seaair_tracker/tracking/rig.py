"""The rig is the UAV with its array and radar. All boats share it."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import from_rotation_vector, length
from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.records import Array, EchoFrame, Pose, SeaState
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.calibration import RigErrors
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.inputs.cleaning import UAV_VARIANCE
from seaair_tracker.tracking.inputs.vehicle import Reading, Vehicle

# A jump of the UAV's navigation is let into its poses slowly. These are the time constants in s,
# while a boat is confirmed and while none is.
HOLDING_TIMES = 60.0, 2.0
NOTABLE_STEP, NOTABLE_TURN = 1.0, math.radians(3)  # m and rad
LEVEL_SAMPLES = 100
# A message is alone if its topic was silent for this many s, more than the slowest scan.
LONE = 6.0
# The attitude can be predicted well for LED s. Its error then grows for LONGEST_LEAD s, after which
# a rocking UAV swings back.
LED, LONGEST_LEAD, RATE_MEMORY = 0.07, 0.4, 0.01


class Rig:
    """Owns the UAV's poses and mounts, the sea's state and level, and the errors that boats share.

    Jumps of the navigation are removed from the poses, as in REP 105's `odom` frame. A track lies
    in the frame of these poses, so a jump would throw the beam off the boat.
    """

    def __init__(self, settings: Settings, codebook: Codebook | None) -> None:
        self._settings, self.codebook = settings, codebook
        # In a fleet, these come from the boat that measured last.
        self.errors: RigErrors | None = None
        self.platform, self._vehicle = Platform(settings), Vehicle("uav", settings)
        self.sea: SeaState | None = None
        self.states_error = False  # True if the poses state an attitude variance of their own.
        self.has_separate_radar = self._has_attitude = False
        # Each has a position and an attitude. The first is still removed from the poses, and the
        # second is the sum of all jumps.
        self._held, self._stepped = np.zeros((2, 6))
        self._turn_rate = 0.0  # This is the recent turn rate about one axis, in rad/s.
        self._heights: deque[float] = deque(maxlen=LEVEL_SAMPLES)
        self._heard_at: dict[str, float] = {}
        self._position = Agreement("position", "uav", "Its position has jumped by {size:.1f} m.")
        self._attitude = Agreement("heading", "uav", "Its attitude has jumped by {size:.0f}°.")
        self.tests = *self._vehicle.tests, self._position, self._attitude
        if not settings.topics.uav:
            place, still = np.array([0.0, 0.0, settings.uav.altitude]), np.zeros(3)
            self.platform.body.add(Pose(0.0, place, np.eye(3), still, still, UAV_VARIANCE))

    @property
    def sea_level(self) -> float:
        """The median of the recent heights from `take_height`, or a guess if there are none."""
        if self._heights:
            return sorted(self._heights)[len(self._heights) // 2]
        height = float(self.platform.body.last.position[2])
        return 0.0 if height > 0 else height - self._settings.uav.altitude

    @property
    def is_velocity_tested(self) -> bool:
        return self._vehicle.is_velocity_tested or not self._settings.topics.uav

    @property
    def is_adrift(self) -> bool:
        return self._vehicle.is_adrift

    def blur(self, stamp: float) -> float:
        """Return the deviation in rad of the attitude, when it is predicted to `stamp`."""
        return self._turn_rate * min(
            max(stamp - self.platform.body.newest - LED, 0.0), LONGEST_LEAD
        )

    def radar(self, stamp: float) -> Frame:
        """Return the pose of the sensor that gave the last frame: the array or a separate radar."""
        return (self.platform.radar if self.has_separate_radar else self.platform.array)(stamp)

    def take(self, topic: str, record: Any, is_confirmed: bool) -> None:
        """Take the sea's state, a mount or the gimbal's attitude.

        While a boat `is_confirmed`, the aim is right. A lone mount or attitude is then ignored.
        """
        is_lone = not abs(record.stamp - self._heard_at.get(topic, -math.inf)) < LONE
        self._heard_at[topic] = record.stamp
        if topic == topics.SEA:
            self.sea = record
        elif is_lone and is_confirmed:
            return
        elif topic == topics.GIMBAL:
            self.platform.add_gimbal(record)
        else:
            self.platform.add_mount(topics.MOUNTS[topic], record)

    def take_pose(self, pose: Pose, is_confirmed: bool) -> Reading | None:
        """Take a pose of the UAV, and return None if it is not used.

        `is_confirmed` means that the radar or the link confirms a boat.
        """
        # Such a pose would be taken as level, and would misaim the beam.
        is_bare = pose.rotation is None and self._has_attitude
        if is_bare or not (reading := self._vehicle.read(pose, not is_confirmed)):
            return None
        pose, body, self._has_attitude = reading.pose, self.platform.body, pose.rotation is not None
        if reading.step.any():
            self._take_step(reading)
        if self._held.any():
            fading = HOLDING_TIMES[0] if is_confirmed else HOLDING_TIMES[1]
            self._held = self._held * math.exp((body.newest - pose.stamp) / fading)
            pose = self._without_steps(pose)
        body.add(pose)
        self._turn_rate += RATE_MEMORY * (length(body.last.angular_velocity) / 2 - self._turn_rate)
        self.platform.forget_stale("array", pose.stamp)
        self.states_error = pose.variance[5] != UAV_VARIANCE[5]
        return reading

    def take_frame(self, frame: EchoFrame) -> Frame:
        """Note which sensor gave this frame, and return that sensor's pose."""
        self.has_separate_radar = frame.frame == "radar"
        self.platform.forget_stale("radar", frame.stamp)
        return self.radar(frame.stamp)

    def take_height(self, height: float) -> None:
        """Take a sample of the sea level: the height of a boat, or of a frame's lower echoes."""
        self._heights.append(height)

    def correct_velocity(self, change: Array) -> None:
        self._vehicle.correct_velocity(change)

    def take_errors(self, errors: RigErrors) -> None:
        self.errors = errors

    def _take_step(self, reading: Reading) -> None:
        self._held, self._stepped = self._held + reading.step, self._stepped + reading.step
        shift, turn = length(self._stepped[:3]), length(self._stepped[3:])
        self._position.decide(shift < NOTABLE_STEP, shift)
        self._attitude.decide(turn < NOTABLE_TURN, math.degrees(turn))

    def _without_steps(self, pose: Pose) -> Pose:
        back, rotation, spin = (
            from_rotation_vector(-self._held[3:]),
            pose.rotation,
            pose.angular_velocity,
        )
        return replace(
            pose,
            position=pose.position - self._held[:3],
            rotation=None if rotation is None else back @ rotation,
            angular_velocity=None if spin is None else back @ spin,
        )
