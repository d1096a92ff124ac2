"""A bench sweep: the power of each beam at each angle of a turntable, as a long or a wide table."""

import re
from pathlib import Path

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.codebook import MAX_INDEX, require
from seaair_tracker.formats.table import Column, losses, number, read_table, words
from seaair_tracker.formats.text import reading, shown, tell
from seaair_tracker.records import Array

MAX_READINGS = 1_000_000
# A column has the first role that one of its words names.
ROLES = {
    "condition": "freq frequency ghz mhz hz pol polarization polarisation",
    "elevation": "el elev elevation tilt pitch",
    "azimuth": "az azi azim azimuth pan yaw angle theta phi deg degrees rad",
    "power": "power pwr gain rssi rsrp snr level eirp s21 magnitude db dbm dbi mw",
    "beam": "beam sector awv codeword index",
}
LINEAR, DECIBELS = {"w", "mw", "uw", "lin", "linear"}, {"db", "dbm", "dbi"}
EXPECTED = (
    "it needs the columns azimuth_deg, beam and power_db, or one column for each beam or each "
    "azimuth"
)
_NUMBER = re.compile(r"[-+−]?\d+(?:[.,]\d+)?")


def read_sweep(path: str | Path, unit: str = "", notices: list[str] | None = None) -> Array:
    """A row for each reading: the beam's index, the azimuth and elevation in degrees, and dB.

    `unit` is "db" or "linear", for powers whose columns name none.
    """
    with reading(path, "sweep", 50) as text:
        if text.count("\n") > MAX_READINGS + 100:
            raise InputError(f"it has more readings than the limit of {MAX_READINGS}")
        table = read_table(text, lambda name: bool(_role(name)))
        places, powers = _layout(table.names, table.listing())
        if len(powers) * (text.count("\n") - 100) > MAX_READINGS:
            raise InputError(f"it has more readings than the limit of {MAX_READINGS}")
        conditions = [i for i, name in enumerate(table.names) if _role(name) == "condition"]
        columns = table.columns([*places.values(), *powers, *conditions])
        if table.notes:
            raise InputError(table.notes[0].partition(": ")[2].replace("row", "suspect row", 1))
        for column in map(columns.__getitem__, conditions):
            if len({*column.cells} - {""}) > 1:
                raise InputError(f"{shown(column.name)} has several values; give a sweep of one")
        known = {role: _coordinate(columns[place], role) for role, place in places.items()}
        values = [(columns[place], columns[place].numbers()) for place in powers]
        notes, blocks = losses(values), []
        for own, (_, power) in zip(powers.values(), values, strict=True):
            parts = ((known | own).get(role, 0.0) for role in ("beam", "azimuth", "elevation"))
            blocks.append(np.column_stack(np.broadcast_arrays(*parts, power)))
        readings = np.vstack(blocks)
        readings = readings[np.isfinite(readings[:, 3])]
        readings[:, 3] = _decibels(readings[:, 3], values[0][0].name, unit)
    if unread := [n for i, n in enumerate(table.names) if n and i not in columns]:
        notes.append(f"these columns are not read: {', '.join(map(shown, unread[:30]))}")
    tell(notices, f"sweep {path}", notes)
    return readings


def _role(name: str) -> str:
    own = {*words(name)}
    return next((role for role, known in ROLES.items() if own & {*known.split()}), "")


def _layout(names: list[str], listing: str) -> tuple[dict[str, int], dict[int, dict[str, float]]]:
    """The column of each coordinate, and each column of powers with the coordinate in its name."""
    numbered = {i: found[-1] for i, name in enumerate(names) if (found := _NUMBER.findall(name))}
    is_wide, places = len(numbered) > 1, dict[str, int]()
    for place, role in enumerate(map(_role, names)):
        if role and role != "condition" and not (is_wide and place in numbered):
            if role in places:
                both = f"{shown(names[places[role]])} and {shown(names[place])}"
                raise InputError(f"both {both} may be the {role}; remove or rename one")
            places[role] = place
    has_angle = bool(places.keys() & {"azimuth", "elevation"})
    if has_angle and places.keys() >= {"beam", "power"}:
        power = places.pop("power")
        return places, {power: {}}
    in_rows = places.keys() - {"elevation"} if len(places) > 1 else places.keys()
    if not is_wide or in_rows not in ({"beam"}, {"azimuth"}, {"elevation"}):
        raise InputError(f"{EXPECTED}; {listing}")
    values = {place: number(text.replace(",", ".")) for place, text in numbered.items()}
    role = "azimuth" if "beam" in places else "beam"
    if role == "beam":  # the hyphen in "beam-3" is no sign
        values = {place: abs(value) for place, value in values.items()}
    if len({*values.values()}) < len(values) or (
        role == "beam" and any(np.mod([*values.values()], 1))
    ):
        raise InputError(f"each column of powers must name another {role}; {listing}")
    return places, {place: {role: value} for place, value in values.items()}


def _coordinate(column: Column, role: str) -> Array:
    values = column.numbers()
    if role == "beam":
        is_whole = (values >= 0) & (values <= MAX_INDEX) & (values == values.round())
        require(column, is_whole, "a whole number from 0 up")
        return values
    values = np.degrees(values) if "rad" in words(column.name) else values
    require(column, np.abs(values) <= 360, "an angle from -360 to 360 degrees")
    return values


def _decibels(values: Array, name: str, unit: str) -> Array:
    own = {*words(name)}
    unit = unit or ("db" if own & DECIBELS else "linear" if own & LINEAR else "")
    if not len(values):
        raise InputError("it has no power that can be read")
    if not unit and values.min() >= 0:
        raise InputError("its powers have no unit, and none is negative; give --unit db or linear")
    if unit == "linear" and values.min() < 0:
        raise InputError(
            f"a linear power cannot be {values.min():g}; if it is in dB, give --unit db"
        )
    return (
        10 * np.log10(np.maximum(values, 1e-9 * values.max() + 1e-300))
        if unit == "linear"
        else values
    )
