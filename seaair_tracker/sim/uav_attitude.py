"""How the simulated UAV turns, and what its gyro says: a sum of tones, or a measured log."""

import math

import numpy as np

from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import Array
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import STEP, gauss_markov, random_stream
from seaair_tracker.sim.installation import Installation

TILT_PERIODS = 4.3, 5.9  # s, in roll and pitch
ROCKING_BAND, ROCKING_TONES = (0.3, 2.0), 12  # Hz; one tone lies in each twelfth of it
LOGGED_STEP = 0.01  # s between true poses; a real multirotor moves too quickly for STEP


def truth_step(settings: Settings) -> float:
    return LOGGED_STEP if settings.uav.log.file else STEP


class AttitudeBias:
    """The error of the UAV's navigation: constant or Gauss–Markov, plus its compass's error."""

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        self._uav, self._random = settings.uav, random_stream(settings, "attitude bias")
        factor = settings.installation.attitude_error_factor
        self._deviations = factor * np.radians(settings.uav.attitude_bias_deg)
        self._angles = random.standard_normal(3) * self._deviations
        self._compass = np.array([0.0, 0.0, Installation(settings).uav_compass_error])

    def following(self, count: int) -> Array:
        """The rotations (count, 3, 3) that spoil the next poses."""
        if not (time := self._uav.attitude_bias_time):
            return np.broadcast_to(from_euler(*self._angles + self._compass), (count, 3, 3))
        rotations = np.empty((count, 3, 3))
        for index, draw in enumerate(self._random.standard_normal((count, 3)) * self._deviations):
            self._angles = gauss_markov(self._angles, 1 / self._uav.pose_rate, time, draw)
            rotations[index] = from_euler(*self._angles + self._compass)
        return rotations


class Tones:
    """Roll and pitch are each a sum of tones: the slow tilt, and then the rocking."""

    notices: tuple[str, ...] = ()

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        uav = settings.uav
        self._phases = random.uniform(0, math.tau, (2, 1))
        self._paces = math.tau / np.array(TILT_PERIODS)[:, None]
        self._swings = np.radians([uav.tilt_deg])
        if uav.rocking_deg:
            edges = math.tau * np.linspace(*ROCKING_BAND, ROCKING_TONES + 1)
            shape, swing = (2, ROCKING_TONES), uav.rocking_deg * math.sqrt(2 / ROCKING_TONES)
            self._phases = np.hstack([self._phases, random.uniform(0, math.tau, shape)])
            self._paces = np.hstack([self._paces, random.uniform(edges[:-1], edges[1:], shape)])
            self._swings = np.radians([uav.tilt_deg, *[swing] * ROCKING_TONES])
        self._vibration = np.radians(uav.gyro_vibration_deg)
        self._random = random_stream(settings, "gyro")

    def at(self, times: Array) -> tuple[Array, Array]:
        """Roll–pitch–yaw and their rates, each (n, 3), at `times` into the run."""
        turns = self._paces * times[:, None, None] + self._phases
        angles, rates = np.zeros((2, len(times), 3))
        angles[:, :2] = np.sin(turns) @ self._swings
        rates[:, :2] = self._paces * np.cos(turns) @ self._swings
        return angles, rates

    def gyro(self, times: Array, rotations: Array, spins: Array) -> Array:
        """In the world frame. Vibration lies above half the poses' rate, so it aliases to white."""
        vibration = self._random.standard_normal(spins.shape) * self._vibration
        return spins + np.einsum("nij,nj->ni", rotations, vibration)


class LoggedAttitude:
    """The log in `uav.log.file`, flown forwards and then backwards for as long as is needed."""

    def __init__(self, settings: Settings) -> None:
        from seaair_tracker.formats.uav_log import read_uav_log  # its readers are slow to load

        self._log, self._start = read_uav_log(settings.uav.log), settings.uav.log.start
        self._span = float(self._log.attitude.times[-1]) - self._start
        self.notices: tuple[str, ...] = (self._log.description,)
        if self._span < settings.duration:
            self.notices += (f"The UAV log ends after {self._span:.0f} s, and is flown back.",)

    def at(self, times: Array) -> tuple[Array, Array]:
        """As `Tones.at`. A rate is the mean over a step, so that true poses interpolate well."""
        before, angles, after = (
            _interpolated(*self._log.attitude, self._folded(times + shift)[0])
            for shift in (-LOGGED_STEP / 2, 0.0, LOGGED_STEP / 2)
        )
        return angles, (after - before) / LOGGED_STEP

    def gyro(self, times: Array, rotations: Array, spins: Array) -> Array:
        """The log's latest sample, as an autopilot sends it: a mean of two would hide vibration."""
        if self._log.gyro is None:
            return spins
        (stamps, rates), (logged, senses) = self._log.gyro, self._folded(times)
        latest = stamps.searchsorted(logged + 1e-9) - (senses > 0)
        rates = rates[latest.clip(0, len(stamps) - 1)] * senses[:, None]
        return np.einsum("nij,nj->ni", rotations, rates)

    def _folded(self, times: Array) -> tuple[Array, Array]:
        """The log's own times, and +1 where it is flown forwards or −1 backwards."""
        to_end = self._span - times % (2 * self._span)
        return self._start + self._span - np.abs(to_end), np.where(to_end < 0, -1.0, 1.0)


def _interpolated(stamps: Array, values: Array, times: Array) -> Array:
    return np.column_stack([np.interp(times, stamps, column) for column in values.T])
