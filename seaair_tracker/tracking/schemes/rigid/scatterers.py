"""Decides which scatterers are real, and counts the detections that none of them explains."""

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.settings.world import MAX_SCATTERERS
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter

# Log odds that a scatterer is real.
DELETED, NEWBORN, CONFIRMED, SUREST = -4.0, -1.5, 3.0, 10.0
HIT_RATES = 0.2, 0.85  # A real scatterer is detected in a share of the frames between these two.
# A new scatterer needs this probability to win the detections that confirm it.
LEAST_EXISTENCE = 0.2
FIRST_DIFFUSE, LEAST_DIFFUSE = 3.0, 0.03  # detections a frame
MOST_SCATTERERS, MOST_TENTATIVE = MAX_SCATTERERS // 2, 8
TWIN_DISTANCE = 0.2  # hull lengths
MEMORY = 0.04  # the weight of one frame in a running rate
VANISHED_MEMORY, LEARNING_FRAMES = 0.002, 30


class ScattererManager:
    """Holds a Bernoulli component for each scatterer, and a Poisson rate `diffuse` for the rest.

    A hit multiplies a scatterer's odds by 1 − P_D + P_D·g/λ, and a miss multiplies them by 1 − P_D.
    P_D is the scatterer's hit rate, g is its likelihood, and λ is the density of everything else. A
    scatterer that turns away from the radar is soon deleted.
    """

    def __init__(self, hull_length: float) -> None:
        self._length, self._frames = hull_length, 0
        self.log_odds, self.hit_rates = np.empty(0), np.empty(0)
        self.diffuse = FIRST_DIFFUSE
        self.usual_share = 1.0  # This is the long-term mean of `diffuse_share`.
        self.vanished = 0.0  # This counts the sure scatterers that were recently deleted.
        self._was_sure = np.empty(0, bool)
        self._together = np.empty((0, 0))  # how often each pair was seen in one frame
        self._expected_together = np.empty((0, 0))

    @property
    def confirmed(self) -> Array:
        return self.log_odds > CONFIRMED

    @property
    def diffuse_share(self) -> float:
        """The share of the hull's detections that no confirmed scatterer explains."""
        return self.diffuse / (self.diffuse + float(self.hit_rates @ self.confirmed))

    @property
    def room(self) -> int:
        """The number of new scatterers that may still be added."""
        tentative = len(self.log_odds) - int(self.confirmed.sum())
        return min(MOST_SCATTERERS - len(self.log_odds), MOST_TENTATIVE - tentative)

    def detection_probabilities(self) -> Array:
        """Return each scatterer's probability of detection, allowing that it may not be real."""
        existence = np.maximum(1 / (1 + np.exp(-self.log_odds)), LEAST_EXISTENCE)
        return existence * self._chances()

    def update(self, hit: Array, ratios: Array, diffuse: float, are_real: bool = False) -> None:
        """Take a frame: the scatterers `hit`, their g/λ, and the hull's other detections."""
        chances, hits = self._chances(), np.zeros(len(self.log_odds))
        evidence = 1 - chances
        evidence[hit] += chances[hit] * ratios
        hits[hit] = 1.0
        if not are_real:
            self.log_odds = np.minimum(self.log_odds + np.log(evidence), SUREST)
        self._was_sure |= self.log_odds == SUREST
        self.vanished *= 1 - VANISHED_MEMORY
        self._together += hits[:, None] * hits
        self._expected_together += hits[:, None] * self.hit_rates
        self._frames += 1
        weight = max(3 / (self._frames + 6), MEMORY)
        self.hit_rates += min(weight, 2 * MEMORY) * (hits - self.hit_rates)
        self.diffuse = max(self.diffuse + weight * (diffuse - self.diffuse), LEAST_DIFFUSE)
        weight = max(1 / max(self._frames - LEARNING_FRAMES, 1), VANISHED_MEMORY)
        self.usual_share += weight * (self.diffuse_share - self.usual_share)

    def add(self, weights: Array) -> None:
        """Register new scatterers. `weights` holds each one's probability of being on the hull."""
        self.log_odds = np.append(self.log_odds, NEWBORN + np.log(weights))
        self._was_sure = np.append(self._was_sure, np.zeros(len(weights), bool))
        self.hit_rates = np.append(self.hit_rates, np.full(len(weights), 0.5))
        self._together = _grown(self._together, len(self.log_odds))
        self._expected_together = _grown(self._expected_together, len(self.log_odds))

    def prune(self, hull: HullFilter, for_twins: bool) -> bool:
        """Delete the scatterers that are not real. Return True if there were any."""
        wanted = self.log_odds > DELETED
        self.vanished += int(self._was_sure[~wanted].sum())
        if for_twins:
            wanted &= ~self._twins(hull.layout)
        if wanted.all():
            return False
        self.keep(hull, wanted)
        return True

    def keep(self, hull: HullFilter, wanted: Array) -> None:
        hull.keep(wanted)
        self._was_sure = self._was_sure[wanted]
        self.log_odds, self.hit_rates = self.log_odds[wanted], self.hit_rates[wanted]
        self._together = self._together[wanted][:, wanted]
        self._expected_together = self._expected_together[wanted][:, wanted]

    def confirm_all(self, count: int) -> None:
        """Confirm all `count` scatterers, because the filter has taken them from a survey."""
        self.log_odds, self.hit_rates = np.full(count, SUREST), np.full(count, 0.5)
        self._together, self._expected_together = np.zeros((2, count, count))
        self._was_sure = np.ones(count, bool)

    def _chances(self) -> Array:
        return np.minimum(np.maximum(self.hit_rates, HIT_RATES[0]), HIT_RATES[1])

    def _twins(self, layout: Array) -> Array:
        """Flag duplicates.

        Two near scatterers that are seldom seen together are really one, so the one that is seen
        less often is flagged.
        """
        expected = (self._expected_together + self._expected_together.T) / 2
        near = np.linalg.norm(layout[:, None] - layout, axis=2) < TWIN_DISTANCE * self._length
        exclusive = self._together < 0.35 * (expected - 4)
        return (near & exclusive & (self.hit_rates[:, None] < self.hit_rates)).any(axis=1)


def _grown(square: Array, size: int) -> Array:
    grown = np.zeros((size, size))
    grown[: len(square), : len(square)] = square
    return grown
