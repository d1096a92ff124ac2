"""The simulated radar."""

from seaair_tracker.nodes.lifetime import run
from seaair_tracker.nodes.shell import BoxNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.echo import Echo


class EchoNode(BoxNode):
    name = "echo"
    box: Echo

    @property
    def outputs(self) -> tuple[str, ...]:  # type: ignore[override]
        return (self.box.topic,)

    def make_box(self, settings: Settings) -> Echo:
        return Echo(settings, real_time=not self.in_lockstep)


def main() -> int:
    return run(EchoNode)
