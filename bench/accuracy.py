"""Every scheme in every case, over 20 seeds. SEAAIR_TEST_DATA adds the measured logs."""

import os
import tempfile
from pathlib import Path

import numpy as np

from bench.table import header, row
from seaair_tracker.evaluation.campaign import run_jobs
from seaair_tracker.evaluation.headlines import HEADLINES
from seaair_tracker.evaluation.metrics import interval, score
from seaair_tracker.settings import SCHEMES, Settings

from support import random_hull, scenario

SEEDS = range(20)
LOGS = {
    "motorboat": "motorboat_figure8.csv",
    "sailboat": "sailboat_vakaros.csv",
    "ship": "ship_seapath.nmea",
}


def cases() -> dict[str, list[Settings]]:
    names = "coastal", "rough", "large", "overhead", "blackout", "paper"
    alike = {f"`{name}`": scenario(name) for name in names}
    if folder := os.environ.get("SEAAIR_TEST_DATA"):
        for boat, file in LOGS.items():
            alike[f"The {boat} log"] = scenario(boat__log__file=Path(folder, "boat_logs", file))
    alike["No telemetry, no cue"] = scenario(tracker__use_telemetry=False)
    runs = {name: [each.updated({"seed": seed}) for seed in SEEDS] for name, each in alike.items()}
    hulls = [
        scenario(seed=seed, boat__scatterers=random_hull(seed, 4 + seed % 9)) for seed in SEEDS
    ]
    return runs | {"Random hulls of 4 to 12": hulls}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def results(runs: list[Settings], changes: dict[str, object]) -> dict[str, list[float]]:
            summaries = run_jobs(score, [each.updated(changes) for each in runs], Path(folder))
            return {name: [each.get(name) for each in summaries] for name in HEADLINES}

        def text(figures: dict[str, list[float]], name: str) -> str:
            return HEADLINES[name].text(*interval(figures[name]))

        header("Link efficiency", *(f"`{scheme}`" for scheme in SCHEMES))
        for name, runs in cases().items():
            row(name, *(text(results(runs, {"scheme": s}), "link_efficiency") for s in SCHEMES))
        shown = "outage", "pointing_rms_mrad", "nees_array"
        header("`rigid`", *(HEADLINES[name].label for name in shown), "Slowest acquisition")
        for name, runs in cases().items():
            figures = results(runs, {"scheme": "rigid"})
            slowest = np.max(np.array(figures["time_to_acquire"], float))
            row(name, *(text(figures, each) for each in shown), f"{slowest:.1f} s")
        header("`rigid`, surveyed", "NEES, array frame", "NEES, world")
        for name, runs in [*cases().items()][:5]:
            figures = results(runs, {"tracker.surveyed": True})
            row(name, text(figures, "nees_array"), text(figures, "nees_world"))
