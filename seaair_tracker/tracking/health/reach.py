"""`range` and `overload`: frames that cannot show the boat, and frames that are never used."""

import math
from collections import deque

import numpy as np

from seaair_tracker.models.geometry import length
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.inputs.strength import EchoStrength

UNSEEN_SECONDS, UNSEEN_FRAMES = 5.0, 4
ELSEWHERE = 0.25  # in direction cosine, of a beam from the boat
OVERLOAD_FRAMES, OVERLOAD_SHARE, OVERLOAD_MEMORY = 10, 0.1, 100
UNCONFIRMED = ", unless the two vehicles' origins differ."


class Reach:
    """An unseen boat is out of range by the link budget, or if no echo has come from so far."""

    def __init__(self, settings: Settings, strength: EchoStrength) -> None:
        self._strength, self._elements = strength, settings.array.nx * settings.array.ny
        self._array = settings.array
        self._seen_at, self._unseen_since, self._unseen = 0.0, math.inf, 0
        self._farthest = 0.0  # of any detection, or of the boat while it was seen
        self.fault: Fault | None = None

    def update(self, frame: EchoFrame, sensor: Frame, boat: Array, is_seen: bool) -> None:
        """`boat` is where it should be."""
        offset = boat - sensor.position
        distance = length(offset) + 1e-3
        if is_seen:
            self._seen_at, self._unseen_since, self._unseen = distance, math.inf, 0
            self._farthest, self.fault = max(self._farthest, distance), None
            return
        self._unseen_since, self._unseen = min(self._unseen_since, frame.stamp), self._unseen + 1
        advice = "Fly nearer."
        if beam := frame.beam:
            miss = (beam.direction - offset @ sensor.rotation / distance)[:2]
            if length(miss * (beam.nx > 1, beam.ny > 1)) > ELSEWHERE:  # a search may yet find it
                self._unseen_since = frame.stamp
            cosine = max(-offset[2] / distance, 0.01)
            best = self._strength.scnr(1.0, self._elements, self._elements, distance, cosine)
            shortfall = 2 * self._strength.threshold / (best + 1e-30)
            is_beyond, advice = shortfall > 1, self._too_small(best, shortfall, distance)
        else:
            squares = np.einsum("ij,ij->i", frame.position, frame.position)
            self._farthest = max(self._farthest, float(squares.max(initial=0.0)) ** 0.5)
            is_beyond = 0 < self._farthest < 0.8 * distance
        is_lasting = frame.stamp - self._unseen_since > UNSEEN_SECONDS
        if is_beyond and is_lasting and self._unseen >= UNSEEN_FRAMES:
            text = f"The boat is {distance:.0f} m off, beyond what the radar can see"
            text += (
                f"; it was last seen at {self._seen_at:.0f} m." if self._seen_at else UNCONFIRMED
            )
            text += f" Pointing rests on its telemetry. {advice}"
            self.fault = Fault("range", "radar", text, distance)

    def _too_small(self, scnr: float, shortfall: float, distance: float) -> str:
        """An echo grows as the square of the elements, and falls as the fourth power of range."""
        array, best = self._array, 10 * math.log10(scnr + 1e-30)
        return (
            f"With {array.nx}×{array.ny} elements its echo is at best {best:.0f} dB, and needs "
            f"{10 * math.log10(2 * self._strength.threshold):.0f} dB. Fly within about "
            f"{distance / shortfall**0.25:.0f} m, or use {self._elements * shortfall**0.5:.0f} "
            "elements or more."
        )


class Overload:
    def __init__(self) -> None:
        self._lost = deque([0], OVERLOAD_MEMORY)  # in all, at each frame that was used
        self.fault: Fault | None = None

    def update(self, lost_in_all: int) -> None:
        """A frame has been used."""
        self._lost.append(lost_in_all)
        lost = lost_in_all - self._lost[0]
        share, self.fault = lost / (lost + len(self._lost)), None
        if lost >= OVERLOAD_FRAMES and share >= OVERLOAD_SHARE:
            text = f"{share:.0%} of its frames are dropped for want of time. "
            text += "Lower the radar's rate, or the --rate at which a bag is played."
            self.fault = Fault("overload", "radar", text, share)
