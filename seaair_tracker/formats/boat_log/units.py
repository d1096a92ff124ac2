"""The units that logs use, and their spellings."""

import math

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import number, words

_TIMES = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "day": 86_400}
_ANGLES = {"deg": 1, "rad": math.degrees(1), "cdeg": 0.01, "mrad": math.degrees(1e-3)}
_LENGTHS = {"m": 1, "cm": 0.01, "mm": 1e-3, "km": 1e3, "ft": 0.3048}
SPEEDS = {"m/s": 1, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704, "cm/s": 0.01}
_COORDINATES = {**_ANGLES, "1e-7": 1e-7, "semicircles": 180 / 2**31, "ddmm": 1}
_SCALES: dict[str, dict[str, float]] = {
    "time": {**_TIMES, "hhmmss": 1},
    "speed": SPEEDS,
    **dict.fromkeys(("latitude", "longitude"), _COORDINATES),
    **dict.fromkeys(("east", "north", "heave"), _LENGTHS),
    **dict.fromkeys(("heading", "roll", "pitch"), _ANGLES),
}
_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millis milliseconds",
    "us": "usec micros microseconds",
    "ns": "nsec nanos nanoseconds",
    "min": "mins minutes",
    "h": "hr hours",
    "day": "days",
    "deg": "degs degree degrees",
    "rad": "rads radian radians",
    "m": "metre metres meter meters",
    "ft": "feet",
    "m/s": "mps",
    "knots": "kn kt kts knot",
    "km/h": "kmh kph kmph",
    "cm/s": "cmps",
    "1e-7": "e7 1e7 dege7",
}
_USUAL = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}


def unit_of(quantity: str, word: str) -> str:
    """The unit of that quantity which the word spells, or ""."""
    unit = _USUAL.get(word, word)
    return unit if unit in _SCALES[quantity] else ""


def stated_unit(quantity: str, column: str) -> str:
    """The unit in a column's name, or the one that MAVLink defines for the message in it."""
    parts = words(column)
    for word in reversed(parts):
        if unit := unit_of(quantity, word):
            return unit
    if "int" in parts or parts[:1] == ["mavlink"]:
        return unit_of(quantity, "1e-7") or unit_of(quantity, "rad" if "attitude" in parts else "")
    return ""


def chosen_unit(quantity: str, text: str) -> str:
    """A unit that the user wrote: a known one, or the number of s, deg, m or m/s in a count."""
    if 1e-12 <= number(text) <= 1e6:
        return text
    if unit := unit_of(quantity, "".join(words(text))):
        return unit
    known = ", ".join(_SCALES[quantity])
    raise InputError(f"boat.log.columns.{quantity}: the unit {text!r} is no number, nor {known}")


def scale(quantity: str, unit: str) -> float:
    """The factor from `unit` to s, deg, m or m/s."""
    return _SCALES[quantity].get(unit) or float(unit)
