"""The driver of an array of ADAR1000 beamformers."""

from seaair_tracker.hardware.adar1000 import connector
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.nodes.lifetime import run
from seaair_tracker.nodes.shell import BoxNode
from seaair_tracker.settings import Settings


class Adar1000Node(BoxNode):
    name = "adar1000"
    follows_clock_jumps = True
    box: ArrayDriver

    def make_box(self, settings: Settings) -> ArrayDriver:
        return ArrayDriver(settings, connector(settings), settings.adar1000.stale_after)

    def details(self) -> dict[str, str]:
        times = {"write time (ms)": self.box.load_time, "latch time (ms)": self.box.latch_time}
        return {name: f"{1e3 * seconds:.3f}" for name, seconds in times.items()}


def main() -> int:
    return run(Adar1000Node)
