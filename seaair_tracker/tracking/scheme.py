"""What the controller asks of a tracking scheme."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.records import Array, Beam, EchoFrame, Loads, Pose, SeaState, Status


@dataclass(slots=True)
class Situation:
    """All that the UAV knows apart from echoes. The controller keeps it current and clean."""

    platform: Platform
    telemetry: Pose | None = None  # the newest; an unknown variance is replaced by a default
    loads: Loads | None = None
    sea: SeaState | None = None


@dataclass(slots=True)
class Estimate:
    """The receiver in the world frame, as the UAV's own navigation draws that frame."""

    position: Array
    velocity: Array
    covariance: Array  # (6, 6), without the UAV's navigation error, which pointing never meets
    hull_position: Array
    hull_rotation: Array
    scatterers: Array = field(default_factory=lambda: np.empty((0, 3)))


@dataclass(slots=True)
class Update:
    """What one frame did to the track."""

    detections_used: int = 0
    nis: float = np.nan
    nis_dimension: int = 0


class Scheme(Protocol):
    """Built as `Scheme(settings, situation)`, and called only once the UAV's pose is known.

    Each epoch runs `wide`, then `sense` or `coast`, then `estimate` and `narrow`. A late frame
    may be sensed after its epoch was coasted. Stamps given to `sense` only rise.
    """

    @property
    def status(self) -> Status: ...

    def wide(self, start: float) -> tuple[Beam, float]:
        """The sensing beam and ρ, for the epoch that begins at `start`."""

    def sense(self, frame: EchoFrame, sensor: Frame) -> Update:
        """Fuse a clean, possibly empty frame. `sensor` is the pose of its frame at its stamp."""

    def coast(self, stamp: float) -> None:
        """The frame that was due at `stamp` has not come."""

    def estimate(self, stamp: float) -> Estimate | None:
        """The estimate at `stamp`, or None with no track. It changes nothing."""

    def narrow(self, start: float, end: float) -> Beam | None:
        """The data beam for that window. None leaves the wide beam on."""
