"""What a scheme may read, apart from echoes."""

from collections import deque
from dataclasses import dataclass
from typing import Protocol

from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Array, LinkReport, Loads, Pose, SeaState
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.cue import Cue
from seaair_tracker.tracking.rig import Rig
from seaair_tracker.tracking.scene import Scene
from seaair_tracker.tracking.schedule import Schedule


class Reports(Protocol):
    """What one boat has said."""

    telemetry: Pose | None
    loads: Loads | None
    cue: Cue | None
    link_reports: deque[LinkReport]


@dataclass(frozen=True)
class Situation:
    """A view of the owners' present state, for one boat's scheme. It holds nothing itself."""

    rig: Rig
    scene: Scene
    schedule: Schedule
    boat: Reports
    layout: Array | None  # (k, 3), the scatterers that `tracker.layout_file` holds

    @property
    def platform(self) -> Platform:
        return self.rig.platform

    @property
    def codebook(self) -> Codebook | None:
        """The only beams that the array has."""
        return self.rig.codebook

    @property
    def sea(self) -> SeaState | None:
        return self.rig.sea

    @property
    def uav_states_error(self) -> bool:
        """Whether the variance of the UAV's attitude is its own, and not a default."""
        return self.rig.states_error

    @property
    def scan_period(self) -> float:
        """Of a radar that runs by itself; 0 for one that answers commands."""
        return self.schedule.scan_period

    @property
    def telemetry(self) -> Pose | None:
        """The boat's newest pose. An unknown variance is replaced by a default."""
        return self.boat.telemetry

    @property
    def loads(self) -> Loads | None:
        return self.boat.loads

    @property
    def cue(self) -> Cue | None:
        """None until the boat has reported. It is renewed before each epoch."""
        return self.boat.cue

    @property
    def link_reports(self) -> deque[LinkReport]:
        return self.boat.link_reports

    def lost_after(self, settings: Settings) -> float:
        """Seconds without a fix. One missed look is no loss, however seldom they come."""
        return max(settings.tracker.lost_after, 2.5 * self.scan_period, 2.5 * self.schedule.round)
