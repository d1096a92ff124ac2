"""The data beam that the belief calls for, and probes: other beams, for one report's window.

A probe is the candidate c with the most of

    horizon·regret·Vc/(Vc + σ²) − (duration + RECOVERY)·(rate lost)

Vc is the variance over the particles of the report that c would give, σ² that of its noise, and
the regret what perfect pointing would add to the rate. Near the boat this dithers. Where the power
says that the beam is missing, little rate is at stake, and it searches.
"""

import math
from collections import deque
from dataclasses import replace
from statistics import median, median_low
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam, LinkReport
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.biases.belief import Belief
from seaair_tracker.tracking.biases.geometry import Geometry
from seaair_tracker.tracking.biases.power import (
    DB,
    LEVEL,
    LEVEL_VARIANCE,
    NOISE,
    SLOPE,
    PowerModel,
)

SAMPLES = 129  # particles that stand for the belief
RECOVERY = 0.1  # s added to each probe's cost, or short ones would seem free; it is tuned
HORIZON, HORIZON_REPORTS = 1.0, 4  # the longer is how long what a probe teaches is worth something
# Each candidate is offset so many times as far as one particle is, with this share of each side.
SCALES, SHARES = np.array([(1, 1), (2, 1), (3, 1), (5, 1), (1, 0.5), (1.5, 0.25)] * 5).T
UNCONFIRMED_REGRET = 0.3  # bit/s/Hz, which pays for probes until the reports are trusted
LEAST_DUTY = 0.05  # the share of windows that are probed for a radio that seems deaf
AWAY = 8.0  # pointing deviations that the beam suits; its third null lies near there
LEAD = 0.06  # s before its start by which a command may be sent


class Correction(NamedTuple):
    """A sub-array, and what to add to the scheme's direction cosines."""

    nx: int
    ny: int
    du: float
    dv: float


class Probe(NamedTuple):
    start: float
    end: float
    beam: Correction  # its cosines are added to the data beam's


class Probing:
    def __init__(
        self, settings: Settings, belief: Belief, model: PowerModel, codebook: Codebook | None
    ) -> None:
        self._belief, self._model, self._random = belief, model, np.random.default_rng(1)
        self._codebook = codebook
        self._sides = np.array([settings.array.nx, settings.array.ny])
        self._sharpest = SHARPEST / (2 * settings.array.spacing)
        self._epoch = settings.epoch_duration
        # The shortest time for which a beam stays on.
        self._hold = 1 / settings.steering_rate if settings.steering_rate else self._epoch
        self._gaps: deque[float] = deque([self._epoch], maxlen=5)
        self._durations: deque[float] = deque(maxlen=3)
        self._report: LinkReport | None = None
        self._planned_until, self._jitter = -math.inf, 0.0
        self._kept = math.nan  # the middle of a probe that is not to be chosen again
        self._is_stale = False  # a report has come since the last probe was chosen
        self.probes: list[Probe] = []

    @property
    def period(self) -> float:
        return median(self._gaps)

    def update(self, report: LinkReport) -> None:
        if self._report and (gap := report.stamp - self._report.stamp) > 0:
            self._gaps.append(gap)
            self._jitter += 0.1 * (abs(math.remainder(gap, self.period)) - self._jitter)
        self._durations.append(report.duration)  # so that no one report makes a long probe
        self._report, self._is_stale = replace(report, duration=median_low(self._durations)), True

    def data_beam(self, geometry: Geometry, array: Frame) -> tuple[Array, Array]:
        """Its cosines and sides: the belief's median, and the sides that suit its spread."""
        cosines = self._sampled(geometry, array, self._belief.weights)[0]
        middle = np.sort(cosines, axis=1)[:, SAMPLES // 2]
        spread = 1.48 * np.sort(np.abs(cosines - middle[:, None]), axis=1)[:, SAMPLES // 2]
        return middle, np.clip(self._sharpest / (spread + 1e-9), 1, self._sides).round()

    def plan(
        self, geometry: Geometry, array: Frame, beam: tuple[Array, Array], is_trusted: bool
    ) -> None:
        """Choose a probe for each report's window that starts before the next epoch is over."""
        report, now = self._report, array.stamp
        self.probes = [each for each in self.probes if each.end > now - self._epoch]
        if report is None:
            return
        duration = max(report.duration, self._hold) + 2 * self._jitter
        # Quick reports share a probe, since the array takes only so many beams.
        period = self.period * math.ceil(min(duration, self._epoch) / self.period - 0.01)
        is_open = (
            self._planned_until - duration / 2 > now + LEAD and self._planned_until != self._kept
        )
        if self._is_stale and is_open:  # choose it again
            self.probes = [each for each in self.probes if each.end < self._planned_until]
            self._planned_until -= period
        middle, self._is_stale = report.stamp - report.duration / 2, False
        middle += period * math.ceil((max(now, self._planned_until + period / 2) - middle) / period)
        while middle - duration / 2 < now + self._epoch + LEAD:
            self._planned_until, middle = middle, middle + period
            model, probe, half = self._model, None, duration / 2
            is_tried = self._random.uniform() < max(model.health, LEAST_DUTY)
            if is_tried and model.verification.wants_step(model.response, period):
                probe, self._kept = self._turned_away(*beam), self._planned_until
                half += min(report.duration, self._hold) / 2  # any leak would hide the step
            elif is_tried:
                probe = self._best(geometry, array, beam, duration, is_trusted)
            if probe:
                self.probes.append(
                    Probe(self._planned_until - half, self._planned_until + half, probe)
                )

    def _turned_away(self, cosines: Array, sides: Array) -> Correction:
        """Along the array's longer side, and towards its normal, where there are surely beams."""
        offset, axis = np.zeros(2), int(self._sides.argmax())
        offset[axis] = -math.copysign(min(AWAY * self._sharpest / sides[axis], 1.0), cosines[axis])
        return Correction(*sides.astype(int).tolist(), *offset)

    def _best(
        self,
        geometry: Geometry,
        array: Frame,
        beam: tuple[Array, Array],
        duration: float,
        is_trusted: bool,
    ) -> Correction | None:
        """As if the radio hears us, since otherwise nothing can be learnt."""
        belief, (middle, sides) = self._belief, beam
        cosines, extras = self._sampled(geometry, array, belief.weights * self._model.is_healthy)
        errors = cosines - middle[:, None]
        offsets = errors[:, self._random.integers(SAMPLES, size=len(SCALES))] * SCALES
        offsets = np.column_stack([np.zeros(2), offsets]) * (self._sides[:, None] > 1)
        sizes = np.column_stack([sides, np.maximum(self._sides[:, None] * SHARES, 1).round()])
        if self._codebook:
            wanted = zip(*sizes.tolist(), offsets.T + middle, strict=True)
            rows = [self._codebook.nearest(Beam(*each)) for each in wanted]
            sizes, offsets = self._codebook.sides[rows].T, (self._codebook.cosines[rows] - middle).T
        snr = self._model.snr(self._model.nominal_snr(geometry.offset(array), array), extras)
        powers = np.log1p(
            snr * self._model.gains(sizes[..., None], offsets[..., None] - errors[:, None])
        )
        rates = powers.mean(axis=1) / math.log(2)
        perfect = np.log1p(snr * self._sides.prod())
        if self._codebook:  # no knowledge wins back what is lost between stored beams
            perfect = np.minimum(perfect, powers.max(axis=0))
        regret = perfect.mean() / math.log(2) - rates[0]
        variances = (extras[:, LEVEL] + DB * extras[:, SLOPE] * powers).var(axis=1)
        noise = (extras[:, NOISE] + extras[:, LEVEL_VARIANCE]).mean()
        horizon = max(HORIZON, HORIZON_REPORTS * self.period)
        worth = horizon * (regret + UNCONFIRMED_REGRET * (not is_trusted))
        best = int(
            (worth * variances / (variances + noise) + (duration + RECOVERY) * rates).argmax()
        )
        return Correction(*sizes[:, best].astype(int).tolist(), *offsets[:, best]) if best else None

    def _sampled(self, geometry: Geometry, array: Frame, weights: Array) -> tuple[Array, Array]:
        """Draws (2, SAMPLES) of the cosines to command, and each one's `extras`."""
        belief, chosen = self._belief, Belief.sample(SAMPLES, weights + 1e-300)
        states = belief.means[chosen]
        jacobian = geometry.jacobian(states[0], array)
        values, vectors = np.linalg.eigh(jacobian @ belief.shared @ jacobian.T)
        draws = vectors * np.sqrt(np.abs(values)) @ _NORMAL
        return geometry.cosines(states, array).T + draws, belief.extras[chosen]


_HALF = np.random.default_rng(2).standard_normal((2, SAMPLES // 2))
_NORMAL = np.column_stack([_HALF, np.zeros(2), -_HALF])  # symmetric, so their median is zero
