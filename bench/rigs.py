"""`any_rig`: each scheme from a cold start, and `rigid` on a second flight of each rig."""

from typing import Any

import numpy as np

from bench.accuracy import RIVALS
from bench.runs import SEEDS, mean_text, results, values
from bench.table import header, row
from seaair_tracker.evaluation.runs.metrics import score
from seaair_tracker.evaluation.studies.study import DEAD_BELOW
from seaair_tracker.settings import Settings

from support import scenario

RIGS = range(SEEDS.start, SEEDS.start + 100)


def after(settings: Settings, first: dict[str, Any]) -> Settings:
    """With what a first flight saved, if it saved anything."""
    rig = {f"calibration.{k}": v for k, v in first.get("calibration", {}).items() if "nav" not in k}
    radio = {f"calibration.radio.{key}": value for key, value in first.get("radio", {}).items()}
    return settings.updated(rig | radio | {"calibration.measured": bool(rig)})


def show(label: str, runs: list[dict[str, Any]]) -> None:
    kept, ends = values(runs, "link_efficiency"), values(runs, "final_link_efficiency")
    dead = sum(end < DEAD_BELOW for end in ends)
    row(label, mean_text(kept), f"{np.quantile(kept, 0.1):.3f}", f"{dead} of {len(runs)}")


def main() -> None:
    header("`any_rig`", "Link efficiency", "10th percentile", "Dead flights")
    for scheme in RIVALS:
        rigs = [scenario("any_rig", seed=seed, scheme=scheme) for seed in RIGS]
        runs = results(rigs, score)
        radios = [(rig, run) for rig, run in zip(rigs, runs, strict=True) if rig.link.reports]
        show(f"`{scheme}`", runs)
        show(f"`{scheme}`, with a radio", [run for _, run in radios])
        if scheme == RIVALS[0]:
            show("The same, on a second flight", results([after(*each) for each in radios], score))
