"""A scheme's result, and the TrackState that is published from it."""

import math
from dataclasses import dataclass, field

import numpy as np

from seaair_tracker.models.geometry import to_spherical
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Status, TrackState

_STILL, _LEAD = np.eye(6), np.eye(6, k=3)


@dataclass(slots=True)
class Estimate:
    """The receiver's state, in the world frame as the UAV's own navigation gives it."""

    position: Array
    velocity: Array
    # (6, 6). It omits the UAV's navigation error, which does not affect pointing.
    covariance: Array
    hull_position: Array
    hull_rotation: Array
    scatterers: Array = field(default_factory=lambda: np.empty((0, 3)))
    # This is the estimate without the UAV's attitude error, if the scheme can give it.
    world: "Estimate | None" = None

    @property
    def deviation(self) -> float:
        """The deviation of the position along one horizontal axis."""
        return math.sqrt(abs(self.covariance[0, 0] + self.covariance[1, 1]) / 2)

    def led(self, interval: float) -> "Estimate":
        """Return the estimate extrapolated by `interval`, at constant velocity."""
        lead, moved = _STILL + _LEAD * interval, self.velocity * interval
        covariance, hull = lead @ self.covariance @ lead.T, self.hull_position + moved
        return Estimate(self.position + moved, self.velocity, covariance, hull, self.hull_rotation)


@dataclass(slots=True)
class Update:
    """What one frame did to the track."""

    detections_used: int = 0
    nis: float = np.nan
    nis_dimension: int = 0
    # These detections, in the world, were surely this boat's. The rest may be other vessels.
    places: Array = field(default_factory=lambda: np.empty((0, 3)))


_NAN = np.full((6, 6), np.nan)
_UNKNOWN = Estimate(_NAN[0, :3], _NAN[0, :3], _NAN, _NAN[0, :3], _NAN[:3, :3])


def track_state(
    epoch: int, status: Status, estimate: Estimate | None, update: Update, array: Frame
) -> TrackState:
    """Build the published state. Only its world covariance includes the UAV's navigation error."""
    estimate = estimate or _UNKNOWN
    offset, own = estimate.position - array.position, estimate.covariance[:3, :3]
    world = estimate.world or estimate
    covariance = world.covariance.copy()
    covariance[:3, :3] += np.diag(array.variance[:3])
    if world is estimate:
        covariance[:3, :3] += array.sighting_covariance(estimate.position)
    return TrackState(
        array.stamp,
        epoch,
        status,
        world.position,
        world.velocity,
        covariance,
        offset @ array.rotation,
        array.rotation.T @ own @ array.rotation,
        to_spherical(world.position - array.position),
        world.hull_position,
        world.hull_rotation,
        estimate.scatterers,
        update.detections_used,
        update.nis,
        update.nis_dimension,
    )
