"""Whether the radar's points fall where the boat reports, and whether they would if mirrored."""

import math
from collections.abc import Iterator

import numpy as np

from seaair_tracker.evaluation.check.recording import Recording
from seaair_tracker.records import Array
from seaair_tracker.tracking.findings import Agreement

# Each reading gives the field that holds x, y and z. The first is as given.
READINGS = "x y z", "x -y z", "-x y z", "x y -z", "x -y -z", "y x z"
GATE_DEVIATIONS, GATE_ANGLE = 2.0, 0.05  # beyond half a hull: of the GNSS; and rad of attitude
CHANCE, MOSTLY = 0.1, 0.6  # shares of the frames
FOLLOWING = 3.0  # times the spread of a reading's misses, by which its image must have moved
_MATRICES = np.array(
    [
        [np.eye(3)["xyz".index(each[-1])] * (-1 if "-" in each else 1) for each in reading.split()]
        for reading in READINGS
    ]
)


class Mirror:
    """For each frame and reading: where the boat should be, and the nearest point's miss."""

    def __init__(self, recording: Recording) -> None:
        self._cloud, count = recording.settings.cloud, len(recording.samples)
        self._is_separate = any(frame.frame == "radar" for frame, _, _ in recording.samples)
        self._images, self._misses = np.zeros((2, count, len(READINGS), 3))  # in the world
        self._hits, self._lone_hits = np.zeros((2, count, len(READINGS)), bool)
        for index, (frame, sensor, boat) in enumerate(recording.samples):
            place = sensor.to_local(boat.position)
            if not frame.position[:, 2].any():  # a plot has the slant range
                place *= np.array([1, 1, 0]) * math.hypot(*place) / (math.hypot(*place[:2]) + 1e-9)
            gate = recording.settings.boat.length / 2 + GATE_ANGLE * math.hypot(*place)
            gate += GATE_DEVIATIONS * math.sqrt(min(boat.variance[:3].max(), 100.0))
            misses = (
                np.nan_to_num(frame.position, nan=1e9).clip(-1e9, 1e9)
                - (place @ _MATRICES)[:, None]
            )
            distances = np.linalg.norm(misses, axis=2)
            near, around = ((distances < gates * gate).sum(axis=1) for gates in (1, 3))
            self._hits[index], self._lone_hits[index] = near > 0, near > around / 2  # not a shore
            self._images[index] = sensor.to_world(place @ _MATRICES)
            self._misses[index] = misses[range(len(READINGS)), distances.argmin(axis=1)]

    @property
    def has_agreed(self) -> bool:
        return bool(self._hits[:, 0].sum() > CHANCE * len(self._hits))

    def faults(self) -> Iterator[Agreement]:
        """Another origin would keep its distance from the boat, and a shore its place."""
        if not self._is_separate or self._hits[:, 0].mean() > MOSTLY:
            return
        best = int(self._lone_hits.sum(axis=0).argmax())  # of equals, the simplest
        hits = self._lone_hits[:, best]
        if hits.mean() < MOSTLY:
            return
        images, misses = self._images[hits], self._misses[hits, best]
        moved = min(_spread(images[:, best]), _spread(images[:, best] - images[:, 0]))
        if moved > FOLLOWING * _spread(misses):
            given = [*self._cloud.coordinates, "z"]
            fields = [each[:-1] + given["xyz".index(each[-1])] for each in READINGS[best].split()]
            corrected = " ".join(fields[: len(self._cloud.coordinates)]).replace("--", "")
            text = f"An axis is mirrored: it sees the boat only if read as {READINGS[best]}."
            yield Agreement.failed(
                "frame", "radar", text, 0.0, {"cloud.position_fields": corrected}
            )


def _spread(points: Array) -> float:
    """Of what changes slowly, since the nearest point jumps about the hull."""
    parts = np.array_split(points, min(len(points), 4))
    return float(np.sqrt(np.var([part.mean(axis=0) for part in parts], axis=0).sum()))
