"""Decides where to look for a boat whose position is unknown."""

import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np

from seaair_tracker.models.array import HALF_POWER
from seaair_tracker.models.geometry import from_spherical, length, unit
from seaair_tracker.models.keep_out import violated_limit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, Beam
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.situation import Situation
from seaair_tracker.tracking.strength import EchoStrength

# Each sweep goes out to one of these angles from nadir. Far rings need many narrow beams.
SWEEPS = tuple(map(math.radians, (58, 68, 58, 80)))
WANTED_MARGIN = 2.0  # A scatterer on the beam's axis should have this mean SCNR over the threshold.
LEAST_SCNR = 20.0
# NEAR_LOOKS looks spiral around a cue, with GOLDEN_ANGLE rad from one to the next.
NEAR_LOOKS, GOLDEN_ANGLE = 15, 2.39996
MOST_SKIPPED = 50  # At most this many forbidden looks are skipped in one epoch.


class Search:
    """Sweeps rings outward from nadir, each with the widest beam that would detect a boat."""

    def __init__(self, settings: Settings, situation: Situation, strength: EchoStrength) -> None:
        self._settings, self._situation, self._strength = settings, situation, strength
        self._height = settings.uav.altitude
        self._half_power = HALF_POWER / (2 * settings.array.spacing)
        self._sweep = self._looks()
        self._hint: tuple[Array, float] | None = None
        self._followed_hint, self._cued_looks = False, 0

    def hint(self, place: Array, radius: float) -> None:
        """Look at this place next.

        Two hints never follow each other, so clutter cannot stall the sweep.
        """
        if not self._followed_hint:
            self._hint = place, radius

    @property
    def has_hint(self) -> bool:
        return self._hint is not None

    def next_beam(self, array: Frame, cue: Array | None = None) -> Beam:
        """Return the next look that the keep-out limits allow."""
        for _ in range(MOST_SKIPPED):
            beam = self._next_look(array, cue)
            if not violated_limit(
                beam, self._situation.platform, array.stamp, self._settings.array
            ):
                break
        return beam

    def _next_look(self, array: Frame, cue: Array | None) -> Beam:
        """Return the next look.

        A wrong `cue` is seldom far off, so at first every other look spirals around it.
        """
        self._height = max(float(array.position[2]) - self._situation.rig.sea_level, 3.0)
        target, self._hint = self._hint, None
        self._followed_hint = target is not None
        if cue is not None and not target:
            turn, is_sweep = divmod(self._cued_looks, 2)
            self._cued_looks += 1
            if not is_sweep and turn < NEAR_LOOKS:
                hull = self._settings.boat.length
                beside = cmath.rect(hull * math.sqrt(1.2 + 0.5 * turn), GOLDEN_ANGLE * turn)
                target = cue + np.array([beside.real, beside.imag, 0.0]), hull
        if target:
            place, radius = target
            offset = place - array.position
            elements = max(int(self._half_power * length(offset) / radius), 1)
        else:
            offset, elements = next(self._sweep)
        size = self._settings.array
        return Beam(min(elements, size.nx), min(elements, size.ny), unit(offset @ array.rotation))

    def _looks(self) -> Iterator[tuple[Array, int]]:
        for turn, limit in enumerate(itertools.cycle(SWEEPS)):
            elements = self._elements(0.0)
            yield from_spherical(0.0, 0.0, 1.0), elements
            covered = min(self._half_power / elements, math.sin(math.radians(35)))
            while covered < math.sin(limit):
                elements = self._elements(covered)
                while elements < self._elements(covered + self._half_power / elements):
                    elements += 1
                half_width = self._half_power / elements
                sine = min(covered + half_width, 0.99)
                count = math.ceil(math.pi * sine / half_width)
                for step in range(count):
                    azimuth = math.tau * (step + turn / 2) / count
                    yield from_spherical(azimuth, math.asin(sine), 1.0), elements
                covered += 2 * half_width

    def _elements(self, sine: float) -> int:
        """The side of the smallest square sub-array that detects a boat this far from nadir."""
        cosine, size = math.sqrt(1 - min(sine, 0.99) ** 2), self._settings.array
        sides = np.arange(1, max(size.nx, size.ny) + 1)
        gains = np.minimum(sides, size.nx) * np.minimum(sides, size.ny)
        scnr = self._strength.scnr(1.0, gains, gains, self._height / cosine, cosine)
        # Undo a low strength, which a lost or false track may have taught.
        scnr = scnr * self._strength.shortfall
        wanted = min(max(WANTED_MARGIN * self._strength.threshold, LEAST_SCNR), 0.8 * scnr.max())
        return int(sides[(scnr >= wanted).argmax()])
