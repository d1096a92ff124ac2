"""What the inputs stage gives every later one."""

from dataclasses import dataclass

from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Array, Loads, Pose, SeaState
from seaair_tracker.settings import Settings


@dataclass(slots=True)
class Situation:
    """All that the UAV knows apart from echoes. The controller keeps it current and clean."""

    platform: Platform
    telemetry: Pose | None = None  # the newest; an unknown variance is replaced by a default
    loads: Loads | None = None
    sea: SeaState | None = None
    uav_states_error: bool = False  # whether its attitude's variance is its own, not a default
    scan_period: float = 0.0  # of a radar that runs by itself; 0 for one that answers commands
    layout: Array | None = None  # (k, 3), the scatterers that `tracker.layout_file` holds

    def lost_after(self, settings: Settings) -> float:
        """Seconds without a fix. However slow the radar, one missed scan is no loss."""
        return max(settings.tracker.lost_after, 2.5 * self.scan_period)
