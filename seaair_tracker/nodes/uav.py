"""The simulated UAV."""

from seaair_tracker import topics
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.faults import with_faults
from seaair_tracker.sim.uav import Uav


class UavNode(ComponentNode):
    name = "uav"
    outputs = (topics.UAV_TRUTH, topics.UAV, topics.GIMBAL)

    def make_component(self, settings: Settings) -> Uav:
        return with_faults(Uav(settings), settings)


def main() -> int:
    return run(UavNode)
