"""The live view, for a browser."""

import os

from seaair_tracker.display.browser import LiveView
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings

NICENESS = 10  # the link comes first


class WebNode(ComponentNode):
    name = "web"
    follows_clock_jumps = True
    component: LiveView

    def make_component(self, settings: Settings) -> LiveView:
        """A run's start would make it anew, but the port is held."""
        return getattr(self, "component", None) or LiveView(settings)

    def step(self) -> None:
        super().step()
        self.component.write()  # not in `advance`, which a simulated clock that stops never calls


def main() -> int:
    os.nice(NICENESS)
    return run(WebNode)
