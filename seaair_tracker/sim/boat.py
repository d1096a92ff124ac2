"""The simulated boat: its true pose, and its telemetry."""

import math
from collections import deque
from copy import copy

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import length
from seaair_tracker.models.vessel import VESSELS
from seaair_tracker.records import Array, Output, Pose, SeaState
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import BLOCK, STEP, attitudes, is_due, random_stream, time_origin
from seaair_tracker.sim.helm import Helm
from seaair_tracker.sim.sea import sea_state
from seaair_tracker.sim.seakeeping import drift_load
from seaair_tracker.sim.telemetry import Telemetry
from seaair_tracker.sim.waves import Rocking, Waves

BACKLOG = 2.0  # s; older poses are not sent by a boat that is catching up


class Boat:
    """Truth is sent one step ahead of the clock, so that its users interpolate and never guess."""

    inputs = (topics.SEA,)

    def __init__(self, settings: Settings) -> None:
        self.notices: list[str] = []
        self._settings, self._vessel = settings, VESSELS[settings.boat.vessel]
        self._helm, self._telemetry = Helm(settings), Telemetry(settings)
        self._origin, self._steps = math.nan, 0
        self._unsent: deque[tuple[Pose, Array, Array | None]] = deque()  # with angles and load
        self._helm_before = self._helm  # as the block began
        self._log, self._speed = None, settings.boat.speed
        self._from_waves = np.full(3, float(settings.boat.rocks))
        if settings.boat.log.file:
            from seaair_tracker.sim.logged import LoggedMotion  # its readers are slow to load

            self._log = log = LoggedMotion(settings)
            self.notices.append(log.description)
            times = np.linspace(0, settings.duration, 50).tolist()
            self._speed = float(np.mean([length(log.at(time)[2][:2]) for time in times]))
            self._from_waves *= [name not in log.provides for name in ("heave", "roll", "pitch")]
        self._set_sea(sea_state(settings))

    @property
    def due(self) -> float:
        newest = -math.inf if math.isnan(self._origin) else self._origin + (self._steps - 1) * STEP
        return min(newest, self._telemetry.due)

    def receive(self, topic: str, sea: SeaState) -> None:
        old = self._sea
        if np.array_equal(sea.density, old.density) and sea.direction == old.direction:
            return
        usable = len(sea.density) > 1 and np.isfinite([*sea.density, *sea.frequencies]).all()
        if usable and sea.peak_period > 0 and sea.density.min() >= 0:
            self._take_back_unsent()
            self._set_sea(sea)

    def advance(self, now: float) -> Output:
        if math.isnan(self._origin):
            self._origin = time_origin(self._settings, now)
        while is_due(self._origin + (self._steps - 1) * STEP, now):
            if not self._unsent:
                self._make_block()
            truth, angles, load = self._unsent.popleft()
            self._telemetry.observe(self._steps * STEP, truth, angles, load)
            self._steps += 1
            if truth.stamp > now - BACKLOG:
                yield topics.BOAT_TRUTH, truth
        yield from (sent for sent in self._telemetry.arrived(now) if sent[1].stamp > now - 5)

    def _set_sea(self, sea: SeaState) -> None:
        random = random_stream(self._settings, "waves", is_shared=True)
        self._sea, self._waves = sea, Waves(sea, random)
        self._rocking = Rocking(self._waves, self._vessel, self._speed)

    def _make_block(self) -> None:
        self._helm_before = copy(self._helm)
        times = [step * STEP for step in range(self._steps, self._steps + BLOCK)]
        motions, phasors, loads = zip(*map(self._step, times), strict=True)
        positions, angles, velocities, rates = np.reshape(motions, (-1, 4, 3)).transpose(1, 0, 2)
        if self._from_waves.any():
            rocking = self._rocking.at(np.array(phasors), velocities, angles[:, 2], rates[:, 2])
            swing, pace = rocking * self._from_waves
            positions[:, 2] += swing[:, 0]
            velocities[:, 2] += pace[:, 0]
            angles[:, :2] += swing[:, 1:]
            rates[:, :2] += pace[:, 1:]
        positions[:, 2] += self._settings.sea.level
        rotations, spins = attitudes(angles, rates)
        stamps = [self._origin + time for time in times]
        truths = map(Pose, stamps, positions, rotations, velocities, spins)
        self._unsent.extend(zip(truths, angles, loads, strict=True))

    def _take_back_unsent(self) -> None:
        """Sail the block again as far as it was sent, so that a new sea acts from the next step."""
        if self._unsent:
            self._helm = self._helm_before
            for step in range(self._steps + len(self._unsent) - BLOCK, self._steps):
                self._step(step * STEP)
            self._unsent.clear()

    def _step(self, time: float) -> tuple[list[float], Array, Array | None]:
        """The `_plane_motion`, the waves' phasors and the load at `time`. The helm moves on."""
        motion = self._plane_motion(time)
        phasors = self._waves.phasors(motion[0], motion[1], time)
        return motion, phasors, None if self._log else self._sail(time, abs(complex(phasors.sum())))

    def _plane_motion(self, time: float) -> list[float]:
        """Position, roll–pitch–yaw and the rates of both, before the waves rock it."""
        if self._log:
            motion = np.concatenate(self._log.at(time))
            motion[:2] += self._settings.boat.start
            return motion.tolist()
        helm = self._helm
        (u, v, r), cosine, sine = helm.velocity, math.cos(helm.yaw), math.sin(helm.yaw)
        east, north = u * cosine - v * sine, u * sine + v * cosine
        return [helm.x, helm.y, 0.0, 0.0, 0.0, helm.yaw, east, north, 0.0, 0.0, 0.0, r]

    def _sail(self, time: float, envelope: float) -> Array:
        """Step under thrust and drift, which the local envelope a scales by a² / (H_s²/8)."""
        helm, vessel, sea = self._helm, self._vessel, self._sea
        bearing = helm.yaw - sea.direction - math.pi
        height = math.sqrt(8) * envelope
        drift = drift_load(vessel.length, vessel.beam, height, sea.peak_period, bearing)
        thrust = helm.thrust(time)
        load = thrust[0] + drift[0], thrust[1] + drift[1], thrust[2] + drift[2]
        helm.step(load, STEP)
        return np.array(load)
