"""The controller on a recording, in the order of arrival. Its beams change nothing there."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags.discovery import AIRED, Inputs
from seaair_tracker.formats.bags.reader import Bag, message_of
from seaair_tracker.formats.bags.salvage import Entry
from seaair_tracker.messages.codecs import TYPES, decode
from seaair_tracker.messages.fleet import FleetAdapter
from seaair_tracker.messages.standard import NEEDS_ORIGIN
from seaair_tracker.records import INSTANT
from seaair_tracker.settings import usage

OPEN_LOOP = (
    "Replay is open loop: the recorded radar did not follow these beam commands, "
    "so there are estimates here, but no link rate."
)
LONGEST_COAST = 60.0  # s of a silence in the bag that get rows of their own
ORDINARY = "variances replaced"  # most drivers state none
HOPELESS = 50  # messages; a topic whose first so many all fail is refused


def parts_of(inputs: Inputs) -> set[str]:
    """What a run on these inputs uses, for `usage.unused`."""
    kinds = [kind for (_, kind), role in inputs.roles.items() if role == "radar"]
    return {usage.MESSAGES} if kinds == [TYPES[topics.ECHO]] else {usage.MESSAGES, usage.CLOUDS}


def replay(
    bag: Bag, inputs: Inputs, parts: tuple[Controller, FleetAdapter] | None = None
) -> Iterator[tuple[float, str, Any]]:
    """Every (time, topic, record), read or produced. What was dropped goes in `bag.notices`.

    Give the `parts` to look into them afterwards.
    """
    controller, adapter = parts or (Controller(inputs.settings), FleetAdapter(inputs.settings))
    reader = _Reader(inputs, adapter)
    wanted = [*inputs.roles, *inputs.own]
    now, origin = math.nan, None
    # The radio speaks last in a simulated tick, so its report waits for the next.
    held: deque[tuple[str, Any]] = deque()

    def tick(now: float) -> Iterator[tuple[float, str, Any]]:
        for topic, record in controller.advance(now):
            yield now, topic, record
        while held:
            controller.receive(*held.popleft())

    total = sum(bag.counts[topic] for topic in wanted)
    progress = {"unit": "message", "delay": 0.5, "leave": False, "disable": None}
    for entry in tqdm(bag.entries(wanted), total=total, **progress):
        arrival = entry.time / 1e9
        if arrival != now and not math.isnan(now):  # all that came at one instant is taken as one
            yield from tick(now)
            while controller.due < min(arrival - INSTANT, now + LONGEST_COAST):
                yield from tick(controller.due)
        now = arrival
        for topic, record in reader.records(entry):
            if topic in AIRED:  # the reports answer to these, not to the new ones
                held.append((topic, record))
                continue
            if topic.endswith(topics.LINK_REPORT):
                held.append((topic, record))
            elif topic in controller.inputs:
                controller.receive(topic, record)
            if topic != topics.PLACED_ANEW:
                yield now, topic, record
        if adapter.world != origin:
            yield now, topics.ORIGIN, (origin := adapter.world)
        for topic, finding in adapter.findings():
            controller.receive(topic, finding)
    if not math.isnan(now):
        yield from tick(now)
    reader.refuse_unusable(1)

    bag.notices += [*dict.fromkeys(controller.notices), *reader.complaints()]
    if not controller.counts["epochs"]:
        bag.notices.append(f"Nothing was tracked: {controller.problem or 'no usable frame'}.")
    dropped = controller.drops.described() | adapter.drops.described()
    bag.notices += [f"{what}: {size}." for what, size in dropped.items() if ORDINARY not in what]


class _Reader:
    def __init__(self, inputs: Inputs, adapter: FleetAdapter) -> None:
        self._inputs, self._adapter = inputs, adapter
        self._failures: Counter[str] = Counter()
        self._causes: dict[str, str] = {}
        self._usable: set[str] = set()

    def records(self, entry: Entry) -> list[tuple[str, Any]]:
        key = entry.topic, entry.type_name
        try:
            if role := self._inputs.roles.get(key):
                records = self._adapter.convert(role, key[1], message_of(entry), entry.time / 1e9)
            else:
                records = [(own := self._inputs.own[key], decode(own, message_of(entry)))]
        except InputError as error:
            if str(error) == NEEDS_ORIGIN:
                raise
            self._failures[entry.topic] += 1
            self._causes[entry.topic] = str(error)
            self.refuse_unusable(HOPELESS)
            return []
        self._usable.add(entry.topic)
        return records

    def refuse_unusable(self, failures: int) -> None:
        radar = self._inputs.settings.topics.radar
        if self._failures[radar] >= failures and radar not in self._usable:
            raise InputError(f"no message on {radar} can be used: {self._causes[radar]}")

    def complaints(self) -> list[str]:
        return [
            f"{n} messages on {name} were rejected: {self._causes[name]}."
            for name, n in self._failures.items()
        ]
