"""The boat's radio, which reports what it receives as real ones do: roughly, and late."""

import math
from collections.abc import Callable

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import Array, LinkReport, Output
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import UnderWay, gauss_markov, random_stream

NOISE_DB = 0.7
EXPONENTIAL_SPAN = 4  # time constants of an exponential mean that count
LEVELS_DB = -100.0, -60.0  # between which its unknown constant lies
RAYS = 32  # of the scattered field
# A report's value, from the decibels above the noise and the radio's unknown constant.
UNITS: dict[str, Callable[[float, float], float]] = {
    "db": lambda heard, level: heard + level,
    "counts": lambda heard, level: 1.9 * (heard + level + 127),
    "percent": lambda heard, _: min(max(2.5 * heard, 0), 100),
    "linear": lambda heard, _: 10 ** (heard / 10),
}


class Channel:
    """What no aim can change, as a factor on the power: fading, and the boat's antenna pattern.

    The field is √(K/(K+1)) + √(1/((K+1)·M))·Σₘ exp(j(2π·f·cos αₘ·t + φₘ)), after Clarke and Rice.
    """

    def __init__(self, settings: Settings) -> None:
        self._options, random = settings.link, random_stream(settings, "channel")
        angles, self._phases = random.uniform(0, math.tau, (2, RAYS))
        self._paces = math.tau * self._options.fading_rate * np.cos(angles)
        self._ripple_phase, self._notch = random.uniform(0, math.tau, 2).tolist()

    def factor(self, times: Array, towards: Array) -> Array | float:
        """At `times` into the run. `towards` is the UAV's place in the boat's frame."""
        options, aspect = self._options, math.atan2(towards[1], towards[0])
        pattern = options.ripple_db * math.sin(options.ripple_lobes * aspect + self._ripple_phase)
        if abs(wrap(aspect - self._notch)) < math.radians(options.notch_deg):
            pattern -= options.notch_db
        if not options.fading_rate:
            return 10 ** (pattern / 10)
        direct = 10 ** (options.rice_factor_db / 10)
        scattered = np.exp(1j * (times[:, None] * self._paces + self._phases)).sum(axis=1)
        fading = np.abs(math.sqrt(direct) + scattered / math.sqrt(RAYS)) ** 2 / (direct + 1)
        return fading * 10 ** (pattern / 10)


class Radio:
    """10·log₁₀(1 + mean SNR) + a constant + Gauss–Markov shadowing + noise, as a whole number."""

    def __init__(self, settings: Settings) -> None:
        self._options, self._random = settings.link, random_stream(settings, "radio")
        self._level, self._shadowing = self._random.uniform(*LEVELS_DB), self._random.normal()
        self._phase = self._random.uniform()  # its clock is not tied to the epochs
        self._channel, self._origin = Channel(settings), settings.start_time
        self._times, self._energies = np.empty(0), np.empty(0)  # the integral of SNR, lately
        self._next = self._last = math.nan
        # It smooths over pieces of its `duration`. These are their edges, and their weights.
        options, is_exponential = self._options, self._options.averaging == "exponential"
        span = options.smoothing * (EXPONENTIAL_SPAN if is_exponential else 1)
        self._edges = options.duration * np.arange(-max(round(span / options.duration), 1), 1)
        weights = np.exp(self._edges[1:] / options.smoothing) if span and is_exponential else 1.0
        self._weights = np.broadcast_to(weights, len(self._edges) - 1)
        self._under_way, self._delays = UnderWay(), random_stream(settings, "report delays")

    @property
    def due(self) -> float:
        return self._under_way.due

    def listen(self, start: float, spans: Array, snr: Array, towards: Array) -> None:
        """Take the SNR over consecutive `spans` of time from `start`; see `Channel.factor`."""
        options, ends = self._options, start + spans.cumsum()
        snr = snr * self._channel.factor(ends - spans / 2 - self._origin, towards)
        if not (len(self._times) and abs(start - self._times[-1]) < 1e-3):
            self._times, self._energies = np.array([start]), np.zeros(1)
            self._next = start + options.duration + self._phase / options.rate
        oldest = start - options.duration + self._edges[0]
        kept = slice(max(int(self._times.searchsorted(oldest)) - 1, 0), None)
        self._times = np.append(self._times[kept], ends)
        self._energies = np.append(
            self._energies[kept], self._energies[-1] + (spans * snr).cumsum()
        )
        while self._next <= self._times[-1]:
            edges = self._next + self._edges
            energies = np.interp(edges[edges > self._times[0] - 1e-4], self._times, self._energies)
            self._report(self._next + options.stamp_delay, np.diff(energies) / options.duration)
            self._next += 1 / options.rate

    def arrived(self, now: float) -> Output:
        return self._under_way.arrived(now)

    def _report(self, stamp: float, snr: Array) -> None:
        """`snr` is the mean over each piece."""
        options, (change, noise) = self._options, self._random.normal(size=2).tolist()
        self._shadowing = gauss_markov(
            self._shadowing, 1 / options.rate, options.shadowing_time, change
        )
        powers = 1 + (snr.mean(keepdims=True) if options.averaging == "power" else snr)
        heard = 10 * np.average(np.log10(powers), weights=self._weights[-len(powers) :])
        is_down = heard < 10 * math.log10(1 + 10 ** (options.sensitivity_db / 10))
        heard += options.shadowing_db * self._shadowing + NOISE_DB * noise
        value = float(round(UNITS[options.unit](heard, self._level)))
        if is_down and options.when_down != "noise":
            value = {"repeat": self._last, "sentinel": options.sentinel}.get(
                options.when_down, math.nan
            )
        self._last = value
        arrival = stamp + options.delay + self._delays.uniform(0, options.delay_spread)
        if not math.isnan(value):
            self._under_way.send(
                arrival, topics.LINK_REPORT, LinkReport(stamp, options.duration, value)
            )
