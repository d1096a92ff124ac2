"""The controller."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting
from seaair_tracker.settings.paper import IsacAbSettings, PaperSettings, PointTargetSettings


@dataclass(frozen=True)
class TrackerSettings:
    """What every scheme shares."""

    surveyed: bool = setting(False, "", "Whether the tracker may use `boat.scatterers`.")
    use_telemetry: bool = setting(True, "", "Whether it uses the boat's reports, the cue included.")
    gate_probability: float = setting(
        0.999, "", "The chance that a true measurement passes the gate.", 0.5, 0.999999999
    )
    least_rho: float = setting(0.01, "", "The least share of an epoch that senses.", 0.001, 1)
    echo_timeout: float = setting(
        0.02, "s", "How long after the wide window an echo may come.", 0.001, 1
    )
    lost_after: float = setting(2.0, "s", "Coasting this long without a fix is lost.", 0.1, 600)
    paper: PaperSettings = PaperSettings()
    isac_ab: IsacAbSettings = IsacAbSettings()
    point_target: PointTargetSettings = PointTargetSettings()
