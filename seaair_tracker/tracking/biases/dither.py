"""How to disturb the data beam so that the reports tell something, and no more than pays."""

import math
from collections import deque
from statistics import median

import numpy as np

from seaair_tracker.records import LinkReport

HORIZON = 40.0  # reports that what is learnt is expected to serve
# The dither in deviations of the error, and the most nepers that it may cost.
REACH, DEEPEST = 0.75, 0.12
# Of the beam's sides. A probe lowers the power by 5 dB, which a true report must show. A deep one
# shows even with the receiver far off the beam's axis, and also says how far.
PROBE_SIZE, DEEP_PROBE_SIZE = 0.56, 0.09
PROBE_SPACING, DOUBTING_SPACING = 150, 4  # reports between probes, beyond those on their way
IDLE_STEP = 0.3  # of a report: with no dither, bad reports can move nothing


class Dither:
    """One draw for each report's window, and nothing in the epochs that no report will cover.

    The signs are random, so reports with wrong stamps show no gradient rather than a false one.
    """

    def __init__(self, epoch_duration: float) -> None:
        self._epoch, self._random = epoch_duration, np.random.default_rng(0)
        self._gaps: deque[float] = deque([epoch_duration], maxlen=5)
        self._report: LinkReport | None = None
        self._drawn_for, self._since_probe = -math.inf, math.inf
        self.period, self.size = epoch_duration, 1.0  # the latter is less in a probe
        self._signs, self._delay, self._step = (1, 1), 0.0, 1.0

    def update(self, report: LinkReport, now: float) -> None:
        if self._report and (gap := report.stamp - self._report.stamp) > 0:
            self._gaps.append(gap)
            self.period = max(median(self._gaps), self._epoch)
        self._report, self._delay = report, now - report.stamp

    def covers(self, stamp: float, is_sure: bool) -> bool:
        """Whether a report will cover the epoch about `stamp`. If so, make its draw."""
        if (report := self._report) is None:
            return False
        middle = report.stamp - report.duration / 2
        middle += self.period * round((stamp - middle) / self.period)
        if abs(stamp - middle) > (report.duration + self._epoch) / 2:
            return False
        # A window that lies across two epochs needs both to have the same draw.
        is_split = abs(stamp - middle) > self._epoch / 2 - report.duration / 4
        held = 1.5 if is_split and self.period < 1.5 * self._epoch else 0.5
        if abs(middle - self._drawn_for) > held * self.period:
            draw = int(self._random.integers(12))
            self._drawn_for, self._signs = middle, (1 - 2 * (draw & 1), 1 - (draw & 2))
            # A probe costs as long as it lasts, so sparse and short reports get them more often.
            duty = min(max(report.duration, self._epoch) / self.period, 1.0)
            answered = DOUBTING_SPACING + self._delay / self.period
            spacing = max(PROBE_SPACING * duty * is_sure, answered)
            is_due = self._since_probe + draw // 4 >= spacing
            self._since_probe = 0 if is_due else self._since_probe + (held + 0.5) * self._step
            self._step = IDLE_STEP if is_sure else 1.0
            self.size = (PROBE_SIZE if is_sure else DEEP_PROBE_SIZE) if is_due else 1.0
        return True

    def offset(self, axis: int, variance: float, curvature: float, noise: float) -> float:
        """In one cosine, for an error of `variance`, ln G = −curvature·a², and `noise` in Np².

        A dither d costs curvature·d², and lowers the variance S by 4·curvature²·d²·S² / noise.
        """
        if 4 * HORIZON * (curvature * variance) ** 2 < noise:
            return 0.0
        self._step = 1.0
        return self._signs[axis] * math.sqrt(min(REACH**2 * variance, DEEPEST / curvature))
