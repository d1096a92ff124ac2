"""Tests each pose of one vehicle against its earlier poses."""

import math
from dataclasses import dataclass, replace

import numpy as np

from seaair_tracker.models.geometry import length, to_rotation_vector
from seaair_tracker.records import Array, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.settings.corrections import POSE_PARTS
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.inputs.cleaning import BOAT_VARIANCE, UAV_VARIANCE
from seaair_tracker.tracking.inputs.corrections import corrected_pose
from seaair_tracker.tracking.inputs.leg import GREATEST_SLIP, LEG_SECONDS, Leg

# A variance above these is only a placeholder.
PLACEHOLDERS = np.square(np.repeat([100.0, 1.5, 30.0, 10.0], 3))
# m/s. Between these speeds, a position that repeats exactly is frozen. Above them, the twist is the
# faulty part, as in the first messages of Gazebo's odometry.
MOVING, FASTEST = 0.7, 50.0
# A pose is a stray if it misses its prediction by more than the sum of three terms: a least miss, a
# multiple of the usual miss, and the effect of an acceleration. Each triple is for the horizontal
# position (m), the height (m) and the attitude (rad).
LEAST_MISSES, USUAL_MISSES, ACCELERATIONS = (0.4, 0.4, 0.015), 7.0, (2.0, 2.0, 1.0)
MISS_MEMORY, RATE_TIME = 0.05, 0.3  # The velocity from positions is smoothed over RATE_TIME s.
GAP = 3.5  # After a gap of this many usual intervals, a miss may be real motion.
MANOEUVRE_TIME = 1.5  # s. After a gap this long, the old velocity cannot predict the next pose.
# If nothing confirms the source in use, a second source on the topic is tried after this many s.
TRIAL = 4.0
GNSS_TIME = 50.0  # s for which a GNSS's error usually lasts
# m/s. These are the deviations of a velocity that comes from positions, and of an unknown one.
SMOOTHED_SPEED, ANY_SPEED = 0.5, 5.0
# A pose that is half a second old gains these variances.
STALENESS = np.square(np.repeat([2.0, 0.1, 0.5, 0.18], 3))
# A pose of unknown age gains this multiple of them, because its error repeats in every pose.
UNKNOWN_AGE = 9.0
# Positions that fall behind the twist by LEAST_LAGGING m/s show a growing queue.
LEAST_LAGGING, LAGGING_MEMORY = 0.25, 0.4
_NO_STEP = np.zeros(6)
_FIELDS = "position", "rotation", "velocity", "angular_velocity"


@dataclass(frozen=True, slots=True)
class Reading:
    """A pose without the parts that are set aside."""

    pose: Pose
    step: Array  # (6,). The position and attitude have just jumped by this. It is usually zero.
    is_continuous: bool  # It is false after a gap, across which a jump cannot be measured.


class Vehicle:
    """Drops a pose that does not follow from the last one, unless the next pose confirms it."""

    def __init__(self, role: str, settings: Settings) -> None:
        self._is_boat, self._is_checked = role == "boat", settings.correct.automatic
        self._given = replace(getattr(settings.correct, role), clock=0.0)
        self._defaults = BOAT_VARIANCE if self._is_boat else UAV_VARIANCE
        self._last: Pose | None = None  # This is the last pose that was accepted.
        self._received: Pose | None = None  # This is the same pose before any repair.
        self._stray: Pose | None = None
        self._strays_since, self._count = math.inf, 0
        self._rate, self._interval, self._misses = np.zeros(3), math.inf, [0.0, 0.0, 0.0]
        self._turn_rate = np.zeros(3)  # It is not smoothed, because a UAV rocks quickly.
        self._leg: list[Pose] = []
        self._lagging, self._was_moving = 0.0, False
        self._measured_at = math.inf  # This is when the position or the velocity was last measured.
        self.position = Agreement("position", role, "Its position is frozen, or jumps about.")
        self.velocity = Agreement("twist", role, "Its linear twist errs by {size:.1f} m/s.")
        self.spin = Agreement("twist", role, "Its angular twist errs by {size:.2f} rad/s.")
        self.heading = Agreement("heading", role, "Its heading is {size:.0f}° off its course.")
        self.pace = Agreement("clock", role, "Its poses are held up, and stamped on receipt.")
        self.variance = Agreement("covariance", role, "It states a variance of {size:.6g}.")
        self.tests = self.position, self.velocity, self.spin, self.heading, self.pace, self.variance

    @property
    def is_velocity_tested(self) -> bool:
        """Whether the tests have decided on both the velocity and the poses' age."""
        return self.velocity.is_decided and self.pace.is_decided

    @property
    def is_adrift(self) -> bool:
        """Whether the position has long been dead-reckoned from an old velocity."""
        return bool(self._last and self._last.stamp > self._measured_at + MANOEUVRE_TIME)

    def read(self, given: Pose, is_doubted: bool, goes_ahead: bool = False) -> Reading | None:
        """Return the usable parts of a pose, or None if it is a stray or is old.

        `is_doubted` means that nothing confirms the source in use. `goes_ahead` is true of a boat,
        unless its loads show that it thrusts sideways.
        """
        given, last = corrected_pose(given, self._given, self._defaults), self._last
        pose: Pose | None = given
        if self._is_checked:
            pose = self._unfrozen(self._without_placeholders(given), is_doubted)
        step, is_continuous = _NO_STEP, last is not None
        if pose and last and pose.stamp > last.stamp + max(GAP * self._interval, MANOEUVRE_TIME):
            is_continuous, self._count = False, 0
        elif pose and last:
            interval, (miss, fits) = pose.stamp - last.stamp, self._miss(last, pose)
            is_continuous = interval < GAP * self._interval
            if self._is_checked:
                self.position.test(fits and pose.position is given.position, self._interval)
            if fits and interval > 0:
                self._learn(pose, last, miss)
            elif fits or not self._takes_over(pose, last, is_doubted):
                return None
            else:
                is_continuous &= last.stamp < self._strays_since
                if is_continuous:  # A part whose miss is usual has moved, and has not jumped.
                    has_jumped = np.greater_equal(_sizes(miss), self._limits(interval))
                    step = miss * np.repeat(has_jumped, (2, 1, 3))
                self._stray, self._leg = None, []
        if pose is None:
            return None
        self._last, self._received = pose, given
        if pose.velocity is given.velocity:
            self._measured_at = pose.stamp
        if self._is_checked:
            self._test_leg(pose, goes_ahead)
        return Reading(self._usable(pose), step, is_continuous)

    def correct_velocity(self, change: Array) -> None:
        """Correct the dead reckoning. If that brings it to rest, the poses are believed again."""
        self._rate = self._rate + change * (1, 1, 0)

    def _without_placeholders(self, pose: Pose) -> Pose:
        if not self._received:
            return pose
        is_huge = pose.variance > PLACEHOLDERS
        for index, name in enumerate(_FIELDS if is_huge.any() else ()):
            if np.array_equal(getattr(pose, name), getattr(self._received, name)):
                # A huge variance is right for a part that is never filled in.
                is_huge[3 * index : 3 * index + 3] = False
        if is_huge.any():
            parts = [
                part for index, part in enumerate(POSE_PARTS) if is_huge[3 * index :][:3].any()
            ]
            key = f"correct.{self.variance.role}.default_variances"
            cure = {key: " ".join(self._given.defaulted + parts)}
            self.variance.decide(False, float(pose.variance.max()), cure)
            pose = replace(pose, variance=np.where(is_huge, self._defaults, pose.variance))
        elif self.variance.is_set_aside:
            self.variance.decide(True)
        return pose

    def _unfrozen(self, pose: Pose, is_doubted: bool) -> Pose | None:
        """Dead-reckon a position that repeats exactly, although the vehicle moves."""
        last, received, velocity = self._last, self._received, pose.velocity
        if not (last and received):
            return pose
        if stride := length((pose.position - received.position)[:2]):
            self._was_moving = stride > MOVING * (pose.stamp - received.stamp)
            return pose
        # A UAV cannot stop at once. If it seems to, it has lost its velocity with its fix.
        self._was_moving &= not (self._is_boat or is_doubted)
        if velocity is None or (self._was_moving and not velocity[:2].any()):
            velocity = self._rate
        if not MOVING <= length(velocity[:2]) < FASTEST:
            return pose
        if self._is_boat and pose.velocity is None:  # It would be dead-reckoned for ever.
            self.position.test(False, self._interval)
            return None
        moved = velocity * (pose.stamp - last.stamp) * (1, 1, 0)
        return replace(pose, position=last.position + moved, velocity=velocity)

    def _miss(self, before: Pose, pose: Pose) -> tuple[Array, bool]:
        """Return the pose's miss against a prediction from `before`, and whether it is usual."""
        interval = pose.stamp - before.stamp
        moved, turn = pose.position - before.position, self._turn(before, pose)
        # The twist may be the faulty part, so the poses' own rates give a second prediction.
        misses, turn_miss = [moved - self._rate * interval], turn - self._turn_rate * interval
        if pose.velocity is not None and before.velocity is not None:
            misses.append(moved - (pose.velocity + before.velocity) * (interval / 2))
        spins = pose.angular_velocity, before.angular_velocity
        if not (spins[0] is None or spins[1] is None or self.spin.is_set_aside):
            turn = turn - (spins[0] + spins[1]) * (interval / 2)
        miss = np.concatenate([min(misses, key=length), min(turn, turn_miss, key=length)])
        fits = all(
            size < limit for size, limit in zip(_sizes(miss), self._limits(interval), strict=True)
        )
        return miss, fits or self._count < 3

    def _turn(self, before: Pose, pose: Pose) -> Array:
        """Return the rotation between two poses of the UAV. A boat's is not tested."""
        if self._is_boat or pose.rotation is None or before.rotation is None:
            return np.zeros(3)
        return to_rotation_vector(pose.rotation @ before.rotation.T)

    def _limits(self, interval: float) -> list[float]:
        terms = zip(LEAST_MISSES, self._misses, ACCELERATIONS, strict=True)
        return [least + USUAL_MISSES * usual + most * interval**2 for least, usual, most in terms]

    def _learn(self, pose: Pose, last: Pose, miss: Array) -> None:
        """Learn the usual velocity, interval and misses."""
        interval, self._count = pose.stamp - last.stamp, self._count + 1
        gain = -math.expm1(-interval / RATE_TIME) if self._count > 1 else 1.0
        self._rate = self._rate + gain * ((pose.position - last.position) / interval - self._rate)
        self._turn_rate = self._turn(last, pose) / interval
        if interval < GAP * self._interval:
            self._note_miss(miss, interval)
        usual = min(self._interval, 10 * interval) if self._count > 1 else interval
        self._interval = max(min(interval, 2 * usual), (1 - MISS_MEMORY) * usual)

    def _note_miss(self, miss: Array, interval: float) -> None:
        weight = max(1 / self._count, MISS_MEMORY)
        sizes = map(min, _sizes(miss), self._limits(interval))
        self._misses = [
            old + weight * (new - old) for old, new in zip(self._misses, sizes, strict=True)
        ]

    def _takes_over(self, pose: Pose, last: Pose, is_doubted: bool) -> bool:
        """Take a stray pose. Return True if the poses should continue from it."""
        before, self._stray = self._stray, pose
        silence = pose.stamp - last.stamp
        if not (before and 0 < pose.stamp - before.stamp < TRIAL and self._miss(before, pose)[1]):
            self._strays_since = max(pose.stamp, last.stamp + 1e-3)
            if before and before.stamp > last.stamp:  # The usual misses may have grown.
                self._note_miss(self._miss(before, pose)[0], self._interval)
            return False
        if last.stamp < self._strays_since:
            return silence > 1.5 * self._interval
        return is_doubted and pose.stamp > self._strays_since + TRIAL

    def _test_leg(self, pose: Pose, goes_ahead: bool) -> None:
        poses = self._leg
        if poses and pose.stamp - poses[-1].stamp > LEG_SECONDS[1]:
            poses.clear()
        poses.append(pose)
        if pose.stamp - poses[0].stamp < LEG_SECONDS[0]:
            return
        leg, self._leg = Leg.of(poses), [pose]
        jitter = self._misses[0] / math.sqrt(max(self._interval, 0.1))
        self.velocity.test(leg.velocity_fits(jitter), leg.seconds, leg.speed_miss)
        if math.isfinite(leg.lagging):
            self._lagging += LAGGING_MEMORY * (leg.lagging - self._lagging)
        is_queued = self._is_boat and self._lagging > LEAST_LAGGING + jitter / 2
        self.pace.test(not (leg.is_burst or is_queued), leg.seconds)
        # The UAV's stated attitude error is a bias, which cancels in a difference of attitudes.
        noise = math.sqrt(pose.variance[3:6].mean()) if self._is_boat else 0.0
        self.spin.test(leg.spin_fits(noise), leg.seconds, leg.turn_miss)
        if goes_ahead and leg.shows_heading:
            self.heading.test(abs(leg.slip) < GREATEST_SLIP, leg.seconds, math.degrees(leg.slip))

    def _usable(self, pose: Pose) -> Pose:
        """Remove the parts that are set aside.

        A boat with no velocity gets one from its positions. The UAV's pose history does the same
        for the UAV.
        """
        if self.heading.is_set_aside:
            pose = replace(pose, rotation=None)
        if self.spin.is_set_aside:
            pose = replace(pose, angular_velocity=None)
        if self.velocity.is_set_aside:
            pose = replace(pose, velocity=None)
        if self.pace.is_set_aside:
            pose = replace(pose, variance=pose.variance + UNKNOWN_AGE * STALENESS)
        if self._is_boat and pose.velocity is None:
            variance = pose.variance.copy()
            variance[6:9] = 2 * variance[:3] / (GNSS_TIME * self._interval)
            variance[6:9] += (SMOOTHED_SPEED if self._count else ANY_SPEED) ** 2
            pose = replace(pose, velocity=self._rate, variance=variance)
        return pose


def _sizes(miss: Array) -> tuple[float, float, float]:
    east, north, up, *turn = miss.tolist()
    return math.hypot(east, north), abs(up), math.hypot(*turn)
