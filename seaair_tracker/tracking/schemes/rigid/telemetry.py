"""The boat's reports in the filter."""

import math
from statistics import NormalDist

import numpy as np

from seaair_tracker.models.geometry import inverse_euler_axes, length, to_euler, wrap
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.measurement import ATTITUDE_JITTER, POSITION_JITTER
from seaair_tracker.tracking.schemes.rigid.motion import (
    ANGLES,
    DRIFT,
    POSITION,
    RATES,
    SIZE,
    VELOCITY,
    YAW,
)

# The share of a reported position variance that is jitter. The rest drifts slowly.
JITTER_SHARE = 0.02
# No report is taken for better than this: clocks and lever arms are never exact.
LEAST_VARIANCE = np.square(np.repeat([0.02, 0.002, 0.02, 0.002], 3))
PERSISTENT = 3  # reports; a value that disagrees this often in a row is believed
_ROWS = np.eye(12, SIZE)
_ROWS[POSITION, DRIFT] = np.eye(3)
_WHITE_SHARE = np.array([JITTER_SHARE] * 3 + [1.0] * 9)
_UAV_JITTER = np.repeat([POSITION_JITTER, ATTITUDE_JITTER], 3)


def slow_variances(report: Pose | None, uav: Frame) -> Array:
    """Of the drift, which is the two vehicles' GNSS errors together, and of the attitude bias."""
    variances = np.maximum(uav.variance[:6] - _UAV_JITTER, 1e-10)
    if report:
        variances[:3] += report.variance[:3]
    return variances


def measured(report: Pose) -> Array:
    """The report in the order of the state's first twelve, with NaN for what it lacks."""
    values = np.full(12, np.nan)
    values[POSITION] = report.position
    if report.velocity is not None:
        values[VELOCITY] = report.velocity
    if report.rotation is not None:
        _, pitch, yaw = values[ANGLES] = to_euler(report.rotation)
        if report.angular_velocity is not None:
            values[RATES] = inverse_euler_axes(pitch, yaw) @ report.angular_velocity
    return values


class TelemetryModel:
    """z = (p + drift + datum, angles, v, rates), retrodicted to its stamp. Each row is gated alone.

    The datum is a lasting offset between the reports and the radar, too large to be drift.
    """

    def __init__(self, gate_probability: float) -> None:
        self.datum = np.zeros(3)
        self._gate = NormalDist().inv_cdf((1 + gate_probability) / 2) ** 2
        self._refusals = np.zeros(12, int)

    def update(self, hull: HullFilter, report: Pose, is_held: bool) -> float:
        """Returns how far the reported position has jumped. `is_held`: the radar has the boat."""
        lag, jump = report.stamp - hull.stamp, 0.0
        state, stepped = hull.motion.step(hull.state, lag)
        innovation = measured(report) - _ROWS @ state
        innovation[POSITION] -= self.datum
        innovation[YAW] = wrap(float(innovation[YAW]))
        jacobian = np.zeros((12, len(hull.state)))
        jacobian[:, :SIZE] = _ROWS @ stepped
        variance = report.variance * _WHITE_SHARE + LEAST_VARIANCE
        variance[6:] += hull.motion.densities[:6] * abs(lag)

        limit = self._gate * ((jacobian @ hull.covariance * jacobian).sum(axis=1) + variance)
        squared = innovation * innovation
        passed = squared < limit  # NaN, a row that was not reported, fails
        self._refusals = (self._refusals + 1) * (squared >= limit)
        if not passed.all():
            lasting = self._refusals >= PERSISTENT
            hull.motion.expect_manoeuvre(self._refusals[6:] > 1)
            if lasting[YAW] and len(hull.layout):
                hull.turn_bow(innovation[YAW], math.sqrt(variance[YAW]))
                self._refusals[:] = 0
                return jump
            if lasting[POSITION].any():
                jump = length(innovation[POSITION])
                if self._moves_datum(innovation[POSITION], report, is_held):
                    self._refusals[POSITION] = 0
                    return jump
            for row in np.nonzero(lasting)[0].tolist():
                # A lasting shift of position is the GNSS's, unless nothing else knows better.
                doubted = row + DRIFT.start if row < 3 and is_held else row
                hull.covariance[doubted, doubted] += 100 * squared[row]
            passed |= lasting
            innovation, jacobian, variance = innovation[passed], jacobian[passed], variance[passed]
        if len(innovation):
            hull.update(innovation, jacobian, np.diag(variance))
        return jump

    def _moves_datum(self, shift: Array, report: Pose, is_held: bool) -> bool:
        """A large jump that the radar did not see is the datum's, and so is a jump back."""
        is_large = (shift * shift > self._gate * report.variance[:3]).any()
        if is_large and (is_held or length(self.datum + shift) < length(shift) / 2):
            self.datum += shift
            return True
        return False
