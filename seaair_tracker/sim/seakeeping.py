"""What waves do to a hull: mean drift loads, and heave, roll and pitch.

docs/simulation.md credits the formulas, and says where they are stretched.
"""

import math

import numpy as np

from seaair_tracker.models.geometry import wrap
from seaair_tracker.models.spectrum import GRAVITY
from seaair_tracker.models.vessel import Triple, Vessel
from seaair_tracker.records import Array

WATER_DENSITY = 1026.0
BOW_ANGLE = math.radians(25)
# Neither is published for the presets. They give the Telemetron a roll period of 2.5 s.
METACENTRIC_HEIGHT_PER_BEAM = 0.28
EXTRA_ROLL_DAMPING = 0.2


def drift_load(length: float, beam: float, height: float, period: float, bearing: float) -> Triple:
    """DNV-ST-0111's surge force, sway force and yaw moment, for a whole sea state.

    `bearing` is where the waves come from, clockwise from the bow; `period` is the peak's.
    """

    def reflected(relative_period: float) -> float:
        inverse_cube = min(relative_period**-3, 1.0)
        return inverse_cube * math.exp(1 - inverse_cube)

    folded, crossing_period = abs(wrap(bearing)), period / 1.4049
    pressure = 0.09 * WATER_DENSITY * GRAVITY * height**2 / 2
    bow = 0.8 * BOW_ANGLE**0.45
    shape = (bow + (0.7 - bow) * folded / math.pi) * (
        0.05 + 0.95 * math.atan(1.45 * (folded - 1.75))
    )
    surge = pressure * beam * shape * reflected(crossing_period / (0.9 * length**0.33))
    sway = pressure * length * math.sin(bearing) * reflected(crossing_period / (0.75 * beam**0.5))
    return surge, sway, sway * (0.05 - 0.14 * folded / math.pi) * length


def heave_and_pitch(
    length: float, beam: float, draught: float, frequency: Array, angle: Array, speed: float
) -> tuple[Array, Array]:
    """Jensen, Mansour and Olsen's complex responses to a unit wave e^{i(k·x − ωt)}, in m and rad.

    `angle` is the waves' direction of travel from the bow, so π is a head sea.
    """
    number = frequency**2 / GRAVITY
    along = number * np.cos(angle)
    alpha = 1 - along * speed / frequency
    alpha = np.where(np.abs(alpha) < 1e-3, 1e-3, alpha)
    radiated = 2 * np.sin(number * beam * alpha**2 / 2) * np.exp(-number * draught * alpha**2)
    damping = radiated**2 / (number * beam * alpha**2)
    forcing = np.exp(-number * draught) * (1 - number * draught - 1j * damping / alpha)
    motion = forcing / (1 - 2 * number * draught * alpha**2 - 1j * damping * np.sign(alpha))
    half = np.where(np.abs(along) < 1e-6, 1e-6, along) * length / 2
    mean = np.sin(half) / half
    # Bow down is positive, so a long wave pitches the hull against its slope.
    return motion * mean, -6j * motion * (mean - np.cos(half)) / (length * half)


def roll(vessel: Vessel, frequency: Array, angle: Array, speed: float) -> Array:
    """The same authors' roll of a uniform hull, complex, in rad for a unit wave."""
    length, beam, mass = vessel.length, vessel.beam, vessel.mass_terms[0]
    along = frequency**2 / GRAVITY * np.cos(angle)
    encounter = frequency - along * speed
    met = np.maximum(np.abs(encounter), 0.05)
    height = METACENTRIC_HEIGHT_PER_BEAM * beam
    stiffness, period = GRAVITY * mass * height, 0.8 * beam / math.sqrt(height)
    ratio = min(max(beam / vessel.draught, 3.0), 6.0)
    fit = (0.256 * ratio - 0.286) * np.exp((-0.11 * ratio - 2.55) * met**-1.3)
    section = mass / length * beam**2 * math.sqrt(2 * GRAVITY / beam) * fit
    section *= met ** (0.033 * ratio - 1.419)
    damping = length * section + EXTRA_ROLL_DAMPING * stiffness * period / math.pi
    moment = np.sqrt(WATER_DENSITY * GRAVITY**2 * section / met) * length
    # The fit is to ships. Unchecked, it rolls a small boat through twenty times the wave's slope.
    moment = np.minimum(moment, stiffness * frequency**2 / GRAVITY)
    moment = moment * np.sin(angle) * np.sinc(along * length / math.tau)
    restoring = stiffness * (1 - (met * period / math.tau) ** 2)
    return 1j * moment / (restoring - 1j * encounter * damping)
