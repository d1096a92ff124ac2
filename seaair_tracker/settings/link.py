"""The boat's reports of its received power, and what they calibrate."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import Vector, setting

AVERAGING = "decibels", "power", "exponential"
WHEN_DOWN = "noise", "silent", "repeat", "sentinel"


@dataclass(frozen=True)
class LinkSettings:
    """The boat's radio, which reports its received power."""

    reports: bool = setting(False, "", "Whether the simulated radio sends reports.")
    rate: float = setting(10.0, "Hz", "Its reports a second.", 0.1, 100)
    delay: float = setting(0.1, "s", "Their age on arrival.", 0, 10)
    delay_spread: float = setting(0.0, "s", "Each is later still, by up to this.", 0, 10)
    shadowing_db: float = setting(1.0, "dB", "The deviation of their slow error.", 0, 30)
    shadowing_time: float = setting(1.0, "s", "How long that error lasts.", 0.01, 1e4)
    fading_rate: float = setting(
        0.0, "Hz", "The greatest Doppler shift of Rician fading in them; 0 is none.", 0, 1000
    )
    rice_factor_db: float = setting(6.0, "dB", "The direct power over the scattered.", -30, 60)
    ripple_db: float = setting(0.0, "dB", "The boat's antenna pattern ripples by ± this.", 0, 30)
    ripple_lobes: int = setting(7, "", "Its ripples round the boat.", 1, 100)
    notch_db: float = setting(0.0, "dB", "It drops by this about one aspect.", 0, 100)
    notch_deg: float = setting(9.0, "°", "How far to either side of that aspect.", 0, 180)
    stamp_delay: float = setting(0.0, "s", "How much older they are than their stamps.", 0, 10)
    smoothing: float = setting(0.0, "s", "The time over which the radio smooths them.", 0, 10)
    averaging: str = setting(
        "decibels",
        "",
        "What it smooths by: a mean of the decibels or of the power, or an exponential mean.",
        choices=AVERAGING,
    )
    unit: str = setting(
        "db",
        "",
        "Their unit. There are 1.9 counts to a dB, and 100 percent is 40 dB above the noise.",
        choices=("db", "counts", "percent", "linear"),
    )
    when_down: str = setting(
        "noise",
        "",
        "Below `link.sensitivity_db`, it reports the noise, nothing, its last value or a sentinel.",
        choices=WHEN_DOWN,
    )
    sensitivity_db: float = setting(5.0, "dB", "The SNR below which its link is down.", -30, 60)
    sentinel: float = setting(0.0, "", "The value by which it says so.", -1e6, 1e6)
    duration: float = setting(
        0.06, "s", "Over which a simulated report, or a plain number, is a mean.", 0.001, 2
    )
    latency: float = setting(
        0.0, "s", "How long before its arrival a plain number's mean ended.", 0, 4
    )


@dataclass(frozen=True)
class RadioCalibration:
    """What the tracker believes of the boat's radio. It starts from these, and learns the truth."""

    measured: bool = setting(False, "", "They were learnt before, so they are only confirmed.")
    delay: float = setting(0.0, "s", "How much older a report is than its stamp.", -1, 4)
    smoothing: float = setting(0.0, "s", "The time over which the radio smooths.", 0, 2)
    averaging: str = setting(
        "decibels",
        "",
        "What it smooths by: a mean of the decibels or of the power, or an exponential mean.",
        choices=AVERAGING,
    )
    scale: float = setting(1.0, "1/dB", "How much a report changes for one dB.", -100, 100)
    linear: bool = setting(False, "", "A report is a power, whose decibels have that scale.")
    when_down: str = setting(
        "noise",
        "",
        "While the link is down, it reports the noise, nothing, its last value or a sentinel.",
        choices=WHEN_DOWN,
    )


@dataclass(frozen=True)
class CalibrationSettings:
    """What the tracker believes of the rig. A run's calibration.yaml sets these."""

    enabled: bool = setting(True, "", "Whether link reports, where there are any, refine it.")
    measured: bool = setting(
        False, "", "The next two replace `boat.receiver_offset` and `array.spacing` in the tracker."
    )
    receiver_offset: Vector = setting((0.0, 0.0, 0.0), "m", "In the boat's frame.", -100, 100)
    spacing: float = setting(0.5, "wavelengths", "Between the array's elements.", 0.1, 2)
    boresight_deg: Vector = setting(
        (0.0, 0.0, 0.0),
        "°",
        "How far a beam leaves towards the array's x and y, and is turned about its z.",
        -30,
        30,
    )
    receiver_deviation: Vector = setting(
        (0.7, 0.7, 0.5),
        "m",
        "Standard deviation of the receiver's offset, if one is given.",
        0,
        100,
    )
    spacing_deviation: float = setting(0.006, "wavelengths", "That of the spacing.", 0, 0.2)
    boresight_deviation_deg: Vector = setting((1.1, 1.1, 0.4), "°", "That of the boresight.", 0, 30)
    correlation: Vector = setting(
        (0.0,) * 21,
        "",
        "Between the errors of offset, boresight and spacing: the upper triangle, row by row.",
        -1,
        1,
    )
    folder: str = setting("out", "", "In which the controller's `save` service makes a folder.")
    radio: RadioCalibration = RadioCalibration()


@dataclass(frozen=True)
class InstallationSettings:
    """How the simulated rig differs from what the tracker is told. The seed gives directions."""

    by_hand: bool = setting(
        False, "", "The simulated receiver is placed by the next two, not `boat.receiver_offset`."
    )
    receiver_offset: Vector = setting((-2.5, 0.0, 1.7), "m", "Where it was meant to be.", -100, 100)
    receiver_error: float = setting(0.0, "m", "How far it is from there.", 0, 100)
    squint_deg: float = setting(0.0, "°", "How far a beam leaves from where it is aimed.", 0, 30)
    spacing_error: float = setting(
        0.0, "", "The true spacing over `array.spacing`, less 1.", -0.5, 1
    )
    compass_error_deg: float = setting(0.0, "°", "How far the boat's compass is off.", 0, 180)
    uav_compass_error_deg: float = setting(0.0, "°", "How far the UAV's compass is off.", 0, 180)
    phase_error_deg: float = setting(0.0, "°", "Rms of each element's error of phase.", 0, 180)
    dead_share: float = setting(0.0, "", "The share of the elements that are dead.", 0, 0.9)
    link_error_db: float = setting(0.0, "dB", "The link's true SNR over the budget's.", -60, 60)
    attitude_error_factor: float = setting(
        1.0, "", "The UAV's true attitude error, over what its poses state.", 0, 100
    )
    gnss_error_factor: float = setting(1.0, "", "Likewise of the boat's position.", 0, 100)
    separate_radar: bool = setting(
        False, "", "The radar is not the array. It runs by itself, at `cloud.mount_*`."
    )
    radar_rate: float = setting(10.0, "Hz", "Its frames a second.", 0.2, 50)
    radar_reach: float = setting(
        200.0, "m", "The range at which a nominal scatterer is at its threshold.", 1, 1e5
    )
    radar_mount_error_deg: float = setting(0.0, "°", "How far it is turned from its mount.", 0, 90)
    faults: str = setting("", "", "Faults of the inputs, by name, with commas between.")
    fault_windows: Vector = setting(
        (20.0, 10.0, 1.0),
        "s, s, 1",
        "Each fault's start, its duration, and its size over the usual one.",
        0,
        1e5,
        group=3,
    )
    drawn: bool = setting(
        False, "", "The seed draws the rig, as in `any_rig`. A setting that you give wins."
    )
