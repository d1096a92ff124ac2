"""Where the radar has the boat, against where the boat says that it is.

    track − telemetry = e + b × r + r × R·θ − g + v·τ

e is the track's error, b the UAV's attitude bias, θ the radar's mount and R its attitude, g all
errors of the reported position, and τ the lag. r is the boat's offset from the UAV and v its
velocity.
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

JITTER_SHARE = 0.02  # of the variance that a GNSS states, which does not last
LEAST_NOISE, TIMING = 0.05, 0.03  # m and s: lever arms and clocks are never exact
GATE = chdtri(3, 1e-4)  # χ²
LEAST_SHIFT, WANDER = 0.25, 0.025  # hull lengths and rad; a track can be so far off with no fault
STEP_ERROR, SHIFT_WALK = 0.3, 1.0  # m, of a measured step; m²/s, while the position is set aside
DRIFTING, DRIFT_MEMORY = 0.7, 0.2  # m/s, at which a shift is taken for a lag; one residual's weight
LEAST_LAG, LAG_DEVIATION = 0.3, 1.0  # s: that is worth a finding; the most that one outlier adds
LEAST_MOUNT = math.radians(1.8)
_IDENTITY = np.eye(3)
_OF_FAULTS = np.r_[s.SHIFT, s.LAG]
Fix = tuple[Estimate, Frame]  # the scheme's estimate, and the radar's pose at that instant


def miss_rows(offset: Array, sensor: Array, velocity: Array) -> Array:
    """The equation's right side by the state, for the offset r and the radar's attitude R."""
    rows, turning = np.zeros((3, s.SIZE)), -skew(offset)
    rows[:, s.TRACK] = _IDENTITY
    rows[:, s.ATTITUDE] = rows[:, s.WANDER] = turning
    rows[:, s.MOUNT] = -turning @ sensor
    rows[:, s.GNSS] = rows[:, s.SHIFT] = -_IDENTITY
    rows[:2, s.LAG] = velocity[:2, None]
    return rows


def frame_turn(state: Array, sensor: Array) -> Array:
    """The rotation vector from the world to the frame in which the radar sees."""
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
        """From the nearest of the fixes, if that is within `reach` s."""
        boat, sensor = min(fixes, key=lambda fix: abs(fix[1].stamp - telemetry.stamp))
        if abs(lead := telemetry.stamp - sensor.stamp) > reach:
            return None
        hull = boat.hull_position + boat.velocity * lead
        miss = hull - telemetry.position
        # About the middle of the chord, a turn of any size is linear in its angle.
        rows = miss_rows(hull - miss / 2 - sensor.position, sensor.rotation, boat.velocity)
        noise = (1 - s.LASTING_SHARE) * boat.covariance.diagonal()[:3] + LEAST_NOISE**2
        noise += JITTER_SHARE * telemetry.variance[:3] + (TIMING * boat.velocity) ** 2
        return cls(telemetry.stamp, miss, rows, np.diag(noise))


class Alignment:
    """A miss that the usual errors cannot explain is put down to a shift or a lag of the reports.

    So the cue follows the radar, and the reported position is set aside until it agrees again.
    """

    def __init__(self, dynamics: s.Dynamics, hull_length: float) -> None:
        self._dynamics, self._belief = dynamics, dynamics.belief
        self._least_shift = LEAST_SHIFT * hull_length
        self._fixes: deque[Fix] = deque(maxlen=40)
        self._mapping: tuple[float, tuple[Array, ...]] = math.nan, ()  # of the cue, by revision
        self._miss, self._usual = np.zeros(3), _IDENTITY  # the last, and its usual covariance
        self.residual: Residual | None = None  # the last
        self._was_outlier, self._drift = False, np.zeros(3)
        self.position = Agreement("position", "boat", "It is {size:.1f} m from where it reports.")
        self.clock = Agreement("clock", "boat", "Its poses are not as old as their stamps say.")
        text = "It sees the boat as if it were turned {size:.1f}° from its stated mount."
        self.mount = Agreement("mount", "radar", text)
        self.tests = self.position, self.clock, self.mount

    @property
    def has_contact(self) -> bool:
        """The radar has had the boat, so its errors are known."""
        return self.residual is not None

    @property
    def unshown(self) -> Array:
        """The states of the faults that do not stand out. Most rigs do not have them at all."""
        faults = (s.MOUNT, self.mount), (s.LAG, self.clock)
        return np.r_[(slice(0), *(states for states, test in faults if not test.is_set_aside))]

    def add_fix(self, boat: Estimate, sensor: Frame, is_new: bool) -> None:
        """`is_new`: the track has just started from the cue."""
        if is_new:
            rows = miss_rows(boat.hull_position - sensor.position, sensor.rotation, boat.velocity)
            rows[:, s.TRACK] = rows[:, s.LAG] = 0.0
            self._dynamics.start_track(-rows)
        self._fixes.append((boat, sensor))

    def forget_lag(self) -> None:
        self._dynamics.forget(s.LAG)

    def take_step(self, step: Array, is_confirmed: bool) -> None:
        """The reported position has jumped. A boat cannot, so one that was confirmed stays put."""
        if is_confirmed:
            self._belief.add(s.SHIFT, step, STEP_ERROR**2 * _IDENTITY)
        self._miss, self._mapping = self._miss - step, (math.nan, ())
        usual = self._usual if self.has_contact else np.diag(self._dynamics.variances[s.GNSS])
        self.position.decide(is_usual := self._is_usual(usual), length(self._miss))
        if is_usual:
            self._belief.reset(s.LAG, self._dynamics.variances[s.LAG])
            self._belief.reset(s.SHIFT, STEP_ERROR**2)

    def update(self, telemetry: Pose, reach: float, interval: float) -> None:
        """Fuse one residual, for `interval` s. A fix serves for poses within `reach` s of it."""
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
            # Only a level step decides at once, since a far track's height may stray.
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
        """Name the errors that have grown too large to be usual ones."""
        self._test_state(self.mount, s.MOUNT, LEAST_MOUNT, seconds, math.degrees)
        if (drift := length(self._drift[:2])) > DRIFTING and self.position.is_set_aside:
            self.clock.test(False, seconds, drift)
        else:
            self._test_state(self.clock, s.LAG, LEAST_LAG, seconds / 2, float)

    def cue(self, telemetry: Pose, sensor: Frame, revision: float) -> Cue:
        """`sensor` is the radar at the telemetry's stamp. It is solved once for each `revision`."""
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
        """The equation solved for the track, and the other terms of `cue`."""
        mean, covariance = self._belief.mean, self._belief.covariance
        rows = miss_rows(telemetry.position - sensor.position, sensor.rotation, velocity)
        # A small lag only moves the position. One that is sure or untested moves the stamp instead.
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
        """It disagrees if it is surely not zero, and is larger than `least`."""
        mean, spread = self._belief.mean[states], self._belief.covariance[states, states]
        is_large = (size := length(mean)) > least and size**4 > GATE / 2 * (mean @ spread @ mean)
        test.test(not is_large, seconds, unit(size))
