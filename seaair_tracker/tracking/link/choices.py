"""Which beam to send: the data beam that the belief calls for, and the best probe.

The data beam has the best expected rate. A probe is the candidate c with the most of

    horizon·regret·Vc/(Vc + σ²) + FINDING·Ec + (duration + RECOVERY)·rate

Vc is the variance over the particles of the report that c would give, σ² that of its noise, and
the regret what perfect pointing would add to the rate. Near the boat this term dithers. Ec is the
rate that c would plainly gain if the data beam is missing the boat, so that term searches.
"""

import math
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.link.air import Air, Sightline
from seaair_tracker.tracking.link.posterior import Posterior, systematic
from seaair_tracker.tracking.link.radio import DB

# So many particles stand for the belief. As many more are drawn as if the radio hears us, since
# otherwise nothing can be learnt.
SAMPLES = 64
HEARING = slice(SAMPLES, None)
HORIZON, HORIZON_SLOTS = 1.5, 2.5  # the longer is how long what a probe teaches is worth something
# Seconds for which finding a lost boat is worth something: usually, and while the link is faint.
FINDING = 0.7, 3.0
RECOVERY = 0.09  # s added to each probe's cost, or short ones would seem free
PLAIN = 7.0  # variances of the noise, at which a change of the power is half as good as a sure one
# The first candidates lie on the belief's median. They suit these shares of it, each of which
# stands for so many deviations.
COVERED, DEVIATIONS = np.array([(0.5, 0.674), (0.7, 1.0), (0.85, 1.3), (0.95, 1.6)]).T
# The others are offset so many times as far as one particle is, with this share of each side.
SCALES, SHARES = np.array(
    [(0, 0.5), (0, 0.35), (0, 0.25), (0, 0.15), (1, 0.15), (1, 0.35)]
    + [(1, 1), (1, 1), (1.7, 1), (3, 1), (1, 0.5), (1, 0.25)] * 4
).T
BETTER = 1.015  # times the first candidate's rate, for another to carry the data


class Correction(NamedTuple):
    """A sub-array, and what to add to the direction cosines."""

    nx: int
    ny: int
    du: float
    dv: float

    def moved(self, by: Array) -> "Correction":
        return Correction(self.nx, self.ny, self.du + float(by[0]), self.dv + float(by[1]))


class Choices:
    """Candidate beams, and what each would give. Their cosines are added to those of the `mean`."""

    def __init__(
        self,
        settings: Settings,
        posterior: Posterior,
        air: Air,
        line: Sightline,
        array: Frame,
        mean: Array,
        codebook: Codebook | None,
    ) -> None:
        size, towards = settings.array, line.towards(array)
        chosen = np.append(*(systematic(SAMPLES, w) for w in (posterior.marginal, posterior.live)))
        errors = posterior.error.cosines(chosen, line.rows, towards, array)
        whole = np.array([[size.nx], [size.ny]])
        offsets, sides = _candidates(errors, whole, size.spacing, posterior.random)
        self._offsets, self._sides = offsets, sides
        if codebook:  # the first keeps its aim, for which steering picks the nearest stored beam
            wanted = zip(*sides.tolist(), offsets.T + mean, strict=True)
            rows = [codebook.nearest(Beam(*each)) for each in wanted]
            offsets, sides = (codebook.cosines[rows] - mean).T, codebook.sides[rows].T
            self._offsets[:, 1:], self._sides[:, 1:] = offsets[:, 1:], sides[:, 1:]
        snr = air.snr(towards @ array.rotation) * posterior.radio.budgets(chosen)
        bits = np.log2(1 + snr * air.gains(sides[..., None], offsets[..., None] - errors[:, None]))
        share = posterior.alive / 2  # while the radio hears us, the two halves are alike
        self._rates = bits @ np.repeat([1 - share, share], SAMPLES) / SAMPLES
        best = int(self._rates.argmax())
        self._data = best if self._rates[best] > BETTER * self._rates[0] else 0
        self._bits, self._chosen = bits[:, HEARING], chosen[HEARING]
        self._perfect = np.log2(1 + snr[HEARING] * (size.nx * size.ny))
        if codebook:  # no knowledge wins back what is lost between stored beams
            self._perfect = np.minimum(self._perfect, self._bits.max(axis=0))
        # With no radar track, the link is all that there is to go by, however doubtful it is.
        self._hope = posterior.alive if line.is_tracked else 1.0
        self._posterior, self.data = posterior, self._beam(self._data)

    def probe(self, duration: float, period: float, check: float) -> Correction | None:
        """`period` is that of the slots. `check` is the worth of any plain change of the power."""
        bits, radio, in_db = self._bits, self._posterior.radio, DB * math.log(2)
        reports, noise = radio.foreseen(in_db * bits, self._posterior.best, self._chosen)
        variances, gains = reports.var(axis=1), bits - bits[self._data]
        worth = max(HORIZON, HORIZON_SLOTS * period) * (self._perfect - bits[self._data]).mean()
        changes = np.square(reports - reports[self._data])
        found = (np.maximum(gains, 0) * changes / (changes + PLAIN * noise)).mean(axis=1)
        scores = worth * variances / (variances + noise) + FINDING[radio.is_faint] * found
        if check:
            changes = np.square(in_db * gains).mean(axis=1)
            scores += check * changes / (changes + PLAIN * noise)
        costs = (duration + RECOVERY) * self._rates
        best = int((self._hope * scores + costs).argmax())
        return None if best == self._data else self._beam(best)

    def _beam(self, index: int) -> Correction:
        (nx, ny), (du, dv) = self._sides[:, index].tolist(), self._offsets[:, index].tolist()
        return Correction(int(nx), int(ny), du, dv)


def _candidates(
    errors: Array, whole: Array, spacing: float, random: np.random.Generator
) -> tuple[Array, Array]:
    """Their offsets and their sides, (2, c) each."""
    middle = np.sort(errors[:, :SAMPLES], axis=1)[:, SAMPLES // 2, None]
    apart = errors - middle
    spreads = np.sort(np.abs(apart[:, :SAMPLES]), axis=1)[:, (COVERED * SAMPLES).astype(int)]
    suited = SHARPEST / (2 * spacing) * DEVIATIONS / (spreads + 1e-9)
    sides = np.minimum(np.maximum(np.hstack([suited, whole * SHARES]), 1), whole).round()
    # The farther off a particle is, the more there is to win by trying it.
    tried = SAMPLES + random.permutation(systematic(len(SCALES), np.hypot(*apart[:, HEARING])))
    offsets = np.zeros(sides.shape)
    offsets[:, len(COVERED) :] = apart[:, tried] * SCALES
    return (offsets + middle) * (whole > 1), sides
