"""Manages the layout of the hull's scatterers, which is learnt in flight or given by a survey."""

import math

import numpy as np

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.tracking.detections import Detections
from seaair_tracker.tracking.schemes.rigid import survey
from seaair_tracker.tracking.schemes.rigid.association import Association
from seaair_tracker.tracking.schemes.rigid.extent import Extent
from seaair_tracker.tracking.schemes.rigid.filter import HullFilter
from seaair_tracker.tracking.schemes.rigid.measurement import Prediction, likelihoods
from seaair_tracker.tracking.schemes.rigid.origin import OriginShift, locate
from seaair_tracker.tracking.schemes.rigid.scatterers import ScattererManager

VAGUE = 0.15  # Above this deviation, in hull lengths, the gates would confuse the scatterers.
BIRTH_WEIGHT = 0.4  # A detection becomes a scatterer above this probability of being on the hull.
EXPLAINED = 0.1  # Below this diffuse share, the scatterers explain the whole hull.
# The layout has slipped if the sure scatterers get less than LEAST_FIT of their expected hits.
LEAST_FIT, FIT_MEMORY = 0.45, 0.2
MOST_COMPARED, CROWDING_MEMORY = 12, 300  # Both are numbers of detections.
# Each pair is in m²/s: how each scatterer wanders, and how all wander together. The first pair is
# for a hull of fixed points, and the second for any other hull.
FIXED_WANDER, WANDER = np.array([1e-5, 1e-4]), np.array([3e-3, 3e-3])


class Layout:
    """Manages the scatterers, whose positions are states of `hull`.

    The `surveyed` positions replace the learnt ones once the two match.
    """

    is_surveyed: bool
    origin: OriginShift

    def __init__(self, hull: HullFilter, extent: Extent, surveyed: Array | None) -> None:
        self._hull, self._extent, self._survey = hull, extent, surveyed
        self._length = float(extent.size[0])
        self.crowding, self._counted = 0.0, 0.0
        self.unaided = 0.0  # the share of the recent past with no good reported velocity
        self.scatterers = ScattererManager(self._length)
        self.forget()

    def likelihoods(
        self, seen: Detections, sensor: Frame, doppler_point: Array | None, gate: float
    ) -> tuple[Prediction | None, Array]:
        """Return the scatterers' prediction, and each detection's likelihood for each of them.

        If their positions have become too uncertain, the layout is forgotten and learnt again.
        """
        hull = self._hull
        if len(hull.layout):
            predicted = Prediction.of(hull, sensor, doppler_point)
            covariance = predicted.covariance(hull.covariance)
            surest = (covariance[:, 0, 0] + covariance[:, 1, 1]).min() / 2
            if surest < (VAGUE * self._length) ** 2 + seen.covariance[0, :2, :2].trace():
                return predicted, likelihoods(seen, predicted.values, covariance, gate)
            self.forget()
        return None, np.empty((len(seen), 0))

    def learn(self, seen: Detections, found: Association, sensor: Frame, elapsed: float) -> None:
        """Take a frame that showed the boat.

        If a review is due, `elapsed` is the time since the last one. Otherwise it is 0.
        """
        hull, scatterers, before = self._hull, self.scatterers, self.scatterers.confirmed
        scatterers.update(found.hit, found.ratios, float(found.weights.sum()), self.is_surveyed)
        if self.is_surveyed:
            return
        if elapsed or scatterers.diffuse_share > EXPLAINED:
            self._measure_crowding(seen, np.append(found.used, np.nonzero(found.weights > 0.5)[0]))
        is_changed = bool((before != scatterers.confirmed).any())
        is_changed |= scatterers.prune(hull, for_twins=elapsed > 0)
        is_changed |= self._add(seen, found.weights)
        if elapsed:
            fixed = self.origin.fixed_points
            hull.loosen_layout(*(elapsed * (fixed * FIXED_WANDER + (1 - fixed) * WANDER)))
            if self._survey is not None and survey.adopt(hull, scatterers, self._survey):
                self.is_surveyed, self.origin = True, OriginShift.none(hull)
                return
        if elapsed or is_changed:
            self.origin = locate(hull, scatterers, self._extent, sensor.position, self.unaided)

    def take_aid(self, aid: float) -> None:
        """Update `unaided`.

        `aid` is 1 or more with a good reported velocity. `unaided` falls slowly, because a strayed
        origin is slow to return.
        """
        change = max(1 - aid, 0) - self.unaided
        self.unaided += change * (0.3 if change > 0 else 0.05)

    @property
    def is_off_the_hull(self) -> bool:
        """Whether the filter has slipped: its sure scatterers do not fit, or are off the hull."""
        points = self._hull.layout[self.scatterers.confirmed]
        middle = points.sum(axis=0) / max(len(points), 1)
        is_beside = (
            np.abs(middle) > self._extent.size * (0.4, 0.5, 0.1) + 0.2 * self._length
        ).any()
        return self._fit < LEAST_FIT or bool(is_beside)

    def compare(self, hit: Array, count: int) -> None:
        """Update the fit from any frame: the scatterers `hit`, and the `count` of detections."""
        sure = self.scatterers.confirmed
        if 3 < (expected := float(self.scatterers.hit_rates @ sure)) < 2 * count:
            self._fit += FIT_MEMORY * (sure[hit].sum() / min(expected, count) - self._fit)

    def _measure_crowding(self, seen: Detections, on_hull: Array) -> None:
        """Estimate the density at which a detection matches a scatterer by chance.

        This is the mean of Σₖ N(zᵢ; zₖ, Rᵢ + Rₖ) over the hull's detections i, for k ≠ i in one
        frame. A scatterer gives only one detection a frame, so any such match is chance. Without
        this term, random echoes would confirm scatterers, which would hold a wrong velocity.
        """
        some, total = seen.only(on_hull[:MOST_COMPARED]), 0.0
        if len(some) > 1:
            pairs = likelihoods(some, some.values, some.covariance, math.inf)
            total = (pairs.sum() - pairs.trace()) * (len(on_hull) - 1) / (len(some) - 1)
        self._counted = min(self._counted + len(some), CROWDING_MEMORY)
        self.crowding += (total - len(some) * self.crowding) / (self._counted or 1)

    def forget(self) -> None:
        """Forget the scatterers, but keep what they showed about the kind of hull."""
        self.scatterers.keep(self._hull, np.zeros(len(self._hull.layout), bool))
        self.is_surveyed, self._fit = False, 1.0
        self.origin = OriginShift.none(self._hull)

    def _add(self, seen: Detections, weights: Array) -> bool:
        likely = np.nonzero(weights > BIRTH_WEIGHT)[0]
        born = [
            index
            for index in (likely[: max(self.scatterers.room, 0)] if len(likely) else ())
            if not self._extent.plot_error(seen.covariance[index, :3, :3], seen.sight[index])
        ]
        if born:
            self._hull.add(seen.values[born, :3], seen.covariance[born, :3, :3])
            self.scatterers.add(weights[born])
        return bool(born)
