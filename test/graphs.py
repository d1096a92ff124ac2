"""Real node processes on a domain of their own, and a node of the test's to talk to them."""

import os
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

rclpy = pytest.importorskip("rclpy")
pytest.importorskip("seaair_tracker.msg")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.signals import SignalHandlerOptions  # noqa: E402

from seaair_tracker.messages.codecs import decode, encode, type_of  # noqa: E402
from seaair_tracker.nodes.runtime.ros import RELIABLE, make, message_class  # noqa: E402
from seaair_tracker.nodes.startup.confinement import discovery  # noqa: E402
from seaair_tracker.nodes.startup.processes import Processes, own_domain  # noqa: E402

TESTS = Path(__file__).parent
SEAAIR = sys.executable, "-m", "seaair_tracker"


class Graph:
    def __init__(self, stack, folder):
        self._stack, self._log = stack, folder / "nodes.log"
        stack.enter_context(own_domain())
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        self.node = rclpy.create_node("probe", context=context)
        stack.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.heard, self.health, self._senders = defaultdict(list), {}, {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note_health, 50)

    def start(self, settings, *names, namespace="", **parameters):
        """The nodes' processes, once each has reported."""
        processes = self._stack.enter_context(Processes(settings, namespace, "info"))
        for name in names:
            self.health.pop(name, None)
            with self._log.open("ab") as log:
                processes.start(name, parameters, stderr=log)
        self.until(lambda: processes.ended() or all(name in self.health for name in names))
        assert not processes.ended(), self.log
        return processes.running

    def run(self, *command, **options):
        """Any other process, which is ended with the graph."""
        with self._log.open("ab") as log:
            process = subprocess.Popen([*map(str, command)], stdout=log, stderr=log, **options)
        self._stack.callback(process.wait, 30)
        self._stack.callback(process.terminate)
        return process

    @property
    def log(self):
        return self._log.read_text() if self._log.exists() else ""

    def listen(self, topic, type_name=None, namespace=""):
        """A list that fills with the topic's records, or with its messages if a type is given."""
        heard = self.heard[topic]

        def take(message):
            heard.append(message if type_name else decode(topic, message))

        name = f"{namespace}/{topic}" if namespace else topic
        self.node.create_subscription(
            message_class(type_name or type_of(topic)), name, take, RELIABLE
        )
        return heard

    def publish(self, name, message, qos=RELIABLE):
        if name not in self._senders:
            self._senders[name] = self.node.create_publisher(type(message), name, qos)
        self._senders[name].publish(message)

    def send(self, topic, record, namespace=""):
        self.publish(f"{namespace}/{topic}" if namespace else topic, encode(topic, record, make))

    def wait(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.executor.spin_once(left)

    def until(self, condition, each=lambda: None, period=0.1, seconds=60):
        """Call `each` every `period` until the condition holds. The limit only ends a failure."""
        end = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < end, f"gave up waiting\n{self.health}\n{self.log}"
            began = time.monotonic()
            each()
            self.executor.spin_once(0)
            self.wait(began + period - time.monotonic())

    def call(self, service_type, name, **fields):
        client = self.node.create_client(service_type, name)
        self.until(client.service_is_ready)
        answer = client.call_async(service_type.Request(**fields))
        self.until(answer.done)
        return answer.result()

    def _note_health(self, message):
        for status in message.status:
            values = {each.key: each.value for each in status.values}
            self.health[status.name.rpartition("/")[2]] = values | {
                "message": status.message,
                "level": status.level,
            }


@contextmanager
def new_graph(folder):
    with ExitStack() as stack:
        stack.enter_context(discovery())
        yield Graph(stack, folder)


def with_path(*folders):
    """PYTHONPATH with these first."""
    return os.pathsep.join([*map(str, folders), os.environ.get("PYTHONPATH", "")])
