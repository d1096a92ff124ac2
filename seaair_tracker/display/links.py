"""Whether one boat's link is good now. Times are those of arrival, so no clock can mislead it."""

import math
from collections import deque
from typing import Any, Literal, NamedTuple

import numpy as np

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.metrics import loss_db
from seaair_tracker.records import Array, LinkQuality, LinkReport
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.link.reports import Outcome, Reports

Grade = Literal["good", "weak", "down", "silent", "unknown"]

MOST_SAMPLES = 3000
NOW, LATELY = 1.0, 30.0  # s: the least time that counts as now, and that which it is compared with
LEAST_SILENCE, SILENT_PERIODS = 2.0, 3  # in s, and in the usual gaps between two messages
GOOD_SHARE, DOWN_SHARE = 0.8, 0.5  # of the perfect rate; the second defines an outage too
WEAK_DB, DOWN_DB = 6.0, 15.0  # below the best reports; those shares, at an SNR of 30 dB
NOISE_BAND_DB = 8.0  # above the lowest reports, in which a report may be only noise
OWN_REPORTS = 4  # that count as now; in a fleet, the rest show the beam on other boats
STUCK_REPORTS = 10  # equal values in a row, which are no longer taken for readings


class Verdict(NamedTuple):
    grade: Grade
    evidence: str
    age: float = math.nan  # s since the newest message


class LinkWatch:
    inputs = topics.LINK, topics.LINK_REPORT, topics.RADIO, topics.CALIBRATION

    def __init__(self, settings: Settings, share: float = 1.0) -> None:
        """`share` is the part of the air time that this boat should get."""
        self._radio: Any = settings.calibration.radio  # until the controller has learnt better
        self._share, self._status, self._reports = share, "silent", Reports()
        self._scores: deque[tuple[float, LinkQuality]] = deque(maxlen=MOST_SAMPLES)
        self._outcomes: deque[tuple[float, Outcome]] = deque(maxlen=MOST_SAMPLES)
        self._extremes: list[float] = []  # the two lowest readings of the flight, and two highest
        self._repeats = 0

    def receive(self, topic: str, record: Any, wall: float) -> None:
        if topic == topics.LINK:
            self._scores.append((wall, record))
        elif topic == topics.RADIO:
            self._radio = record
        elif topic == topics.CALIBRATION:
            self._status = record.status
        elif math.isfinite(record.power_db) and math.isfinite(record.stamp):
            self._take_report(record, wall)

    def verdict(self, wall: float) -> Verdict:
        messages, kind = (self._scores, "score") if self._scores else (self._outcomes, "report")
        if not messages:
            return Verdict("unknown", "no report has come from the boat's radio")
        times = np.array([each[0] for each in messages])
        age, period = wall - times[-1], np.diff(times[-20:]).mean() if len(times) > 1 else 0.0
        if age > max(LEAST_SILENCE, SILENT_PERIODS * min(period, LEAST_SILENCE)):
            return Verdict("silent", f"no new {kind} has come", age)
        return Verdict(*(self._by_truth() if self._scores else self._by_reports()), age)

    def series(self) -> dict[str, Array]:
        """Arrival times and values (n, 2), by topic: the loss in dB, and the raw reports."""
        return {
            topics.LINK: np.reshape([(t, loss_db(each)) for t, each in self._scores], (-1, 2)),
            topics.LINK_REPORT: np.reshape([(t, o.value) for t, o in self._outcomes], (-1, 2)),
        }

    def _take_report(self, report: LinkReport, wall: float) -> None:
        if report.stamp < self._reports.stamp - NOW:  # a bag has looped
            self._reports = Reports()
        for outcome in [*self._reports.take(report, report.stamp)][-1:]:
            self._outcomes.append((wall, outcome))
            self._repeats = self._repeats + 1 if outcome.kind == "repeated" else 0
            if outcome.kind != "absent":
                self._extremes = sorted([*self._extremes, outcome.value])
                del self._extremes[2:-2]

    def _by_truth(self) -> tuple[Grade, str]:
        recent = _since(self._scores, NOW)
        perfect = sum(each.perfect_rate for each in recent)
        share = sum(each.rate for each in recent) / perfect if perfect else 0.0
        grade: Grade = "good" if share >= GOOD_SHARE else "weak" if share > DOWN_SHARE else "down"
        return grade, f"{share:.2f} of the perfect rate, by truth"

    def _by_reports(self) -> tuple[Grade, str]:
        window = max(NOW, OWN_REPORTS * self._reports.period / self._share)
        recent, earlier = (
            self._in_db(
                [each.value for each in _since(self._outcomes, span) if each.kind != "absent"]
            )
            for span in (window, window + LATELY)
        )
        if not len(recent):
            return "down", "the radio reports no link"
        if self._repeats >= STUCK_REPORTS and not self._reports.is_saturated:
            grade: Grade = "down" if self._radio.when_down == "repeat" else "unknown"
            return grade, "the radio repeats one value"
        if self._status == "rejected":
            return "unknown", "the reported power does not follow the beam"
        # Of the reports from this boat's own slots: the median now, and the top tenth lately.
        now, best = _highest(recent, self._share / 2), _highest(earlier, self._share / 10)
        extremes = self._in_db(self._extremes)
        top, floor = _highest(extremes, 0), extremes[:2][-1]
        # After half a minute at the noise floor, the best of that time is only noise too.
        may_be_noise = now < floor + NOISE_BAND_DB
        drop = max((top if may_be_noise and top > now + NOISE_BAND_DB else best) - now, 0)
        evidence = f"{drop:.0f} dB below its best, by the reported power"
        if drop >= WEAK_DB:
            return "down" if drop >= DOWN_DB else "weak", evidence
        if may_be_noise and self._status != "trusted":
            return "unknown", "the reported power is steady, but it may be only noise"
        return "good", evidence

    def _in_db(self, values: list[float]) -> Array:
        """Rising, and on the scale of decibels whatever unit the radio has."""
        levels = np.array(values)
        if self._radio.linear:
            levels = 10 * np.log10(levels.clip(1e-20))
        return np.sort(levels / (self._radio.scale or 1.0))


def _since(messages: deque[tuple[float, Any]], seconds: float) -> list[Any]:
    """Those that came within so long of the newest."""
    return [each for wall, each in messages if wall >= messages[-1][0] - seconds]


def _highest(rising: Array, share: float) -> float:
    """The value with that share above it. Never the very highest, which may be a wrong report."""
    return float(rising[-max(round(share * len(rising)), 2) :][0])
