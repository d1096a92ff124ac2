"""A clutter map: where, round the boat, detections that were not its own have lately been."""

import math

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.tracking.detections import Detections

CELL = 0.25  # hull lengths
STILL_RATE = 1.0  # m/s; a slower ground rate is the sea's or the shore's
DEPTH = 1.5  # m of height over which clutter lies, before the radar's own error
RATE_SPANS = 1.5, 3.0  # m/s over which still and moving clutter lies
CELL_MEMORY, BACKGROUND_MEMORY = 0.08, 0.03  # the weight of one frame
LEAST_BACKGROUND = 0.05  # detections a frame
MOST_CELLS = 4000


class ClutterMap:
    """λ(z) = (n_cell / A_cell + n_near / A_near) / (depth × span of rates).

    The n are running means of unassociated detections a frame: in the cell of z, and anywhere near
    the hull. Still and moving clutter are counted apart, so a quay does not hide a boat under way.
    """

    def __init__(self, hull_length: float) -> None:
        self._cell, self._frames = CELL * hull_length, 0
        self._cells: dict[tuple[int, int, bool], tuple[float, int]] = {}  # mean, and as of when
        self._background = [0.3, 0.2]  # still and moving

    def density(self, seen: Detections, area: float, traffic: Array | float = 0.0) -> Array:
        """Per m³, and per m/s where there is a rate. `area` is what counts as near.

        `traffic` is what other boats add at each detection, per m².
        """
        near = [max(count, LEAST_BACKGROUND) / area for count in self._background]
        own = [
            (near[key[2]] + self._mean(key) / self._cell**2) / (RATE_SPANS[key[2]] if rated else 1)
            for key, rated in zip(self._keys(seen), seen.has_rate.tolist(), strict=True)
        ]
        areal = own + traffic / np.where(seen.has_rate, RATE_SPANS[0], 1.0)
        return areal / np.sqrt(DEPTH**2 + math.tau * seen.covariance[:, 2, 2])

    def update(self, seen: Detections, shares: Array, is_near: Array) -> None:
        """Take one frame. `shares` are each detection's probability of being clutter."""
        self._frames += 1
        counts = [0.0, 0.0]
        weight = max(1 / (self._frames + 1), CELL_MEMORY)
        for key, share, near in zip(
            self._keys(seen), shares.tolist(), is_near.tolist(), strict=True
        ):
            if share > 0.5:
                self._cells[key] = self._mean(key) + weight * share, self._frames
            counts[key[2]] += share * near
        weight = max(1 / (self._frames + 2), BACKGROUND_MEMORY)
        for kind, count in enumerate(counts):
            self._background[kind] += weight * (count - self._background[kind])
        if len(self._cells) > MOST_CELLS:
            newest = sorted(self._cells.items(), key=lambda item: item[1][1])[MOST_CELLS // 2 :]
            self._cells = dict(newest)

    def _mean(self, key: tuple[int, int, bool]) -> float:
        mean, frame = self._cells.get(key, (0.0, 0))
        return mean and mean * (1 - CELL_MEMORY) ** (self._frames - frame)

    def _keys(self, seen: Detections) -> list[tuple[int, int, bool]]:
        return [
            (math.floor(x / self._cell), math.floor(y / self._cell), abs(rate) > STILL_RATE)
            for x, y, _, rate in seen.values.tolist()
        ]
