"""The name and colour of each thing on the sea, for the report, the live view and RViz alike."""

from typing import NamedTuple


class Look(NamedTuple):
    label: str
    colour: str
    radius: float = 0  # of a dot, in pixels; 0 is a line

    @property
    def rgb(self) -> tuple[int, int, int]:
        red, green, blue = bytes.fromhex(self.colour[1:])
        return red, green, blue


# In the order of drawing: a later one covers an earlier one.
LOOKS = {
    "trail": Look("Trail", "#4d6a80"),
    "wide": Look("Wide beam", "#56b4e9"),
    "narrow": Look("Narrow beam", "#ff8c42"),
    "neighbour": Look("Other boat", "#b39ddb"),
    "traffic": Look("Other tracks", "#d1b3ff", 7),
    "true_hull": Look("True hull", "#8094a3"),
    "hull": Look("Estimated hull", "#ffffff"),
    "covariance": Look("Receiver's error, ±3σ", "#e58fc0"),
    "scatterers": Look("Learnt scatterers", "#2fd6a5", 4),
    "detections": Look("Detections", "#f0e442", 2.5),
    "true_receiver": Look("True receiver", "#8094a3", 5),
    "receiver": Look("Estimated receiver", "#e58fc0", 3),
}
