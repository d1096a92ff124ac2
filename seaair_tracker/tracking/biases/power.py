"""The link's power as a measurement of the slow errors.

    report = level + min(slope·10·log₁₀(1 + SNR·G), ceiling) + noise

G is the mean gain towards the receiver of the beams that were on the air, by the array's pattern.
Each particle has its own level, which wanders, steps and follows the boat's aspect; its own error
of the link budget; its own slope, since few radios report true decibels; and its own scale of
Student's noise. A few have a ceiling: the radio clips or, at 0, is deaf.
"""

import math
from bisect import insort
from collections import deque
from operator import attrgetter

import numpy as np

from seaair_tracker.models.array import line_pattern, steered_cosines
from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.geometry import length, unit, wrap
from seaair_tracker.models.kalman import adapted
from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.records import Array, BeamCommand, LinkReport
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases import states as s
from seaair_tracker.tracking.biases.belief import Belief
from seaair_tracker.tracking.biases.geometry import Geometry
from seaair_tracker.tracking.biases.verification import SideLobeTest, Verification

LEVEL, LEVEL_VARIANCE, NOISE, BUDGET, CEILING, SLOPE, HEARD = range(7)  # each particle's `extras`
PARTICLES = 1000
MEMORY = 5.0  # s of beams and geometry
JITTER = 0.004  # in direction cosine: the part of a pointing error that is too quick to learn
FILLED_NULLS, SCATTERED = 0.003, 2.0  # of the peak gain; and the gain that errors send anywhere
FREEDOM, OUTLIERS = 4.0, 1e-3  # of the noise; the density of a report that means nothing, per dB
NOISES, NOISE_MEMORY = (0.15, 6.0), 0.03  # dB²: the least and the first; the weight of one report
LEVEL_WALK, BUDGET_WALK = 0.3, 1.0  # dB²/s
# The boat's antenna pattern moves the level as the aspect changes, by so many dB/rad: the least,
# the first and the most. It is learnt in steps of its logarithm, and holds for LOBE rad.
RIPPLES, RIPPLE_STEP, LOBE = (3.0, 60.0, 100.0), 0.06, 0.15
BUDGET_DEVIATION = 8.0  # dB
# The share of the particles that is given a fault of the link, and the probability that it stands
# for: at the first report, and then each second.
FIRST_FAULTS, FAULTS = (0.4, 0.15), (0.03, 0.003)
SLOPES, SLOPE_TIME = 0.25, 500.0  # the deviation of ln slope; s, so that resampling leaves a spread
COMPASS_DEVIATION = 0.45  # rad, of a UAV's compass that is at fault
CLIPPING = 4.0, 15.0  # dB of a ceiling below the peak
RESPONSE_MEMORY = 0.9  # from one report to the next, so that probes do not lower it
DB = 10 / math.log(10)


class PowerModel:
    def __init__(self, settings: Settings, belief: Belief) -> None:
        self._belief, self._budget = belief, make_budget(settings)
        self._spacing = settings.array.spacing
        self._elements = settings.array.nx * settings.array.ny
        self._beams: list[BeamCommand] = []  # by their starts
        self._geometries: deque[Geometry] = deque(maxlen=round(MEMORY / settings.epoch_duration))
        self._count, self._stamp = 0, -math.inf
        self._aspect, self._ripple = 0.0, RIPPLES[1]
        self.verification, self.side_lobe = Verification(), SideLobeTest()
        self.response = math.inf  # dB above the noise at which the boat has lately heard the beam
        self.best_response = math.inf  # to a perfect beam, by the link budget

    @property
    def health(self) -> float:
        """The probability that the reports follow our beam."""
        return float(self._belief.weights @ self.is_healthy)

    @property
    def is_healthy(self) -> Array:
        return self._belief.extras[:, CEILING] == math.inf

    @property
    def is_new(self) -> bool:
        return self._count == 1

    def nominal_snr(self, offset: Array, array: Frame) -> float:
        """By the link budget, for a gain of 1 and a receiver at this `offset`."""
        distance = length(offset) + 1e-3
        cosine = max(-float(offset @ array.rotation[:, 2]) / distance, 0.01)
        return float(self._budget.link_snr(1.0, distance, cosine))

    def peak(self, nominal: float) -> float:
        """The SNR of a perfect beam, in dB."""
        return DB * math.log(self._elements * nominal)

    def add_beam(self, command: BeamCommand) -> None:
        insort(self._beams, command, key=attrgetter("start"))
        while len(self._beams) > 1 and not abs(self._beams[1].start - command.start) < MEMORY:
            del self._beams[0]

    def add_geometry(self, geometry: Geometry) -> None:
        self._geometries.append(geometry)

    def gains(self, sides: Array, misses: Array) -> Array:
        """Of sub-arrays with these `sides`, for `misses` in direction cosine. Both are (2, …)."""
        sides = sides.astype(np.float32)
        pattern = line_pattern(sides, (misses * (2 * self._spacing)).astype(np.float32))
        return sides[0] * sides[1] * (pattern[0] * pattern[1] + FILLED_NULLS) + SCATTERED

    @staticmethod
    def snr(nominal: float, extras: Array) -> Array:
        """Each particle's, for a gain of 1."""
        return nominal * np.exp(extras[:, BUDGET] / DB)

    def update(self, report: LinkReport, platform: Platform, reach: float) -> bool:
        """False if there was no beam, or no geometry within `reach` s."""
        start, belief = report.stamp - max(report.duration, 1e-3), self._belief
        middle = (start + report.stamp) / 2
        geometry = min(self._geometries, key=lambda each: abs(each.stamp - middle), default=None)
        if not (geometry and abs(geometry.stamp - middle) < reach):
            return False
        if not (self._beams and self._beams[0].start <= start):
            return False
        array = platform.array(middle)
        offset = geometry.offset(array)
        interval, self._stamp = min(abs(report.stamp - self._stamp), MEMORY), report.stamp
        chosen = self._predict(interval, geometry.is_telemetry)

        jitter = belief.draw(geometry.jacobian(belief.weights @ belief.means, array), JITTER)
        wanted = geometry.cosines(belief.means, array) + jitter
        errors = (wanted - unit(offset) @ array.rotation[:, :2]).T
        shares, sides, aims = self._on_air(start, report.stamp, geometry, platform)
        gains = shares @ self.gains(sides[..., None], aims[..., None] - errors[:, None])
        nominal, scales = self.nominal_snr(offset, array), DB * belief.extras[:, SLOPE]
        snr = self.snr(nominal, belief.extras)
        heard, peaks = (scales * np.log1p(snr * each) for each in (gains, self._elements))

        self.best_response = DB * math.log1p(nominal * self._elements)
        self._verify(report, heard)
        self.side_lobe.update(report.power_db - self.peak(nominal), not geometry.is_telemetry)
        self._set_ceilings(chosen, heard[chosen], peaks[chosen[:, 0]])
        x, y, _ = (offset @ geometry.boat.hull_rotation).tolist()
        before, self._aspect = self._aspect, math.atan2(y, x)
        levels = report.power_db - np.minimum(heard, belief.extras[:, CEILING])
        self._fuse(levels, turn=min(abs(wrap(self._aspect - before)), LOBE))
        return True

    def _verify(self, report: LinkReport, heard: Array) -> None:
        extras, weights = self._belief.extras, self._belief.weights * self.is_healthy + 1e-300
        steps, noise = heard - extras[:, HEARD], float(self._belief.weights @ extras[:, NOISE])
        self.verification.update(report.power_db, steps, weights, noise)
        extras[:, HEARD], kept = heard, RESPONSE_MEMORY * self.response
        self.response = max(float(np.average(heard, weights=weights)), kept if self._count else 0.0)

    def _on_air(
        self, start: float, end: float, geometry: Geometry, platform: Platform
    ) -> tuple[Array, Array, Array]:
        """Each beam's share of that time, its sides (2, k), and its aim from the geometry's."""
        shares, sides, aims, duration = [], [], [], end - start
        for command in reversed(self._beams):
            if (span := end - max(command.start, start)) > 0:
                array = platform.array(end - span / 2)
                sight = unit(geometry.offset(array) @ array.rotation)
                shares.append(span / duration * (sight[2] < 0))  # it is blind behind its plane
                sides.append((command.beam.nx, command.beam.ny))
                aims.append(
                    steered_cosines(command.beam, command.weights, self._spacing) - sight[:2]
                )
                end -= span
            if command.start <= start:
                break
        return np.array(shares), np.transpose(sides), np.transpose(aims)

    def _predict(self, interval: float, is_telemetry: bool) -> Array:
        """Walk each particle's link on, and choose a few (n, 5) for a fault to start or end."""
        belief, random = self._belief, self._belief.random
        share, probability = FAULTS[0], FAULTS[1] * interval
        if len(belief.weights) == 1:
            belief.split(PARTICLES, np.array([0.0, 1e6, NOISES[1], 0.0, math.inf, 1.0, 0.0]))
            belief.extras[:, SLOPE] = random.lognormal(0, SLOPES, PARTICLES)
            belief.extras[:, BUDGET] = random.normal(0, BUDGET_DEVIATION, PARTICLES)
            (share, probability), self._count = FIRST_FAULTS, 0
        extras = belief.extras
        extras[:, LEVEL_VARIANCE] += LEVEL_WALK * interval
        extras[:, BUDGET] += random.normal(0, math.sqrt(BUDGET_WALK * interval), PARTICLES)
        kept, draws = math.exp(-interval / SLOPE_TIME), random.normal(0, SLOPES, PARTICLES)
        extras[:, SLOPE] = extras[:, SLOPE] ** kept * np.exp(math.sqrt(1 - kept * kept) * draws)
        # Of each five: the radio clips; it is healthy; all faults are over; two lose the compass.
        chosen = random.choice(PARTICLES, (round(share * PARTICLES / 5), 5), replace=False)
        if is_telemetry:
            belief.means[chosen[:, 2], s.COMPASS] = belief.means[chosen[:, 2], s.SHIFT] = 0.0
            lost = chosen[:, 3:].ravel()
            belief.means[lost, s.COMPASS] = random.normal(0, COMPASS_DEVIATION, (len(lost), 1))
        belief.weights[chosen] *= probability / share
        belief.weights /= belief.weights.sum()
        return chosen

    def _set_ceilings(self, chosen: Array, heard: Array, peaks: Array) -> None:
        """The first of each five gets one below its peak. No expected report changes at once."""
        extras, ceilings = self._belief.extras, np.full(chosen.shape, math.inf)
        depths = self._belief.random.uniform(*CLIPPING, len(peaks))
        ceilings[:, 0] = np.maximum(peaks - depths, 0) * (np.arange(len(peaks)) % 2)
        extras[chosen, LEVEL] += np.minimum(heard, extras[chosen, CEILING])
        extras[chosen, LEVEL] -= np.minimum(heard, ceilings)
        extras[chosen, CEILING] = ceilings

    def _fuse(self, levels: Array, turn: float) -> None:
        """A robust Kalman update of each particle's level, by the one that this report implies.

        `turn` is the change of aspect since the last. The ripple climbs the likelihood's gradient.
        """
        level, variance, noise = self._belief.extras.T[:BUDGET]
        variance += (rippled := (self._ripple * turn) ** 2)
        miss, spread = levels - level, variance + noise
        squares = miss * miss / spread
        trust = (FREEDOM + 1) / (FREEDOM + squares)
        gain, self._count = variance / (variance + noise / trust), self._count + 1
        level += gain * miss
        variance *= 1 - gain
        variance += (squares > 3 * FREEDOM) * miss * miss / 4  # it may have stepped
        if self._count > 1:
            noise *= 1 + max(1 / (self._count + 2), NOISE_MEMORY) * (trust * squares - 1)
            np.maximum(noise, NOISES[0], out=noise)
            slope = self._belief.weights @ (rippled / spread * (trust * squares - 1))
            self._ripple = adapted(self._ripple, RIPPLE_STEP * slope, RIPPLES)
        density = 0.375 * (1 + squares / FREEDOM) ** (-(FREEDOM + 1) / 2) / np.sqrt(spread)
        self._belief.reweigh(density + OUTLIERS)
