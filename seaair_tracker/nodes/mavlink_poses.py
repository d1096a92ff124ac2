"""The UAV's and the boat's poses from MAVLink."""

from typing import Any

from seaair_tracker import topics
from seaair_tracker.hardware.mavlink_poses import MavlinkPoses
from seaair_tracker.nodes.runtime.lifetime import run
from seaair_tracker.nodes.runtime.shell import ComponentNode
from seaair_tracker.settings import Settings


class MavlinkPosesNode(ComponentNode):
    name = "mavlink_poses"
    outputs = (topics.UAV, topics.BOAT, topics.LINK_REPORT)
    follows_clock_jumps = True
    component: MavlinkPoses

    def make_component(self, settings: Settings) -> MavlinkPoses:
        return MavlinkPoses(settings)

    def sender(self, topic: str, type_name: str) -> Any:
        """The controller takes an input's type from its publishers, so none may be idle."""
        boat, plain = topics.split(topic)
        is_read = any((each.boat, each.topic) == (boat, plain) for each in self.component.vehicles)
        is_read |= plain == topics.LINK_REPORT and boat in self.component.radios
        return super().sender(topic, type_name) if is_read else None

    def details(self) -> dict[str, str]:
        return {
            f"round trip to the {vehicle.name} (ms)": f"{1e3 * vehicle.clock.round_trip:.1f}"
            for vehicle in self.component.vehicles
        }


def main() -> int:
    return run(MavlinkPosesNode)
