"""How to read the measured logs of a boat and a UAV."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting


@dataclass(frozen=True)
class LogColumns:
    """Each is `NAME` or `NAME [unit]`. `-NAME` flips the sign, and `none` ignores the quantity."""

    time: str = setting(
        "",
        "",
        "The column of times, as `NAME`, `NAME [unit]` or `DATE + TIME`. Any column whose setting "
        "is empty is found by its usual names.",
    )
    latitude: str = setting(
        "",
        "",
        "The column of latitudes, as `NAME` or `NAME [unit]`. The unit `[ddmm]` means degrees and "
        "minutes.",
    )
    longitude: str = setting(
        "", "", "The column of longitudes, written like `boat.log.columns.latitude`."
    )
    east: str = setting(
        "", "", "The column of distances to the east, in a log that has no latitudes."
    )
    north: str = setting(
        "", "", "The column of distances to the north, in a log that has no latitudes."
    )
    speed: str = setting(
        "", "", "The column of speeds over ground. It is used only to check the track."
    )
    heading: str = setting(
        "", "", "The column of headings. With `none`, the boat points along its track."
    )
    roll: str = setting(
        "", "", "The column of roll angles. `-NAME` reverses the sign of any column."
    )
    pitch: str = setting("", "", "The column of pitch angles.")
    heave: str = setting("", "", "The column of heave, which is the boat's vertical motion.")


@dataclass(frozen=True)
class LogSettings:
    """A measured log that drives the boat in place of its dynamics."""

    file: str = setting(
        "",
        "",
        "A log that moves the boat: CSV, NMEA 0183, GPX, .ulg, .bin or .tlog. If it is empty, the "
        "boat's motion is simulated.",
    )
    start: float = setting(0.0, "s", "The run starts this long after the log's first fix.", 0, 1e7)
    smoothing: float = setting(
        5.0,
        "s",
        "Changes of position with a shorter period than this are removed as GNSS noise.",
        0.2,
        120,
    )
    angle_unit: str = setting(
        "auto",
        "",
        "The unit of the angle columns whose names state none.",
        choices=("auto", "deg", "rad"),
    )
    frame: str = setting(
        "auto",
        "",
        "The log's signs. With `ned`, the heading is a compass's, positive pitch is bow up, and "
        "heave is down. With `enu`, the yaw is from east, positive pitch is bow down, and heave "
        "is up.",
        choices=("auto", "ned", "enu"),
    )
    level: bool = setting(
        True,
        "",
        "Whether a steady roll or pitch of less than 10° is removed, as an error of the sensor's "
        "mount.",
    )
    columns: LogColumns = LogColumns()


@dataclass(frozen=True)
class UavLogSettings:
    """A measured attitude that the UAV flies in place of its tilt, rocking and vibration."""

    file: str = setting(
        "",
        "",
        "A log of a UAV's attitude: CSV, .ulg, .bin or .tlog. If it is empty, the attitude is "
        "simulated.",
    )
    start: float = setting(
        0.0, "s", "The run starts this long after the log's first sample.", 0, 1e7
    )
    angle_unit: str = setting(
        "auto",
        "",
        "The unit of a CSV's angles whose columns state none. Its rates are in this unit per "
        "second.",
        choices=("auto", "deg", "rad"),
    )
    frame: str = setting(
        "auto",
        "",
        "The axes of a CSV. With `enu`, z is up and the yaw is from east. With `ned`, z is down "
        "and the yaw is from north. `auto` takes `enu`, but refuses column names that suggest "
        "`ned`.",
        choices=("auto", "ned", "enu"),
    )
