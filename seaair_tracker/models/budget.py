"""Power budgets of the link and of the radar, as ratios to noise.

`gain` is the transmit array's power gain N_tx·|ϱ|², `distance` is in metres, and `cosine` is that
of the angle from the array's boresight. Arguments broadcast.
"""

import math
from typing import Any, Protocol

import numpy as np

from seaair_tracker.models.clutter import SEA_SPEED, reflectivity, sea_state_number
from seaair_tracker.models.propagation import gas_loss
from seaair_tracker.records import SPEED_OF_LIGHT, SeaState
from seaair_tracker.settings import Settings

THERMAL_NOISE = 1.380649e-23 * 290  # W/Hz
Number = Any  # a float, or an array of them


class Budget(Protocol):
    element_exponent: float  # an element's gain falls as the cosine to this power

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

    clutter_follows_gain, element_exponent = False, 0.0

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


class PhysicalBudget:
    """Friis's and the radar equation with the loss in gas and rain. It has no multipath."""

    clutter_follows_gain = True

    def __init__(self, settings: Settings) -> None:
        self._options = options = settings.physical
        self.element_exponent = options.element_exponent
        self._carrier = settings.radio.carrier_frequency
        self._elements = settings.array.nx * settings.array.ny
        self._range_cell = SPEED_OF_LIGHT / (2 * settings.waveform.bandwidth)
        wavelength, epoch = SPEED_OF_LIGHT / self._carrier, settings.epoch_duration
        self._doppler_cells = math.sqrt(math.tau) * SEA_SPEED * 2 * epoch / wavelength
        self._db_per_metre = (gas_loss(self._carrier) + options.rain_loss) / 1e3
        element = 10 ** ((options.element_gain_db - options.losses_db) / 10)
        noise_density = THERMAL_NOISE * 10 ** (options.noise_figure_db / 10)
        sent = settings.radio.power * element * (wavelength / (4 * math.pi)) ** 2 / noise_density
        self._link = sent * 10 ** (options.receiver_gain_db / 10) / options.link_bandwidth
        self._echo = sent * element * self._elements * epoch / (4 * math.pi) * options.cross_section

    def link_snr(self, gain: Number, distance: Number, cosine: Number) -> Number:
        """P·G_t·G_r·λ² / ((4πd)²·kT·B·F·L)."""
        return self._link * self._one_way(distance, cosine) * gain

    def echo_snr(self, rho: Number, gain: Number, distance: Number, cosine: Number) -> Number:
        """P·G_t·G_r·λ²·σ·ρΔT / ((4π)³·d⁴·kT·F·L²)."""
        return self._echo * self._one_way(distance, cosine) ** 2 * rho * gain

    def _one_way(self, distance: Number, cosine: Number) -> Number:
        absorbed = 10 ** (-self._db_per_metre * distance / 10)
        return cosine**self.element_exponent * absorbed / distance**2

    def clutter_ratio(
        self,
        sea: SeaState,
        rho: Number,
        gain: Number,
        distance: Number,
        cosine: Number,
        height: float,
    ) -> Number:
        """The echo of σ⁰ × one cell's area, for a boat whose Doppler lies within the sea's."""
        sine = np.minimum(height / distance, 1.0)
        state = sea_state_number(sea.significant_height)
        grazing = np.degrees(np.arcsin(sine))
        brightness = reflectivity(grazing, self._carrier, state, self._options.polarisation)
        width = distance * 2 / math.sqrt(self._elements)
        beam_limited = width / (sine * np.maximum(cosine, 0.05))
        range_limited = self._range_cell / np.sqrt(1.000001 - sine**2)
        area = width * np.minimum(beam_limited, range_limited)
        share = brightness * area / self._options.cross_section
        echo = self.echo_snr(rho, gain, distance, cosine)
        return echo * share / np.hypot(1.0, self._doppler_cells * rho)


def make_budget(settings: Settings) -> Budget:
    return PhysicalBudget(settings) if settings.radar.is_physical else PaperBudget(settings)
