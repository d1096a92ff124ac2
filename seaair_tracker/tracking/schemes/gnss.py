"""The scheme `gnss`: aim at the reported position, as an antenna tracker does."""

import numpy as np

from seaair_tracker.models.geometry import unit
from seaair_tracker.models.pointing import sharpest_beam
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Beam, EchoFrame, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Estimate, Update
from seaair_tracker.tracking.situation import Situation


class GnssScheme:
    """Extrapolates the cue, adds the lever arm, and widens the beam to the cue's error."""

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self._situation = settings, situation
        self._receiver = np.array(settings.boat.receiver_offset)
        self.status: Status = "searching"

    def wide(self, start: float) -> tuple[Beam, float]:
        """This scheme does not sense, so return a data beam with the shortest allowed dwell."""
        beam = self.narrow(start, start) or Beam(1, 1, unit(np.zeros(3)))
        return beam, self._settings.tracker.least_rho

    def update_telemetry(self, stamp: float) -> None:
        """The cue is read when it is needed."""

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        self.coast(frame.stamp)
        return Update()

    def coast(self, stamp: float) -> None:
        if telemetry := self._situation.telemetry:
            is_fresh = stamp - telemetry.stamp <= self._settings.tracker.lost_after
            self.status = "tracking" if is_fresh else "lost"

    def estimate(self, stamp: float) -> Estimate | None:
        cue = self._situation.cue
        return cue.estimate(stamp, self._receiver) if cue else None

    def narrow(self, start: float, end: float) -> Beam | None:
        middle = (start + end) / 2
        if (estimate := self.estimate(middle)) is None:
            return None
        array = self._situation.platform.array(middle)
        return sharpest_beam(self._settings, array, estimate.position, estimate.covariance[:3, :3])
