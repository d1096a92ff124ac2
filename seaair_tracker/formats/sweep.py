"""A bench sweep: the power of each beam at each angle of a turntable, as a long or a wide table."""

import re
import unicodedata
from itertools import islice
from pathlib import Path

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.codebook import MAX_INDEX, require
from seaair_tracker.formats.table import HEADER_WITHIN, Column, Table, losses, read_table, words
from seaair_tracker.formats.text import WrongFileError, reading, shown, tell
from seaair_tracker.records import Array

MAX_READINGS = 1_000_000
UNREADABLE_SHARE = 0.01  # of a column's cells, which may hold text and are then skipped
AMPLITUDES = "s21 magnitude mag amplitude"
# A column has the first role that one of its words names.
ROLES = {
    "": "phase temp temperature time start stop step",
    "elevation": "el elev elevation tilt pitch",
    "azimuth": "az azi azim azimuth pan yaw angle theta phi deg degrees rad",
    "power": f"power pwr gain rssi rsrp snr level eirp db dbm dbi mw {AMPLITUDES}",
    "condition": "freq frequency ghz mhz hz pol polarization polarisation",
    "beam": "beam sector awv codeword",
    "index": "index",  # it is the beam's only where nothing else is, since it may count the rows
}
COORDINATES = "beam", "azimuth", "elevation"
EXPECTED = "the columns azimuth_deg, beam and power_db, or a column for each beam or each angle"
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")


def read_sweep(path: str | Path, unit: str = "", notices: list[str] | None = None) -> Array:
    """A row for each reading: the beam's index, the azimuth and elevation in degrees, and dB.

    `unit` is "db" or "linear". Without it, the name of the column of powers gives the unit.
    """
    with reading(path, "sweep", 50, EXPECTED) as text:
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        # A title such as "Beam sweep" has as many known names as a header such as "beam,-5,0,5".
        titles = {line.strip(' \t,;|"#') for line in text.split("\n", HEADER_WITHIN)[:-1]}
        table = read_table(text, lambda name: _role(name) in COORDINATES and name not in titles)
        places, powers = _layout(table)
        if next(islice(table.rows(), MAX_READINGS // len(powers), None), None):
            raise InputError(f"it has more readings than the limit of {MAX_READINGS}")
        conditions = [i for i, name in enumerate(table.names) if _role(name) == "condition"]
        conditions = [place for place in conditions if place not in powers]
        # A row with a cell too many may have its power in another column.
        columns = table.columns([*places.values(), *powers, *conditions], strict=True)
        for column in (columns[place] for place in conditions):
            if len({*column.cells} - {""}) > 1:
                raise InputError(f"{shown(column.name)} has several values; give a sweep of one")
        known = {role: _coordinate(columns[place], role) for role, place in places.items()}
        values = [(columns[place], columns[place].numbers()) for place in powers]
        read = [(columns[places[role]], each) for role, each in known.items()] + values
        notes, blocks = table.notes + losses(read, UNREADABLE_SHARE), []
        for own, (_, power) in zip(powers.values(), values, strict=True):
            parts = ((known | own).get(role, 0.0) for role in COORDINATES)
            blocks.append(np.column_stack(np.broadcast_arrays(*parts, power)))
        readings = np.vstack(blocks)
        readings = readings[np.isfinite(readings).all(axis=1)]
        readings[:, 3] = _decibels(readings[:, 3], values[0][0].name, unit)
    if unread := [name for i, name in enumerate(table.names) if name and i not in columns]:
        notes.append(f"these columns are not read: {', '.join(map(shown, unread[:30]))}")
    tell(notices, f"sweep {path}", notes)
    return readings


def _names(label: str, known: str) -> bool:
    """Whether it has one of the `known` words. `words` alone would split "dBm" at its capital."""
    return not {*words(label), *words(label.lower())}.isdisjoint(known.split())


def _role(label: str) -> str:
    parts = re.split(r"[\\/]", label)  # a corner such as "beam\angle" names the rows first
    return next((role for part in parts for role in ROLES if _names(part, ROLES[role])), "")


def _layout(table: Table) -> tuple[dict[str, int], dict[int, dict[str, float]]]:
    """The column of each coordinate, and each column of powers with the coordinate in its name."""
    names, series = table.names, _series(table.names)
    places: dict[str, int] = {}
    for place, role in enumerate(map(_role, names)):
        if role not in ("", "condition") and place not in series:
            if role in places:
                both = f"{shown(names[places[role]])} and {shown(names[place])}"
                raise InputError(f"both {both} may be the {role}; remove or rename one")
            places[role] = place
    index, power = places.pop("index", None), places.pop("power", None)
    has_angle = bool(places.keys() - {"beam"})
    if index is not None and not (series and has_angle):
        places.setdefault("beam", index)
    if has_angle and "beam" in places and power is not None:
        return places, {power: {}}
    role = next((each for each in COORDINATES if each not in places), "")
    if series and _role(names[min(series)]) == "elevation":
        role = "elevation"
    if not (series and places and role) or role in places or "beam" not in (role, *places):
        raise WrongFileError(f"it lacks an angle, a beam or a power; {table.listing()}")
    values = Column("", [*series.values()], []).numbers()
    if role == "beam":
        values = np.abs(values)  # the hyphen in "beam-3" is no sign
    if len(np.unique(values)) < len(values) or (role == "beam" and (values % 1).any()):
        raise InputError(f"each column of powers must name another {role}; {table.listing()}")
    return places, {place: {role: value} for place, value in zip(series, values, strict=True)}


def _series(names: list[str]) -> dict[int, str]:
    """The largest group of columns whose names differ only in a number, and that number."""
    groups: dict[tuple[str, ...], dict[int, list[str]]] = {}
    for place, name in enumerate(names):
        if numbers := _NUMBER.findall(name):
            pattern = tuple(words(_NUMBER.sub(" 0 ", name.lower())))
            groups.setdefault((*pattern, str(len(numbers))), {})[place] = numbers
    group = max(groups.values(), key=len, default={})
    if len(group) < 2:
        return {}
    varied = max(zip(*group.values(), strict=True), key=lambda numbers: len({*numbers}))
    return dict(zip(group, varied, strict=True))


def _coordinate(column: Column, role: str) -> Array:
    values = column.numbers()
    if role == "beam":
        is_whole = (values >= 0) & (values <= MAX_INDEX) & (values == values.round())
        require(column, is_whole | np.isnan(values), "a whole number from 0 up")
        return values
    values = np.degrees(values) if _names(column.name, "rad radians") else values
    require(column, ~(np.abs(values) > 360), "an angle from -360 to 360 degrees")
    return values


def _decibels(values: Array, name: str, unit: str) -> Array:
    if not len(values):
        raise InputError("it has no power that can be read")
    if unit == "db" or (not unit and _names(name, "db dbm dbi dbw")):
        return values
    if not (unit or _names(name, "w mw uw lin linear")):
        if values.min() < 0:
            return values
        raise InputError("its powers have no unit, and none is negative; give --unit db or linear")
    if values.min() < 0:
        raise InputError(f"a linear power cannot be {values.min():g}; for dB, give --unit db")
    decibels: Array = np.log10(np.maximum(values, 1e-30)) * (20 if _names(name, AMPLITUDES) else 10)
    return decibels
