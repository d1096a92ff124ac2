"""Asks a scheme for its beams, has the biases taken out of them, and gives them as aims."""

from seaair_tracker.records import INSTANT, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.aim.point import Aim
from seaair_tracker.tracking.biases import Biases
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.schemes.protocol import Scheme
from seaair_tracker.tracking.situation import Situation


class Aiming:
    def __init__(self, settings: Settings, situation: Situation, biases: Biases) -> None:
        self._situation, self._biases = situation, biases
        self._epoch = settings.epoch_duration
        self._period = 1 / settings.steering_rate if settings.steering_rate else 0.0
        self._boats: tuple[float, Estimate | None, Estimate | None] = 0.0, None, None
        self._rho, self._had_no_data_beam = 0.0, False  # of the last epoch

    def follow(self, stamp: float, boat: Estimate | None, corrected: Estimate | None) -> None:
        """Take the scheme's estimate at `stamp`, and the same with the biases taken out."""
        self._boats = stamp, boat, corrected

    def data(self, scheme: Scheme, start: float, end: float) -> Aim | None:
        """The epoch has from `start` to `end` left for data.

        With steering, the scheme is asked only for the first command's window, so it matters
        little which instant of that it aims for.
        """
        has_time, asked = end - start > INSTANT, start + self._period if self._period else end
        beam = scheme.narrow(start, asked) if has_time or self._period else None
        self._had_no_data_beam = not (beam and has_time)
        return self._aim(beam, (start + asked) / 2, is_data=True) if beam else None

    def sensing(self, beam: Beam, start: float, rho: float) -> Aim:
        """A scheme that senses all the time carries its data on this beam too."""
        is_data, self._rho = self._rho == rho == 1 and self._had_no_data_beam, rho
        return self._aim(beam, start + rho * self._epoch / 2, is_data)

    def _aim(self, beam: Beam, middle: float, is_data: bool) -> Aim:
        (stamp, boat, corrected), biases = self._boats, self._biases
        array = self._situation.platform.array(middle)
        if not (is_data and boat and corrected):
            return Aim.of(beam, array, boat, biases.sensing(beam))
        correction = biases.data(beam, boat, corrected, stamp)
        return Aim.of(beam, array, boat, correction, biases.link.probing.probes)
