"""Predicts the strength of the echoes from the link budget, corrected by past frames."""

import math

import numpy as np

from seaair_tracker.models.budget import Number, make_budget
from seaair_tracker.records import EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.situation import Situation

NOMINAL_SCATTERERS = 6  # The budget assumes a hull with this many scatterers.
# These are the first and the last step size, in the logarithm of the power.
LEARNING_STEPS = 0.6, 0.15
CLUTTER_MEMORY = 0.2  # the weight of one frame
LARGEST_CORRECTION = math.log(1e6)


class EchoStrength:
    def __init__(self, settings: Settings, situation: Situation) -> None:
        self.budget, self._situation = make_budget(settings), situation
        self.threshold = 10 ** (settings.radar.threshold_db / 10)
        self._length = settings.boat.length
        self._correction = self._nominal = settings.tracker.echo_gain_db * math.log(10) / 10
        self._step = LEARNING_STEPS[0]
        self._clutter: float | None = None  # This is the measured clutter-to-noise ratio for ρ = 1.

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

    @property
    def shortfall(self) -> float:
        """The factor, at least 1, by which the echoes have been weaker than the budget says."""
        return math.exp(max(self._nominal - self._correction, 0.0))

    def detection_probability(self, scnr: Number) -> Number:
        """P_D = exp(−T / (1 + SCNR)), for a Swerling 1 scatterer and a threshold T."""
        return np.exp(-self.threshold / (1 + scnr))

    def mean_scnr(self, frame: EchoFrame, distance: float) -> float | None:
        """Return the mean SCNR of a scatterer on a hull in the frame's beam, or None if unknown."""
        if not (frame.beam and frame.rho):
            return None
        nx, ny, spread = frame.beam.nx, frame.beam.ny, 0.2 * self._length / distance
        gain = nx * ny / (math.hypot(1, nx * spread) * math.hypot(1, ny * spread))
        cosine = max(-float(frame.beam.direction[2]), 0.01)
        return float(self.scnr(frame.rho, gain, nx * ny, distance, cosine))

    def update_clutter(self, frame: EchoFrame) -> None:
        if frame.beam and frame.noise_power > 0 and frame.rho > 0:
            peak = frame.beam.nx * frame.beam.ny if self.budget.clutter_follows_gain else 1
            measured = min(frame.clutter_power / frame.noise_power / frame.rho / peak, 1e12)
            known = measured if self._clutter is None else self._clutter
            self._clutter = known + CLUTTER_MEMORY * (min(measured, 10 * known + 1) - known)

    def update_echoes(self, expected: float, strongest: float) -> None:
        """Step the correction by F(s) − ½, where F(s) = (1 − exp(−s / (1 + SCNR)))^K.

        F is the distribution of the strongest of K echoes, so this needs no count of the hull's
        scatterers. `strongest` is 0 for an empty frame, and NaN from a radar that gives no SCNR.
        """

        def below(level: float) -> float:
            return (-math.expm1(-level / (1 + expected))) ** NOMINAL_SCATTERERS

        empty = below(self.threshold)
        if strongest > 0:
            rank = below(strongest)
        else:  # The echo's strength is not known, so take the middle of its possible ranks.
            rank = empty / 2 if strongest == 0 else (1 + empty) / 2
        corrected = self._correction + self._step * (rank - 0.5)
        self._correction = min(max(corrected, -LARGEST_CORRECTION), LARGEST_CORRECTION)
        self._step = max(0.97 * self._step, LEARNING_STEPS[1])
