"""The live view, for a browser. It can stop the transmitter, and can never arm it."""

import math
import os
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_srvs.srv import Trigger

from seaair_tracker.display.browser import LiveView
from seaair_tracker.display.health import CONTROLLER, DRIVERS, Diagnostics
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.ros import SENSOR
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings

NICENESS = 10  # the link comes first
ANSWER_SECONDS = 2.0  # for a driver to be found, and to answer a stop
MAY_BE_ON = "The transmitter may still be on: run `seaair stop`, or cut its power."


class WebNode(ComponentNode):
    name = "web"
    follows_clock_jumps = True
    component: LiveView

    def __init__(self) -> None:
        super().__init__()
        self._watched = {self.resolve_topic_name(node): node for node in (CONTROLLER, *DRIVERS)}
        self.create_subscription(DiagnosticArray, "/diagnostics", self._hear, SENSOR)
        self._stops: dict[str, Any] = {
            node: self.create_client(Trigger, f"{node}/stop") for node in DRIVERS
        }
        self._calls: dict[str, Any] = {}
        self._pressed_at = -math.inf

    def make_component(self, settings: Settings) -> LiveView:
        """A run's start would make it anew, but the port is held."""
        return getattr(self, "component", None) or LiveView(settings)

    def step(self) -> None:
        super().step()
        if self.component.stop_wanted.is_set():
            self.component.stop_wanted.clear()
            self._calls, self._pressed_at = {}, time.monotonic()
        if math.isfinite(age := time.monotonic() - self._pressed_at):
            self._stop(age)
        self.component.show()

    def _hear(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if node := self._watched.get(status.name):
                is_error = status.level == DiagnosticStatus.ERROR
                values = {each.key: each.value for each in status.values}
                heard = Diagnostics(time.monotonic(), is_error, status.message, values)
                self.component.health.hear(node, heard)

    def _stop(self, age: float) -> None:
        """Call each driver that is there, and show what has come of it, however late."""
        is_waiting, answers = age < ANSWER_SECONDS, []
        for node, client in self._stops.items():
            if is_waiting and node not in self._calls and client.service_is_ready():
                self._calls[node] = client.call_async(Trigger.Request())
        for node, call in self._calls.items():
            if call.done():
                answers.append((call.result().success, f"{node} says: {call.result().message}"))
            elif not is_waiting:
                answers.append((False, f"{node} has not answered. {MAY_BE_ON}"))
        lack = "Waiting for an answer." if is_waiting else f"No array driver was found. {MAY_BE_ON}"
        self.component.show_stop(age, answers or [(False, lack)])


def main() -> int:
    os.nice(NICENESS)
    return run(WebNode)
