"""Tests the radar's raw echoes of a hull against the motion of the two vehicles."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seaair_tracker.models.geometry import unit
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Array, EchoFrame
from seaair_tracker.tracking.detections import ground_rates
from seaair_tracker.tracking.findings import Agreement

INTERVAL = 0.25  # s between two tests
# m/s. A range rate over LEAST_RATE shows its sign. No wave can cause a miss over WILD_RATE.
LEAST_RATE, WILD_RATE = 0.3, 2.5
# A lag counts if it is over LEAST_LAG s and SIGNIFICANT deviations. Each test keeps the share
# LAG_MEMORY of the earlier evidence.
LEAST_LAG, SIGNIFICANT, LAG_MEMORY = 0.15, 3.5, 0.98
LAGS = np.arange(-5, 6) / 10  # s
# The fit ignores changes slower than SLOW s. One test is worth INDEPENDENT independent samples.
SLOW, INDEPENDENT = 2.0, 0.5


@dataclass(frozen=True, slots=True)
class Look:
    """One frame's echoes of a hull. Each miss is in m/s, and NaN with no Doppler."""

    stamp: float
    centroid: Array  # in the sensor's frame
    velocity: Array  # This is the hull's velocity, as the caller gave it.
    sight: Array  # This is the direction to the hull, in the world.
    ground_rate: float  # This is the hull's own speed along `sight`, as the Doppler measures it.
    expected_rate: float  # This is the range rate that `velocity` would give.
    # This is the lower quartile of the range rates' misses, since a wake has other rates.
    miss: float
    reversed_miss: float
    is_unfilled: bool

    @classmethod
    def of(cls, frame: EchoFrame, sensor: Frame, near: Array, velocity: Array) -> "Look":
        """Summarise the detections `near` a hull that has this `velocity`."""
        centroid, rates = frame.position[near].mean(axis=0), frame.range_rate[near]
        misses = np.where(np.isnan(rates), np.nan, ground_rates(frame, sensor, near, velocity))
        given, turned = np.sort(np.abs([misses, misses - 2 * rates]))[:, len(near) // 4].tolist()
        sight = unit(sensor.rotation @ centroid)
        measured = float(np.sort(misses)[len(near) // 2] + sight @ velocity)
        doppler = measured, float(sight @ (velocity - sensor.velocity)), given, turned
        return cls(frame.stamp, centroid, velocity, sight, *doppler, not rates.any())

    def doppler_fits(self, deviation: float) -> bool | None:
        """Whether the Doppler fits, or None if this look cannot tell.

        `deviation` is that of the hull's velocity.
        """
        if self.miss > WILD_RATE + 3 * deviation:
            return False
        if math.isnan(self.miss) or abs(self.expected_rate) < LEAST_RATE + deviation:
            return None
        return not (self.is_unfilled or self.reversed_miss < self.miss / 3)


class LagFit:
    """Finds the shift of the frames' stamps at which the hull stays still while the UAV rocks.

    For each of the `lags`, the centroid is placed in the world by the UAV's pose at that lag. The
    hull's own motion and all slow changes are removed. The motion that remains is the lag's misfit.
    """

    def __init__(self, lags: Array, memory: float) -> None:
        self._lags, self._memory, self._count = lags, memory, 0.0
        self._quick, self._misfits = np.zeros((len(lags), 3)), np.zeros(len(lags))
        self._last: tuple[Look, Array] | None = None

    @property
    def lag(self) -> float:
        """The best lag, which is to be added to the stamps."""
        return float(self._lags[self._misfits.argmin()]) if self._count else 0.0

    @property
    def is_sure(self) -> bool:
        return self.excludes(0.0)

    def excludes(self, lag: float) -> bool:
        least, given = self._misfits.min(), self._misfits[np.abs(self._lags - lag).argmin()]
        return bool((given - least) * self._count > SIGNIFICANT**2 * least)

    def update(self, look: Look, sensor_at: Callable[[float], Frame]) -> None:
        places = np.array(
            [sensor_at(look.stamp + lag).to_world(look.centroid) for lag in self._lags]
        )
        last, self._last = self._last, (look, places)
        if last and 0 < (step := look.stamp - last[0].stamp) < 4 * INTERVAL:
            moved = places - last[1] - (look.velocity + last[0].velocity) * step / 2
            self._quick = math.exp(-step / SLOW) * self._quick + moved
            self._misfits = self._memory * self._misfits + np.square(self._quick).sum(axis=1)
            self._count = self._memory * self._count + INDEPENDENT


class Radar:
    """Owns the tests that set aside the radar's Doppler, or its whole frames."""

    def __init__(self) -> None:
        self.doppler = Agreement("doppler", "radar", "Its Doppler errs by {size:.1f} m/s.")
        text = "Its echoes move as the UAV rocks, as if its stamps were {size:+.2f} s off."
        self.timing, self._fit = Agreement("clock", "radar", text), LagFit(LAGS, LAG_MEMORY)
        self.tests = self.doppler, self.timing
        self.look: Look | None = None  # the newest

    def is_due(self, stamp: float) -> bool:
        return not self.look or stamp > self.look.stamp + INTERVAL

    def test_doppler(self, look: Look, deviation: float) -> None:
        self.look = look
        if (fits := look.doppler_fits(deviation)) is not None:
            self.doppler.test(fits, INTERVAL, look.miss)

    def test_timing(self, look: Look, sensor_at: Callable[[float], Frame] | None) -> None:
        """Test the frames' stamps.

        The test passes if `sensor_at` is None, as it is when no other input could replace the
        frames.
        """
        if sensor_at:
            self._fit.update(look, sensor_at)
        is_small = not sensor_at or abs(self._fit.lag) < LEAST_LAG
        if is_small or self._fit.is_sure:
            self.timing.test(is_small, INTERVAL, -self._fit.lag)
