"""The wide beam and ρ that give the best expected rate."""

import math

import numpy as np

from seaair_tracker.models.array import HALF_POWER, angle_coefficient, from_cosines, line_pattern
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.rigid.strength import Strength
from seaair_tracker.tracking.scheme import SHARPEST, Estimate, sight_of

RHO_STEPS = 24
WIDTHS = (1.0, 0.8, 0.6)  # of the largest sub-array that covers the hull
MARGIN = 1.5  # deviations of the predicted direction that the wide beam also covers
# Prices in bit/s/Hz: of a frame with no detection, and of each scatterer that stays unseen.
EMPTY_FRAME, UNSEEN_SCATTERER = 0.15, 4.0
_OUTLINE = np.array([[0.4, 0, 0], [-0.4, 0, 0], [0, 0.4, 0], [0, -0.4, 0]])


class Planner:
    """Maximises (ρ + delay)·R_wide + (1 − ρ − delay)·R_full − horizon·E[pointing loss] − prices."""

    def __init__(self, settings: Settings, strength: Strength) -> None:
        self._strength, self._horizon = strength, settings.tracker.rigid.horizon
        self._size = settings.array.nx, settings.array.ny
        self._hull = np.array([settings.boat.length, settings.boat.beam, 0.0])
        self._rhos = np.geomspace(settings.tracker.least_rho, 1.0, RHO_STEPS)
        delay = settings.radio.command_delay / settings.epoch_duration
        self._wide_shares = np.minimum(self._rhos + delay, 1.0)
        self._elements = np.array(self._size, float)[:, None, None]
        self._sharpness = np.array([angle_coefficient(n) ** -2 for n in self._size])[:, None, None]

    def plan(self, boat: Estimate, array: Frame, unseen: float) -> tuple[Beam, float]:
        """`boat` is the prediction for the dwell; `unseen` scatterers are still to be found."""
        aim, distance, variances = sight_of(array, boat.hull_position, boat.covariance[:3, :3])
        # From the boat's frame to offsets in direction cosine.
        spread = boat.hull_rotation.T @ array.rotation
        spread = (spread[:, :2] - (spread @ aim)[:, None] * aim[:2]) / distance
        known = boat.scatterers if len(boat.scatterers) else _OUTLINE * self._hull
        receiver = (boat.position - boat.hull_position) @ boat.hull_rotation
        offsets = np.concatenate([known, receiver[None]]) @ spread
        outline = np.hypot(*spread[:2] * (self._hull[:2, None] / 2))
        reach = np.maximum(outline, np.abs(offsets).max(axis=0)) + MARGIN * np.sqrt(variances)
        fits = [min(HALF_POWER / r, n) for r, n in zip(reach.tolist(), self._size, strict=True)]
        sizes = np.array([[int(fit * width) or 1 for fit in fits] for width in WIDTHS])

        peaks, cosine = sizes[:, :1] * sizes[:, 1:], max(-float(aim[2]), 0.01)
        # What a beam has to spare lets it lean towards the receiver.
        spare = np.maximum(HALF_POWER / sizes - reach, 0.0)
        leans = np.minimum(np.maximum(offsets[-1], -spare), spare)
        pattern = line_pattern(sizes[:, None], offsets - leans[:, None])
        gains = peaks * pattern[..., 0] * pattern[..., 1]  # (widths, scatterers + 1)
        scnr = self._strength.scnr(
            self._rhos, gains[:, :-1, None], peaks[..., None], distance, cosine
        )
        chances = self._strength.chance(scnr)  # (widths, scatterers, ρ)
        empty = (1 - chances).prod(axis=1)
        evidence = (chances * (scnr + self._strength.threshold)).sum(axis=1)
        prior = variances[:, None, None]
        posterior = prior / (1 + prior * self._sharpness * (evidence / (1.000001 - empty)))
        loss = pointing_loss(empty * prior + (1 - empty) * posterior, self._elements)

        snr = self._strength.budget.link_snr(1.0, distance, cosine)
        wide_cost = np.log2((1 + snr * math.prod(self._size)) / (1 + snr * gains[:, -1:]))
        cost = self._wide_shares * wide_cost + self._horizon * loss + EMPTY_FRAME * empty
        if unseen:
            cost += UNSEEN_SCATTERER * min(unseen, 1.0) * (1 - chances.mean(axis=1))
        width, step = divmod(int(cost.argmin()), RHO_STEPS)
        nx, ny = sizes[width].tolist()
        return Beam(nx, ny, _leant(aim, leans[width])), float(self._rhos[step])


def _leant(aim: Array, lean: Array) -> Array:
    return from_cosines((aim[:2] + lean)[None])[0] if lean.any() else aim


def pointing_loss(variances: Array, elements: Array) -> Array:
    """The mean rate that the best narrow beam loses to these variances. Axis 0 is x and y."""
    excess = variances * (elements / SHARPEST) ** 2
    nats = np.minimum(excess, 1.0) + np.log(np.maximum(excess, 1.0))
    return (nats[0] + nats[1]) / (2 * math.log(2))
