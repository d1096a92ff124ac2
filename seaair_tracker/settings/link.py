"""The boat's reports of its received power, and what they calibrate."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import Vector, setting

AVERAGING = "decibels", "power", "exponential"
WHEN_DOWN = "noise", "silent", "repeat", "sentinel"


@dataclass(frozen=True)
class LinkSettings:
    """The boat's radio, which reports its received power."""

    reports: bool = setting(False, "", "Whether the simulated radio sends link reports.")
    rate: float = setting(
        10.0, "Hz", "How many reports the simulated radio sends each second.", 0.1, 100
    )
    delay: float = setting(0.1, "s", "The time from a report's stamp until it arrives.", 0, 10)
    delay_spread: float = setting(
        0.0, "s", "Each report arrives later still, by a random time up to this.", 0, 10
    )
    shadowing_db: float = setting(
        1.0, "dB", "The standard deviation of the slow error in the reports.", 0, 30
    )
    shadowing_time: float = setting(
        1.0, "s", "The correlation time of the slow error in the reports.", 0.01, 1e4
    )
    fading_rate: float = setting(
        0.0,
        "Hz",
        "The greatest Doppler shift of the Rician fading in the reports. 0 means no fading.",
        0,
        1000,
    )
    rice_factor_db: float = setting(
        6.0,
        "dB",
        "The Rice factor of the fading, which is the direct power divided by the scattered power.",
        -30,
        60,
    )
    ripple_db: float = setting(
        0.0,
        "dB",
        "The gain of the boat's antenna varies with the azimuth by plus or minus this much. Only "
        "the reports show it.",
        0,
        30,
    )
    ripple_lobes: int = setting(
        7, "", "The number of ripples in that gain, in a full turn round the boat.", 1, 100
    )
    notch_db: float = setting(
        0.0,
        "dB",
        "The depth of a notch in the gain of the boat's antenna, at one random azimuth. Only the "
        "reports show it.",
        0,
        100,
    )
    notch_deg: float = setting(
        9.0, "°", "How far the notch reaches to either side of its azimuth.", 0, 180
    )
    stamp_delay: float = setting(0.0, "s", "How much older a report is than its stamp says.", 0, 10)
    smoothing: float = setting(
        0.0, "s", "The time over which the simulated radio smooths its reports.", 0, 10
    )
    averaging: str = setting(
        "decibels",
        "",
        "How the radio smooths: by a mean of the decibels, a mean of the power, or an exponential "
        "mean.",
        choices=AVERAGING,
    )
    unit: str = setting(
        "db",
        "",
        "The unit of the reports. One dB is 1.9 counts, and 100 percent is 40 dB above the noise.",
        choices=("db", "counts", "percent", "linear"),
    )
    when_down: str = setting(
        "noise",
        "",
        "What the radio reports below `link.sensitivity_db`: the noise level, nothing, its last "
        "value again, or `link.sentinel`.",
        choices=WHEN_DOWN,
    )
    sensitivity_db: float = setting(
        5.0,
        "dB",
        "The SNR below which the simulated radio reports as `link.when_down` says.",
        -30,
        60,
    )
    sentinel: float = setting(
        0.0, "", "The fixed value that the radio reports while its link is down.", -1e6, 1e6
    )
    duration: float = setting(
        0.06,
        "s",
        "The time over which one report is a mean. It applies to simulated reports, and to every "
        "message type except LinkReport.",
        0.001,
        2,
    )
    latency: float = setting(
        0.0,
        "s",
        "The time from the end of a report's measurement until it arrives. It applies to every "
        "message type except LinkReport.",
        0,
        4,
    )


@dataclass(frozen=True)
class RadioCalibration:
    """What the tracker believes of the boat's radio. It starts from these, and learns the truth."""

    measured: bool = setting(
        False,
        "",
        "Whether `calibration.radio.*` was learnt in an earlier flight. The controller then only "
        "confirms these values.",
    )
    delay: float = setting(0.0, "s", "How much older a link report is than its stamp says.", -1, 4)
    smoothing: float = setting(0.0, "s", "The time over which the radio smooths its reports.", 0, 2)
    averaging: str = setting(
        "decibels",
        "",
        "How the radio smooths: by a mean of the decibels, a mean of the power, or an exponential "
        "mean.",
        choices=AVERAGING,
    )
    scale: float = setting(
        1.0, "1/dB", "How much a report changes when the power changes by one dB.", -100, 100
    )
    linear: bool = setting(
        False,
        "",
        "Whether a report is a linear power. `calibration.radio.scale` then applies to its "
        "decibels.",
    )
    when_down: str = setting(
        "noise",
        "",
        "What the radio reports while the link is down: the noise level, nothing, its last value "
        "again, or a fixed code.",
        choices=WHEN_DOWN,
    )


@dataclass(frozen=True)
class CalibrationSettings:
    """What the tracker believes of the rig. A run's calibration.yaml sets these."""

    enabled: bool = setting(
        True, "", "Whether the controller uses link reports to correct its aim and its calibration."
    )
    measured: bool = setting(
        False,
        "",
        "Whether the tracker uses `calibration.receiver_offset` and `calibration.spacing` in "
        "place of `boat.receiver_offset` and `array.spacing`.",
    )
    receiver_offset: Vector = setting(
        (0.0, 0.0, 0.0),
        "m",
        "The learnt position of the boat's antenna, in the boat's frame.",
        -100,
        100,
    )
    spacing: float = setting(
        0.5, "wavelengths", "The learnt distance between the array's elements.", 0.1, 2
    )
    boresight_deg: Vector = setting(
        (0.0, 0.0, 0.0),
        "°",
        "The errors of the array's boresight: the beam's squint towards the array's x and y, and "
        "its rotation about z.",
        -30,
        30,
    )
    receiver_deviation: Vector = setting(
        (0.7, 0.7, 0.5),
        "m",
        "The standard deviation of the antenna's position on the boat, if a position is given.",
        0,
        100,
    )
    spacing_deviation: float = setting(
        0.006, "wavelengths", "The standard deviation of the distance between the elements.", 0, 0.2
    )
    boresight_deviation_deg: Vector = setting(
        (1.1, 1.1, 0.4), "°", "The standard deviations of `calibration.boresight_deg`.", 0, 30
    )
    correlation: Vector = setting(
        (0.0,) * 21,
        "",
        "The correlations between the errors of the antenna's position, the boresight and the "
        "spacing. They are the upper triangle of the matrix, row by row.",
        -1,
        1,
    )
    folder: str = setting(
        "out", "", "The controller's service `~/save` makes a new folder inside this one."
    )
    radio: RadioCalibration = RadioCalibration()


@dataclass(frozen=True)
class InstallationSettings:
    """How the simulated rig differs from what the tracker is told. The seed gives directions."""

    by_hand: bool = setting(
        False,
        "",
        "Whether the simulated antenna is placed by `installation.receiver_offset` and "
        "`installation.receiver_error`. Otherwise it is exactly at `boat.receiver_offset`.",
    )
    receiver_offset: Vector = setting(
        (-2.5, 0.0, 1.7),
        "m",
        "The position on the boat at which the antenna was meant to be installed.",
        -100,
        100,
    )
    receiver_error: float = setting(
        0.0,
        "m",
        "The antenna's distance from `installation.receiver_offset`. The seed chooses the "
        "direction.",
        0,
        100,
    )
    squint_deg: float = setting(
        0.0,
        "°",
        "The angle between the commanded beam and the real beam. The seed chooses the direction.",
        0,
        30,
    )
    spacing_error: float = setting(
        0.0,
        "",
        "The relative error of `array.spacing`. With 0.01, the true spacing is 1% larger.",
        -0.5,
        1,
    )
    compass_error_deg: float = setting(
        0.0, "°", "The constant error of the boat's compass. The seed chooses its sign.", 0, 180
    )
    uav_compass_error_deg: float = setting(
        0.0, "°", "The constant error of the UAV's compass. The seed chooses its sign.", 0, 180
    )
    phase_error_deg: float = setting(0.0, "°", "The rms error of the elements' phases.", 0, 180)
    dead_share: float = setting(0.0, "", "The share of the elements that are dead.", 0, 0.9)
    link_error_db: float = setting(
        0.0, "dB", "How much higher the link's true SNR is than the link budget says.", -60, 60
    )
    attitude_error_factor: float = setting(
        1.0, "", "The UAV's true attitude error, divided by the error that its poses state.", 0, 100
    )
    gnss_error_factor: float = setting(
        1.0,
        "",
        "The boat's true position error, divided by the error that its poses state.",
        0,
        100,
    )
    separate_radar: bool = setting(
        False,
        "",
        "Whether the radar is a separate device, and not the array. It then scans at its own "
        "rate, and is mounted as `cloud.mount_*` says.",
    )
    radar_rate: float = setting(
        10.0, "Hz", "How many frames the separate radar gives each second.", 0.2, 50
    )
    radar_reach: float = setting(
        200.0,
        "m",
        "The range at which the separate radar's mean echo of a typical scatterer falls to the "
        "detection threshold.",
        1,
        1e5,
    )
    radar_mount_error_deg: float = setting(
        0.0,
        "°",
        "The angle between the separate radar's real attitude and `cloud.mount_attitude_deg`.",
        0,
        90,
    )
    faults: str = setting(
        "",
        "",
        "The names of the faults to simulate in the inputs, with commas between them, as in "
        "`radar silent, boat GNSS jump`.",
    )
    fault_windows: Vector = setting(
        (20.0, 10.0, 1.0),
        "s, s, 1",
        "Three numbers for each fault: its start, its duration, and its size, where 1 is the "
        "usual size.",
        0,
        1e5,
        group=3,
    )
    drawn: bool = setting(
        False,
        "",
        "Whether the seed draws the rig at random, as in `any_rig`. A setting that you give "
        "replaces the drawn one.",
    )
