"""Asks a scheme for its beams, corrects them for the slow errors, and returns them as aims."""

import numpy as np

from seaair_tracker.models.array import HALF_POWER, from_cosine_pair
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import unit
from seaair_tracker.records import INSTANT, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.aim.point import Aim
from seaair_tracker.tracking.biases.errors import Errors
from seaair_tracker.tracking.cue import Cue
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.schemes.protocol import Scheme
from seaair_tracker.tracking.situation import Situation

# Multiples of these steps fill the unit square evenly. They are inverse powers of the plastic
# number.
EVEN_STEPS = 1.324718 ** -np.array([1.0, 2.0])


class Aiming:
    def __init__(self, settings: Settings, situation: Situation, errors: Errors) -> None:
        self._settings, self._situation, self._errors = settings, situation, errors
        self._data: Aim | None = None
        self._steps = 0
        self._epoch = settings.epoch_duration
        self._period = 1 / settings.steering_rate if settings.steering_rate else 0.0
        self._boats: tuple[float, Estimate | None, Estimate | None] = 0.0, None, None
        self._rho, self._had_no_data_beam = 0.0, False  # Both describe the last epoch.

    def follow(self, stamp: float, boat: Estimate | None, corrected: Estimate | None) -> None:
        """Store the scheme's estimate at `stamp`, and the same estimate after correction."""
        self._boats = stamp, boat, corrected

    def data(self, scheme: Scheme, start: float, end: float) -> Aim | None:
        """Return the aim of the data beam, for the rest of the epoch from `start` to `end`.

        With continuous steering, the scheme is asked only about the first command's short interval.
        It then matters little which instant of that interval the scheme aims for.
        """
        has_time, asked = end - start > INSTANT, start + self._period if self._period else end
        beam = scheme.narrow(start, asked) if has_time or self._period else None
        self._had_no_data_beam = not (beam and has_time)
        self._data = self._aim(beam, (start + asked) / 2, is_data=True) if beam else None
        return self._data

    def renewed(self, stamp: float, cue: Cue) -> Aim | None:
        """Return a new aim for the data beam, from telemetry that came during the epoch."""
        if not (self._data and self._boats[1]):
            return None
        boat = cue.estimate(stamp, np.array(self._settings.boat.receiver_offset))
        self.follow(stamp, boat, boat)
        sight = unit(self._situation.platform.array(stamp).to_local(boat.position))
        self._data = self._aim(Beam(*self._data.correction[:2], sight), stamp, is_data=True)
        return self._data

    def sensing(self, scheme: Scheme, start: float, is_wasted: bool) -> tuple[Aim, float]:
        """Return the aim of the sensing beam, and ρ.

        If sensing `is_wasted`, the dwell is short and stays on the data beam. A scheme that senses
        all the time carries its data on the sensing beam.
        """
        beam, rho = scheme.wide(start)
        if is_wasted and self._data:
            return self._data, self._settings.tracker.least_rho
        is_data, self._rho = self._rho == rho == 1 and self._had_no_data_beam, rho
        is_data &= scheme.status != "coasting"  # The data beam has missed the hull.
        if self._situation.codebook and not is_data:
            beam = self._stepped(beam, self._situation.codebook)
        return self._aim(beam, start + rho * self._epoch / 2, is_data), rho

    def _stepped(self, beam: Beam, codebook: Codebook) -> Beam:
        """If no stored beam is as wide as `beam`, light another part of it in each dwell."""
        sides, self._steps = np.array([beam.nx, beam.ny]), self._steps + 1
        stored = codebook.sensing_size(sides)
        spare = (
            np.maximum(1 / sides - 1 / stored, 0) * HALF_POWER / (2 * self._settings.array.spacing)
        )
        offset = spare * (2 * (self._steps * EVEN_STEPS % 1) - 1)
        nx, ny = stored.tolist()
        return Beam(nx, ny, from_cosine_pair(*(beam.direction[:2] + offset).tolist()))

    def _aim(self, beam: Beam, middle: float, is_data: bool) -> Aim:
        (stamp, boat, corrected), errors = self._boats, self._errors
        array = self._situation.platform.array(middle)
        if not (is_data and boat and corrected):
            return Aim.of(beam, array, boat, errors.sensing(beam))
        return Aim.of(beam, array, boat, *errors.data(beam, boat, corrected, stamp))
