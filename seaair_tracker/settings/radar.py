"""The sampled radar, and the physical link budget."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting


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
    cross_section: float = setting(1.0, "m²", "Mean RCS of one scatterer.", 1e-6, 1e6)
    polarisation: str = setting(
        "hh", "", "It decides the sea's reflectivity.", choices=("hh", "vv")
    )
