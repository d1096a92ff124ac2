"""Samples to detections, for a simulated array or a real one."""

from seaair_tracker import topics
from seaair_tracker.nodes.lifetime import run
from seaair_tracker.nodes.shell import BoxNode
from seaair_tracker.radar.detector import Detector
from seaair_tracker.settings import Settings


class DetectorNode(BoxNode):
    name = "detector"
    outputs = (topics.ECHO,)

    def make_box(self, settings: Settings) -> Detector:
        return Detector(settings)


def main() -> int:
    return run(DetectorNode)
