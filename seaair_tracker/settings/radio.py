"""The array, and its two jobs. Defaults are the paper's Table I."""

from dataclasses import dataclass

from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import NO_POWER, Vector, setting

_NO_SECTOR = (0.0, 0.0, 0.0, 0.0)


def sectors(numbers: Vector) -> list[Vector]:
    """Each keep-out sector's first and last azimuth, and its lowest and highest elevation."""
    groups = (numbers[start : start + 4] for start in range(0, len(numbers), 4))
    return [group for group in groups if any(group)]


@dataclass(frozen=True)
class ArraySettings:
    """The planar array."""

    nx: int = setting(32, "", "The number of elements along the array's x axis.", 1, 256)
    ny: int = setting(32, "", "The number of elements along the array's y axis.", 1, 256)
    phase_bits: int = setting(
        0,
        "",
        "The resolution of the phase shifters, in bits. 0 means that any phase can be set.",
        0,
        16,
    )
    mount_position: Vector = setting(
        (0.0, 0.0, 0.0), "m", "The position of the array's centre, in the UAV's frame.", -10, 10
    )
    mount_attitude_deg: Vector = setting(
        (0.0, 0.0, 0.0),
        "°",
        "The roll, pitch and yaw of an array that has no gimbal, in the UAV's frame. With three "
        "zeros, it looks straight down.",
        -360,
        360,
    )
    spacing: float = setting(
        0.5, "wavelengths", "The distance between the array's elements.", 0.1, 2
    )
    spacing_mm: float = setting(
        0.0,
        "mm",
        "The distance between the array's elements. Unless it is 0, it sets `array.spacing`, "
        "using the carrier frequency.",
        0,
        6000,
    )
    command_rate: float = setting(
        0.0,
        "Hz",
        "The largest number of beam commands that the array accepts each second. It must allow "
        "two in each epoch. With 0, each epoch has one wide and one narrow beam, with no steering "
        "in between.",
        0,
        2000,
    )
    codebook: str = setting(
        "",
        "",
        "A CSV file that lists the beams of an array that has only stored beams. If it is empty, "
        "the array can form any beam.",
    )
    driver: str = setting(
        "",
        "",
        "The class that drives your array, as module:Class. If it is empty, the node `array` is "
        "not started.",
    )
    address: str = setting(
        "", "", "Any text that your class in `array.driver` needs, such as the name of a port."
    )
    stale_after: float = setting(
        0.5, "s", "The transmitter is turned off if no command comes for this long.", 0.02, 60
    )
    start_armed: bool = setting(
        False,
        "",
        "Whether the array may transmit without `seaair arm`. This is for an unattended rig.",
    )
    keep_out_world_deg: Vector = setting(
        _NO_SECTOR,
        "°",
        "The sectors in which no beam may be centred. Each has four numbers: its first and last "
        "azimuth, anticlockwise from east, and its lowest and highest elevation. Four zeros mean "
        "no sector.",
        -360,
        360,
        group=4,
    )
    keep_out_body_deg: Vector = setting(
        _NO_SECTOR,
        "°",
        "Sectors like those of `array.keep_out_world_deg`, but in the UAV's frame. The azimuths "
        "run anticlockwise from its nose.",
        -360,
        360,
        group=4,
    )

    def check(self) -> None:
        for key in ("keep_out_world_deg", "keep_out_body_deg"):
            for first, last, lowest, highest in sectors(getattr(self, key)):
                is_empty = last - first < 360 and (last - first) % 360 == 0
                if is_empty or not -90 <= lowest < highest <= 90:
                    raise InputError(
                        f"each sector of array.{key} needs two different azimuths, then a lower "
                        f"and a higher elevation within ±90°, not {first:g}, {last:g}, "
                        f"{lowest:g}, {highest:g}"
                    )


@dataclass(frozen=True)
class RadioSettings:
    """The data link."""

    carrier_frequency: float = setting(10e9, "Hz", "The carrier frequency of the array.", 1e8, 3e11)
    power: float = setting(
        1.0, "W", "The transmit power p, of all the elements together.", 1e-9, 1e4
    )
    power_dbm: float = setting(
        NO_POWER,
        "dBm",
        "The transmit power of all the elements together. If it is above -200, it sets "
        "`radio.power`.",
        NO_POWER,
        70,
    )
    eirp_dbm: float = setting(
        NO_POWER,
        "dBm",
        "The effective isotropic radiated power (EIRP) of the whole array, on boresight. If it is "
        "above -200, it sets `radio.power`.",
        NO_POWER,
        130,
    )
    reference_gain: float = setting(
        1.0, "", "In the paper's budget, the channel's amplitude α_ref at 1 m.", 1e-9, 1e3
    )
    noise_power: float = setting(
        1e-3, "W", "In the paper's budget, the noise power σ_c² at the boat's receiver.", 1e-21, 1e3
    )
    command_delay: float = setting(
        0.003,
        "s",
        "The time from a beam command's stamp until the beam is on the air. Steering aims ahead "
        "by this time, or by the measured delay if that is longer.",
        0,
        1,
    )

    def check(self) -> None:
        if min(self.power_dbm, self.eirp_dbm) > NO_POWER:
            raise InputError(
                "give radio.power_dbm or radio.eirp_dbm, not both; remove one, or set it to -200"
            )


@dataclass(frozen=True)
class RadarSettings:
    """The echoes."""

    model: str = setting(
        "detections",
        "",
        "With `detections`, the radar gives detections, which the simulator draws from error "
        "formulas. With `waveform`, it gives raw samples, and our detector processes them.",
        choices=("detections", "waveform"),
    )
    budget: str = setting(
        "paper",
        "",
        "The link budget of both the radar and the data link. `paper` is the paper's, and "
        "`physical` is computed from `physical.*`.",
        choices=("paper", "physical"),
    )
    noise_power: float = setting(
        1e-3, "W", "In the paper's budget, the noise power σ_r² at the radar.", 1e-21, 1e3
    )
    matched_filter_gain: float = setting(
        128.0,
        "",
        "In the paper's budget, the processing gain G of a dwell that lasts a whole epoch.",
        1,
        1e12,
    )
    clutter_share: float = setting(
        1.0, "", "In the paper's budget, the share ξ of the clutter that falls in one cell.", 0, 1
    )
    reflectivity: float = setting(
        4.0, "", "In the paper's budget, the mean reflectivity |ε|² of one scatterer.", 1e-6, 1e6
    )
    threshold_db: float = setting(
        10.0,
        "dB",
        "An echo is detected if its signal-to-clutter-and-noise ratio (SCNR) is above this.",
        0,
        40,
    )
    range_coefficient: float = setting(
        0.3,
        "m",
        "The standard deviation of a measured range is this value divided by √SCNR.",
        1e-4,
        100,
    )
    range_rate_coefficient: float = setting(
        0.3,
        "m/s",
        "The standard deviation of a measured range rate is this value divided by √SCNR.",
        1e-4,
        100,
    )
    ideal: bool = setting(
        False,
        "",
        "Whether the simulated radar is the paper's. Its echoes do not fade, and each has the "
        "Doppler shift of the receiver's velocity.",
    )
    false_alarms: float = setting(
        1.0, "", "The mean number of false alarms in a simulated frame.", 0, 1000
    )
    blackout_start: float = setting(
        0.0, "s", "The time at which the simulated echoes stop.", 0, 86_400
    )
    blackout_duration: float = setting(
        0.0, "s", "For how long the simulated echoes stop. 0 means no blackout.", 0, 86_400
    )

    @property
    def is_physical(self) -> bool:
        return self.budget == "physical"
