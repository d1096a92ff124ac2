"""Which of the filter's scatterers are real, and how many may not have been seen yet."""

import math

import numpy as np

from seaair_tracker.models.geometry import skews
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.settings.world import MAX_SCATTERERS, BoatSettings
from seaair_tracker.tracking.rigid.belief import Belief
from seaair_tracker.tracking.rigid.echoes import Echoes
from seaair_tracker.tracking.rigid.motion import POSITION

# Log odds that a scatterer is real.
FORGOTTEN, NEWBORN, CONFIRMED, SUREST = -5.5, -4.0, 2.0, 14.0
ON_THE_HULL = 8.0  # χ² of a detection's place and range rate, within which it may be a scatterer
UNSEEN_AT_FIRST, UNSEEN_EVER = 8.0, 0.03  # the expected number; some show only from one side
UNSEEN_DIMMING = 0.6  # the unseen tend to be the weak, and those at the beam's edge
# False alarms lie on this many square hull lengths of sea, and across this many m/s.
FALSE_AREA, FALSE_RATES = 1.5, 2.0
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
        self._false_alarms, self._looks = 0.5, 2
        self._together = np.empty((0, 0))  # how often each pair was seen in one frame
        self._expected_together = np.empty((0, 0))

    @property
    def confirmed(self) -> Array:
        return self.log_odds > CONFIRMED

    def false_density(self, blur: float) -> float:
        """Per m³ and m/s. Detections whose errors are `blur` metres thicken the sea's surface."""
        volume = FALSE_AREA * self._length**2 * (0.3 + 1.5 * blur) * FALSE_RATES
        return max(self._false_alarms, 0.1) / volume

    def stranger_density(self, chance: float, blur: float) -> float:
        """Of detections on the hull that no known scatterer gave."""
        volume = 30 * math.prod(math.hypot(side, blur) for side in self._extent.tolist())
        return self.false_density(blur) + self.unseen * chance / volume

    def count(self, seen: Array, ratios: Array, chances: Array) -> None:
        """Take a frame: the scatterers `seen`, their likelihood ratios, and everyone's chances."""
        evidence, hits = 1 - chances, np.zeros(len(chances))
        evidence[seen] += chances[seen] * ratios
        hits[seen] = 1.0
        self.log_odds = np.minimum(self.log_odds + np.log(evidence), SUREST)
        self._together += hits[:, None] * hits
        self._expected_together += hits[:, None] * self.hit_rates
        self.hit_rates += MEMORY * (hits - self.hit_rates)

    def admit(
        self, belief: Belief, echoes: Echoes, sensor: Frame, chance: float, is_oriented: bool
    ) -> int:
        """Add the unpaired detections that lie on the hull and move as it does. Count the rest."""
        state, (rotation, axes) = belief.state, belief.attitude()
        extent = self._extent if is_oriented else self._extent[[0, 0, 2]]
        # Scatterers that span only part of the hull may all be at one end of it.
        along = belief.layout[self.confirmed, 0].tolist() or [0.0]
        slack = max(self._length - max(along) + min(along), 0.0) / 3
        extent = np.hypot(extent, echoes.blur + min(self.unseen, 4) * self._length / 30)
        extent[0] += slack
        arms = echoes.values[:, :3] - state[POSITION]
        scaled = arms @ rotation / extent
        astray, gate = (scaled * scaled).sum(axis=1), ON_THE_HULL + self.unseen
        if astray.min() > gate:
            return len(astray)
        sight = echoes.values[:, :3] - sensor.position
        sight /= np.linalg.norm(sight, axis=1, keepdims=True)
        jacobian = np.concatenate([sight, (-sight[:, None] @ skews(arms))[:, 0] @ axes], axis=1)
        variance = (jacobian @ belief.covariance[6:12, 6:12] * jacobian).sum(axis=1)
        variance += echoes.covariance[:, 3, 3] + DOPPLER_SLACK**2
        miss = echoes.values[:, 3] - jacobian @ state[6:12] + sight @ sensor.velocity
        astray += miss**2 / variance * echoes.has_rate
        born = np.flatnonzero(astray < gate)[: MOST_SCATTERERS - len(self.log_odds)]
        if len(born):
            volume = math.tau**1.5 * math.prod(extent.tolist()) * self.false_density(echoes.blur)
            width = np.log(math.tau * variance) * echoes.has_rate
            log_odds = math.log(self.unseen * chance / volume + 1e-300) - (astray + width) / 2
            belief.add(echoes.values[born, :3], echoes.covariance[born, :3, :3])
            self._append(np.maximum(log_odds[born], NEWBORN), chance)
        return len(astray) - len(born)

    def looked(self, chance: float, false_alarms: int) -> None:
        self._looks += 1
        weight = max(1 / self._looks, MEMORY)
        self._false_alarms += weight * (false_alarms - self._false_alarms)
        self.unseen = max(self.unseen * (1 - UNSEEN_DIMMING * chance), UNSEEN_EVER)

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
