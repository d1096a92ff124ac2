"""Closed-loop runs in which one of the controller's inputs is spoilt on its way."""

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.runner import make_components, records
from seaair_tracker.sim.faults import FAULTS, Onset


class Spoilt:
    """Wraps a controller. `spoil(topic, record)` gives a record, None, (delay, record), or a list.

    The list is of (delay, topic, record).
    """

    def __init__(self, controller, spoil):
        self.controller, self._spoil, self.inputs = controller, spoil, controller.inputs
        self._queue, self._order, self._now = [], itertools.count(), 0.0

    @property
    def due(self):
        return self.controller.due

    def receive(self, topic, record):
        spoilt = self._spoil(topic, record)
        if not isinstance(spoilt, list):
            delay, record = spoilt if isinstance(spoilt, tuple) else (0.0, spoilt)
            spoilt = [] if record is None else [(delay, topic, record)]
        for delay, *message in spoilt:
            heapq.heappush(self._queue, (self._now + delay, next(self._order), *message))

    def advance(self, now):
        self._now = now
        while self._queue and self._queue[0][0] <= now:
            self.controller.receive(*heapq.heappop(self._queue)[2:])
        return self.controller.advance(now)


def flown(settings, spoil=lambda topic, record: record):
    """Every record of the run, by topic."""
    components, heard = make_components(settings), defaultdict(list)
    components["controller"] = Spoilt(components["controller"], spoil)
    for _, topic, record in records(settings, components=components):
        heard[topic].append(record)
    return heard


def efficiency(heard, after=0.0, until=math.inf):
    links = [link for link in heard[topics.LINK] if after < link.stamp <= until]
    return sum(link.rate for link in links) / sum(link.perfect_rate for link in links)


def bad_reports(kind, start=0.0):
    """A `spoil` that makes the link reports bad in this way from `start` on."""
    random, seen, count = np.random.default_rng(1), [], itertools.count()

    def change(report):
        seen.append(report.power_db)
        power, is_fading = report.power_db, report.stamp % 10 > 6
        powers = {
            "saturated": min(power, seen[0] - 4),
            "clipped": min(power, np.median(seen[:30]).round() - 5),
            "frozen": seen[0],
            "non-finite": random.choice([math.nan, math.inf, -math.inf, power]),
            "deep fade": power + is_fading * (10 * math.log10(random.exponential()) - 25),
            "wrong radio": round(-70 + 2 * math.sin(report.stamp) + random.normal()),
        }
        if kind in powers:
            return replace(report, power_db=float(powers[kind]))
        return {
            "late": (1.5, report),
            "late, and stamped on arrival": (0.5, replace(report, stamp=report.stamp + 0.5)),
            "sparse": None if next(count) % 10 else report,
            "missing": None,
        }[kind]

    def spoil(topic, record):
        return change(record) if topic == topics.LINK_REPORT and record.stamp >= start else record

    return spoil


def faulty(name, start=-math.inf, end=math.inf, size=1.0):
    """A `spoil` for one of the simulator's faults, on the stamps from `start` to `end`."""
    (wanted, change), first, random = FAULTS[name], [], np.random.default_rng(0)

    def spoil(topic, record):
        if topic != wanted or not start <= record.stamp < end:
            return record
        first[:] = first or [record]
        onset = Onset(record.stamp - first[0].stamp, first[0], size, random)
        return [(delay, topic, each) for delay, each in change(record, onset)]

    return spoil


BAD_REPORTS = (
    *("late", "late, and stamped on arrival", "sparse", "missing", "saturated", "clipped"),
    *("frozen", "non-finite", "deep fade", "wrong radio"),
)
