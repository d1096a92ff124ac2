"""Predicts each scatterer's detection, and builds the Kalman update from the matched ones."""

import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import skew, skews
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.tracking.detections import NO_RATE, Detections
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.motion import (
    ANGLES,
    POSITION,
    RATES,
    SIZE,
    VELOCITY,
)

# This much of the UAV's error in position (m²) and attitude (rad²) is jitter, which all detections
# of one frame share. The rest of its error is slow.
POSITION_JITTER, ATTITUDE_JITTER = 0.02**2, 1e-3**2
_IDENTITY = np.eye(3)


@dataclass(slots=True)
class Prediction:
    """z = p + R·s, and the ground rate u·(v + ω × R·s).

    p, R, v and ω describe the hull, s is a scatterer, and u is the line of sight. With the paper's
    radar, the receiver's offset replaces s in the ground rate.
    """

    values: Array  # (k, 4)
    jacobian: Array  # (k, 4, states)

    @classmethod
    def of(
        cls, hull: HullFilter, sensor: Frame, doppler_point: Array | None = None
    ) -> "Prediction":
        state, (rotation, axes), count = hull.state, hull.attitude(), len(hull.layout)
        arms = hull.layout @ rotation.T
        values = np.empty((count, 4))
        values[:, :3] = points = arms + state[POSITION]
        offsets = points - sensor.position
        distances = np.sqrt((offsets * offsets).sum(axis=1, keepdims=True)) + 1e-9
        sight, turning = offsets / distances, -skews(arms) @ axes
        swinging = turning if doppler_point is None else -skew(rotation @ doppler_point) @ axes
        velocities = swinging @ state[RATES] + state[VELOCITY]
        values[:, 3:] = rates = (sight * velocities).sum(axis=1, keepdims=True)

        by_point = np.empty((count, 4, 3))
        by_point[:, :3], by_point[:, 3] = _IDENTITY, (velocities - sight * rates) / distances
        jacobian = np.zeros((count, 4, len(state)))
        jacobian[:, :, POSITION] = by_point
        if doppler_point is None:
            by_point[:, 3] += sight @ skew(axes @ state[RATES])
        jacobian[:, :, ANGLES] = by_point @ turning
        jacobian[:, 3, VELOCITY] = sight
        jacobian[:, 3:, RATES] = sight[:, None] @ swinging
        for index, block in enumerate(by_point @ rotation):
            jacobian[index, :, SIZE + 3 * index : SIZE + 3 * index + 3] = block
        return cls(values, jacobian)

    def covariance(self, of_state: Array) -> Array:
        """Each scatterer's own H·P·Hᵀ, (k, 4, 4)."""
        return self.jacobian @ of_state @ self.jacobian.transpose(0, 2, 1)


def likelihoods(seen: Detections, values: Array, covariance: Array, gate: float) -> Array:
    """N(zᵢ; ẑⱼ, Rᵢ + HⱼPHⱼᵀ) for each detection i and scatterer j; 0 outside the χ² `gate`.

    Without a range rate it is a density in position alone.
    """
    # With the miss as a fifth row, one Cholesky factor holds both its χ² and the determinant.
    bordered = np.empty((len(seen), len(values), 5, 5))
    bordered[..., :4, :4] = seen.covariance[:, None] + covariance
    bordered[..., 4, :4], bordered[..., 4, 4] = seen.values[:, None] - values, 1e200
    try:
        factor = np.linalg.cholesky(bordered)
    except np.linalg.LinAlgError:  # The errors differ too much in size for floating point.
        return np.zeros(bordered.shape[:2])
    squared = np.square(factor[..., 4, :4]).sum(axis=2)
    volume = factor.diagonal(0, 2, 3)[..., :4].prod(axis=2)
    scale = np.where(seen.has_rate, math.tau**-2, math.tau**-1.5 * NO_RATE**0.5)[:, None]
    return np.exp(-squared / 2) * scale / volume * (squared < gate)


@dataclass(slots=True)
class Measurement:
    """Rows of one Kalman update."""

    innovation: Array
    jacobian: Array
    noise: Array

    @classmethod
    def of_pairs(
        cls, seen: Detections, predicted: Prediction, pairs: tuple[Array, Array], noises: Array
    ) -> "Measurement":
        """Build the rows for these `pairs`. `noises` holds their covariances, (n, 4, 4)."""
        detections, scatterers = pairs
        count, each = len(detections), np.arange(len(detections))
        noise = np.zeros((count, 4, count, 4))
        noise[each, :, each] = noises
        innovation = seen.values[detections] - predicted.values[scatterers]
        jacobian = predicted.jacobian[scatterers].reshape(4 * count, -1)
        return cls(innovation.ravel(), jacobian, noise.reshape(4 * count, -1))

    def __add__(self, other: "Measurement") -> "Measurement":
        innovation, first = np.concatenate([self.innovation, other.innovation]), len(self.noise)
        noise = np.zeros((len(innovation), len(innovation)))
        noise[:first, :first], noise[first:, first:] = self.noise, other.noise
        return Measurement(innovation, np.concatenate([self.jacobian, other.jacobian]), noise)

    def apply(self, hull: HullFilter, sensor: Frame) -> float:
        """Update the filter, with the sensor's jitter added to the noise. Return the NIS."""
        by_place, by_speed = self.jacobian[:, POSITION], self.jacobian[:, VELOCITY]
        by_turn = by_place @ skew(hull.state[POSITION] - sensor.position)
        noise = self.noise + by_speed * sensor.variance[6:9] @ by_speed.T
        noise += POSITION_JITTER * by_place @ by_place.T + ATTITUDE_JITTER * by_turn @ by_turn.T
        return hull.update(self.innovation, self.jacobian, noise)
