"""A few of a topic's messages, since decoding them all is slow."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags.discovery import Inputs, Topic
from seaair_tracker.formats.bags.reader import Bag, message_of
from seaair_tracker.formats.bags.salvage import Entry
from seaair_tracker.messages.fleet import FleetAdapter

MOST_MESSAGES = 100


def spread(bag: Bag, topic: Topic) -> Iterator[Entry]:
    """Evenly over the whole bag."""
    return islice(bag.entries([topic]), 0, None, bag.counts[topic] // MOST_MESSAGES + 1)


def sample(bag: Bag, topic: Topic) -> Iterator[Any]:
    """Those of them that can be decoded."""
    for entry in spread(bag, topic):
        with suppress(InputError):
            yield message_of(entry)


def first_records(bag: Bag, inputs: Inputs, most: int | None = None) -> Iterator[tuple[str, Any]]:
    """The controller's inputs from the first `most` messages. A replay counts those that fail."""
    adapter = FleetAdapter(inputs.settings)
    for entry in islice(bag.entries(inputs.roles), most):
        role = inputs.roles[entry.topic, entry.type_name]
        with suppress(InputError):
            yield from adapter.convert(role, entry.type_name, message_of(entry), entry.time / 1e9)
