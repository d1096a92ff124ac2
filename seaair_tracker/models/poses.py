"""Poses at any instant, from samples that come at any rate."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import (
    from_degrees,
    from_euler,
    from_rotation_vector,
    skew,
    to_euler,
    to_rotation_vector,
)
from seaair_tracker.models.turn_prediction import TurnPredictor
from seaair_tracker.records import INSTANT, Array, Attitude, Mount, Pose
from seaair_tracker.settings import Settings

HISTORY_SECONDS = 5.0
HISTORY_SAMPLES, MOST_ASKED = 4096, 16
# Differencing over less than this turns position noise into large velocities.
DIFFERENCE_SECONDS = 0.2
TURN_SECONDS = 0.015  # attitudes are smoother, and a rocking UAV's rate is soon stale
# Beyond this a pose is held, because a stale rate is worse than none.
EXTRAPOLATION_SECONDS = 1.5
STRAY_SECONDS = 1.0


@dataclass(slots=True)
class Frame:
    """A moving frame at one instant: a `Pose` with nothing missing."""

    stamp: float
    position: Array
    rotation: Array
    velocity: Array
    angular_velocity: Array
    variance: Array

    def to_world(self, points: Array) -> Array:
        return points @ self.rotation.T + self.position

    def to_local(self, points: Array) -> Array:
        return (points - self.position) @ self.rotation

    def velocity_of(self, points: Array) -> Array:
        """World velocity of points that are fixed in this frame."""
        return self.velocity + points @ (skew(self.angular_velocity) @ self.rotation).T

    def sighting_covariance(self, point: Array) -> Array:
        """How far this frame's attitude error moves a world point that is seen from it, (3, 3)."""
        lever = skew(point - self.position)
        return (lever * self.variance[3:6]) @ lever.T

    def carrying(self, position: Array, rotation: Array) -> "Frame":
        """The frame that is mounted on this one."""
        return Frame(
            self.stamp,
            self.to_world(position),
            self.rotation @ rotation,
            self.velocity_of(position),
            self.angular_velocity,
            self.variance,
        )


class PoseHistory:
    """The last few seconds of one body. Missing rates are filled in by differencing."""

    def __init__(self) -> None:
        self._stamps: list[float] = []
        self._frames: list[Frame] = []
        self._asked: dict[float, Frame] = {}  # one instant is often asked for twice
        self._predictor = TurnPredictor()

    def __bool__(self) -> bool:
        return bool(self._stamps)

    @property
    def newest(self) -> float:
        return self._stamps[-1] if self._stamps else -np.inf

    @property
    def last(self) -> Frame:
        return self._frames[-1]

    def since(self, stamp: float) -> list[Frame]:
        """The samples that are newer."""
        return self._frames[bisect_right(self._stamps, stamp) :]

    def add(self, pose: Pose) -> None:
        index = bisect_right(self._stamps, pose.stamp)
        if index and self._stamps[index - 1] == pose.stamp:
            return
        self._frames.insert(index, self._completed(pose, index))
        self._stamps.insert(index, pose.stamp)
        self._asked.clear()
        while len(self._stamps) > HISTORY_SAMPLES or (
            len(self._stamps) > 2 and self._stamps[1] < self._stamps[-1] - HISTORY_SECONDS - INSTANT
        ):
            del self._stamps[0], self._frames[0]

    def at(self, stamp: float) -> Frame:
        """Interpolate, exactly for constant acceleration; past either end, extrapolate."""
        if stamp not in self._asked:
            if len(self._asked) > MOST_ASKED:
                self._asked.clear()
            self._asked[stamp] = self._at(stamp)
        return self._asked[stamp]

    def _at(self, stamp: float) -> Frame:
        index = bisect_right(self._stamps, stamp + INSTANT)
        first = self._frames[max(index - 1, 0)]
        if abs(stamp - first.stamp) <= INSTANT:
            motion = first.position, first.rotation, first.velocity, first.angular_velocity
            return Frame(stamp, *motion, first.variance)
        step = min(max(stamp - first.stamp, -EXTRAPOLATION_SECONDS), EXTRAPOLATION_SECONDS)
        if index in (0, len(self._stamps)):
            position = first.position + first.velocity * step
            velocity, rate = first.velocity, first.angular_velocity
            if index:
                rate = self._predictor.mean_rate(self._stamps, self._frames, step)
            turn = rate * step
        else:
            last = self._frames[index]
            span = last.stamp - first.stamp
            share = (stamp - first.stamp) / span
            bulge = share * (share - 1) * span / 2
            speeding = last.velocity - first.velocity
            spinning = last.angular_velocity - first.angular_velocity
            position = first.position + (last.position - first.position) * share + speeding * bulge
            velocity = first.velocity + speeding * share
            rate = first.angular_velocity + spinning * share
            turn = to_rotation_vector(last.rotation @ first.rotation.T) * share + spinning * bulge
        rotation = from_rotation_vector(turn) @ first.rotation
        return Frame(stamp, position, rotation, velocity, rate, first.variance)

    def _completed(self, pose: Pose, index: int) -> Frame:
        rotation = np.eye(3) if pose.rotation is None else pose.rotation
        velocity, rate, variance = pose.velocity, pose.angular_velocity, pose.variance
        if velocity is not None and rate is not None:
            return Frame(pose.stamp, pose.position, rotation, velocity, rate, variance)
        moved, span = np.zeros(3), DIFFERENCE_SECONDS
        if index:
            before, span = self._before(pose.stamp, DIFFERENCE_SECONDS)
            moved = pose.position - before.position
        if index and rate is None:
            before, since = self._before(pose.stamp, TURN_SECONDS)
            rate = to_rotation_vector(rotation @ before.rotation.T) / since
        if velocity is None:
            velocity, variance = moved / span, variance.copy()
            # 3 cm of jitter at each end and half a span's lag at 0.5 m/s²; anything at first.
            variance[6:9] = 2 * (0.03 / span) ** 2 + (0.25 * span) ** 2 if index else 25.0
        rate = np.zeros(3) if rate is None else rate
        return Frame(pose.stamp, pose.position, rotation, velocity, rate, variance)

    def _before(self, stamp: float, seconds: float) -> tuple[Frame, float]:
        """The newest sample that is so much older, or else the oldest; and its age."""
        before = self._frames[max(bisect_right(self._stamps, stamp - seconds + INSTANT) - 1, 0)]
        return before, max(stamp - before.stamp, 1e-3)


class Platform:
    """The UAV and what it carries: where the array, or a separate radar, is at any instant."""

    def __init__(self, settings: Settings) -> None:
        array, cloud = settings.array, settings.cloud
        self.body = PoseHistory()
        self._gimbal = PoseHistory()
        self._gimbal_frame = "body"
        self._given = {
            sensor: (np.array(section.mount_position), from_degrees(section.mount_attitude_deg))
            for sensor, section in (("array", array), ("radar", cloud))
        }
        self.mounts: dict[str, PoseHistory] = {}  # by sensor; these replace the settings
        self._radar_on_array, self._has_gimbal = cloud.on_array, settings.gimbal.enabled
        self._array_is_body = not any(array.mount_position + array.mount_attitude_deg)

    @property
    def gimbal_stamp(self) -> float:
        return self._gimbal.newest

    def add_gimbal(self, attitude: Attitude) -> None:
        if attitude.frame != self._gimbal_frame:
            self._gimbal, self._gimbal_frame = PoseHistory(), attitude.frame
        self._gimbal.add(Pose(attitude.stamp, np.zeros(3), attitude.rotation, np.zeros(3)))

    def add_mount(self, sensor: str, mount: Mount) -> None:
        if sensor not in self.mounts or mount.stamp < self.mounts[sensor].newest - HISTORY_SECONDS:
            self.mounts[sensor] = PoseHistory()
        self.mounts[sensor].add(Pose(mount.stamp, mount.position, mount.rotation))

    def forget_stale(self, sensor: str, stamp: float) -> None:
        """A mount comes with each of its sensor's messages, so one that came alone was a stray.

        So was the attitude of a gimbal that the settings do not have.
        """
        if sensor in self.mounts and self.mounts[sensor].newest < stamp - STRAY_SECONDS:
            del self.mounts[sensor]
        if self._gimbal and not self._has_gimbal and self.gimbal_stamp < stamp - STRAY_SECONDS:
            self._gimbal = PoseHistory()

    def mount(self, sensor: str, stamp: float) -> tuple[Array, Array]:
        """The position and rotation of the "array" or the "radar" in what carries it."""
        if sensor not in self.mounts:
            return self._given[sensor]
        frame = self.mounts[sensor].at(stamp)
        return frame.position, frame.rotation

    def array(self, stamp: float) -> Frame:
        body = self.body.at(stamp)
        if self._array_is_body and not self._gimbal and "array" not in self.mounts:
            return body
        array = self._mounted("array", body)
        if not self._gimbal:
            return array
        gimbal = self._gimbal.at(stamp)
        if self._gimbal_frame == "body":
            base, base_rate = body.rotation, body.angular_velocity
        elif self._gimbal_frame == "heading":
            base = from_euler(0.0, 0.0, to_euler(body.rotation)[2])
            base_rate = body.angular_velocity * (0, 0, 1)
        else:
            base, base_rate = np.eye(3), np.zeros(3)
        array.rotation = base @ gimbal.rotation
        array.angular_velocity = base_rate + base @ gimbal.angular_velocity
        return array

    def radar(self, stamp: float) -> Frame:
        carrier = self.array(stamp) if self._radar_on_array else self.body.at(stamp)
        return self._mounted("radar", carrier)

    def _mounted(self, sensor: str, carrier: Frame) -> Frame:
        frame = carrier.carrying(*self.mount(sensor, carrier.stamp))
        if sensor in self.mounts:  # a swinging mount shows in the Doppler
            own = self.mounts[sensor].at(carrier.stamp)
            frame.velocity = frame.velocity + carrier.rotation @ own.velocity
            frame.angular_velocity = (
                frame.angular_velocity + carrier.rotation @ own.angular_velocity
            )
        return frame
