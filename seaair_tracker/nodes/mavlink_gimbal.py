"""The driver of a MAVLink gimbal."""

from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.hardware.mavlink_gimbal import MavlinkGimbal
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings


class MavlinkGimbalNode(ComponentNode):
    name = "mavlink_gimbal"
    outputs = (topics.GIMBAL,)
    follows_clock_jumps = True
    component: MavlinkGimbal

    def __init__(self) -> None:
        super().__init__()
        self.create_service(Trigger, "~/take_control", self._take_control)

    def make_component(self, settings: Settings) -> MavlinkGimbal:
        return MavlinkGimbal(settings)

    def _take_control(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self.component.take_control()
        response.message = "Taking the gimbal." if response.success else self.component.problem
        return response


def main() -> int:
    return run(MavlinkGimbalNode)
