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
        -1, "", "The WMO sea state. If 0 or more, it sets the height and the period.", -1, 8
    )
    significant_height: float = setting(1.3, "m", "Significant wave height.", 0, 20)
    peak_period: float = setting(6.5, "s", "Peak period.", 1, 30)
    direction_deg: float = setting(
        180.0, "°", "Where the waves travel to, anticlockwise from +x.", -360, 360
    )
    level: float = setting(0.0, "m", "The mean sea's height in the world frame.", -1e4, 1e4)
    spread: bool = setting(True, "", "cos² spreading about that direction, or long crests.")
    spectrum_file: str = setting("", "", "An NDBC spectrum, in place of height and period.")
    spectrum_time: str = setting("", "", "The UTC time of its row. Empty: the first.")
    clutter_power: float = setting(2e-5, "", "Mean clutter power P.", 1e-15, 1e3)
    clutter_shape: float = setting(2.0, "", "K-distribution shape; lower is spikier.", 0.1, 1000)


@dataclass(frozen=True)
class TelemetrySettings:
    """What the simulated boat reports."""

    rate: float = setting(10.0, "Hz", "Poses a second.", 0.1, 20)
    delay: float = setting(0.1, "s", "Their age on arrival.", 0, 2)
    delay_spread: float = setting(0.0, "s", "Each is later still, by up to this.", 0, 2)
    position_deviation: Vector = setting((1.5, 1.5, 3.0), "m", "GNSS error by axis.", 0, 100)
    correlation_time: float = setting(50.0, "s", "How long that error lasts.", 0.01, 1e5)
    velocity_deviation: float = setting(0.15, "m/s", "Velocity error.", 0, 10)
    attitude_deviation_deg: Vector = setting(
        (0.5, 0.5, 1.0), "°", "Roll, pitch and heading error.", 0, 45
    )
    turn_rate_deviation_deg: float = setting(1.0, "°/s", "Angular velocity error.", 0, 45)
    stop_time: float = setting(0.0, "s", "When the telemetry stops; 0 is never.", 0, 86_400)


@dataclass(frozen=True)
class BoatSettings:
    """The boat. Its origin is the point that it reports, near the middle of the hull."""

    vessel: str = setting(
        "telemetron", "", "Mass and damping.", choices=("telemetron", "wam-v", "cybership-ii")
    )
    length: float = setting(8.45, "m", "Length of the hull that the radar sees, ΔD.", 0.5, 100)
    beam: float = setting(2.71, "m", "Its width.", 0.1, 50)
    receiver_offset: Vector = setting(
        (-2.5, 0.0, 1.7), "m", "The receiver in the boat's frame.", -100, 100
    )
    share: float = setting(1.0, "", "Its weight in a fleet's air time.", 0.01, 100)
    hull: str = setting(
        "points",
        "",
        "What the simulated radar sees: `boat.scatterers`, or a hull drawn from the seed, "
        "with aspect, glint, wake and mirror images.",
        choices=("points", "faceted"),
    )
    scatterers: Vector = setting(
        _SIX_SCATTERERS, "m", "x, y, z of each scatterer in the boat's frame.", -100, 100, group=3
    )
    start: Vector = setting((0.0, 0.0), "m", "Where it starts.", -1e5, 1e5)
    manoeuvre: str = setting(
        "slalom",
        "",
        "What the autopilot steers; `thrust` applies `boat.thrust` with no autopilot.",
        choices=("slalom", "figure-eight", "thrust"),
    )
    speed: float = setting(4.0, "m/s", "The autopilot's speed.", 0, 15)
    slalom_deg: float = setting(70.0, "°", "Swing to either side of +x; 0 is straight.", 0, 180)
    slalom_period: float = setting(40.0, "s", "One swing there and back.", 5, 3600)
    eight_reach: float = setting(
        55.0, "m", "How far the figure of eight reaches from the start, its middle.", 10, 5000
    )
    thrust: Vector = setting((15.0, 85.0, 0.5), "N, N, N·m", "Surge, sway and yaw, τ.", -1e4, 1e4)
    rocks: bool = setting(True, "", "Whether waves make it heave, roll and pitch.")
    telemetry: TelemetrySettings = TelemetrySettings()
    log: LogSettings = LogSettings()

    def check(self) -> None:
        if len(self.scatterers) > 3 * MAX_SCATTERERS:
            raise InputError(f"boat.scatterers may hold {MAX_SCATTERERS} scatterers at most")


@dataclass(frozen=True)
class UavSettings:
    """The simulated UAV."""

    altitude: float = setting(40.0, "m", "Height above the mean sea.", 0, 5000)
    follow: bool = setting(True, "", "Whether it follows the boat, or hovers over the origin.")
    standoff: float = setting(50.0, "m", "The ground range at which it follows.", 0, 10_000)
    tilt_deg: float = setting(4.0, "°", "How far it rolls and pitches.", 0, 45)
    rocking_deg: float = setting(0.0, "°", "Rms of a further roll and pitch at 0.3–2 Hz.", 0, 15)
    excursion_period: float = setting(
        0.0, "s", "It draws off to its far place and returns in this time; 0 stays.", 0, 86_400
    )
    far_standoff: float = setting(1000.0, "m", "The ground range at that place.", 0, 10_000)
    far_altitude: float = setting(120.0, "m", "The height there.", 0, 5000)
    attitude_bias_deg: Vector = setting(
        (0.5, 0.5, 2.0), "°", "Deviations of its navigation's roll, pitch and yaw bias.", 0, 45
    )
    attitude_bias_time: float = setting(
        0.0, "s", "How long that bias lasts as it wanders; 0 holds it constant.", 0, 1e5
    )
    gyro_vibration_deg: Vector = setting(
        (0.0, 0.0, 0.0), "°/s", "Rms of the vibration in its roll, pitch and yaw rates.", 0, 100
    )
    pose_rate: float = setting(20.0, "Hz", "Its navigation's poses a second.", 1, 400)
    pose_age: Vector = setting(
        (0.0, 0.0), "s", "Their least and greatest age on arrival; each is drawn between.", 0, 1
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
        "A like boat passes this far off, at 20 s and each 40 s after; 0 is none.",
        0,
        1000,
    )
    shore_returns: int = setting(0, "", "Strong, still reflectors beside the boat's path.", 0, 9000)
    shore_distance: float = setting(14.0, "m", "Their least distance from that path.", 1, 1000)
