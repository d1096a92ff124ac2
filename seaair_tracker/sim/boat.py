"""The simulated boat: its true pose, and its telemetry."""

import math

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import euler_axes, from_euler, length
from seaair_tracker.models.vessel import VESSELS
from seaair_tracker.records import Array, Output, Pose, SeaState
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import STEP, is_due, random_stream, time_origin
from seaair_tracker.sim.helm import Helm
from seaair_tracker.sim.sea import sea_state
from seaair_tracker.sim.seakeeping import drift_load
from seaair_tracker.sim.telemetry import Telemetry
from seaair_tracker.sim.waves import Rocking, Waves

BACKLOG = 2.0  # s; older poses are not sent by a boat that is catching up


class Boat:
    """Truth runs one step ahead of the clock, so that its users interpolate and never guess."""

    inputs = (topics.SEA,)

    def __init__(self, settings: Settings) -> None:
        self.notices: list[str] = []
        self._settings, self._vessel = settings, VESSELS[settings.boat.vessel]
        self._helm, self._telemetry = Helm(settings), Telemetry(settings)
        self._origin, self._steps = math.nan, 0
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
        same = np.array_equal(sea.density, old.density) and sea.direction == old.direction
        usable = len(sea.density) > 1 and np.isfinite([*sea.density, *sea.frequencies]).all()
        if usable and sea.peak_period > 0 and sea.density.min() >= 0 and not same:
            self._set_sea(sea)

    def advance(self, now: float) -> Output:
        if math.isnan(self._origin):
            self._origin = time_origin(self._settings, now)
        while is_due(self._origin + (self._steps - 1) * STEP, now):
            truth = self._step(self._steps * STEP)
            self._steps += 1
            if truth.stamp > now - BACKLOG:
                yield topics.BOAT_TRUTH, truth
        yield from (sent for sent in self._telemetry.arrived(now) if sent[1].stamp > now - 5)

    def _set_sea(self, sea: SeaState) -> None:
        self._sea, self._waves = sea, Waves(sea, random_stream(self._settings, "waves"))
        self._rocking = Rocking(self._waves, self._vessel, self._speed)

    def _step(self, time: float) -> Pose:
        position, angles, velocity, rates = self._plane_motion(time)
        phasors = self._waves.phasors(position[0], position[1], time)
        if self._from_waves.any():
            motion = self._rocking.at(phasors, velocity, angles[2], rates[2]) * self._from_waves
            position[2] += motion[0, 0]
            velocity[2] += motion[1, 0]
            angles[:2] += motion[0, 1:]
            rates[:2] += motion[1, 1:]
        roll, pitch, yaw = angles.tolist()
        rotation, spin = from_euler(roll, pitch, yaw), euler_axes(pitch, yaw) @ rates
        truth = Pose(self._origin + time, position, rotation, velocity, spin)
        load = None if self._log else self._sail(time, abs(complex(phasors.sum())))
        self._telemetry.observe(time, truth, angles, load)
        return truth

    def _plane_motion(self, time: float) -> Array:
        """Position, roll–pitch–yaw and the rates of both, before the waves rock it: (4, 3)."""
        if self._log:
            motion = np.array(self._log.at(time))
            motion[0, :2] += self._settings.boat.start
            return motion
        helm = self._helm
        (u, v, r), cosine, sine = helm.velocity, math.cos(helm.yaw), math.sin(helm.yaw)
        east, north = u * cosine - v * sine, u * sine + v * cosine
        return np.array([helm.x, helm.y, 0, 0, 0, helm.yaw, east, north, 0, 0, 0, r]).reshape(4, 3)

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
