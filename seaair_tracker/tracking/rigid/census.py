"""Which of the filter's scatterers are real, and how many may not have been seen yet."""

import math

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.settings.world import MAX_SCATTERERS, BoatSettings
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.echoes import Echoes
from seaair_tracker.tracking.rigid.motion import POSITION, RATES, VELOCITY

# Log odds that a scatterer is real.
FORGOTTEN, CONFIRMED, SUREST = -5.5, 2.0, 14.0
UNSEEN_AT_FIRST, UNSEEN_EVER = 8.0, 0.03  # the expected number; some show only from one side
FALSE_DENSITY = 0.005  # of one false alarm a frame, per m³ and m/s
DOPPLER_SLACK = 0.3  # m/s
MOST_SCATTERERS = MAX_SCATTERERS // 2
TWIN_DISTANCE = 0.2  # hull lengths
MEMORY = 0.03  # the weight of one frame in a running rate


class Census:
    """One Bernoulli component for each scatterer, and a Poisson count of the unseen."""

    def __init__(self, boat: BoatSettings) -> None:
        self._length = boat.length
        self._extent = np.array([boat.length / 2.2, boat.beam / 1.8, max(boat.length / 7, 1.0)])
        self.log_odds = np.empty(0)
        self.hit_rates = np.empty(0)
        self.unseen = UNSEEN_AT_FIRST
        self._false_alarms = 1.0
        self._together = np.empty((0, 0))  # how often each pair was seen in one frame
        self._expected_together = np.empty((0, 0))

    @property
    def confirmed(self) -> Array:
        return self.log_odds > CONFIRMED

    @property
    def false_density(self) -> float:
        return FALSE_DENSITY * max(self._false_alarms, 0.3)

    def stranger_density(self, chance: float) -> float:
        """Of detections on the hull that no known scatterer gave."""
        return self.false_density + self.unseen * chance / (30 * math.prod(self._extent.tolist()))

    def count(self, seen: Array, ratios: Array, chances: Array, leftovers: int) -> None:
        """Take a frame: the scatterers `seen`, their likelihood ratios, and everyone's chances."""
        evidence, hits = 1 - chances, np.zeros(len(chances))
        evidence[seen] += chances[seen] * ratios
        hits[seen] = 1.0
        self.log_odds = np.minimum(self.log_odds + np.log(evidence), SUREST)
        self._together += hits[:, None] * hits
        self._expected_together += hits[:, None] * self.hit_rates
        self.hit_rates += MEMORY * (hits - self.hit_rates)
        self._false_alarms += MEMORY * (leftovers - self._false_alarms)

    def admit(
        self, belief: Belief, echoes: Echoes, sensor: Frame, chance: float, is_oriented: bool
    ) -> None:
        """Add the unpaired detections that lie on the hull, and move as it does."""
        state, (rotation, axes) = belief.state, belief.attitude()
        extent = self._extent if is_oriented else self._extent[[0, 0, 2]]
        arms = echoes.values[:, :3] - state[POSITION]
        scaled = arms @ rotation / extent
        density = self.unseen * chance / (math.tau**1.5 * math.prod(extent.tolist()))
        log_odds = math.log(density / self.false_density + 1e-300) - (scaled**2).sum(axis=1) / 2
        if log_odds.max() < FORGOTTEN:
            return
        sight = echoes.values[:, :3] - sensor.position
        sight /= np.linalg.norm(sight, axis=1, keepdims=True)
        moving = state[VELOCITY] + np.cross(axes @ state[RATES], arms) - sensor.velocity
        variance = (sight @ belief.covariance[VELOCITY, VELOCITY] * sight).sum(axis=1)
        variance += echoes.covariance[:, 3, 3] + DOPPLER_SLACK**2
        miss = echoes.values[:, 3] - (sight * moving).sum(axis=1)
        log_odds -= (miss**2 / variance + np.log(math.tau * variance)) / 2 * echoes.has_rate
        born = np.flatnonzero(log_odds > FORGOTTEN + 0.5)[: MOST_SCATTERERS - len(self.log_odds)]
        if len(born):
            belief.add(echoes.values[born, :3], echoes.covariance[born, :3, :3])
            self._append(log_odds[born], chance)

    def looked(self, chance: float) -> None:
        self.unseen = max(self.unseen * (1 - chance), UNSEEN_EVER)

    def prune(self, belief: Belief, for_twins: bool) -> None:
        wanted = self.log_odds > FORGOTTEN
        if for_twins:
            wanted &= ~self._twins(belief.layout)
        if not wanted.all():
            belief.keep(wanted)
            self.log_odds, self.hit_rates = self.log_odds[wanted], self.hit_rates[wanted]
            self._together = self._together[wanted][:, wanted]
            self._expected_together = self._expected_together[wanted][:, wanted]

    def fix(self, count: int) -> None:
        """The layout is surveyed: every scatterer is real, and there is no other."""
        self.log_odds, self.hit_rates = np.full(count, SUREST), np.full(count, 0.5)
        self.unseen = 0.0

    def centroid_variance(self) -> Array:
        """How far unseen scatterers could move the centroid, along the boat's axes."""
        return self.unseen * (self._extent / (self.confirmed.sum() + self.unseen + 1e-9)) ** 2

    def _append(self, log_odds: Array, chance: float) -> None:
        self.log_odds = np.append(self.log_odds, log_odds)
        self.hit_rates = np.append(self.hit_rates, np.full(len(log_odds), chance))
        self._together = _grown(self._together, len(self.log_odds))
        self._expected_together = _grown(self._expected_together, len(self.log_odds))

    def _twins(self, layout: Array) -> Array:
        """Near neighbours that are seldom seen together are one scatterer. Flag the rarer."""
        expected = (self._expected_together + self._expected_together.T) / 2
        near = np.linalg.norm(layout[:, None] - layout, axis=2) < TWIN_DISTANCE * self._length
        exclusive = self._together < 0.35 * (expected - 4)
        return (near & exclusive & (self.hit_rates[:, None] < self.hit_rates)).any(axis=1)


def _grown(square: Array, size: int) -> Array:
    grown = np.zeros((size, size))
    grown[: len(square), : len(square)] = square
    return grown
