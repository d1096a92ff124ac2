"""The simulated UAV."""

from seaair_tracker import topics
from seaair_tracker.nodes.lifetime import run
from seaair_tracker.nodes.shell import BoxNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.uav import Uav


class UavNode(BoxNode):
    name = "uav"
    outputs = (topics.UAV_TRUTH, topics.UAV, topics.GIMBAL)

    def make_box(self, settings: Settings) -> Uav:
        return Uav(settings)


def main() -> int:
    return run(UavNode)
