"""The boat's radio, which reports what it receives as real ones do: roughly, and late."""

import math

import numpy as np

from seaair_tracker import topics
from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import Array, LinkReport, Output
from seaair_tracker.settings import Settings
from seaair_tracker.sim.common import UnderWay, gauss_markov, random_stream

NOISE_DB, STEP_DB = 0.7, 1.0
LEVELS_DB = -100.0, -60.0  # between which its unknown constant lies
RAYS = 32  # of the scattered field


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
    """10·log₁₀(1 + mean SNR) + a constant + Gauss–Markov shadowing + noise, in whole steps."""

    def __init__(self, settings: Settings) -> None:
        self._options, self._random = settings.link, random_stream(settings, "radio")
        self._level, self._shadowing = self._random.uniform(*LEVELS_DB), self._random.normal()
        self._phase = self._random.uniform()  # its clock is not tied to the epochs
        self._channel, self._origin = Channel(settings), settings.start_time
        self._times, self._energies = np.empty(0), np.empty(0)  # the integral of SNR, lately
        self._next = math.nan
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
        kept = slice(max(int(self._times.searchsorted(start - options.duration)) - 1, 0), None)
        self._times = np.append(self._times[kept], ends)
        self._energies = np.append(
            self._energies[kept], self._energies[-1] + (spans * snr).cumsum()
        )
        while self._next <= self._times[-1]:
            window = self._next - options.duration, self._next
            before, after = np.interp(window, self._times, self._energies).tolist()
            self._report(self._next, (after - before) / options.duration)
            self._next += 1 / options.rate

    def arrived(self, now: float) -> Output:
        return self._under_way.arrived(now)

    def _report(self, stamp: float, snr: float) -> None:
        options, (change, noise) = self._options, self._random.normal(size=2).tolist()
        self._shadowing = gauss_markov(
            self._shadowing, 1 / options.rate, options.shadowing_time, change
        )
        power = 10 * math.log10(1 + snr) + self._level
        power += options.shadowing_db * self._shadowing + NOISE_DB * noise
        report = LinkReport(stamp, options.duration, STEP_DB * round(power / STEP_DB))
        arrival = stamp + options.delay + self._delays.uniform(0, options.delay_spread)
        self._under_way.send(arrival, topics.LINK_REPORT, report)
