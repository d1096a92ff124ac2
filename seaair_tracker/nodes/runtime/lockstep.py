"""How `seaair up` starts its nodes together, and steps them in lockstep.

In lockstep a token goes from node to node. It carries the time, and how many messages each topic
has had, so each node works only once it holds all that it would hold in one process.
"""

import json
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from seaair_tracker.nodes.runtime.ros import LOSSLESS
from seaair_tracker.settings.declare import Declaration

START = "start"
UNMATCHED = "inputs with no publisher"  # a key of the diagnostics, until the start
PARAMETERS = {
    "lockstep.next": Declaration("", "", "Set by `seaair up --lockstep`: who has the token next."),
    "lockstep.wait": Declaration(False, "", "Set by `seaair up`: wait to be told the start time."),
}


class LockstepToken:
    """Holds what was last sent to the name `own`, and sends to the name `following`."""

    def __init__(self, node: Node, own: str, following: str) -> None:
        self.held: dict[str, Any] | None = None
        node.create_subscription(String, f"lockstep/{own}", self._take, LOSSLESS)
        if following:
            self._publisher = node.create_publisher(String, f"lockstep/{following}", LOSSLESS)

    def hand_on(self, contents: dict[str, Any]) -> None:
        self.held = None
        self._publisher.publish(String(data=json.dumps(contents)))

    def _take(self, message: String) -> None:
        self.held = json.loads(message.data)
