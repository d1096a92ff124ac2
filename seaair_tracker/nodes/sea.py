"""The simulated sea."""

from seaair_tracker import topics
from seaair_tracker.nodes.lifetime import run
from seaair_tracker.nodes.shell import BoxNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.sea import Sea


class SeaNode(BoxNode):
    name = "sea"
    outputs = (topics.SEA,)

    def make_box(self, settings: Settings) -> Sea:
        return Sea(settings)


def main() -> int:
    return run(SeaNode)
