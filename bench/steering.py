"""What steering wins. SEAAIR_TEST_DATA adds the measured UAV logs."""

import os
from pathlib import Path

from bench.runs import mean_text, results, seeded, values
from bench.table import header, row

SLOW_BUS = {"radio.command_delay": 0.015}
OLD_POSES = {"uav.pose_rate": 30, "uav.pose_age": (0.02, 0.04)}


def main() -> None:
    silent = {"link.reports": False}
    cases = {
        "`faceted`, no link reports": ("faceted", silent),
        "The same, with a delay of 15 ms": ("faceted", silent | SLOW_BUS),
        "`field`": ("field", {}),
    }
    if folder := os.environ.get("SEAAIR_TEST_DATA"):
        for log in sorted(Path(folder, "uav_logs").glob("*.csv")):
            cases[f"`{log.stem}`"] = "faceted", {"uav.log.file": log} | SLOW_BUS | OLD_POSES
    header("Case", "Steered at 100 Hz", "Loss (dB)", "`array.command_rate` 0", "Loss (dB)")
    for label, (name, changes) in cases.items():
        cells = []
        for rate in (100, 0) if "radio.command_delay" not in changes else (100,):
            changed = changes | {"array.command_rate": rate}
            runs = results([each.updated(changed) for each in seeded(name)])
            cells += (
                mean_text(values(runs, "link_efficiency"), 4),
                mean_text(values(runs, "loss_db"), 2),
            )
        row(label, *cells, *[""] * (4 - len(cells)))
