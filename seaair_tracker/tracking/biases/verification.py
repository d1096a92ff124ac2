"""A sequential test that the reported power follows our beam.

The particles alone can fit another radio's reports, or late ones, by moving the aim. So each time
that they predict a large step in power from a change of beam, the step that comes is scored.
"""

import math

import numpy as np

from seaair_tracker.records import Array

LEAST_STEP, NOISE_DEVIATIONS = 5.0, 2.5  # dB, and deviations of a report, for a step to count
LEAST_SHARE = 0.35  # of the predicted step, which must come
PASSED, FAILED = 3, -4  # steps that came, less those that did not
MOST_REPORTS = 50  # in which a link that should be strong must pass
# Reports without a step after which a probe makes one: of quick ones, and of those slower than
# SLOW s, whose few windows are needed for learning the aim.
PATIENCE, SLOW = (3, 8), 0.25


class Verification:
    def __init__(self) -> None:
        self.score, self._power, self._untested = 0, math.nan, 0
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
                self.score += 1 if step / mean > LEAST_SHARE else -1
                self._untested = 0
