"""The radar's raw echoes of a hull, tested against the two vehicles' motion."""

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
LEAST_RATE, WILD_RATE = 0.3, 2.5  # m/s: a range rate that shows its sign; a miss that no wave gives
LEAST_LAG, SIGNIFICANT, LAG_MEMORY = 0.15, 3.5, 0.98  # s; deviations; from one test to the next
LAGS = np.arange(-5, 6) / 10  # s
SLOW, INDEPENDENT = 2.0, 0.5  # s; the independent samples that one test is worth


@dataclass(frozen=True, slots=True)
class Look:
    """One frame's echoes of a hull. Each miss is in m/s, and NaN with no Doppler."""

    stamp: float
    centroid: Array  # in the sensor's frame
    velocity: Array  # of the hull, as it was given
    sight: Array  # the direction to it, in the world
    ground_rate: float  # the hull's own speed along that, by the Doppler
    expected_rate: float  # the range rate
    miss: float  # of the range rates. It is their lower quartile, since a wake gives other rates.
    reversed_miss: float
    is_unfilled: bool

    @classmethod
    def of(cls, frame: EchoFrame, sensor: Frame, near: Array, velocity: Array) -> "Look":
        """From the detections `near` a hull that has this `velocity`."""
        centroid, rates = frame.position[near].mean(axis=0), frame.range_rate[near]
        misses = np.where(np.isnan(rates), np.nan, ground_rates(frame, sensor, near, velocity))
        given, turned = np.sort(np.abs([misses, misses - 2 * rates]))[:, len(near) // 4].tolist()
        sight = unit(sensor.rotation @ centroid)
        measured = float(np.sort(misses)[len(near) // 2] + sight @ velocity)
        doppler = measured, float(sight @ (velocity - sensor.velocity)), given, turned
        return cls(frame.stamp, centroid, velocity, sight, *doppler, not rates.any())

    def doppler_fits(self, deviation: float) -> bool | None:
        """None if it cannot tell. `deviation` is that of the hull's velocity."""
        if self.miss > WILD_RATE + 3 * deviation:
            return False
        if math.isnan(self.miss) or abs(self.expected_rate) < LEAST_RATE + deviation:
            return None
        return not (self.is_unfilled or self.reversed_miss < self.miss / 3)


class LagFit:
    """The shift of the frames' stamps at which the hull stays put as the UAV rocks.

    Each of the evenly spaced `lags` places the centroid by another pose. What is left after the
    hull's own motion, and after all that changes slowly, is that lag's misfit.
    """

    def __init__(self, lags: Array, memory: float) -> None:
        self._lags, self._memory, self._count = lags, memory, 0.0
        self._quick, self._misfits = np.zeros((len(lags), 3)), np.zeros(len(lags))
        self._last: tuple[Look, Array] | None = None

    @property
    def lag(self) -> float:
        """To be added to the stamps."""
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
    """Owns whether the radar's Doppler, and its frames as a whole, are set aside."""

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
        """Without `sensor_at` it passes, as when nothing else could stand in for the frames."""
        if sensor_at:
            self._fit.update(look, sensor_at)
        is_small = not sensor_at or abs(self._fit.lag) < LEAST_LAG
        if is_small or self._fit.is_sure:
            self.timing.test(is_small, INTERVAL, -self._fit.lag)
