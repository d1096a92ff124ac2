"""The controller node over ten times the usual run, in lockstep."""

from contextlib import closing

import psutil

from bench.table import header, row, verdict
from seaair_tracker import topics
from seaair_tracker.nodes.conductor import Conductor, Plan
from seaair_tracker.nodes.graph import simulation

from support import scenario


def main() -> None:
    settings = scenario(duration=800)
    conductor = Conductor(settings, Plan(simulation(settings), in_lockstep=True), [])
    header("Epochs", "Resident memory", "Median time an epoch", "Target", "")
    with closing(conductor.records()) as records:
        for _, topic, record in records:
            if topic == topics.TRACK and record.epoch + 1 in (800, 4000, 8000):
                (node,) = (p for p in psutil.Process().children() if "controller" in p.cmdline())
                megabytes = node.memory_info().rss / 1e6
                median = float(conductor.diagnostics["controller"]["processing time, median (ms)"])
                figures = f"{megabytes:.1f} MB", f"{median:.2f} ms"
                row(record.epoch + 1, *figures, "≤ 150 MB", verdict(megabytes <= 150))
