"""Whether a radar's points fall where the boat reports, and whether they would if mirrored."""

import math
from dataclasses import replace

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame, Pose

# Each reading gives the field that holds x, y and z. The first is as given.
READINGS = "x y z", "x -y z", "-x y z", "x y -z", "x -y -z", "y x z"
TEST_INTERVAL = 0.15  # s
GATE_DEVIATIONS, GATE_ANGLE = 2.0, 0.05  # beyond half a hull: of the GNSS; and rad of attitude
# Scores are in tests. A mirror never starts in flight, so the given reading earns a long lead.
LEAST_SCORE, MOST_SCORE, CONFIRMING_SCORE, AGAINST = -100, 20, 10, 3
FOLLOWING = 3.0  # times the change of a reading's miss, by which its prediction must change
OLDEST_TELEMETRY = 2.0  # s


def _matrix(reading: str) -> Array:
    rows = [np.eye(3)["xyz".index(each[-1])] * (-1) ** (len(each) - 1) for each in reading.split()]
    return np.array(rows)


_MATRICES = np.array([_matrix(each) for each in READINGS])


class Axes:
    """`tests` counts the frames that could be compared, and `agreements` those that agreed."""

    def __init__(self, hull_length: float, is_automatic: bool) -> None:
        self._hull_length, self._is_automatic = hull_length, is_automatic
        self.reading, self.tests, self.agreements = 0, 0, 0
        self._scores, self._tested_at = np.zeros(len(READINGS)), -math.inf
        # Each one's shift, image and miss, as it began to score.
        self._first = np.zeros((len(READINGS), 3, 3))

    def read(self, frame: EchoFrame, sensor: Frame, boat: Pose | None) -> EchoFrame:
        is_due = len(frame.position) and abs(frame.stamp - self._tested_at) > TEST_INTERVAL
        if is_due and boat and abs(frame.stamp - boat.stamp) < OLDEST_TELEMETRY:
            self._tested_at = frame.stamp
            self._test(frame, sensor, boat)
        if not self.reading:
            return frame
        turn = _MATRICES[self.reading]
        covariance = turn @ frame.covariance @ turn.T
        return replace(frame, position=frame.position @ turn.T, covariance=covariance)

    def _test(self, frame: EchoFrame, sensor: Frame, boat: Pose) -> None:
        place, is_planar = sensor.to_local(boat.position), not frame.position[:, 2].any()
        if is_planar:  # a plot has the slant range
            place = place * (1, 1, 0) * math.hypot(*place) / (math.hypot(*place[:2]) + 1e-9)
        deviation = math.sqrt(min(boat.variance[:3].max(), 100.0))
        gate = self._hull_length / 2 + GATE_DEVIATIONS * deviation + GATE_ANGLE * math.hypot(*place)
        may_differ = self._is_automatic and frame.frame == "radar"
        expected = place @ (_MATRICES if may_differ else _MATRICES[:1])
        misses = frame.position - expected[:, None]
        distances = np.linalg.norm(misses, axis=2)
        misses = misses[np.arange(len(misses)), distances.argmin(axis=1)]
        near, around = ((distances < gates * gate).sum(axis=1) for gates in (1, 3))
        hits = near > 0
        is_alone = near > around / 2  # as a boat is, and no stretch of shore
        self.tests, self.agreements = self.tests + 1, self.agreements + hits[self.reading]
        if not may_differ:
            return
        is_apart = np.square(expected - place).sum(axis=1) > gate**2
        shifts = (expected - place) @ sensor.rotation.T  # from the boat to its image, in the world
        now = np.stack([shifts, shifts + boat.position, misses @ sensor.rotation.T], axis=1)
        self._first[self._scores <= 0] = now[self._scores <= 0]
        evidence = np.where(hits & is_alone, 1.0, -0.5) * ~hits[0] - AGAINST * (hits[0] & ~hits)
        self._scores = np.clip(self._scores + evidence * is_apart, LEAST_SCORE, MOST_SCORE)
        best = int(self._scores.argmax())  # of equals, the simplest
        # Another origin would change the miss as much as the shift, and a shore, as the image.
        shift, image, miss = np.linalg.norm(now[best] - self._first[best], axis=1)
        has_followed = min(shift, image) > max(gate, FOLLOWING * miss)
        if self._scores[self.reading] <= 0:
            self.reading = 0
        if has_followed and self._scores[best] >= self._scores[self.reading] + CONFIRMING_SCORE:
            self.reading = best
