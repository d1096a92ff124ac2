"""The boat's noisy, late reports of itself."""

import math

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import INSTANT, Array, Loads, Output, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import UnderWay, gauss_markov, random_stream
from seaair_tracker.sim.installation import Installation

EXACT = 1e-8  # the variance of a report with no error, since 0 would mean unknown


class Telemetry:
    """Position error is a first-order Gauss–Markov process; the other errors are white."""

    def __init__(self, settings: Settings) -> None:
        self._options = options = settings.boat.telemetry
        self._random = random_stream(settings, "telemetry")
        self._deviations = np.array(
            [
                *options.position_deviation,
                *np.radians(options.attitude_deviation_deg),
                *[options.velocity_deviation] * 3,
                *[math.radians(options.turn_rate_deviation_deg)] * 3,
            ]
        )
        self._variance = np.maximum(self._deviations**2, EXACT)
        self._deviations[:3] *= settings.installation.gnss_error_factor
        self._drift = self._random.standard_normal(3) * self._deviations[:3]
        self._sent, self._compass_error = 0, Installation(settings).compass_error
        self._under_way, self._delays = UnderWay(), random_stream(settings, "telemetry delays")

    @property
    def due(self) -> float:
        return self._under_way.due

    def observe(self, time: float, truth: Pose, angles: Array, load: Array | None) -> None:
        """Take the truth at `time` into the run, and report it if a report is due."""
        options = self._options
        if time + INSTANT < self._sent / options.rate or 0 < options.stop_time <= time + INSTANT:
            return
        self._sent += 1
        error = self._random.standard_normal(12) * self._deviations
        self._drift = gauss_markov(
            self._drift, 1 / options.rate, options.correlation_time, error[:3]
        )
        error[5] += self._compass_error
        report = Pose(
            truth.stamp,
            truth.position + self._drift,
            from_euler(*(angles + error[3:6]).tolist()),
            truth.velocity + error[6:9],
            truth.angular_velocity + error[9:],
            self._variance,
        )
        arrival = truth.stamp + options.delay + self._delays.uniform(0, options.delay_spread)
        self._under_way.send(arrival, topics.BOAT, report)
        if load is not None:
            self._under_way.send(arrival, topics.BOAT_LOADS, Loads(truth.stamp, load))

    def arrived(self, now: float) -> Output:
        return self._under_way.arrived(now)
