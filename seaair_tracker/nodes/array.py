"""The driver of any array: it runs the class that `array.driver` names."""

from seaair_tracker import topics
from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings


class ArrayNode(ComponentNode):
    name = "array"
    outputs = (topics.ARRAY_TIMING,)
    follows_clock_jumps = True
    component: ArrayDriver

    def make_component(self, settings: Settings) -> ArrayDriver:
        return ArrayDriver(settings, read_codebook(settings.array))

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
    return run(ArrayNode)
