"""A node's subscriptions. The controller's inputs take whichever type is published on them."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from operator import itemgetter
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.messages.codecs import TYPES, decode, type_of
from seaair_tracker.messages.fleet import FleetAdapter, role_of
from seaair_tracker.messages.standard import ACCEPTED, TF_ROLES
from seaair_tracker.messages.transforms import TF_TYPE
from seaair_tracker.nodes.runtime.ros import (
    FRAMES,
    LATCHED,
    TRANSFORMS,
    deepened,
    message_class,
    quality,
)
from seaair_tracker.settings import Settings

ROLES = {
    topics.ECHO: ("radar",),
    topics.UAV: ("uav", "uav_imu", "uav_fix"),
    topics.BOAT: ("boat", "boat_imu", "boat_fix"),
    topics.LINK_REPORT: ("link",),
}
# A node that subscribes to one of these cannot do its whole job without it.
ESSENTIAL = topics.UAV, topics.BOAT, topics.ECHO, topics.SAMPLES, topics.BEAM, topics.TRACK


def name_of(topic: str, settings: Settings) -> str:
    """What the settings call a topic."""
    boat, plain = topics.split(topic)
    if plain not in ROLES:
        return topic
    own = settings.boats()[boat] if boat else settings
    return getattr(own.topics, ROLES[plain][0]) or topic


class Inputs:
    """Calls `deliver(topic, record)` for each usable message, and counts the rest."""

    def __init__(
        self,
        node: Node,
        settings: Settings,
        wanted: Iterable[str],
        deliver: Callable[[str, Any], None],
        in_lockstep: bool,
        is_recorder: bool = False,
    ) -> None:
        self._in_lockstep, self._is_recorder = in_lockstep, is_recorder
        self._node, self._deliver, self._adapter = node, deliver, FleetAdapter(settings)
        self.received: Counter[str] = Counter()
        self.drops, self.findings = self._adapter.drops, self._adapter.findings
        self.missed: Callable[[str, int], None] = lambda topic, count: None
        self._subscriptions: dict[str, Subscription] = {}
        self._transforms: list[Subscription] = []
        self._lost: tuple[Any, int] | None = None  # a radar, and its frames that were never taken
        self.problem = ""
        self._undiscovered: dict[str, str] = {}
        self._wanted, self.placement = {*wanted}, self._adapter.placement
        self._delivered: set[str] = set()
        if topics.UAV in self._wanted and not in_lockstep and message_class(TF_TYPE):
            self._hear_transforms()
        ours = topics.for_fleet(TYPES, settings.fleet.names)
        self._names = {topic: name_of(topic, settings) for topic in ours if topic in self._wanted}
        for topic, name in self._names.items():
            boat, plain = topics.split(topic)
            if plain in ROLES and not in_lockstep:
                roles = (role_of(boat, role) for role in ROLES[plain])
                self._undiscovered |= {r: topic for r in roles if r in self._adapter.topics}
            else:
                self._subscriptions[topic] = node.create_subscription(
                    message_class(type_of(topic)),
                    name,
                    partial(self._take, topic, "", type_of(topic)),
                    self._quality(topic),
                )
        self.discover()

    @property
    def is_complete(self) -> bool:
        return not self._undiscovered

    def has_radio(self, boat: str) -> bool:
        """Whether that boat's link reports have had a publisher."""
        return role_of(boat, "link") in self._subscriptions

    def unmatched(self) -> list[str]:
        """The full names of the inputs that have no publisher yet. Humble cannot tell them all."""
        names = [self._adapter.topics[role] for role in self._undiscovered]
        return [*map(self._node.resolve_topic_name, names)] + [
            each.topic_name
            for each in self._subscriptions.values()
            if hasattr(each, "get_publisher_count") and not each.get_publisher_count()
        ]

    def missing(self) -> list[str]:
        """The full names of the essential inputs that have never come, and have no publisher."""
        silent = sorted(self._names.keys() - self._delivered)
        essential = (t for kind in ESSENTIAL for t in silent if topics.split(t)[1] == kind)
        names = [self._node.resolve_topic_name(self._names[topic]) for topic in essential]
        unmatched = self.unmatched()
        return [name for name in names if name in unmatched]

    def discover(self) -> None:
        """Subscribe to each input that now has a publisher."""
        self.problem = ""
        for role, topic in list(self._undiscovered.items()):
            name = self._node.resolve_topic_name(self._adapter.topics[role])
            kinds = {each.topic_type for each in self._node.get_publishers_info_by_topic(name)}
            wanted = self._adapter.accepted(role, kinds)
            usable = [kind for kind in wanted if kind in kinds and message_class(kind)]
            if usable:
                take = partial(self._take, topic, role, usable[0])
                is_counted = role == "radar" and not self._is_recorder
                self._subscriptions[role] = self._node.create_subscription(
                    message_class(usable[0]),
                    name,
                    partial(self._take_frames, usable[0]) if is_counted else take,
                    self._quality(topic),
                )
                del self._undiscovered[role]
            elif kinds:
                lacking, role = kinds.intersection(wanted), role.rpartition("/")[2]
                self.problem = f"{name} carries {', '.join(sorted(kinds))}, but " + (
                    f"{min(lacking).partition('/')[0]} is not installed, or not sourced"
                    if lacking
                    else f"topics.{role} needs an installed {' or '.join(ACCEPTED[role])}"
                    + ", or topics.link_field" * (role == "link")
                )

    def queued(self, by_sender: bool) -> list[tuple[float, Callable[[], None]]]:
        """For a node that is not spun: each waiting message's time, and what delivers it.

        The time is the middleware's, of the sending or else of the arrival.
        """
        waiting = []
        for each in (*self._transforms, *self._subscriptions.values()):
            with each.handle:
                while taken := each.handle.take_message(each.msg_type, False):
                    message, info = taken
                    stamp = info["source_timestamp"] if by_sender else info["received_timestamp"]
                    seconds = stamp / 1e9 or time.time()  # not every middleware gives one
                    waiting.append((seconds, partial(each.callback, message)))
        return sorted(waiting, key=itemgetter(0))

    def _hear_transforms(self) -> None:
        """A latched subscriber hears no other publisher, and a bag's player may be one."""
        for role, qos in zip(
            (*TF_ROLES, "tf_static"), (TRANSFORMS, TRANSFORMS, LATCHED), strict=True
        ):
            if name := self._adapter.topics.get(role):
                take = partial(self._take, role, role, TF_TYPE)
                made = self._node.create_subscription(message_class(TF_TYPE), name, take, qos)
                self._transforms.append(made)

    def _quality(self, topic: str) -> QoSProfile:
        usual = quality(topic, False, self._in_lockstep)
        return deepened(usual) if self._is_recorder else usual

    def _take_frames(self, type_name: str, message: Any) -> None:
        """A full queue drops its oldest in silence, but the sequence numbers show it.

        The events executor fails on a callback that asks for those, so they are read from the
        frames that are queued behind this one. Humble gives none.
        """
        self._take(topics.ECHO, "radar", type_name, message)
        radar = self._subscriptions["radar"]
        for _ in range(FRAMES.depth - 1):
            with radar.handle:
                queued = radar.handle.take_message(radar.msg_type, False)
            if queued is None:
                return
            self._take(topics.ECHO, "radar", type_name, queued[0])
            if number := queued[1].get("publication_sequence_number"):
                sender, lost = queued[1].get("publisher_gid"), number - self.received[topics.ECHO]
                if self._lost and self._lost[0] == sender and lost > self._lost[1]:
                    self.missed(topics.ECHO, lost - self._lost[1])
                self._lost = sender, lost

    def _take(self, topic: str, role: str, type_name: str, message: Any) -> None:
        self.received[topic] += 1
        try:
            if role:
                arrival = self._node.get_clock().now().nanoseconds / 1e9
                records = self._adapter.convert(role, type_name, message, arrival)
            else:
                records = [(topic, decode(topic, message))]
        except InputError as error:
            name = self._adapter.topics.get(role) or self._names.get(topic, topic)
            self.drops.add(name, "messages rejected")
            self._node.get_logger().warning(f"{name}: {error}", throttle_duration_sec=5.0)
            return
        for given, record in records:
            if given in self._wanted:
                self._delivered.add(given)
                self._deliver(given, record)
