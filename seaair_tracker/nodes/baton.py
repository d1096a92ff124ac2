"""How `seaair up` starts its nodes together, and steps them in lockstep.

In lockstep a baton goes from node to node. It carries the time, and how many messages each topic
has had, so each node works only once it holds all that it would hold in one process.
"""

import json
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from seaair_tracker.nodes.ros import LOSSLESS
from seaair_tracker.settings.declare import Declaration

START = "start"
PARAMETERS = {
    "baton.next": Declaration("", "", "Set by `seaair up --lockstep`: who has the baton next."),
    "baton.wait": Declaration(False, "", "Set by `seaair up`: wait to be told the start time."),
}


class Baton:
    """Holds what was last sent to the name `own`, and sends to the name `following`."""

    def __init__(self, node: Node, own: str, following: str) -> None:
        self.held: dict[str, Any] | None = None
        node.create_subscription(String, f"baton/{own}", self._take, LOSSLESS)
        if following:
            self._publisher = node.create_publisher(String, f"baton/{following}", LOSSLESS)

    def hand_on(self, contents: dict[str, Any]) -> None:
        self.held = None
        self._publisher.publish(String(data=json.dumps(contents)))

    def _take(self, message: String) -> None:
        self.held = json.loads(message.data)
