"""How strong the echoes will be: the link budget, corrected by what the frames have shown."""

import math

import numpy as np

from seaair_tracker.models.array import line_pattern
from seaair_tracker.models.budget import Number, make_budget
from seaair_tracker.records import Array, Beam, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.scheme import Situation

LEARNING_RATE = 0.02  # a detection
CLUTTER_MEMORY = 0.2  # the weight of one frame
LARGEST_CORRECTION = math.log(1e6)


class Strength:
    def __init__(self, settings: Settings, situation: Situation) -> None:
        self.budget, self._situation = make_budget(settings), situation
        self._is_ideal = settings.radar.ideal
        # The ideal radar has no threshold, but a detection below the noise is worth nothing.
        self.threshold = 1.0 if self._is_ideal else 10 ** (settings.radar.threshold_db / 10)
        self._correction = 0.0  # ln of the echoes' strength over the budget's
        self._clutter: float | None = None  # over noise, for a whole dwell, as the frames say

    def scnr(
        self, rho: Number, gain: Number, peak: Number, distance: float, cosine: float
    ) -> Number:
        """Mean SCNR of a scatterer that gets `gain` from a beam whose greatest gain is `peak`."""
        echo = self.budget.echo_snr(rho, gain, distance, cosine) * math.exp(self._correction)
        if self._clutter is not None:
            clutter = self._clutter * rho * (peak if self.budget.clutter_follows_gain else 1)
        elif sea := self._situation.sea:
            clutter = self.budget.clutter_ratio(sea, rho, peak, distance, cosine, distance * cosine)
        else:
            clutter = 0.0
        return echo / (1 + clutter)

    def chance(self, scnr: Number) -> Number:
        """Of detecting a Swerling 1 scatterer."""
        return np.exp(-self.threshold / (1 + scnr))

    def under(self, beam: Beam, rho: float, directions: Array, distance: float) -> Array:
        """Mean SCNR towards each of `directions`, in the array's frame."""
        pattern = line_pattern(np.array([beam.nx, beam.ny]), directions[:, :2] - beam.direction[:2])
        peak, cosine = beam.nx * beam.ny, max(-float(beam.direction[2]), 0.01)
        return self.scnr(rho, peak * pattern[:, 0] * pattern[:, 1], peak, distance, cosine)

    def hear_clutter(self, frame: EchoFrame) -> None:
        if frame.beam and frame.noise_power > 0 and frame.rho > 0:
            peak = frame.beam.nx * frame.beam.ny if self.budget.clutter_follows_gain else 1
            heard = min(frame.clutter_power / frame.noise_power / frame.rho / peak, 1e12)
            known = heard if self._clutter is None else self._clutter
            self._clutter = known + CLUTTER_MEMORY * (heard - known)

    def hear_echoes(self, measured: Array, expected: Array) -> None:
        """A Swerling 1 detection passes the threshold by its mean power, on average."""
        ratio = float((measured - self.threshold).sum() / (expected + 1).sum())
        if math.isfinite(ratio) and not self._is_ideal:
            step = min(LEARNING_RATE * len(measured), 0.2) * min(max(ratio, 0.0) - 1, 4.0)
            self._correction = min(max(self._correction + step, -LARGEST_CORRECTION), 14.0)
