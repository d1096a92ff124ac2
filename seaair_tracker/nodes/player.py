"""Plays a bag's inputs with /clock, for machines without rosbag2."""

import math
import time
from collections.abc import Iterator
from typing import Any, ClassVar

from rosgraph_msgs.msg import Clock

from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags.discovery import AIRED, find_inputs
from seaair_tracker.formats.bags.reader import Bag, cdr_of
from seaair_tracker.messages.wire import encode_time
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import LATCHED, RELIABLE, make, message_class
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.records import Output
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Declaration

CLOCK_INTERVAL = 0.01  # s
LONGEST_SILENCE = 10.0  # s; a longer gap in the bag is skipped
RUN_ON = 0.3  # s that the last messages are given to be answered


class Player:
    """Yields each message's bytes when it is due, and the bag's time as "/clock"."""

    inputs: tuple[str, ...] = ()

    def __init__(self, settings: Settings, path: str, rate: float, loops: bool) -> None:
        self._bag, self._rate, self._loops = Bag(path), rate, loops
        found = find_inputs(self._bag, settings)
        self._names = {key: key[0] for key in found.roles} | found.own
        self._names = {key: name for key, name in self._names.items() if name not in AIRED}
        self.latched = found.settings.topics.tf_static
        self.types = {name: kind for (_, kind), name in self._names.items()}
        self._events = self._played(max(settings.start_time, time.time()))
        self.due, *self._next = next(self._events)

    def receive(self, topic: str, record: Any) -> None:
        """It listens to nothing."""

    def advance(self, now: float) -> Output:
        while self.due <= now:
            yield self._next[0], self._next[1]
            self.due, *self._next = next(self._events, (math.inf, "", None))

    def _played(self, wall: float) -> Iterator[tuple[float, str, Any]]:
        while True:
            clock = math.nan
            for entry in self._bag.entries(self._names):
                if not abs(entry.time / 1e9 - clock) < LONGEST_SILENCE:
                    clock = entry.time / 1e9
                    yield wall, "/clock", clock
                while (step := min(entry.time / 1e9 - clock, CLOCK_INTERVAL)) > 1e-3:
                    wall, clock = wall + step / self._rate, clock + step
                    yield wall, "/clock", clock
                try:
                    yield wall, self._names[entry.topic, entry.type_name], cdr_of(entry)
                except InputError:
                    continue
            wall += RUN_ON
            if not self._loops:
                yield wall, "/clock", clock
                return


class PlayerNode(ComponentNode):
    name = "player"
    own_parameters: ClassVar = {
        "bag": Declaration("", "", "The bag to play."),
        "rate": Declaration(1.0, "", "How many times faster than it was recorded.", 0.01, 100),
        "loop": Declaration(False, "", "Start again at the end."),
    }
    component: Player

    def __init__(self) -> None:
        super().__init__()
        self._clock_sender = self.create_publisher(Clock, "/clock", 10)
        for name, kind in self.component.types.items():
            if message_class(kind) is None:
                raise InputError(f"{kind} is not installed; `seaair replay` does not need it")
            qos = LATCHED if name == self.component.latched else RELIABLE
            self._senders[name] = self.create_publisher(message_class(kind), name, qos)

    def make_component(self, settings: Settings) -> Player:
        return Player(settings, self.own["bag"], self.own["rate"], self.own["loop"])

    def send(self, topic: str, record: Any) -> None:
        if topic == "/clock":
            self._clock_sender.publish(Clock(clock=encode_time(record, make)))
        else:
            self._senders[topic].publish(record)

    def step(self) -> None:
        super().step()
        self.is_finished = self.component.due == math.inf


def main() -> int:
    return run(PlayerNode)
