"""Message classes by name, and the qualities of service in use."""

import importlib
from contextlib import ExitStack
from functools import cache
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from seaair_tracker import topics

# Best effort hears every publisher, MAVROS included. A flood leaves only the newest frames.
SENSOR = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
FRAMES = QoSProfile(depth=3, reliability=ReliabilityPolicy.BEST_EFFORT)
TRANSFORMS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=50)
SAMPLES = QoSProfile(depth=2)
# Nothing may be lost in lockstep, even to a node that is discovered late.
LOSSLESS = QoSProfile(depth=200, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LOSSLESS_SAMPLES = QoSProfile(depth=2, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RECORDER_DEPTH = 1000  # 10 s of the quickest topic
_ONLY_OURS = (
    *(topics.BEAM, topics.BEAM_INDEX, topics.BEAM_SLOT, topics.TRACK, topics.TRAFFIC),
    *(topics.LINK, topics.LINK_SERVICE, topics.CALIBRATION, topics.RADIO, topics.FINDING),
)


def quality(topic: str, is_publisher: bool, in_lockstep: bool) -> QoSProfile:
    if topic == topics.SAMPLES:
        return LOSSLESS_SAMPLES if in_lockstep else SAMPLES
    if in_lockstep:
        return LOSSLESS
    if is_publisher or topics.split(topic)[1] in _ONLY_OURS:
        return RELIABLE
    return FRAMES if topic == topics.ECHO else SENSOR


def deepened(qos: QoSProfile) -> QoSProfile:
    """For a recorder, which wants every message and not the newest, however long it is starved."""
    return QoSProfile(depth=RECORDER_DEPTH, reliability=qos.reliability, durability=qos.durability)


def own_node(stack: ExitStack, name: str, **options: Any) -> Node:
    """A node in a context of its own, which leaves signals alone. Both end with the stack."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    stack.callback(context.try_shutdown)
    node = Node(name, context=context, **options)
    stack.callback(node.destroy_node)
    return node


def executor_for(node: Node) -> Any:
    """The events executor where rclpy has it. The older one costs far more a message."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        executor: Any = SingleThreadedExecutor(context=node.context)
    else:
        executor = EventsExecutor(context=node.context)
    executor.add_node(node)
    return executor


@cache
def message_class(type_name: str) -> Any:
    """None if the type's package is not installed."""
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except ImportError:
        return None


def make(type_name: str, /, **fields: Any) -> Any:
    """A `wire.Make` for rclpy."""
    return message_class(type_name)(**fields)
