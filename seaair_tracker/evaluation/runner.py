"""The whole loop in one process. The graph in lockstep follows the same ticks."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from seaair_tracker.records import INSTANT, Box
from seaair_tracker.settings import Settings
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.echo import Echo
from seaair_tracker.sim.link import Link
from seaair_tracker.sim.sea import Sea
from seaair_tracker.sim.uav import Uav
from seaair_tracker.tracking.controller import Controller

# The parts whose `due` makes a tick. The others catch up whenever one comes.
PACEMAKERS = ("echo", "controller")


def end_time(settings: Settings) -> float:
    epochs = max(round(settings.duration / settings.epoch_duration), 1)
    return settings.start_time + epochs * settings.epoch_duration


def make_boxes(settings: Settings) -> dict[str, Box]:
    """Every part of a simulation, in the order in which a tick visits them."""
    boxes: dict[str, Box] = {
        "sea": Sea(settings),
        "usv": Boat(settings),
        "uav": Uav(settings),
        "echo": Echo(settings),
    }
    return boxes | {"controller": Controller(settings), "link": Link(settings)}


def records(
    settings: Settings, notices: list[str] | None = None
) -> Iterator[tuple[float, str, Any]]:
    """Every (time sent, topic, record) of a run. What the parts have to say goes in `notices`."""
    # A simulated UAV is heard on the default topics, whatever a parameter file calls them.
    boxes = make_boxes(settings.updated({"topics.uav": Settings().topics.uav}))
    listeners = defaultdict(list)
    for box in boxes.values():
        if notices is not None:
            notices += getattr(box, "notices", [])
        for topic in box.inputs:
            listeners[topic].append(box)
    now, end = settings.start_time, end_time(settings)
    while True:
        for box in boxes.values():
            for topic, record in box.advance(now):
                for listener in listeners[topic]:
                    listener.receive(topic, record)
                yield now, topic, record
        if now >= end - INSTANT:
            return
        now = min(end, *(boxes[name].due for name in PACEMAKERS))
