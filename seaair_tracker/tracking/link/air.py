"""The beams that were on the air, and how far each was from where the tracker had the boat."""

import math
from bisect import bisect_right, insort
from collections import deque
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.array import line_pattern, steered_cosines
from seaair_tracker.models.budget import make_budget
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.geometry import length
from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.models.slots import Slots
from seaair_tracker.records import Array, BeamCommand
from seaair_tracker.settings import Settings

MEMORY = 8.0  # s
SHORTEST_BEAM = 0.0035  # s; a briefer one, such as a dwell, changes no report
LONGEST_SPELL, SAME_AIM = 0.025, 0.3  # s and beamwidths, within which commands count as one beam
FILLED_NULLS, SCATTERED = 0.003, 2.0  # of the peak gain; and the gain that errors send anywhere
MIRRORING = 0.04  # rad; below about this elevation, even a sea with waves is a good mirror
_START, _STAMP = attrgetter("start"), attrgetter("stamp")


@dataclass(frozen=True, slots=True)
class Sightline:
    """The cosines to command are those of the point, plus `offset`, plus rows·x.

    x are the slow errors, about whose present estimate this is linearised.
    """

    stamp: float
    position: Array
    velocity: Array
    offset: Array
    rows: Array
    is_tracked: bool = False  # by the radar

    def towards(self, array: Frame) -> Array:
        """From the array to the receiver, in the world, at the array's stamp."""
        return self.position + self.velocity * (array.stamp - self.stamp) - array.position


class Spells(NamedTuple):
    """Beams, each of which lasted from its start until the next one's."""

    starts: Array  # (k,)
    sides: Array  # (2, k)
    aims: Array  # (2, k), in direction cosine
    misses: Array  # (2, k), likewise
    snr: Array  # (k,), by the link budget, for a gain of 1


class Air:
    def __init__(
        self, settings: Settings, platform: Platform, slots: Slots, codebook: Codebook | None = None
    ) -> None:
        self._slots, self._boat = slots, settings.fleet.boat
        self.platform, self._budget = platform, make_budget(settings)
        self._spacing = settings.array.spacing
        self._elements = settings.array.nx * settings.array.ny
        self._has_reflection = settings.has_sea_reflection
        self._measured = codebook if codebook and codebook.patterns else None
        self._beams: list[BeamCommand] = []  # by their starts
        self._sightlines: deque[Sightline] = deque(maxlen=round(MEMORY / settings.epoch_duration))
        self._spells: list[tuple[tuple[float, ...], Array]] = []  # their numbers, and their rows
        self._traced_until = -math.inf

    def add_beam(self, command: BeamCommand) -> None:
        insort(self._beams, command, key=_START)
        while len(self._beams) > 1 and not abs(self._beams[1].start - command.start) < MEMORY:
            del self._beams[0]

    def add_sightline(self, line: Sightline) -> None:
        self._sightlines.append(line)

    def share(self, start: float, end: float) -> float:
        """The part of that time in which the beams were meant for this boat."""
        return self._slots.share(self._boat, start, end)

    def snr(self, local: Array) -> float:
        """By the link budget, for a gain of 1 and a receiver at this place in the array's frame."""
        x, y, z = local.tolist()
        distance = math.hypot(x, y, z) + 1e-3
        return float(self._budget.link_snr(1.0, distance, max(-z / distance, 0.01)))

    def nulls(self, towards: Array) -> float:
        """How likely the sea's reflection is to cancel the ray along `towards`, from 0 to 1.

        Where the nulls lie depends on centimetres of height, so they cannot be predicted.
        """
        sine = float(towards[2]) / (length(towards) + 1e-6)
        return math.exp(-((sine / MIRRORING) ** 2)) if self._has_reflection else 0.0

    def gains(self, sides: Array, aims: Array, misses: Array) -> Array:
        """Of k beams with these `sides` and `aims`, (2, k), for `misses` (2, k, n)."""
        if codebook := self._measured:
            rows = codebook.rows_like(aims, sides)
            cosines = codebook.cosines[rows].T[..., None] - misses
            gains = codebook.gains(rows[:, None], cosines, self._budget.element_exponent)
            return (self._elements * (gains + FILLED_NULLS)).astype(np.float32)
        sides = sides[..., None].astype(np.float32)
        pattern = line_pattern(sides, (misses * (2 * self._spacing)).astype(np.float32))
        return sides[0] * sides[1] * (pattern[0] * pattern[1] + FILLED_NULLS) + SCATTERED

    def sightline(self, stamp: float) -> Sightline:
        return self._sightlines[max(bisect_right(self._sightlines, stamp, key=_STAMP) - 1, 0)]

    def between(self, start: float, end: float, errors: Array) -> Spells | None:
        """For this estimate of the slow `errors`. None if no beam is known by the `end`."""
        self._trace(max(start, self._traced_until), end)
        first, last = (
            bisect_right(self._spells, time, key=lambda spell: spell[0][0]) for time in (start, end)
        )
        if not (chosen := self._spells[max(first - 1, 0) : last]):
            return None
        numbers, rows = (np.array(each) for each in zip(*chosen, strict=True))
        starts, nx, ny, u, v, du, dv, snr = numbers.T
        misses = np.array([du, dv]) - (rows @ errors).T
        return Spells(starts, np.array([nx, ny]), np.array([u, v]), misses, snr)

    def _trace(self, start: float, end: float) -> None:
        """Add the spells of that time. The poses are known by now, as they were not at the time."""
        if not (self._sightlines and end > start):
            return
        first, last = (bisect_right(self._beams, time, key=_START) for time in (start, end))
        beams = self._beams[max(first - 1, 0) : last]
        edges = [max(each.start, start) for each in beams] + [end]
        began, before = -math.inf, None
        for command, opens, closes in zip(beams, edges, edges[1:], strict=False):
            is_same = before and opens < began + LONGEST_SPELL and _is_like(command, before)
            if closes - opens > min(SHORTEST_BEAM, (end - start) / 3) and not is_same:
                began, before = opens, command
                self._add_spell(command, opens, (opens + closes) / 2)
        self._traced_until = end
        while self._spells and self._spells[0][0][0] < end - MEMORY:
            del self._spells[0]

    def _add_spell(self, command: BeamCommand, start: float, middle: float) -> None:
        array, line, beam = self.platform.array(middle), self.sightline(middle), command.beam
        local = line.towards(array) @ array.rotation
        aim = steered_cosines(beam, command.weights, self._spacing) - line.offset
        miss = (aim - local[:2] / (math.hypot(*local.tolist()) + 1e-6)).tolist()
        snr = self.snr(local) * (1.0 if local[2] < 0 else 1e-3)  # it is blind behind its plane
        u, v, _ = beam.direction.tolist()
        self._spells.append(((start, beam.nx, beam.ny, u, v, *miss, snr), line.rows))


def _is_like(one: BeamCommand, other: BeamCommand) -> bool:
    (a, b), (du, dv, _) = (one.beam, other.beam), (one.beam.direction - other.beam.direction)
    return (a.nx, a.ny) == (b.nx, b.ny) and max(abs(du) * a.nx, abs(dv) * a.ny) < SAME_AIM
