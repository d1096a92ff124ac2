"""A run's figures, and their intervals over many runs."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.epochs import Epoch, EpochJoiner
from seaair_tracker.evaluation.runs.lessons import Lessons
from seaair_tracker.evaluation.runs.run_folder import FORMAT_VERSION, plain
from seaair_tracker.formats.calibration import calibration_values, radio_values
from seaair_tracker.models.slots import Slots
from seaair_tracker.records import INSTANT, LinkQuality
from seaair_tracker.settings import Settings

SETTLING_SECONDS = 5.0
LOSS_SETTLING_SECONDS = 15.0
FINAL_SECONDS = 10.0
GREATEST_LOSS_DB, LOSS_STEP_DB = 30.0, 0.001
OF_THE_MODEM = "snr_db", "throughput_mbps", "availability"
_MOST = "epochs", "longest_wait"  # of which a fleet's total is the greatest


def loss_db(link: LinkQuality) -> float:
    """10·log₁₀((2^R_perfect − 1) / (2^R − 1)): of the steady powers that give those rates."""
    perfect, achieved = (math.expm1(math.log(2) * each) for each in (link.perfect_rate, link.rate))
    if not achieved > 0 < perfect:
        return GREATEST_LOSS_DB
    return min(max(10 * math.log10(perfect / achieved), 0.0), GREATEST_LOSS_DB)


class Tally:
    """Running means. Links are counted apart from tracks: an epoch with no track still counts."""

    def __init__(self, scheme: str, boat: str = "") -> None:
        self._scheme, self._boat, self.lessons = scheme, boat, Lessons()
        self._served_until, self._longest_wait = math.inf, 0.0  # in a fleet
        self._totals: dict[str, float] = defaultdict(float)
        self._counts: dict[str, int] = defaultdict(int)
        self._acquired_at = math.inf
        self._losses: Counter[int] = Counter()  # a histogram, so that memory stays bounded
        self._first_link = math.inf
        self._final: deque[LinkQuality] = deque()
        self._has_truth = self._has_true_frames = self._was_aimed = False

    @classmethod
    def of_fleet(cls, boats: Mapping[str, "Tally"]) -> dict[str, Any]:
        """A fleet's summary. The totals are over all the slots, and over all the boats' epochs."""
        total, summaries = cls(next(iter(boats.values()))._scheme), {}
        for name, own in boats.items():
            summaries[name] = own.summary()
            for key in own._counts.keys() - {"air_share"}:
                total._totals[key] += own._totals[key]
                total._counts[key] += own._counts[key]
            total._losses += own._losses
            total._final += own._final
            total._acquired_at = min(total._acquired_at, own._acquired_at)
            total._has_truth |= own._has_truth
            total._has_true_frames |= own._has_true_frames
            found = own.lessons.findings.values()  # two boats may each have one on a shared topic
            total.lessons.findings |= {(each.message, each.topic): each for each in found}
        most = {key: max(each.get(key, 0) for each in summaries.values()) for key in _MOST}
        return total.summary() | most | {"boats": summaries}

    def add_link(self, link: LinkQuality) -> None:
        self._add(
            rate=link.rate,
            perfect_rate=link.perfect_rate,
            outage=link.rate <= link.perfect_rate / 2,  # so no rate at all is always an outage
            rho=link.rho,
        )
        self._final.append(link)
        while abs(link.stamp - self._final[0].stamp) > FINAL_SECONDS - 10 * INSTANT:
            self._final.popleft()
        self._first_link = min(self._first_link, link.stamp)
        if link.stamp > self._first_link + LOSS_SETTLING_SECONDS - 10 * INSTANT:
            self._add(loss=(loss := loss_db(link)))
            self._losses[round(loss / LOSS_STEP_DB)] += 1

    def add_epoch(self, epoch: Epoch) -> None:
        track = epoch.track
        if track.status == "tracking":
            self._acquired_at = min(self._acquired_at, epoch.elapsed)
        has_data = epoch.narrow and not (epoch.wide and epoch.wide.rho == 1)
        if epoch.link and (has_data or self._was_aimed):  # a search beam is aimed at no boat
            self._add(pointing=epoch.link.pointing_error**2)
        self._was_aimed = math.isfinite(track.position[0])
        self._has_truth |= epoch.truth is not None
        self._has_true_frames |= epoch.boat is not None
        self._add(
            tracking=track.status == "tracking",
            error=epoch.error**2,
            settled_error=epoch.error**2 if epoch.elapsed > SETTLING_SECONDS else math.nan,
            nees_world=epoch.nees_world,
            nees_array=epoch.nees_array,
            nis=track.nis / track.nis_dimension if track.nis_dimension else math.nan,
        )

    def add(self, topic: str, record: Any) -> None:
        """Take any record that is not part of an epoch."""
        self.lessons.receive(topic, record)
        if topic == topics.LINK:
            self.add_link(record)
        elif topic == topics.LINK_SERVICE:
            self._add(**{name: getattr(record, name) for name in (*OF_THE_MODEM, "best_rate")})
        elif topic == topics.BEAM_SLOT:
            self._add(air_share=record.boat == self._boat)
            if record.boat == self._boat and record.is_search:
                self._served_until = math.inf
            elif record.boat == self._boat:
                self._longest_wait = max(self._longest_wait, record.start - self._served_until)
                self._served_until = record.end

    def summary(self) -> dict[str, Any]:
        """What summary.json holds. A figure needing absent truth is left out; None has no value."""
        mean, lessons = self._mean, self.lessons
        summary: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "scheme": self._scheme,
            "epochs": self._counts["tracking"] or self._counts["rate"],
        }
        if self._counts["rate"]:
            rate, perfect = np.sum([(each.rate, each.perfect_rate) for each in self._final], 0)
            summary |= {
                "link_efficiency": mean("rate") / (mean("perfect_rate") or math.nan),
                "final_link_efficiency": rate / (perfect or math.nan),
                "loss_db": mean("loss"),
                "loss_95_db": self._loss_quantile(0.95),
                "outage": mean("outage"),
                "pointing_rms_mrad": 1e3 * math.sqrt(mean("pointing")),
                "mean_rate": mean("rate"),
                "mean_rho": mean("rho"),
            }
        if self._counts["availability"]:
            summary |= {name: mean(name) for name in OF_THE_MODEM}
        if self._counts["best_rate"]:
            summary["codebook_efficiency"] = mean("rate") / (mean("best_rate") or math.nan)
        if self._counts["air_share"]:
            summary |= {
                "air_share": mean("air_share"),
                "longest_wait": round(self._longest_wait, 5),
            }
            for name in summary.keys() & {"mean_rate", "throughput_mbps"}:
                summary[name] *= mean("air_share")  # so that the boats' add up to the total
        summary |= {"time_to_acquire": self._acquired_at, "tracking_share": mean("tracking")}
        if self._has_truth:
            summary |= {
                "position_rms": math.sqrt(mean("error")),
                "position_rms_after_5s": math.sqrt(mean("settled_error")),
                "nees_world": mean("nees_world"),
            }
        if self._has_true_frames:
            summary["nees_array"] = mean("nees_array")
        summary |= {"nis": mean("nis"), "findings": [*map(asdict, lessons.findings.values())]}
        if lessons.is_calibrated and lessons.calibration:
            values = calibration_values(lessons.calibration)
            del values["calibration.measured"], values["calibration.correlation"]
            summary["calibration"] = {key.partition(".")[2]: values[key] for key in values} | {
                "navigation": lessons.calibration.navigation,
                "navigation_deviation": lessons.calibration.navigation_deviation,
            }
        if lessons.radio:
            summary["radio"] = {
                key.rpartition(".")[2]: v for key, v in radio_values(lessons.radio).items()
            }
        return plain(summary)

    def _add(self, **values: float) -> None:
        for name, value in values.items():
            if math.isfinite(value):
                self._totals[name] += float(value)
                self._counts[name] += 1

    def _loss_quantile(self, share: float) -> float:
        left = share * self._counts["loss"]
        for step, count in sorted(self._losses.items()):
            if (left := left - count) <= 0:
                return step * LOSS_STEP_DB
        return math.nan

    def _mean(self, name: str) -> float:
        return self._totals[name] / (self._counts[name] or math.nan)


def score(settings: Settings) -> dict[str, Any]:
    """The summary of one run in this process. It writes no files."""
    from seaair_tracker.evaluation.runs.runner import (
        records,  # a replay has no use for the simulator
    )

    boats, slots = settings.boats(), Slots()
    tallies = {name: Tally(settings.scheme, name) for name in boats}
    joiners = {name: EpochJoiner(own, tallies[name].add_epoch) for name, own in boats.items()}
    for _, whole, record in records(settings):
        for name, topic in slots.routed(whole, record, boats):
            tallies[name].add(topic, record)
            joiners[name].receive(topic, record)
    for joiner in joiners.values():
        joiner.flush()
    return Tally.of_fleet(tallies) if settings.fleet.names else tallies[""].summary()


def interval(values: ArrayLike, axis: int = 0) -> tuple[Any, Any]:
    """The mean along `axis`, and the half-width of its 95% interval by Student's t.

    None and NaN are left out. With one value the half-width is NaN; with none, the mean too.
    """
    from scipy.special import stdtrit

    samples = np.asarray(values, dtype=float)
    count = np.isfinite(samples).sum(axis)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(samples, axis) / count
        variance = np.nansum((samples - np.expand_dims(mean, axis)) ** 2, axis) / (count - 1)
        return mean, stdtrit(count - 1, 0.975) * np.sqrt(variance / count)
