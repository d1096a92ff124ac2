"""Chooses the wide beam and ρ that give the best expected rate."""

import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.array import (
    HALF_POWER,
    angle_coefficient,
    from_cosine_pair,
    line_pattern,
)
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import unit
from seaair_tracker.models.pointing import SHARPEST, overhang, sight_of
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Estimate
from seaair_tracker.tracking.strength import EchoStrength

RHO_STEPS = 24
# These are the sides to try, as multiples of the largest sub-array whose beam covers the hull. The
# first lights only a part of the hull.
SIDES = (1.4, 1.0, 0.7)
MARGIN = 1.5  # The wide beam also covers this many deviations of the predicted direction.
# These are costs in bit/s/Hz. EMPTY_FRAME is for a frame with no detection. MISSED_SCATTERER is for
# missing scatterers while the hull is being learnt. STALE_AIM is for any sensing, because the
# sensing beam is aimed an epoch earlier than a data beam.
EMPTY_FRAME, MISSED_SCATTERER, STALE_AIM = 1.5, 4.0, 0.3
UNAIDED = 1.0  # An empty frame costs this much more if no telemetry can carry the track through it.
_OUTLINE = np.array([(x, y, 0) for x in (-0.41, 0, 0.41) for y in (-0.44, 0.44)])


@dataclass(slots=True)
class Plan:
    """A sensing beam that can be aimed again as the boat moves."""

    nx: int
    ny: int
    shift: Array  # in direction cosines, from the hull's middle towards the receiver
    rho: float
    chance: float  # the probability of at least one detection

    def beam(self, array: Frame, hull: Array) -> Beam:
        aim = unit(array.to_local(hull))
        return Beam(self.nx, self.ny, from_cosine_pair(*(aim[:2] + self.shift).tolist()))


class Planner:
    """Minimises (ρ + overhang)·(R_full − R_wide) + horizon·E[pointing loss] + the costs above."""

    def __init__(
        self, settings: Settings, strength: EchoStrength, codebook: Codebook | None = None
    ) -> None:
        self._codebook = codebook
        self._strength, self._horizon = strength, settings.tracker.rigid.horizon
        self._size = settings.array.nx, settings.array.ny
        # The plan uses the cosines of an array with half-wavelength spacing.
        self._pitch = 2 * settings.array.spacing
        self._hull = np.array([settings.boat.length, settings.boat.beam, 0.0])
        self._rhos = np.geomspace(settings.tracker.least_rho, 1.0, RHO_STEPS)
        self._wide_shares = np.minimum(self._rhos + overhang(settings), 1.0)
        self._elements = np.array(self._size, float)[:, None, None]
        self._sharpness = np.array([angle_coefficient(n) ** -2 for n in self._size])[:, None, None]

    def plan(
        self,
        boat: Estimate,
        covariance: Array,
        array: Frame,
        urgency: float,
        whole: bool = True,
        unaided: float = 0.0,
    ) -> Plan:
        """Return the best plan. `covariance` is that of the position which the radar will see.

        `urgency` is 1 while the hull is unknown. With `whole`, the beam must light all of the hull.
        `unaided` is 1 if there is no good telemetry.
        """
        aim, variances = sight_of(array, boat.hull_position, covariance * self._pitch**2)
        distance = math.dist(boat.hull_position, array.position) + 1e-3
        # `spread` converts an offset in the boat's frame to an offset in direction cosine.
        spread = boat.hull_rotation.T @ array.rotation
        spread = (spread[:, :2] - (spread @ aim)[:, None] * aim[:2]) * self._pitch / distance
        receiver = (boat.position - boat.hull_position) @ boat.hull_rotation
        offsets = np.concatenate([_OUTLINE * self._hull, receiver[None]]) @ spread
        outline = np.hypot(*spread[:2] * (self._hull[:2, None] / 2))
        reach = np.maximum(outline, np.abs(offsets).max(axis=0)) + MARGIN * np.sqrt(variances)
        sizes = np.outer(SIDES[whole:], HALF_POWER / (reach + 1e-9))
        sizes = np.clip(sizes, 1, self._size).astype(int)
        # Narrower stored beams are stepped over the hull, so in time they light all of it.
        if self._codebook:
            sizes = np.minimum(sizes, [self._codebook.sensing_size(each) for each in sizes])

        peaks, cosine = sizes[:, :1] * sizes[:, 1:], max(-float(aim[2]), 0.01)
        # A beam that is wider than the hull can shift towards the receiver.
        spare = np.maximum(HALF_POWER / sizes - reach, 0.0)
        shifts = np.minimum(np.maximum(offsets[-1], -spare), spare)
        pattern = line_pattern(sizes[:, None], offsets - shifts[:, None])
        gains = peaks * pattern[..., 0] * pattern[..., 1]  # (widths, scatterers + 1)
        scnr = self._strength.scnr(
            self._rhos, gains[:, :-1, None], peaks[..., None], distance, cosine
        )
        chances = self._strength.detection_probability(scnr)  # (widths, scatterers, ρ)
        empty = (1 - chances).prod(axis=1)
        evidence = (chances * (scnr + self._strength.threshold)).sum(axis=1)
        prior = variances[:, None, None]
        posterior = prior / (1 + prior * self._sharpness * (evidence / (1.000001 - empty)))
        loss = pointing_loss(empty * prior + (1 - empty) * posterior, self._elements)

        snr = self._strength.budget.link_snr(1.0, distance, cosine)
        wide_cost = np.log2((1 + snr * math.prod(self._size)) / (1 + snr * gains[:, -1:]))
        cost = self._wide_shares * (wide_cost + STALE_AIM) + self._horizon * loss
        cost += (EMPTY_FRAME + UNAIDED * unaided) * empty
        cost += MISSED_SCATTERER * urgency * (1 - chances.mean(axis=1))
        width, step = divmod(int(cost.argmin()), RHO_STEPS)
        nx, ny = sizes[width].tolist()
        shift, chance = shifts[width] / self._pitch, 1 - float(empty[width, step])
        return Plan(nx, ny, shift, float(self._rhos[step]), chance)


def pointing_loss(variances: Array, elements: Array) -> Array:
    """Σ (min(e, 1) + ln max(e, 1)) / (2·ln 2) over x and y, where e = π²(N² − 1)σ²/6.

    It is the mean rate that the best narrow beam of up to N elements loses to the variance σ².
    """
    excess = variances * (elements**2 - 1) / SHARPEST**2
    nats = np.minimum(excess, 1.0) + np.log(np.maximum(excess, 1.0))
    return (nats[0] + nats[1]) / (2 * math.log(2))
