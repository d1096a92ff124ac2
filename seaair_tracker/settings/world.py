"""The sea, the boat and the UAV."""

from dataclasses import dataclass

from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import Vector, setting
from seaair_tracker.settings.files import LogSettings, UavLogSettings

MAX_SCATTERERS = 100
_SIX_SCATTERERS = tuple(c for x in (-3.5, 0.0, 3.5) for y in (-1.2, 1.2) for c in (x, y, 0.0))


@dataclass(frozen=True)
class SeaSettings:
    """The simulated sea."""

    state: int = setting(
        -1,
        "",
        "The WMO sea state. If it is 0 or more, it sets `sea.significant_height` and "
        "`sea.peak_period`.",
        -1,
        8,
    )
    significant_height: float = setting(1.3, "m", "The significant wave height.", 0, 20)
    peak_period: float = setting(
        6.5, "s", "The period of the waves at the peak of their spectrum.", 1, 30
    )
    direction_deg: float = setting(
        180.0,
        "°",
        "The direction towards which the waves travel, anticlockwise from east (+x).",
        -360,
        360,
    )
    level: float = setting(0.0, "m", "The height of the mean sea in the world's frame.", -1e4, 1e4)
    spread: bool = setting(
        True,
        "",
        "Whether the waves' directions have a cos² spread about `sea.direction_deg`. Otherwise "
        "all travel the same way.",
    )
    spectrum_file: str = setting(
        "", "", "An NDBC buoy's wave spectrum, which replaces the height and the period."
    )
    spectrum_time: str = setting(
        "",
        "",
        "The UTC time of the row to take from `sea.spectrum_file`. If it is empty, the first "
        "complete row is taken.",
    )
    clutter_power: float = setting(
        2e-5, "", "In the paper's budget, the mean power P of the clutter.", 1e-15, 1e3
    )
    clutter_shape: float = setting(
        2.0,
        "",
        "The shape of the clutter's K distribution. A lower value gives spikier clutter.",
        0.1,
        1000,
    )


@dataclass(frozen=True)
class TelemetrySettings:
    """What the simulated boat reports."""

    rate: float = setting(
        10.0, "Hz", "How many poses the simulated boat sends each second.", 0.1, 20
    )
    delay: float = setting(0.1, "s", "The age of the boat's poses when they arrive.", 0, 2)
    delay_spread: float = setting(
        0.0, "s", "Each pose arrives later still, by a random time up to this.", 0, 2
    )
    position_deviation: Vector = setting(
        (1.5, 1.5, 3.0),
        "m",
        "The standard deviation of the boat's GNSS error, along x, y and z.",
        0,
        100,
    )
    correlation_time: float = setting(
        50.0, "s", "The correlation time of the boat's GNSS error.", 0.01, 1e5
    )
    velocity_deviation: float = setting(
        0.15, "m/s", "The standard deviation of the error in the boat's reported velocity.", 0, 10
    )
    attitude_deviation_deg: Vector = setting(
        (0.5, 0.5, 1.0),
        "°",
        "The standard deviations of the errors in the boat's reported roll, pitch and heading.",
        0,
        45,
    )
    turn_rate_deviation_deg: float = setting(
        1.0,
        "°/s",
        "The standard deviation of the error in the boat's reported angular velocity.",
        0,
        45,
    )
    stop_time: float = setting(
        0.0, "s", "The time at which the boat stops sending poses. 0 means never.", 0, 86_400
    )


@dataclass(frozen=True)
class BoatSettings:
    """The boat. Its origin is the point that it reports, near the middle of the hull."""

    vessel: str = setting(
        "telemetron",
        "",
        "The boat whose mass and damping are used by the simulator, and by the schemes `paper` "
        "and `paper-wide`.",
        choices=("telemetron", "wam-v", "cybership-ii"),
    )
    length: float = setting(
        8.45, "m", "The length of the hull that the radar sees. It is the paper's ΔD.", 0.5, 100
    )
    beam: float = setting(2.71, "m", "The width of the hull.", 0.1, 50)
    receiver_offset: Vector = setting(
        (-2.5, 0.0, 1.7),
        "m",
        "The position of the boat's antenna, in the boat's frame: forward, left and up from the "
        "point that the boat reports.",
        -100,
        100,
    )
    share: float = setting(
        1.0, "", "The boat's weight when a fleet's air time is divided.", 0.01, 100
    )
    hull: str = setting(
        "points",
        "",
        "What the simulated radar sees. `points` is `boat.scatterers`. `faceted` is a hull that "
        "the seed draws, with glint, a wake, mirror images, and echoes that depend on the aspect.",
        choices=("points", "faceted"),
    )
    scatterers: Vector = setting(
        _SIX_SCATTERERS,
        "m",
        "The x, y and z of each scatterer, in the boat's frame. They make the simulated hull "
        "`points`, and the tracker is given them with `tracker.surveyed`.",
        -100,
        100,
        group=3,
    )
    start: Vector = setting(
        (0.0, 0.0), "m", "The x and y at which the simulated boat starts.", -1e5, 1e5
    )
    manoeuvre: str = setting(
        "slalom",
        "",
        "The path that the boat's autopilot steers. With `thrust`, there is no autopilot, and "
        "`boat.thrust` is applied.",
        choices=("slalom", "figure-eight", "thrust"),
    )
    speed: float = setting(4.0, "m/s", "The speed that the boat's autopilot holds.", 0, 15)
    slalom_deg: float = setting(
        70.0,
        "°",
        "How far the slalom's heading swings to either side of east (+x). 0 gives a straight line.",
        0,
        180,
    )
    slalom_period: float = setting(
        40.0, "s", "The time for one swing of the slalom to both sides.", 5, 3600
    )
    eight_reach: float = setting(
        55.0,
        "m",
        "How far the figure of eight reaches from its middle, which is `boat.start`.",
        10,
        5000,
    )
    thrust: Vector = setting(
        (15.0, 85.0, 0.5),
        "N, N, N·m",
        "The constant surge force, sway force and yaw moment τ of the manoeuvre `thrust`.",
        -1e4,
        1e4,
    )
    rocks: bool = setting(True, "", "Whether the waves make the boat heave, roll and pitch.")
    telemetry: TelemetrySettings = TelemetrySettings()
    log: LogSettings = LogSettings()

    def check(self) -> None:
        if len(self.scatterers) > 3 * MAX_SCATTERERS:
            raise InputError(f"boat.scatterers may hold {MAX_SCATTERERS} scatterers at most")


@dataclass(frozen=True)
class UavSettings:
    """The simulated UAV."""

    altitude: float = setting(
        40.0,
        "m",
        "The simulated UAV's height above the mean sea. On a fixed site, it is the array's "
        "height. In flight, it is the first guess of the height above the sea.",
        0,
        5000,
    )
    follow: bool = setting(
        True,
        "",
        "Whether the simulated UAV follows the boat. Otherwise it hovers above the origin.",
    )
    standoff: float = setting(
        50.0, "m", "The horizontal distance at which the UAV follows the boat.", 0, 10_000
    )
    tilt_deg: float = setting(4.0, "°", "The amplitude of the UAV's slow roll and pitch.", 0, 45)
    rocking_deg: float = setting(
        0.0, "°", "The rms of a further, quicker roll and pitch, at 0.3 to 2 Hz.", 0, 15
    )
    excursion_period: float = setting(
        0.0,
        "s",
        "The time in which the UAV flies out to `uav.far_standoff` and `uav.far_altitude`, and "
        "back. With 0, it does not fly out.",
        0,
        86_400,
    )
    far_standoff: float = setting(
        1000.0,
        "m",
        "The UAV's horizontal distance from the boat at the far end of its excursion.",
        0,
        10_000,
    )
    far_altitude: float = setting(
        120.0, "m", "The UAV's height at the far end of its excursion.", 0, 5000
    )
    attitude_bias_deg: Vector = setting(
        (0.5, 0.5, 2.0),
        "°",
        "The standard deviations of the bias in the UAV's reported roll, pitch and yaw.",
        0,
        45,
    )
    attitude_bias_time: float = setting(
        0.0,
        "s",
        "The correlation time of the UAV's attitude bias. With 0, the bias is constant.",
        0,
        1e5,
    )
    gyro_vibration_deg: Vector = setting(
        (0.0, 0.0, 0.0),
        "°/s",
        "The rms vibration in the UAV's reported roll, pitch and yaw rates.",
        0,
        100,
    )
    pose_rate: float = setting(
        20.0, "Hz", "How many poses the simulated UAV sends each second.", 1, 400
    )
    pose_age: Vector = setting(
        (0.0, 0.0),
        "s",
        "The least and the greatest age of the UAV's poses when they arrive. Each age is drawn "
        "between the two.",
        0,
        1,
    )
    log: UavLogSettings = UavLogSettings()

    def check(self) -> None:
        if self.pose_age[0] > self.pose_age[1]:
            raise InputError("uav.pose_age must give the least age first, and then the greatest")


@dataclass(frozen=True)
class SurroundingsSettings:
    """What else the simulated radar sees."""

    neighbour_distance: float = setting(
        0.0,
        "m",
        "A similar boat passes ours at this distance, at 20 s and then every 40 s. 0 means no "
        "such boat.",
        0,
        1000,
    )
    shore_returns: int = setting(
        0, "", "The number of strong, fixed reflectors on a shore beside the boat's path.", 0, 9000
    )
    shore_distance: float = setting(
        14.0, "m", "The least distance between the shore and the boat's path.", 1, 1000
    )
