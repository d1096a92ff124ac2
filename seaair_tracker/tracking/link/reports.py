"""Follows the sequence of link reports: when one is due, and whether it holds a new reading."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import groupby
from statistics import median, median_low
from typing import Literal, NamedTuple

from seaair_tracker.records import LinkReport

# s. FIRST_PERIOD is assumed until two reports have come. A report that follows another within
# SHORTEST_PERIOD is skipped.
FIRST_PERIOD, SHORTEST_PERIOD = 1.0, 0.045
FEW_GAPS = 5  # Until there are this many gaps, the period is at most FIRST_PERIOD.
OUT_OF_ORDER = 0.6  # s by which a report may be older than the newest
LONGEST_GAP = 2.0  # After a silence, only this many seconds of missing reports are fused.
# A sentinel is a value by which a radio says "no link". It counts as a real reading if a recent
# whole-number reading lies within NEAR_SENTINEL of it.
SENTINELS, NEAR_SENTINEL = (0.0, -128.0, 128.0, 255.0), 5.0
# The highest of the last READINGS values is a ceiling if it came CLIPPED times, in RETURNS runs.
READINGS, CLIPPED, RETURNS = 20, 7, 2
NOISE = 3.0  # Readings that differ by less than this are about equally low.


class Outcome(NamedTuple):
    """What came when a report was due. A sentinel counts as `absent`, but keeps its value."""

    stamp: float
    kind: Literal["new", "repeated", "absent"]
    value: float


class Reports:
    def __init__(self) -> None:
        # These are the stamps of the newest report and of the newest outcome.
        self.stamp = self._due_from = -math.inf
        self.period, self.jitter, self.duration = FIRST_PERIOD, 0.0, 0.0  # s
        self.has_sentinel, self.ceiling = False, math.inf
        self._gaps: deque[float] = deque(maxlen=9)
        self._ages: deque[float] = deque(maxlen=30)
        # Their median is used, so that one wrong report cannot cause a long probe.
        self._durations: deque[float] = deque(maxlen=3)
        self._readings: deque[float] = deque(maxlen=READINGS)
        self._changes: deque[float] = deque(maxlen=9)  # These are the readings without repeats.

    @property
    def is_low(self) -> bool:
        """Whether the reading has changed and is among the lowest, as it is after a fade."""
        changes = self._changes
        return len(changes) > 1 and changes[-1] < max(median_low(changes), min(changes) + NOISE)

    @property
    def has_period(self) -> bool:
        return bool(self._gaps) or self._due_from > self.stamp

    @property
    def is_saturated(self) -> bool:
        """Whether most readings lie on the ceiling, and so say only that the link is good."""
        return 2 * self._readings.count(self.ceiling) >= READINGS

    def take(self, report: LinkReport, now: float) -> Iterator[Outcome]:
        """Yield the outcomes of any reports that are missing before this one, and then its own."""
        gap = report.stamp - self.stamp
        if abs(gap) < SHORTEST_PERIOD or gap < -OUT_OF_ORDER:
            return
        self._ages.append(now - report.stamp)
        if 0 < gap < math.inf:
            self._gaps.append(gap)
            # The longer gaps may contain missing reports.
            self.period = sorted(self._gaps)[len(self._gaps) // 3]
            if len(self._gaps) < FEW_GAPS:
                self.period = min(self.period, FIRST_PERIOD)
            self.jitter += 0.1 * (abs(math.remainder(gap, self.period)) - self.jitter)
            yield from self._missing(report.stamp)
        self._durations.append(report.duration)
        self.duration, self.stamp = median_low(self._durations), max(self.stamp, report.stamp)
        self._due_from = max(self._due_from, report.stamp)
        yield self._outcome(report.stamp, float(report.power_db), gap)

    def overdue(self, now: float) -> Iterator[Outcome]:
        """Yield an outcome for each report that is overdue, allowing for the usual delay."""
        if self._ages and now > self._due_from + self.period:
            yield from self._missing(now - min(max(self._ages), 2 * median(self._ages) + 0.3))

    def _missing(self, until: float) -> Iterator[Outcome]:
        while self._due_from + self.period + min(self.period / 2, 0.3) + 2 * self.jitter < until:
            self._due_from += self.period
            if self._due_from > until - LONGEST_GAP:
                yield Outcome(self._due_from, "absent", math.nan)

    def _outcome(self, stamp: float, value: float, gap: float) -> Outcome:
        last = self._readings[-1] if self._readings else math.nan
        near = (each.is_integer() and abs(value - each) <= NEAR_SENTINEL for each in self._readings)
        if value in SENTINELS and not any(near):
            self.has_sentinel = True
            return Outcome(stamp, "absent", value)
        self._readings.append(value)
        if value != last:
            self._changes.append(value)
            self._find_ceiling(value)
        # A radio that has just been silent does not repeat itself, but has heard us again.
        is_repeat = value == last and gap < self.period + LONGEST_GAP
        return Outcome(stamp, "repeated" if is_repeat else "new", value)

    def _find_ceiling(self, value: float) -> None:
        """Detect a radio that clips. Its readings return to one highest value again and again."""
        runs = sum(each == value for each, _ in groupby(self._readings))
        # A value far below the recent ones is more probably the last one of a link that is down.
        is_top = value == max(self._readings) and value > max(self._changes) - NOISE
        if is_top and runs >= RETURNS and self._readings.count(value) >= CLIPPED:
            self.ceiling = value
        elif value > self.ceiling:
            self.ceiling = math.inf
