"""Detections in the filter: what each scatterer should give, and which gave which."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from seaair_tracker.models.geometry import skew, skews
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.motion import ANGLES, POSITION, RATES, SIZE, VELOCITY

# A scatterer's own glint, in metres and m/s: no detection is taken for better than this.
GLINT = np.diag(np.square([0.02] * 4))
# The jitter of the UAV's position (m) and attitude (rad), which a whole frame shares.
POSITION_JITTER, ATTITUDE_JITTER = 0.015, 5e-4
NO_RATE = 1e4  # (m/s)²: the variance of a range rate that was not measured


@dataclass(slots=True)
class Echoes:
    """A frame in the world: each detection is x, y, z and range rate."""

    values: Array  # (n, 4)
    covariance: Array  # (n, 4, 4)
    has_rate: Array
    scnr: Array

    @classmethod
    def of(cls, frame: EchoFrame, sensor: Frame) -> "Echoes":
        count, has_rate = len(frame.position), np.isfinite(frame.range_rate)
        values, covariance = np.empty((count, 4)), np.zeros((count, 4, 4))
        values[:, :3], values[:, 3] = sensor.to_world(frame.position), frame.range_rate
        covariance[:, :3, :3] = sensor.rotation @ frame.covariance @ sensor.rotation.T
        covariance[:, 3, 3] = frame.range_rate_variance
        if not has_rate.all():
            values[~has_rate, 3], covariance[~has_rate, 3, 3] = 0.0, NO_RATE
        return cls(values, covariance + GLINT, has_rate, frame.scnr)

    @property
    def blur(self) -> float:
        """A typical error across the line of sight, in metres."""
        variances = sorted(self.covariance.diagonal(0, 1, 2)[:, :3].sum(axis=1).tolist())
        return math.sqrt(variances[len(variances) // 2] / 2)

    def only(self, wanted: Array) -> "Echoes":
        parts = self.values, self.covariance, self.has_rate, self.scnr
        return Echoes(*(part[wanted] for part in parts))


@dataclass(slots=True)
class Expected:
    """What each scatterer should give, and the Jacobian of that."""

    values: Array  # (k, 4)
    jacobian: Array  # (k, 4, states)
    sight: Array  # (k, 3), unit vectors from the sensor
    distance: float

    @classmethod
    def of(cls, belief: Belief, sensor: Frame, doppler_point: Array | None = None) -> "Expected":
        """Range rate is u·(v + ω × arm − v_sensor). The paper's radar has one arm for all."""
        state, (rotation, axes), count = belief.state, belief.attitude(), len(belief.layout)
        arms, spin = belief.layout @ rotation.T, skew(axes @ state[RATES])
        values = np.empty((count, 4))
        values[:, :3] = points = arms + state[POSITION]
        offsets = points - sensor.position
        distances = np.sqrt((offsets * offsets).sum(axis=1, keepdims=True)) + 1e-9
        sight, turning = offsets / distances, -skews(arms) @ axes
        swinging = turning if doppler_point is None else -skew(rotation @ doppler_point) @ axes
        relative = swinging @ state[RATES] + (state[VELOCITY] - sensor.velocity)
        values[:, 3:] = rates = (sight * relative).sum(axis=1, keepdims=True)

        by_point = np.empty((count, 4, 3))
        by_point[:, :3], by_point[:, 3] = _IDENTITY, (relative - sight * rates) / distances
        jacobian = np.zeros((count, 4, len(state)))
        jacobian[:, :, POSITION] = by_point
        if doppler_point is None:
            by_point[:, 3] += sight @ spin
        jacobian[:, :, ANGLES] = by_point @ turning
        jacobian[:, 3, VELOCITY] = sight
        jacobian[:, 3:, RATES] = sight[:, None] @ swinging
        for index, block in enumerate(by_point @ rotation):
            jacobian[index, :, SIZE + 3 * index : SIZE + 3 * index + 3] = block
        return cls(values, jacobian, sight, float(distances[0, 0]))

    def spread(self, covariance: Array) -> Array:
        """Each scatterer's own H·P·Hᵀ, (k, 4, 4)."""
        return self.jacobian @ covariance @ self.jacobian.transpose(0, 2, 1)


def likelihoods(echoes: Echoes, values: Array, spread: Array, gate: float) -> Array:
    """The density (n, k) of each detection under each scatterer; 0 outside the gate.

    Without a range rate it is a density in position alone.
    """
    # With the miss as a fifth row, one Cholesky factor holds both its χ² and the determinant.
    bordered = np.empty((len(echoes.values), len(values), 5, 5))
    bordered[..., :4, :4] = echoes.covariance[:, None] + spread
    bordered[..., 4, :4], bordered[..., 4, 4] = echoes.values[:, None] - values, 1e200
    try:
        factor = np.linalg.cholesky(bordered)
    except np.linalg.LinAlgError:  # errors too unequal for floating point
        return np.zeros(bordered.shape[:2])
    squared = np.square(factor[..., 4, :4]).sum(axis=2)
    volume = factor.diagonal(0, 2, 3)[..., :4].prod(axis=2)
    scale = np.where(echoes.has_rate, math.tau**-2, math.tau**-1.5 * NO_RATE**0.5)[:, None]
    return np.exp(-squared / 2) * scale / volume * (squared < gate)


def assign(odds: Array) -> tuple[Array, Array]:
    """The likeliest pairing of detections and scatterers, given each pair's odds against none."""
    gains = np.log(np.maximum(odds, 1.0))
    detections, scatterers = linear_sum_assignment(gains, maximize=True)
    paired = gains[detections, scatterers] > 0
    return detections[paired], scatterers[paired]


def fuse(
    belief: Belief, echoes: Echoes, expected: Expected, pairs: tuple[Array, Array], sensor: Frame
) -> float:
    """One joint update by the paired detections. Returns the normalised innovation squared."""
    detections, scatterers = pairs
    count, each = len(detections), np.arange(len(detections))
    jacobian = expected.jacobian[scatterers].reshape(4 * count, -1)
    shared = np.zeros(9)
    shared[POSITION] = POSITION_JITTER**2 + (ATTITUDE_JITTER * expected.distance) ** 2
    shared[VELOCITY] = sensor.variance[6:9]
    noise = jacobian[:, :9] * shared @ jacobian[:, :9].T
    noise.reshape(count, 4, count, 4)[each, :, each] += echoes.covariance[detections]
    innovation = echoes.values[detections] - expected.values[scatterers]
    return belief.update(innovation.ravel(), jacobian, noise)


def best_shift(points: Array, layout: Array, tolerance: float, prior: Array) -> tuple[Array, int]:
    """The shift of `layout` that puts it on the most `points`, and how many it then meets.

    Every pairing of one point with one scatterer is tried. `prior` is the shift's covariance.
    """
    shifts = (points[:20, None] - layout[:40]).reshape(-1, 3)
    unlikely = (shifts @ np.linalg.inv(prior) * shifts).sum(axis=1)
    tried = shifts[np.argsort(unlikely)[:100]]
    misses = shifts.reshape(1, -1, min(len(layout), 40), 3) - tried[:, None, None]
    closeness = np.exp(-(misses * misses).sum(axis=3).min(axis=2) / (2 * tolerance**2))
    best = (5 * closeness.sum(axis=1) - np.sort(unlikely)[:100] / 2).argmax()
    return tried[best], int((closeness[best] > math.exp(-2)).sum())


_IDENTITY = np.eye(3)
