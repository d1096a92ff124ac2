"""Closed-loop runs over the same seeds. SEAAIR_JOURNAL names a folder from which to resume."""

import math
import os
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.epochs import EpochJoiner
from seaair_tracker.evaluation.runs.metrics import Tally, interval
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.evaluation.studies.campaign import run_jobs
from seaair_tracker.settings import Settings

from support import scenario

SEEDS = range(7000, 7020)  # no tuning or test may use these
BAND, BANDS = 100.0, 10  # m of slant range; the last holds all beyond it
RADAR_REACH = 200.0  # m


def seeded(name: str, **changes: object) -> list[Settings]:
    return [scenario(name, seed=seed, **changes) for seed in SEEDS]


def flight(settings: Settings) -> dict[str, Any]:
    """The run's summary, with its rates summed by range, and how late it took the boat back."""
    tally = Tally(settings.scheme)
    joiner, places = EpochJoiner(settings, tally.add_epoch), {}
    bands, was_far, returned, retaken = np.zeros((BANDS, 4)), False, math.inf, math.inf
    for now, topic, record in records(settings):
        tally.add(topic, record)
        joiner.receive(topic, record)
        if topic in (topics.UAV_TRUTH, topics.BOAT_TRUTH):
            places[topic] = record.position
        elif topic == topics.LINK:
            distance = math.dist(*places.values())
            row = record.rate, record.perfect_rate, record.rho, 1
            bands[min(int(distance / BAND), BANDS - 1)] += row
            was_far |= distance > 4 * RADAR_REACH
            if was_far and distance < RADAR_REACH:
                returned = min(returned, now)
        elif topic == topics.TRACK and was_far and record.status == "tracking":
            retaken = min(retaken, now)
    joiner.flush()
    return tally.summary() | {"bands": bands, "retaken": retaken - returned}


def results(jobs: list[Settings], function: Callable[[Settings], Any] = flight) -> list[Any]:
    return run_jobs(function, jobs, Path(os.environ.get("SEAAIR_JOURNAL") or _scratch().name))


def values(runs: list[dict[str, Any]], name: str) -> list[Any]:
    return [each.get(name) for each in runs]


def mean_text(samples: list[Any], digits: int = 3) -> str:
    return "{:.{digits}f} ± {:.{digits}f}".format(*interval(samples), digits=digits)


def ratios_text(runs: list[dict[str, Any]]) -> str:
    """The real error over the stated one: in the array's frame, and in the world."""
    ratios = (np.mean(values(runs, key)) ** 0.5 for key in ("nees_array", "nees_world"))
    return "{:.2f}; {:.2f}".format(*ratios)


def findings_text(runs: list[dict[str, Any]]) -> str:
    found = Counter(
        (each["id"], each["topic"].strip("/")[:3]) for run in runs for each in run["findings"]
    )
    texts = (
        f"`{kind}`{' of the UAV' * (topic == 'uav')} in {count}"
        for (kind, topic), count in sorted(found.items())
    )
    return ", ".join(texts) or "none"


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()
