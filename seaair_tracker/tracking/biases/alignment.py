"""Compares the boat's position by radar with the position that the boat reports.

    track − telemetry = e + b × r + r × R·θ − g + v·τ

e is the track's error, and b is the bias of the UAV's attitude. θ is the error of the radar's
mount, and R is the radar's attitude. g is the sum of all errors of the reported position, and τ is
the telemetry's lag. r is the boat's offset from the UAV, and v is the boat's velocity.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from seaair_tracker.models.geometry import from_rotation_vector, length, skew
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.cue import Cue
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.inputs.vehicle import STALENESS, UNKNOWN_AGE

JITTER_SHARE = 0.02  # This share of a GNSS's stated variance is white noise.
LEAST_NOISE, TIMING = 0.05, 0.03  # m and s. Lever arms and clocks are never exact.
GATE = chdtri(3, 1e-4)  # χ²
# With no fault, a track can be off by LEAST_SHIFT hull lengths plus an angle of WANDER rad.
LEAST_SHIFT, WANDER = 0.25, 0.025
# A measured jump errs by STEP_ERROR m. While the position is set aside, the shift's variance grows
# by SHIFT_WALK m²/s.
STEP_ERROR, SHIFT_WALK = 0.3, 1.0
# A shift that moves faster than DRIFTING m/s is put down to a lag of the telemetry.
DRIFTING, DRIFT_MEMORY = 0.7, 0.2
# A lag over LEAST_LAG s gets a finding. One outlier adds at most LAG_DEVIATION s of uncertainty.
LEAST_LAG, LAG_DEVIATION = 0.3, 1.0
LEAST_MOUNT = math.radians(1.8)
_IDENTITY = np.eye(3)
_OF_FAULTS = np.r_[s.SHIFT, s.LAG]
Fix = tuple[Estimate, Frame]  # the scheme's estimate, and the radar's pose at that instant


def miss_rows(offset: Array, sensor: Array, velocity: Array) -> Array:
    """Return the Jacobian of the equation's right side, for the offset r and the attitude R."""
    rows, turning = np.zeros((3, s.SIZE)), -skew(offset)
    rows[:, s.TRACK] = _IDENTITY
    rows[:, s.ATTITUDE] = rows[:, s.WANDER] = turning
    rows[:, s.MOUNT] = -turning @ sensor
    rows[:, s.GNSS] = rows[:, s.SHIFT] = -_IDENTITY
    rows[:2, s.LAG] = velocity[:2, None]
    return rows


def frame_turn(state: Array, sensor: Array) -> Array:
    """Return the rotation vector from the world to the frame in which the radar sees."""
    return state[s.ATTITUDE] + state[s.WANDER] - sensor @ state[s.MOUNT]


@dataclass(frozen=True)
class Residual:
    """The equation at one pose's stamp: miss = rows·x + white noise."""

    stamp: float
    miss: Array
    rows: Array
    noise: Array

    @classmethod
    def of(cls, telemetry: Pose, fixes: Iterable[Fix], reach: float) -> "Residual | None":
        """Use the fix that is nearest in time. Return None if it is over `reach` s away."""
        boat, sensor = min(fixes, key=lambda fix: abs(fix[1].stamp - telemetry.stamp))
        if abs(lead := telemetry.stamp - sensor.stamp) > reach:
            return None
        hull = boat.hull_position + boat.velocity * lead
        miss = hull - telemetry.position
        # Linearised about the middle of the miss, a rotation of any size is linear in its angle.
        rows = miss_rows(hull - miss / 2 - sensor.position, sensor.rotation, boat.velocity)
        noise = (1 - s.LASTING_SHARE) * boat.covariance.diagonal()[:3] + LEAST_NOISE**2
        noise += JITTER_SHARE * telemetry.variance[:3] + (TIMING * boat.velocity) ** 2
        return cls(telemetry.stamp, miss, rows, np.diag(noise))


class Alignment:
    """Puts a miss that the usual errors cannot explain down to a shift or a lag of the telemetry.

    The cue then follows the radar, and the reported position is set aside until it agrees again.
    """

    def __init__(self, dynamics: s.Dynamics, hull_length: float) -> None:
        self._dynamics, self._belief = dynamics, dynamics.belief
        self._least_shift = LEAST_SHIFT * hull_length
        self._fixes: deque[Fix] = deque(maxlen=40)
        # This caches the terms of the cue, with the belief's revision that they belong to.
        self._mapping: tuple[float, tuple[Array, ...]] = math.nan, ()
        # These are the last miss, and the covariance that it would have with no fault.
        self._miss, self._usual = np.zeros(3), _IDENTITY
        self.residual: Residual | None = None  # This is the newest one.
        self._was_outlier, self._drift = False, np.zeros(3)
        self.position = Agreement("position", "boat", "It is {size:.1f} m from where it reports.")
        self.clock = Agreement("clock", "boat", "Its poses are not as old as their stamps say.")
        text = "It sees the boat as if it were turned {size:.1f}° from its stated mount."
        self.mount = Agreement("mount", "radar", text)
        self.tests = self.position, self.clock, self.mount

    @property
    def has_contact(self) -> bool:
        """Whether the radar has ever been compared with the telemetry."""
        return self.residual is not None

    @property
    def unshown(self) -> Array:
        """The indices of the fault states that have no finding. Most rigs lack these faults."""
        faults = (s.MOUNT, self.mount), (s.LAG, self.clock)
        return np.r_[(slice(0), *(states for states, test in faults if not test.is_set_aside))]

    def add_fix(self, boat: Estimate, sensor: Frame, is_new: bool) -> None:
        """Store a fix. `is_new` means that the track has just started from the cue."""
        if is_new:
            rows = miss_rows(boat.hull_position - sensor.position, sensor.rotation, boat.velocity)
            rows[:, s.TRACK] = rows[:, s.LAG] = 0.0
            self._dynamics.start_track(-rows)
        self._fixes.append((boat, sensor))

    def forget_lag(self) -> None:
        self._dynamics.forget(s.LAG)

    def take_step(self, step: Array, is_confirmed: bool) -> None:
        """Handle a jump of the reported position.

        A real boat cannot jump, so the cue of a confirmed boat stays where it was.
        """
        if is_confirmed:
            self._belief.add(s.SHIFT, step, STEP_ERROR**2 * _IDENTITY)
        self._miss, self._mapping = self._miss - step, (math.nan, ())
        usual = self._usual if self.has_contact else np.diag(self._dynamics.variances[s.GNSS])
        self.position.decide(is_usual := self._is_usual(usual), length(self._miss))
        if is_usual:
            self._belief.reset(s.LAG, self._dynamics.variances[s.LAG])
            self._belief.reset(s.SHIFT, STEP_ERROR**2)

    def update(self, telemetry: Pose, reach: float, interval: float) -> None:
        """Fuse one residual, which stands for `interval` s.

        The pose must lie within `reach` s of a fix.
        """
        seconds = telemetry.stamp - self.residual.stamp if self.residual else interval
        belief = self._belief
        if not (seconds and (residual := Residual.of(telemetry, self._fixes, reach))):
            return
        rows, self._miss, self.residual = residual.rows, residual.miss, residual
        self._usual = rows * self._dynamics.variances @ rows.T + residual.noise
        self.position.test(self._is_usual(self._usual), seconds, length(self._miss))
        innovation, slopes = belief.innovation(rows, residual.miss, residual.noise)
        is_outlier, was_outlier = not innovation @ innovation < GATE, self._was_outlier
        self._was_outlier = is_outlier
        if is_outlier and not was_outlier:
            return
        if is_outlier:
            step = residual.miss - rows @ belief.mean
            size, speed = length(step), length(rows[:, s.LAG.start])
            # Only a horizontal jump decides at once, because a far track's height is unreliable.
            if length(step[:2]) > self._least_shift + WANDER * length(rows[:, s.YAW.start]):
                self.position.decide(False, size)
            belief.add(s.SHIFT, 0.0, size**2 * _IDENTITY)
            belief.add(s.LAG, 0.0, np.eye(1) * min(size / (speed + 0.1), LAG_DEVIATION) ** 2)
        elif self.position.is_set_aside:
            belief.add(s.SHIFT, 0.0, SHIFT_WALK * interval * _IDENTITY)
        else:
            self._dynamics.adapt_wander(innovation, slopes[:, s.WANDER.stop - 1], interval)
        before = belief.mean
        belief.update(rows, residual.miss, residual.noise)
        if not is_outlier:
            moved = rows[:, _OF_FAULTS] @ (belief.mean - before)[_OF_FAULTS]
            self._drift += DRIFT_MEMORY * (moved / interval - self._drift)

    def review(self, seconds: float) -> None:
        """Raise the findings for a mount error or a lag that has grown unusually large."""
        self._test_state(self.mount, s.MOUNT, LEAST_MOUNT, seconds, math.degrees)
        if (drift := length(self._drift[:2])) > DRIFTING and self.position.is_set_aside:
            self.clock.test(False, seconds, drift)
        else:
            self._test_state(self.clock, s.LAG, LEAST_LAG, seconds / 2, float)

    def cue(self, telemetry: Pose, sensor: Frame, revision: float) -> Cue:
        """Return the cue for this telemetry.

        `sensor` is the radar's pose at the telemetry's stamp. The equation is solved only once for
        each `revision`.
        """
        velocity = np.zeros(3) if telemetry.velocity is None else telemetry.velocity
        if self._mapping[0] != revision:
            self._mapping = revision, self._solved(telemetry, sensor, velocity)
        lag, vagueness, miss, covariance, shift, world_covariance, turn = self._mapping[1]
        stamp, rest = telemetry.stamp - float(lag[0]), telemetry.angular_velocity
        place, rotation, variance = telemetry.position, telemetry.rotation, telemetry.variance
        moving = sensor.velocity + turn @ (velocity - sensor.velocity)
        world = Pose(stamp, place + shift, rotation, velocity, rest, variance + vagueness)
        pose = Pose(stamp, place + miss, rotation, moving, rest, variance + vagueness)
        return Cue(pose, covariance, world, world_covariance)

    def _solved(self, telemetry: Pose, sensor: Frame, velocity: Array) -> tuple[Array, ...]:
        """Solve the equation for the track's position, and return the terms that `cue` needs."""
        mean, covariance = self._belief.mean, self._belief.covariance
        rows = miss_rows(telemetry.position - sensor.position, sensor.rotation, velocity)
        # A small lag only corrects the position. The stamp is corrected instead if the lag has a
        # finding, or if the radar has never seen the boat.
        is_restamped, rows[:, s.TRACK] = self.clock.is_set_aside or not self.has_contact, 0.0
        if is_restamped:
            rows[:, s.LAG] = 0.0
        turning = frame_turn(mean, sensor.rotation)
        miss = np.linalg.solve(_IDENTITY - skew(turning) / 2, rows @ mean)
        jitter = np.diag(JITTER_SHARE * telemetry.variance[:3] + LEAST_NOISE**2)
        seen = miss, rows @ covariance @ rows.T + jitter
        rows[:, : s.GNSS.start] = rows[:, s.MOUNT.start :] = 0.0
        world = rows @ mean, rows @ covariance @ rows.T + jitter
        lag = mean[s.LAG] if is_restamped else np.zeros(1)
        vagueness = STALENESS * (UNKNOWN_AGE if self.clock.is_set_aside else 4 * lag**2)
        return lag, vagueness, *seen, *world, from_rotation_vector(turning)

    def _is_usual(self, covariance: Array) -> bool:
        least = self._least_shift**2 / GATE * _IDENTITY
        return bool(self._miss @ np.linalg.solve(covariance + least, self._miss) < GATE)

    def _test_state(
        self,
        test: Agreement,
        states: slice,
        least: float,
        seconds: float,
        unit: Callable[[float], float],
    ) -> None:
        """Fail the `test` if these states are surely not zero, and are larger than `least`."""
        mean, spread = self._belief.mean[states], self._belief.covariance[states, states]
        is_large = (size := length(mean)) > least and size**4 > GATE / 2 * (mean @ spread @ mean)
        test.test(not is_large, seconds, unit(size))
