"""Models the reports of any radio.

    report = level + scale·mean(10·log₁₀(1 + SNR·G)) + noise

G is the gain of the transmitted beam towards the receiver, and the mean is over a window of time.
The radio reports that number, or the linear power that it stands for. The report may clip at a
ceiling. Below the radio's sensitivity, the report may be absent or repeated, and the radio's
*habit* says which.

Each particle has its own scale, its own error of the link budget, and its own probability of each
habit. It also has one *cell* for each possible window. A cell holds the level, which drifts and may
jump, and the size of the noise, which has a Student's t distribution. Two more rows of cells follow
the windows: one for another radio's reports, and one for a radio that has stopped.
"""

import math

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.settings.link import RadioCalibration
from seaair_tracker.tracking.link.reports import Outcome

# These are the rows of the particles. LAST is the level for which BUDGET holds.
BUDGET, SCALE, IS_LINEAR, USUAL, LAST, HABITS = 0, 1, 2, 3, 4, slice(5, 8)
LEVEL, VARIANCE, NOISE = range(3)  # the planes of the cells
FOREIGN, MUTE = -2, -1  # the last two rows of the cells
WHEN_DOWN = "noise", "silent", "repeat"  # These are the habits. A sentinel counts as silence.
DB = 10 / math.log(10)
# These scales are tried besides the stated one. Each row has the scale, whether the report is a
# linear power, and the odds. Counts, percents, losses and powers are never negative.
DB_SCALES = (1, False, 1), (0.7, False, 1), (1.4, False, 1)
POSITIVE_SCALES = (1.9, False, 4), (2.5, False, 4), (-1, False, 2), (1, True, 4)
# The stated scale has the odds STATED_ODDS. The logarithm of a scale has the deviation
# SCALE_SPREAD, and walks by SCALE_WALK per √s.
STATED_ODDS, SCALE_SPREAD, SCALE_WALK = 24, 0.1, 0.008
# The stated habit has the odds STATED_HABIT against each other one. At each report, each habit gets
# back the probability LEAST_HABIT, so that a habit that was learnt by mistake does not last.
STATED_HABIT, LEAST_HABIT = 2.0, 0.003
# The link budget's error has a Student's t distribution of this scale in dB, and walks in dB/√s.
BUDGET_SCALE, BUDGET_WALK = 3.5, 0.4
WIDEST_BUDGET = 200.0  # dB. This keeps the powers within the range of a float32.
USUAL_SNR = 15.0, 35.0  # dB
SENTINEL_LIES = 0.7  # This is the likelihood of a sentinel from a radio whose link is up.
# The link is down below SENSITIVITY dB above the noise. That edge is SOFTNESS dB wide.
SENSITIVITY, SOFTNESS = 6.0, 1.5
FAINTEST = 1.5  # dB above the noise. A weaker signal is hidden by the reports' own drift.
# These are the degrees of freedom of Student's density, and its value at 0.
FREEDOM, PEAK = 4.0, 0.375
# These are the densities of a meaningless report, and of a report that cannot be predicted.
OUTLIERS, ANY_READING = 1e-3, 0.05
# NOISES holds the least, the first and the greatest variance of the noise, in dB².
NOISES, NOISE_MEMORY = (0.2, 6.0, 25.0), 0.03
LEVEL_WALK = 1.5  # dB²/s. Shadowing and the boat's antenna pattern make the level drift.
NULL_WALK = 30.0  # dB²/s. The nulls of the sea's reflection move it much faster.
STEP = 3 * FREEDOM  # After a squared miss of this many variances, the level may have jumped.
# These are the shares of absent and of repeated reports while the link is up. Each triple holds the
# least, the first and the greatest share.
ABSENCES, REPEATS, RATE_MEMORY = (0.02, 0.05, 0.5), (0.02, 0.25, 0.95), 0.04
SIDE_LOBE = 13.3  # dB below the main lobe
# The usual level is a mean over USUAL_TIME s. A level that lies FALL dB below it has fallen.
USUAL_TIME, FALL = 20.0, 8.0


class Radio:
    def __init__(
        self,
        stated: RadioCalibration,
        first: float,
        rows: int,
        count: int,
        random: np.random.Generator,
    ) -> None:
        self._random, self._readings, self._last_kind = random, 0, "new"
        self._absences, self._repeats = ABSENCES[1], REPEATS[1]
        # This is the first perfect beam's SNR in dB. Subtracting it keeps the levels near the
        # reports.
        self._reference = math.nan
        self.has_fallen = False  # The level has fallen, as it does on a side lobe.
        self._peaks = np.zeros(count)  # A perfect beam gives this many dB above the noise.
        self.up = 1.0  # the probability that the link was up at the last outcome
        kinds = [(stated.scale, stated.linear, STATED_ODDS)]
        if not stated.measured:
            kinds += DB_SCALES if first < 0 else DB_SCALES + POSITIVE_SCALES
        scales, is_linear, odds = np.transpose(kinds)
        drawn = random.choice(len(odds), count, p=odds / odds.sum())
        habits = np.ones((len(WHEN_DOWN), 1))
        habits[WHEN_DOWN.index(stated.when_down.replace("sentinel", "silent"))] = STATED_HABIT
        self._particles = particles = np.full((HABITS.stop, count), math.nan, np.float32)
        particles[BUDGET] = BUDGET_SCALE * random.standard_t(FREEDOM, count).clip(-6, 6)
        particles[SCALE] = scales[drawn] * random.lognormal(0, SCALE_SPREAD, count)
        particles[IS_LINEAR], particles[HABITS] = is_linear[drawn], habits / habits.sum()
        self._cells = np.zeros((NOISE + 1, rows, count), np.float32)
        self._cells[VARIANCE], self._cells[NOISE] = 1e6, NOISES[1] * stated.scale**2

    def budgets(self, chosen: Array | slice = slice(None)) -> Array:
        """Return each particle's true SNR, divided by the SNR of the link budget."""
        return np.exp(self._particles[BUDGET, chosen] / DB)

    def foreseen(self, heard: Array, peak: float, row: int, chosen: Array) -> tuple[Array, float]:
        """Return the `chosen` particles' reports and their variance, both in dB.

        The boat hears `heard` dB above the noise. It would hear `peak` from a perfect beam.
        """
        level, variance, noise = self._cells[:, row, chosen]
        scales, when_noise = self._particles[[SCALE, HABITS.start]][:, chosen]
        floor = SENSITIVITY * (1 - float(when_noise.mean()))
        reports, unit = level + scales * (np.maximum(heard, floor) - peak), np.abs(scales).mean()
        return reports / unit, float((noise + variance).mean() / unit**2)

    def habit(self, weights: Array, has_sentinel: bool) -> tuple[float, bool, str]:
        """Return the scale, whether a report is a linear power, and the likeliest habit."""
        means = self._particles @ weights / weights.sum()
        order = self._particles[SCALE].argsort()
        scale = self._particles[
            SCALE, order[weights[order].cumsum().searchsorted(weights.sum() / 2)]
        ]
        when_down = WHEN_DOWN[int(means[HABITS].argmax())]
        when_down = "sentinel" if when_down == "silent" and has_sentinel else when_down
        return round(float(scale), 2), bool(means[IS_LINEAR] > 0.5), when_down

    def keep_rows(self, is_kept: Array) -> None:
        self._cells = self._cells[:, is_kept]

    def branch(self, chosen: Array, jumping: Array, lobed: Array) -> None:
        """Resample to the `chosen` particles, and adjust the levels of those that jump.

        Half of the `jumping` suppose that the beam has long been missing the boat, so they return
        to the usual level. The `lobed` suppose that the present level comes from a side lobe.
        """
        self._particles, self._cells = self._particles[:, chosen], self._cells.take(chosen, axis=2)
        if not math.isnan(self._particles[USUAL, 0]):
            self._cells[LEVEL][:, jumping[::2]] = self._particles[USUAL, jumping[::2]]
        self._particles[BUDGET, lobed] += SIDE_LOBE
        self._cells[LEVEL][:, lobed] += (rise := SIDE_LOBE * self._particles[SCALE, lobed])
        self._particles[LAST, lobed] += rise

    def predict(self, interval: float, peak: float, nulls: float, row: int, weights: Array) -> None:
        """Predict over `interval`, for the likeliest window's `row`.

        `peak` is the link budget's SNR for a perfect beam. See `Air.nulls` for `nulls`.
        """
        if math.isnan(self._reference):
            self._reference = DB * math.log(peak)
            # The user may have set no budget, so some particles suppose a link of usual strength.
            self._particles[BUDGET, ::4] += np.clip(self._reference, *USUAL_SNR) - self._reference
        particles, step = self._particles, math.sqrt(interval)
        if not math.isnan(particles[USUAL, 0]):
            # A fade lowers the signal and not the radio's noise, so the SNR follows the level.
            change = (self._cells[LEVEL, row] - particles[LAST]) / particles[SCALE]
            particles[BUDGET] += np.nan_to_num(change)
            particles[BUDGET] = particles[BUDGET].clip(-WIDEST_BUDGET, WIDEST_BUDGET)
            particles[LAST] = self._cells[LEVEL, row]
        noise = self._random.standard_normal((2, len(weights)), np.float32)
        particles[BUDGET] += BUDGET_WALK * step * noise[0]
        particles[SCALE] *= 1 + SCALE_WALK * step * noise[1]
        self._peaks = DB * np.log1p(peak * self.budgets())
        # All particles use one scale here. Otherwise a small scale would win, merely because its
        # prediction is narrower.
        scale = float(np.abs(particles[SCALE]) @ weights)
        self._cells[VARIANCE] += (LEVEL_WALK + NULL_WALK * nulls) * interval * scale**2

    def remember(self, row: int, interval: float, weights: Array) -> None:
        usual, level = self._particles[USUAL], self._cells[LEVEL, row]
        if math.isnan(usual[0]):
            usual[:] = level
        change = level - usual
        self.has_fallen = float(change / self._particles[SCALE] @ weights) < -FALL
        usual += change * min(interval / USUAL_TIME, 1.0)

    def fuse(
        self,
        outcome: Outcome,
        heard: Array,
        weights: Array,
        ceiling: float,
        blindness: float,
        share: float,
    ) -> Array:
        """Return the outcome's likelihood in each cell, for `heard` dB (h, n) above the noise.

        `blindness` is the probability that the boat was behind the array, and so heard nothing.
        `share` is the part of the window that was meant for this boat.
        """
        kind, habits = outcome.kind, self._particles[HABITS]
        down = np.zeros(weights.shape, np.float32)
        down[:FOREIGN] = 0.5 - 0.5 * np.tanh((heard - SENSITIVITY) / (2 * SOFTNESS))
        if kind == "absent":
            as_usual = np.full_like(down, self._absences)
        else:
            miss, as_usual = self._compared(outcome, heard, outcome.value >= ceiling)
        said = np.array([ANY_READING, kind == "absent", kind == "repeated"], np.float32)
        honest = (1 - blindness) * (1 - down * (1 - habits[0])) * as_usual
        likelihood = honest + (1 - blindness) * (said[1:] @ habits[1:]) * down
        likelihood += blindness * (said @ habits)
        honest[MUTE] = 0.0
        likelihood[MUTE] = 1e-6 if kind == "new" else 1.0 if kind == self._last_kind else 0.5
        if kind == "absent" and not math.isnan(outcome.value):
            likelihood[MUTE] *= SENTINEL_LIES
        self._learn_habits(said, weights, down * weights, as_usual, likelihood)
        # A far boat hears little even from a perfect beam, so its threshold is lower.
        is_heard = heard > np.clip(share * self._peaks / 3, FAINTEST, SENSITIVITY)
        self.up = float((weights * honest)[:FOREIGN][is_heard].sum() / np.vdot(weights, likelihood))
        self._count(kind)
        if kind != "absent":
            if outcome.value >= ceiling:  # A clipped report is only a lower bound on the level.
                honest *= miss > 0
            self._follow(miss, honest / likelihood)
        return likelihood

    def _expected(self, heard: Array, particles: Array) -> Array:
        """Return the expected report minus the level."""
        return particles[SCALE] * (heard - (particles[BUDGET] + self._reference))

    def _compared(self, outcome: Outcome, heard: Array, is_clipped: bool) -> tuple[Array, Array]:
        """Return the reading's miss in each cell, and its likelihood if the link is up."""
        value, is_linear = outcome.value, self._particles[IS_LINEAR]
        level, variance, noise = self._cells
        in_db, stretch = (DB * math.log(value), DB / value) if value > 1e-20 else (-1e3, 1e-3)
        miss = is_linear * in_db + (1 - is_linear) * value - level
        miss[:FOREIGN] -= self._expected(heard, self._particles)
        if not self._readings:
            return miss, np.full_like(miss, ANY_READING)
        if is_clipped:
            miss[:FOREIGN] = np.maximum(miss[:FOREIGN], 0)
        spread = variance + noise
        fit = 1 + miss * miss / (FREEDOM * spread)
        fit = (1 - self._absences) / fit / fit / np.sqrt(fit * spread)
        # If that value is expected, its likelihood is the usual rate of such reports.
        if is_clipped or outcome.kind == "repeated":
            return miss, (1.0 if is_clipped else self._repeats) * fit * np.sqrt(noise) + OUTLIERS
        stretches = (1 - self._repeats) * (is_linear * stretch + (1 - is_linear))
        return miss, (PEAK * fit + OUTLIERS) * stretches

    def _follow(self, miss: Array, honesty: Array) -> None:
        """Update each level by a robust Kalman step.

        `honesty` is the probability that the reading is a real one.
        """
        level, variance, noise = self._cells
        squares = miss * miss / (variance + noise)
        trust = (FREEDOM + 1) / (FREEDOM + squares)
        gain = variance / (variance + noise / trust) * (honesty if self._readings else 1.0)
        level += gain * miss
        variance *= 1 - gain
        if self._readings:
            variance += np.where(squares > STEP, honesty * miss * miss / 4, 0)
            noise *= 1 + max(1 / (self._readings + 3), NOISE_MEMORY) * honesty * (
                trust * squares - 1
            )
            np.minimum(
                np.maximum(noise, NOISES[0]), NOISES[2] * self._particles[SCALE] ** 2, out=noise
            )
        self._readings += 1

    def _learn_habits(
        self, said: Array, weights: Array, fallen: Array, as_usual: Array, likelihood: Array
    ) -> None:
        """Update the habits by Bayes's rule.

        `fallen` is the part of the `weights` in which the link is down.
        """
        # A stopped radio's rows are left out, or they would explain every silence away.
        whole = (weights * likelihood)[:FOREIGN].sum(axis=0) + 1e-300
        habits = self._particles[HABITS]
        while_down = np.outer(said, fallen.sum(axis=0))
        while_down[0] = (fallen * as_usual).sum(axis=0)
        otherwise = np.maximum(whole - (habits * while_down).sum(axis=0), 0)
        learnt = habits * (while_down + otherwise) + 1e-300
        habits[:] = (1 - 3 * LEAST_HABIT) * learnt / learnt.sum(axis=0) + LEAST_HABIT

    def _count(self, kind: str) -> None:
        self._absences = _counted(self._absences, kind == "absent", RATE_MEMORY * self.up, ABSENCES)
        if kind != "absent":
            # The first report after a new value counts even if the link seems down. Otherwise
            # repeats by chance, once taken for that, would seem ever rarer and confirm the mistake.
            step = RATE_MEMORY * (1.0 if self._last_kind == "new" and self.up < 0.5 else self.up)
            self._repeats = _counted(self._repeats, kind == "repeated", step, REPEATS)
        self._last_kind = kind


def _counted(rate: float, has_happened: bool, step: float, bounds: tuple[float, ...]) -> float:
    return min(max(rate + step * (float(has_happened) - rate), bounds[0]), bounds[-1])
