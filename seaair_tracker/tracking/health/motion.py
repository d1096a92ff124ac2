"""`twist`, `covariance` and a frozen `position`: one vehicle's poses against themselves."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seaair_tracker.models.geometry import length, to_rotation_vector
from seaair_tracker.records import Pose
from seaair_tracker.settings.corrections import POSE_PARTS
from seaair_tracker.settings.declare import Value
from seaair_tracker.tracking.health.findings import Fault

LEG_SECONDS, LONGEST_LEG = 0.95, 12.0
RECENT = 5  # legs that must all agree on a fault
SPEED_TOLERANCE, GROSS_SPEED = 0.7, 2.0  # m/s. Two legs that err by the latter are enough.
TURN_TOLERANCE, LEAST_TURN = 0.1, 0.03  # rad/s
PLACEHOLDERS = np.square([100.0, 1.5, 30.0, 10.0])  # variances of each part that mean nothing
CLAIMED, WANDERING = 0.05, 0.22  # m as stated, and m in a leg as seen


@dataclass(slots=True)
class Leg:
    """About a second of poses. Level vectors are complex: east + i·north."""

    course: complex  # the velocity by the positions
    velocity: complex  # as reported; NaN with none
    twist: complex  # the same, before it was turned from the body into the world
    bow: complex  # the mean heading; NaN with none
    yaw_rate: float
    turned: float  # rad/s by the attitudes
    turn_error: float  # rad/s by which the angular twist differs; NaN with none
    has_spin: bool  # whether that is other than exactly zero
    first: Pose
    last: Pose

    @classmethod
    def of(cls, poses: list[Pose]) -> "Leg":
        first, last = poses[0], poses[-1]
        span, unknown = last.stamp - first.stamp, complex(math.nan)
        gaps = np.diff([first.stamp, *(pose.stamp for pose in poses), last.stamp])
        shares = (gaps[1:] + gaps[:-1]) / (2 * span)  # the trapezium rule
        course = complex(*(last.position - first.position)[:2].tolist()) / span
        leg = cls(course, unknown, unknown, unknown, 0.0, 0.0, math.nan, True, first, last)
        rotations, velocities, spins = (
            None if any(part is None for part in parts) else np.array(parts)
            for parts in zip(
                *((each.rotation, each.velocity, each.angular_velocity) for each in poses),
                strict=True,
            )
        )
        if velocities is not None:
            leg.velocity = complex(*(shares @ velocities[:, :2]).tolist())
        if rotations is not None:
            leg.bow = complex(*(shares @ rotations[:, :2, 0]).tolist())
            turn = to_rotation_vector(rotations[-1] @ rotations[0].T) / span
            leg.yaw_rate, leg.turned = float(turn[2]), length(turn)
            if velocities is not None:
                leg.twist = complex(
                    *(shares @ (velocities[:, None] @ rotations)[:, 0, :2]).tolist()
                )
            if spins is not None:
                leg.turn_error, leg.has_spin = length(shares @ spins - turn), bool(spins.any())
        return leg


class Legs:
    def __init__(self, count: int) -> None:
        self.all: deque[Leg] = deque(maxlen=count)
        self._poses: list[Pose] = []

    @property
    def recent(self) -> list[Leg]:
        return [*self.all][-RECENT:]

    def add(self, pose: Pose) -> bool:
        """True if it ends a leg."""
        if self._poses and not 0 < pose.stamp - self._poses[-1].stamp < LONGEST_LEG:
            self._poses = []
        self._poses.append(pose)
        if pose.stamp - self._poses[0].stamp < LEG_SECONDS:
            return False
        with np.errstate(all="ignore"):
            self.all.append(Leg.of(self._poses))
        self._poses = [pose]
        return True


def velocity_verdict(legs: list[Leg]) -> tuple[str, float]:
    """How to take the linear twist, or "" while that is unclear; and its error in m/s."""
    errors = [leg.velocity - leg.course for leg in legs]
    sizes, stated = [abs(each) for each in errors], math.sqrt(abs(legs[-1].last.variance[0]))
    # Jitter in the positions makes the errors differ from leg to leg. A fault's change slowly.
    changes = sorted(abs(b - a) for a, b in pairwise(errors)) or [math.inf]
    tolerance = max(SPEED_TOLERANCE, min(stated, 10.0) / 2.2, 1.5 * changes[len(changes) // 2])
    is_gross = len(legs) > 1 and all(size > max(GROSS_SPEED, tolerance) for size in sizes[-2:])
    if not (is_gross or (len(legs) == RECENT and all(size > tolerance for size in sizes))):
        # At a standstill, or heading east, a wrong twist agrees too.
        is_telling = any(abs(leg.course) > 2 < abs(leg.twist - leg.course) for leg in legs)
        agrees = len(legs) == RECENT and all(size < SPEED_TOLERANCE for size in sizes)
        return "body" if agrees and is_telling else "", 0.0
    is_world = all(
        abs(leg.twist - leg.course) < abs(leg.velocity - leg.course) / 2 for leg in legs[-2:]
    )
    return "world" if is_world else "ignored", sum(sizes[-2:]) / 2


def spin_verdict(legs: list[Leg], attitude_noise: float) -> tuple[bool | None, float]:
    """Whether to use the angular twist, or None while that is unclear; and its error in rad/s."""
    size = max(leg.turn_error for leg in legs)
    is_unfilled = not any(leg.has_spin for leg in legs)
    tolerance = 4 * attitude_noise + (LEAST_TURN if is_unfilled else TURN_TOLERANCE)
    wrong = sum(leg.turn_error > tolerance for leg in legs)
    if wrong >= (2 if is_unfilled else RECENT - 1):
        return False, size
    return True if not (wrong or is_unfilled) and size < TURN_TOLERANCE / 2 else None, size


def twist_fault(role: str, legs: list[Leg], velocity: tuple[str, float], spin: float) -> Fault:
    """`spin` is the angular twist's error, or 0 if it is sound."""
    (verdict, size), mends, parts = velocity, dict[str, Value](), []
    if verdict != "body":
        cause = "is in the world's frame, not the body's" if verdict == "world" else "is wrong"
        cause = cause if any(leg.velocity for leg in legs[-2:]) else "is left at zero"
        parts.append(f"Its linear twist {cause}: it differs from the positions by {size:.1f} m/s.")
        mends[f"correct.{role}.velocity"] = verdict
    if spin:
        parts.append(f"Its angular twist differs from the attitudes by up to {spin:.2f} rad/s.")
        mends[f"correct.{role}.use_angular_velocity"] = False
    return Fault("twist", role, " ".join(parts), size or spin, mends)


def frozen_fault(role: str, legs: list[Leg]) -> Fault | None:
    speed = min(abs(leg.velocity) for leg in legs[-2:])
    if len(legs) < 2 or any(leg.course for leg in legs[-2:]) or not speed > SPEED_TOLERANCE:
        return None
    text = f"Its position does not change, though its twist says {speed:.1f} m/s. Mend its driver."
    return Fault("position", role, text, speed)


def covariance_fault(role: str, legs: list[Leg], defaulted: list[str]) -> Fault | None:
    """A huge variance on a value that is measured, or a tiny one on a position that drifts."""
    first, last, parts = legs[-1].first, legs[-1].last, []
    largest = last.variance.reshape(4, 3).max(axis=1)
    for index in np.nonzero(largest > PLACEHOLDERS)[0].tolist():
        name = "rotation" if index == 1 else POSE_PARTS[index]
        if not np.array_equal(getattr(first, name), getattr(last, name)):
            parts.append(POSE_PARTS[index])
    if parts:
        size = min(float(largest.max()), 1e300)
        text = f"Its variances of {' and '.join(parts)} are a placeholder, {size:.6g}."
    else:
        errors = sorted(abs(leg.velocity - leg.course) for leg in legs)
        stated, noise = np.sqrt(np.abs(last.variance[[0, 6]])).tolist()
        is_claimed = role == "boat" and len(legs) == RECENT and 0 < stated < CLAIMED
        if not (is_claimed and max(WANDERING, noise) < errors[1] <= errors[-2] < SPEED_TOLERANCE):
            return None
        parts, size = ["position"], errors[len(errors) // 2]
        text = f"Its position claims {stated:.2f} m, but wanders by {size:.2f} m in a second."
    mend = " ".join(dict.fromkeys([*defaulted, *parts]))
    return Fault("covariance", role, text, size, {f"correct.{role}.default_variances": mend})
