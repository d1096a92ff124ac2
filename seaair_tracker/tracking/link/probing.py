"""When to probe. A probe is another beam than the data beam, for one report's window."""

import math
from typing import NamedTuple

import numpy as np

from seaair_tracker.settings import Settings
from seaair_tracker.tracking.link.choices import Choices, Correction
from seaair_tracker.tracking.link.posterior import Posterior
from seaair_tracker.tracking.link.reports import Reports
from seaair_tracker.tracking.link.window import DELAY_STEP

# Until the radio is known, this share of the slots earns for changing the power at all: so much of
# the slot's own data before it is trusted, and after. After MOST_CHECKS, the best window is taken.
CHECK_SHARE, CHECK_WORTHS, MOST_CHECKS = 0.5, (0.6, 0.15), 25
DOUBTED = 0.9  # the probability that the radio hears us, below which the checks begin again
DRAWS, LONGEST_SLOT = 5, 0.25  # windows that one slot tries to cover; s, unless reports are slower
# After so many seconds with no report at all, a beam of so many elements a side calls for one.
HAILS, HAIL = {2.0: 10, 20.0: 6, 200.0: 6}, 1.1  # the last is how many seconds each lasts
HORIZONS, HORIZON_SLOTS = (1.4, 10.0), 3.0  # for which what a probe teaches serves: s, and slots
LEAD = 0.06  # s before its start by which a command may be sent
OVERLAP = 0.3  # of a slot, which may lie within the one before


class Probe(NamedTuple):
    start: float
    end: float
    beam: Correction


class Slot(NamedTuple):
    start: float
    end: float
    check: float  # the share of its data that a plain change of the power is worth


class Probing:
    def __init__(self, settings: Settings, reports: Reports) -> None:
        self._reports, self._epoch = reports, settings.epoch_duration
        # The shortest time for which a beam stays on.
        self._hold = 1 / settings.steering_rate if settings.steering_rate else self._epoch
        self._probes, self._probed_at = list[Probe](), math.inf
        self._next: Slot | None = None  # in seconds from a report's stamp
        self._planned_until, self._began, self._checks = -math.inf, math.inf, 0

    def hail(self, now: float, data: Correction) -> list[Probe]:
        """A wider beam, for a radio that may be silent because its link has never been up."""
        self._began = min(self._began, now)
        for after, side in HAILS.items():
            start = self._began + after
            if start - 2 * self._epoch < now < start + HAIL and max(data.nx, data.ny) > 1.2 * side:
                wide = data._replace(nx=min(data.nx, side), ny=min(data.ny, side))
                return [Probe(start, start + HAIL, wide)]
        return []

    def slots(self, posterior: Posterior, now: float) -> list[Slot]:
        """Those that open before the next epoch is over."""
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
        """Choose a beam for each. Returns all the probes that are not yet over."""
        self._probes = [each for each in self._probes if each.end > now - self._epoch]
        for start, end, check in slots:
            # What was known has served since the last probe, so the next may serve as long.
            horizon = max(HORIZON_SLOTS * max(end - start, self._reports.period), HORIZONS[0])
            horizon = max(horizon, min(start - self._probed_at, HORIZONS[1]))
            if beam := choices.probe(end - start, horizon, check):
                self._probes.append(Probe(start, end, beam))
                self._checks, self._probed_at = self._checks + int(check > 0), end
        return self._probes

    def _drawn(self, posterior: Posterior) -> Slot:
        """The best window. While none stands out, a stretch that covers several likely ones."""
        reports, windows, chances = self._reports, posterior.windows, posterior.chances
        rows, check, longest = [posterior.best], 0.0, max(reports.period, LONGEST_SLOT)
        is_known = self._checks > MOST_CHECKS or posterior.is_sharp(reports.duration)
        is_trusted = posterior.was_sure and posterior.alive > DOUBTED
        if not (is_known and is_trusted) and posterior.random.uniform() < CHECK_SHARE:
            check = CHECK_WORTHS[posterior.was_sure]
            longest /= 2 if posterior.was_sure else 1  # so that it tells the windows apart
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
