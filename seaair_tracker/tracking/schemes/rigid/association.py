"""Decides whether each detection comes from a scatterer, the rest of the hull, or clutter."""

import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.tracking.detections import (
    Detections,
    assign,
    ground_rates,
    relinearised,
    thinned,
    within,
)
from seaair_tracker.tracking.schemes.rigid.extent import ExtentPrediction
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.measurement import Measurement, Prediction
from seaair_tracker.tracking.schemes.rigid.motion import POSITION, VELOCITY

MOST_ON_HULL, MOST_AROUND = 48, 48  # At most this many detections of a frame are used.
RATE_GATE = 2.0  # m/s. The hull's detections lie this near to the boat's own ground rate.
LEAST_WEIGHT = 0.3  # The extent's detections are fused only if their weights add up to more.
_NONE = np.empty(0, int)


def gate(frame: EchoFrame, sensor: Frame, hull: HullFilter, reach: Array) -> Detections:
    """Return the detections around a hull, thinned if there are too many.

    `reach` is a distance along each of the boat's axes. The detections within it are thinned
    separately from the others, which are kept only to count the clutter.
    """
    place, velocity, rotation = hull.state[POSITION], hull.state[VELOCITY], hull.rotation
    near = within(frame, sensor, place, 2 * float(reach.max()))
    if len(near) > MOST_ON_HULL:
        arms = (sensor.to_world(frame.position[near]) - place) @ rotation
        is_inside = (np.abs(arms) < reach).all(axis=1)
        is_alike = is_inside & (np.abs(ground_rates(frame, sensor, near, velocity)) < RATE_GATE)
        is_inside = is_alike if is_alike.any() else is_inside
        parts = thinned(near[is_inside], MOST_ON_HULL), thinned(near[~is_inside], MOST_AROUND)
        near = np.concatenate(parts)
    if frame.frame == "array" and len(near) and frame.position[near, 2].max() < 0:
        frame = relinearised(frame, near, sensor.to_local(place)[2], float(reach.max()) / 2)
        return Detections.of(frame, sensor, slice(None))
    return Detections.of(frame, sensor, near)


@dataclass(slots=True)
class Association:
    """The detections are a Poisson process of intensity λ + γ·f(z) + Σⱼ P_Dⱼ·gⱼ(z).

    λ is clutter, γ·f the hull's extent, and gⱼ a scatterer. Scatterers are paired by global nearest
    neighbour. Each other detection belongs to the extent with the weight γ·f / (λ + γ·f).
    """

    used: Array  # the indices of the paired detections
    hit: Array  # the indices of their scatterers
    ratios: Array  # g / (λ + γ·f) for each pair
    certainty: Array  # the probability of each pair, by Fitzgerald's approximation to JPDA
    weights: Array  # each detection's weight in the extent, or 0 if it is paired
    log_ratio: float  # ln Π(intensity / λ), which compares a hull with clutter alone

    @classmethod
    def of(
        cls, clutter: Array, diffuse: Array, densities: Array, chances: Array, crowding: float
    ) -> "Association":
        """Associate a frame. A pair's density must also beat `crowding`, that of a chance match."""
        others = clutter + diffuse
        weights, total = diffuse / others, others + densities @ chances
        log_ratio = float(np.log(total / clutter).sum())
        if not len(chances):
            return cls(_NONE, _NONE, np.empty(0), np.empty(0), weights, log_ratio)
        ratios = densities / np.maximum(others, crowding)[:, None]
        odds = ratios * (chances / (1 - chances))
        used, hit = assign(odds)
        own = odds[used, hit]
        certainty = own / (1 + odds.sum(axis=1)[used] + odds.sum(axis=0)[hit] - own)
        weights[used] = 0.0
        return cls(used, hit, ratios[used, hit], certainty, weights, log_ratio)

    def measurement(
        self, seen: Detections, extent: ExtentPrediction | None, scatterers: Prediction | None
    ) -> Measurement | None:
        """Return the frame's measurement, in which an uncertain pair has more noise."""
        result = None
        if extent and self.weights.sum() > LEAST_WEIGHT:
            result = extent.measurement(self.weights)
        if scatterers is None or not len(self.used):
            return result
        noises = seen.covariance[self.used] / self.certainty[:, None, None]
        paired = Measurement.of_pairs(seen, scatterers, (self.used, self.hit), noises)
        return paired + result if result else paired


class Visibility:
    """The probability v that the radar can see the boat: v ← v·L / (v·L + 1 − v) in each frame.

    L = exp(−Γ)·Π(intensity / λ), where Γ is the number of detections that the hull should give.
    A lucky false alarm can raise v, so the boat is confirmed only by Page's running sum of ln L.
    """

    FIRST, LEAST, MOST = 0.2, 0.02, 0.998
    SURE = 0.95
    # A real hull fades as a whole, so an empty frame counts as missing at most this many echoes.
    MOST_EXPECTED = 1.5
    FADING_TIME = 10.0  # s
    MOST_PER_FRAME, CONFIRMING = 7.0, 9.0

    def __init__(self) -> None:
        self.probability, self._evidence, self.is_confirmed = self.FIRST, 0.0, False

    @property
    def is_sure(self) -> bool:
        return self.is_confirmed and self.probability > self.SURE

    def predict(self, interval: float) -> None:
        """Lower the probability, because the boat may fade between two scans."""
        self.probability *= math.exp(-interval / self.FADING_TIME)

    def confirm(self) -> None:
        self.probability, self._evidence, self.is_confirmed = self.MOST, self.CONFIRMING, True

    def update(self, log_ratio: float, expected: float, plausibility: float) -> float:
        """Take a frame, and return the probability that it shows the boat.

        `plausibility` is the probability that the beam was strong enough to show it.
        """
        prior, ratio = self.probability * plausibility, math.exp(min(log_ratio, 30.0))
        unseen = prior * math.exp(-min(expected, self.MOST_EXPECTED))
        shown = unseen * max(ratio - 1, 0.0)
        total = shown + unseen + 1 - prior
        visible = (shown + unseen + self.probability - prior) / total
        self.probability = min(max(visible, self.LEAST), self.MOST)
        if plausibility > 0.5 or log_ratio > 0:
            step = min(log_ratio, self.MOST_PER_FRAME) - min(expected, self.MOST_EXPECTED)
            self._evidence = min(max(self._evidence + step, 0.0), 2 * self.CONFIRMING)
        is_gone = self.probability == self.LEAST and not self._evidence
        self.is_confirmed = self._evidence > self.CONFIRMING or (self.is_confirmed and not is_gone)
        return shown / total
