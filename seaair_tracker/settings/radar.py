"""The sampled radar, and the physical link budget."""

from dataclasses import dataclass

from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import NO_POWER, Vector, setting


@dataclass(frozen=True)
class WaveformSettings:
    """The OFDM frame of `radar.model: waveform`, and its detector."""

    bandwidth: float = setting(200e6, "Hz", "It resolves c / 2B in range.", 1e6, 1e10)
    subcarriers: int = setting(64, "", "Also the range cells of the gate.", 8, 4096)
    most_symbols: int = setting(
        16, "", "The most symbols that a frame keeps of its dwell.", 4, 1024
    )
    fastest: float = setting(
        10.0, "m/s", "Range rates that could alias below this are not reported.", 0.1, 1000
    )
    false_alarm_probability: float = setting(
        2e-5, "", "That one cell of the scanned map passes the threshold.", 1e-9, 1e-2
    )
    most_detections: int = setting(32, "", "The detector stops after so many.", 1, 1000)
    range_start: float = setting(0.0, "m", "For `seaair detect`: the range at zero delay.", 0, 1e6)
    symbol_interval: float = setting(
        5e-4, "s", "For `seaair detect`: the time from one symbol to the next.", 1e-9, 1
    )


@dataclass(frozen=True)
class PhysicalSettings:
    """`radar.budget: physical`. It takes `radio.power` in real watts."""

    noise_figure_db: float = setting(5.0, "dB", "Of the radar and of the boat's receiver.", 0, 40)
    losses_db: float = setting(6.0, "dB", "Of feeds, radome and processing, each way.", 0, 100)
    link_bandwidth: float = setting(200e6, "Hz", "The data link's noise bandwidth.", 1e3, 1e10)
    element_gain_db: float = setting(5.0, "dBi", "Of one element, on boresight.", -20, 20)
    element_exponent: float = setting(1.3, "", "Its gain falls as cos θ to this power.", 0, 10)
    receiver_gain_db: float = setting(2.0, "dBi", "Of the boat's antenna.", -30, 50)
    receiver_beamwidth_deg: float = setting(
        0.0, "°", "Its vertical half-power beamwidth. 0: it has that gain all round.", 0, 360
    )
    sensitivity_dbm: float = setting(
        NO_POWER,
        "dBm",
        "The least power at which the modem's link is up. At -200, it is the least in "
        "`physical.rates`, or else the noise.",
        NO_POWER,
        30,
    )
    rates: Vector = setting(
        (0.0, 0.0),
        "dBm, Mbit/s",
        "The modem's table: pairs of a sensitivity and its rate. Two zeros: Shannon's capacity.",
        NO_POWER,
        1e6,
        group=2,
    )
    rain_loss: float = setting(
        0.0, "dB/km", "Of rain or fog. The loss in clear air follows from the carrier.", 0, 100
    )
    sea_reflection: bool = setting(True, "", "Whether the simulated link has the ray off the sea.")
    cross_section: float = setting(1.0, "m²", "Mean RCS of one scatterer.", 1e-6, 1e6)
    polarisation: str = setting(
        "hh", "", "Horizontal or vertical. It decides how the sea reflects.", choices=("hh", "vv")
    )

    def check(self) -> None:
        for power, rate in zip(self.rates[::2], self.rates[1::2], strict=True):
            if any(self.rates) and not power < 0 < rate:
                raise InputError(
                    "each pair of physical.rates needs a sensitivity below 0 dBm, and then a rate "
                    f"above 0 Mbit/s, not {power:g}, {rate:g}"
                )
