"""Beam commands from aims: once an epoch, or as often as the array takes them."""

import math
from bisect import bisect_right, insort
from operator import attrgetter
from typing import Literal

from seaair_tracker.models.array import from_cosine_pair, steered_cosines, weights
from seaair_tracker.models.keep_out import violated_limit
from seaair_tracker.models.pointing import SHARPEST
from seaair_tracker.records import INSTANT, ArrayTiming, Beam, BeamCommand
from seaair_tracker.settings import Settings
from seaair_tracker.tracking.aim.point import Aim
from seaair_tracker.tracking.rig import Rig
from seaair_tracker.tracking.schedule import Dwell

# s, beyond the delay, by which a dwell's two edges are sent early. A dwell may last only 1 ms, and
# a busy computer can hold a process back for several of the scheduler's time slices.
NOTICE = 0.03
LEAST_GAIN = 0.002  # nepers (0.01 dB) that a command must win to be worth the bus's time
TIMING_LIFE = 2.5  # s; a driver reports its timing each second
_START = attrgetter("start")


class Steering:
    """One narrow command when an epoch's aim is known, and one wide command when it is planned.

    A beam that would break the horizon limit or a keep-out sector is withheld.
    """

    def __init__(self, settings: Settings, rig: Rig) -> None:
        self._settings, self._rig = settings, rig
        self._delay = settings.radio.command_delay
        self._planned: tuple[Dwell, Aim] | None = None  # not yet sent
        self._dwells: list[Dwell] = []  # the last two that were sent
        self._aim: Aim | None = None
        self._data_end = -math.inf
        self._withheld = 0
        self.is_dwell_withheld = False  # of the last one, so no echo will answer it

    @property
    def due(self) -> float:
        return math.inf

    def described(self) -> dict[str, str]:
        """Lines for the diagnostics."""
        return {"beams withheld by the keep-out limits": str(self._withheld)}

    def earliest(self, now: float) -> float:
        """When a new command could be on the air."""
        return now + self._delay

    def earliest_dwell(self, now: float, rho: float) -> float:
        """When a dwell that takes the share `rho` of its epoch could start."""
        return self.earliest(now)

    def adapt(self, timing: ArrayTiming) -> None:
        """Each command is sent at once whatever the delay is, so there is nothing to adapt."""

    def sense(self, dwell: Dwell, aim: Aim) -> None:
        self._planned = dwell, aim

    def follow(self, boat: str, aim: Aim | None, data_end: float) -> None:
        """Take the aim of the data beam, whose epoch lasts until `data_end`."""
        self._aim, self._data_end = aim, data_end

    def renew(self, boat: str, aim: Aim | None, now: float) -> None:
        """Take a newer aim within the epoch. With one data beam an epoch, it must wait."""

    def command(self, now: float) -> BeamCommand | None:
        """The next one to send, if one is due."""
        if aim := self._aim:
            self._aim, start, end = None, now + self._delay, self._data_end
            beam = self._beam(aim, start, end)
            return self._command(now, self._dwells[-1], "narrow", start, end, beam, end)
        return self._wide(now, *self._planned) if self._planned else None

    def _wide(self, now: float, dwell: Dwell, aim: Aim) -> BeamCommand | None:
        self._planned, self._dwells = None, [*self._dwells[-1:], dwell]
        beam = self._beam(aim, dwell.start, dwell.end)
        command = self._command(now, dwell, "wide", dwell.start, dwell.end, beam, dwell.end)
        self.is_dwell_withheld = command is None
        return command

    def _beam(self, aim: Aim, start: float, end: float) -> Beam:
        """From the UAV's newest pose, led to the middle of the time for which it will be held."""
        beam = aim.beam(self._rig.platform.array((start + end) / 2), end - start)
        if blur := self._rig.blur(start - self._delay):  # the poses are late
            most = max(int(SHARPEST / (2 * self._settings.array.spacing) / blur), 1)
            beam = Beam(min(beam.nx, most), min(beam.ny, most), beam.direction)
        return beam

    def _stored(self, wanted: Beam) -> tuple[Beam, int | None]:
        """The beam that the array can make of it, and its index in a codebook."""
        if codebook := self._rig.codebook:
            row = codebook.nearest(wanted)
            return codebook.beam(row), int(codebook.indices[row])
        return wanted, None

    def _command(
        self,
        now: float,
        dwell: Dwell,
        mode: Literal["wide", "narrow"],
        start: float,
        end: float,
        beam: Beam,
        held_until: float,
    ) -> BeamCommand | None:
        beam, index = self._stored(beam)
        middle = (start + held_until) / 2
        if violated_limit(beam, self._rig.platform, middle, self._settings.array):
            self._withheld += 1
            return None
        shaped = weights(beam, self._settings.array.phase_bits, self._settings.array.spacing)
        u, v, w = beam.direction.tolist()
        if abs(u * u + v * v + w * w - 1) > 1e-12:  # only the weights can steer past the rim
            beam = Beam(beam.nx, beam.ny, from_cosine_pair(u, v))
        return BeamCommand(now, dwell.epoch, mode, start, end, dwell.rho, beam, shaped, index)


class ContinuousSteering(Steering):
    """The bus takes one command a period. Each free period goes to the first of these:

    1. the wide beam of a dwell that is about to start;
    2. the data beam that starts as that dwell ends, so that the link never waits for the echo;
    3. the data beam aimed again, if that wins LEAST_GAIN.
    """

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        self._period = 1 / settings.steering_rate
        self._curvature = (math.tau * settings.array.spacing) ** 2 / 12  # of ln G, over N²
        self._timeline: list[BeamCommand] = []  # by start: the one on the air, and those to come
        self._aims: dict[str, Aim | None] = {}  # of each boat's data beam
        self._unended: Dwell | None = None  # sent, with no data beam yet to follow it
        self._bus_free = self._next_look = -math.inf
        self._timed_until = math.inf

    @property
    def due(self) -> float:
        return self._next_look if self._has_aim or self._planned else math.inf

    @property
    def _has_aim(self) -> bool:
        return any(self._aims.values())

    def described(self) -> dict[str, str]:
        return super().described() | {
            "steering delay (ms)": f"{1e3 * self._delay:.1f}",
            "steering rate (Hz)": f"{1 / self._period:.0f}",
        }

    def earliest(self, now: float) -> float:
        return max(now, self._bus_free) + self._delay

    def earliest_dwell(self, now: float, rho: float) -> float:
        """A dwell that is shorter than a period waits until its data beam can follow it."""
        wait = (
            max(self._period - rho * self._settings.epoch_duration, 0.0) if self._has_aim else 0.0
        )
        return self.earliest(now) + wait

    def adapt(self, timing: ArrayTiming) -> None:
        """A measurement can only slow the steering down, and does so for TIMING_LIFE."""
        settings, self._timed_until = self._settings, timing.stamp + TIMING_LIFE
        measured = min(timing.command_delay, settings.epoch_duration / 2)  # more would skip epochs
        self._delay = max(measured, settings.radio.command_delay)
        rate = min(timing.command_rate or math.inf, settings.steering_rate)
        self._period = min(1 / rate, settings.epoch_duration / 2)

    def sense(self, dwell: Dwell, aim: Aim) -> None:
        """A radar that runs by itself may close several epochs before one dwell has begun."""
        if not self._dwells or dwell.epoch_end > self._dwells[-1].epoch_end + INSTANT:
            self._planned = dwell, aim

    def follow(self, boat: str, aim: Aim | None, data_end: float) -> None:
        self._aims[boat] = aim

    def renew(self, boat: str, aim: Aim | None, now: float) -> None:
        if aim:
            self._aims[boat], self._next_look = aim, max(now, self._bus_free)

    def command(self, now: float) -> BeamCommand | None:
        if now < self._bus_free - INSTANT:
            return None
        if now > self._timed_until:
            self.adapt(ArrayTiming(math.inf, 0.0, 0.0))
        if now >= self._next_look - INSTANT:
            self._next_look = now + self._period
        if command := self._most_urgent(now):
            self._bus_free = self._next_look = now + self._period
            del self._timeline[: max(bisect_right(self._timeline, now, key=_START) - 1, 0)]
            insort(self._timeline, command, key=_START)
        return command

    def _most_urgent(self, now: float) -> BeamCommand | None:
        next_slot = now + self._period
        if self._planned and next_slot > self._last_call(self._planned[0]):
            dwell, aim = self._planned
            self._unended = dwell if dwell.end < dwell.epoch_end - INSTANT else None
            return self._wide(now, dwell, aim)
        if not (self._has_aim and self._dwells):
            return None
        start = now + self._delay
        if self._unended and next_slot > self._unended.end - self._delay - NOTICE + INSTANT:
            dwell, self._unended = self._unended, None
            return self._narrow(now, dwell, max(start, dwell.end))
        dwell = self._dwells[-1] if self._dwells[-1].start <= start + INSTANT else self._dwells[0]
        if start + self._period < dwell.end - INSTANT or self._awaits_plan(now):
            return None
        if dwell.end > dwell.epoch_end - INSTANT and now < dwell.end - INSTANT:  # no time for data
            return None
        return self._narrow(now, dwell, max(start, dwell.end), LEAST_GAIN)

    def _last_call(self, dwell: Dwell) -> float:
        """For its wide command: it and the data beam after it then both get their NOTICE."""
        return min(dwell.start, dwell.end - self._period) - self._delay - NOTICE + INSTANT

    def _narrow(
        self, now: float, dwell: Dwell, start: float, least_gain: float = 0.0
    ) -> BeamCommand | None:
        if not (aim := self._aims.get(dwell.boat)):
            return None
        end = dwell.epoch_end if start < dwell.epoch_end - INSTANT else start + self._period
        slots = 3 if now + 2 * self._period > self._next_last_call() else 1  # a dwell takes two
        until = min(max(now + slots * self._period + self._delay, start + self._period), end)
        beam = self._beam(aim, start, until)
        if (
            least_gain
            and self._gain(self._stored(beam)[0], start) * (until - start)
            < least_gain * self._period
        ):
            return None
        return self._command(now, dwell, "narrow", start, end, beam, until)

    def _next_last_call(self) -> float:
        """Of the next dwell. One that is not yet planned is taken to be like the last."""
        if self._planned:
            return self._last_call(self._planned[0])
        return self._last_call(self._dwells[-1]) + self._settings.epoch_duration

    def _awaits_plan(self, now: float) -> bool:
        """The next dwell will need the bus as soon as the echo that is due has been processed."""
        is_due = now < self._dwells[-1].end + self._settings.tracker.echo_timeout - INSTANT
        return is_due and not self._planned and now + self._period > self._next_last_call()

    def _gain(self, beam: Beam, start: float) -> float:
        """Σ π²(N² − 1)(2d/λ)²·Δu²/12: the nepers that the beam on the air loses to `beam`."""
        if not self._timeline:  # every beam so far was withheld
            return math.inf
        held = self._timeline[max(bisect_right(self._timeline, start + INSTANT, key=_START) - 1, 0)]
        if held.mode == "wide" or (held.beam.nx, held.beam.ny) != (beam.nx, beam.ny):
            return math.inf
        aimed = steered_cosines(held.beam, held.weights, self._settings.array.spacing)
        du, dv = (beam.direction[:2] - aimed).tolist()
        return self._curvature * ((beam.nx**2 - 1) * du * du + (beam.ny**2 - 1) * dv * dv)


def make_steering(settings: Settings, rig: Rig) -> Steering:
    return (ContinuousSteering if settings.steering_rate else Steering)(settings, rig)
