"""The controller node over ten times the usual run, and under a flood of frames."""

import tempfile
import time
from contextlib import closing
from pathlib import Path

import psutil

from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.nodes.startup.graph import simulation
from seaair_tracker.nodes.startup.supervisor import Plan, Supervisor

from graphs import new_graph
from stand_ins.radar import Passage
from support import scenario


def flood() -> None:
    header("Flood at 1000 frames a second", "Frames sent", "Resident memory", "Estimate's age")
    with tempfile.TemporaryDirectory() as folder, new_graph(Path(folder)) as graph:
        tracks, sent = graph.listen(topics.TRACK), 0
        node = psutil.Process(graph.start(scenario(), "controller")["controller"].pid)
        passage = Passage(origin=(began := time.time()))
        for seconds in (5, 30):
            while (now := time.time()) < began + seconds:
                while sent < 1000 * (now - began):
                    for topic, record in passage.records(time.time())[2 * bool(sent % 50) :]:
                        graph.send(topic, record)
                    sent += 1
                graph.executor.spin_once(0.0005)
            age = f"{1e3 * (now - tracks[-1].stamp):.0f} ms"
            row(f"After {seconds} s", sent, f"{node.memory_info().rss / 1e6:.1f} MB", age)


def main() -> None:
    flood()
    settings = scenario(duration=800)
    supervisor = Supervisor(settings, Plan(simulation(settings), in_lockstep=True))
    header("Epochs", "Resident memory", "Median time an epoch")
    with closing(supervisor.records()) as records:
        for _, topic, record in records:
            if topic == topics.TRACK and record.epoch + 1 in (800, 4000, 8000):
                (node,) = (p for p in psutil.Process().children() if "controller" in p.cmdline())
                megabytes = node.memory_info().rss / 1e6
                median = float(supervisor.diagnostics["controller"]["processing time, median (ms)"])
                row(record.epoch + 1, f"{megabytes:.1f} MB", f"{median:.2f} ms")
