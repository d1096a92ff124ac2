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

    nx: int = setting(32, "", "Elements along the array's x axis.", 1, 256)
    ny: int = setting(32, "", "Elements along the array's y axis.", 1, 256)
    phase_bits: int = setting(0, "", "Phase shifter resolution; 0 is continuous.", 0, 16)
    mount_position: Vector = setting(
        (0.0, 0.0, 0.0), "m", "The array's centre in the UAV's frame.", -10, 10
    )
    mount_attitude_deg: Vector = setting(
        (0.0, 0.0, 0.0), "°", "Roll, pitch and yaw of an array with no gimbal.", -360, 360
    )
    spacing: float = setting(0.5, "wavelengths", "Between its elements.", 0.1, 2)
    spacing_mm: float = setting(
        0.0, "mm", "If not 0, it sets `array.spacing` at the carrier frequency.", 0, 6000
    )
    command_rate: float = setting(
        0.0,
        "Hz",
        "The most beam commands a second that the array takes; at least two an epoch. "
        "0: one wide and one narrow an epoch, with no steering between.",
        0,
        2000,
    )
    codebook: str = setting(
        "", "", "A table of the only beams that the array has. Empty: it takes any beam."
    )
    driver: str = setting("", "", "The class that drives the array, as module:Class. Empty: none.")
    address: str = setting("", "", "Any text that this class needs, such as a port.")
    stale_after: float = setting(0.5, "s", "With no command this long, it is turned off.", 0.02, 60)
    start_armed: bool = setting(False, "", "Transmit without `seaair arm`, on an unattended rig.")
    keep_out_world_deg: Vector = setting(
        _NO_SECTOR,
        "°",
        "Sectors in which no beam is centred. Each is four numbers: its first and last azimuth, "
        "anticlockwise from east, and its lowest and highest elevation. Four zeros: none.",
        -360,
        360,
        group=4,
    )
    keep_out_body_deg: Vector = setting(
        _NO_SECTOR,
        "°",
        "The same in the UAV's frame, with azimuths anticlockwise from its nose.",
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

    carrier_frequency: float = setting(10e9, "Hz", "Carrier frequency.", 1e8, 3e11)
    power: float = setting(1.0, "W", "Transmit power p, of all the elements together.", 1e-9, 1e4)
    power_dbm: float = setting(
        NO_POWER, "dBm", "The same power. If above -200, it sets `radio.power`.", NO_POWER, 70
    )
    eirp_dbm: float = setting(
        NO_POWER,
        "dBm",
        "The whole array's EIRP on boresight. If above -200, it sets `radio.power`.",
        NO_POWER,
        130,
    )
    reference_gain: float = setting(1.0, "", "Channel amplitude α_ref at 1 m.", 1e-9, 1e3)
    noise_power: float = setting(1e-3, "W", "Noise σ_c² at the boat's receiver.", 1e-21, 1e3)
    command_delay: float = setting(
        0.003,
        "s",
        "A command's way to the array. Steering leads by it, or by more if measured.",
        0,
        1,
    )

    def check(self) -> None:
        if min(self.power_dbm, self.eirp_dbm) > NO_POWER:
            raise InputError("give radio.power_dbm or radio.eirp_dbm, and set the other to -200")


@dataclass(frozen=True)
class RadarSettings:
    """The echoes."""

    model: str = setting(
        "detections",
        "",
        "Draw detections from error formulas, or process simulated samples.",
        choices=("detections", "waveform"),
    )
    budget: str = setting(
        "paper",
        "",
        "The paper's link budget, or one from `physical.*`; it serves the data link too.",
        choices=("paper", "physical"),
    )
    noise_power: float = setting(1e-3, "W", "Noise σ_r² at the radar.", 1e-21, 1e3)
    matched_filter_gain: float = setting(128.0, "", "Gain G of a whole epoch's dwell.", 1, 1e12)
    clutter_share: float = setting(1.0, "", "Share ξ of the clutter in one cell.", 0, 1)
    reflectivity: float = setting(4.0, "", "Mean |ε|² of a scatterer.", 1e-6, 1e6)
    threshold_db: float = setting(10.0, "dB", "The SCNR that makes a detection.", 0, 40)
    range_coefficient: float = setting(0.3, "m", "Range deviation × √SCNR.", 1e-4, 100)
    range_rate_coefficient: float = setting(0.3, "m/s", "Range-rate deviation × √SCNR.", 1e-4, 100)
    ideal: bool = setting(
        False,
        "",
        "The paper's radar: every scatterer is seen at its mean power, "
        "and Doppler is that of the receiver's velocity.",
    )
    false_alarms: float = setting(1.0, "", "Simulated false alarms a frame, on average.", 0, 1000)
    blackout_start: float = setting(0.0, "s", "When simulated echoes stop.", 0, 86_400)
    blackout_duration: float = setting(0.0, "s", "For how long they stop.", 0, 86_400)
