"""The controller."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting
from seaair_tracker.settings.paper import IsacAbSettings, PaperSettings, PointTargetSettings


@dataclass(frozen=True)
class RigidSettings:
    """The scheme `rigid`. Its process noise starts at these values, and adapts to the boat."""

    acceleration_noise: float = setting(0.4, "m/s^1.5", "Of horizontal velocity.", 1e-3, 100)
    heave_noise: float = setting(0.6, "m/s^1.5", "Of vertical velocity.", 1e-3, 100)
    rocking_noise: float = setting(0.25, "rad/s^1.5", "Of roll and pitch rate.", 1e-4, 10)
    turning_noise: float = setting(0.1, "rad/s^1.5", "Of yaw rate.", 1e-4, 10)
    adaptation: float = setting(
        10.0, "", "The factor by which those may rise or fall; 1 holds them.", 1, 1000
    )
    drift_time: float = setting(50.0, "s", "How long an error of the boat's GNSS lasts.", 1, 1e5)
    horizon: float = setting(10.0, "", "Epochs that the planner expects a look to serve.", 1, 1000)


@dataclass(frozen=True)
class CentroidSettings:
    """The scheme `centroid`."""

    rho: float = setting(0.015, "", "Its fixed share of an epoch that senses.", 0.001, 1)
    acceleration_noise: float = setting(0.8, "m/s^1.5", "Of velocity on each axis.", 1e-3, 100)
    spread: float = setting(0.5, "", "One detection's deviation, in hull lengths.", 0.001, 10)
    gate: float = setting(0.6, "", "The gate's radius, in hull lengths.", 0.1, 10)
    rate_gate: float = setting(1.0, "m/s", "The gate on range rate.", 0.01, 1000)
    lean: float = setting(0.1, "", "Centroid bias towards the radar, in hull lengths.", -1, 1)
    bias: float = setting(0.07, "", "Its lasting error, as a deviation in hull lengths.", 0, 10)
    coverage: float = setting(0.25, "", "The wide beam's radius, in hull lengths.", 0.05, 10)


@dataclass(frozen=True)
class TrackerSettings:
    """What every scheme shares."""

    surveyed: bool = setting(False, "", "Whether the tracker may use `boat.scatterers`.")
    receiver_surveyed: bool = setting(
        False, "", "`boat.receiver_offset` is exact, so the stated error leaves out its deviation."
    )
    layout_file: str = setting("", "", "A layout.csv from an earlier run, used as a survey.")
    use_telemetry: bool = setting(True, "", "Whether it uses the boat's telemetry at all.")
    gate_probability: float = setting(
        0.999, "", "The chance that a true measurement passes the gate.", 0.5, 0.999999999
    )
    least_rho: float = setting(0.01, "", "The least share of an epoch that senses.", 0.001, 1)
    echo_timeout: float = setting(
        0.02, "s", "How long after the wide window an echo may come.", 0.001, 1
    )
    lost_after: float = setting(2.0, "s", "Coasting this long without a fix is lost.", 0.1, 600)
    doppler_at_receiver: bool = setting(
        False, "", "The radar gives every echo the receiver's Doppler, as in the paper's equation."
    )
    echo_gain_db: float = setting(
        0.0, "dB", "How much stronger than the budget's nominal scatterer to expect one.", -60, 60
    )
    rigid: RigidSettings = RigidSettings()
    centroid: CentroidSettings = CentroidSettings()
    paper: PaperSettings = PaperSettings()
    isac_ab: IsacAbSettings = IsacAbSettings()
    point_target: PointTargetSettings = PointTargetSettings()
