"""A Kalman filter on the pointing errors that the boat's received power reveals.

To reach the receiver, a beam must be commanded to the direction cosines u + J·x, where u is where
the scheme would aim. A beam of N elements a side that is commanded a away from that has the gain
ln G = ln(NₓN_y) − Σ π²N²(2d/λ)²·a²/12, and the radio says level + shadowing + 10·log₁₀(1 + SNR·G).
"""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models import kalman
from seaair_tracker.models.geometry import from_euler, skew
from seaair_tracker.models.pointing import cosine_jacobian
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Estimate

OFFSET = slice(0, 3)  # of the receiver in the hull, beyond what the scheme was told
BORESIGHT = slice(3, 6)  # the beam's squint in the two cosines, and its turn about the normal
SPACING = 6  # the true spacing over `array.spacing`, less 1
RIG, OF_ARRAY = slice(0, 7), slice(3, 7)
NAVIGATION = slice(7, 13)  # the UAV's attitude bias and the GNSS error, in their own deviations
SQUARES = slice(13, 15)  # (J·(x − x̂))² in each cosine. As states they make the model linear.
LEVEL, SHADOWING, BUDGET = 15, 16, 17  # dB. The last is the error of the link budget's SNR.
SIZE = 18

DB = 10 / math.log(10)
# How long each state lasts (s), and its steady variance. The rig's values and the level only drift.
_TIMES = np.array([*[math.inf] * 7, *[3000.0] * 3, *[50.0] * 3, 2.0, 2.0, math.inf, 1.0, math.inf])
_STEADY = np.array([*[0.0] * 7, *[1.0] * 6, 0.0, 0.0, 0.0, 1.0, 0.0])
_DRIFT = np.square([*[5e-3] * 3, *[1e-4] * 2, *[0.0] * 10, 0.2, 0.0, 0.1])  # a second
SIGHTED_TIME = 20.0  # s for which a scheme's error lasts while its radar holds the boat
REMOUNTING = math.radians(0.25)  # by which a saved boresight may have moved since
UNKNOWN_LEVEL, BUDGET_DEVIATION = 1e4, 5.0
EXACT_ODDS, MOST_EXACT = 2.5, 0.95  # the prior's log odds on an exact rig, and the most belief
_TINY = 1e-12 * np.eye(RIG.stop)
_DIAGONAL = np.diag_indices(SIZE)


@dataclass(slots=True)
class Geometry:
    """The receiver as the scheme has it at `stamp`, and J."""

    stamp: float
    position: Array
    velocity: Array
    jacobian: Array  # (2, SIZE)
    own_variances: tuple[float, float]  # the scheme's, in each cosine
    navigation: Array  # the deviations that the navigation states stand for

    @classmethod
    def of(cls, boat: Estimate, stamp: float, array: Frame, gnss: Array) -> "Geometry":
        """`boat` is the estimate at `stamp`, and `gnss` the variances of its reported position.

        The navigation errors are scaled to the covariance that the scheme states. So they are the
        whole errors under `gnss`, and what little a radar has left of them under another scheme.
        """
        position = boat.position + boat.velocity * (array.stamp - stamp)
        (u, v, _), across = cosine_jacobian(array, position)
        jacobian = np.zeros((2, SIZE))
        jacobian[:, OFFSET] = across @ boat.hull_rotation
        jacobian[:, OF_ARRAY] = (-1.0, 0.0, v, u), (0.0, -1.0, -u, v)
        deviations = np.sqrt(np.concatenate([array.variance[3:6], gnss]) + 1e-12)
        whole = np.concatenate([across @ skew(array.position - position), -across], 1) * deviations
        a, b, c = _cholesky(own := across @ boat.covariance[:3, :3] @ across.T)
        d, e, f = _cholesky(whole @ whole.T)
        jacobian[:, NAVIGATION] = np.array([[a / d, 0], [(b - c * e / f) / d, c / f]]) @ whole
        share, variances = math.sqrt(a * c / (d * f)), (float(own[0, 0]), float(own[1, 1]))
        return cls(array.stamp, position, boat.velocity, jacobian, variances, share * deviations)


def _cholesky(matrix: Array) -> tuple[float, float, float]:
    (xx, xy), (_, yy) = matrix.tolist()
    first = math.sqrt(max(xx, 1e-16))
    return first, xy / first, math.sqrt(max(yy - (xy / first) ** 2, 1e-16))


class PowerFilter:
    def __init__(self, settings: Settings) -> None:
        saved, boat = settings.calibration, settings.boat
        self.state, self.covariance = np.zeros(SIZE), np.diag(_STEADY)
        self.stamp, self.sighted = -math.inf, 0.0  # the latter: seconds with fixes since `stamp`
        offset = saved.receiver_deviation
        if not (saved.measured or any(boat.receiver_offset)):  # not given: anywhere on the boat
            offset = boat.length / 4, boat.beam / 3, 1.2
        spacing = saved.spacing_deviation / settings.array.spacing
        deviations = np.array([*offset, *np.radians(saved.boresight_deviation_deg), spacing])
        self.state[BORESIGHT] = np.radians(saved.boresight_deg)
        self.state[SPACING] = (saved.spacing / settings.array.spacing - 1) * saved.measured
        self.covariance[RIG, RIG] = _correlations(saved.correlation) * np.outer(*[deviations] * 2)
        self.covariance[3:5, 3:5] += saved.measured * REMOUNTING**2 * np.eye(2)
        self.covariance[BUDGET, BUDGET] = BUDGET_DEVIATION**2

    def copy(self) -> "PowerFilter":
        twin = copy(self)
        twin.state, twin.covariance = self.state.copy(), self.covariance.copy()
        return twin

    def variances(self, jacobian: Array) -> Array:
        """Of the correction J·x, in each cosine."""
        return (jacobian @ self.covariance * jacobian).sum(axis=1)

    def hedged(self, prior: "PowerFilter") -> "PowerFilter":
        """The mean of this belief and of one in which the rig is exactly as it was given.

        Their odds are the Savage–Dickey ratio: the posterior density at the given values over the
        prior's. So a rig with nothing to calibrate keeps its aim, and is soon left undithered.
        """
        moved, rig = (self.state - prior.state)[RIG], self.covariance[RIG, RIG] + _TINY
        solved = np.linalg.solve(rig, np.column_stack([self.covariance[RIG], moved]))
        narrowing = np.linalg.slogdet(np.array([prior.covariance[RIG, RIG] + _TINY, rig]))[1]
        log_odds = EXACT_ODDS + (narrowing[0] - narrowing[1] - moved @ solved[:, -1]) / 2
        exact = MOST_EXACT * (0.5 + 0.5 * math.tanh(log_odds / 2))
        hedged, change = copy(self), exact * self.covariance[:, RIG] @ solved
        hedged.state, hedged.covariance = (
            self.state - change[:, -1],
            self.covariance - change[:, :-1],
        )
        return hedged

    def turn_bow(self, angle: float, given: Array, prior: "PowerFilter") -> None:
        """The boat's heading has been mended by `angle`, which swings the `given` offset too.

        The prior's mean moves by Δ, so this one's moves by P·P₀⁻¹·Δ: what was measured stays put.
        """
        turn, change = from_euler(0.0, 0.0, angle), np.zeros(RIG.stop)
        change[OFFSET] = turn @ given - given
        pull = np.linalg.solve(prior.covariance[RIG, RIG] + _TINY, change)
        self.state = self.state + self.covariance[:, RIG] @ pull
        self.state[OFFSET] = (given + self.state[OFFSET]) @ turn - given
        frame = np.eye(SIZE)
        frame[OFFSET, OFFSET] = turn.T
        self.covariance = frame @ self.covariance @ frame.T

    def begin(self, jacobian: Array) -> None:
        """Forget the level, and all that was learnt with it."""
        for nuisance in (SQUARES, slice(LEVEL, LEVEL + 1)):
            self.covariance[nuisance] = self.covariance[:, nuisance] = 0.0
        self.state[SQUARES] = variances = self.variances(jacobian)
        self.covariance[SQUARES, SQUARES] = np.diag(2 * variances**2)
        self.covariance[LEVEL, LEVEL] = UNKNOWN_LEVEL

    def predict(self, stamp: float, jacobian: Array) -> None:
        """Each state is Gauss–Markov. A square relaxes to its mean S, and its variance 2S²."""
        interval = min(max(stamp - self.stamp, 0.0), 1e3) if self.stamp > -math.inf else 0.0
        kept, steady = np.exp(-interval / _TIMES), _STEADY.copy()
        kept[NAVIGATION] *= math.exp(-self.sighted / SIGHTED_TIME)
        variances = self.variances(jacobian)
        steady[SQUARES] = 2 * variances * variances
        self.state *= kept
        self.state[SQUARES] += (1 - kept[SQUARES.start]) * variances
        self.covariance *= kept[:, None] * kept
        self.covariance[_DIAGONAL] += (1 - kept * kept) * steady + interval * _DRIFT
        self.stamp, self.sighted = stamp, 0.0

    def update(self, innovation: float, row: Array, noise: float, jacobian: Array) -> None:
        """A Kalman update, and then the squares about the new x̂: z ← z − 2δ·J(x − x̂) + δ²."""
        measured = np.array([innovation]), row[None], np.array([[noise]])
        correction, covariance, _ = kalman.update(self.covariance, *measured)
        self.covariance = covariance
        moved = jacobian @ correction
        correction[SQUARES] -= moved * moved
        self.state += correction
        recentring = -2 * moved[:, None] * jacobian
        covariance[SQUARES] += recentring @ covariance
        covariance[:, SQUARES] += covariance @ recentring.T
        # No square is negative. What is correlated with one must follow it back to zero.
        for index in range(SQUARES.start, SQUARES.stop):
            if (square := self.state[index]) < 0:
                self.state -= covariance[index] * (square / (covariance[index, index] + 1e-30))
        self.state[SQUARES] = np.maximum(self.state[SQUARES], 0.0)


def _correlations(upper: tuple[float, ...]) -> Array:
    """The nearest matrix that is a correlation, since a file's were rounded and may be edited."""
    matrix = np.eye(RIG.stop)
    matrix[np.triu_indices(RIG.stop, 1)] = upper
    values, vectors = np.linalg.eigh(matrix, UPLO="U")
    return vectors * np.maximum(values, 1e-4) @ vectors.T
