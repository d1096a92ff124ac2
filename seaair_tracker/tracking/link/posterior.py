"""Estimates the aim's error and the radio's model together, by a marginalised particle filter."""

import math

import numpy as np

from seaair_tracker.models.geometry import length
from seaair_tracker.records import Array, RadioModel
from seaair_tracker.settings import Settings
from seaair_tracker.settings.link import AVERAGING, RadioCalibration
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.link.aim_error import AimError, free_axes
from seaair_tracker.tracking.link.air import Air, Sightline
from seaair_tracker.tracking.link.radio import DB, FOREIGN, MUTE, Radio
from seaair_tracker.tracking.link.reports import Outcome, Reports
from seaair_tracker.tracking.link.window import DELAY_STEP, Windows

# At each report, JUMPING particles are given a jump. At the first report, half of all are.
PARTICLES, JUMPING = 720, 30
# Each pair is a probability at the first report, and then one for each second. They are the
# probabilities that the aim has jumped, that the reports are another radio's, and that the radio
# has stopped.
JUMPS, FOREIGNNESS, MUTENESS = (0.15, 0.001), (0.005, 1e-5), (0.02, 0.0015)
# The aim jumps UNSURE_JUMPS times a second until the boat has surely heard us. Later it jumps
# TROUBLED_JUMPS times a second while the power is far below its usual level.
UNSURE_JUMPS, TROUBLED_JUMPS = 0.015, 0.5
TRACKED = 0.15  # If the radar tracks the boat, an early wide miss is less likely by this factor.
# A wrong aim can explain any reports. So after TRIAL outcomes with no sure answer, each further
# outcome multiplies the radio's odds by OVERDUE. TRIAL is given without a radar track, and with
# one.
TRIAL, OVERDUE = (150, 35), 0.8
RETURNS = 0.05  # This is the probability for each second that a stopped radio starts again.
WAKING = 10.0  # After this many seconds with no answer, a jump is taken to be half as likely.
# The radio is trusted when it hears us with the probability TRUSTED. After that, it updates the
# slow errors above TEACHING. The link counts as up above the probability HEARD.
TRUSTED, TEACHING, HEARD = 0.9993, 0.99, 0.8
UNLIKELY = 1e-4  # A window is dropped below this share of the best window's probability.
# The window is known if its edges err by under SHARP of its length, with the chance STANDS_OUT.
STANDS_OUT, SHARP = 0.85, 0.3
GRAZING = 0.02  # The array's plane may be tilted by this many rad more than the poses say.
# ON_A_LOBE is the probability that the first sure answer came from a side lobe. The beam has
# SETTLING s to leave that lobe.
ON_A_LOBE, SETTLING = 0.08, 4.0
MOST_NULLS = 0.1  # Among nulls, the reports would teach the slow errors a false aim.
LONGEST_INTERVAL = 5.0  # s
SMOOTHED = 0.3  # s. A longer window spans the slots of several boats.
# A report is this boat's if its slots cover this share of the window, or this many seconds.
LEAST_SHARE, LEAST_SECONDS = 0.25, 0.05


def systematic(count: int, weights: Array, random: np.random.Generator) -> Array:
    """The indices of a systematic sample."""
    sums = weights.cumsum()
    return sums.searchsorted((np.arange(count) + random.random()) * (sums[-1] / count)) % len(sums)


class Posterior:
    """Holds weights with a column for each particle, and a row for each of the radio's cells."""

    alive: float  # the probability that the reports follow our beam
    foreign: float  # the probability that they are another radio's
    chances: Array  # the probability of each window, given that the reports follow our beam
    best: int  # the index of the likeliest window
    marginal: Array  # the weight of each particle
    live: Array  # the part of each weight in which the reports follow our beam
    deaf: Array  # the rest of each weight

    def __init__(
        self, settings: Settings, stated: RadioCalibration, belief: Belief, first: float
    ) -> None:
        self._belief, self.random, size = belief, np.random.default_rng(0), settings.array
        self._elements = size.nx * size.ny
        apertures = size.spacing * np.array([size.nx, size.ny])
        self.windows, prior = Windows.prior(stated)
        rows = np.append(prior, (FOREIGNNESS[0], MUTENESS[0]))
        self.error = AimError(belief, PARTICLES, apertures, self.random)
        self.radio = Radio(stated, first, len(rows), PARTICLES, self.random)
        self._weights = np.outer(rows / rows.sum(), np.full(PARTICLES, 1 / PARTICLES))
        self._stamp = self._heard_at = math.nan
        self._outcomes, self._settled_at = 0.0, math.inf
        self.is_sure = self.was_sure = False  # These say that the boat surely hears us.
        self._summarise()

    def update(self, outcome: Outcome, reports: Reports, air: Air, now: float) -> bool:
        """Fuse one outcome. Return False if the beams of that time are not known."""
        stamp, (oldest, youngest) = outcome.stamp, self.windows.ages(reports.duration)
        share, width = self._own_share(stamp, reports, air)
        spells = air.between(stamp - oldest, min(stamp - youngest, now), self._belief.mean)
        if not spells:
            return False
        middle = min(stamp - float(self.windows.middles(reports.duration)[self.best]), now)
        line, array = air.sightline(middle), air.platform.array(middle)
        towards = line.towards(array)
        nulls, peak = air.nulls(towards), self._elements * float(spells.snr.max())
        interval = self._predict(stamp, line, axes := free_axes(towards, array), nulls)
        self.radio.predict(interval, peak, nulls, self.best, self.marginal)

        errors = self.error.cosines(slice(None), line.rows, axes)
        gains = air.gains(spells.sides, spells.aims, spells.misses[..., None] - errors[:, None])
        powers = 1 + gains * spells.snr[:, None].astype(np.float32) * self.radio.budgets()
        heard = DB * self.windows.means(powers, stamp - spells.starts, reports.duration)
        behind = float(towards @ array.rotation[:, 2]) / length(towards)
        blindness = 0.45 * math.erfc(-behind / GRAZING / math.sqrt(2))
        # In a mean of the decibels, even a perfect beam counts only for this boat's own share.
        known = reports.ceiling, blindness, share if width > SMOOTHED else 1.0
        self._weights *= self.radio.fuse(outcome, heard, self._weights, *known)
        self._outcomes += max(share, 0.01)
        if not self.was_sure and self._outcomes > TRIAL[line.is_tracked]:
            self._weights[:FOREIGN] *= OVERDUE
        self._summarise()

        self.is_sure = self.alive > TRUSTED and self.radio.up > HEARD
        if self.was_sure and self.alive > TEACHING:
            if nulls < MOST_NULLS:
                self.error.teach(self.marginal)
            self.radio.remember(self.best, interval, self.marginal)
        return True

    def is_of_others(self, outcome: Outcome, reports: Reports, air: Air) -> bool:
        """Whether the outcome's window surely lay in other boats' slots, and so shows nothing."""
        share, width = self._own_share(outcome.stamp, reports, air)
        is_ours = share > LEAST_SHARE or share * width > LEAST_SECONDS
        return not is_ours and self.was_sure and self.is_sharp(reports.duration)

    def is_sharp(self, duration: float) -> bool:
        """Whether the likely windows are nearly the same, for reports of this `duration`."""
        delays, widths = self.windows.delays, self.windows.widths(duration)
        edges = np.array([delays, delays + widths])
        misses = np.abs(edges - edges[:, self.best, None]).mean(axis=0)
        is_near = misses < SHARP * widths[self.best] + DELAY_STEP / 2
        return bool(self.chances @ is_near > STANDS_OUT)

    def model(self, stamp: float, reports: Reports) -> RadioModel:
        delay, smoothing, kind = (float(column[self.best]) for column in self.windows)
        window = self.is_sharp(reports.duration), round(delay, 3), smoothing, AVERAGING[int(kind)]
        return RadioModel(stamp, *window, *self.radio.habit(self.live, reports.has_sentinel))

    def _own_share(self, stamp: float, reports: Reports, air: Air) -> tuple[float, float]:
        """Return this boat's share of the likeliest window, and that window's length."""
        end = stamp - float(self.windows.delays[self.best])
        width = float(self.windows.widths(reports.duration)[self.best])
        return air.share(end - width, end), width

    def _predict(self, stamp: float, line: Sightline, axes: Array, nulls: float) -> float:
        """Resample and predict the particles. Return the time since the last outcome."""
        seconds = abs(stamp - self._stamp) if self._outcomes else 0.0
        jump = self._jump(stamp, seconds, line.is_tracked, nulls)
        interval, self._stamp = min(seconds, LONGEST_INTERVAL), stamp
        self._heard_at = stamp if self.alive > 0.5 else self._heard_at
        self.error.predict(line.rows, interval)

        count = JUMPING if self._outcomes else PARTICLES // 2
        lobes = count // 3 if self.was_sure else 0
        if self.is_sure and not self.was_sure:  # The first answer may be to a side lobe.
            self.was_sure, self._settled_at = True, stamp + SETTLING
            jump, lobes = ON_A_LOBE, count
        elif stamp > self._settled_at:
            self._settled_at = math.inf
            self.error.absorb(axes)
        chosen = self._resampled(count, jump, interval)
        jumping, lobed = np.split(self.random.permutation(np.arange(-count, 0)), [count - lobes])
        self.error.branch(chosen, jumping, lobed, axes)
        self.radio.branch(chosen, jumping, lobed)
        return interval

    def _jump(self, stamp: float, seconds: float, is_tracked: bool, nulls: float) -> float:
        """The probability that the aim has jumped in the last `seconds`."""
        if self.was_sure:
            # Among nulls, a fall is no sign of a miss. There, only a link that is down is one.
            trouble = (1 - nulls) * self.radio.has_fallen + nulls * (self.radio.up < 0.5)
            rate, odds = max(TROUBLED_JUMPS * trouble, JUMPS[1]), 1.0
        else:
            rate, odds = UNSURE_JUMPS, TRACKED if is_tracked else 1.0
        if not self._outcomes:
            return JUMPS[0] * odds
        return min(rate * seconds / (1 + abs(stamp - self._heard_at) / WAKING) * odds, JUMPS[0])

    def _summarise(self) -> None:
        """Normalise the weights, drop the windows that are ruled out, and compute the sums."""
        self._weights /= self._weights.sum()
        rows = self._weights.sum(axis=1) + 1e-300
        if not (is_kept := rows[:FOREIGN] > UNLIKELY * rows[:FOREIGN].max()).all():
            self.windows, is_kept = self.windows.kept(is_kept), np.append(is_kept, (True, True))
            self._weights, rows = self._weights[is_kept], rows[is_kept]
            self.radio.keep_rows(is_kept)
        self.alive, self.foreign = float(rows[:FOREIGN].sum()), float(rows[FOREIGN])
        self.chances, self.best = rows[:FOREIGN] / self.alive, int(rows[:FOREIGN].argmax())
        self.live = self._weights[:FOREIGN].sum(axis=0) + 1e-300
        self.deaf = self._weights[FOREIGN] + self._weights[MUTE] + 1e-300
        self.marginal = self.live + self.deaf

    def _resampled(self, count: int, jump: float, interval: float) -> Array:
        """Return each particle's parent. The last `count` share the probability of a `jump`.

        Each sector of azimuth gets particles in proportion to the square root of its probability.
        So a search remembers where it has looked, and still has particles wherever the boat may
        answer.
        """
        marginal, sectors, random = self.marginal, self.error.sectors, self.random
        shares = np.sqrt(np.bincount(sectors, marginal))[sectors]
        order = sectors.argsort(kind="stable")
        staying = order[systematic(PARTICLES - count, (marginal / shares)[order], random)]
        chosen = np.append(staying, systematic(count, marginal, random))
        shares = shares[chosen] / shares[staying].sum()
        weights = self._weights.take(chosen, axis=1) * (shares / marginal[chosen])
        weights[:FOREIGN] += np.outer(self.chances, RETURNS * interval * weights[MUTE])
        weights[FOREIGN] += FOREIGNNESS[1] * interval * shares
        weights[MUTE] += MUTENESS[1] * interval * shares
        weights[:, -count:] = np.append(self.chances, (0, 0))[:, None] * (jump / count)
        self._weights = weights / weights.sum()
        return chosen
