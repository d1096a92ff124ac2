"""The scheme `beam-training`: what radios do today, with no radar and no position."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise, product
from statistics import fmean, median

import numpy as np

from seaair_tracker.models.array import HALF_POWER, from_cosine_pair
from seaair_tracker.models.keep_out import violated_limit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import INSTANT, Array, Beam, EchoFrame, LinkReport, Status
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.estimate import Update
from seaair_tracker.tracking.situation import Situation

SCAN_SIDE = 4  # elements; a wider beam would leave a far boat in the noise
NARROW, WIDEN = 1.5, 6.0  # dB that a round has won, at which the beam narrows and widens
STEP = 1.0  # half-power half-widths to a neighbour
FOUND, LOST = 5.0, 7.0  # dB: above the floor, which ends a scan; below the recent best
FORGETTING = 0.5  # dB/s by which that best falls
PATIENCE = 2.0  # s for which a report is awaited


@dataclass(slots=True)
class Candidate:
    """A beam whose direction is fixed in the world, and the powers that were reported of it."""

    direction: Array
    sides: Array
    start: float = math.inf
    end: float = math.inf
    powers: list[float] = field(default_factory=list)


class TrainingScheme:
    """Scans with wide beams, and then narrows. Each round tries the neighbours and keeps the best.

    The UAV's attitude steadies the beam, as it does every scheme's.
    """

    def __init__(self, settings: Settings, situation: Situation) -> None:
        self._settings, self._situation = settings, situation
        self._whole = np.array([settings.array.nx, settings.array.ny])
        self._half_power = HALF_POWER / (2 * settings.array.spacing)
        self._waiting, self._tried = deque[Candidate](), list[Candidate]()
        self._kept: Candidate | None = None
        self._current: Candidate | None = None
        self._is_scanning, self._peak, self._heard, self._ended = True, -math.inf, -math.inf, 0.0
        self._power = -math.inf  # of the kept beam
        self._lately: deque[float] = deque(maxlen=300)  # powers, which show the noise floor
        self.status: Status = "searching"

    def wide(self, start: float) -> tuple[Beam, float]:
        """It senses nothing, so its first beam is a data beam too, and as short as is allowed."""
        self._listen()
        array, current = self._situation.platform.array(start), self._current
        if current and self._is_covered(current, start):
            current.end, self._current = start, None
        if not self._current:
            if not self._waiting and self._is_round_over(start):
                self._plan_round(array)
            if self._waiting:
                self._current = self._waiting.popleft()
                self._current.start = start
                self._tried.append(self._current)
        return self._beam(start), self._settings.tracker.least_rho

    def narrow(self, start: float, end: float) -> Beam | None:
        return self._beam((start + end) / 2) if self._tried or self._kept else None

    def _beam(self, stamp: float) -> Beam:
        candidate = self._current or self._best() or self._kept or self._tried[-1]
        rotation = self._situation.platform.array(stamp).rotation
        nx, ny = candidate.sides.tolist()
        return Beam(nx, ny, candidate.direction @ rotation)

    def update_telemetry(self, stamp: float) -> None:
        """It uses no position."""

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        return Update()

    def coast(self, stamp: float) -> None:
        """It expects no frame."""

    def estimate(self, stamp: float) -> None:
        """It knows a direction, and no place."""

    def _listen(self) -> None:
        """Credit each new report to the beam that had most of its window."""
        for report in self._situation.link_reports:
            if report.stamp > self._heard:
                self._heard, slack = report.stamp, report.duration / 4
                self._lately.append(report.power_db)
                for candidate in self._tried:
                    if (
                        candidate.start - slack <= _began(report)
                        and report.stamp <= candidate.end + slack
                    ):
                        candidate.powers.append(report.power_db)
        if (best := self._best()) and len(self._lately) > 8:
            kept = self._floor + FOUND if self._is_scanning else self._power
            if fmean(best.powers) > kept:  # so the round ends at once
                self._waiting.clear()
                self._tried, self._current = [best], None

    @property
    def _floor(self) -> float:
        return sorted(self._lately)[len(self._lately) // 30]

    def _is_covered(self, candidate: Candidate, now: float) -> bool:
        """Whether a report's window has passed since it began, by the reports' pace so far."""
        reports = [*self._situation.link_reports][-6:]
        if len(reports) < 2 or now > candidate.start + PATIENCE:
            return now > candidate.start + PATIENCE
        last, period = (
            reports[-1],
            max(median(b.stamp - a.stamp for a, b in pairwise(reports)), 1e-3),
        )
        periods = math.ceil((candidate.start - last.duration / 4 - _began(last)) / period)
        return last.stamp + periods * period - last.duration / 4 <= now + INSTANT

    def _is_round_over(self, now: float) -> bool:
        last = self._tried[-1] if self._tried else None
        return not last or bool(last.powers) or self._heard > last.end or now > last.end + PATIENCE

    def _best(self) -> Candidate | None:
        heard = (candidate for candidate in self._tried if candidate.powers)
        return max(heard, key=lambda candidate: fmean(candidate.powers), default=None)

    def _plan_round(self, array: Frame) -> None:
        best, elapsed = self._best(), array.stamp - self._ended
        power = fmean(best.powers) if best else -math.inf
        win, before = power - self._power, self._kept
        self._power = power if best else self._power
        self._peak = max(self._peak - FORGETTING * elapsed, power)
        self._ended, self._kept, self._tried = array.stamp, best or self._kept, []
        was_scanning = self._is_scanning
        is_weak = bool(best) and power < max(self._peak - LOST, self._floor + FOUND / 2)
        self._is_scanning = self._kept is None or (is_weak and not was_scanning)
        if self._kept is None or self._is_scanning:
            self._peak, sides = -math.inf, self._stored(np.full(2, SCAN_SIDE))
            cosines = self._grid(sides, array)
            self.status = "lost" if self._kept else "searching"
        else:
            scale = 2 if win < NARROW or was_scanning else 0.5 if win > WIDEN else 1
            sides = self._stored(np.maximum(self._kept.sides * scale, SCAN_SIDE).astype(int))
            change = 10 * math.log10(sides.prod() / self._kept.sides.prod())
            self._peak, self._power = self._peak + min(change, 0), self._power + change
            steps = np.diag(STEP * self._half_power / sides)[sides > 1]
            move = (self._kept.direction - (before or self._kept).direction) @ array.rotation
            around = sorted([*steps, *-steps], key=lambda step: -step @ move[:2])  # onward first
            cosines = (self._kept.direction @ array.rotation)[:2] + np.vstack([*around, (0, 0)])
            self.status = "tracking" if best else "coasting"
        (nx, ny), platform, limits = sides.tolist(), self._situation.platform, self._settings.array
        beams = [Beam(nx, ny, from_cosine_pair(*each)) for each in cosines.tolist()]
        allowed = [b for b in beams if not violated_limit(b, platform, array.stamp, limits)]
        # A round needs a beam. If none is allowed, steering withholds this one.
        for beam in allowed or beams[:1]:
            self._waiting.append(Candidate(array.rotation @ beam.direction, sides))

    def _grid(self, sides: Array, array: Frame) -> Array:
        """Cosines a beamwidth apart, outward from the last beam that was kept."""
        lines = (np.arange(1 - n, n) * 2 * self._half_power / n for n in sides.tolist())
        cosines = np.array([each for each in product(*lines) if math.hypot(*each) < 1])
        middle = (self._kept.direction @ array.rotation)[:2] if self._kept else np.zeros(2)
        return cosines[np.square(cosines - middle).sum(axis=1).argsort(kind="stable")]

    def _stored(self, sides: Array) -> Array:
        sides, codebook = np.minimum(sides, self._whole), self._situation.codebook
        return codebook.nearest_size(sides) if codebook else sides


def _began(report: LinkReport) -> float:
    return report.stamp - report.duration
