"""The paper's two baselines, moved from a straight road to the sea; docs/paper.md says how.

Both keep the paper's state, filter, gate and change of frame, so only their models differ.
"""

import numpy as np

from seaair_tracker.models.geometry import to_spherical, unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.settings.paper import IsacAbSettings, PointTargetSettings
from seaair_tracker.tracking.estimate import Update
from seaair_tracker.tracking.schemes.paper.allocation import Allocator
from seaair_tracker.tracking.schemes.paper.filter import Belief
from seaair_tracker.tracking.schemes.paper.measurement import (
    IDENTITY,
    Detections,
    Measurement,
    reconstruct,
    spherical_variances,
)
from seaair_tracker.tracking.schemes.paper.motion import Acceleration
from seaair_tracker.tracking.schemes.paper.tracker import Tracker
from seaair_tracker.tracking.situation import Situation

# m/s. This deviation of v_z is almost zero, but keeps U positive definite.
PLANAR = 1e-3


class _PlanarTracker(Tracker):
    """Tracks a target with a constant horizontal velocity."""

    def __init__(
        self, settings: Settings, situation: Situation, tuning: IsacAbSettings | PointTargetSettings
    ) -> None:
        place = [tuning.angle_noise, tuning.angle_noise, tuning.range_noise]
        super().__init__(settings, situation, [*place, *[tuning.velocity_noise] * 2, 0.0])

    def acceleration(self, belief: Belief) -> Acceleration:
        return Acceleration()

    def start(
        self, stamp: float, origin: Array, position: Array, velocity: Array, variances: Array
    ) -> Belief:
        level = np.append(variances[:5], PLANAR**2)
        return super().start(stamp, origin, position, velocity * (1, 1, 0), level)


class IsacAb(_PlanarTracker):
    """A two-dimensional extended target, with a wide beam and then a narrow one (Du et al.)."""

    def __init__(self, settings: Settings, situation: Situation) -> None:
        tuning = settings.tracker.isac_ab
        super().__init__(settings, situation, tuning)
        least_rho = max(tuning.least_rho, settings.tracker.least_rho)
        self._allocator = Allocator(settings, least_rho, velocity_axes=2)

    def measure(self, seen: Detections, belief: Belief) -> Measurement:
        lever = self.hull_rotation(belief) @ self.receiver_offset
        return reconstruct(seen, belief.origin, lever, axes=2)

    def plan(self, belief: Belief, array: Frame) -> tuple[Beam, float]:
        return self._allocator.plan(belief, array, self.heading(belief)[0], self.situation.sea)

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        self._allocator.update_clutter(frame)
        return super().update_radar(frame, sensor)


class PointTarget(_PlanarTracker):
    """The boat as a point, under one full-array beam that senses and carries data (Liu et al.)."""

    def __init__(self, settings: Settings, situation: Situation) -> None:
        super().__init__(settings, situation, settings.tracker.point_target)
        self.receiver_offset = np.zeros(3)

    def measure(self, seen: Detections, belief: Belief) -> Measurement:
        """Merge the echoes by their power, as a radar does that cannot resolve them."""
        power = np.maximum(np.nan_to_num(seen.scnr, nan=1.0), 1e-9)
        shares = power / power.sum()
        offset = shares @ seen.position - belief.origin
        values = to_spherical(offset)
        variances = spherical_variances(offset, np.tensordot(shares**2, seen.covariance, 1))
        timed = np.isfinite(seen.radial_speed)
        if not timed.any():
            return Measurement(values, variances, IDENTITY[:3])
        seen, shares = seen.only(timed), power[timed] / power[timed].sum()
        return Measurement(
            np.append(values, shares @ seen.radial_speed),
            np.append(variances, shares**2 @ seen.radial_variance),
            np.vstack([IDENTITY[:3], np.append(np.zeros(3), shares @ seen.sight)]),
        )

    def plan(self, belief: Belief, array: Frame) -> tuple[Beam, float]:
        size = self.settings.array
        return Beam(size.nx, size.ny, unit(array.to_local(belief.position))), 1.0

    def narrow(self, start: float, end: float) -> Beam | None:
        return None
