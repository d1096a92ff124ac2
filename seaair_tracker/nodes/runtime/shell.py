"""A ROS node round any `Component`. A node's own file only says which, and what it publishes."""

import math
import os
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any, ClassVar

from rclpy.node import Node

from seaair_tracker import topics
from seaair_tracker.formats.rviz import frame_in
from seaair_tracker.messages import wire
from seaair_tracker.messages.codecs import encode, type_of
from seaair_tracker.nodes.runtime import lockstep, parameters
from seaair_tracker.nodes.runtime.health import Health
from seaair_tracker.nodes.runtime.inputs import Inputs, name_of
from seaair_tracker.nodes.runtime.ros import RELIABLE, executor_for, make, message_class, quality
from seaair_tracker.nodes.startup.confinement import CONFINED, MAY_BE_WHY
from seaair_tracker.records import INSTANT, Component
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Declaration

LONGEST_WAIT = 0.1  # s between looks at signals and new publishers
REPORT_INTERVAL = 1.0  # s
CLOCK_JUMP = 0.5  # s
DISCOVERY_SECONDS = 5.0  # after which an input with no publisher is missing, not just late
NO_CLOCK = "use_sim_time is true, but nothing has been published on /clock"


class ComponentNode(Node):
    """Its component may have `counts`, `notices`, `problem`, `status`, `findings` and `close()`."""

    name: ClassVar[str]
    outputs: ClassVar[tuple[str, ...]] = ()
    own_parameters: ClassVar[Mapping[str, Declaration]] = {}
    follows_clock_jumps: ClassVar[bool] = False  # otherwise a jump back makes a new component

    def __init__(self, **options: Any) -> None:
        super().__init__(self.name, automatically_declare_parameters_from_overrides=True, **options)
        self.settings, self.own = parameters.declare(
            self, {**lockstep.PARAMETERS, **self.own_parameters}
        )
        self.in_lockstep = bool(self.own["lockstep.next"])
        self.is_finished, self._namespace_name = False, self.get_namespace()
        self._uses_sim_time = bool(self.get_parameter("use_sim_time").value)
        self.component = self.make_component(self.settings)
        outputs = topics.for_fleet(self.outputs, self.settings.fleet.names)
        self._senders = {topic: self.sender(topic, type_of(topic)) for topic in outputs}
        self.inputs = Inputs(
            self, self.settings, self.component.inputs, self.take, self.in_lockstep
        )
        self.health = Health(self)
        self._token = None
        if self.in_lockstep or self.own["lockstep.wait"]:
            own = self.name if self.in_lockstep else lockstep.START
            self._token = lockstep.LockstepToken(self, own, self.own["lockstep.next"])
        self._executor = executor_for(self)
        self._taken, self._now = 0, -math.inf
        self._reported = self._discovered = -math.inf
        self._began = time.monotonic()

    def make_component(self, settings: Settings) -> Component:
        raise NotImplementedError

    def sender(self, topic: str, type_name: str) -> Any:
        qos = quality(topic, True, self.in_lockstep)
        return self.create_publisher(message_class(type_name), name_of(topic, self.settings), qos)

    def send(self, topic: str, record: Any) -> None:
        self._senders[topic].publish(self.with_frames(encode(topic, record, make)))

    def frame(self, name: str) -> str:
        """One of `wire`'s frames as tf knows it. tf has no namespaces, so names carry them."""
        if name != wire.WORLD_FRAME:
            return frame_in(self._namespace_name, name) if name else ""
        placement = self.inputs.placement
        return placement.world if placement.world in placement.rig else name

    def with_frames(self, message: Any) -> Any:
        if self._namespace_name != "/" or self.inputs.placement.rig.links:
            message.header.frame_id = self.frame(message.header.frame_id)
            if hasattr(message, "child_frame_id"):
                message.child_frame_id = self.frame(message.child_frame_id)
        return message

    def take(self, topic: str, record: Any) -> None:
        self._taken += 1
        self.component.receive(topic, record)

    def details(self) -> dict[str, str]:
        """More lines for the diagnostics."""
        return {}

    def now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def step(self) -> None:
        """Wait for a message or for the component to be due, and do the work."""
        if self._token:
            self._executor.spin_once(LONGEST_WAIT)
            self._follow_token(self._token)
        else:
            taken, frames = self._taken, self.inputs.received[topics.ECHO]
            self._executor.spin_once(self._seconds_to_wait())
            now = self.now()
            # Nothing is overdue while it only waits its turn in a queue.
            if self.inputs.received[topics.ECHO] == frames and self._is_due(now):
                self._drain()
                now = self.now()
            if now and (self._taken != taken or self._is_due(now)):
                self._advance(now)
        self._report_health()

    def close(self) -> None:
        getattr(self.component, "close", lambda: None)()
        self._executor.shutdown()
        self.destroy_node()

    def _seconds_to_wait(self) -> float:
        now = self.now()
        return min(max(self.component.due - now, 0.0), LONGEST_WAIT) if now else LONGEST_WAIT

    def _is_due(self, now: float) -> bool:
        return (
            now >= self.component.due - INSTANT or not -CLOCK_JUMP < now - self._now < LONGEST_WAIT
        )

    def _drain(self) -> None:
        # A quick /clock can run ahead of an echo that is queued behind its older ticks.
        is_racing = self._uses_sim_time and topics.ECHO in self.component.inputs
        frames, until = self.inputs.received[topics.ECHO], time.monotonic() + 0.003 * is_racing
        while time.monotonic() < until and self.inputs.received[topics.ECHO] == frames:
            self._executor.spin_once(0.001)
        for _ in range(RELIABLE.depth):
            taken = self._taken
            self._executor.spin_once(0.0)
            if self._taken == taken:
                return

    def _advance(self, now: float) -> Counter[str]:
        if now < self._now - CLOCK_JUMP and not self.follows_clock_jumps:
            self.component = self.make_component(self.settings)
        began, self._now, sent = time.perf_counter(), now, Counter[str]()
        for topic, record in self.component.advance(now):
            self.send(topic, record)
            sent[topic] += 1
        if sent.keys() - {topics.BEAM, topics.BEAM_INDEX}:  # steering alone is too quick to count
            self.health.work_times.append(time.perf_counter() - began)
        return sent

    def _follow_token(self, own: lockstep.LockstepToken) -> None:
        if (held := own.held) is None:
            return
        if not self.in_lockstep:
            self.settings = self.settings.updated({"start_time": held["start_time"]})
            self.component, self._token = self.make_component(self.settings), None
            self._began = time.monotonic()
        elif all(self.inputs.received[t] >= held["sent"].get(t, 0) for t in self.component.inputs):
            held["sent"] = self._advance(held["now"]) + Counter(held["sent"])
            held["due"][self.name] = self.component.due
            own.hand_on(held)

    def _missing_inputs(self) -> list[str]:
        if time.monotonic() < self._began + DISCOVERY_SECONDS:
            return []
        return self.inputs.missing() if self.now() else ["/clock"]

    def _report_health(self) -> None:
        wall = time.monotonic()
        if notices := getattr(self.component, "notices", None):
            for line in notices:
                self.get_logger().info(line)
            notices.clear()
        if not self.inputs.is_complete and wall - self._discovered >= LONGEST_WAIT:
            self._discovered = wall
            self.inputs.discover()
        if wall - self._reported >= REPORT_INTERVAL:
            self._reported, component = wall, self.component
            problem = self.inputs.problem or getattr(component, "problem", "")
            details = self.details() | self.inputs.drops.described()
            if self._token and not self._token.held and not self.in_lockstep:
                problem, details[lockstep.UNMATCHED] = "", " ".join(self.inputs.unmatched())
            elif not self.now():
                problem = NO_CLOCK
            if CONFINED in os.environ and not self._token and (missing := self._missing_inputs()):
                details["network"] = f"Nobody publishes {', '.join(missing)}. {MAY_BE_WHY}"
                self.get_logger().warning(details["network"], once=True)
            counts = Counter(getattr(component, "counts", ()))
            counts.update(self.inputs.drops.totals())
            status = getattr(component, "status", "running")
            self.health.report(problem, status, counts, details, getattr(component, "findings", ()))
