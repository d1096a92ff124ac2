"""Searches for a radio that is silent while its link is down.

A *hail* is a beam that only asks for an answer. Silence has no slope to follow, so this is a
Bayesian search, as in Koopman's search theory. Each particle is one way to miss the boat: it has a
free error, and a margin by which a beam may be weaker than perfect and still be heard. The next
hail is the one with the most of

    found·horizon/length − odds·loss

`found` is the weight of the particles that would answer it. `odds` is the weight of the other
explanation: that the link is good, and only its reports are missing. The hail then costs the share
`loss` of the data. The horizon grows with the silence, so every place is tried again and again, at
growing intervals.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.link.aim_error import MODERATE, WIDEST_JUMP, free_axes, free_cosines
from seaair_tracker.tracking.link.air import Air
from seaair_tracker.tracking.link.choices import Correction
from seaair_tracker.tracking.link.posterior import systematic
from seaair_tracker.tracking.link.probing import Probe
from seaair_tracker.tracking.link.radio import DB, USUAL_SNR

PARTICLES, PLACES = 400, 24  # Each hail is chosen among PLACES places.
# rad. NARROWEST is the smallest miss. A wide miss is a horizontal turn, to within RISE.
NARROWEST, RISE = 0.06, 0.03
TRACKED = 0.5, 0.05  # A radar track makes a moderate and a wide miss less likely by these factors.
LEAST_MARGIN, LEAST_SNR = 6.0, 4.0  # dB. These bound the margin from below and from above.
# s. A slow or smoothing radio answers only a long hail. The weights have a row for each length.
LENGTHS = np.array([0.13, 0.55, 1.1])
SHARES = np.array([1, 0.7, 0.5, 0.3, 0.2, 0.12])  # A hail uses one of these shares of each side.
LEAST_LOSS = 0.15  # Any hail costs this much, because it takes the place of the probes.
MISSED = 0.3  # This is the probability that a hail on the boat is not answered.
STRAY = 0.3  # These are the odds that an answer was not meant for any recent hail.
HORIZON = 10.0  # s, at the start of a silence
# The first hail comes after PAUSE s. After ROUND s of hails, the data beam has a turn.
PAUSE, ROUND = 2.0, 3.0


class Hail(NamedTuple):
    start: float
    end: float
    sides: tuple[int, int]
    free: Array  # (2,). The hail is centred on a boat that has this free error. See `AimError`.
    is_heard: Array  # (n,). These particles hear it.


class Hailing:
    def __init__(self, settings: Settings, air: Air, codebook: Codebook | None) -> None:
        self._air, self._codebook, self._lead = air, codebook, 2 * settings.epoch_duration
        self._whole = np.array([settings.array.nx, settings.array.ny])
        self._random = np.random.default_rng(0)
        # Multiples of irrational steps spread the particles more evenly than random numbers do.
        turns, self._margins, rises = np.outer(np.sqrt([3, 5, 7]), np.arange(PARTICLES)) % 1
        radii, angles = np.geomspace(NARROWEST, WIDEST_JUMP, PARTICLES), math.tau * turns
        wide = np.copysign(radii, np.cos(angles)), RISE * (2 * rises - 1)
        self._is_wide = radii > MODERATE
        self._free = np.where(self._is_wide, wide, radii * [np.cos(angles), np.sin(angles)])
        self._weights, self._hails = np.empty((len(LENGTHS), PARTICLES)), deque[Hail](maxlen=20)
        self._since = self._planned_until = self._round_from = self._odds = math.inf
        self._lengths = LENGTHS
        self.forget()

    def forget(self) -> None:
        """Forget what earlier hails have shown."""
        self._weights[:] = 1 / self._weights.size

    def silence(self, now: float, odds: float, period: float = 0.0) -> None:
        """Note that the radio is silent. `period` is that of its reports, if it is known."""
        if math.inf in (self._since, self._odds):  # A silence counts only once a radio is expected.
            self._since, self._planned_until, self._round_from = now, now + PAUSE, now + PAUSE
        self._odds, self._lengths = odds, np.maximum(LENGTHS, period + LENGTHS[0] / 4)

    def answered(self, times: Array, chances: Array) -> Array | None:
        """End the silence. The boat heard us at one of these `times`, which have these `chances`.

        Return free errors (2, n) that explain the answer, or None if no hail can have caused it.
        """
        self._since = self._planned_until = math.inf
        weights = np.zeros(PARTICLES)
        while self._hails:
            start, end, _, _, is_heard = self._hails.pop()
            weights += is_heard * (chances @ ((start <= times) & (times < end)))
        if not (weights := weights * self._weights.sum(axis=0)).any():
            return None
        # If the radio falls silent again, these places come first. Only long hails are then sent,
        # so that a late answer can be told apart.
        self._weights[:-1], self._weights[-1] = 0.0, weights / weights.sum() + STRAY / PARTICLES
        return self._free[:, systematic(PARTICLES, weights, self._random)]

    def probes(
        self, data: Correction, towards: Array, array: Frame, is_tracked: bool
    ) -> list[Probe]:
        """Return the hails of the next epoch. `towards` runs from the array to the boat."""
        while self._planned_until < array.stamp + self._lead:
            start = max(self._planned_until, array.stamp)
            is_due = start < self._round_from + ROUND and self._odds < math.inf
            if hail := self._best(start, data, towards, array, is_tracked) if is_due else None:
                self._hails.append(hail)
                self._planned_until = hail.end
            else:
                self._planned_until = self._round_from = start + LENGTHS[-1]
        probes = []
        for start, end, (nx, ny), free, _ in self._hails:
            if end > array.stamp:
                offset = free_cosines(free, free_axes(towards, array))
                probes.append(Probe(start, end, data._replace(nx=nx, ny=ny).moved(offset)))
        return probes

    def _best(
        self, start: float, data: Correction, towards: Array, array: Frame, is_tracked: bool
    ) -> Hail | None:
        """Return the best hail, if it is worth sending, and count it as unanswered."""
        weights = self._weights * (np.take(TRACKED, self._is_wide) if is_tracked else 1.0)
        drawn = systematic(PLACES, np.sqrt(weights.sum(axis=0)), self._random)
        places = np.repeat(np.column_stack([(0, 0), self._free[:, drawn]]), len(SHARES), axis=1)
        sides = np.tile(np.ceil(SHARES[:, None] * self._whole), (PLACES + 1, 1))
        sides[0] = data[:2]  # The first candidate is the data beam.
        sides = self._codebook.nearest_size(sides) if self._codebook else sides
        is_heard, rates = self._foreseen(sides.T, places, data, towards, array)
        found = (weights * ~is_heard[0]).cumsum(axis=0) @ is_heard.T
        scores = found * (HORIZON + start - self._since) / self._lengths[:, None]
        scores -= self._odds * np.maximum(1 - rates / rates[0], LEAST_LOSS)
        row, best = np.unravel_index(scores.argmax(), scores.shape)
        if scores[row, best] <= 0:
            return None
        self._weights[: row + 1, is_heard[best]] *= MISSED
        nx, ny = sides[best].astype(int).tolist()
        return Hail(start, start + self._lengths[row], (nx, ny), places[:, best], is_heard[best])

    def _foreseen(
        self, sides: Array, places: Array, data: Correction, towards: Array, array: Frame
    ) -> tuple[Array, Array]:
        """Return which particles hear each beam, (c, n), and its rate if the aim has no error."""
        axes, local = free_axes(towards, array), towards @ array.rotation
        offsets, elements = free_cosines(places, axes), self._whole.prod()
        errors = np.column_stack([(0, 0), free_cosines(self._free, axes)])
        aims = (unit(local)[:2] + data[2:])[:, None] + offsets
        gains = self._air.gains(sides, aims, offsets[..., None] - errors[:, None]) / elements
        # The user may have set no budget, so the link is taken to be of usual strength.
        peak = np.clip(DB * math.log(self._air.snr(local) * elements + 1e-9), *USUAL_SNR)
        margins = LEAST_MARGIN + self._margins * (peak - LEAST_SNR - LEAST_MARGIN)
        return DB * np.log(gains[:, 1:]) > -margins, np.log1p(math.exp(peak / DB) * gains[:, 0])
