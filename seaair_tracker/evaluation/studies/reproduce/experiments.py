"""The runs. Every scheme and every case gets the same seeds, and the paper's case comes first."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seaair_tracker.evaluation.runs.metrics import score
from seaair_tracker.evaluation.studies.campaign import Job, run_jobs
from seaair_tracker.evaluation.studies.reproduce.trace import trace
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings

Changes = dict[str, object]
Trace = Mapping[str, Array]  # by quantity: (seeds, time), and then the state

# The paper moves its receiver with the hull's own velocity. Only on the yaw axis has ours no ω×r.
ON_THE_YAW_AXIS: Changes = {"boat.receiver_offset": (0.0, 0.0, 1.7)}
# The boat sails 150 m in a whole run, so it can stay near a fixed UAV for only a part of one.
PASS_START, LEAST_EPOCHS = (25.0, 5.0), 4
TRACED_SHARE, SWEPT_SHARE = 1 / 4, 1 / 8

TABLE_I, SHORT_RANGE, ON_THE_HULL = "Table I", "short range", "the wide beam on the hull"
SHORT_RANGE_ALTITUDE = 20
SIZES = {TABLE_I: 18, "a 32×32 array": 32, "a 64×64 array": 64}
ALTITUDES = (10, 20, 40, 100, 200)
# The paper gives neither altitudes nor powers. Only under about 40 m does its sub-array leave ρ a
# choice. Powers stop where the track begins to be lost: our restart from telemetry would take over.
CLUTTER_SWEEPS = {
    "Table I at 10 to 30 m": ((10, 20, 30), (1e-6, 1e-3, 1e-2, 1e-1)),
    "Table I at 40 to 100 m": ((40, 70, 100), (1e-6, 1e-5, 1e-4, 1e-3)),
}

# Table I lists one process noise, so each baseline runs with that as well as with its own.
BASELINES, UNTUNED = ("isac-ab", "point-target"), ", Table I's noise"
TRACED = ("paper", *BASELINES, *(name + UNTUNED for name in BASELINES))
PROPOSED = "paper", "paper-wide"
SCHEMES = (*PROPOSED, *BASELINES, "rigid")
SWEPT = (*PROPOSED, "point-target", "point-target" + UNTUNED)
NOISES = ("angle_noise", "range_noise", "velocity_noise")


@dataclass
class ClutterSweep:
    altitudes: tuple[int, ...]
    powers: tuple[float, ...]
    throughput: Array  # (altitudes, powers, seeds)
    rho: Array


@dataclass
class Results:
    """Each mapping is by case, and then by scheme."""

    base: Settings
    traces: dict[str, dict[str, Trace]]
    by_altitude: dict[str, dict[str, Array]]  # throughput: (altitudes, seeds)
    by_clutter: dict[str, ClutterSweep]


def close_pass(base: Settings, share: float) -> Changes:
    epochs = max(round(share * base.duration / base.epoch_duration), LEAST_EPOCHS)
    return {"boat.start": PASS_START, "duration": epochs * base.epoch_duration}


def settings_for(base: Settings, scheme: str, case: Changes) -> Settings:
    """A case's `tracker.paper` keys are for the proposed schemes, so cases share the others."""
    name = scheme.removesuffix(UNTUNED)
    if name in BASELINES:
        case = {key: value for key, value in case.items() if not key.startswith("tracker.paper.")}
    if name != scheme:
        case = case | _noise_of(base.tracker.paper, name.replace("-", "_"))
    return base.updated(case | {"scheme": name})


def _noise_of(source: object, section: str) -> Changes:
    return {f"tracker.{section}.{key}": getattr(source, key) for key in NOISES}


def run_all(
    base: Settings, seeds: int, folder: Path, workers: int, scheduler: str | None
) -> Results:
    def run(function: Job, points: Sequence[Settings]) -> list[list[Any]]:
        """The results by point and seed."""
        jobs = [each.updated({"seed": base.seed + i}) for each in points for i in range(seeds)]
        results = run_jobs(function, jobs, folder, workers, scheduler)
        return [results[start : start + seeds] for start in range(0, len(jobs), seeds)]

    def traces(case: Changes, schemes: Sequence[str]) -> dict[str, Trace]:
        points = run(trace, [settings_for(base, scheme, case) for scheme in schemes])
        return {
            scheme: {name: np.array([each[name] for each in runs], float) for name in runs[0]}
            for scheme, runs in zip(schemes, points, strict=True)
        }

    def passes(cases: Sequence[tuple[str, Changes]]) -> tuple[Array, Array]:
        """Throughput and mean ρ in a close pass, each as (cases, seeds)."""
        points = [settings_for(base, scheme, near | case) for scheme, case in cases]
        rows = [[(s["mean_rate"], s["mean_rho"]) for s in runs] for runs in run(score, points)]
        rate, rho = np.moveaxis(np.array(rows, float), -1, 0)
        return rate * points[0].duration, rho

    def by_altitude(case: Changes, schemes: Sequence[str]) -> dict[str, Array]:
        grid = itertools.product(schemes, ALTITUDES)
        totals, _ = passes([(scheme, case | {"uav.altitude": height}) for scheme, height in grid])
        return dict(zip(schemes, totals.reshape(len(schemes), -1, seeds), strict=True))

    def by_clutter(altitudes: tuple[int, ...], powers: tuple[float, ...]) -> ClutterSweep:
        grid = itertools.product(altitudes, powers)
        both = passes([("paper", {"uav.altitude": h, "sea.clutter_power": p}) for h, p in grid])
        shaped = (each.reshape(len(altitudes), -1, seeds) for each in both)
        return ClutterSweep(altitudes, powers, *shaped)

    near = close_pass(base, SWEPT_SHARE)
    low = close_pass(base, TRACED_SHARE) | {"uav.altitude": SHORT_RANGE_ALTITUDE}
    hull: Changes = {"tracker.paper.wide_beam_centre": "hull"}
    arrays: dict[str, Changes] = {
        name: {} if name == TABLE_I else {"array.nx": side, "array.ny": side}
        for name, side in SIZES.items()
    }
    others = {
        ON_THE_HULL: hull,
        "the proposed filter given isac-ab's noise": _noise_of(base.tracker.isac_ab, "paper"),
        SHORT_RANGE: low,
        f"{SHORT_RANGE} and {ON_THE_HULL}": low | hull,
    }
    return Results(
        base,
        {TABLE_I: traces({}, (*TRACED, "rigid"))}
        | {name: traces(case, TRACED) for name, case in others.items()},
        {name: by_altitude(case, PROPOSED if case else SWEPT) for name, case in arrays.items()},
        {name: by_clutter(*axes) for name, axes in CLUTTER_SWEEPS.items()},
    )
