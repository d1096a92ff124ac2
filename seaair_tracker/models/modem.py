"""The boat's modem, which turns an SNR into a data rate."""

import math

import numpy as np

from seaair_tracker.models.budget import THERMAL_NOISE
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import NO_POWER
from seaair_tracker.settings.radar import PhysicalSettings


class Modem:
    """With no table of rates, it reaches Shannon's capacity. It follows the power at once."""

    def __init__(self, options: PhysicalSettings) -> None:
        self._megahertz = options.link_bandwidth / 1e6
        thermal_dbm = 10 * math.log10(1e3 * THERMAL_NOISE * options.link_bandwidth)
        self.noise_dbm = thermal_dbm + options.noise_figure_db
        self._steps = np.reshape(options.rates if any(options.rates) else (), (-1, 2))
        self.sensitivity_dbm = options.sensitivity_dbm
        if options.sensitivity_dbm == NO_POWER:
            self.sensitivity_dbm = min(self._steps[:, 0].tolist(), default=self.noise_dbm)

    def is_up(self, snr: Array) -> Array:
        return snr >= 10 ** ((self.sensitivity_dbm - self.noise_dbm) / 10)

    def megabits(self, snr: Array) -> Array:
        """In Mbit/s, at each of these linear SNRs (n,)."""
        rates = self._megahertz * np.log2(1 + snr)
        if len(self._steps):
            needed = 10 ** ((self._steps[:, 0] - self.noise_dbm) / 10)
            rates = ((snr[:, None] >= needed) * self._steps[:, 1]).max(axis=1)
        megabits: Array = rates * self.is_up(snr)
        return megabits


def described(settings: Settings) -> str:
    """The link budget in a data sheet's units, so that a forgotten setting shows."""
    options, modem, array = settings.physical, Modem(settings.physical), settings.array
    eirp = 10 * math.log10(1e3 * settings.radio.power * array.nx * array.ny)
    rates = "those of physical.rates" if any(options.rates) else "Shannon's, above any modem's"
    return (
        f"The link is at {settings.radio.carrier_frequency / 1e9:g} GHz, with an EIRP of "
        f"{eirp + options.element_gain_db:.1f} dBm, noise of {modem.noise_dbm:.1f} dBm and a "
        f"sensitivity of {modem.sensitivity_dbm:.1f} dBm. The rates are {rates}."
    )
