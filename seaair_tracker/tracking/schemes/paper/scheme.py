"""Algorithm 2: the schemes `paper` (Proposed-1) and `paper-wide` (Proposed-2)."""

from seaair_tracker.models.poses import Frame
from seaair_tracker.models.vessel import VESSELS
from seaair_tracker.records import Beam, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Update
from seaair_tracker.tracking.schemes.paper.allocation import Allocator
from seaair_tracker.tracking.schemes.paper.filter import Belief
from seaair_tracker.tracking.schemes.paper.measurement import Detections, Measurement, reconstruct
from seaair_tracker.tracking.schemes.paper.motion import Acceleration, hull_acceleration
from seaair_tracker.tracking.schemes.paper.tracker import Tracker
from seaair_tracker.tracking.situation import Situation


class PaperScheme(Tracker):
    """An extended target that surges, sways and yaws under its thrust and the waves' load."""

    def __init__(self, settings: Settings, situation: Situation) -> None:
        paper = settings.tracker.paper
        deviations = [*[paper.angle_noise] * 2, paper.range_noise, *[paper.velocity_noise] * 3]
        super().__init__(settings, situation, deviations)
        self._vessel = VESSELS[settings.boat.vessel]
        self._always_wide = settings.scheme == "paper-wide"
        least_rho = 1.0 if self._always_wide else max(paper.least_rho, settings.tracker.least_rho)
        self._allocator = Allocator(settings, least_rho)

    def acceleration(self, belief: Belief) -> Acceleration:
        loads, load = self.situation.loads, None
        if loads is not None and self.is_fresh(loads.stamp, belief.stamp):
            load = loads.load.tolist()
        velocity = belief.state[3:5].tolist()
        return hull_acceleration(self._vessel, velocity, *self.heading(belief), load)

    def measure(self, seen: Detections, belief: Belief) -> Measurement:
        return reconstruct(seen, belief.origin, self.hull_rotation(belief) @ self.receiver_offset)

    def plan(self, belief: Belief, array: Frame) -> tuple[Beam, float]:
        return self._allocator.plan(belief, array, self.heading(belief)[0], self.situation.sea)

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        self._allocator.update_clutter(frame)
        return super().update_radar(frame, sensor)

    def narrow(self, start: float, end: float) -> Beam | None:
        return None if self._always_wide else super().narrow(start, end)
