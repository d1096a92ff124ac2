"""How each figure of a summary is named and rounded, on the terminal and on a page."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple


class Headline(NamedTuple):
    label: str
    meaning: str
    decimals: int
    unit: str = ""
    scale: float = 1.0

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def text(self, value: float | None, half_width: float | None = None) -> str:
        known = [x for x in (value, half_width) if x is not None and math.isfinite(x)]
        if not known:
            return "–"
        parts = [f"{x * self.scale:.{self.decimals}f}" for x in known]
        return f"{' ± '.join(parts)} {self.unit}".strip()


HEADLINES = {
    "throughput_mbps": Headline("Throughput", "the mean data rate, of all boats", 0, "Mbit/s"),
    "availability": Headline("Availability", "of the time above its sensitivity", 1, "%", 100),
    "snr_db": Headline("SNR", "the mean of the epochs' decibels", 1, "dB"),
    "link_efficiency": Headline("Link efficiency", "of the rate of perfect pointing", 3),
    "final_link_efficiency": Headline("Link at the end", "its efficiency in the last 10 s", 3),
    "codebook_efficiency": Headline("Of the best beam", "the rate over the best stored beam's", 3),
    "loss_db": Headline("Loss", "of received power, mean after 15 s", 2, "dB"),
    "loss_95_db": Headline("Loss, 95%", "the 95th percentile of those epochs", 2, "dB"),
    "outage": Headline("Outage", "of epochs below half the perfect rate", 1, "%", 100),
    "pointing_rms_mrad": Headline("Pointing error", "rms, of the data beam", 1, "mrad"),
    "mean_rate": Headline("Mean rate", "wide and narrow beams together", 2, "bit/s/Hz"),
    "air_share": Headline("Air time", "of the epochs served this boat", 1, "%", 100),
    "longest_wait": Headline("Longest wait", "between two slots of a boat that is found", 2, "s"),
    "mean_rho": Headline("Mean ρ", "the share of time that senses", 3),
    "time_to_acquire": Headline("Time to acquire", "until it first tracks", 2, "s"),
    "tracking_share": Headline("Tracking", "of epochs", 1, "%", 100),
    "position_rms": Headline("Position error", "rms, with the UAV's own heading error", 3, "m"),
    "position_rms_after_5s": Headline("Position error after 5 s", "rms, once settled", 3, "m"),
    "nees_world": Headline("NEES, world", "per dimension; 1 is consistent", 2),
    "nees_array": Headline("NEES, array frame", "per dimension; 1 is consistent", 2),
    "nis": Headline("NIS", "per dimension; 1 is consistent", 2),
}


def headlines(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The label, rounded value and meaning of each figure that `summary` holds."""
    return [
        (headline.label, headline.text(summary[key]), headline.meaning)
        for key, headline in HEADLINES.items()
        if key in summary
    ]
