"""Two tests on the link's reports, for wrong beliefs that the particles alone can fit."""

import math
import statistics
from collections import deque

import numpy as np

from seaair_tracker.records import Array

LEAST_STEP, NOISE_DEVIATIONS = 5.0, 2.5  # dB, and deviations of a report, for a step to count
PASSED, FAILED = 5.0, -7.0  # ln odds
MOST_REPORTS = 50  # in which a link that should be strong must pass
# Reports without a step after which a probe makes one: of quick ones, and of those slower than
# SLOW s, whose few windows are needed for learning the aim.
PATIENCE, SLOW = (3, 8), 0.25
SIDE_LOBE, FALL = 8.0, 13.0  # dB; an array's first side lobe is 13 dB down
WILD_REPORTS, BEST_DECAY = 3, 0.02  # their median drops one wild report; dB a report
LOW_REPORTS, POWER_MEMORY = 25, 0.2  # in a row, which outlast a fade; the weight of one


def log_student(miss: float, scale: float) -> float:
    """ln of Student's density with 4 degrees of freedom, up to a constant."""
    return -math.log(scale) - 2.5 * math.log1p(miss**2 / scale**2 / 4)


class Verification:
    """Wald's sequential test that the power follows our beam, and is not late or another radio's.

        score = Σ ln t(step − predicted) − ln t(step)

    A step in power is scored whenever the particles predict a large one from a change of beam.
    """

    def __init__(self) -> None:
        self.score, self._power, self._untested = 0.0, math.nan, 0
        self.least_step, self._reports = LEAST_STEP, 0
        self.is_required = False  # the radar has the boat, and so the boat should hear us well

    @property
    def has_passed(self) -> bool:
        return self.score >= PASSED

    @property
    def has_failed(self) -> bool:
        return self.score <= FAILED or (self._reports > MOST_REPORTS and not self.has_passed)

    @property
    def is_awaited(self) -> bool:
        return self.is_required and not self.has_passed

    def wants_step(self, response: float, period: float) -> bool:
        """`response` is the dB that turning the beam away should cost."""
        is_due = not self.has_passed and self._untested >= PATIENCE[int(period > SLOW)]
        if is_due := is_due and response > self.least_step:
            self._untested = 0
        return is_due

    def update(self, power: float, steps: Array, weights: Array, noise: float) -> None:
        """`steps` are the particles' predictions since the last report, and `noise` is in dB²."""
        step, self._power = power - self._power, power
        self.least_step = max(LEAST_STEP, NOISE_DEVIATIONS * math.sqrt(noise))
        self._untested += 1
        if not (math.isnan(step) or self.has_passed):
            mean = float(np.average(steps, weights=weights))
            spread = math.sqrt(np.average((steps - mean) ** 2, weights=weights))
            self._reports += self.is_required
            # A fall is sure whatever the aim's error is, but a rise may be only hoped for.
            if mean < -self.least_step or mean > max(self.least_step, 2 * spread):
                scale = math.sqrt(2 * noise)
                self.score += log_student(step - mean, math.hypot(scale, spread))
                self.score -= log_student(step, scale)
                self._untested = 0


class SideLobeTest:
    """A side lobe on the boat passes for the main one, except that the power has fallen."""

    def __init__(self) -> None:
        self._mean, self._best, self._low = math.nan, -math.inf, 0
        self._powers: deque[float] = deque(maxlen=WILD_REPORTS)

    @property
    def has_failed(self) -> bool:
        return self._low >= LOW_REPORTS

    @property
    def has_fallen(self) -> bool:
        """By more than a fade, or a step of the radio's level, would explain."""
        return self._mean < self._best - FALL

    def update(self, power: float, is_tracked: bool) -> None:
        """`power` is in dB over what the link budget gives a perfect beam."""
        self._powers.append(power)
        if len(self._powers) < WILD_REPORTS:
            return
        power = statistics.median(self._powers)
        before = power if math.isnan(self._mean) else self._mean
        self._mean = before + POWER_MEMORY * (power - before)
        self._best = max(self._best - BEST_DECAY, self._mean)
        self._low = self._low + 1 if is_tracked and self._mean < self._best - SIDE_LOBE else 0
