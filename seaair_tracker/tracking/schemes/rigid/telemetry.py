"""Fuses the boat's reported attitude and rates. Its reported position is used in `biases`."""

import math
from statistics import NormalDist

import numpy as np

from seaair_tracker.models.geometry import inverse_euler_axes, to_euler, wrap
from seaair_tracker.records import Array, Pose
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import ANGLES, RATES, VELOCITY, YAW

# No pose is more accurate than this, because clocks and lever arms are never exact.
LEAST_VARIANCE = np.square(np.repeat([0.02, 0.002, 0.02, 0.002], 3))
MEMORY, TOLERATED = 0.15, 2.5  # A running χ² of up to TOLERATED may be chance.
SAME_INSTANT, LATEST = 0.051, 1.5  # s: half an epoch, and the longest wait for a pose
AID_TIME = 1.0  # s. This is long enough to bridge slow poses that come unevenly.
DISPUTED = 12.0  # Above this running χ², a group of values is taken to be faulty.
PERSISTENT = 3  # With no radar, a value is believed after it has disagreed in this many poses.
# The values of a group share one running χ². The groups are tilt, yaw, level velocity and climb.
_GROUPS = np.array([0, 0, 0, 1, 1, 2, 3, 3, 4, 1, 1, 2])
_POOLING = (_GROUPS[:, None] == _GROUPS) / np.bincount(_GROUPS)[_GROUPS]


def measured(pose: Pose) -> Array:
    """Return the pose as the first twelve states. The position and any missing part are NaN."""
    values = np.full(12, np.nan)
    if pose.velocity is not None:
        values[VELOCITY] = pose.velocity
    if pose.rotation is not None:
        _, pitch, yaw = values[ANGLES] = to_euler(pose.rotation)
        if pose.angular_velocity is not None:
            values[RATES] = inverse_euler_axes(pitch, yaw) @ pose.angular_velocity
    return values


class TelemetryModel:
    """z = (angles, v, rates) at the pose's stamp, with the noise R·max(1, χ̄²/TOLERATED)³.

    Each row is gated. χ̄² is a running mean of the normalised innovations. So while the radar
    tracks the boat, telemetry counts for less the more it disagrees, whatever the cause.
    """

    def __init__(self, gate_probability: float) -> None:
        self._gate = NormalDist().inv_cdf((1 + gate_probability) / 2) ** 2
        self._is_out_of_step = False
        self._squares, self._refusals = np.ones(12), np.zeros(12, int)
        self.stamp, self._periods, self._is_late = -math.inf, [math.inf], False
        self._aid, self._fused_at = 0.0, -math.inf

    def aid(self, stamp: float) -> float:
        """Return the information on the level velocity that was recently fused a second (s/m²)."""
        return self._aid * math.exp(min(self._fused_at - stamp, 0.0) / AID_TIME)

    def expect(self, hull: HullFilter) -> None:
        """Clone the motion if a pose that will arrive late is probably being stamped now."""
        if self._is_late and (period := min(self._periods)) < math.inf:
            oldest = min(hull.clones)
            is_free = oldest < max(self.stamp + SAME_INSTANT, hull.stamp - LATEST)
            if is_free and abs(math.remainder(hull.stamp - self.stamp, period)) < SAME_INSTANT:
                hull.clone(hull.clones.index(oldest))

    def update(self, hull: HullFilter, pose: Pose, can_dispute: bool) -> None:
        """Fuse a pose. `can_dispute` means that the radar has tracked the boat for a long time."""
        self._periods = [self._periods[-1], pose.stamp - self.stamp]
        self.stamp, self._is_late = pose.stamp, hull.stamp - pose.stamp > SAME_INSTANT
        state, jacobian, lag = hull.motion_at(pose.stamp)
        innovation = measured(pose) - state
        innovation[YAW] = wrap(float(innovation[YAW]))
        noise = pose.variance + LEAST_VARIANCE
        if lag:
            noise += hull.motion.noise(lag).diagonal()[:12]
        squares = innovation**2 / ((jacobian @ hull.covariance * jacobian).sum(axis=1) + noise)

        passed = squares < self._gate  # A row that was not reported is NaN, and fails.
        self._refusals = (self._refusals + 1) * (squares >= self._gate)
        pooled = _POOLING @ np.where(np.isnan(squares), 1.0, np.minimum(squares, 4 * self._gate))
        self._squares += MEMORY * (pooled - self._squares)
        # A lag shows first in the tilt, which changes fastest. A late velocity would drag the
        # track, so it is then left out.
        limit = TOLERATED if self._is_out_of_step else DISPUTED
        self._is_out_of_step = can_dispute and self._squares[ANGLES.start] > limit
        passed[VELOCITY] &= not self._is_out_of_step
        may_be_true = self._squares[6:] < (DISPUTED if can_dispute else math.inf)
        hull.motion.expect_manoeuvre((self._refusals[6:] > 1) & may_be_true)
        if can_dispute:
            noise *= np.maximum(self._squares / TOLERATED, 1.0) ** 3
        else:
            for row in np.flatnonzero(self._refusals >= PERSISTENT).tolist():
                hull.loosen(slice(row, row + 1), 100 * innovation[row] ** 2)
                passed[row] = math.isfinite(innovation[row])
        self._aid = self.aid(hull.stamp) + passed[6] / noise[6] / AID_TIME
        self._fused_at = hull.stamp
        if passed.any():
            hull.update(innovation[passed], jacobian[passed], np.diag(noise[passed]))
