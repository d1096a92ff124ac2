"""Power budgets of the link and of the radar, as ratios to noise.

`gain` is the transmit array's power gain N_tx·|ϱ|², `distance` is in metres, and `cosine` is that
of the angle from the array's boresight. Arguments broadcast.
"""

from typing import Any, Protocol

from seaair_tracker.records import SeaState
from seaair_tracker.settings import Settings

Number = Any  # a float, or an array of them


class Budget(Protocol):
    @property
    def clutter_follows_gain(self) -> bool:
        """Whether a narrower transmit beam raises the clutter as it does the echo."""

    def link_snr(self, gain: Number, distance: Number, cosine: Number) -> Number:
        """SNR at the boat's receiver. The rate is log₂(1 + SNR)."""

    def echo_snr(self, rho: Number, gain: Number, distance: Number, cosine: Number) -> Number:
        """Mean echo of one scatterer over noise, after a dwell of ρ epochs."""

    def clutter_ratio(
        self,
        sea: SeaState,
        rho: Number,
        gain: Number,
        distance: Number,
        cosine: Number,
        height: float,
    ) -> Number:
        """Mean clutter over noise in that cell, so SCNR = echo_snr / (1 + clutter_ratio)."""


class PaperBudget:
    """The paper's budget: isotropic elements, and clutter with no path loss or array gain."""

    clutter_follows_gain = False

    def __init__(self, settings: Settings) -> None:
        radio, radar = settings.radio, settings.radar
        integrated = radio.power * radar.matched_filter_gain / radar.noise_power
        self._link = radio.power * radio.reference_gain**2 / radio.noise_power
        self._echo = integrated * settings.array.nx * settings.array.ny * radar.reflectivity
        self._clutter = integrated * radar.clutter_share

    def link_snr(self, gain: Number, distance: Number, cosine: Number) -> Number:
        """p·gain·|α|² / σ_c², with |α| = α_ref / d."""
        return self._link / distance**2 * gain

    def echo_snr(self, rho: Number, gain: Number, distance: Number, cosine: Number) -> Number:
        """p·ρ·G·gain·N_rx·|β|² / σ_r², with β = ε / (2d)²."""
        return self._echo / (2 * distance) ** 4 * rho * gain

    def clutter_ratio(
        self,
        sea: SeaState,
        rho: Number,
        gain: Number,
        distance: Number,
        cosine: Number,
        height: float,
    ) -> Number:
        """p·ρ·G·ξ·P / σ_r², with P the Gamma texture's shape over its rate."""
        return self._clutter * sea.clutter_shape / sea.clutter_rate * rho


def make_budget(settings: Settings) -> Budget:
    return PaperBudget(settings)
