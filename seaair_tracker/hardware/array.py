"""When a real array is written: load early, latch on time, and obey the interlock."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

import numpy as np

from seaair_tracker import topics
from seaair_tracker.hardware.device import Device, connector
from seaair_tracker.hardware.interlock import Interlock
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.timing import TimingMeter
from seaair_tracker.records import INSTANT, Beam, BeamCommand, Output
from seaair_tracker.settings import Settings

RECONNECT_PERIOD = 1.0
QUEUE_LENGTH = 64  # of commands that came in one tick, or that start later
BUS_SHARE = 0.8  # of the time that steering may use; the rest is for taking messages
WORTH_STEERING = 3  # commands an epoch; with fewer, array.command_rate 0 keeps more of the link
OVERRUN_MEMORY = 2.0  # s for which one overrun stays the driver's problem
TIMED_BEAMS = 20
LOG_PERIOD = 1.0  # s before a state is logged again, as at the edge of a keep-out sector


class ArrayDriver:
    """A Component from beam commands to `array.driver`, which it opens whenever it is there.

    It writes only the newest command that is due, so a slow bus drops beams and never falls behind.
    The interlock is asked before each beam goes on the air, and again at each tick while it is on.
    """

    def __init__(
        self,
        settings: Settings,
        codebook: Codebook | None = None,
        timer: Callable[[], float] = time.perf_counter,
    ) -> None:
        connect, stale_after = connector(settings, codebook), settings.array.stale_after
        self._settings, self._codebook = settings, codebook
        self._name = "the array" + f" at {settings.array.address}" * bool(settings.array.address)
        self._shape = (settings.array.nx, settings.array.ny)
        self._horizon = settings.epoch_duration + stale_after
        self._connect, self._stale_after, self._timer = connect, stale_after, timer
        self.interlock = Interlock(settings)
        # A radar's frame_id may be all that tells which frames of tf are the UAV and the array.
        self.inputs = (topics.BEAM, topics.ECHO, *self.interlock.inputs)
        self._waiting: deque[BeamCommand] = deque(maxlen=QUEUE_LENGTH)
        self._loaded: BeamCommand | None = None
        self._on_air: BeamCommand | None = None
        self._beams: list[Beam] = []  # what the last command to be due would radiate
        self._now = self._failed_at = self._overran_at = self._beams_expire = -math.inf
        self._failure = self._overrun = self._logged = ""
        self._logged_at: dict[str, float] = {}
        self.load_time = self.latch_time = 0.0  # s, of the latest beam
        self.beam_time = self._lead = 0.0  # s, within which most beams are written, and latched
        self._times: deque[tuple[float, float]] = deque(maxlen=TIMED_BEAMS)
        self._meter, self._received = TimingMeter(), list[float]()  # stamps since the last tick
        self.counts: Counter[str] = Counter()
        self.notices: deque[str] = deque(maxlen=100)
        self._device: Device | None = None
        try:
            self._device = connect()
        except OSError as error:
            self._turn_off(error)

    @property
    def due(self) -> float:
        if self._device is None:
            return self._failed_at + RECONNECT_PERIOD
        starts = [command.start - self._lead for command in self._waiting]
        if self._waiting and self._waiting[0] is not self._loaded:
            starts.append(self._load_due(self._waiting[0]))
        ends = [self._beams_expire, self.interlock.due] if self._on_air else []
        return min(starts + ends, default=math.inf)

    @property
    def highest_epoch_rate(self) -> float:
        """In Hz, at two beams an epoch."""
        return 1 / (2 * self.beam_time) if self.beam_time else math.nan

    @property
    def highest_command_rate(self) -> float:
        """In Hz; 0 until a beam has been timed."""
        return BUS_SHARE / self.beam_time if self.beam_time else 0.0

    @property
    def state(self) -> str:
        """One word for the transmitter. `reason` says why it is not "transmitting"."""
        if self._device is None:
            return "unreachable"
        if self.interlock.stop_reason:
            return "disarmed"
        if self._on_air:
            return "transmitting"
        return "blocked" if self.interlock.objection(self._beams) else "idle"

    @property
    def reason(self) -> str:
        if self._device is None:
            return (
                f"{self._name} does not answer and may still transmit ({self._failure}): "
                "check its power, cable and address; it is tried again each second"
            )
        if self._on_air:
            return ""
        no_command = "there is no fresh beam command: is the controller running, on our clock?"
        return self.interlock.objection(self._beams) or no_command

    @property
    def problem(self) -> str:
        if self._on_air:
            return self._overrun if self._now - self._overran_at < OVERRUN_MEMORY else ""
        return f"transmit is off, because {self.reason}" if self._device else self.reason

    def stop(self, reason: str) -> bool:
        """Disarm, and turn transmit off at once. False if the array could not be told."""
        self.interlock.stop(reason)
        self._turn_off()
        return self._device is not None

    def receive(self, topic: str, record: Any) -> None:
        if topic != topics.BEAM:
            self.interlock.receive(topic, record)
            return
        weights = record.weights
        fits = weights.ndim == 2 and all(np.less_equal(weights.shape, self._shape))
        fits &= not self._codebook or self._codebook.holds(record.beam)
        if fits and np.isfinite(weights).all() and 0 <= record.end - record.start <= self._horizon:
            self._waiting.append(record)
            self._received.append(record.stamp)
        else:
            self.counts["bad_commands"] += 1

    def advance(self, now: float) -> Output:
        clock_went_back, self._now = now < self._now, now
        self.interlock.advance(now)
        while self._received:
            self._meter.add(now - self._received.pop() + self.beam_time)
        if clock_went_back or now >= self._beams_expire:
            self._beams = []
            if self._on_air:
                self._turn_off()
        if self.interlock.objection():
            self.counts["withheld_commands"] += len(self._waiting)
            self._waiting.clear()
        try:
            if self._device is None and abs(now - self._failed_at) >= RECONNECT_PERIOD:
                self._device = self._connect()
                self.notices.append(f"{self._name} answers; if it lost power, initialise it")
            if self._device is not None:
                self._write(self._device)
        except OSError as error:
            self._turn_off(error)
        self.enforce()
        yield from self._meter.report(now, self.highest_command_rate)

    def enforce(self) -> None:
        """Turn transmit off if the interlock objects to what is on the air, and log any change."""
        if self._on_air and self.interlock.objection(self._beams):
            self._turn_off()
        line = f"transmitter: {self.state}" + ("" if self._on_air else f", because {self.reason}")
        since = abs(self._now - self._logged_at.get(line, math.inf))
        if line != self._logged and not since < LOG_PERIOD:
            self._logged, self._logged_at[line] = line, self._now
            self.notices.append(line)

    def close(self) -> bool:
        """Turn transmit off for good. False if the array could not be told."""
        self._turn_off()
        device, self._device = self._device, None
        return device is not None

    def _turn_off(self, failure: OSError | None = None) -> None:
        """After a `failure`, or if this fails, the array is given up and opened again later."""
        self._loaded = self._on_air = None
        try:
            if self._device is not None:
                self._device.off()
        except OSError as error:
            failure = failure or error
        if failure:
            self._device, self._failed_at, self._failure = None, self._now, str(failure)
            self.counts["failures"] += 1

    def _write(self, device: Device) -> None:
        now, began = self._now, self._timer()
        usable = sorted(filter(self._timely, self._waiting), key=lambda command: command.start)
        # A wide window may be shorter than a latch, so the latch must end as the window starts.
        started = [command for command in usable if command.start - self._lead <= now + INSTANT]
        self.counts["skipped_commands"] += len(self._waiting) - len(usable) + len(started[:-1])
        self._waiting = deque(usable[len(started) :], maxlen=QUEUE_LENGTH)
        for missed in (each for each in started[:-1] if each.mode == "wide"):
            self._check_fit(missed, self.beam_time)
        if started:
            self._load(device, command := started[-1])
            self._beams, self._beams_expire = device.beams, command.end + self._stale_after
            if self.interlock.objection(self._beams):
                self.counts["withheld_commands"] += 1
                if self._on_air:
                    self._turn_off()
                return
            self._latch(device, command, began)
        elapsed = self._timer() - began
        if self._waiting and self._load_due(self._waiting[0]) <= now + elapsed + INSTANT:
            self._load(device, self._waiting[0])

    def _latch(self, device: Device, command: BeamCommand, began: float) -> None:
        self._on_air, loaded = command, self._timer()
        device.latch()
        self.latch_time = self._timer() - loaded
        self.counts["beams"] += 1
        self._learn_times()
        self._check_fit(command, self._timer() - began)

    def _load_due(self, command: BeamCommand) -> float:
        """As late as is safe: a data beam that came after the load would overwrite it."""
        return command.start - 2 * self.beam_time if self._times else -math.inf

    def _would_delay_dwell(self, command: BeamCommand) -> bool:
        """A dwell's beam comes before a new aim for a data beam that is on the air already."""
        is_new_aim = self._on_air is not None and self._on_air.mode == command.mode == "narrow"
        dwells = (w for w in self._waiting if w.mode == "wide" and w.start > command.start)
        written = max(command.start, self._now)
        return is_new_aim and any(self._load_due(each) < written for each in dwells)

    def _timely(self, command: BeamCommand) -> bool:
        earliest = self._on_air.start if self._on_air else -math.inf
        fresh = self._now < command.end + self._stale_after
        is_in_order = earliest <= command.start <= self._now + self._horizon
        return fresh and is_in_order and not self._would_delay_dwell(command)

    def _load(self, device: Device, command: BeamCommand) -> None:
        if command is not self._loaded:
            began = self._timer()
            device.load(command)
            self._loaded, self.load_time = command, self._timer() - began

    def _learn_times(self) -> None:
        self._times.append((self.load_time + self.latch_time, self.latch_time))
        # The ninth decile, so that one stall of the computer is not taken for the bus.
        self.beam_time, latch = np.sort(self._times, axis=0)[len(self._times) * 9 // 10].tolist()
        self._lead = min(latch, self._settings.epoch_duration / 2)
        is_slow = self.beam_time > self._settings.radio.command_delay
        is_slow |= self.beam_time * self._settings.array.command_rate > BUS_SHARE
        if is_slow and self.counts["beams"] == TIMED_BEAMS:
            self.notices.append(self._advice())

    def _advice(self) -> str:
        seconds = math.ceil(1e3 * self.beam_time) / 1e3
        epoch, rate = self._settings.epoch_duration, math.floor(self.highest_command_rate)
        advice = (
            f"{self._name} takes at most {rate} commands a second, and so "
            f"{self.highest_epoch_rate:.1f} epochs: set radio.command_delay to at least {seconds:g}"
        )
        if 2 * seconds > epoch:
            advice += f", and epoch_duration to over {2 * seconds:g}"
        if rate < self._settings.array.command_rate:
            advice += f", and array.command_rate to {rate if rate * epoch >= WORTH_STEERING else 0}"
        return advice

    def _check_fit(self, command: BeamCommand, spent: float) -> None:
        if self._now + spent <= command.end:
            return
        self.counts["overruns"] += 1
        if self._now - self._overran_at >= OVERRUN_MEMORY:  # one wording, while they keep coming
            self._overrun = (
                f"a {command.mode} beam missed its window of "
                f"{(command.end - command.start) * 1e3:.1f} ms by "
                f"{(self._now + spent - command.end) * 1e3:.1f} ms; {self._advice()}"
            )
        self._overran_at = self._now
