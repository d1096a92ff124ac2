"""The array node, with the class that drives ADAR1000 beamformers and its `adar1000.*` settings."""

from seaair_tracker.hardware.adar1000 import as_driver
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.nodes.array import ArrayNode
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.settings import Settings


class Adar1000Node(ArrayNode):
    name = "adar1000"

    def make_component(self, settings: Settings) -> ArrayDriver:
        if settings.array.spacing == 0.5:
            self.get_logger().warning(
                "the elements are taken to be half a wavelength apart, as a board's are at one "
                "frequency only: set array.spacing_mm"
            )
        return super().make_component(as_driver(settings))


def main() -> int:
    return run(Adar1000Node)
