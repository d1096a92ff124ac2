"""The link's score, and the boat's radio."""

from functools import partial
from typing import Any

from seaair_tracker import topics
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.fleet import EachBoat
from seaair_tracker.sim.link import Link


class LinkNode(ComponentNode):
    name = "link"
    outputs = (topics.LINK, topics.LINK_SERVICE, topics.LINK_REPORT, topics.ARRAY_TIMING)

    def make_component(self, settings: Settings) -> EachBoat:
        return EachBoat(partial(Link, real_time=not self.in_lockstep), settings)

    def sender(self, topic: str, type_name: str) -> Any:
        """A publisher of reports tells the controller that the boat has a radio."""
        boat, plain = topics.split(topic)
        is_idle = plain == topics.LINK_REPORT and not self.settings.boats()[boat].link.reports
        return None if is_idle and not self.in_lockstep else super().sender(topic, type_name)


def main() -> int:
    return run(LinkNode)
