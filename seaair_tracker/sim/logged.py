"""A measured log as the smooth motion of a rigid boat."""

import math

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log import read_boat_log
from seaair_tracker.formats.boat_log.cleaning import MAX_GAP, Samples
from seaair_tracker.models.geometry import wrap
from seaair_tracker.records import INSTANT, Array
from seaair_tracker.settings import Settings
from seaair_tracker.sim import spline

_LEAD_IN = 300.0  # s of the log that are fitted before the run
_RUN_ON = 3600.0  # s after it, for nodes that are left running
_SETTLING = 1.0  # s in which the turning and rocking die away once the log has ended
_SHORTEST_PERIOD = 0.5  # s
_TURN_RADIUS, _TURN_RATE = 2.0, math.radians(30)  # the limits of a heading that follows the track
_ACCELERATION, _YAW_ACCELERATION = 2.0, 1.0  # m/s² and rad/s²: a rare peak above is a glitch


class LoggedMotion:
    """The motion in `boat.log.file`. Of heave, roll and pitch, those not in `provides` are zero."""

    def __init__(self, settings: Settings) -> None:
        options = settings.boat.log
        log = read_boat_log(options)
        first, last = _stretch(log.track.times, settings)
        self._first, self._last = first - options.start, last - options.start
        motions = {
            quantity: samples
            for quantity, samples in log.motions.items()
            if samples.times[0] < options.start + settings.duration
            and samples.times[-1] > options.start
        }

        def fit(samples: Samples, period: float, limit: float = math.inf) -> Array:
            return spline.fit(samples.times - first, samples.values, last - first, period, limit)

        track = fit(log.track, options.smoothing, _ACCELERATION)
        rocking = [
            fit(motions[q], _shortest_period(motions[q])) if q in motions else np.zeros(len(track))
            for q in ("heave", "roll", "pitch")
        ]
        if heading := motions.get("heading"):
            yaw = fit(heading, _shortest_period(heading), _YAW_ACCELERATION)
        else:
            yaw = fit(_along_track(track, first), options.smoothing)
        self._spline = np.column_stack([track, *rocking, yaw])
        position, angles, _, _ = self.at(0.0)
        self._spline -= (*position[:2], 0, 0, 0, angles[2] - wrap(angles[2]))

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
        pose, rate = spline.evaluate(self._spline, inside - self._first)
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


def _shortest_period(samples: Samples) -> float:
    """Attitude and heave keep all the motion that their samples can show."""
    return max(_SHORTEST_PERIOD, 2 * float(np.median(np.diff(samples.times))))


def _along_track(track: Array, first: float) -> Samples:
    """A yaw that steers for the course as a boat can, and so holds still while the boat does."""
    east, north = (track[2:] - track[:-2]).T / (2 * spline.KNOT)
    speeds, courses = np.hypot(east, north), np.arctan2(north, east)
    turns = np.minimum(speeds / _TURN_RADIUS, _TURN_RATE) * spline.KNOT
    yaws = [float(courses[np.argmax(speeds >= np.median(speeds) / 2)])]
    for course, turn in zip(courses[1:].tolist(), turns[1:].tolist(), strict=True):
        yaws.append(yaws[-1] + min(max(wrap(course - yaws[-1]), -turn), turn))
    return Samples(first + np.arange(len(yaws)) * spline.KNOT, np.array(yaws))
