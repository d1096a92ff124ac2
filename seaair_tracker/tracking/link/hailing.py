"""Searches for a radio that is silent while its link is down.

A *hail* is a beam that only asks for an answer. Silence has no slope to follow, so the hails sweep
in a fixed order, like the sectors of 802.11ad. If the radio's delay is unknown, an answer could be
meant for any recent hail. Those hails are then repeated slowly, until one is answered again.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from seaair_tracker.models.array import HALF_POWER
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.link.aim_error import WIDEST_JUMP, free_cosines
from seaair_tracker.tracking.link.choices import Correction
from seaair_tracker.tracking.link.probing import Probe
from seaair_tracker.tracking.link.window import DELAYS

# A sweep starts after PAUSE s of silence. Unless the link is probably down, the next one waits for
# WAIT s, and each further wait is BACKOFF times as long. A known radio first waits for STOPPED s.
PAUSE, WAIT, BACKOFF, STOPPED = 2.0, 18.0, 3.0, 60.0
# A slow hail lasts for SLOW s, which is enough for a radio that reports once a second. An answer in
# its first LATE s may still be meant for the quick hails before it.
SLOW, LATE = 1.1, 0.45
# A sweep begins with a slow hail on the aim. These are its sides, in the first sweep and later.
WIDE_SIDES = 10, 6
# Each row describes the quick hails of one sweep, and the rows repeat. It holds their length in s,
# the SNR that the link budget should give them, and how many steps above the aim the far ones lie.
SWEEPS = (0.13, 100, 0), (0.13, 300, 0), (0.3, 1000, 1), (0.3, 1000, -1), (0.6, 100, 0)
LONGEST_PERIOD = 0.35  # s. A quick hail is stretched to the reports' period, up to this length.
STEP = 0.8  # beamwidths between two hails
NEAR = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)]


class Hail(NamedTuple):
    sides: Array  # (2,)
    free: Array  # (2,). The hail finds a boat that has this free error. See `AimError`.
    seconds: float
    start: float = math.inf


class Hailing:
    """Owns the sweeps of one silence, which began at `since`.

    `period` is that of a known radio's reports, and 0 for an unknown radio. It is None if the boat
    may have no radio. Only the wide hails are then sent, which cost little.
    """

    def __init__(
        self, settings: Settings, codebook: Codebook | None, since: float, period: float | None
    ) -> None:
        self._array, self._codebook, self._period = settings.array, codebook, period
        self._lead = 2 * settings.epoch_duration
        self._hails, self._count, self._ended = list[Hail](), 0, since
        self._repeated_at = -math.inf
        # A known radio that falls silent has usually stopped, unless its power faded first.
        self._retry, self._wait = (since + STOPPED, BACKOFF * STOPPED) if period else (since, WAIT)

    def plan(self, now: float, snr: float, is_tracked: bool, is_down: bool) -> None:
        """Start a sweep if one is due. `snr` is that of the link budget, for a gain of 1.

        If the link probably `is_down`, a sweep costs nothing, and so does not wait.
        """
        if now + self._lead > self._ended + PAUSE and (is_down or now > self._retry):
            wide = Hail(np.full(2, WIDE_SIDES[self._count > 0]), np.zeros(2), SLOW)
            self._send([wide, *self._quick(snr, is_tracked)], now)
            self._count += 1
            if now > self._retry:
                self._retry, self._wait = now + self._wait, BACKOFF * self._wait

    def probes(self, now: float, data: Correction, axes: Array) -> list[Probe]:
        """Return the hails of the next epoch. A hail on the aim never narrows the `data` beam."""
        probes = []
        for sides, free, seconds, start in self._hails:
            if start - self._lead < now < start + seconds:
                nx, ny = (sides if free.any() else np.minimum(sides, data[:2])).tolist()
                beam = data._replace(nx=nx, ny=ny).moved(free_cosines(free, axes))
                probes.append(Probe(start, start + seconds, beam))
        return probes

    def answered(self, heard_at: float, is_exact: bool) -> Hail | None:
        """Take a report. Return the beam that the boat heard, or None if that is not yet clear.

        Unless the time `heard_at` `is_exact`, the boat may have heard the beam earlier.
        """
        if heard_at < self._repeated_at + LATE:
            return None
        earliest = heard_at - (0.0 if is_exact else DELAYS[-1])
        recent = [e for e in reversed(self._hails) if earliest - e.seconds < e.start <= heard_at]
        on_aim = Hail(np.array([self._array.nx, self._array.ny]), np.zeros(2), SLOW)
        if not recent or recent[0].seconds == SLOW or is_exact:
            return recent[0] if recent else on_aim
        # The aim comes first, because the radio's driver may only just have started.
        self._send([on_aim, *(each._replace(seconds=SLOW) for each in recent)], heard_at)
        self._repeated_at = heard_at
        return None

    def _send(self, hails: Iterable[Hail], start: float) -> None:
        self._hails, self._ended = [], start
        for hail in hails:
            self._hails.append(hail._replace(start=self._ended))
            self._ended += hail.seconds

    def _quick(self, snr: float, is_tracked: bool) -> list[Hail]:
        """Return hails round the aim, and then outwards in azimuth.

        A boat that the radar tracks is seldom far off, so the first two sweeps stay near it.
        """
        if self._period is None:
            return []
        seconds, wanted, row = SWEEPS[self._count % len(SWEEPS)]
        seconds = max(seconds, min(self._period, LONGEST_PERIOD))
        side = math.ceil(math.sqrt(wanted / (snr + 1e-9)))
        sides = np.minimum(side, [self._array.nx, self._array.ny])
        sides = self._codebook.nearest_size(sides) if self._codebook else sides
        step = STEP * HALF_POWER / (self._array.spacing * sides.max())
        reach = 0 if is_tracked and self._count < 2 else round(WIDEST_JUMP / step)
        far = [(sign * count, row) for count in range(2, reach + 1) for sign in (1, -1)]
        return [Hail(sides, step * np.array(place), seconds) for place in NEAR + far]
