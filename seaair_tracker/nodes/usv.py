"""The simulated boat."""

from seaair_tracker import topics
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.faults import with_faults


class BoatNode(ComponentNode):
    name = "usv"
    outputs = (topics.BOAT_TRUTH, topics.BOAT, topics.BOAT_LOADS)

    def make_component(self, settings: Settings) -> Boat:
        return with_faults(Boat(settings), settings)


def main() -> int:
    return run(BoatNode)
