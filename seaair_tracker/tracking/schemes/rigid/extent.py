"""Models the hull as an extended target, for the detections that match no known scatterer."""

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

NEAR_SIDE = 0.2  # Seen from the side, the centroid lies this share of the hull towards the radar.
HEIGHT = 0.04  # The centroid lies this many hull lengths above the origin.
# The centroid deviates by these shares of the hull's length, width and length, in x, y and z.
OFFSET_DEVIATIONS = 0.2, 0.25, 0.08
# The centroid's offset changes in this many s, or when the aspect turns by this many rad.
OFFSET_TIME, OFFSET_TURN = 60.0, 1.0
DOPPLER_SLACK = 0.1  # m/s
# This share of the range rates are outliers, which are spread over this many m/s.
DOPPLER_OUTLIERS, OUTLIER_SPAN = 0.03, 20.0
RESOLVING = 1.5  # m. A radar with a larger range error sees the whole hull as one plot.
PLOT_BIAS = 0.3  # This share of a plot's scatter is a lasting error.
# A plot is this many scan periods old: half a turn on average, plus the time to extract it.
PLOT_AGE = 0.6
MOST_RATES = 8  # At most this many range rates of one frame are fused.


@dataclass(slots=True)
class ExtentPrediction:
    """Compares one frame's detections with the predicted hull."""

    misses: Array  # (n, 3), from the predicted centroid
    jacobian: Array  # (3, states), of that centroid
    uncertainty: Array  # (3, 3), its H·P·Hᵀ
    scatter: Array  # (3, 3), the covariance of one detection about the centroid
    rate_misses: Array
    rate_jacobian: Array  # (n, 12)
    rate_noise: Array
    rate_density: Array  # It is 1 for a detection with no range rate.
    rate_inliers: Array  # the probability that each rate is no outlier

    def density(self) -> Array:
        """Return each detection's density: N(z; centroid, scatter + uncertainty) × its rate's."""
        covariance = self.scatter + self.uncertainty
        squared = (self.misses @ np.linalg.inv(covariance) * self.misses).sum(axis=1)
        volume = math.sqrt(abs(math.tau**3 * np.linalg.det(covariance)))
        return np.exp(-squared / 2) * self.rate_density / volume

    def best_mode(self, count: float, clutter: Array) -> tuple[Array, float]:
        """Return the densities about the likeliest centroid c, and the log prior of that c.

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
        """Return the measurement of the centroid and of the range rates.

        The centroid is Σwᵢzᵢ / Σwᵢ, with the noise scatter / Σwᵢ. A rate with a low weight wᵢ gets
        more noise.
        """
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

    X is the spread of a hull of the given size, and μ is a bias towards the radar. The parts that
    reflect are unknown and change slowly, so the offset o, with the deviations D, is a state.
    Without it, many frames would average to a false precision. The ground rate needs no layout, and
    shows where the origin p is when the hull turns and rolls. The plots of a rotating antenna are
    older than their stamp, so that lag is a state too.
    """

    def __init__(self, boat: BoatSettings) -> None:
        self.size = np.array([boat.length, boat.beam, boat.length])
        self._spread = self.size**2 / (12, 6, 100)
        self._deviations = self.size * OFFSET_DEVIATIONS
        self._reach = 2.5 * np.sqrt(self._spread) + (0, 0, HEIGHT * boat.length)
        self._stamp, self._aspect = -math.inf, 0.0

    def centroid_bias(self, towards: Array) -> Array:
        """Return μ, for the unit vector `towards` the radar in the boat's frame."""
        x, y, _ = towards.tolist()
        level = NEAR_SIDE * (x * x + y * y)  # From above, the radar sees the whole deck.
        return self.size * (level * x, level * y, HEIGHT)

    def plot_error(self, covariance: Array, sight: Array) -> float:
        """Return the lasting error of a plot, or 0 for a detection that resolves the hull."""
        deviation = math.sqrt(sight @ covariance @ sight / (sight @ sight))
        return PLOT_BIAS * deviation * (deviation >= min(RESOLVING, self.size[0] / 5))

    def holds_any(self, hull: HullFilter, points: Array) -> bool:
        """Whether any of these world points lies on the hull, or just beside it."""
        arms = (points - hull.state[POSITION]) @ hull.rotation
        return bool((np.abs(arms) < self._reach).all(axis=1).any())

    def age(self, hull: HullFilter, sensor: Frame) -> None:
        """Age the offset: o ← a·o + √(1 − a²)·w. A large offset is expected to stay large."""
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
        """Compare the detections with the hull.

        For a coarse radar, `plot_error` is the lasting error of its plots, and `scan` is its period
        in s.
        """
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
