"""The paths from the array to the boat's receiver: the direct ray, and the one off the sea."""

import math
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.poses import Frame
from seaair_tracker.models.propagation import reflection
from seaair_tracker.records import SPEED_OF_LIGHT, Array
from seaair_tracker.settings import Settings
from seaair_tracker.sim.sea import sea_state

WEAKEST_DB = -20.0  # of the boat's antenna, far from its horizon


class Rays(NamedTuple):
    """For n instants. The first ray is the direct one."""

    directions: Array  # (rays, n, 3), in the array's frame
    amplitudes: Array  # (rays, n), complex, such that SNR = |Σ amplitude·field|²

    def snr(self, fields: Array) -> Array:
        """`fields` are the array's along each ray, as `Transmitter.field` gives them."""
        snr: Array = np.abs((self.amplitudes * fields.reshape(self.amplitudes.shape)).sum(0)) ** 2
        return snr


class Paths:
    """The sea is a rough mirror at its mean level, so the second ray goes to the boat's image."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._budget = settings, make_budget(settings)
        self._has_image = settings.has_sea_reflection
        self._wave_height = sea_state(settings).significant_height if self._has_image else 0.0
        self._factor = 10 ** (settings.installation.link_error_db / 10)

    def geometry(self, array: Frame, boat: Frame, receiver: Array) -> Array:
        """(3, 3) in the array's frame: the receiver, its image, and the direction of its mast."""
        place = boat.to_world(receiver)
        depth = max(float(place[2]) - self._settings.sea.level, 0.0)
        image = array.to_local(place - (0, 0, 2 * depth))
        return np.array([array.to_local(place), image, boat.rotation[:, 2] @ array.rotation])

    def rays(self, geometry: Array, is_turned: bool = False) -> Rays:
        """From the `geometry` (n, 3, 3) at each instant.

        If `is_turned`, the array turns to face a boat that is behind it.
        """
        places = geometry[:, : 1 + self._has_image].swapaxes(0, 1)
        distances = np.sqrt((places * places).sum(axis=2))
        directions = places / distances[..., None]
        facing = np.maximum(-directions[..., 2], 0.0)
        facing = np.where(is_turned & (facing[0] == 0), 1.0, facing)
        amplitudes = np.sqrt(self._budget.link_snr(self._factor, distances, facing)) + 0j
        arrivals, options = directions.copy(), self._settings.physical
        if self._has_image:
            frequency, up = self._settings.radio.carrier_frequency, places[0] - places[1]
            up /= np.linalg.norm(up, axis=1, keepdims=True) + 1e-12
            sine = np.maximum(-(directions[1] * up).sum(axis=1), 0.0)
            arrivals[1] += 2 * sine[:, None] * up
            lag = math.tau * frequency / SPEED_OF_LIGHT * (distances[1] - distances[0])
            mirror = reflection(sine, frequency, options.polarisation, self._wave_height)
            amplitudes[1] *= mirror * np.exp(-1j * lag)
        if self._settings.radar.is_physical and options.receiver_beamwidth_deg:
            angles = np.degrees(np.arcsin((arrivals * geometry[:, 2]).sum(axis=2).clip(-1, 1)))
            decibels = np.maximum(-12 * (angles / options.receiver_beamwidth_deg) ** 2, WEAKEST_DB)
            amplitudes *= 10 ** (decibels / 20)
        return Rays(directions, amplitudes)
