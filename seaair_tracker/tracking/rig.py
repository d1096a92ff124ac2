"""The UAV and what it carries, which all boats share."""

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import from_rotation_vector, length
from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.records import EchoFrame, Pose, SeaState
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.calibration import RigErrors
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.inputs.cleaning import UAV_VARIANCE
from seaair_tracker.tracking.inputs.vehicle import Reading, Vehicle

# s in which a step of the navigation is let in: while the boat is confirmed, and while it is not.
HOLDING_TIMES = 60.0, 2.0
NOTABLE_STEP, NOTABLE_TURN = 1.0, math.radians(3)  # m and rad
LEVEL_SAMPLES = 100
LONE = 6.0  # s with no other message on its topic, which is longer than the slowest scan
# s: for which the attitude is predicted well, and after which a rocking UAV has gone no further.
LED, LONGEST_LEAD, RATE_MEMORY = 0.07, 0.4, 0.01  # the last is the weight of one pose


class Rig:
    """Owns the UAV's poses and mounts, the sea's state and level, and the errors that boats share.

    Steps of the navigation are held out of the poses, as in REP 105's `odom` frame. A track lies in
    the frame that the poses draw, so a step would throw the beam off the boat.
    """

    def __init__(self, settings: Settings, codebook: Codebook | None) -> None:
        self._settings, self.codebook = settings, codebook
        self.errors: RigErrors | None = None  # in a fleet, as the boat that last measured has them
        self.platform, self._vehicle = Platform(settings), Vehicle("uav", settings)
        self.sea: SeaState | None = None
        self.states_error = False  # whether its attitude's variance is its own, and not a default
        self.has_separate_radar = self._has_attitude = False
        self._held, self._stepped = np.zeros((2, 6))  # position and attitude; all steps together
        self._turn_rate = 0.0  # rad/s about one axis, lately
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
        """The median of the heights that it was given. Before any, a guess."""
        if self._heights:
            return sorted(self._heights)[len(self._heights) // 2]
        height = float(self.platform.body.last.position[2])
        return 0.0 if height > 0 else height - self._settings.uav.altitude

    @property
    def is_velocity_tested(self) -> bool:
        return self._vehicle.is_velocity_tested or not self._settings.topics.uav

    def blur(self, stamp: float) -> float:
        """The deviation, in rad, of an attitude that is led so far beyond the newest pose."""
        return self._turn_rate * min(
            max(stamp - self.platform.body.newest - LED, 0.0), LONGEST_LEAD
        )

    def radar(self, stamp: float) -> Frame:
        """Whichever gave the last frame: the array, or a separate radar."""
        return (self.platform.radar if self.has_separate_radar else self.platform.array)(stamp)

    def take(self, topic: str, record: Any, is_confirmed: bool) -> None:
        """The sea's state, a mount or the gimbal's attitude.

        While a boat `is_confirmed`, the aim is right, so a lone message must not turn the array.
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
        """None if it is not used. `is_confirmed`: the radar or the link has a boat."""
        is_bare = pose.rotation is None and self._has_attitude  # taken for level, it would misaim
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
        """The pose of the sensor that gave it."""
        self.has_separate_radar = frame.frame == "radar"
        self.platform.forget_stale("radar", frame.stamp)
        return self.radar(frame.stamp)

    def take_height(self, height: float) -> None:
        """Of a boat, or of the lower echoes in a frame."""
        self._heights.append(height)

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
