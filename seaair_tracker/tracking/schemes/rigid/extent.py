"""The hull as an extended target, for the detections that no known scatterer gave."""

import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import skew, skews, unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.settings.world import BoatSettings
from seaair_tracker.tracking.detections import Detections
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.measurement import Measurement
from seaair_tracker.tracking.schemes.rigid.motion import (
    LAG,
    OFFSET,
    POSITION,
    RATES,
    VELOCITY,
)

NEAR_SIDE = 0.2  # of the hull's size: the centroid's bias to a radar at its own level
HEIGHT = 0.04  # hull lengths above the origin
OFFSET_DEVIATIONS = 0.2, 0.25, 0.08  # of the centroid, in lengths, beams and lengths
OFFSET_TIME, OFFSET_TURN = 60.0, 1.0  # s and rad of aspect, after which it has changed
DOPPLER_SLACK = 0.1  # m/s
DOPPLER_OUTLIERS, OUTLIER_SPAN = 0.03, 20.0  # their share, and the m/s over which they lie
RESOLVING = 1.5  # m: a radar whose range errs by more gives plots of the hull, not of its parts
PLOT_BIAS = 0.3  # of a plot's scatter from scan to scan: by so much it errs for good
PLOT_AGE = 0.6  # scan periods: half a turn on average, and a little to extract the plot
MOST_RATES = 8  # of one frame that are fused


@dataclass(slots=True)
class ExtentPrediction:
    """One frame's detections against the hull."""

    misses: Array  # (n, 3), from the predicted centroid
    jacobian: Array  # (3, states), of that centroid
    uncertainty: Array  # (3, 3), its H·P·Hᵀ
    scatter: Array  # (3, 3), of one detection about it
    rate_misses: Array
    rate_jacobian: Array  # (n, 12)
    rate_noise: Array
    rate_density: Array  # 1 with no rate
    rate_inliers: Array  # the probability that each rate is no outlier

    def density(self) -> Array:
        """Of each detection by itself: N(z; centroid, scatter + uncertainty) × the rate's."""
        covariance = self.scatter + self.uncertainty
        squared = (self.misses @ np.linalg.inv(covariance) * self.misses).sum(axis=1)
        volume = math.sqrt(abs(math.tau**3 * np.linalg.det(covariance)))
        return np.exp(-squared / 2) * self.rate_density / volume

    def best_mode(self, count: float, clutter: Array) -> tuple[Array, float]:
        """The densities about the likeliest centroid c, and ln of the prior's weight on that c.

        c maximises N(c; 0, uncertainty)·Π(1 + count·N(zᵢ; c, scatter) / λᵢ), by EM from each
        detection in turn. Averaging instead would put the boat between itself and a neighbour.
        """
        whitening = np.linalg.inv(np.linalg.cholesky(self.scatter))
        prior, axes = np.linalg.eigh(whitening @ self.uncertainty @ whitening.T)
        prior, misses = np.maximum(prior, 1e-9), self.misses @ whitening.T @ axes
        peaks = self.rate_density * whitening.diagonal().prod() / math.tau**1.5
        weights = np.eye(len(misses))[:: len(misses) // 16 + 1]
        for _ in range(3):
            narrowing = 1 + weights.sum(axis=1, keepdims=True) * prior
            centres = weights @ misses * prior / narrowing
            densities = peaks * np.exp(-np.square(misses - centres[:, None]).sum(axis=2) / 2)
            odds = count * densities / clutter
            weights = odds / (1 + odds)
        penalties = (centres * centres / prior + np.log(narrowing)).sum(axis=1) / 2
        best = (np.log1p(odds).sum(axis=1) - penalties).argmax()
        return densities[best], -float(penalties[best])

    def measurement(self, weights: Array) -> Measurement:
        """The centroid Σwᵢzᵢ / Σwᵢ with noise scatter / Σwᵢ, and each rate with its noise / wᵢ."""
        total, trust = weights.sum(), weights * self.rate_inliers
        rated = np.nonzero(trust > 0.5)[0][:MOST_RATES]
        jacobian = np.zeros((3 + len(rated), self.jacobian.shape[1]))
        jacobian[:3], jacobian[3:, :12] = self.jacobian, self.rate_jacobian[rated]
        noise = np.diag(np.concatenate([np.zeros(3), self.rate_noise[rated] / trust[rated] ** 2]))
        noise[:3, :3] = self.scatter / total
        innovation = np.concatenate([weights @ self.misses / total, self.rate_misses[rated]])
        return Measurement(innovation, jacobian, noise)


class Extent:
    """z ~ N(p + R·(μ + D·o), R·X·Rᵀ + R_z), with the ground rate u·(v + ω × (z − p)).

    X is the spread of a hull of the given size, and μ is a bias towards the radar. What
    really reflects is unknown and changes slowly, so the offset o, of deviations D, is a state:
    without it, many frames would average to a false precision. The rate needs no layout, and as
    the hull turns and rolls it shows where the origin p is. A turning antenna's plots are older
    than their stamp, and that lag is a state too.
    """

    def __init__(self, boat: BoatSettings) -> None:
        self.size = np.array([boat.length, boat.beam, boat.length])
        self._spread = self.size**2 / (12, 6, 100)
        self._deviations = self.size * OFFSET_DEVIATIONS
        self._reach = 2.5 * np.sqrt(self._spread) + (0, 0, HEIGHT * boat.length)
        self._stamp, self._aspect = -math.inf, 0.0

    def centroid_bias(self, towards: Array) -> Array:
        """μ, for the unit vector `towards` the radar in the boat's frame."""
        x, y, _ = towards.tolist()
        level = NEAR_SIDE * (x * x + y * y)  # from above, the whole deck shows
        return self.size * (level * x, level * y, HEIGHT)

    def plot_error(self, covariance: Array, sight: Array) -> float:
        """The lasting error of a detection too coarse to resolve the hull; 0 of a finer one."""
        deviation = math.sqrt(sight @ covariance @ sight / (sight @ sight))
        return PLOT_BIAS * deviation * (deviation >= min(RESOLVING, self.size[0] / 5))

    def holds_any(self, hull: HullFilter, points: Array) -> bool:
        """Whether any of these world points lies on the hull, or just beside it."""
        arms = (points - hull.state[POSITION]) @ hull.rotation
        return bool((np.abs(arms) < self._reach).all(axis=1).any())

    def age(self, hull: HullFilter, sensor: Frame) -> None:
        """o ← a·o + √(1 − a²)·w. An offset that has been large is expected to stay so."""
        x, y, _ = ((sensor.position - hull.state[POSITION]) @ hull.rotation).tolist()
        turned = abs(math.remainder(math.atan2(y, x) - self._aspect, math.tau))
        kept = math.exp(-abs(hull.stamp - self._stamp) / OFFSET_TIME - turned / OFFSET_TURN)
        if kept < 0.98:
            self._stamp, self._aspect = hull.stamp, math.atan2(y, x)
            variances = np.maximum(2 * (kept * hull.state[OFFSET]) ** 2, 1.0)
            hull.loosen(OFFSET, (1 - kept**2) * variances, kept)

    def predict(
        self,
        hull: HullFilter,
        seen: Detections,
        sensor: Frame,
        plot_error: float,
        scan: float,
        has_bow: bool,
    ) -> ExtentPrediction:
        """A coarse radar's plots err for good by `plot_error`, and come from a `scan` s long."""
        state, (rotation, axes) = hull.state, hull.attitude()
        sides = slice(3) if has_bow else [0, 0, 2]
        offset = sensor.position - state[POSITION]
        jacobian = np.zeros((3, len(state)))
        jacobian[:, POSITION] = _IDENTITY
        jacobian[:, OFFSET] = scale = rotation * np.hypot(self._deviations[sides], plot_error)
        centroid = rotation @ self.centroid_bias(unit(offset @ rotation)) + scale @ state[OFFSET]
        if scan:
            jacobian[:, LAG] = -scan * state[VELOCITY]
            jacobian[:, VELOCITY] = -scan * (PLOT_AGE + state[LAG]) * _IDENTITY
            centroid += jacobian[:, VELOCITY] @ state[VELOCITY]
        arms = seen.values[:, :3] - state[POSITION]
        error = seen.covariance[:, :3, :3].sum(axis=0) / len(seen)

        rate_jacobian = np.zeros((len(seen), 12))
        rate_jacobian[:, POSITION] = leverage = seen.sight @ skew(-axes @ state[RATES])
        rate_jacobian[:, VELOCITY] = seen.sight
        rate_jacobian[:, RATES] = (seen.sight[:, None] @ skews(-arms))[:, 0] @ axes
        rate_misses = seen.values[:, 3] - rate_jacobian[:, 6:12] @ state[6:12]
        noise = seen.covariance[:, 3, 3] + (leverage @ error * leverage).sum(axis=1)
        noise += DOPPLER_SLACK**2
        covariance = hull.covariance[:12, :12]
        variance = noise + (rate_jacobian @ covariance * rate_jacobian).sum(axis=1)
        inlying = np.exp(-(rate_misses**2) / (2 * variance)) / np.sqrt(math.tau * variance)
        density = inlying + DOPPLER_OUTLIERS / OUTLIER_SPAN
        return ExtentPrediction(
            arms - centroid,
            jacobian,
            jacobian @ hull.covariance @ jacobian.T,
            rotation * self._spread[sides] @ rotation.T + error,
            rate_misses,
            rate_jacobian,
            noise,
            np.where(seen.has_rate, density, 1.0),
            inlying / density * seen.has_rate,
        )


_IDENTITY = np.eye(3)
