"""What the air and the sea do to a radio wave. The Earth is flat, which holds for a few km."""

import math

import numpy as np

from seaair_tracker.records import SPEED_OF_LIGHT, Array

# GHz: dB/km. ITU-R P.676-12, line by line, at sea level: 15 °C, and 7.5 g/m³ of water vapour.
# fmt: off
_GAS = {
    1: 0.00544, 3: 0.00754, 6: 0.00946, 10: 0.0142, 15: 0.0291, 18: 0.0575, 20: 0.109, 22.2: 0.192,
    24: 0.173, 26: 0.125, 28: 0.102, 32: 0.0936, 36: 0.106, 40: 0.131, 45: 0.193, 48: 0.274,
    50: 0.388, 52: 0.737, 54: 2.34, 56: 7.19, 57: 10.2, 58: 12.5, 60: 14.8, 61: 15.2, 62: 14.2,
    63: 11.0, 64: 7.02, 66: 2.15, 68: 0.805, 70: 0.514, 73: 0.393, 77: 0.348, 85: 0.355, 94: 0.408,
    105: 0.51, 112: 0.641, 116: 0.985, 118.75: 1.95, 121: 1.15, 125: 0.794, 135: 0.849, 150: 1.12,
    165: 1.81, 175: 4.44, 183.3: 28.0, 192: 5.08, 205: 2.58, 230: 2.63, 300: 5.25,
}
# fmt: on
# Sea water at 20 °C and a salinity of 35‰, after Klein and Swift.
STATIC_PERMITTIVITY, OPTICAL_PERMITTIVITY = 72.5, 4.9
RELAXATION_TIME, CONDUCTIVITY = 9.2e-12, 4.8  # s, and S/m
VACUUM_PERMITTIVITY = 8.854e-12  # F/m


def gas_loss(frequency: float) -> float:
    """Of oxygen and water vapour, in dB/km."""
    return math.exp(np.interp(frequency / 1e9, [*_GAS], np.log([*_GAS.values()])))


def sea_permittivity(frequency: float) -> complex:
    """Debye's relaxation, plus the conduction of the salt. Time goes as exp(jωt)."""
    pace = math.tau * frequency
    relaxed = (STATIC_PERMITTIVITY - OPTICAL_PERMITTIVITY) / (1 + 1j * pace * RELAXATION_TIME)
    return OPTICAL_PERMITTIVITY + relaxed - 1j * CONDUCTIVITY / (pace * VACUUM_PERMITTIVITY)


def reflection(sine: Array, frequency: float, polarisation: str, wave_height: float) -> Array:
    """The sea's coherent reflection coefficient, for this `sine` of the grazing angle.

    It is Fresnel's, times Miller and Brown's roughness factor exp(−g)·I₀(g). Here g = 2(k·σ·sine)²,
    and σ is a quarter of the significant `wave_height`. What the waves scatter is not modelled.
    """
    from scipy.special import i0e  # slow to load, and only the simulated link needs it

    permittivity = sea_permittivity(frequency)
    inside = np.sqrt(permittivity - 1 + sine**2)
    outside = sine * (permittivity if polarisation == "vv" else 1)
    phase = math.tau * frequency / SPEED_OF_LIGHT * wave_height / 4 * sine
    coefficient: Array = (outside - inside) / (outside + inside) * i0e(2 * phase**2)
    return coefficient
