"""Run a graph of node processes, and listen to all that they say."""

import math
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter

from seaair_tracker import topics
from seaair_tracker.errors import RunError
from seaair_tracker.evaluation.reports.logbook import Logbook
from seaair_tracker.evaluation.runs.runner import LockstepClock, end_time
from seaair_tracker.messages.codecs import TYPES
from seaair_tracker.nodes.runtime.inputs import Inputs
from seaair_tracker.nodes.runtime.lockstep import START, UNMATCHED, LockstepToken
from seaair_tracker.nodes.runtime.ros import executor_for, own_node
from seaair_tracker.nodes.startup.confinement import discovery
from seaair_tracker.nodes.startup.processes import Processes, own_domain
from seaair_tracker.records import INSTANT
from seaair_tracker.settings import Settings

NAME = "supervisor"
START_UP_SECONDS = 120.0
SILENCE_SECONDS = 30.0  # without diagnostics, after which a node has hung
MATCHING_SECONDS = 10.0  # at most, for the nodes to find each other; a busy computer takes several
LEAD_SECONDS = 1.0  # for the start time to reach every node
POLL_SECONDS = 0.05
RUN_ON_SECONDS = 0.3
Heard = Iterator[tuple[float, str, Any]]
# Yielded while nothing is heard, so that the reader can look up from its work.
IDLE = 0.0, "", None


@dataclass
class Plan:
    """A graph to run. With a `player` among the nodes, time is the bag's."""

    nodes: list[str]
    namespace: str = ""
    in_lockstep: bool = False
    hears_all: bool = False  # for a recording; otherwise only what the logbook needs
    player: Mapping[str, object] = field(default_factory=dict)
    play_seconds: float = math.inf
    allow_network: bool = False


class Supervisor:
    def __init__(self, settings: Settings, plan: Plan) -> None:
        self.settings, self._plan = settings, plan
        self.diagnostics: dict[str, dict[str, str]] = {}
        self._last_heard: dict[str, float] = {}
        self._queue: deque[tuple[float, str, Any]] = deque()
        self._ticks = LockstepClock(settings)
        # In real time, messages are timed by the middleware and not by when this process gets to
        # them. Otherwise a busy computer would record delays that the controller never met.
        self._is_polled, self._arrival = not (plan.in_lockstep or plan.player), 0.0

    def records(self) -> Generator[tuple[float, str, Any], None, None]:
        """Every (arrival time, topic, record). Closing it stops the graph."""
        yield IDLE  # the reader may yet refuse its folder, with no process started
        plan = self._plan
        with ExitStack() as stack:
            reach = stack.enter_context(discovery(plan.allow_network))
            domain = stack.enter_context(own_domain())
            self._processes = stack.enter_context(Processes(self.settings, plan.namespace))
            for name, following in zip(plan.nodes, [*plan.nodes[1:], NAME], strict=True):
                pace = {"lockstep.next": following} if plan.in_lockstep else {"lockstep.wait": True}
                if name == "player":
                    self._processes.start(name, {**pace, **plan.player})
                else:
                    self._processes.start(name, {"use_sim_time": True} if plan.player else pace)
            print(f"Nodes on ROS_DOMAIN_ID={domain}: {', '.join(plan.nodes)}.\n{reach}", flush=True)
            self._join(stack)
            began = time.monotonic()
            while len(self.diagnostics) < len(plan.nodes):
                yield from self._listen()
                if time.monotonic() > began + START_UP_SECONDS:
                    silent = ", ".join(name for name in plan.nodes if name not in self.diagnostics)
                    raise RunError(f"no word from the nodes {silent} in {START_UP_SECONDS:g} s")
            yield from self._in_lockstep() if plan.in_lockstep else self._in_real_time()

    def _join(self, stack: ExitStack) -> None:
        plan = self._plan
        clock = [Parameter("use_sim_time", value=bool(plan.player))]
        self._node = node = own_node(
            stack, NAME, namespace=plan.namespace or None, parameter_overrides=clock
        )
        self._executor = executor_for(node)
        stack.callback(self._executor.shutdown)
        # In real time, each needless subscription takes a little from the loop that it watches.
        wanted = [topic for topic in TYPES if topic != topics.SAMPLES]
        if not plan.hears_all:
            wanted = [*Logbook.inputs]
        self._wanted = topics.for_fleet(wanted, self.settings.fleet.names)
        listener = node
        if self._is_polled:
            listener = rclpy.create_node(
                "recorder", context=node.context, namespace=plan.namespace or None
            )
            stack.callback(listener.destroy_node)
        self._inputs = Inputs(
            listener, self.settings, self._wanted, self._take, plan.in_lockstep, True
        )
        self._token = LockstepToken(node, NAME, plan.nodes[0] if plan.in_lockstep else START)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._note_health, 50)

    def _in_lockstep(self) -> Heard:
        ticks, sent = self._ticks, dict[str, int]()
        while True:
            self._token.hand_on({"now": ticks.now, "sent": sent, "due": {}})
            while not (held := self._token.held) or any(
                self._inputs.received[topic] < held["sent"].get(topic, 0) for topic in self._wanted
            ):
                yield from self._listen()
            sent = held["sent"]
            if not ticks.move_on(held["due"]["controller"]):
                return

    def _in_real_time(self) -> Heard:
        began = time.monotonic()
        while self._is_matching() and time.monotonic() < began + MATCHING_SECONDS:
            yield from self._listen()
        start = math.ceil(10 * (time.time() + LEAD_SECONDS)) / 10
        self._token.hand_on({"start_time": start})
        if self._plan.player:
            while not self._processes.ended() and time.time() < start + self._plan.play_seconds:
                yield from self._listen()
            yield from self._listen()
            return
        end = end_time(self.settings.updated({"start_time": start}))
        while time.time() < end + RUN_ON_SECONDS:
            for heard in self._listen():
                if (
                    topics.split(heard[1])[1]
                    not in (topics.TRACK, topics.LINK, topics.LINK_SERVICE)
                    or heard[2].stamp <= end + 10 * INSTANT
                ):
                    yield heard

    def _is_matching(self) -> bool:
        """Whether a node has yet to be connected to a publisher that is there."""
        told = (values.get(UNMATCHED, "").split() for values in self.diagnostics.values())
        return any(map(self._node.count_publishers, chain(self._inputs.unmatched(), *told)))

    def _listen(self) -> Heard:
        self._executor.spin_once(POLL_SECONDS if self._is_polled else 0.1)
        if self._is_polled:  # another computer's clock may differ
            for arrival, deliver in self._inputs.queued(not self._plan.allow_network):
                self._arrival = arrival
                deliver()
        if self._queue:
            while self._queue:
                yield self._queue.popleft()
            if not (self._is_polled or self._processes.ended()):
                return
        self._inputs.discover()
        for name, code in self._processes.ended().items():
            if code or name != "player":
                cause = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
                raise RunError(f"the {name} node {cause}, so the graph was stopped")
        for name, wall in self._last_heard.items():
            if time.monotonic() - wall > SILENCE_SECONDS:
                raise RunError(f"the {name} node has hung, so the graph was stopped")
        yield IDLE

    def _take(self, topic: str, record: Any) -> None:
        self._ticks.observe(topic, record)
        if self._plan.in_lockstep:
            self._arrival = self._ticks.now
        elif self._plan.player:
            self._arrival = self._node.get_clock().now().nanoseconds / 1e9
        self._queue.append((self._arrival, topic, record))

    def _note_health(self, message: DiagnosticArray) -> None:
        for status in message.status:
            space, _, name = status.name.rpartition("/")
            if name in self._plan.nodes and space.strip("/") == self._plan.namespace.strip("/"):
                self.diagnostics[name] = {each.key: each.value for each in status.values}
                self._last_heard[name] = time.monotonic()
