"""Latency between processes, and deadlines in the whole graph."""

import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from bench.runs import SEEDS
from bench.table import header, row
from seaair_tracker import topics
from seaair_tracker.evaluation.runs.metrics import score
from seaair_tracker.messages.codecs import TYPES, encode
from seaair_tracker.nodes.runtime.ros import RELIABLE, make, message_class
from seaair_tracker.nodes.startup.graph import simulation
from seaair_tracker.nodes.startup.supervisor import Plan, Supervisor

from graphs import new_graph
from stand_ins.radar import Passage
from support import scenario

TRIPS, WARM_UP = 1500, 100
PAUSE = 0.01  # s


def latencies() -> dict[str, list[float]]:
    """Seconds from publishing an echo to receiving a narrow command, the two taking turns."""
    routes = {"relay": ("relay/echo", "relay/command"), "controller": (topics.ECHO, topics.BEAM)}
    trips: dict[str, list[float]] = {name: [] for name in routes}
    arrivals: list[float] = []

    def note(command: Any) -> None:
        if command.mode == command.MODE_NARROW:
            arrivals.append(time.perf_counter())

    with tempfile.TemporaryDirectory() as folder, new_graph(Path(folder)) as graph:
        for _, answer in routes.values():
            graph.node.create_subscription(
                message_class(TYPES[topics.BEAM]), answer, note, RELIABLE
            )
        graph.run(sys.executable, "-m", "bench.relay")
        graph.start(scenario(), "controller")
        passage = Passage(origin=time.time())
        for _ in range(TRIPS + WARM_UP):
            graph.send(topics.UAV, passage.uav(time.time()))
            graph.send(topics.BOAT, passage.boat(time.time()))
            for name, (question, _) in routes.items():
                graph.wait(PAUSE)
                arrivals.clear()
                echo, began = (
                    encode(topics.ECHO, passage.echo(time.time()), make),
                    time.perf_counter(),
                )
                graph.publish(question, echo)
                while not arrivals and time.perf_counter() < began + 0.1:
                    graph.executor.spin_once(0.1)
                trips[name].append(arrivals[0] - began if arrivals else 0.1)
    return {name: seconds[WARM_UP:] for name, seconds in trips.items()}


def deadlines() -> tuple[int, int, float]:
    """Missed deadlines, epochs and link efficiency, over 60 s at 50 epochs a second."""
    settings = scenario(epoch_duration=0.02, duration=60)
    supervisor = Supervisor(settings, Plan(simulation(settings)))
    with closing(supervisor.records()) as records:
        links = [(r.rate, r.perfect_rate) for _, topic, r in records if topic == topics.LINK]
    counts, (rate, perfect) = supervisor.diagnostics["controller"], np.mean(links, axis=0)
    skipped = round(settings.duration / settings.epoch_duration) - len(links)
    return int(counts.get("missed deadlines", 0)) + skipped, int(counts["epochs"]), rate / perfect


def fleet_efficiencies(seed: int) -> tuple[float, float]:
    """Of `fleet`, in one process and as a graph in real time."""
    settings = scenario("fleet", seed=seed)
    with closing(Supervisor(settings, Plan(simulation(settings))).records()) as records:
        links = [(r.rate, r.perfect_rate) for _, name, r in records if name.endswith(topics.LINK)]
    rate, perfect = np.sum(links, axis=0)
    return score(settings)["link_efficiency"], rate / perfect


def main() -> None:
    relay, controller = (1e3 * np.percentile(each, (50, 99)) for each in latencies().values())
    header("Echo to narrow command", "Bare relay", "Controller", "Ratio")
    for name, bare, own in zip(("Median", "99th percentile"), relay, controller, strict=True):
        row(name, f"{bare:.2f} ms", f"{own:.2f} ms", f"{own / bare:.2f}×")
    missed, epochs, efficiency = deadlines()
    header("Whole graph", "Missed deadlines", "Link efficiency")
    share = f"{missed} of {epochs} ({missed / epochs:.2%})"
    row("50 epochs a second", share, f"{efficiency:.3f}")
    header("`fleet`, by seed", "In one process", "As a graph in real time")
    for seed in SEEDS[:3]:
        row(seed, *(f"{each:.3f}" for each in fleet_efficiencies(seed)))
