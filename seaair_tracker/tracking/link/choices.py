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
from seaair_tracker.models.geometry import unit
from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.link.aim_error import free_axes
from seaair_tracker.tracking.link.air import Air, Sightline
from seaair_tracker.tracking.link.posterior import Posterior, systematic
from seaair_tracker.tracking.link.radio import DB

# Particles that are drawn: as if the radio hears us, and as if it does not. Others give the
# candidates their places, since a beam that lay on one of these would seem better than it is.
HEARING, DEAF, PLACES = 96, 24, 48
FINDING = 0.6  # s for which finding a lost boat is worth something
RECOVERY = 0.09  # s added to each probe's cost, or short ones would seem free
PLAIN = 7.0  # variances of the noise, at which a change of the power is half as good as a sure one
LEAST_SNR = 1.0  # of a perfect beam, that is planned for. The user may have set no budget.
# The first candidates lie on the belief's median. They suit these shares of it, each of which
# stands for so many deviations.
COVERED, DEVIATIONS = np.array([(0.5, 0.674), (0.7, 1.0), (0.85, 1.3), (0.95, 1.6)]).T
# The others are offset so many times as far as one particle is, with this share of each side.
SCALES, SHARES = np.array(
    [(0, 0.5), (0, 0.35), (0, 0.25), (0, 0.15), (1, 0.15)]
    + [(1, 1), (1, 0.5), (1.7, 1), (3, 1), (1, 0.5), (1, 0.3)] * 4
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
    """Candidate beams, and what each would give. Their cosines are added to the belief's mean."""

    def __init__(
        self,
        settings: Settings,
        posterior: Posterior,
        air: Air,
        line: Sightline,
        array: Frame,
        codebook: Codebook | None,
    ) -> None:
        size, towards, alive = settings.array, line.towards(array), posterior.alive
        drawn = (HEARING, posterior.live), (DEAF, posterior.deaf), (PLACES, posterior.live)
        chosen = np.concatenate([systematic(*each, posterior.random) for each in drawn])
        errors = posterior.error.cosines(chosen, line.rows, free_axes(towards, array))
        whole, self._chosen = np.array([[size.nx], [size.ny]]), chosen[:HEARING]
        self._offsets, sides = _candidates(errors, whole, size.spacing, posterior.random)
        # Steering picks the nearest stored beam anew as the UAV rocks, so only its size is known.
        self._sides = sides = codebook.nearest_size(sides.T).T if codebook else sides
        misses = self._offsets[..., None] - errors[:, None, :-PLACES]
        aims = (unit(towards @ array.rotation)[:2] + line.offset)[:, None] + self._offsets
        gains, elements = air.gains(sides, aims, misses), size.nx * size.ny
        snr = air.snr(towards @ array.rotation) * posterior.radio.budgets(chosen[:-PLACES])
        snr = np.maximum(snr, LEAST_SNR / elements)
        bits = np.log2(1 + snr * gains)
        self._rates = bits @ np.repeat([alive / HEARING, (1 - alive) / DEAF], [HEARING, DEAF])
        best = int(self._rates.argmax())
        self._data = best if self._rates[best] > BETTER * self._rates[0] else 0
        self._gained = (bits - bits[self._data])[:, :HEARING]
        # Here all share one budget, or a probe would earn for teaching that and not the aim.
        usual = float(np.sort(snr[:HEARING])[HEARING // 2])
        self._heard = DB * np.log1p(usual * gains[:, :HEARING])
        self._peak = DB * math.log1p(usual * elements)
        # With no radar track, the link is all that there is to go by, however doubtful it is.
        self._hope = alive if line.is_tracked else 1.0
        self._posterior, self.data = posterior, self._beam(self._data)

    def probe(self, duration: float, horizon: float, check: float) -> Correction | None:
        """What it teaches serves for `horizon` s. A plain change earns `check` of its data."""
        posterior, gained, in_db = self._posterior, self._gained, DB * math.log(2)
        reports, noise = posterior.radio.foreseen(
            self._heard, self._peak, posterior.best, self._chosen
        )
        variances, regret = reports.var(axis=1), self._peak - self._heard[self._data].mean()
        worth = horizon * regret / in_db
        changes = np.square(in_db * gained)
        plainness = changes / (changes + PLAIN * noise)
        data = (duration + RECOVERY) * self._rates
        earned = FINDING * np.maximum(gained, 0) + check * data[self._data]
        scores = worth * variances / (variances + noise) + (earned * plainness).mean(axis=1)
        best = int((self._hope * scores + data).argmax())
        return None if best == self._data else self._beam(best)

    def _beam(self, index: int) -> Correction:
        (nx, ny), (du, dv) = self._sides[:, index].tolist(), self._offsets[:, index].tolist()
        return Correction(int(nx), int(ny), du, dv)


def _candidates(
    errors: Array, whole: Array, spacing: float, random: np.random.Generator
) -> tuple[Array, Array]:
    """Their offsets and their sides, (2, c) each."""
    middle = np.sort(errors[:, :HEARING], axis=1)[:, HEARING // 2, None]
    apart = errors - middle
    spreads = np.sort(np.abs(apart[:, :HEARING]), axis=1)[:, (COVERED * HEARING).astype(int)]
    suited = SHARPEST / (2 * spacing) * DEVIATIONS / (spreads + 1e-9)
    sides = np.minimum(np.maximum(np.hstack([suited, whole * SHARES]), 1), whole).round()
    # The farther off a particle is, the more there is to win by trying it.
    places = apart[:, -PLACES:]
    tried = random.permutation(systematic(len(SCALES), np.sqrt(np.hypot(*places)), random))
    offsets = np.zeros(sides.shape)
    offsets[:, len(COVERED) :] = places[:, tried] * SCALES
    return (offsets + middle) * (whole > 1), sides
