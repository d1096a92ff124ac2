"""The inputs of all the boats. A role of boat a is written "a/boat", "a/link" and so on."""

from collections.abc import Iterable, Iterator
from typing import Any

from seaair_tracker import topics
from seaair_tracker.messages.standard import InputAdapter, Records, accepted
from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings
from seaair_tracker.settings.inputs import BOAT_ROLES


def role_of(boat: str, role: str) -> str:
    return f"{boat}/{role}" if boat and role in BOAT_ROLES else role


class FleetAdapter:
    """One adapter a boat. Each hears the UAV and tf, by which it places its boat."""

    def __init__(self, settings: Settings) -> None:
        self._own = settings.boats()
        self._adapters = {name: InputAdapter(own) for name, own in self._own.items()}
        self._first, first = next(iter(self._adapters.items()))
        self.placement, self.drops, self._origin = first.placement, first.drops, first.fixes.origin
        self.topics = {
            role_of(name, role): topic
            for name, adapter in self._adapters.items()
            for role, topic in adapter.topics.items()
        }

    @property
    def world(self) -> tuple[float, ...] | None:
        """The fixes' latitude, longitude and height of origin, then the world's offset from it."""
        offset = self._adapters[self._first].origins.world
        return None if offset is None or not self._origin else (*self._origin, *offset.tolist())

    def accepted(self, role: str, offered: Iterable[str]) -> tuple[str, ...]:
        boat, _, role = role.rpartition("/")
        return accepted(self._own[boat or self._first], role, offered)

    def convert(self, role: str, type_name: str, message: Any, arrival: float) -> Records:
        """As `InputAdapter.convert`. What is not a boat's own is given once."""
        boat, _, role = role.rpartition("/")
        records: Records = []
        for name in [boat or self._first] if boat or role == "radar" else self._adapters:
            adapter = self._adapters[name]
            adapter.fixes.origin = self._origin  # the first fix of any vehicle sets it for all
            for topic, record in adapter.convert(role, type_name, message, arrival):
                if boat or name == self._first or topic in topics.PER_BOAT:
                    records.append((topics.of_boat(name, topic), record))
            self._origin = adapter.fixes.origin
        return records

    def findings(self) -> Iterator[tuple[str, Finding]]:
        """Those that are new, each with the topic on which the controller takes it."""
        for name, adapter in self._adapters.items():
            while adapter.findings:
                finding = adapter.findings.pop(0)
                if finding.topic in map(adapter.topics.get, BOAT_ROLES):
                    yield topics.of_boat(name, topics.FINDING), finding
                elif name == self._first:
                    yield topics.FINDING, finding
