"""The schemes in every case, with no link reports. SEAAIR_TEST_DATA adds the measured logs."""

import os
from pathlib import Path

import numpy as np

from bench.runs import (
    BAND,
    BANDS,
    SEEDS,
    findings_text,
    mean_text,
    ratios_text,
    results,
    seeded,
    values,
)
from bench.table import header, row
from seaair_tracker.settings import Settings

from support import random_hull, scenario

RIVALS = "rigid", "centroid", "gnss"
REAL_HULLS = "faceted", "crowded", "far", "field"
FIXED_POINTS = "coastal", "rough", "large", "overhead", "blackout", "paper"
LOGS = {
    "motorboat": "motorboat_figure8.csv",
    "sailboat": "sailboat_vakaros.csv",
    "ship": "ship_seapath.nmea",
}
PUBLISHED = {
    "`paper`": {"scheme": "paper", "tracker.paper.wide_beam_centre": "hull"},
    "`paper`, on the receiver": {"scheme": "paper", "tracker.paper.wide_beam_centre": "receiver"},
    **{f"`{name}`": {"scheme": name} for name in ("paper-wide", "isac-ab", "point-target")},
}


def cases() -> dict[str, list[Settings]]:
    runs = {f"`{name}`": seeded(name, link__reports=False) for name in REAL_HULLS + FIXED_POINTS}
    if folder := os.environ.get("SEAAIR_TEST_DATA"):
        for boat, file in LOGS.items():
            path = Path(folder, "boat_logs", file)
            runs[f"The {boat} log"] = seeded("coastal", boat__log__file=path)
    runs["No telemetry, no cue"] = seeded("coastal", tracker__use_telemetry=False)
    runs["Random hulls of 4 to 12"] = [
        scenario(seed=seed, boat__scatterers=random_hull(seed, 4 + seed % 9)) for seed in SEEDS
    ]
    return runs


def flown(jobs: list[Settings], changes: dict[str, str]) -> list[dict]:
    return results([each.updated(changes) for each in jobs])


def by_range(runs: dict[str, list[dict]]) -> None:
    header("From (m)", *(f"{BAND * band:.0f}" for band in range(BANDS)))
    for name, each in runs.items():
        rate, perfect, rho, epochs = np.sum(values(each, "bands"), axis=0).T
        row(name, *(f"{share:.3f}" for share in rate / perfect))
        if name == "`rigid`":
            row("its mean ρ", *(f"{share:.3f}" for share in rho / epochs))


def main() -> None:
    every = cases()
    header(
        "`rigid`",
        "Link efficiency",
        "Loss (dB)",
        "95th percentile",
        "Real ÷ stated error",
        "Findings",
    )
    for name, jobs in every.items():
        runs = flown(jobs, {"scheme": "rigid"})
        losses = (mean_text(values(runs, key), 2) for key in ("loss_db", "loss_95_db"))
        efficiency = mean_text(values(runs, "link_efficiency"))
        row(name, efficiency, *losses, ratios_text(runs), findings_text(runs))

    header("Link efficiency", *(f"`{scheme}`" for scheme in RIVALS))
    for name in (f"`{each}`" for each in (*REAL_HULLS, "coastal")):
        each = (flown(every[name], {"scheme": scheme}) for scheme in RIVALS)
        row(name, *(mean_text(values(runs, "link_efficiency")) for runs in each))

    far = {f"`{scheme}`": flown(every["`far`"], {"scheme": scheme}) for scheme in RIVALS}
    by_range(far)
    latest = max(values(far["`rigid`"], "retaken"))
    print(f"\n`rigid` is tracking {latest:+.1f} s from its return within reach, at the latest.")

    header("Link efficiency", *PUBLISHED)
    for name in ("`faceted`", "`coastal`", "`paper`"):
        each = (flown(every[name], changes) for changes in PUBLISHED.values())
        row(name, *(mean_text(values(runs, "link_efficiency")) for runs in each))
