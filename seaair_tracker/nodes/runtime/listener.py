"""Record every topic that could be an input, byte for byte. It sends the rig nothing."""

import os
import time
from collections.abc import Sized
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosbags.rosbag2 import StoragePlugin, Writer

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags import codec
from seaair_tracker.formats.bags.discovery import AIRED, REPORTS
from seaair_tracker.formats.bags.recorder import VERSION
from seaair_tracker.messages.codecs import TYPES
from seaair_tracker.messages.standard import ACCEPTED
from seaair_tracker.messages.transforms import TF_TYPE
from seaair_tracker.nodes.runtime.ros import LATCHED, executor_for, message_class, own_node
from seaair_tracker.nodes.startup.confinement import MAY_BE_WHY, discovery
from seaair_tracker.settings import Settings
from seaair_tracker.settings.inputs import TopicSettings

DISCOVERY_INTERVAL = 0.25  # s
# A deep queue, so that a gap in the bag is the publisher's and not this node's.
_QUALITY = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
_WANTED = {kind for kinds in ACCEPTED.values() for kind in kinds} | {
    TYPES[topic] for topic in (*REPORTS, *AIRED)
}


def listen(
    path: Path, seconds: float, settings: Settings, signals: Sized, allow_network: bool
) -> None:
    """Write `seconds` from the first message, or until a signal. So long a silence is refused."""
    codec.typestore()  # slow to build, which would delay the first arrivals
    with ExitStack() as stack:
        # Confined as the controller is, so that it passes no input which that would not hear.
        print(stack.enter_context(discovery(allow_network)), flush=True)
        name = f"seaair_check_{os.getpid()}"
        node = own_node(stack, name, enable_rosout=False, start_parameter_services=False)
        executor = executor_for(node)
        stack.callback(executor.shutdown)
        listener = _Listener(node, path, settings.topics, stack)
        due = 0.0
        while (now := time.monotonic()) < listener.began + seconds and not signals:
            if now >= due:
                listener.discover()
                due = now + DISCOVERY_INTERVAL
            executor.spin_once(0.05)
    if not (listener.connections or signals):
        hint = "" if allow_network else f". {MAY_BE_WHY}"
        raise InputError(f"nothing was heard in {seconds:g} s: {listener.cause()}{hint}")


class _Listener:
    def __init__(self, node: Node, path: Path, names: TopicSettings, stack: ExitStack) -> None:
        self._radar = "" if names.radar == topics.ECHO else "/" + names.radar.lstrip("/")
        self._link = "/" + names.link.lstrip("/")
        self._node, self._path, self._stack = node, path, stack
        self._seen: dict[str, str] = {}
        self.connections: dict[str, Any] = {}
        self.began = time.monotonic()

    def discover(self) -> None:
        for name, kinds in self._node.get_topic_names_and_types():
            wanted = {*kinds} if name.endswith(self._link) else _WANTED
            if name in self._seen or not wanted.intersection(kinds):
                continue
            if kinds[0] in ACCEPTED["radar"] and not name.endswith(self._radar):
                continue  # a lidar's clouds would swamp this node
            # The graph also lists the types that others only subscribe to.
            senders = self._node.get_publishers_info_by_topic(name)
            sent = {each.topic_type for each in senders}
            if usable := sorted(sent & wanted):
                self._seen[name] = kind = usable[0]
                if made := message_class(kind):
                    take = partial(self._take, name, kind)
                    is_latched = any(
                        each.qos_profile.durability == LATCHED.durability for each in senders
                    )
                    qos = LATCHED if is_latched and kind == TF_TYPE else _QUALITY
                    self._node.create_subscription(made, name, take, qos, raw=True)
                else:
                    print(f"{name} cannot be heard: {kind} is not installed.", flush=True)

    def cause(self) -> str:
        if self._seen:
            return f"no message came from the publishers of {', '.join(sorted(self._seen)[:10])}"
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        return (
            f"nobody publishes a type that the tracker takes in ROS_DOMAIN_ID {domain}; "
            "check that, and that the drivers run"
        )

    def _take(self, name: str, kind: str, data: bytes) -> None:
        arrival = time.time_ns()
        if not self.connections:  # so that silence leaves no bag
            self.began = time.monotonic()  # discovery can take seconds, which must not count
            writer = Writer(self._path, version=VERSION, storage_plugin=StoragePlugin.MCAP)
            self._writer = self._stack.enter_context(writer)
        if name not in self.connections:
            store = codec.knowing(kind)
            self.connections[name] = self._writer.add_connection(name, kind, typestore=store)
        self._writer.write(self.connections[name], arrival, data)
