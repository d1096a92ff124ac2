"""Converts a frame's detections to the world. A large cloud is gated first, to save time."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from seaair_tracker.models.array import GRAZING
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame

# A scatterer glints by this much, in m and m/s. So no detection is more accurate than this.
GLINT = np.diag(np.square([0.02] * 4))
NO_RATE = 1e4  # (m/s)²: the variance of a range rate that was not measured


@dataclass(slots=True)
class Detections:
    """Detections in the world. Each has x, y, z and its ground rate."""

    values: Array  # (n, 4)
    covariance: Array  # (n, 4, 4)
    has_rate: Array
    scnr: Array
    sight: Array  # (n, 3), unit vectors from the sensor

    @classmethod
    def of(cls, frame: EchoFrame, sensor: Frame, wanted: Array | slice) -> "Detections":
        offsets, rates = frame.position[wanted] @ sensor.rotation.T, frame.range_rate[wanted]
        count, has_rate = len(offsets), np.isfinite(rates)
        sight = offsets / np.sqrt((offsets * offsets).sum(axis=1, keepdims=True))
        values, covariance = np.empty((count, 4)), np.zeros((count, 4, 4))
        values[:, :3], values[:, 3] = offsets + sensor.position, rates + sight @ sensor.velocity
        covariance[:, :3, :3] = sensor.rotation @ frame.covariance[wanted] @ sensor.rotation.T
        covariance[:, 3, 3] = frame.range_rate_variance[wanted]
        if not has_rate.all():
            values[~has_rate, 3], covariance[~has_rate, 3, 3] = 0.0, NO_RATE
        return cls(values, covariance + GLINT, has_rate, frame.scnr[wanted], sight)

    def __len__(self) -> int:
        return len(self.values)

    def only(self, wanted: Array) -> "Detections":
        parts = self.values, self.covariance, self.has_rate, self.scnr, self.sight
        return Detections(*(part[wanted] for part in parts))


def relinearised(frame: EchoFrame, wanted: Array, depth: float, spread: float) -> EchoFrame:
    """Return an array's `wanted` detections, given that their z is `depth` ± `spread`.

        z' = (z² + ẑ²) / 2ẑ,  and its error is scaled by z / ẑ

    An array measures z² = r² − x² − y². Near the array's plane, a detection that is too steep
    therefore states too small an error, and drags the track under the sea. So the equation is
    linearised again about ẑ, the best guess of z, as in an iterated EKF.
    """
    position, covariance = frame.position[wanted], frame.covariance[wanted]
    z, variance = position[:, 2], covariance[:, 2, 2]
    least = -GRAZING * np.sqrt(np.einsum("ij,ij->i", position, position))
    guess = np.minimum(z + (depth - z) * variance / (variance + spread**2), z / 2)
    scales = np.ones_like(position)
    scales[:, 2] = np.minimum(z, least) / np.minimum(guess, least)
    position[:, 2] = (z * z + guess * guess) / (2 * guess)
    rates = frame.range_rate[wanted], frame.range_rate_variance[wanted], frame.scnr[wanted]
    return EchoFrame(
        frame.stamp, position, covariance * scales[:, None] * scales[..., None], *rates
    )


def only(frame: EchoFrame, wanted: Array | slice) -> EchoFrame:
    names = "position", "covariance", "range_rate", "range_rate_variance", "scnr"
    return replace(frame, **{name: getattr(frame, name)[wanted] for name in names})


def within(frame: EchoFrame, sensor: Frame, centre: Array, radius: float) -> Array:
    """The indices of the detections within `radius` of a world point."""
    offsets = frame.position - sensor.to_local(centre)
    return np.nonzero(np.einsum("ij,ij->i", offsets, offsets) < radius * radius)[0]


def ground_rates(frame: EchoFrame, sensor: Frame, wanted: Array | slice, velocity: Array) -> Array:
    """Return each range rate minus that of a point with this world `velocity`.

    The result is 0 where no range rate was measured.
    """
    positions, relative = frame.position[wanted], (velocity - sensor.velocity) @ sensor.rotation
    distances = np.sqrt(np.einsum("ij,ij->i", positions, positions))
    rates = frame.range_rate[wanted] - positions @ relative / distances
    return np.where(np.isnan(rates), 0.0, rates)


def thinned(indices: Array, most: int) -> Array:
    """Return an even sample.

    Keeping the strongest could drop the boat, whose echoes may be weak.
    """
    return indices[:: math.ceil(len(indices) / most) or 1]


def assign(odds: Array) -> tuple[Array, Array]:
    """Return the likeliest pairs of a detection and a scatterer.

    `odds` compares each pair with leaving both unpaired.
    """
    gains = np.log(np.maximum(odds, 1.0))
    detections, scatterers = linear_sum_assignment(gains, maximize=True)
    paired = gains[detections, scatterers] > 0
    return detections[paired], scatterers[paired]
