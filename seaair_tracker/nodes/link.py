"""The link's score, and the boat's radio."""

from seaair_tracker import topics
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.faults import with_faults
from seaair_tracker.sim.link import Link


class LinkNode(ComponentNode):
    name = "link"
    outputs = (topics.LINK, topics.LINK_REPORT, topics.ARRAY_TIMING)

    def make_component(self, settings: Settings) -> Link:
        return with_faults(Link(settings, real_time=not self.in_lockstep), settings)


def main() -> int:
    return run(LinkNode)
