"""What the controller and the array's driver say of themselves, and whether they still speak."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from seaair_tracker.display.panels import AMBER, GREEN, GREY, RED, banner

CONTROLLER, DRIVERS = "controller", ("array", "adar1000")
SILENT_AFTER = 1.3  # s; every node sends its diagnostics each 1.0 to 1.1 s
DRIVER_SILENT_AFTER = 2.5  # s; a driver sends nothing else, so it may miss one
TRANSMITTER = {
    "transmitting": (AMBER, "Transmitter armed, and on."),
    "idle": (AMBER, "Transmitter armed, but off:"),
    "blocked": (AMBER, "Transmitter armed, but off:"),
    "disarmed": (GREEN, "Transmitter disarmed:"),
}


class Diagnostics(NamedTuple):
    wall: float  # when they came
    is_error: bool
    message: str
    values: Mapping[str, str]


class GraphHealth:
    def __init__(self) -> None:
        self._nodes: dict[str, Diagnostics] = {}
        self.track_at = -math.inf

    def hear(self, node: str, diagnostics: Diagnostics) -> None:
        self._nodes[node] = diagnostics

    def hear_track(self, wall: float) -> None:
        self.track_at = wall

    def silence(self, wall: float) -> float:
        """Seconds since the controller's last sign of life, if that is too long; otherwise 0."""
        heard = self._nodes.get(CONTROLLER)
        age = wall - max(self.track_at, heard.wall if heard else -math.inf)
        return age if age > SILENT_AFTER else 0.0

    def controller(self, wall: float, lack: str) -> str:
        """What is wrong, if anything is. `lack` is what the picture itself is waiting for."""
        silence, heard = self.silence(wall), self._nodes.get(CONTROLLER)
        if silence == math.inf:
            advice = "Check that it runs, in this namespace and this ROS_DOMAIN_ID."
            return banner(RED, "No controller has been heard.", advice)
        if silence:
            return banner(RED, f"No data from the controller for {silence:.1f} s.", lack)
        if heard and heard.is_error:
            return banner(RED, "The controller cannot work:", f"{heard.message}.")
        return banner(AMBER, lack) if lack else ""

    def transmitter(self, wall: float) -> str:
        banners = []
        for node in filter(self._nodes.__contains__, DRIVERS):
            heard = self._nodes[node]
            reason = heard.values.get("transmitter reason", "")
            look = TRANSMITTER.get(heard.values.get("transmitter", ""))
            if (age := wall - heard.wall) > DRIVER_SILENT_AFTER:
                look, reason = None, f"no word from the node {node} for {age:.0f} s"
            banners.append(banner(*look or (RED, "Transmitter unknown:"), reason and f"{reason}."))
        return "".join(banners) or banner(
            GREY, "No array driver has been heard,", "so no transmitter is known here."
        )
