"""Defines the state vector of the slow errors, with each state's prior and dynamics.

Each state is constant or first-order Gauss–Markov: x ← a·x + w, with a = exp(−Δt/T).
docs/how_it_works.md has a table of them. `tracking/calibration.py` defines the first seven.
"""

import math

import numpy as np

from seaair_tracker.models.kalman import adapted
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.calibration import LASTING, OF_ARRAY, Learnt, RigErrors

HEADING = slice(7, 8)  # rad: the boat's true heading minus the scheme's heading
CURRENT = slice(8, 10)  # m/s
# The course differs from the heading by these three: a factor on the rate of turn, a factor on the
# heel, and the leeway in rad.
SLIP = slice(10, 13)
# rad: the constant and the wandering part of the bias of the UAV's attitude
ATTITUDE, WANDER = slice(13, 16), slice(16, 19)
YAW = slice(15, 16)  # the constant bias about the vertical
GNSS = slice(19, 22)  # m: the boat's GNSS error minus the UAV's
SHIFT = slice(22, 25)  # m: any further error of the reported position. It is 0 until a jump.
TRACK = slice(25, 28)  # m: the lasting error of the scheme's track
RECKONING = slice(28, 31)  # m: the error of the boat's dead-reckoned position
LAG = slice(31, 32)  # s by which the boat's poses are older than their stamps
MOUNT = slice(32, 35)  # rad by which a separate radar is turned, in its own frame
SIZE = 37  # The last two states belong to the link: see `aim_error.LAST_AIM`.
SHOWN_BY_LINK = slice(0, 8)
OF_RIG = np.r_[OF_ARRAY, ATTITUDE, WANDER, MOUNT]  # All boats of a fleet share these states.

HEADING_DEVIATION, MOUNT_DEVIATION = math.radians(12), math.radians(1)
WANDER_TIME, TRACK_TIME, CURRENT_TIME, LEEWAY_TIME = 30.0, 40.0, 600.0, 20.0  # s
SHIFT_TIME = 2.0  # s. This is the time constant with which an unconfirmed shift decays.
LAG_DEVIATION, LAG_TIME = 0.5, 600.0  # s
VELOCITY_TIME = 1.0  # s for which the error of a track's velocity lasts
LASTING_SHARE = 0.8  # This share of a scheme's stated variance lasts. The rest is white noise.
CONSTANT_SHARE = 0.7  # This share of the UAV's stated attitude variance is a constant bias.
# These are the least, the first and the greatest share of that variance for the wandering bias.
WANDER_SHARES = 0.02, 0.5, 3.0
ADAPTATION_STEP = 0.3  # This is the step size for the logarithm of that share.


class Dynamics:
    """Predicts the belief.

    `variances` holds each state's steady variance, which follows what the inputs state. `times`
    holds each time constant T.
    """

    def __init__(self, settings: Settings, learnt: Learnt) -> None:
        self.belief, self._stamp = Belief(SIZE), -math.inf
        self.belief.replace(LASTING, learnt.mean, learnt.covariance)
        self.variances, self.times = np.zeros(SIZE), np.full(SIZE, math.inf)
        self.variances[HEADING] = HEADING_DEVIATION**2
        self.variances[CURRENT], self.times[CURRENT] = 0.35**2, CURRENT_TIME
        self.variances[SLIP] = np.square([1.2, 0.5, math.radians(2.5)])
        self.times[SLIP.stop - 1], self.times[WANDER] = LEEWAY_TIME, WANDER_TIME
        self.times[GNSS], self.times[TRACK] = settings.tracker.rigid.drift_time, TRACK_TIME
        self.variances[LAG], self.times[LAG] = LAG_DEVIATION**2, LAG_TIME
        # This is the variance that each random walk gains in a second.
        self._walks = np.zeros(SIZE)
        self._wander_share, self._before = WANDER_SHARES[1], np.zeros(SIZE)

    def expect_rig(self, attitude: Array, has_separate_radar: bool) -> None:
        """Set the rig's priors. `attitude` holds the variances that the UAV states."""
        self.variances[ATTITUDE] = CONSTANT_SHARE * attitude
        self.variances[WANDER] = self._wander_share * attitude
        self.variances[MOUNT] = MOUNT_DEVIATION**2 if has_separate_radar else 0.0

    def expect_gnss(self, variances: Array, is_confirmed: bool) -> None:
        """Set the GNSS's prior.

        An unconfirmed shift decays, and its uncertainty grows by the same amount.
        """
        self.variances[GNSS] = variances
        self.times[SHIFT] = math.inf if is_confirmed else SHIFT_TIME
        self._walks[SHIFT] = 0.0 if is_confirmed else self.belief.mean[SHIFT] ** 2 / SHIFT_TIME

    def expect_track(self, covariance: Array) -> None:
        """Set the prior of the track's error, which changes no faster than its velocity errs."""
        lasting = LASTING_SHARE * covariance.diagonal()
        self.variances[TRACK] = lasting[:3]
        self.times[TRACK] = np.maximum(
            lasting[:3] / (VELOCITY_TIME * lasting[3:] + 1e-9), TRACK_TIME
        )

    def start_track(self, rows: Array) -> None:
        """Give a track that starts from the cue the same error as the cue: rows·(x − x̂)."""
        self.belief.assign(TRACK, rows, self.belief.mean)
        self._before[TRACK] = self.variances[TRACK] = self.belief.covariance.diagonal()[TRACK]

    def predict(self, stamp: float) -> None:
        """Predict to `stamp`.

        If a steady variance has risen, a new error is added to that state. If it has fallen, the
        state shrinks.
        """
        interval = min(max(stamp - self._stamp, 0.0), 1e4) if self._stamp > -math.inf else 0.0
        before, steady = self._before, self.variances
        kept = np.exp(-interval / self.times) * np.minimum((steady + 1e-18) / (before + 1e-18), 1)
        self.belief.predict(kept, steady - kept * kept * before + self._walks * interval)
        self._stamp, self._before = max(stamp, self._stamp), steady.copy()

    def of_rig(self, is_calibrated: bool) -> RigErrors:
        moments = self.belief.mean[OF_RIG], self.belief.covariance[OF_RIG][:, OF_RIG]
        wander = self._before[OF_RIG], self._wander_share
        return RigErrors(self._stamp, *moments, *wander, is_calibrated)

    def adopt(self, rig: RigErrors) -> None:
        """Take over the rig's errors from the boat that measured them last.

        Given the rig's errors, the errors of different boats are independent. So these separate
        filters equal one joint filter, and their cost grows only linearly with the fleet.
        """
        self.predict(rig.stamp)
        # This filter may be ahead of the other one in time.
        kept = np.exp((rig.stamp - self._stamp) / self.times[OF_RIG])
        covariance = rig.covariance * np.outer(kept, kept) + np.diag(rig.steady * (1 - kept**2))
        self.belief.adopt(OF_RIG, rig.mean * kept, covariance)
        self._before[OF_RIG], self._wander_share = rig.steady, rig.wander_share

    def forget(self, states: slice) -> None:
        self.belief.reset(states, self._before[states])

    def allow_wander(self) -> None:
        """Restore the first wander, because a fading track is smooth and hides the real wander."""
        self._wander_share = max(self._wander_share, WANDER_SHARES[1])

    def adapt_wander(self, innovation: Array, slope: Array, interval: float) -> None:
        """Adapt the yaw's wander q by a gradient step on the likelihood.

        The gradient by ln q is q·Δt·((sᵀν)² − sᵀs) / 2. Here ν is the whitened `innovation`, and s
        is its `slope` by the yaw.
        """
        own = float(slope @ slope) + 1e-12
        share = 2 * self.variances[WANDER][2] / WANDER_TIME * interval * own
        step = ADAPTATION_STEP * share * min(float(slope @ innovation) ** 2 / own - 1, 4.0)
        self._wander_share = adapted(self._wander_share, step, WANDER_SHARES)
