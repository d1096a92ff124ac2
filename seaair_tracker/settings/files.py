"""How to read the measured logs of a boat and a UAV."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting


@dataclass(frozen=True)
class LogColumns:
    """Each is `NAME` or `NAME [unit]`. `-NAME` flips the sign, and `none` ignores the quantity."""

    time: str = setting("", "", "Column of times, or `DATE + TIME`. Empty: found by its name.")
    latitude: str = setting("", "", "Column of latitudes, as `NAME` or `NAME [unit]`.")
    longitude: str = setting("", "", "Column of longitudes.")
    east: str = setting("", "", "Column of distances east, in a log without latitudes.")
    north: str = setting("", "", "Column of distances north.")
    speed: str = setting("", "", "Column of speeds over ground, which the track is checked by.")
    heading: str = setting("", "", "Column of headings. `none` takes the course instead.")
    roll: str = setting("", "", "Column of roll angles. `-NAME` flips a sign.")
    pitch: str = setting("", "", "Column of pitch angles.")
    heave: str = setting("", "", "Column of heave.")


@dataclass(frozen=True)
class LogSettings:
    """A measured log that drives the boat in place of its dynamics."""

    file: str = setting(
        "",
        "",
        "A boat log: CSV, NMEA 0183, GPX, .ulg, .bin or .tlog. Empty: the boat is simulated.",
    )
    start: float = setting(0.0, "s", "Where the run starts, after the log's first fix.", 0, 1e7)
    smoothing: float = setting(
        5.0, "s", "Changes of position with a shorter period are taken for GNSS jitter.", 0.2, 120
    )
    angle_unit: str = setting(
        "auto", "", "For angle columns that state no unit.", choices=("auto", "deg", "rad")
    )
    frame: str = setting(
        "auto",
        "",
        "`ned`: compass heading, pitch bow up, heave down. `enu`: yaw from east, bow down, up.",
        choices=("auto", "ned", "enu"),
    )
    level: bool = setting(
        True, "", "Take a steady roll or pitch under 10° for the sensor's mounting, and remove it."
    )
    columns: LogColumns = LogColumns()


@dataclass(frozen=True)
class UavLogSettings:
    """A measured attitude that the UAV flies in place of its tilt, rocking and vibration."""

    file: str = setting(
        "", "", "A UAV's attitude log: CSV, .ulg, .bin or .tlog. Empty: the attitude is simulated."
    )
    start: float = setting(0.0, "s", "Where the run starts, after the log's first sample.", 0, 1e7)
    angle_unit: str = setting(
        "auto",
        "",
        "For a CSV's angles, and its rates a second, that state no unit.",
        choices=("auto", "deg", "rad"),
    )
    frame: str = setting(
        "auto",
        "",
        "A CSV's axes. `enu`, which `auto` takes: z up, yaw from east. `ned`: z down, from north.",
        choices=("auto", "ned", "enu"),
    )
