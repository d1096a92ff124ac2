"""When a real array is written: load early, latch on time, and go quiet when commands stop."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.records import Array, BeamCommand, Output
from seaair_tracker.settings import Settings

RECONNECT_PERIOD = 1.0
QUEUE_LENGTH = 8
OVERRUN_MEMORY = 2.0  # s for which one overrun stays the driver's problem


class Beamformer(Protocol):
    """What a make of array must offer. It starts with transmit off; failures raise OSError."""

    def load(self, weights: Array) -> None:
        """Store a beam without changing the one on air.

        `weights` is complex, (nx, ny), from element (0, 0); the other elements are to be off.
        The aim is where Σ weight·exp(−jπ(x·u + y·v)) peaks, so its angles are phase *delays*.
        """

    def latch(self) -> None:
        """Transmit the stored beam."""

    def off(self) -> None:
        """Stop transmitting."""


class ArrayDriver:
    """A Box from beam commands to a `Beamformer`, which `connect` opens, again after a failure."""

    inputs = (topics.BEAM,)

    def __init__(
        self,
        settings: Settings,
        connect: Callable[[], Beamformer],
        stale_after: float,
        timer: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._shape = (settings.array.nx, settings.array.ny)
        self._horizon = settings.epoch_duration + stale_after
        self._connect, self._stale_after, self._timer = connect, stale_after, timer
        try:
            self._beamformer: Beamformer | None = connect()
        except OSError as error:
            raise InputError(f"cannot open the array: {error}") from None
        self._waiting: deque[BeamCommand] = deque(maxlen=QUEUE_LENGTH)
        self._loaded: BeamCommand | None = None
        self._on_air: BeamCommand | None = None
        self._now = self._failed_at = self._overran_at = -math.inf
        self._failure = self._overrun = ""
        self.load_time = self.latch_time = 0.0  # s, of the latest beam
        self.counts: Counter[str] = Counter()
        self.notices: deque[str] = deque(maxlen=100)

    @property
    def due(self) -> float:
        if self._beamformer is None:
            return self._failed_at + RECONNECT_PERIOD
        expiry = self._on_air.end + self._stale_after if self._on_air else math.inf
        return min([expiry, *(command.start for command in self._waiting)])

    @property
    def problem(self) -> str:
        if self._beamformer is None:
            return f"the array does not answer and may still transmit: {self._failure}"
        if self._on_air is None:
            return "no fresh beam command: transmit is off"
        return self._overrun if self._now - self._overran_at < OVERRUN_MEMORY else ""

    def receive(self, topic: str, record: BeamCommand) -> None:
        weights = record.weights
        fits = weights.ndim == 2 and all(np.less_equal(weights.shape, self._shape))
        if fits and np.isfinite(weights).all() and 0 <= record.end - record.start <= self._horizon:
            self._waiting.append(record)
        else:
            self.counts["bad_commands"] += 1

    def advance(self, now: float) -> Output:
        clock_went_back, self._now = now < self._now, now
        try:
            if self._beamformer is None and abs(now - self._failed_at) >= RECONNECT_PERIOD:
                self._beamformer = self._connect()
                self.notices.append("the array answers again")
            if self._beamformer is not None:
                if self._on_air and (
                    clock_went_back or now >= self._on_air.end + self._stale_after
                ):
                    self._on_air = None
                    self._beamformer.off()
                    self.notices.append("beam commands have stopped: transmit is off")
                self._write(self._beamformer)
        except OSError as error:
            self.close()
            self._failed_at, self._failure = now, str(error)
            self.counts["failures"] += 1
        yield from ()

    def close(self) -> None:
        """Turn transmit off."""
        beamformer = self._beamformer
        self._beamformer = self._loaded = self._on_air = None
        if beamformer is not None:
            with suppress(OSError):
                beamformer.off()

    def _write(self, beamformer: Beamformer) -> None:
        now, began = self._now, self._timer()
        usable = sorted(filter(self._timely, self._waiting), key=lambda command: command.start)
        started = [command for command in usable if command.start <= now]
        self.counts["skipped_commands"] += len(self._waiting) - len(usable) + len(started[:-1])
        self._waiting = deque(usable[len(started) :], maxlen=QUEUE_LENGTH)
        if started:
            command = self._on_air = started[-1]
            self._load(beamformer, command)
            loaded = self._timer()
            beamformer.latch()
            self.latch_time = self._timer() - loaded
            self.counts["beams"] += 1
            self._check_fit(command, self._timer() - began)
        if self._waiting:
            self._load(beamformer, self._waiting[0])

    def _timely(self, command: BeamCommand) -> bool:
        earliest = self._on_air.start if self._on_air else -math.inf
        fresh = self._now < command.end + self._stale_after
        return fresh and earliest <= command.start <= self._now + self._horizon

    def _load(self, beamformer: Beamformer, command: BeamCommand) -> None:
        if command is not self._loaded:
            began = self._timer()
            beamformer.load(command.weights)
            self._loaded, self.load_time = command, self._timer() - began

    def _check_fit(self, command: BeamCommand, spent: float) -> None:
        if self._now + spent <= command.end:
            return
        self.counts["overruns"] += 1
        if self._now - self._overran_at >= OVERRUN_MEMORY:  # one wording, while they keep coming
            self._overrun = (
                f"a {command.mode} beam missed its window of "
                f"{(command.end - command.start) * 1e3:.1f} ms: writing began "
                f"{(self._now - command.start) * 1e3:.1f} ms in and took {spent * 1e3:.1f} ms"
            )
        self._overran_at = self._now
