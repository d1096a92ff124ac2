"""The slow errors as one state vector: how each changes, and its prior.

Each is first-order Gauss–Markov, x ← a·x + w with a = exp(−Δt/T), or constant. docs/how_it_works.md
has the table.
"""

import math

import numpy as np
from scipy.special import chdtri

from seaair_tracker.models.kalman import adapted
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases.belief import Belief

OFFSET = slice(0, 3)  # m: of the receiver in the hull, beyond what the scheme was told
BORESIGHT = slice(3, 6)  # the beam's squint in the two cosines, and its turn about the normal
SQUINT = slice(3, 5)
SPACING = 6  # the true spacing over `array.spacing`, less 1
HEADING = slice(7, 8)  # rad: the boat's true heading, less the scheme's
CURRENT = slice(8, 10)  # m/s
SLIP = slice(10, 13)  # rad of course off the bow: per rad/s of turn, per rad of heel, and leeway
ATTITUDE, WANDER = slice(13, 16), slice(16, 19)  # rad: the UAV's bias, constant and wandering
GNSS = slice(19, 22)  # m: the boat's, less the UAV's
TRACK = slice(22, 25)  # m: the lasting error of the scheme's track
RECKONING = slice(25, 27)  # m: the error of the boat's integrated velocity
# Faults. Each is exactly zero until a residual calls for it.
ORIGIN, JUMP = slice(27, 30), slice(30, 33)  # m in the boat's position: from the start, and since
LAG = slice(33, 34)  # s by which the boat's poses are older than their stamps
MOUNT = slice(34, 37)  # rad by which the radar is turned, in its own frame
COMPASS = slice(37, 38)  # 2·tan(ψ/2), for an error ψ of the UAV's heading
SIZE = 38
RIG, OF_ARRAY, SHOWN_BY_LINK, NAVIGATION = slice(0, 7), slice(3, 7), slice(0, 8), slice(13, SIZE)

HEADING_DEVIATION = math.radians(12)
WANDER_TIME, TRACK_TIME, CURRENT_TIME, LEEWAY_TIME = 30.0, 40.0, 600.0, 20.0  # s
VELOCITY_TIME = 1.0  # s for which the error of a track's velocity lasts
LASTING_SHARE = 0.8  # of the variance that a scheme states; the rest is white
CONSTANT_SHARE = 0.7  # of the UAV's stated attitude variance
WANDER_SHARES = 0.02, 0.5, 3.0  # likewise: the least, the first and the most
ADAPTATION_STEP = 0.3  # in ln of that share
SIDE_LOBE = 1.43  # the first one's direction cosine from the peak, times the side in wavelengths
REMOUNTING = math.radians(0.25)  # by which a saved boresight may have moved since


class Dynamics:
    """`variances` are the steady ones, which follow what the inputs state, and `times` each T."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._stamp = settings, -math.inf
        self.belief = Belief(*rig_prior(settings))
        self.variances, self.times = np.zeros(SIZE), np.full(SIZE, math.inf)
        self.variances[HEADING] = HEADING_DEVIATION**2
        self.variances[CURRENT], self.times[CURRENT] = 0.35**2, CURRENT_TIME
        self.variances[SLIP] = np.square([1.2, 0.5, math.radians(2.5)])
        self.times[SLIP.stop - 1], self.times[WANDER] = LEEWAY_TIME, WANDER_TIME
        self.times[GNSS], self.times[TRACK] = settings.tracker.rigid.drift_time, TRACK_TIME
        self.walks = np.zeros(SIZE)  # variance a second, of what drifts without bound
        self.wander_share, self._before = WANDER_SHARES[1], np.zeros(SIZE)

    def expect_attitude(self, variances: Array) -> None:
        self.variances[ATTITUDE] = CONSTANT_SHARE * variances
        self.variances[WANDER] = self.wander_share * variances

    def expect_track(self, covariance: Array) -> None:
        """A track's error changes no faster than that of its velocity lets it."""
        lasting = LASTING_SHARE * covariance.diagonal()
        self.variances[TRACK] = lasting[:3]
        self.times[TRACK] = np.maximum(
            lasting[:3] / (VELOCITY_TIME * lasting[3:] + 1e-9), TRACK_TIME
        )

    def start_track(self, rows: Array) -> None:
        """A track that starts from the cue has the cue's error, rows·(x − x̂), at first."""
        self.belief.assign(TRACK, rows)
        self._before[TRACK] = self.variances[TRACK] = self.belief.moments()[1].diagonal()[TRACK]

    def predict(self, stamp: float) -> None:
        """A steady variance that has risen adds a new error, and one that has fallen shrinks it."""
        interval = min(max(stamp - self._stamp, 0.0), 1e4) if self._stamp > -math.inf else 0.0
        before, steady = self._before, self.variances
        kept = np.exp(-interval / self.times) * np.minimum((steady + 1e-18) / (before + 1e-18), 1)
        self.belief.predict(kept, steady - kept * kept * before + self.walks * interval)
        self._stamp, self._before = stamp, steady.copy()

    def forget(self, states: slice) -> None:
        self.belief.reset(states, self._before[states])
        self.walks[states] = 0.0

    def forget_rig(self) -> None:
        mean, covariance = rig_prior(self._settings)
        for states in (RIG, HEADING, TRACK):
            self.forget(states)
        self.belief.means[:, RIG], self.belief.shared[RIG, RIG] = mean[RIG], covariance[RIG, RIG]

    def widen_rig(self) -> None:
        """To take in the rig that was given, and a main lobe beside the side lobe that we use."""
        (mean, covariance), array = rig_prior(self._settings), self._settings.array
        moved, sides = (self.belief.mean - mean)[RIG], np.array([array.nx, array.ny])
        self.belief.shared[RIG, RIG] += covariance[RIG, RIG] + np.outer(moved, moved)
        lobes = SIDE_LOBE / (sides * array.spacing) * (sides > 1)
        self.belief.shared[SQUINT, SQUINT] += np.diag(lobes**2 / 2)

    def allow_wander(self) -> None:
        """A fading track is smooth, and so makes the wander seem less than it is."""
        self.wander_share = max(self.wander_share, WANDER_SHARES[1])

    def adapt_wander(self, innovation: Array, slope: Array, interval: float) -> None:
        """Step ln q up the likelihood's gradient, q·Δt·((sᵀν)² − sᵀs) / 2, for the yaw's wander q.

        ν is a whitened innovation, and s its `slope` by the yaw.
        """
        own = float(slope @ slope) + 1e-12
        share = 2 * self.variances[WANDER][2] / WANDER_TIME * interval * own
        step = ADAPTATION_STEP * share * min(float(slope @ innovation) ** 2 / own - 1, 4.0)
        self.wander_share = adapted(self.wander_share, step, WANDER_SHARES)


def is_same_rig(later: Array, mean: Array, covariance: Array) -> bool:
    """A rig cannot change in flight, so a later estimate must lie within an earlier one's error."""
    moved = (later - mean)[RIG]
    return bool(moved @ np.linalg.pinv(covariance[RIG, RIG]) @ moved < chdtri(RIG.stop, 0.01))


def rig_prior(settings: Settings) -> tuple[Array, Array]:
    """The mean and the covariance that the settings give."""
    saved, boat = settings.calibration, settings.boat
    mean, covariance, offset = np.zeros(SIZE), np.zeros((SIZE, SIZE)), saved.receiver_deviation
    x, y, _ = boat.receiver_offset
    is_aboard = abs(x) <= boat.length / 2 and abs(y) <= boat.beam / 2
    if not (saved.measured or (is_aboard and any(boat.receiver_offset))):  # so it was not given
        mean[:2], offset = (-x, -y), (boat.length / 4, boat.beam / 3, 1.2)
    spacing = saved.spacing_deviation / settings.array.spacing
    deviations = np.array([*offset, *np.radians(saved.boresight_deviation_deg), spacing])
    mean[BORESIGHT] = np.radians(saved.boresight_deg)
    mean[SPACING] = (saved.spacing / settings.array.spacing - 1) * saved.measured
    # The nearest matrix that is a correlation, since a file's were rounded and may be edited.
    correlation = np.eye(RIG.stop)
    correlation[np.triu_indices(RIG.stop, 1)] = saved.correlation
    values, vectors = np.linalg.eigh(correlation, UPLO="U")
    correlation = vectors * np.maximum(values, 1e-4) @ vectors.T
    covariance[RIG, RIG] = correlation * np.outer(deviations, deviations)
    covariance[SQUINT, SQUINT] += saved.measured * REMOUNTING**2 * np.eye(2)
    return mean, covariance
