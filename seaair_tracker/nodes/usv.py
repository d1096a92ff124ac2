"""The simulated boat."""

from seaair_tracker import topics
from seaair_tracker.nodes.lifetime import run
from seaair_tracker.nodes.shell import BoxNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.boat import Boat


class BoatNode(BoxNode):
    name = "usv"
    outputs = (topics.BOAT_TRUTH, topics.BOAT, topics.BOAT_LOADS)

    def make_box(self, settings: Settings) -> Boat:
        return Boat(settings)


def main() -> int:
    return run(BoatNode)
