"""One vehicle's poses, read by the conventions that fit them, with what is unfilled marked so."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from seaair_tracker.models.geometry import length, to_euler, wrap
from seaair_tracker.records import Array, Pose
from seaair_tracker.settings.corrections import POSE_PARTS, VehicleCorrections
from seaair_tracker.tracking.inputs.cleaning import BOAT_VARIANCE, UAV_VARIANCE
from seaair_tracker.tracking.inputs.conventions import Conventions
from seaair_tracker.tracking.inputs.corrections import corrected_pose
from seaair_tracker.tracking.inputs.steps import Steps

PLACEHOLDERS = np.square(np.repeat([100.0, 1.5, 30.0, 10.0], 3))  # variances that mean nothing
MOVING = 0.7  # m/s. At more, a position that repeats exactly is frozen.
LEAST_STEP, LEAST_TURN = 1.0, math.radians(5)  # m and rad
BURST_GAPS = 0.015, 0.25  # s between stamps: within a burst, and between two
# Variances of the height, roll, pitch and their rates, which waves give a boat that reports none.
WAVES = np.square([0, 0, 1.0, 0.1, 0.1, 0, 0, 0, 0.7, 0.25, 0.25, 0])
SMOOTHED_SPEED, ANY_SPEED = 0.5, 5.0  # m/s: deviations of a velocity from positions, and of none
LOAD_MEMORY = 0.02  # the weight of one
GNSS_TIME = 50.0  # s for which a GNSS's error usually lasts
HOLD = 30.0  # s after which a step of the UAV's navigation is believed, and let in over as long
_NO_SHIFT = np.zeros(3)


class Vehicle:
    """`is_checked` is `correct.automatic`."""

    defaults: Array
    is_sideways = False  # it says that it thrusts so, and need not go where it points

    def __init__(self, given: VehicleCorrections, is_checked: bool) -> None:
        self._given, self._is_checked = replace(given, clock=0.0), is_checked
        self.conventions = Conventions(self.defaults is BOAT_VARIANCE)
        self.placeholders: dict[str, float] = {}  # by part, the variance that it states
        self.frozen_for = self.frozen_speed = 0.0  # s, and m/s
        self.is_bursty = False  # its poses come many at a time, and are stamped on receipt
        self.step: Array | None = None  # of its position, at the newest pose
        self.forget()

    def forget(self) -> None:
        """Its stamps have jumped."""
        self._steps, self._stamps = Steps(LEAST_STEP), deque[float](maxlen=40)
        self._last: Pose | None = None

    def time(self, stamp: float) -> None:
        """Take the stamp of every pose that comes."""
        stamps = self._stamps
        gap = stamp - stamps[-1] if stamps else 0.0
        stamps.append(stamp)
        if self._is_checked and (self.is_bursty or gap > BURST_GAPS[1]):
            gaps = np.diff(stamps)
            within = (gaps > 0) & (gaps < BURST_GAPS[0])
            self.is_bursty = (gaps > BURST_GAPS[1]).sum() > 1 and within.mean() > 0.5

    def read(self, pose: Pose) -> Pose | None:
        """From a clean pose whose stamp has been corrected. None if it is of no use."""
        last, pose = self._last, corrected_pose(pose, self._given, self.defaults)
        if last and pose.stamp <= last.stamp:
            return pose  # late: the history may still use it
        self._last = pose
        if self._is_checked:
            pose = self._without_placeholders(pose, last)
            if last and self._is_frozen(pose, last):
                if (bridged := self._bridged(pose, last)) is None:
                    return None
                pose = bridged
        self.step = self._steps.update(pose.stamp, pose.position.tolist())
        if self._is_checked:
            self.conventions.update(pose, self._steps.jitter, self.step is None, self.is_sideways)
        return self._completed(corrected_pose(pose, self.conventions.corrections, self.defaults))

    def _without_placeholders(self, pose: Pose, last: Pose | None) -> Pose:
        """A huge variance is a placeholder if the value changes, and is otherwise honest."""
        self.placeholders = {}
        if not (last and (is_huge := pose.variance > PLACEHOLDERS).any()):
            return pose
        for index, name in enumerate(("position", "rotation", "velocity", "angular_velocity")):
            part = slice(3 * index, 3 * index + 3)
            if np.array_equal(getattr(pose, name), getattr(last, name)):
                is_huge[part] = False
            elif is_huge[part].any():
                self.placeholders[POSE_PARTS[index]] = float(pose.variance[part].max())
        return replace(pose, variance=np.where(is_huge, self.defaults, pose.variance))

    def _is_frozen(self, pose: Pose, last: Pose) -> bool:
        is_repeated = pose.position.tolist()[:2] == last.position.tolist()[:2]
        speed = length(self._velocity(pose)[:2]) if is_repeated else 0.0
        self.frozen_for = (self.frozen_for + pose.stamp - last.stamp) * (speed > MOVING)
        self.frozen_speed = speed
        return speed > MOVING

    def _velocity(self, pose: Pose) -> Array:
        return np.array(self._steps.rate or [0.0] * 3) if pose.velocity is None else pose.velocity

    def _bridged(self, pose: Pose, last: Pose) -> Pose | None:
        """What stands in for a frozen pose."""
        return None

    def _completed(self, pose: Pose) -> Pose:
        raise NotImplementedError


class Boat(Vehicle):
    """Its poses always get a velocity. Their steps are left in, for the biases stage to own."""

    defaults = BOAT_VARIANCE
    is_level = False  # its height, roll and pitch are held constant, and claim to be exact
    _vertical: tuple[float, ...] = ()
    _thrust = 0j

    def take_load(self, load: Array) -> None:
        """The waves' share of it averages out."""
        self._thrust += LOAD_MEMORY * (complex(load[0], load[1]) - self._thrust)
        self.is_sideways = abs(self._thrust.imag) > abs(self._thrust.real)

    def _completed(self, pose: Pose) -> Pose:
        variance, steps = pose.variance, self._steps
        if pose.velocity is None:
            variance = variance.copy()
            variance[6:9] = 2 * variance[:3] / (GNSS_TIME * steps.interval)
            variance[6:9] += (SMOOTHED_SPEED if steps.rate else ANY_SPEED) ** 2
        tilt = () if pose.rotation is None else [round(x, 7) for x in pose.rotation[2, :2].tolist()]
        before, self._vertical = self._vertical, (float(pose.position[2]), *tilt)
        self.is_level = self._is_checked and before == self._vertical and variance[2] < WAVES[2]
        if self.is_level:
            variance = np.maximum(variance, WAVES)
        if variance is pose.variance:
            return pose
        return replace(pose, velocity=self._velocity(pose), variance=variance)


class Uav(Vehicle):
    """Steps of its position and heading are taken out, as in REP 105's `odom` frame.

    A track lies in the frame that these poses draw, so a step would throw the beam off the boat.
    """

    defaults = UAV_VARIANCE

    def forget(self) -> None:
        super().forget()
        self._turns, self._yaw, self._bridge = Steps(LEAST_TURN), 0.0, np.zeros(3)
        self.shift, self.turn = np.zeros(3), 0.0  # the steps that are being held out
        self._stepped_at = -math.inf

    @property
    def clock_may_have_stepped(self) -> bool:
        return self._steps.is_unconfirmed_gap

    def _bridged(self, pose: Pose, last: Pose) -> Pose:
        velocity, interval = self._velocity(pose), pose.stamp - last.stamp
        self._bridge = self._bridge * (self.frozen_for > interval) + velocity * interval
        return replace(pose, position=pose.position + self._bridge * (1, 1, 0))

    def _completed(self, pose: Pose) -> Pose:
        turn = None
        if pose.rotation is not None:
            self._yaw += wrap(to_euler(pose.rotation)[2] - self._yaw)
            turn = self._turns.update(pose.stamp, [self._yaw])
        if self.step is not None:
            self.shift, self._stepped_at = _summed(self.shift, self.step), pose.stamp
        if turn is not None:
            self.turn, self._stepped_at = wrap(float(_summed(self.turn, turn)[0])), pose.stamp
        if pose.stamp > self._stepped_at + 5 * HOLD:
            self.shift, self.turn = _NO_SHIFT, 0.0
            return pose
        if pose.stamp > self._stepped_at + HOLD:
            kept = math.exp(-self._steps.interval / HOLD)
            self.shift, self.turn = self.shift * kept, self.turn * kept
        pose = corrected_pose(pose, VehicleCorrections(heading_deg=-math.degrees(self.turn)))
        return replace(pose, position=pose.position - self.shift)


def _summed(held: Array | float, step: Array) -> Array:
    """A step that nearly undoes the earlier ones ends them."""
    total = held + step
    return total * (length(total) > length(step) / 3)
