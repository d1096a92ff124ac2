"""Computes the measurement y and its diagonal covariance Q_z from the scatterers' detections."""

from typing import NamedTuple

import numpy as np

from seaair_tracker.models.geometry import to_spherical
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.tracking.schemes.paper.motion import spherical_jacobian

IDENTITY = np.eye(6)
# If the lines of sight nearly share a plane, the velocity gets this variance (m²/s²) across it.
GREATEST_VELOCITY_VARIANCE = 1e6


class Measurement(NamedTuple):
    """y = model @ state + noise, of independent `variances`. It begins with θ, φ and d."""

    values: Array
    variances: Array
    model: Array


class Detections(NamedTuple):
    """A frame as a fixed, level UAV would have seen it, because the paper assumes such a UAV."""

    position: Array  # (n, 3), world
    covariance: Array  # (n, 3, 3), world
    sight: Array  # (n, 3), unit vectors from the radar
    radial_speed: Array  # (n,), sight · the scatterer's own velocity; NaN where not measured
    radial_variance: Array
    scnr: Array

    @classmethod
    def levelled(cls, frame: EchoFrame, sensor: Frame) -> "Detections":
        offset = frame.position @ sensor.rotation.T
        sight = offset / np.sqrt((offset * offset).sum(axis=1, keepdims=True) + 1e-12)
        return cls(
            offset + sensor.position,
            sensor.rotation @ frame.covariance @ sensor.rotation.T,
            sight,
            frame.range_rate + sight @ sensor.velocity,
            frame.range_rate_variance,
            frame.scnr,
        )

    def only(self, chosen: Array) -> "Detections":
        return self if chosen.all() else Detections(*(column[chosen] for column in self))


def spherical_variances(offset: Array, covariance: Array) -> Array:
    """First-order variances of θ, φ and d of a point at `offset` from the UAV."""
    jacobian = spherical_jacobian(offset)
    return (jacobian @ covariance * jacobian).sum(axis=1)


def velocity_covariance(sight: Array, variances: Array) -> Array:
    """(AᵀQ_μ⁻¹A)⁻¹ for lines of sight (n, axes) whose radial speeds have `variances`."""
    axes = sight.shape[1]
    information = sight.T / variances @ sight
    floor = max(1 / GREATEST_VELOCITY_VARIANCE, 1e-13 * information.trace())
    return np.linalg.inv(information + floor * IDENTITY[:axes, :axes])


def reconstruct(seen: Detections, origin: Array, lever: Array, axes: int = 3) -> Measurement:
    """The receiver as the centroid plus `lever` (R(ψ)·Δp), and weighted least-squares velocity.

    Angles and range are taken from `origin`, the UAV. The first `axes` components of velocity are
    measured, or none of them with fewer Doppler readings than that.
    """
    count = len(seen.position)
    offset = seen.position.sum(axis=0) / count + lever - origin
    values = to_spherical(offset)
    variances = spherical_variances(offset, seen.covariance.sum(axis=0) / count**2)
    seen = seen.only(np.isfinite(seen.radial_speed))
    if len(seen.position) >= axes:
        sight = seen.sight[:, :axes]
        covariance = velocity_covariance(sight, seen.radial_variance)
        velocity = covariance @ (seen.radial_speed / seen.radial_variance @ sight)
        values = np.concatenate([values, velocity])
        variances = np.concatenate([variances, covariance.diagonal()])
    return Measurement(values, variances, IDENTITY[: len(values)])
