"""The driver of an array of ADAR1000 beamformers."""

from seaair_tracker import topics
from seaair_tracker.hardware.adar1000 import connector
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings


class Adar1000Node(ComponentNode):
    name = "adar1000"
    outputs = (topics.ARRAY_TIMING,)
    follows_clock_jumps = True
    component: ArrayDriver

    def make_component(self, settings: Settings) -> ArrayDriver:
        connect, name = connector(settings), f"the ADAR1000 array at {settings.adar1000.uri}"
        if settings.array.spacing == 0.5:
            self.get_logger().warning(
                "the elements are taken to be half a wavelength apart, as a board's are at one "
                "frequency only: set array.spacing_mm"
            )
        return ArrayDriver(settings, connect, settings.adar1000.stale_after, name=name)

    def details(self) -> dict[str, str]:
        times = {
            "write time (ms)": self.component.load_time,
            "latch time (ms)": self.component.latch_time,
        }
        lines = {name: f"{1e3 * seconds:.3f}" for name, seconds in times.items()}
        return lines | {
            "highest epoch rate (Hz)": f"{self.component.highest_epoch_rate:.1f}",
            "highest command rate (Hz)": f"{self.component.highest_command_rate:.0f}",
        }


def main() -> int:
    return run(Adar1000Node)
