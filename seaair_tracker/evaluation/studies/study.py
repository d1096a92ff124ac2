"""A grid of settings, each point run on the same seeds: what `compare` and `sweep` both are."""

import hashlib
import itertools
import json
import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.reports.headlines import HEADLINES
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.evaluation.runs.metrics import interval, score
from seaair_tracker.evaluation.studies.campaign import JOURNAL, input_keys, run_jobs
from seaair_tracker.records import Array
from seaair_tracker.settings import OPTIONS, SCHEMES, Settings, declaration, declarations
from seaair_tracker.settings.declare import Value, spelt
from seaair_tracker.sim.any_rig import drawn_rig

MAX_RUNS = 100_000
DEAD_BELOW = 0.5  # link efficiency over the last 10 s
FIGURES = ("epochs", *HEADLINES)
TABLED = (
    *("throughput_mbps", "availability", "link_efficiency", "loss_db", "loss_95_db", "outage"),
    *("pointing_rms_mrad", "mean_rate", "mean_rho"),
)


@dataclass(frozen=True)
class Point:
    """One combination of the varied values, and its runs' figures."""

    values: tuple[Value, ...]
    figures: Mapping[str, Array]  # one number a seed; NaN where a run has none

    def means(self) -> dict[str, float]:
        return {name: interval(values)[0] for name, values in self.figures.items()}

    def half_widths(self) -> dict[str, float]:
        return {name: interval(values)[1] for name, values in self.figures.items()}

    @property
    def efficiency(self) -> float:
        """The mean link efficiency, by which points are ranked; 0 if it is unknown."""
        return float(np.nan_to_num(interval(self.figures["link_efficiency"])[0]))

    @property
    def tenth_percentile(self) -> float:
        return float(np.quantile(self.figures["link_efficiency"], 0.1))

    @property
    def dead_flights(self) -> int:
        return int((self.figures["final_link_efficiency"] < DEAD_BELOW).sum())


@dataclass(frozen=True)
class Study:
    """An axis is named by its key, or by `KEY+KEY` for keys that take the same value."""

    base: Settings
    axes: Mapping[str, Sequence[Value]]
    seed_count: int
    options: Mapping[str, Value] = field(default_factory=dict)  # for each scheme that declares it
    given: Mapping[str, Any] = field(default_factory=dict)  # a drawn rig leaves these alone

    @classmethod
    def of(
        cls, values: Mapping[str, Any], axes: Mapping[str, Sequence[Value]], seed_count: int
    ) -> "Study":
        """From values by dotted key, whose `options.*` may be those of any scheme that is run."""
        scheme = values.get("scheme", Settings.scheme)
        schemes = [*map(str, axes.get("scheme", [scheme]))]
        options = {
            key: declaration(key, *schemes).read(key, value)
            for key, value in values.items()
            if key.startswith(OPTIONS)
        }
        # So that params.yaml names a scheme that has those options, and none that is not run.
        usual = scheme if scheme in SCHEMES else schemes[0]
        first = next((name for name in schemes if name not in SCHEMES), usual)
        return cls(
            _case(Settings(), {**values, "scheme": first}), axes, seed_count, options, values
        )

    @property
    def seeds(self) -> range:
        return range(self.base.seed, self.base.seed + self.seed_count)

    @cached_property
    def cases(self) -> dict[tuple[Value, ...], Settings]:
        """The settings at each point. The last axis changes fastest."""
        runs = self.seed_count * math.prod(map(len, self.axes.values()))
        if runs > MAX_RUNS:
            raise InputError(f"that is {runs} runs, past the limit of {MAX_RUNS}")
        return {
            values: _case(self.base, {**self.options, **self.assignments(values)})
            for values in itertools.product(*self.axes.values())
        }

    @cached_property
    def jobs(self) -> list[Settings]:
        return [
            case.updated(seed | drawn_rig({**self.given, **self.assignments(values), **seed}))
            for values, case in self.cases.items()
            for seed in ({"seed": each} for each in self.seeds)
        ]

    @property
    def tells_of_calibrator(self) -> bool:
        states = map(calibrator_state, self.cases.values())
        return "scheme" in self.axes or any(state != "off" for state in states)

    @property
    def numeric_axes(self) -> list[str]:
        """Those that run through several numbers."""
        return [
            axis
            for axis, values in self.axes.items()
            if type(values[0]) in (int, float) and len(values) > 1
        ]

    @property
    def has_modem(self) -> bool:
        return all(case.radar.is_physical for case in self.cases.values())

    def assignments(self, values: Sequence[Value]) -> dict[str, Value]:
        pairs = zip(self.axes, values, strict=True)
        return {key: value for axis, value in pairs for key in axis.split("+")}

    def claim(self, path: Path | None, name: str, unused: Container[str]) -> Path:
        """The code is no part of the plan: after a change, its runs are done again in place."""
        digest = hashlib.sha256("".join(input_keys(self.jobs)).encode()).hexdigest()
        plan = {"varied": self.axes, "seeds": [*self.seeds], "digest": digest}
        folder = claim_campaign(path, name, plan)
        values = self.base.flat()
        if self.base.installation.drawn:  # a default in the file would replace each seed's draw
            values = {key: value for key, value in values.items() if key in self.given}
        if len({case.scheme for case in self.cases.values() if case.options}) > 1:
            # One scheme's default must not pass for another's.
            values = {key: v for key, v in values.items() if not key.startswith(OPTIONS)}
        run_folder.write_settings({**values, **self.options}, folder, unused)
        return folder

    def run(self, folder: Path, workers: int, scheduler: str | None) -> list[Point]:
        """Do the runs that `folder` does not hold yet, and write runs.csv and summary.json."""
        summaries = run_jobs(score, self.jobs, folder, workers, scheduler)
        rows = [[summary.get(name) for name in FIGURES] for summary in summaries]
        runs = zip(itertools.product(self.cases, self.seeds), rows, strict=True)
        run_folder.write_csv(
            folder / run_folder.RUNS,
            [*self.axes, "seed", *FIGURES],
            ([*map(_cell, values), seed, *row] for (values, seed), row in runs),
        )
        numbers = np.array(rows, float).reshape(len(self.cases), self.seed_count, -1)
        points = [
            Point(values, dict(zip(FIGURES, block.T, strict=True)))
            for values, block in zip(self.cases, numbers, strict=True)
        ]
        run_folder.write_summary(folder, self._summary(points))
        return points

    def ranked(self, points: Sequence[Point]) -> list[Point]:
        """The best first. A sweep over numbers keeps its own order, which shows the trend."""
        if self.numeric_axes:
            return [*points]
        return sorted(points, key=lambda point: -point.efficiency)

    def table(self, points: Sequence[Point]) -> tuple[list[str], list[list[str]]]:
        """A header and rows of the main figures, as mean ± the half-width of its 95% interval."""
        told = int(self.tells_of_calibrator)
        # A figure that no run has, such as the loss of a short flight, gets no column.
        names = [n for n in TABLED if any(np.isfinite(p.figures[n]).any() for p in points)]
        rows = [
            [*map(spelt, point.values)]
            + [calibrator_state(self.cases[point.values])] * told
            + [HEADLINES[name].text(*interval(point.figures[name])) for name in names]
            + [f"{point.tenth_percentile:.3f}", f"{point.dead_flights} of {self.seed_count}"]
            for point in self.ranked(points)
        ]
        labels = [*(HEADLINES[name].label for name in names), "10th percentile", "Dead flights"]
        return [*self.axes, *["Link reports"] * told, *labels], rows

    def _summary(self, points: Sequence[Point]) -> dict[str, Any]:
        summary: dict[str, Any] = {"seeds": [*self.seeds]}
        if [*self.axes] == ["scheme"]:
            summary["schemes"] = {point.values[0]: point.means() for point in points}
        summary["points"] = [
            {
                "settings": self.assignments(point.values),
                "mean": point.means(),
                "half_width": point.half_widths(),
                "tenth_percentile": point.tenth_percentile,
                "dead_flights": point.dead_flights,
            }
            for point in points
        ]
        return summary


def calibrator_state(settings: Settings) -> str:
    """It serves every scheme alike, whenever the simulated radio reports."""
    if (settings.link.reports or settings.installation.drawn) and settings.calibration.enabled:
        return "on"
    return "saved" if settings.calibration.measured else "off"


def claim_campaign(path: Path | None, name: str, plan: Mapping[str, Any]) -> Path:
    """A new folder, or the one in which this very plan was begun."""
    if path and (path / run_folder.PLAN).is_file():
        if _stored_plan(path / run_folder.PLAN) != run_folder.plain(plan):
            raise InputError(
                f"{path} holds another campaign, with other settings, seeds or input files; "
                "choose another --out"
            )
        (path / run_folder.REPORT).unlink(missing_ok=True)  # it may be of other code
        return path
    folder = run_folder.claim(path, name, also=[JOURNAL])
    run_folder.write_json(folder / run_folder.PLAN, plan)
    return folder


def _case(base: Settings, values: Mapping[str, Any]) -> Settings:
    """Without the options that only other schemes declare."""
    known = declarations(values.get("scheme", base.scheme))
    own = {key: v for key, v in values.items() if key in known or not key.startswith(OPTIONS)}
    return run_folder.with_absolute_paths(base.updated(own))


def _stored_plan(path: Path) -> object:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def _cell(value: Value) -> Value:
    return spelt(value) if isinstance(value, bool | tuple) else value
