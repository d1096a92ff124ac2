"""The controller."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting
from seaair_tracker.settings.paper import IsacAbSettings, PaperSettings, PointTargetSettings


@dataclass(frozen=True)
class RigidSettings:
    """The scheme `rigid`. Its process noise starts at these values, and adapts to the boat."""

    acceleration_noise: float = setting(
        0.4, "m/s^1.5", "The starting process noise of the boat's horizontal velocity.", 1e-3, 100
    )
    heave_noise: float = setting(
        0.6, "m/s^1.5", "The starting process noise of the boat's vertical velocity.", 1e-3, 100
    )
    rocking_noise: float = setting(
        0.25,
        "rad/s^1.5",
        "The starting process noise of the boat's roll and pitch rates.",
        1e-4,
        10,
    )
    turning_noise: float = setting(
        0.1, "rad/s^1.5", "The starting process noise of the boat's yaw rate.", 1e-4, 10
    )
    adaptation: float = setting(
        10.0,
        "",
        "The process noise adapts to the boat, and may rise or fall by this factor. With 1, it "
        "stays fixed.",
        1,
        1000,
    )
    drift_time: float = setting(
        50.0,
        "s",
        "The correlation time that the tracker assumes for the error of the boat's GNSS.",
        1,
        1e5,
    )
    horizon: float = setting(
        10.0,
        "",
        "The number of epochs that the planner expects to gain from one dwell. A larger value "
        "makes it sense more.",
        1,
        1000,
    )


@dataclass(frozen=True)
class CentroidSettings:
    """The scheme `centroid`."""

    rho: float = setting(
        0.015, "", "The fixed share ρ of an epoch that `centroid` uses for sensing.", 0.001, 1
    )
    acceleration_noise: float = setting(
        0.8, "m/s^1.5", "The process noise of the velocity on each axis.", 1e-3, 100
    )
    spread: float = setting(
        0.5,
        "",
        "The standard deviation of one detection about the hull's centre, in hull lengths.",
        0.001,
        10,
    )
    gate: float = setting(
        0.6,
        "",
        "The radius within which detections are taken to be the boat's, in hull lengths.",
        0.1,
        10,
    )
    rate_gate: float = setting(
        1.0,
        "m/s",
        "The largest error of range rate with which a detection is taken to be the boat's.",
        0.01,
        1000,
    )
    lean: float = setting(
        0.1,
        "",
        "How far the centroid of the detections lies from the hull's centre towards the radar, in "
        "hull lengths.",
        -1,
        1,
    )
    bias: float = setting(
        0.07, "", "The standard deviation of the centroid's lasting error, in hull lengths.", 0, 10
    )
    coverage: float = setting(
        0.25, "", "The radius that the wide beam lights, in hull lengths.", 0.05, 10
    )


@dataclass(frozen=True)
class TrackerSettings:
    """What every scheme shares."""

    surveyed: bool = setting(
        False, "", "Whether the tracker is given the hull's scatterers in `boat.scatterers`."
    )
    receiver_surveyed: bool = setting(
        False,
        "",
        "Whether `boat.receiver_offset` is exact. The stated error of the antenna's position then "
        "leaves out the doubt about that offset.",
    )
    layout_file: str = setting(
        "", "", "A layout.csv from an earlier run. The tracker takes the hull's scatterers from it."
    )
    use_telemetry: bool = setting(True, "", "Whether the tracker uses the boat's poses at all.")
    gate_probability: float = setting(
        0.999,
        "",
        "The probability that a true measurement passes the gate, which rejects outliers.",
        0.5,
        0.999999999,
    )
    least_rho: float = setting(
        0.01, "", "The smallest share ρ of an epoch that is used for sensing.", 0.001, 1
    )
    echo_timeout: float = setting(
        0.02,
        "s",
        "How long the controller waits for a radar frame after the sensing beam has ended.",
        0.001,
        1,
    )
    lost_after: float = setting(
        2.0, "s", "The track is lost if the radar has not updated it for this long.", 0.1, 600
    )
    doppler_at_receiver: bool = setting(
        False,
        "",
        "Whether the tracker assumes that every echo has the Doppler shift of the receiver, as "
        "the paper's equation does.",
    )
    echo_gain_db: float = setting(
        0.0,
        "dB",
        "How much stronger the tracker expects an echo to be than the link budget says.",
        -60,
        60,
    )
    rigid: RigidSettings = RigidSettings()
    centroid: CentroidSettings = CentroidSettings()
    paper: PaperSettings = PaperSettings()
    isac_ab: IsacAbSettings = IsacAbSettings()
    point_target: PointTargetSettings = PointTargetSettings()
