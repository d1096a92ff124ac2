"""The boat's reports in the filter. They give motion and attitude; the radar gives the place."""

import math
from statistics import NormalDist

import numpy as np

from seaair_tracker.models.geometry import inverse_euler_axes, skew, to_euler, wrap
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.motion import (
    ANGLES,
    BIAS,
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
_OWN_ROWS = np.eye(12, SIZE)
_OWN_ROWS[POSITION, DRIFT] = np.eye(3)
_WHITE_SHARE = np.array([JITTER_SHARE] * 3 + [1.0] * 9)


class TelemetryModel:
    """A report has twelve rows, in the state's order. Each row is gated by itself."""

    def __init__(self, gate_probability: float) -> None:
        self._gate = NormalDist().inv_cdf((1 + gate_probability) / 2) ** 2
        self._refusals = np.zeros(12, int)

    def fuse(self, belief: Belief, report: Pose, uav: Frame, is_held: bool) -> None:
        """Update by a report of about the belief's time. `is_held`: the radar has the boat."""
        innovation, jacobian, variance = self._compare(belief, report, uav)
        spread = (jacobian @ belief.covariance * jacobian).sum(axis=1) + variance
        squared = innovation * innovation
        passed = squared < self._gate * spread  # NaN, a row that was not reported, fails
        self._refusals = (self._refusals + 1) * (squared >= self._gate * spread)
        if not passed.all():
            for row in np.flatnonzero(self._refusals >= PERSISTENT).tolist():
                if row == YAW and len(belief.layout):
                    belief.turn_bow(innovation[YAW], math.sqrt(variance[YAW]))
                    self._refusals[:] = 0
                    return
                # A lasting shift of position is the GNSS's, unless nothing else knows better.
                doubted = row + DRIFT.start if row < 3 and is_held else row
                belief.covariance[doubted, doubted] += 100 * squared[row]
                passed[row] = True
            innovation, jacobian, variance = innovation[passed], jacobian[passed], variance[passed]
        if len(innovation):
            belief.update(innovation, jacobian, np.diag(variance))
        belief.motion.expect_drift(report.variance[:3])

    def _compare(self, belief: Belief, report: Pose, uav: Frame) -> tuple[Array, Array, Array]:
        """The innovation, its Jacobian and its variances, retrodicted to the report's stamp."""
        lag = report.stamp - belief.stamp
        state, stepped = belief.motion.step(belief.state, lag)
        rows = _OWN_ROWS.copy()
        rows[POSITION, BIAS] = skew(state[POSITION] - uav.position)
        rows[VELOCITY, BIAS] = skew(state[VELOCITY] - uav.velocity)
        measured = np.full(12, np.nan)
        measured[POSITION] = report.position
        if report.velocity is not None:
            measured[VELOCITY] = report.velocity
        if report.rotation is not None:
            _, pitch, yaw = measured[ANGLES] = to_euler(report.rotation)
            inverse = inverse_euler_axes(pitch, yaw)
            rows[ANGLES, BIAS] = -inverse
            if report.angular_velocity is not None:
                measured[RATES] = inverse @ report.angular_velocity
        innovation = measured - rows @ state
        innovation[YAW] = wrap(float(innovation[YAW]))
        jacobian = np.zeros((12, len(belief.state)))
        jacobian[:, :SIZE] = rows @ stepped
        variance = report.variance * _WHITE_SHARE + LEAST_VARIANCE
        variance[6:] += belief.motion.densities[:6] * abs(lag)
        return innovation, jacobian, variance
