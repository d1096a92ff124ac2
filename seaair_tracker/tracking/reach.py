"""Raises the finding `range` if the radar cannot reach the boat, or `track` if it sees none."""

import math

import numpy as np

from seaair_tracker.models.geometry import length
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.findings import Agreement
from seaair_tracker.tracking.strength import EchoStrength

UNSEEN_SECONDS, UNSEEN_FRAMES = 5.0, 4
BLIND_SECONDS = 20.0
ELSEWHERE = 0.25  # A beam this far from the boat, in direction cosine, is looking elsewhere.
OTHER_CAUSE = "Or the two vehicles' origins may differ."


class Reach:
    """Decides whether an unseen boat is out of range.

    For the array, the link budget decides. A separate radar is judged by the farthest echo that it
    has given.
    """

    def __init__(self, settings: Settings, strength: EchoStrength) -> None:
        self._strength, self._elements = strength, settings.array.nx * settings.array.ny
        self._array = settings.array
        self._unseen_since, self._unseen = math.inf, 0
        self._farthest = 0.0  # This is the greatest range of any detection, or of the seen boat.
        self.range = Agreement(
            "range", "radar", "The boat is {size:.0f} m off, beyond what it can see."
        )

        text = "It has not seen the boat for {size:.0f} s. The boat may be too far, or out of view."
        self.sight = Agreement("track", "radar", text)

    def update(self, frame: EchoFrame, sensor: Frame, boat: Array, is_seen: bool) -> None:
        """Take a frame. `boat` is the position at which the boat is expected."""
        offset = boat - sensor.position
        distance = length(offset) + 1e-3
        if is_seen:
            self._unseen_since, self._unseen = math.inf, 0
            self._farthest = max(self._farthest, distance)
            self.range.decide(True)
            self.sight.decide(True)
            return
        self._unseen_since, self._unseen = min(self._unseen_since, frame.stamp), self._unseen + 1
        advice = "Fly nearer."
        if beam := frame.beam:
            miss = (beam.direction - offset @ sensor.rotation / distance)[:2]
            # The search may still find the boat.
            if length(miss * (beam.nx > 1, beam.ny > 1)) > ELSEWHERE:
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
            self.range.decide(False, distance, advice=f"{advice} {OTHER_CAUSE}")
        elif frame.stamp - self._unseen_since > BLIND_SECONDS and not self.range.is_set_aside:
            self.sight.decide(False, frame.stamp - self._unseen_since)

    def _too_small(self, scnr: float, shortfall: float, distance: float) -> str:
        """Return the advice for a boat that is out of range.

        An echo grows with the square of the number of elements, and falls with the fourth power of
        the range.
        """
        array, best = self._array, 10 * math.log10(scnr + 1e-30)
        return (
            f"With {array.nx}×{array.ny} elements its echo is at best {best:.0f} dB, and needs "
            f"{10 * math.log10(2 * self._strength.threshold):.0f} dB. Fly within about "
            f"{distance / shortfall**0.25:.0f} m, or use {self._elements * shortfall**0.5:.0f} "
            "elements or more."
        )
