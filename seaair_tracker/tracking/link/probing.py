"""Decides when to probe. A probe is a test beam that replaces the data beam for one report.

In this module, a *slot* is an interval in which a probe could be sent.
"""

import math
from typing import NamedTuple

import numpy as np

from seaair_tracker.settings import Settings
from seaair_tracker.tracking.link.choices import Choices, Correction
from seaair_tracker.tracking.link.posterior import Posterior
from seaair_tracker.tracking.link.reports import Reports
from seaair_tracker.tracking.link.window import DELAY_STEP

# Until the radio is known, CHECK_SHARE of the slots are checks, in which any clear change of the
# power is rewarded. The reward is a share of the slot's data, given in CHECK_WORTHS for before and
# after the radio is trusted. After MOST_CHECKS, the best window is taken as known.
CHECK_SHARE, CHECK_WORTHS, MOST_CHECKS = 0.5, (0.6, 0.15), 25
DOUBTED = 0.9  # The checks begin again if the probability that the radio hears us falls below this.
# One slot tries to cover DRAWS likely windows. It lasts at most LONGEST_SLOT s, or one period of
# the reports if that is longer.
DRAWS, LONGEST_SLOT = 5, 0.25
# What a probe shows stays useful for a time within HORIZONS s, and for at least HORIZON_SLOTS
# slots.
HORIZONS, HORIZON_SLOTS = (1.4, 10.0), 3.0
LEAD = 0.06  # A command may be sent this many seconds before its start.
OVERLAP = 0.3  # This share of a slot may overlap the slot before it.


class Probe(NamedTuple):
    start: float
    end: float
    beam: Correction


class Slot(NamedTuple):
    start: float
    end: float
    check: float  # A clear change of the power is worth this share of the slot's data.


class Probing:
    def __init__(self, settings: Settings, reports: Reports) -> None:
        self._reports, self._epoch = reports, settings.epoch_duration
        # This is the shortest time for which a beam stays on.
        self._hold = 1 / settings.steering_rate if settings.steering_rate else self._epoch
        self._probes, self._probed_at = list[Probe](), math.inf
        self._next: Slot | None = None  # Its times count from a report's stamp.
        self._planned_until, self._checks = -math.inf, 0

    def slots(self, posterior: Posterior, now: float) -> list[Slot]:
        """Return the new slots that start before the end of the next epoch."""
        reports, slots, horizon = self._reports, list[Slot](), now + self._epoch + LEAD
        while reports.has_period and self._planned_until < horizon:
            self._next = self._next or self._drawn(posterior)
            length, start = self._next.end - self._next.start, reports.stamp + self._next.start
            earliest = max(now, self._planned_until - OVERLAP * length)
            start += reports.period * math.ceil((earliest - start) / reports.period)
            if start > horizon:
                break
            slots.append(Slot(start, start + length, self._next.check))
            self._planned_until, self._next = start + length, None
        return slots

    def fill(self, slots: list[Slot], choices: Choices, now: float) -> list[Probe]:
        """Choose a beam for each slot. Return all the probes that have not yet ended."""
        self._probes = [each for each in self._probes if each.end > now - self._epoch]
        for start, end, check in slots:
            # The last probe's result has served until now, so the next one may serve as long.
            horizon = max(HORIZON_SLOTS * max(end - start, self._reports.period), HORIZONS[0])
            horizon = max(horizon, min(start - self._probed_at, HORIZONS[1]))
            if beam := choices.probe(end - start, horizon, check):
                self._probes.append(Probe(start, end, beam))
                self._checks, self._probed_at = self._checks + int(check > 0), end
        return self._probes

    def _drawn(self, posterior: Posterior) -> Slot:
        """Return a slot for the best window, or for several likely ones if none stands out."""
        reports, windows, chances = self._reports, posterior.windows, posterior.chances
        rows, check, longest = [posterior.best], 0.0, max(reports.period, LONGEST_SLOT)
        is_known = self._checks > MOST_CHECKS or posterior.is_sharp(reports.duration)
        is_trusted = posterior.was_sure and posterior.alive > DOUBTED
        if not (is_known and is_trusted) and posterior.random.uniform() < CHECK_SHARE:
            check = CHECK_WORTHS[posterior.was_sure]
            longest /= 2 if posterior.was_sure else 1  # A short slot tells the windows apart.
        if not is_known and min(chances.max(), posterior.radio.up) < 0.5:
            rows = posterior.random.choice(len(chances), DRAWS, p=chances).tolist()
        delays, widths = windows.delays[rows], windows.widths(reports.duration)[rows]
        margins = reports.jitter + np.where(delays == 0, 0.0, DELAY_STEP / 2)
        (start, end), *others = np.transpose(
            [-delays - widths - margins, margins - delays]
        ).tolist()
        start = max(start, end - longest) if others else start
        for opens, closes in others:
            if max(closes, end) - min(opens, start) < longest:
                start, end = min(opens, start), max(closes, end)
        spare = max(self._hold - (end - start), 0.0) / 2
        return Slot(start - spare, end + spare, check)
