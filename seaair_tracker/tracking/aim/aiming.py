"""Asks a scheme for its beams, has the biases taken out of them, and gives them as aims."""

from seaair_tracker.records import INSTANT, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.aim.point import Aim
from seaair_tracker.tracking.biases import Calibrator
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.schemes.protocol import Scheme
from seaair_tracker.tracking.situation import Situation


class Aiming:
    def __init__(
        self, settings: Settings, situation: Situation, scheme: Scheme, calibrator: Calibrator
    ) -> None:
        self._situation, self._scheme, self._calibrator = situation, scheme, calibrator
        self._epoch = settings.epoch_duration
        self._period = 1 / settings.steering_rate if settings.steering_rate else 0.0
        self._boat: Estimate | None = None
        self._rho, self._had_no_data_beam = 0.0, False  # of the last epoch

    def data(self, boat: Estimate | None, stamp: float, start: float, end: float) -> Aim | None:
        """`boat` is the estimate at `stamp`, and the epoch has from `start` to `end` left for data.

        With steering, the scheme is asked only for the first command's window, so it matters
        little which instant of that it aims for.
        """
        self._boat, has_time = boat, end - start > INSTANT
        asked = start + self._period if self._period else end
        beam = self._scheme.narrow(start, asked) if has_time or self._period else None
        self._had_no_data_beam = bool(boat) and not (beam and has_time)
        if beam is None:
            return None
        corrected = beam
        if boat and self._calibrator.is_active:
            corrected = self._calibrator.data(beam, boat, stamp, (start + max(end, asked)) / 2)
        return Aim.of(beam, corrected, self._situation.platform.array((start + asked) / 2), boat)

    def sensing(self, beam: Beam, start: float, rho: float) -> Aim:
        """A scheme that senses all the time carries its data on this beam too."""
        calibrator, middle = self._calibrator, start + rho * self._epoch / 2
        is_data = self._rho == rho == 1 and self._had_no_data_beam and calibrator.is_active
        self._rho = rho
        if is_data and (boat := self._scheme.estimate(start)):
            corrected = calibrator.data(beam, boat, start, middle)
        else:
            corrected = calibrator.wide(beam)
        return Aim.of(beam, corrected, self._situation.platform.array(middle), self._boat)
