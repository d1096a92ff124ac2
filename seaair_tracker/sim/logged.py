"""A measured log as the smooth motion of a rigid boat.

Each of the six coordinates is a cubic smoothing spline f, which minimises
Σ wᵢ·(yᵢ − f(tᵢ))² + (T/2π)⁴·∫f″², with wᵢ the time that sample i stands for. A motion of period P
keeps 1/(1 + (T/P)⁴) of its size, without lag. For the position T is `boat.log.smoothing`; for the
attitude and heave it is as short as their samples allow.
"""

import math

import numpy as np
from scipy.linalg import solveh_banded

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log import read_boat_log
from seaair_tracker.formats.boat_log.cleaning import MAX_GAP, Samples
from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import INSTANT, Array
from seaair_tracker.settings import Settings

_KNOT = 0.1  # s
_LEAD_IN = 300.0  # s of the log that are fitted before the run
_RUN_ON = 3600.0  # s after it, for nodes that are left running
_SETTLING = 1.0  # s in which the turning and rocking die away once the log has ended
_SHORTEST_PERIOD = 0.5  # s
_TURN_RADIUS, _TURN_RATE = 2.0, math.radians(30)  # the limits of a heading that follows the track
# A uniform cubic B-spline's four weights, by power of the fraction between two knots.
_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


class LoggedMotion:
    """The motion in `boat.log.file`. Of heave, roll and pitch, those not in `provides` are zero."""

    def __init__(self, settings: Settings) -> None:
        options = settings.boat.log
        log = read_boat_log(options)
        first, last = _stretch(log.track.times, settings)
        self._first, self._last = first - options.start, last - options.start
        self._knots = np.zeros((int((last - first) / _KNOT) + 4, 6))

        def fit(samples: Samples, period: float) -> Array:
            return _spline(Samples(samples.times - first, samples.values), last - first, period)

        for axis, values in enumerate(log.track.values.T):
            self._knots[:, axis] = fit(Samples(log.track.times, values), options.smoothing)
        motions = {
            quantity: samples
            for quantity, samples in log.motions.items()
            if samples.times[0] < options.start + settings.duration
            and samples.times[-1] > options.start
        }
        for axis, quantity in enumerate(("heave", "roll", "pitch", "heading"), 2):
            if samples := motions.get(quantity):
                period = max(_SHORTEST_PERIOD, 2 * float(np.median(np.diff(samples.times))))
                self._knots[:, axis] = fit(samples, period)
        if "heading" not in motions:
            course = _along_track(self._knots[:, :2])
            self._knots[:, 5] = _spline(course, last - first, options.smoothing)
        position, (_, _, yaw), _, _ = self.at(0.0)
        self._knots -= (*position[:2], 0, 0, 0, yaw - wrap(yaw))

        self.provides = set(motions) - {"heading"}
        self.description = log.description
        if unused := sorted(set(log.motions) - set(motions)):
            self.description += f"\n  not logged during the run: {', '.join(unused)}"

    def at(self, t: float) -> tuple[Array, Array, Array, Array]:
        """Position, roll–pitch–yaw and their rates, each (3,), at `t` seconds into the run.

        The world is ENU, with the boat at x = y = 0 when t = 0. Yaw is continuous, not wrapped.
        Past the end of the log the boat holds its last velocity.
        """
        inside = min(max(t, self._first), self._last)
        knot, u = divmod((inside - self._first) / _KNOT, 1)
        index = min(int(knot), len(self._knots) - 4)
        powers = np.array([[1, u, u * u, u**3], [0, 1 / _KNOT, 2 * u / _KNOT, 3 * u * u / _KNOT]])
        pose, rate = powers @ _BASIS @ self._knots[index : index + 4]
        if beyond := t - inside:
            fading = math.exp(-abs(beyond) / _SETTLING)
            pose[:2] += rate[:2] * beyond
            pose[2:] += rate[2:] * math.copysign(_SETTLING * (1 - fading), beyond)
            rate[2:] *= fading
        return pose[:3], pose[3:], rate[:3], rate[3:]


def _stretch(times: Array, settings: Settings) -> tuple[float, float]:
    """The part of the log to fit: the run, and what joins it with no long gap."""
    options = settings.boat.log
    start, end = options.start, options.start + settings.duration
    if end > times[-1] + 10 * INSTANT:
        raise InputError(
            f"boat log {options.file}: it lasts {math.floor(10 * times[-1] + 1e-4) / 10} s, but "
            f"the run needs {end:g} s; lower duration{' or boat.log.start' if start else ''}"
        )
    first, last = 0.0, times[-1]
    for gap in np.flatnonzero(np.diff(times) > MAX_GAP):
        before, after = times[gap : gap + 2]
        if after <= start:
            first = after
        elif before >= end:
            last = min(last, before)
        else:
            raise InputError(
                f"boat log {options.file}: it has no fix from {before:.0f} s to {after:.0f} s; "
                f"lower duration, or set boat.log.start to {math.ceil(after)}"
            )
    return float(max(first, start - _LEAD_IN)), float(min(last, end + _RUN_ON))


def _spline(samples: Samples, span: float, period: float) -> Array:
    """The B-spline coefficients, `_KNOT` apart, of the smoothing spline from 0 to `span`."""
    times, values = _bridged(samples, span)
    count = int(span / _KNOT) + 4
    knot, u = np.divmod(times / _KNOT, 1)
    index = np.minimum(knot.astype(int), count - 4)
    basis = np.vander(u, 4, increasing=True) @ _BASIS
    weighted = basis * np.gradient(times)[:, None]
    mean = values.mean()  # taken out, as a UTM northing would cost precision
    bands, target = np.zeros((4, count)), np.zeros(count)
    stiffness, second_difference = (period / math.tau) ** 4 / _KNOT**3, (1, -2, 1)
    for i in range(4):
        target += np.bincount(index + i, weighted[:, i] * (values - mean), count)
        for j in range(i, 4):
            bands[j - i] += np.bincount(index + i, weighted[:, i] * basis[:, j], count)
            if j < 3:
                product = second_difference[i] * second_difference[j]
                bands[j - i, i : count - 2 + i] += stiffness * product
    return solveh_banded(bands, target, lower=True) + mean


def _bridged(samples: Samples, span: float) -> Samples:
    """The samples from 0 to `span`, with straight lines across gaps, where a spline would swing."""
    times, values = samples
    spacing = float(np.clip(2 * np.median(np.diff(times)), 1, 10))
    filler = np.linspace(0, span, int(span / spacing) + 2)
    edges = np.concatenate([[-np.inf], times, [np.inf]])
    after = np.searchsorted(edges, filler)
    is_far = np.minimum(filler - edges[after - 1], edges[after] - filler) > spacing
    inside = times[(times >= 0) & (times <= span)]
    kept = np.union1d(inside, filler[is_far] if len(inside) > 1 else filler)
    return Samples(kept, np.interp(kept, times, values))


def _along_track(knots: Array) -> Samples:
    """A yaw that steers for the course as a boat can, and so holds still while the boat does."""
    east, north = (knots[2:] - knots[:-2]).T / (2 * _KNOT)
    speeds, courses = np.hypot(east, north), np.arctan2(north, east)
    turns = np.minimum(speeds / _TURN_RADIUS, _TURN_RATE) * _KNOT
    yaws = [float(courses[np.argmax(speeds >= np.median(speeds) / 2)])]
    for course, turn in zip(courses[1:].tolist(), turns[1:].tolist(), strict=True):
        yaws.append(yaws[-1] + min(max(wrap(course - yaws[-1]), -turn), turn))
    return Samples(np.arange(len(yaws)) * _KNOT, np.array(yaws))
