"""Whose slot it was at a given time, by the slots that were announced."""

from collections import deque
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

from seaair_tracker import topics
from seaair_tracker.records import INSTANT, BeamSlot

MEMORY = 200  # slots


class Slots:
    def __init__(self) -> None:
        self._slots: deque[BeamSlot] = deque(maxlen=MEMORY)

    def add(self, slot: BeamSlot) -> None:
        self._slots.append(slot)

    def boat_at(self, time: float) -> str:
        """Empty if no slot covers that time, as with one boat."""
        time += 10 * INSTANT  # a beam that starts on an edge belongs to the later slot
        return next((s.boat for s in reversed(self._slots) if s.start <= time < s.end), "")

    def routed(self, topic: str, record: Any, boats: Iterable[str]) -> list[tuple[str, str]]:
        """The boats that a record concerns, each with the plain topic. Give it every record."""
        name, topic = topics.split(topic)
        if topic == topics.BEAM_SLOT:
            self.add(record)
        elif topic == topics.BEAM:
            name = self.boat_at(record.start)
        return [(each, topic) for each in boats if name in ("", each)]

    def share(self, boat: str, start: float, end: float) -> float:
        """The part of that time which was this boat's. With no slots, all of it was."""
        recent = takewhile(lambda slot: slot.end > start, reversed(self._slots))
        own = (min(s.end, end) - max(s.start, start) for s in recent if s.boat == boat)
        return sum(each for each in own if each > 0) / (end - start) if self._slots else 1.0
