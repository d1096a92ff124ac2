"""The joint belief about the aim's error and the radio: a marginalised particle filter."""

import math

import numpy as np

from seaair_tracker.models.array import HALF_POWER
from seaair_tracker.models.geometry import length, wrap
from seaair_tracker.records import Array, RadioModel
from seaair_tracker.settings import Settings
from seaair_tracker.settings.link import AVERAGING, RadioCalibration
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.link.aim_error import AimError
from seaair_tracker.tracking.link.air import Air, Sightline
from seaair_tracker.tracking.link.radio import DB, FOREIGN, MUTE, Radio
from seaair_tracker.tracking.link.reports import Outcome, Reports
from seaair_tracker.tracking.link.window import DELAY_STEP, Windows

PARTICLES, JUMPING = 720, 72  # of which so many are given a jump at each report
# Probabilities at the first report, and then each second: that the aim has jumped, that the radio
# is another, and that it has stopped.
JUMPS, FOREIGNNESS, MUTENESS = (0.08, 0.003), (0.05, 1e-5), (0.02, 0.0015)
# Jumps a second until the boat has surely heard us, and then while it hears us far less than usual.
UNSURE_JUMPS, TROUBLED_JUMPS = 0.04, 0.05
TRACKED = 0.1  # times as likely is a wide miss from the start, if the radar has the boat
# A wrong aim can explain any reports. So after this many outcomes with no sure answer, each further
# one counts against the radio: without a radar track, and with one.
TRIAL, OVERDUE = (150, 35), 0.8
RETURNS = 0.05  # a second, of a radio that has stopped
WAKING = 10.0  # s of deafness after which a radio is half as likely to wake
TRUSTED, HEARD = 0.99, 0.8  # probabilities that the radio hears us, and that the link is up
UNLIKELY = 1e-4  # of the best window's probability, below which a window is dropped
STANDS_OUT = 0.85  # the probability at which one window is known
SHARP = 0.3  # of the window's length: the deviation of its edges at which it is known
GRAZING = 0.02  # rad by which the array's plane may lie otherwise than the poses say
LOBE = 0.15  # rad of aspect for which the boat's antenna pattern holds
LONGEST_INTERVAL = 5.0  # s


def systematic(count: int, weights: Array, start: float = 0.5) -> Array:
    """The indices of a systematic sample."""
    sums = weights.cumsum()
    return sums.searchsorted((np.arange(count) + start) * (sums[-1] / count)) % len(sums)


class Posterior:
    """The weights have a column for each particle, and the rows of `Radio.cells`."""

    alive: float  # the probability that the reports follow our beam
    foreign: float  # and that they are another radio's
    chances: Array  # of each window, if they follow it
    best: int  # the likeliest of those
    marginal: Array  # the weight of each particle
    live: Array  # the part of that in which they follow it

    def __init__(self, settings: Settings, stated: RadioCalibration, belief: Belief) -> None:
        self._belief, self.random, size = belief, np.random.default_rng(0), settings.array
        self._elements = size.nx * size.ny
        beamwidth = HALF_POWER / (size.spacing * max(size.nx, size.ny))
        self.windows, prior = Windows.prior(stated)
        rows = np.append(prior, (FOREIGNNESS[0], MUTENESS[0]))
        self.error = AimError(belief, PARTICLES, beamwidth, self.random)
        self.radio = Radio(stated, len(rows), PARTICLES, self.random)
        self._weights = np.outer(rows / rows.sum(), np.full(PARTICLES, 1 / PARTICLES))
        self._stamp = self._heard_at = self._aspect = math.nan
        self._outcomes = 0
        self.is_sure = self.was_sure = False  # that the boat hears us
        self._summarise()

    def update(self, outcome: Outcome, reports: Reports, air: Air, now: float) -> bool:
        """False if the beams of that time are not known."""
        stamp, (oldest, youngest) = outcome.stamp, self.windows.ages(reports.duration)
        spells = air.between(stamp - oldest, min(stamp - youngest, now), self._belief.mean)
        if not spells:
            return False
        middle = min(stamp - self.windows.middle(self.best, reports.duration), now)
        line, array = air.sightline(middle), air.platform.array(middle)
        towards = line.towards(array)
        interval, turn = self._predict(stamp, towards, line)
        self.radio.predict(interval, turn, self._elements * float(spells.snr.max()), self.marginal)

        errors = self.error.cosines(slice(None), line.rows, towards, array)
        gains = air.gains(spells.sides[..., None], spells.misses[..., None] - errors[:, None])
        powers = 1 + gains * spells.snr[:, None].astype(np.float32) * self.radio.budgets()
        heard = DB * self.windows.means(powers, stamp - spells.starts, reports.duration)
        behind = float(towards @ array.rotation[:, 2]) / length(towards)
        blindness = 0.45 * math.erfc(-behind / GRAZING / math.sqrt(2))
        self._weights *= self.radio.fuse(outcome, heard, self._weights, reports.ceiling, blindness)
        self._outcomes += 1
        if not self.was_sure and self._outcomes > TRIAL[line.is_tracked]:
            self._weights[:FOREIGN] *= OVERDUE
        self._summarise()

        self.is_sure = self.alive > TRUSTED and self.radio.up > HEARD
        if self.is_sure and not self.was_sure:
            self.was_sure = True
            self.error.absorb(towards, array)
        if self.was_sure and self.alive > TRUSTED:
            self.error.teach(self.marginal)
            self.radio.remember(self.best, interval, self.marginal)
        return True

    def is_sharp(self, duration: float) -> bool:
        """Whether all the likely windows are nearly the same, for reports of this `duration`."""
        if self.chances[self.best] > STANDS_OUT:
            return True
        delays, widths = self.windows.delays, self.windows.widths(duration)
        edges = np.array([delays, delays + widths])
        variance = np.square(edges - edges[:, self.best, None]).mean(axis=0) @ self.chances
        return bool(math.sqrt(variance) < SHARP * widths[self.best] + DELAY_STEP / 2)

    def model(self, stamp: float, reports: Reports) -> RadioModel:
        delay, smoothing, kind = (float(column[self.best]) for column in self.windows)
        window = self.is_sharp(reports.duration), round(delay, 3), smoothing, AVERAGING[int(kind)]
        return RadioModel(stamp, *window, *self.radio.habit(self.live, reports.has_sentinel))

    def _predict(self, stamp: float, towards: Array, line: Sightline) -> tuple[float, float]:
        """Returns the time and the turn of the boat's aspect since the last outcome."""
        x, y, _ = (towards @ line.hull_rotation).tolist()
        aspect = math.atan2(y, x)
        if math.isnan(self._stamp):
            self._stamp, self._aspect, jump = stamp, aspect, JUMPS[0]
        else:
            rate = TROUBLED_JUMPS if self.radio.is_faint else JUMPS[1]
            rate = rate if self.was_sure else UNSURE_JUMPS
            jump = rate * abs(stamp - self._stamp) / (1 + abs(stamp - self._heard_at) / WAKING)
        if line.is_tracked and not self.was_sure:
            jump *= TRACKED
        interval = min(abs(stamp - self._stamp), LONGEST_INTERVAL)
        turn, self._aspect, self._stamp = min(abs(wrap(aspect - self._aspect)), LOBE), aspect, stamp
        self._heard_at = stamp if self.alive > 0.5 else self._heard_at
        self.error.predict(line.rows, interval)
        self._branch(min(jump, JUMPS[0]), interval)
        return interval, turn

    def _summarise(self) -> None:
        """It also drops the windows that are ruled out."""
        self._weights /= self._weights.sum()
        rows = self._weights.sum(axis=1) + 1e-300
        if not (is_kept := rows[:FOREIGN] > UNLIKELY * rows[:FOREIGN].max()).all():
            self.windows, is_kept = self.windows.kept(is_kept), np.append(is_kept, (True, True))
            self._weights, rows = self._weights[is_kept], rows[is_kept]
            self.radio.keep_rows(is_kept)
        self.alive, self.foreign = float(rows[:FOREIGN].sum()), float(rows[FOREIGN])
        self.chances, self.best = rows[:FOREIGN] / self.alive, int(rows[:FOREIGN].argmax())
        self.live = self._weights[:FOREIGN].sum(axis=0) + 1e-300
        self.marginal = self.live + self._weights[FOREIGN] + self._weights[MUTE]

    def _branch(self, jump: float, interval: float) -> None:
        """Resample if need be. Then some particles make way for jumps of the others."""
        marginal, start = self.marginal, self.random.uniform()
        chosen, shares = np.arange(PARTICLES), marginal.copy()
        if is_uneven := PARTICLES * (marginal @ marginal) > 2:  # half are of no weight
            chosen, shares[:] = systematic(PARTICLES, marginal, start), 1 / PARTICLES
            jumping = self.random.permutation(PARTICLES)[:JUMPING]
        else:
            # Of each light pair, one takes over the other's weight, so no hypothesis is favoured.
            one, other = marginal.argsort()[: 2 * JUMPING].reshape(-1, 2).T
            shares[one] = shares[other] = both = marginal[one] + marginal[other]
            jumping = np.where(self.random.uniform(size=JUMPING) * both < marginal[one], other, one)
            chosen[jumping] = systematic(JUMPING, marginal, start)
        weights = self._weights.take(chosen, axis=1) * (shares / marginal[chosen])
        weights[:FOREIGN] += np.outer(self.chances, RETURNS * interval * weights[MUTE])
        weights[FOREIGN] += FOREIGNNESS[1] * interval * shares
        weights[MUTE] += MUTENESS[1] * interval * shares
        weights[:, jumping] = np.append(self.chances, (0, 0))[:, None] * (jump / JUMPING)
        self._weights = weights / weights.sum()
        self.error.branch(chosen, jumping, is_uneven)
        self.radio.branch(chosen, jumping)
