"""Estimates the clutter around the boat, from the recent detections that were not the boat's."""

import math

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.tracking.detections import Detections

STILL_RATE = 1.0  # m/s. An echo with a slower ground rate comes from the sea or the shore.
DEPTH = 1.5  # m of height over which clutter lies, before the radar's own error
RATE_SPANS = np.array([1.5, 3.0])  # m/s over which still and moving clutter lies
MEMORY = 0.03  # the weight of one frame
LEAST_COUNT = 0.05  # detections a frame


class Clutter:
    """λ(z) = n / (area × depth × span of rates).

    n is the running mean of the unassociated detections in a frame, near the hull. Still and moving
    clutter are counted apart, so a quay does not hide a boat under way.
    """

    def __init__(self) -> None:
        # The two counts are of still and of moving clutter.
        self._counts, self._frames = np.array([0.3, 0.2]), 0

    def density(self, seen: Detections, area: float, traffic: Array | float = 0.0) -> Array:
        """Return the clutter's density at each detection, per m³, and per m/s if it has a rate.

        `area` is the area in which clutter is counted. `traffic` is the density that other boats
        add at each detection, per m².
        """
        kinds = _kinds(seen)
        own = np.maximum(self._counts, LEAST_COUNT)[kinds] / area
        areal = np.where(
            seen.has_rate, own / RATE_SPANS[kinds] + traffic / RATE_SPANS[0], own + traffic
        )
        return areal / np.sqrt(DEPTH**2 + math.tau * seen.covariance[:, 2, 2])

    def update(self, seen: Detections, shares: Array) -> None:
        """Take a frame. `shares` holds each detection's probability of being nearby clutter."""
        self._frames += 1
        counts = np.bincount(_kinds(seen), shares, minlength=2)
        self._counts += max(1 / (self._frames + 2), MEMORY) * (counts - self._counts)


def _kinds(seen: Detections) -> Array:
    return (np.abs(seen.values[:, 3]) > STILL_RATE).astype(int)
