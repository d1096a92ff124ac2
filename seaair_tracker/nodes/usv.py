"""The simulated boat, or each boat of a fleet."""

from seaair_tracker import topics
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.fleet import EachBoat


class BoatNode(ComponentNode):
    name = "usv"
    outputs = (topics.BOAT_TRUTH, topics.BOAT, topics.BOAT_LOADS)

    def make_component(self, settings: Settings) -> EachBoat:
        return EachBoat(Boat, settings)


def main() -> int:
    return run(BoatNode)
