"""How to read a vehicle's twist and attitude, judged each second by its own positions."""

import cmath
import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.geometry import length, to_rotation_vector
from seaair_tracker.records import Array, Pose
from seaair_tracker.settings.corrections import VehicleCorrections
from seaair_tracker.tracking.inputs.hypotheses import Hypotheses, log_student

LEG_SECONDS = 0.95, 6.0  # the shortest and the longest run of poses that is one test
# Scales of a test's miss: where the reading is right, and where nothing predicts the motion.
SPEED_MISSES = 0.1, 0.45, 2.0  # m/s. The middle one is with an ordinary GNSS.
TURN_MISSES = 0.03, 0.1  # rad/s
SWAY, ROCKING = 1.0, 0.1  # m/s² and rad/s² that poses miss between their samples
SLIP, ANY_SLIP = math.radians(20), -2.0  # between course and heading; ln density of any angle
STEERAGE = 1.8  # m/s. A slower boat may go where the current takes it.
FASTEST_ASTERN, ASTERN_SPREAD = 3.6, 0.12  # m/s: 7 knots, and the speed that costs a factor e
PACE_MEMORY = 0.3  # the weight of one leg
QUARTER_TURNS = {"90": 1j, "180": -1, "270": -1j}


class Conventions:
    """Sees poses with the user's corrections alone, so it notices when a fault ends."""

    def __init__(self, is_boat: bool) -> None:
        self._is_boat = is_boat
        self.velocity = Hypotheses("body", "understated", "world", "ignored")
        self.spin = Hypotheses("given", "ignored")
        self.attitude = Hypotheses("given", *QUARTER_TURNS, "ned", "ignored", most=3.0)
        self.corrections = VehicleCorrections()  # beyond the user's
        self.speed_miss = self.turn_miss = self.slip = 0.0  # lately, while the field was at fault
        self.seconds_astern = 0.0  # below zero once the boat has gone ahead
        self._poses: list[Pose] = []
        self._course, self._behind = 0j, 0.0

    @property
    def is_falling_behind(self) -> bool:
        """Its positions advance more slowly than its twist says, as behind a queue that grows."""
        return self._behind > 1

    def update(self, pose: Pose, jitter: float, is_continuous: bool, is_sideways: bool) -> None:
        """`jitter` is that of its positions, in m. `is_sideways`: it says that it thrusts so."""
        poses = self._poses
        if not (is_continuous and poses and 0 < pose.stamp - poses[-1].stamp < LEG_SECONDS[1]):
            poses.clear()
        poses.append(pose)
        if (span := pose.stamp - poses[0].stamp) < LEG_SECONDS[0]:
            return
        gaps = np.diff([poses[0].stamp, *(each.stamp for each in poses), pose.stamp])
        shares = (gaps[1:] + gaps[:-1]) / (2 * span)  # the trapezium rule
        course = _level(pose.position - poses[0].position) / span
        rotations, velocities, spins = (
            _stacked(poses, name) for name in ("rotation", "velocity", "angular_velocity")
        )
        if velocities is not None:
            twists = velocities if rotations is None else (velocities[:, None] @ rotations)[:, 0]
            self._test_velocity(
                course, shares @ velocities, shares @ twists, jitter / span + SWAY * gaps.max()
            )
        if rotations is not None and spins is not None:
            turn = to_rotation_vector(rotations[-1] @ rotations[0].T) / span
            self._test_spin(turn, shares @ spins, ROCKING * gaps.max())
        if rotations is not None and self._is_boat and abs(course) > STEERAGE and not is_sideways:
            self._test_attitude(course, _level(shares @ rotations[:, :, 0]), span)
        self._poses, self._course, self.corrections = [pose], course, self._chosen()

    def _test_velocity(self, course: complex, body: Array, world: Array, jitter: float) -> None:
        precise, ordinary, any_speed = SPEED_MISSES
        ordinary, miss = math.hypot(ordinary, jitter / 2), abs(_level(body) - course)
        is_precise = self._is_boat and self._poses[-1].variance[0] < precise**2
        self.velocity.update(
            [
                log_student(
                    miss, math.hypot(1.5 * precise, jitter / 4) if is_precise else ordinary, 2
                ),
                log_student(miss, ordinary, 2) if is_precise else -math.inf,
                log_student(abs(_level(world) - course), ordinary, 2),
                log_student(abs(course - self._course), max(any_speed, 2 * ordinary), 2),
            ]
        )
        if (speed := abs(_level(body))) > STEERAGE and not self.velocity.is_faulty:
            behind = speed - (course / _level(body)).real * speed
            self._behind += PACE_MEMORY * (min(max(behind / ordinary, -3), 3) - self._behind)
        self.speed_miss = max(miss, self.speed_miss * self.velocity.is_faulty)

    def _test_spin(self, turn: Array, spin: Array, aliasing: float) -> None:
        # The UAV's stated attitude error is a bias, which no difference meets.
        noise = math.sqrt(2 * self._poses[-1].variance[3:6].mean()) * self._is_boat
        scale, any_turn = (math.hypot(each, noise, aliasing) for each in TURN_MISSES)
        miss = length(spin - turn)
        is_unfilled = not spin.any() and miss > 2 * noise + scale / 2
        given = -math.inf if is_unfilled else log_student(miss, scale, 3)
        if spin.any() or is_unfilled:
            self.spin.update([given, log_student(length(turn), any_turn, 3)])
        self.turn_miss = max(miss, self.turn_miss * self.spin.is_faulty)

    def _test_attitude(self, course: complex, bow: complex, span: float) -> None:
        """Only speed tells a boat that goes astern from a compass that is mounted backwards."""
        bows = [bow * turn for turn in (1, *QUARTER_TURNS.values())] + [1j * bow.conjugate()]
        fits = [log_student(cmath.phase(course * each.conjugate()), SLIP) for each in bows]
        if abs(bow - 1) < 1e-9:  # unfilled, unless it does head east
            fits[1:] = [-math.inf] * 4
        astern = min((FASTEST_ASTERN - abs(course)) / ASTERN_SPREAD, not self.attitude.is_faulty)
        self.seconds_astern += span if fits[2] > fits[0] else -math.inf
        self.attitude.update([max(fits[0], fits[2] + astern), *fits[1:], ANY_SLIP])
        self.slip = cmath.phase(course * bow.conjugate())

    def _chosen(self) -> VehicleCorrections:
        velocity, attitude = self.velocity.choice, self.attitude.choice
        if velocity == "world" and not self.velocity.was_always_faulty:
            velocity = "ignored"  # what has changed once may change back unseen
        return replace(
            self.corrections,
            velocity="body" if velocity == "understated" else velocity,
            default_variances="position" * (velocity == "understated"),
            use_angular_velocity=not self.spin.is_faulty,
            use_attitude=attitude != "ignored",
            attitude_axes="ned" if attitude == "ned" else "enu",
            mount_yaw_deg=float(attitude) if attitude in QUARTER_TURNS else 0.0,
        )


def _level(vector: Array) -> complex:
    """East + i·north."""
    return complex(vector[0], vector[1])


def _stacked(poses: list[Pose], name: str) -> Array | None:
    parts = [getattr(each, name) for each in poses]
    return None if any(part is None for part in parts) else np.array(parts)
