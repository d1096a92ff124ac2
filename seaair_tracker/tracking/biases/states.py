"""The slow errors as one state vector: how each changes, and its prior.

Each is first-order Gauss–Markov, x ← a·x + w with a = exp(−Δt/T), or constant. docs/how_it_works.md
has the table. The first seven are those of `tracking/calibration.py`.
"""

import math

import numpy as np

from seaair_tracker.models.kalman import adapted
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.calibration import LASTING, OF_ARRAY, Learnt, RigErrors

HEADING = slice(7, 8)  # rad: the boat's true heading, less the scheme's
CURRENT = slice(8, 10)  # m/s
SLIP = slice(10, 13)  # rad of course off the bow: per rad/s of turn, per rad of heel, and leeway
ATTITUDE, WANDER = slice(13, 16), slice(16, 19)  # rad: the UAV's bias, constant and wandering
YAW = slice(15, 16)  # the constant bias about the vertical
GNSS = slice(19, 22)  # m: the boat's, less the UAV's
SHIFT = slice(22, 25)  # m: any further error of the reported position. It is 0 until one shows.
TRACK = slice(25, 28)  # m: the lasting error of the scheme's track
RECKONING = slice(28, 31)  # m: the error of the boat's dead-reckoned position
LAG = slice(31, 32)  # s by which the boat's poses are older than their stamps
MOUNT = slice(32, 35)  # rad by which a separate radar is turned, in its own frame
SIZE = 37  # the last two are the link's: see `aim_error.LAST_AIM`
SHOWN_BY_LINK = slice(0, 8)
OF_RIG = np.r_[OF_ARRAY, ATTITUDE, WANDER, MOUNT]  # the same for every boat of a fleet

HEADING_DEVIATION, MOUNT_DEVIATION = math.radians(12), math.radians(1)
WANDER_TIME, TRACK_TIME, CURRENT_TIME, LEEWAY_TIME = 30.0, 40.0, 600.0, 20.0  # s
SHIFT_TIME = 2.0  # s in which a shift is given up once nothing confirms it
LAG_DEVIATION, LAG_TIME = 0.5, 600.0  # s
VELOCITY_TIME = 1.0  # s for which the error of a track's velocity lasts
LASTING_SHARE = 0.8  # of the variance that a scheme states; the rest is white
CONSTANT_SHARE = 0.7  # of the UAV's stated attitude variance
WANDER_SHARES = 0.02, 0.5, 3.0  # likewise: the least, the first and the most
ADAPTATION_STEP = 0.3  # in ln of that share


class Dynamics:
    """`variances` are the steady ones, which follow what the inputs state, and `times` each T."""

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
        self._walks = np.zeros(SIZE)  # variance a second, of what drifts without bound
        self._wander_share, self._before = WANDER_SHARES[1], np.zeros(SIZE)

    def expect_rig(self, attitude: Array, has_separate_radar: bool) -> None:
        """`attitude` are the variances that the UAV states."""
        self.variances[ATTITUDE] = CONSTANT_SHARE * attitude
        self.variances[WANDER] = self._wander_share * attitude
        self.variances[MOUNT] = MOUNT_DEVIATION**2 if has_separate_radar else 0.0

    def expect_gnss(self, variances: Array, is_confirmed: bool) -> None:
        """A shift that nothing confirms fades, and becomes uncertain by as much as it fades."""
        self.variances[GNSS] = variances
        self.times[SHIFT] = math.inf if is_confirmed else SHIFT_TIME
        self._walks[SHIFT] = 0.0 if is_confirmed else self.belief.mean[SHIFT] ** 2 / SHIFT_TIME

    def expect_track(self, covariance: Array) -> None:
        """A track's error changes no faster than that of its velocity lets it."""
        lasting = LASTING_SHARE * covariance.diagonal()
        self.variances[TRACK] = lasting[:3]
        self.times[TRACK] = np.maximum(
            lasting[:3] / (VELOCITY_TIME * lasting[3:] + 1e-9), TRACK_TIME
        )

    def start_track(self, rows: Array) -> None:
        """A track that starts from the cue has the cue's error, rows·(x − x̂), at first."""
        self.belief.assign(TRACK, rows, self.belief.mean)
        self._before[TRACK] = self.variances[TRACK] = self.belief.covariance.diagonal()[TRACK]

    def predict(self, stamp: float) -> None:
        """A steady variance that has risen adds a new error, and one that has fallen shrinks it."""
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
        """Given the rig's errors, each boat's own are independent of the other boats'.

        So one filter a boat, which takes over the rig's part from the last one that measured, is
        the joint filter, at a cost that grows only as the number of boats.
        """
        self.predict(rig.stamp)
        kept = np.exp((rig.stamp - self._stamp) / self.times[OF_RIG])  # this one may be ahead
        covariance = rig.covariance * np.outer(kept, kept) + np.diag(rig.steady * (1 - kept**2))
        self.belief.adopt(OF_RIG, rig.mean * kept, covariance)
        self._before[OF_RIG], self._wander_share = rig.steady, rig.wander_share

    def forget(self, states: slice) -> None:
        self.belief.reset(states, self._before[states])

    def allow_wander(self) -> None:
        """A fading track is smooth, and so makes the wander seem less than it is."""
        self._wander_share = max(self._wander_share, WANDER_SHARES[1])

    def adapt_wander(self, innovation: Array, slope: Array, interval: float) -> None:
        """Step ln q up the likelihood's gradient, q·Δt·((sᵀν)² − sᵀs) / 2, for the yaw's wander q.

        ν is a whitened innovation, and s its `slope` by the yaw.
        """
        own = float(slope @ slope) + 1e-12
        share = 2 * self.variances[WANDER][2] / WANDER_TIME * interval * own
        step = ADAPTATION_STEP * share * min(float(slope @ innovation) ** 2 / own - 1, 4.0)
        self._wander_share = adapted(self._wander_share, step, WANDER_SHARES)
