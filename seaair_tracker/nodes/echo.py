"""The simulated radar."""

from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings
from seaair_tracker.sim.echo import Echo
from seaair_tracker.sim.faults import with_faults


class EchoNode(ComponentNode):
    name = "echo"
    component: Echo

    @property
    def outputs(self) -> tuple[str, ...]:  # type: ignore[override]
        return (self.component.topic,)

    def make_component(self, settings: Settings) -> Echo:
        return with_faults(Echo(settings, real_time=not self.in_lockstep), settings)


def main() -> int:
    return run(EchoNode)
