"""Where the radar has the boat, against where the boat says that it is.

    track − telemetry = e + (b + ψ·ẑ) × r + r × R·θ − g + v·τ

e is the track's error, b and ψ the UAV's attitude bias and compass error, θ the radar's mount and
R its attitude, g all errors of the reported position, and τ the lag. r is the boat's offset from
the UAV and v its velocity. About the middle of the chord, a turn of any size is linear in ψ or θ.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from seaair_tracker.models.geometry import from_rotation_vector, length, skew
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.faults import STATES, Faults
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.situation import Cue

JITTER_SHARE = 0.02  # of the variance that a GNSS states, which does not last
LEAST_NOISE, TIMING = 0.05, 0.03  # m and s: lever arms and clocks are never exact
GATE, FIRST_GATE = chdtri(3, [1e-4, 1e-2])  # χ²; a fault is likelier at the first contact
SETTLING, FIRST_SECONDS = 2.5, 10.0  # s of contact: before a step can show, and a steady miss must
TREND_MEMORY = 0.2  # the weight of one innovation
# Behind a queue, deviations of the lag in s: between residuals, and beyond the belief's, since
# that rests on a track which the same late poses have dragged.
LAG_STEP, QUEUED_LAG = 0.2, 1.0
UNTESTED_LAG, UNTESTED_LAG_WALK = 0.6, 0.001  # s as a deviation; s²/s, since clocks drift
SEA_LEVEL = 1.0  # m, as a deviation, of a boat's height about z = 0
UNSEEN_JUMP_TIME = 30.0  # s for which a jump is believed while no radar bears it out
_UP, _IDENTITY = np.array([0.0, 0.0, 1.0]), np.eye(3)


def miss_rows(offset: Array, sensor: Array, velocity: Array) -> Array:
    """The equation's right side by the state, for the offset r and the radar's attitude R."""
    rows, turning = np.zeros((3, s.SIZE)), -skew(offset)
    rows[:, s.TRACK] = _IDENTITY
    rows[:, s.ATTITUDE] = rows[:, s.WANDER] = turning
    rows[:, s.COMPASS], rows[:, s.MOUNT] = turning[:, 2:], -turning @ sensor
    rows[:, s.GNSS] = rows[:, s.ORIGIN] = rows[:, s.JUMP] = -_IDENTITY
    rows[:2, s.LAG] = velocity[:2, None]
    return rows


def frame_turn(state: Array, sensor: Array) -> tuple[Array, Array]:
    """The rotation from the world to the frame in which the radar places things, and the faults'.

    Only the latter is applied to the boat's attitude, which the bias's changes would disturb.
    """
    faults = 2 * math.atan(state[s.COMPASS][0] / 2) * _UP - sensor @ state[s.MOUNT]
    whole = faults + state[s.ATTITUDE] + state[s.WANDER]
    return from_rotation_vector(whole), from_rotation_vector(faults)


class Alignment:
    """With `is_checked` off, a miss is put down to the boat's position and nothing else."""

    def __init__(self, dynamics: s.Dynamics, is_checked: bool) -> None:
        self._dynamics, self._belief, self._is_checked = dynamics, dynamics.belief, is_checked
        self.faults = Faults(dynamics)
        self._fixes: deque[tuple[float, Estimate, Frame]] = deque(maxlen=100)
        self._mapping: tuple[int, tuple[Array, ...]] = -1, ()  # of the cue, by revision
        self.miss, self._rows = np.zeros(3), np.zeros((3, s.SIZE))  # of the last residual
        self._trend = np.zeros(3)  # the running mean of the innovations, which shows a ramp
        self._used = self._fused_at = -math.inf
        self._was_queued = False  # the lag that is open has grown with a queue
        self._contact, self._outliers = 0.0, 0  # s of residuals; those in a row past the gate

    @property
    def has_contact(self) -> bool:
        return self._contact > 0

    @property
    def is_settled(self) -> bool:
        """A briefer contact may have been with the wake."""
        return self._contact > SETTLING

    @property
    def usual_miss(self) -> Array:
        """The covariance of `miss` where there is no fault."""
        return self._rows * self._dynamics.variances @ self._rows.T

    def levelled(self, telemetry: Pose) -> Pose:
        """At sea level, if that is surer than the reported height and no radar knows better."""
        variance, height = telemetry.variance, telemetry.position[2]
        if self.has_contact or variance[2] < SEA_LEVEL**2 or height**2 > GATE * variance[2]:
            return telemetry
        variance = np.where(np.arange(12) == 2, SEA_LEVEL**2, variance)
        return replace(telemetry, position=telemetry.position * (1, 1, 0), variance=variance)

    def add_fix(self, boat: Estimate, sensor: Frame, is_new: bool) -> None:
        """`is_new`: the track has just started from the cue."""
        if is_new:
            rows = miss_rows(boat.hull_position - sensor.position, sensor.rotation, boat.velocity)
            rows[:, s.TRACK] = 0.0
            self._dynamics.start_track(-rows)
        self._fixes.append((sensor.stamp, boat, sensor))

    def forget_track(self) -> None:
        """It rested on a wrong reading of an input, and so may the faults that it showed."""
        self._fixes.clear()
        self.faults.close([*{"jump", "lag"} & {*self.faults.open}])

    def allow_lag(self) -> None:
        """Until a radar can test the boat's stamps, the link's power must find their lag."""
        if not (self.has_contact or self._belief.shared[s.LAG.start, s.LAG.start]):
            self._belief.reset(s.LAG, UNTESTED_LAG**2)
            self._dynamics.walks[s.LAG] = UNTESTED_LAG_WALK

    def take_step(self, step: Array) -> None:
        """The reported position has jumped, and no radar has the boat."""
        self.faults.open.setdefault("jump", length(step))
        self.faults.confirmed.add("jump")
        self._belief.add(s.JUMP, step, LEAST_NOISE**2)
        # Where the link can tell, most particles take the boat to be really there.
        self._belief.means[np.arange(len(self._belief.weights)) % 3 > 0, s.JUMP] -= step
        self._dynamics.times[s.JUMP] = UNSEEN_JUMP_TIME

    def take_lag(self, lag: float, deviation: float, stamp: float) -> None:
        """One that has been measured. The other errors have taken up its miss, so start again."""
        is_steady = self.faults.is_steady
        if not self.faults.open:
            self._dynamics.forget(slice(s.ATTITUDE.start, s.GNSS.stop))
            self._suspect(["lag"], stamp)
        elif "lag" not in self.faults.open:
            self._suspect([*self.faults.open, "lag"], stamp)
        self._belief.update(np.eye(s.SIZE)[s.LAG], np.array([lag]), np.array([[deviation**2]]))
        self.faults.confirmed.add("lag")
        self.faults.is_steady, self._dynamics.walks[s.LAG] = is_steady, 0.0

    def retest_timing(self, stamp: float) -> None:
        """The UAV's clock may have stepped, and left the boat's behind."""
        self._fixes.clear()
        if self.has_contact:
            self._suspect(["lag"], stamp)

    def update(self, telemetry: Pose, reach: float, interval: float, is_queued: bool) -> None:
        """Fuse one residual, for `interval` s. A fix serves for poses within `reach` s of it."""
        self._was_queued = is_queued or (self._was_queued and "lag" in self.faults.open)
        if not self.has_contact:  # its height has been the sea's until now
            if "lag" not in self.faults.open:
                self._belief.reset(s.LAG, 0.0)
                self._dynamics.walks[s.LAG] = 0.0
            self._dynamics.variances[s.GNSS.stop - 1] = telemetry.variance[2]
            self._dynamics.predict(self._fixes[-1][0])
        elif is_queued and "lag" in self.faults.open:
            self._belief.add(s.LAG, np.zeros(1), LAG_STEP**2)
        elif is_queued:
            self._suspect(["lag"], self._fixes[-1][0])
        if telemetry.stamp == self._used or not (residual := self._residual(telemetry, reach)):
            return
        innovation, slopes = self._belief.innovation(*residual)
        stamp, self._used, surprise = self._fixes[-1][0], telemetry.stamp, innovation @ innovation
        is_outlier = not surprise < (GATE if self.has_contact else FIRST_GATE)
        self._outliers = (self._outliers + 1) * is_outlier
        if self._outliers == 1 or not math.isfinite(surprise):
            return
        if is_outlier and self.is_settled and stamp < self._fused_at + 4 * max(reach, interval):
            # A step is never a mount. One in a stream that was lagging is a lag, if that fits.
            self._suspect(["lag"] if "lag" in self.faults.confirmed else ["jump", "lag"], stamp)
        elif is_outlier or self._has_strayed():
            from_start = self._contact < FIRST_SECONDS or {"origin", "mount"} & {*self.faults.open}
            self._dynamics.forget(slice(s.ATTITUDE.start, s.GNSS.stop))  # they took up some of it
            self.faults.close([*{"jump"} & {*self.faults.open}])
            self._suspect(
                [*(["origin", "mount"] if from_start else ["jump"]), "lag", "compass"], stamp
            )
        elif self._trend @ self._trend > GATE * TREND_MEMORY / (2 - TREND_MEMORY):
            self._suspect(["jump", "lag", "compass"], stamp)
        else:
            self._trend += TREND_MEMORY * (innovation - self._trend)
            self._dynamics.adapt_wander(innovation, slopes[:, s.WANDER.stop - 1], interval)
        if is_outlier:  # the lag that was believed may be void
            residual = self._residual(telemetry, math.inf) or residual
            if not length(self._belief.innovation(*residual)[0]) ** 2 < GATE:
                self._suspect(["jump", "lag"], stamp)
        self._belief.update(*residual)
        self._dynamics.times[s.JUMP] = math.inf
        self.faults.review({"lag"} if is_queued else set())
        self._contact, self._fused_at, self._outliers = self._contact + interval, stamp, 0

    def _residual(self, telemetry: Pose, reach: float) -> tuple[Array, Array, Array] | None:
        """The equation's rows, its left side and its noise, about the lag that is believed."""
        lag, newest = float(self._belief.mean[s.LAG][0]), self._fixes[-1][0]
        lag = max(lag, min(telemetry.stamp - newest, 0.0))  # no pose comes from the future
        when = telemetry.stamp - lag
        stamp, boat, sensor = min(self._fixes, key=lambda fix: abs(fix[0] - when))
        if abs(stamp - when) > reach:
            return None
        hull = boat.hull_position + boat.velocity * (when - stamp)
        self.miss, offset = hull - telemetry.position, hull - sensor.position
        rows = self._rows = miss_rows(offset, sensor.rotation, boat.velocity)
        chord = skew(offset - self.miss / 2)
        rows[:, s.COMPASS], rows[:, s.MOUNT] = -chord[:, 2:], chord @ sensor.rotation
        noise = (1 - s.LASTING_SHARE) * boat.covariance.diagonal()[:3] + LEAST_NOISE**2
        noise += JITTER_SHARE * telemetry.variance[:3] + (TIMING * boat.velocity) ** 2
        return rows, self.miss + rows[:, s.LAG][:, 0] * lag, np.diag(noise)

    def cue(self, telemetry: Pose, sensor: Frame, is_confirmed: bool) -> Cue:
        """`sensor` is the radar at the telemetry's stamp."""
        velocity = np.zeros(3) if telemetry.velocity is None else telemetry.velocity
        if self._mapping[0] != self._belief.revision:
            self._mapping = self._belief.revision, self._solved(telemetry, sensor, velocity)
        lag, vagueness, miss, covariance, shift, world_covariance, turn, faulty = self._mapping[1]
        stamp, place, rotation = (
            telemetry.stamp - float(lag),
            telemetry.position,
            telemetry.rotation,
        )
        rest = telemetry.angular_velocity, telemetry.variance + vagueness
        seen = None if rotation is None else faulty @ rotation
        moving = sensor.velocity + turn @ (velocity - sensor.velocity)
        world = Pose(stamp, place + shift, rotation, velocity, *rest)
        pose = Pose(stamp, place + miss, seen, moving, *rest)
        return Cue(pose, covariance, world, world_covariance, is_confirmed)

    def _solved(self, telemetry: Pose, sensor: Frame, velocity: Array) -> tuple[Array, ...]:
        """The equation solved for the track, and the other terms of `cue`."""
        mean, covariance = self._belief.moments()
        applied = self.faults.applied(mean)
        rows = miss_rows(telemetry.position - sensor.position, sensor.rotation, velocity)
        rows[:, s.TRACK], lag = 0.0, applied[s.LAG.start]
        rows[:, s.LAG] *= not lag  # a confirmed lag moves the stamp instead
        turning = mean[s.ATTITUDE] + mean[s.WANDER] - sensor.rotation @ mean[s.MOUNT] / 2
        miss = np.linalg.solve(_IDENTITY - skew(turning + mean[s.COMPASS] / 2 * _UP), rows @ mean)
        jitter = np.diag(JITTER_SHARE * telemetry.variance[:3] + LEAST_NOISE**2)
        seen = miss, rows @ covariance @ rows.T + jitter
        rows[:, : s.GNSS.start] = rows[:, s.LAG.start :] = 0.0
        world = rows @ mean, rows @ covariance @ rows.T + jitter
        # A pose of uncertain age says less of the rates and the attitude.
        vagueness = (covariance[s.LAG, s.LAG][0] + self._was_queued * QUEUED_LAG**2) * _CHANGES
        return lag, vagueness, *seen, *world, *frame_turn(applied, sensor.rotation)

    def _has_strayed(self) -> bool:
        """Whether an ordinary error has grown past its prior, or a closed fault is not zero."""
        mean, variances = self._belief.mean, self._dynamics.variances + 1e-12
        attitude = mean[s.ATTITUDE] + mean[s.WANDER]
        attitude[2:] += mean[s.COMPASS] * ("compass" not in self.faults.open)
        squares = attitude**2 / (variances[s.ATTITUDE] + variances[s.WANDER])
        return bool(max(squares.sum(), (mean[s.GNSS] ** 2 / variances[s.GNSS]).sum()) > GATE)

    def _suspect(self, names: list[str], stamp: float) -> None:
        self._trend = np.zeros(3)
        known = [name for name in STATES if name in names and (self._is_checked or name in _SHIFTS)]
        self.faults.suspect(known, length(self.miss), stamp)


_SHIFTS = "origin", "jump"
# The mean square rate at which each part of a pose changes. The position's is in the equation.
_CHANGES = np.square(np.repeat([0.0, 0.2, 1.0, 0.35], 3))
