"""The whole loop in one process. The graph in lockstep follows the same ticks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs.order import simulation
from seaair_tracker.radar.detector import Detector
from seaair_tracker.records import INSTANT, Component
from seaair_tracker.settings import Settings
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.echo import Echo
from seaair_tracker.sim.faults import with_faults
from seaair_tracker.sim.fleet import EachBoat
from seaair_tracker.sim.link import Link
from seaair_tracker.sim.sea import Sea
from seaair_tracker.sim.uav import Uav

IDLE_TICK = 0.01  # s, while the controller waits for its first pose
FAULTY = "uav", "echo"  # the shared parts whose messages the controller hears
_CLASSES: dict[str, Callable[[Settings], Component]] = {
    "controller": Controller,
    "detector": Detector,
    "echo": Echo,
    "link": partial(EachBoat, Link),
    "sea": Sea,
    "uav": Uav,
    "usv": partial(EachBoat, Boat),
}


def end_time(settings: Settings) -> float:
    epochs = max(round(settings.duration / settings.epoch_duration), 1)
    return settings.start_time + epochs * settings.epoch_duration


class LockstepClock:
    """A tick comes when a dwell ends, or the controller is due. Every part then catches up."""

    def __init__(self, settings: Settings) -> None:
        self.now, self._end = settings.start_time, end_time(settings)
        self._window_end = math.inf

    def observe(self, topic: str, record: Any) -> None:
        if topic == topics.BEAM and record.mode == "wide":
            self._window_end = record.end

    def move_on(self, controller_due: float) -> bool:
        """False once the run is over."""
        if self.now >= self._end - INSTANT:
            return False
        window_end = self._window_end if self._window_end > self.now + INSTANT else math.inf
        due = controller_due if controller_due < math.inf else self.now + IDLE_TICK
        self.now = min(self._end, window_end, due)
        return True


def make_components(settings: Settings) -> dict[str, Component]:
    parts: dict[str, Any] = {name: _CLASSES[name](settings) for name in simulation(settings)}
    for name, own in settings.boats().items():  # as its node does, by the publishers
        parts["controller"].expect_reports(own.link.reports, name)
    return parts | {name: with_faults(parts[name], settings) for name in FAULTY}


def records(
    settings: Settings,
    notices: list[str] | None = None,
    components: dict[str, Component] | None = None,
) -> Iterator[tuple[float, str, Any]]:
    """Every (time sent, topic, record) of a run. What the parts have to say goes in `notices`."""
    components = components or make_components(settings)
    listeners = defaultdict(list)
    for component in components.values():
        if notices is not None:
            notices += getattr(component, "notices", [])
        for topic in component.inputs:
            listeners[topic].append(component)
    ticks = LockstepClock(settings)
    while True:
        for component in components.values():
            for topic, record in component.advance(ticks.now):
                for listener in listeners[topic]:
                    listener.receive(topic, record)
                ticks.observe(topic, record)
                yield ticks.now, topic, record
        if not ticks.move_on(components["controller"].due):
            return
