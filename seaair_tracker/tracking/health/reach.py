"""`range` and `overload`: frames that cannot show the boat, and frames that are never used."""

import math
from collections import deque

import numpy as np

from seaair_tracker.records import EchoFrame
from seaair_tracker.tracking.health.findings import Fault
from seaair_tracker.tracking.inputs.strength import EchoStrength

UNSEEN_SECONDS, UNSEEN_FRAMES = 5.0, 4
OVERLOAD_FRAMES, OVERLOAD_SHARE, OVERLOAD_MEMORY = 10, 0.1, 100


class Reach:
    """A boat that is unseen is out of range if it has drawn off, or if nothing shows that far."""

    def __init__(self, strength: EchoStrength, elements: int) -> None:
        self._strength, self._elements = strength, elements
        self._seen_at, self._unseen_since, self._unseen = 0.0, math.inf, 0
        self._farthest = 0.0  # of any detection while it has been unseen

    def update(
        self, frame: EchoFrame, distance: float, cosine: float, is_seen: bool
    ) -> Fault | None:
        if is_seen:
            self._seen_at, self._unseen_since, self._unseen = distance, math.inf, 0
            self._farthest = 0.0
            return None
        self._unseen_since, self._unseen = min(self._unseen_since, frame.stamp), self._unseen + 1
        if len(frame.position) and not frame.beam and self._unseen % 4 == 1:
            farthest = float(np.einsum("ij,ij->i", frame.position, frame.position).max()) ** 0.5
            self._farthest = max(self._farthest, farthest)
        if frame.stamp - self._unseen_since < UNSEEN_SECONDS or self._unseen < UNSEEN_FRAMES:
            return None
        if frame.beam:
            best = self._strength.scnr(1.0, self._elements, self._elements, distance, cosine)
            is_beyond = best < self._strength.threshold
        else:
            is_beyond = 0 < self._farthest < distance
        if not (is_beyond or 0 < self._seen_at < 0.9 * distance):
            return None
        text = f"The boat is {distance:.0f} m off, beyond what the radar can see"
        text += f"; it was last seen at {self._seen_at:.0f} m." if self._seen_at else "."
        return Fault(
            "range", "radar", f"{text} Pointing rests on its reports. Fly nearer.", distance
        )


class Overload:
    def __init__(self) -> None:
        self._lost: deque[int] = deque(maxlen=OVERLOAD_MEMORY)  # before each frame that was used
        self.dropped = 0  # since the last of those

    def update(self) -> Fault | None:
        """A frame has been used."""
        self._lost.append(self.dropped)
        self.dropped, lost = 0, sum(self._lost)
        share = lost / (lost + len(self._lost))
        if lost < OVERLOAD_FRAMES or share < OVERLOAD_SHARE:
            return None
        text = (
            f"{share:.0%} of its frames are dropped for want of time. "
            "Lower the radar's rate, or the --rate at which a bag is played."
        )
        return Fault("overload", "radar", text, share)
