"""Run a node until a signal comes, and leave quietly."""

import gc
import os
import signal
import sys
from collections.abc import Callable

import rclpy
from rclpy.exceptions import InvalidTopicNameException
from rclpy.signals import SignalHandlerOptions

from seaair_tracker.errors import InputError
from seaair_tracker.nodes import ENDING_SIGNALS
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.nodes.startup.graph import PARENT


def run(make_node: Callable[[], ComponentNode]) -> int:
    """The exit code: 0 after SIGINT, SIGTERM or SIGHUP, and 2 for bad input."""
    signals: list[int] = []
    for number in ENDING_SIGNALS:
        signal.signal(number, lambda number, _: signals.append(number))
    parent = int(os.environ.get(PARENT, 0))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # rcl could not parse the arguments or a parameter file
        return _refuse(error)
    try:
        node = make_node()
        gc.freeze()  # walking every imported library would stall the node for a whole epoch
        try:
            while not (signals or node.is_finished) and parent in (0, os.getppid()):
                node.step()
        finally:
            node.close()
    except (InputError, InvalidTopicNameException) as error:
        return _refuse(error)
    finally:
        rclpy.try_shutdown()
        for number in ENDING_SIGNALS:  # Python restores the default as it exits
            signal.signal(number, signal.SIG_IGN)
    return 0


def _refuse(error: Exception) -> int:
    print(f"seaair: error: {error}", file=sys.stderr)
    return 2
