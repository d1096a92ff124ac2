"""The sampled radar, and the physical link budget."""

from dataclasses import dataclass

from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import NO_POWER, Vector, setting


@dataclass(frozen=True)
class WaveformSettings:
    """The OFDM frame of `radar.model: waveform`, and its detector."""

    bandwidth: float = setting(
        200e6, "Hz", "The radar's bandwidth B. Its resolution in range is c / 2B.", 1e6, 1e10
    )
    subcarriers: int = setting(
        64, "", "The number of OFDM subcarriers, which is also the number of range cells.", 8, 4096
    )
    most_symbols: int = setting(
        16, "", "The largest number of symbols that a simulated frame keeps of its dwell.", 4, 1024
    )
    fastest: float = setting(
        10.0,
        "m/s",
        "The greatest range rate that you expect. If a frame's Doppler shift could alias below "
        "it, the detector reports no range rates.",
        0.1,
        1000,
    )
    false_alarm_probability: float = setting(
        2e-5,
        "",
        "The probability that noise or clutter passes the threshold in one cell of the scanned "
        "map.",
        1e-9,
        1e-2,
    )
    most_detections: int = setting(
        32, "", "The largest number of detections that the detector gives for one frame.", 1, 1000
    )
    range_start: float = setting(
        0.0,
        "m",
        "For `seaair detect`: the range of an echo that has zero delay in the samples.",
        0,
        1e6,
    )
    symbol_interval: float = setting(
        5e-4, "s", "For `seaair detect`: the time from one symbol to the next.", 1e-9, 1
    )


@dataclass(frozen=True)
class PhysicalSettings:
    """`radar.budget: physical`. It takes `radio.power` in real watts."""

    noise_figure_db: float = setting(
        5.0, "dB", "The noise figure of the radar, and of the boat's receiver.", 0, 40
    )
    losses_db: float = setting(
        6.0,
        "dB",
        "The losses in feeds, radome and processing. They count once for the link, and twice for "
        "an echo.",
        0,
        100,
    )
    link_bandwidth: float = setting(200e6, "Hz", "The noise bandwidth of the data link.", 1e3, 1e10)
    element_gain_db: float = setting(
        5.0, "dBi", "The gain of one element of the array, on boresight.", -20, 20
    )
    element_exponent: float = setting(
        1.3,
        "",
        "An element's gain falls as cos θ to this power, at the angle θ from boresight.",
        0,
        10,
    )
    receiver_gain_db: float = setting(2.0, "dBi", "The gain of the boat's antenna.", -30, 50)
    receiver_beamwidth_deg: float = setting(
        0.0,
        "°",
        "The vertical half-power beamwidth of the boat's antenna. With 0, the antenna has the "
        "same gain in every direction.",
        0,
        360,
    )
    sensitivity_dbm: float = setting(
        NO_POWER,
        "dBm",
        "The lowest received power at which the modem's link is up. With -200, it is the lowest "
        "power in `physical.rates`, or the noise power if there is no such table.",
        NO_POWER,
        30,
    )
    rates: Vector = setting(
        (0.0, 0.0),
        "dBm, Mbit/s",
        "The modem's table of rates, as pairs of a sensitivity and the rate that it allows. With "
        "two zeros, the modem reaches Shannon's capacity.",
        NO_POWER,
        1e6,
        group=2,
    )
    rain_loss: float = setting(
        0.0,
        "dB/km",
        "The loss in rain or fog. The loss in clear air is computed from the carrier frequency, "
        "and is added to it.",
        0,
        100,
    )
    sea_reflection: bool = setting(
        True,
        "",
        "Whether the link includes the ray that the sea reflects. If so, the controller expects "
        "deep fades of the power when the boat is near the horizon.",
    )
    cross_section: float = setting(
        1.0, "m²", "The mean radar cross-section (RCS) of one scatterer.", 1e-6, 1e6
    )
    polarisation: str = setting(
        "hh",
        "",
        "The polarisation: `hh` is horizontal and `vv` is vertical. It decides how the sea "
        "reflects.",
        choices=("hh", "vv"),
    )

    def check(self) -> None:
        for power, rate in zip(self.rates[::2], self.rates[1::2], strict=True):
            if any(self.rates) and not power < 0 < rate:
                raise InputError(
                    "each pair of physical.rates needs a sensitivity below 0 dBm, and then a rate "
                    f"above 0 Mbit/s, not {power:g}, {rate:g}"
                )
