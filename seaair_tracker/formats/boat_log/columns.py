"""Finds a table's quantities by their usual names, and reads its times and coordinates."""

import math
import re
from dataclasses import replace

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log.series import Choice, Series
from seaair_tracker.formats.boat_log.units import scale, stated_unit, unit_of
from seaair_tracker.formats.table import Column, Table, losses, words
from seaair_tracker.formats.text import WrongFileError, shown
from seaair_tracker.formats.times import parse_times, refuse_rounded, unwrap_clock
from seaair_tracker.records import Array

BAD_CELLS = 0.02  # the share of a column that may be unreadable
_NAMES = {  # the best first
    "time": "timestamp datetime time t stamp utc epoch unixtime gpstime elapsed seconds date",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "east": "east easting x",
    "north": "north northing y",
    "speed": "sog groundspeed speed",
    "heading": "heading hdt hdg yaw psi",
    "roll": "roll heel",
    "pitch": "pitch trim",
    "heave": "heave z",
}
_PLAIN = re.compile(r"true|gps|gnss|boat|vessel|ship|angle|pos|position|unix|utc|over|ground")
# A word that makes a column something else: "roll rate", "wind speed", "target heading".
_OTHER = re.compile(
    r"rate|dot|vel.*|acc.*|err.*|std.*|sd|sigma|var.*|cov.*|dev.*|offset|target|des|desired|cmd"
    r"|command.*|setpoint|sp|nav|wp|waypoint|mission|home|wind|water|current|wave|rudder|engine"
    r"|prop.*|tabs?|sail|gyro|twist|linear|angular|orientation|quat.*|zone|period|ref|speed"
)
_DEGREES = re.compile(
    r"([nsew+-]?) ?(\d+(?:\.\d+)?)(?:[°º: ]+(\d+(?:\.\d+)?)(?:['′\u2019: ]+(\d+(?:\.\d+)?))?)?"
    r"[°º'′\u2019\"″” ]*([nsew]?)"
)


def is_known(name: str, choices: dict[str, Choice]) -> bool:
    return any(choices[q].names(name) or _rank(q, name) for q in _NAMES)


def read_columns(
    table: Table, choices: dict[str, Choice], x_is_north: bool, notes: list[str]
) -> dict[str, Series]:
    """The table's series by quantity, in the order of its rows."""
    time_places = _time_places(table, choices["time"])
    places = _places(table, choices, x_is_north)
    beside = [places[q] + 1 for q in ("latitude", "longitude") if q in places]
    columns = table.columns(
        {*time_places, *places.values(), *(i for i in beside if i < len(table.names))}
    )
    clock, time = _times([columns[place] for place in time_places], choices["time"])
    series, read = {"time": time}, [(clock, time.times)]
    for quantity, place in places.items():
        column = columns[place]
        values = column.numbers()
        if quantity in ("latitude", "longitude"):
            values = _coordinates(column, values, columns.get(place + 1))
        read.append((column, values))
        unit = stated_unit(quantity, column.name)
        series[quantity] = Series(column.name, time.times, values, unit, column.lines)
    notes += table.notes + losses(read, BAD_CELLS)
    return series


def _rank(quantity: str, name: str) -> tuple[int, int] | None:
    """How well a name fits, lowest first: its unexplained words, then its place in `_NAMES`."""
    last = words(re.split(r"\.(?=[^\W\d])", name)[-1])  # of "attitude.roll"
    for place, usual in enumerate(_NAMES[quantity].split()):
        if usual not in last and usual != "".join(last):
            continue
        if any(_OTHER.fullmatch(word) for word in words(name) if word not in usual):
            return None
        extra = [w for w in last if not (w in usual or _PLAIN.fullmatch(w) or unit_of(quantity, w))]
        if not extra or len(usual) > 1:
            return len(extra), place
    return None


def _find(table: Table, quantity: str, choice: Choice) -> int | None:
    key = f"boat.log.columns.{quantity}"
    if choice.is_ignored:
        return None
    if choice.name:
        found = [i for i, name in enumerate(table.names) if choice.names(name)]
        found = [i for i in found if f"[{choice.unit}]" in table.names[i]] or found
        if not found:
            raise InputError(f"{key} names {shown(choice.name)}, but {table.listing()}")
    else:
        ranks = {i: rank for i, name in enumerate(table.names) if (rank := _rank(quantity, name))}
        found = [i for i, rank in ranks.items() if rank == min(ranks.values())]
    if len(found) > 1 and quantity not in ("time", "speed"):  # any clock will do
        one, other = (shown(table.names[i]) for i in found[:2])
        raise InputError(f"both {one} and {other} could be the {quantity}; set {key}")
    return found[0] if found else None


def _places(table: Table, choices: dict[str, Choice], x_is_north: bool) -> dict[str, int]:
    def find(*quantities: str) -> dict[str, int]:
        return {q: place for q in quantities if (place := _find(table, q, choices[q])) is not None}

    def is_axis(quantity: str, letter: str) -> bool:
        return not choices[quantity].name and letter in words(table.names[places[quantity]])

    places = {} if choices["east"].name else find("latitude", "longitude")
    if len(places) < 2:
        places = find("east", "north")
    if len(places) < 2:
        raise WrongFileError(
            "found no position: set boat.log.columns.latitude and .longitude, or .east and .north; "
            + table.listing()
        )
    if x_is_north and "east" in places and is_axis("east", "x"):
        places = {"east": places["north"], "north": places["east"]}
    places |= find("speed", "heading", "roll", "pitch", "heave")
    if "latitude" in places and "heave" in places and is_axis("heave", "z"):
        del places["heave"]  # a GNSS height, whose noise is larger than the waves
    return places


def _time_places(table: Table, choice: Choice) -> list[int]:
    parts = [choice._replace(name=name.strip()) for name in choice.name.split("+")]
    places = [place for part in parts if (place := _find(table, "time", part)) is not None]
    if not places:
        raise WrongFileError(f"found no times: set boat.log.columns.time; {table.listing()}")
    dates = [i for i, name in enumerate(table.names) if "date" in words(name) and i not in places]
    return places if choice.name else dates[:1] + places


def _times(columns: list[Column], choice: Choice) -> tuple[Column, Series]:
    column = columns[-1]
    refuse_rounded(column)
    values = column.numbers()
    if np.isfinite(values).sum() > sum(":" in cell for cell in column.cells):
        unit = choice.unit or stated_unit("time", column.name) or _time_unit(column.name, values)
        if unit == "hhmmss":
            times = unwrap_clock(values - values // 100 * 40 - values // 10_000 * 2400)
        else:
            times = values * scale("time", unit or "s")
    else:
        if len(columns) > 1 and not any(
            re.search(r"\d[-/.]\w+[-/.]\d", c) for c in column.cells[:9]
        ):
            cells = [" ".join(parts) for parts in zip(*(c.cells for c in columns), strict=True)]
            column = replace(column, name=" + ".join(c.name for c in columns), cells=cells)
        unit, times = "clock time", unwrap_clock(parse_times(column.cells, relative=True))
    return column, Series(column.name, times, times, unit)


def _time_unit(name: str, values: Array) -> str:
    """The unit of bare numbers, from their size and their steps; "" if these prove none."""
    values = np.unique(values[np.isfinite(values)])
    steps = np.diff(values)
    size, step = np.median(values), np.median(steps) if len(steps) else 1.0
    for unit, smallest in (("ns", 1e17), ("us", 1e14), ("ms", 1e11), ("s", 3e8)):  # Unix time
        if smallest < size < 20 * smallest or (unit != "s" and size > smallest):
            return unit
    if 20_000 < size < 80_000 and step < 5e-4:  # a spreadsheet's date
        return "day"
    at_minutes = steps[np.diff(values // 100) > 0]
    if (
        size < 240_000
        and len(at_minutes)
        and at_minutes.min() > 40 > step
        and max(values % 100) < 60
    ):
        return "hhmmss"
    if step > 15:
        raise InputError(
            f"{shown(name)} rises by {step:g} a row, in no stated unit; "
            f"set boat.log.columns.time to {shown(name + ' [ms]')}, or [s], [us] or [ns]"
        )
    return ""


def _coordinates(column: Column, values: Array, beside: Column | None) -> Array:
    """Also reads 34°24.357′N, and a hemisphere's letter in the next column."""
    for row in np.flatnonzero(np.isnan(values)):
        values[row] = _degrees(column.cells[row])
    letters = np.array([cell[:2].upper() for cell in beside.cells] if beside else [""])
    return np.where(np.isin(letters, ("S", "W")), -np.abs(values), values)


def _degrees(cell: str) -> float:
    if not (found := _DEGREES.fullmatch(cell[:40].lower().replace(",", "."))):
        return math.nan
    before, degrees, minutes, seconds, after = found.groups()
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if {before, after} & {"s", "w", "-"} else size
