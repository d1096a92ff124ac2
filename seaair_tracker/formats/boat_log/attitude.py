"""A log's heading, roll, pitch and heave, in radians and metres with ENU and FLU signs.

Marine logs are NED: heading runs clockwise from north, and pitch is positive with the bow up and
heave downward. Roll is positive with the starboard side down in both.
"""

import math

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log.cleaning import Samples, in_order, spikes, without_holds
from seaair_tracker.formats.boat_log.series import Series
from seaair_tracker.formats.boat_log.track import UNDER_WAY, rough_velocity
from seaair_tracker.formats.boat_log.units import scale
from seaair_tracker.formats.table import words
from seaair_tracker.formats.text import shown
from seaair_tracker.records import Array
from seaair_tracker.settings.files import LogSettings

_LARGEST_IN_RADIANS = {"heading": 6.3, "roll": 1.6, "pitch": 0.8}
_LARGEST = {"heading": 1e4, "roll": math.pi / 2, "pitch": math.pi / 3, "heave": 30.0}
_SPIKE = {"heading": 1.0, "roll": 1.0, "pitch": 0.7, "heave": 5.0}
_LARGEST_MOUNTING = math.radians(10)
_OVERFLOW = math.degrees(2**16 * 1e-4)
_CONFIRMED = 0.6  # the mean cosine between heading and course
_ASKEW = 10.0  # deg between them, on average, that are worth a word
_LARGEST_HEAVE = 4.0  # m rms
_SENSES = {
    "heading": ("anticlockwise from east", "clockwise from north"),
    "roll": ("starboard down", "starboard down"),
    "pitch": ("bow down", "bow up"),
    "heave": ("up", "down"),
}


def read_attitude(
    series: dict[str, Series], track: Samples, settings: LogSettings, notes: list[str]
) -> dict[str, Samples]:
    """Whichever of the four the log has. The heading becomes a continuous yaw."""
    logged = {q: in_order(series[q].times, series[q].values) for q in _SENSES if q in series}
    logged = {q: samples for q, samples in logged.items() if len(samples.times) > 1}
    units = {q: series[q].unit or _evident_unit(q, logged, settings) for q in logged}
    is_ned, evidence = _usually_ned(series, settings), ""
    if "heading" in logged and not (logged["heading"].values.any() or settings.columns.heading):
        notes.append(f"skipped: {shown(series['heading'].name)}, which is always 0")
        del logged["heading"]
    if "heading" in logged:
        is_stated = bool(series["heading"].unit) or settings.angle_unit != "auto"
        units["heading"], is_ned, is_confirmed = _against_course(
            logged["heading"], units["heading"], is_stated, is_ned, track, settings
        )
        evidence = (
            " (as the course confirms)" if is_confirmed else " (the course does not confirm it)"
        )
    motions = {}
    for quantity, (times, values) in logged.items():
        name = series[quantity].name
        if not (unit := units[quantity] or _unit_of_yaw(series, units)):
            raise InputError(
                f"{shown(name)} could be in degrees or radians; "
                "set boat.log.angle_unit to deg or rad"
            )
        is_marine = _is_down(name, is_ned, settings) if quantity == "heave" else is_ned
        if (
            quantity == "heading"
            and (overflowed := _overflowed(values * scale(quantity, unit))).any()
        ):
            values = values - overflowed * _OVERFLOW / scale(quantity, unit)
            evidence += f", corrected where it wraps at {_OVERFLOW:.1f} deg"
        converted = without_holds(Samples(times, _converted(quantity, values, unit, is_marine)))
        samples, remarks = _cleaned(quantity, converted, settings.level)
        if len(samples.times) < max(2, len(converted.times) / 2):
            raise InputError(
                f"{shown(name)}, read in {unit}, is no boat's {quantity}; "
                f"set boat.log.columns.{quantity} to its name and [unit], or to none"
            )
        sense = _SENSES[quantity][is_marine] + (evidence if quantity == "heading" else "")
        notes.append(", ".join([f"{quantity}: {shown(name)}", unit, sense, *remarks]))
        motions[quantity] = samples
        if warning := _warning(quantity, samples, track):
            notes.append(f"Warning: {shown(name)} {warning}")
    if "heading" not in motions:
        notes.append("heading: along the track")
    if absent := [quantity for quantity in ("roll", "pitch", "heave") if quantity not in motions]:
        notes.append(f"not in the log: {', '.join(absent)}")
    return motions


def _evident_unit(quantity: str, logged: dict[str, Samples], settings: LogSettings) -> str:
    """The unit that the user set or that the values' size proves; else ""."""
    if quantity == "heave":
        return "m"
    if settings.angle_unit != "auto":
        return settings.angle_unit
    for witness in {"heading"} if quantity == "heading" else {"roll", "pitch"} & set(logged):
        if np.percentile(np.abs(logged[witness].values), 98) > _LARGEST_IN_RADIANS[witness]:
            return "deg"
    return "" if logged[quantity].values.any() else "deg"


def _unit_of_yaw(series: dict[str, Series], units: dict[str, str]) -> str:
    """Roll and pitch share a unit with a yaw. Autopilots add a heading in degrees to radians."""
    unit = units.get("heading", "")
    return unit if unit == "rad" or (unit and "yaw" in words(series["heading"].name)) else ""


def _usually_ned(series: dict[str, Series], settings: LogSettings) -> bool:
    if settings.frame != "auto":
        return settings.frame == "ned"
    names = {word for q in ("heading", "east") if q in series for word in words(series[q].name)}
    return "x" not in names or bool(names & {"heading", "hdg", "hdt"})


def _under_way(samples: Samples, track: Samples) -> tuple[Array, Array]:
    """The values while the boat has a course, and that course as a yaw."""
    east, north = rough_velocity(track, samples.times)
    under_way = np.hypot(east, north) > UNDER_WAY
    return samples.values[under_way], np.arctan2(north, east)[under_way]


def _mean_turn(angles: Array) -> complex:
    """Its phase is the angles' mean, and its size is near 1 if they are many and alike."""
    return complex(np.exp(1j * angles).sum() / max(len(angles), 3))


def _against_course(
    heading: Samples,
    unit: str,
    is_stated: bool,
    is_ned: bool,
    track: Samples,
    settings: LogSettings,
) -> tuple[str, bool, bool]:
    """Boats mostly go where they point, which settles a heading's unit and frame, if it can."""
    values, course = _under_way(heading, track)
    # Radians pass 2π if they overflow or count turns. On a straight course they could fit by luck.
    is_turning = abs(_mean_turn(course)) < 0.98 and np.ptp(heading.values) > 0
    may_be_radians = is_turning or np.all(np.abs(values) < 6.6)
    fits = {
        (u, ned): _mean_turn(_converted("heading", values, u, ned) - course).real
        for u in ([unit] if is_stated or (unit and not may_be_radians) else ["deg", "rad"])
        for ned in ([is_ned, not is_ned] if settings.frame == "auto" else [is_ned])
    }
    best = max(fits.values())
    if best < _CONFIRMED:
        return unit, is_ned, False
    # A boat heading north-east fits both frames, and the usual one comes first.
    return *next(way for way, fit in fits.items() if fit > best - 0.1), True


def _warning(quantity: str, samples: Samples, track: Samples) -> str:
    """Why a motion, as it was read, may not be the boat's; or ""."""
    key = f"boat.log.columns.{quantity}"
    if quantity != "heading":
        if not np.ptp(samples.values):
            return f"never changes; for the waves to supply it, set {key} to none"
        if quantity == "heave" and (size := samples.values.std()) > _LARGEST_HEAVE:
            return f"is {size:.0f} m rms, which is more than waves give; set its [unit] in {key}"
        return ""
    yaw, course = _under_way(samples, track)
    if len(course) < 10:
        return ""
    offset = _mean_turn(course - yaw)
    if abs(offset) < _CONFIRMED or abs(_mean_turn(course + yaw)) > abs(offset) + 0.1:
        return f"does not turn with the course; check its [unit] and sign in {key}, or set none"
    if abs(degrees := np.angle(offset, deg=True)) > _ASKEW:
        return (
            f"points {abs(degrees):.0f} deg to {'starboard' if degrees > 0 else 'port'} of the "
            f"course; unless that is leeway or a current, set {key} to none"
        )
    return ""


def _overflowed(degrees: Array) -> Array:
    """NMEA 2000 has yaw as a signed 16-bit count of 1e-4 rad. Where one side took it for unsigned,
    a turn through north jumps by 375.5°, and every westerly heading is 15.5° too large.
    """
    jumps = np.abs(np.diff(degrees))
    is_affected = degrees.min() >= 0 and degrees.max() <= _OVERFLOW and jumps.max() > 370
    return (degrees > _OVERFLOW / 2) & is_affected


def _is_down(name: str, is_ned: bool, settings: LogSettings) -> bool:
    parts = words(name)
    if "up" in parts or "down" in parts:
        return "down" in parts
    return settings.frame == "ned" if "z" in parts else is_ned


def _converted(quantity: str, values: Array, unit: str, is_marine: bool) -> Array:
    values = values * scale(quantity, unit) * (1 if quantity == "heave" else math.pi / 180)
    if not is_marine or quantity == "roll":
        return values
    return math.pi / 2 - values if quantity == "heading" else -values


def _cleaned(quantity: str, samples: Samples, level: bool) -> tuple[Samples, list[str]]:
    """Without impossible values and the sensor's offset, and what was done about them."""
    values = samples.values - (np.median(samples.values) if quantity == "heave" else 0)
    wild = spikes(values, _SPIKE[quantity], quantity == "heading")
    wild |= np.abs(values) > _LARGEST[quantity]
    beyond = np.abs(values) > 7  # one value, over a turn away, stands for none: 511 or 999
    if quantity == "heading" and 0 < beyond.mean() < 0.5 and not np.ptp(values[beyond]):
        wild |= beyond
    remarks = [f"{wild.sum()} dropped as wild"] if wild.any() else []
    times, values = samples.times[~wild], values[~wild]
    if quantity == "heading" or wild.all():
        return Samples(times, np.unwrap(values)), remarks
    offset = values.mean()
    if quantity == "heave":
        values = values - offset
    elif level and values.std() < abs(offset) < _LARGEST_MOUNTING:
        values = values - offset
        remarks.append(f"less a steady {abs(math.degrees(offset)):.1f} deg")
    return Samples(times, values), remarks
