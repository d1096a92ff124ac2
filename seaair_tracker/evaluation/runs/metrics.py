"""A run's figures, and their intervals over many runs."""

import math
from collections import Counter, defaultdict, deque
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.epochs import Epoch, EpochJoiner
from seaair_tracker.evaluation.runs.run_folder import FORMAT_VERSION, plain
from seaair_tracker.formats.calibration import calibration_values, radio_values
from seaair_tracker.records import INSTANT, Calibration, Finding, LinkQuality, RadioModel
from seaair_tracker.settings import Settings

SETTLING_SECONDS = 5.0
LOSS_SETTLING_SECONDS = 15.0
FINAL_SECONDS = 10.0
GREATEST_LOSS_DB, LOSS_STEP_DB = 30.0, 0.001


def loss_db(link: LinkQuality) -> float:
    """10·log₁₀((2^R_perfect − 1) / (2^R − 1)): of the steady powers that give those rates."""
    perfect, achieved = (math.expm1(math.log(2) * each) for each in (link.perfect_rate, link.rate))
    if not achieved > 0 < perfect:
        return GREATEST_LOSS_DB
    return min(max(10 * math.log10(perfect / achieved), 0.0), GREATEST_LOSS_DB)


class Tally:
    """Running means. Links are counted apart from tracks: an epoch with no track still counts."""

    def __init__(self, scheme: str) -> None:
        self._scheme = scheme
        self._totals: dict[str, float] = defaultdict(float)
        self._counts: dict[str, int] = defaultdict(int)
        self._acquired_at: float | None = None
        self._losses: Counter[int] = Counter()  # a histogram, so that memory stays bounded
        self._first_link = math.inf
        self._final: deque[LinkQuality] = deque()
        self.findings: dict[tuple[str, str], Finding] = {}
        self.calibration: Calibration | None = None  # the last, once reports have been trusted
        self.radio: RadioModel | None = None
        self._has_truth = self._has_true_frames = self._was_aimed = False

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
        if self._acquired_at is None and track.status == "tracking":
            self._acquired_at = epoch.elapsed
        if epoch.link and (epoch.narrow or self._was_aimed):  # a search beam is aimed at no boat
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
        if topic == topics.LINK:
            self.add_link(record)
        elif topic == topics.RADIO:
            self.radio = record
        elif topic == topics.FINDING:
            self.findings[record.id, record.topic] = record
        elif topic == topics.CALIBRATION and (self.calibration or record.status == "trusted"):
            self.calibration = record

    def summary(self) -> dict[str, Any]:
        """What summary.json holds. A figure needing absent truth is left out; None has no value."""
        mean = self._mean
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
        summary |= {"time_to_acquire": self._acquired_at, "tracking_share": mean("tracking")}
        if self._has_truth:
            summary |= {
                "position_rms": math.sqrt(mean("error")),
                "position_rms_after_5s": math.sqrt(mean("settled_error")),
                "nees_world": mean("nees_world"),
            }
        if self._has_true_frames:
            summary["nees_array"] = mean("nees_array")
        summary |= {"nis": mean("nis"), "findings": [*map(asdict, self.findings.values())]}
        if self.calibration:
            values = calibration_values(self.calibration)
            del values["calibration.measured"], values["calibration.correlation"]
            summary["calibration"] = {key.partition(".")[2]: values[key] for key in values} | {
                "navigation": self.calibration.navigation,
                "navigation_deviation": self.calibration.navigation_deviation,
            }
        if self.radio:
            summary["radio"] = {
                key.rpartition(".")[2]: v for key, v in radio_values(self.radio).items()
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

    tally = Tally(settings.scheme)
    joiner = EpochJoiner(settings, tally.add_epoch)
    for _, topic, record in records(settings):
        tally.add(topic, record)
        joiner.receive(topic, record)
    joiner.flush()
    return tally.summary()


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
