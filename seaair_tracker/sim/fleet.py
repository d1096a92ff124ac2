"""A simulated part that each boat has for itself, such as its motion or its radio."""

from collections.abc import Callable
from typing import Any

from seaair_tracker import topics
from seaair_tracker.records import Component, Output
from seaair_tracker.settings import Settings
from seaair_tracker.sim.faults import with_faults


class EachBoat:
    """One part for each boat, which knows only the topics of a rig with one boat."""

    def __init__(self, make: Callable[[Settings], Component], settings: Settings) -> None:
        self._parts = {name: with_faults(make(own), own) for name, own in settings.boats().items()}
        self._first = next(iter(self._parts))
        self.inputs = topics.for_fleet(self._parts[self._first].inputs, settings.fleet.names)
        self.notices = [n for part in self._parts.values() for n in getattr(part, "notices", ())]

    @property
    def due(self) -> float:
        return min(part.due for part in self._parts.values())

    def receive(self, topic: str, record: Any) -> None:
        name, topic = topics.split(topic)
        for part in [self._parts[name]] if name else self._parts.values():
            part.receive(topic, record)

    def advance(self, now: float) -> Output:
        for name, part in self._parts.items():
            for topic, record in part.advance(now):
                if topic in topics.PER_BOAT or name == self._first:
                    yield topics.of_boat(name, topic), record
