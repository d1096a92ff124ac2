"""The controller. It needs no other node of this package."""

import time
from typing import Any

from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.formats.messages import estimate_odometry
from seaair_tracker.nodes.lifetime import run
from seaair_tracker.nodes.ros import make
from seaair_tracker.nodes.shell import BoxNode
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.controller import Controller


class ControllerNode(BoxNode):
    name = "controller"
    outputs = (topics.BEAM, topics.TRACK, topics.GIMBAL_COMMAND)
    follows_clock_jumps = True
    box: Controller

    def __init__(self) -> None:
        super().__init__()
        self._odometry = self.sender(topics.ESTIMATE, "nav_msgs/msg/Odometry")
        self.create_service(Trigger, "~/reset", self._reset)

    def make_box(self, settings: Settings) -> Controller:
        return Controller(settings)

    def send(self, topic: str, record: Any) -> None:
        super().send(topic, record)
        if topic == topics.BEAM:  # on few cores, the middleware would wait behind the next plan
            time.sleep(0)
        is_wanted = topic == topics.TRACK and self._odometry.get_subscription_count()
        if is_wanted and (odometry := estimate_odometry(record, make)):
            self._odometry.publish(odometry)

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.box.reset()
        response.success, response.message = True, "The track is forgotten."
        return response


def main() -> int:
    return run(ControllerNode)
