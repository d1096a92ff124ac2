"""`array.codebook`: a table of index, x_deg and y_deg, and optionally nx and ny or patterns."""

from itertools import islice

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import Column, number, read_table, words
from seaair_tracker.formats.text import WrongFileError, reading, shown, tell
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.models.patterns import Patterns
from seaair_tracker.records import Array
from seaair_tracker.settings.radio import ArraySettings

MAX_BEAMS, MAX_INDEX = 65_536, 2**31 - 1
_NAMES = {"index": "index", "xdeg": "x_deg", "ydeg": "y_deg", "nx": "nx", "ny": "ny"}
MEASURED = "azimuths_deg", "elevations_deg", "pattern_db"  # each cell holds a list in brackets
_NAMES |= {name.replace("_", ""): name for name in MEASURED}


def read_codebook(array: ArraySettings, notices: list[str] | None = None) -> Codebook | None:
    """None if the array takes any beam. A one-row array needs no angle across its row."""
    if not array.codebook:
        return None
    with reading(array.codebook, "codebook", 10, "the columns index, x_deg and y_deg") as text:
        table = read_table(text, lambda name: bool(_name(name)))
        names = [_name(name) for name in table.names]
        if not any(names):
            raise WrongFileError(f"it has no column index; {table.listing()}")
        needed = ["index", *["x_deg"] * (array.nx > 1), *["y_deg"] * (array.ny > 1)]
        needed += MEASURED if {*MEASURED} & {*names} else ()
        for name in _NAMES.values():
            if names.count(name) > 1 or (name in needed and name not in names):
                count = "more than one" if name in names else "no"
                raise InputError(f"it has {count} column {name}; {table.listing()}")
        if next(islice(table.rows(), MAX_BEAMS, None), None):
            raise InputError(f"it has more rows than the limit of {MAX_BEAMS}")
        found = table.columns(place for place, name in enumerate(names) if name)
        if table.notes:  # a beam that was read wrongly would be selected all the same
            raise InputError(table.notes[0].partition(": ")[2].replace("row", "suspect row", 1))
        columns = {names[place]: column for place, column in found.items()}
        indices = _whole(index := columns["index"], 0, MAX_INDEX)
        order = np.argsort(indices, kind="stable")
        if len(repeats := np.flatnonzero(np.diff(indices[order]) == 0)):
            first, second = order[repeats[0] : repeats[0] + 2]
            lines = f"lines {index.lines[first]} and {index.lines[second]}"
            raise InputError(f"index {indices[first]} is repeated, on {lines}")
        cosines, sides = np.zeros((len(indices), 2)), np.empty((len(indices), 2), int)
        for axis, (name, size) in enumerate((("x", array.nx), ("y", array.ny))):
            if angles := columns.get(f"{name}_deg"):
                values = angles.numbers()
                require(angles, np.abs(values) <= 90, "an angle from -90 to 90 degrees")
                cosines[:, axis] = np.sin(np.radians(values))
            counts = columns.get(f"n{name}")
            sides[:, axis] = _whole(counts, 1, size, blank=size) if counts else size
        if len(beyond := np.flatnonzero((cosines**2).sum(axis=1) > 1 + 1e-9)):
            raise InputError(
                f"line {index.lines[beyond[0]]}: no direction has these two angles, since the "
                "squares of their sines add up to more than 1"
            )
        patterns = _patterns(*map(columns.__getitem__, MEASURED)) if MEASURED[0] in names else None
    if patterns:
        sides = np.where(patterns.is_swept, patterns.sides(sides, array.spacing), sides)
    unread = [label for label, name in zip(table.names, names, strict=True) if label and not name]
    if unread:
        note = f"these columns are not read: {', '.join(map(shown, unread[:30]))}"
        tell(notices, f"codebook {array.codebook}", [note])
    return Codebook(indices, cosines, sides, array.spacing, patterns)


def measured_table(indices: Array, patterns: Patterns) -> tuple[list[str], list[list[object]]]:
    """The header and the rows of a codebook with these patterns."""
    angles = (np.degrees(np.arcsin(patterns.lobes()[0])).round(4) + 0).tolist()
    each = zip(indices.tolist(), angles, patterns.decibels, strict=True)
    rows = [[index, *aim, "", "", _listed(table)] for index, aim, table in each]
    rows[0][3:5] = _listed(patterns.azimuths), _listed(patterns.elevations)
    return ["index", "x_deg", "y_deg", *MEASURED], rows


def _listed(values: Array) -> str:
    return f"[{' '.join(f'{value + 0:g}' for value in values.ravel().tolist())}]"


def _numbers(cell: str) -> Array:
    return np.array([*map(number, cell.strip("[]").split())])


def _patterns(azimuths: Column, elevations: Column, gains: Column) -> Patterns:
    grids, tables = (_grid(azimuths), _grid(elevations)), [*map(_numbers, gains.cells)]
    count = len(grids[0]) * len(grids[1])
    is_whole = np.array([len(each) == count and (np.abs(each) <= 200).all() for each in tables])
    require(gains, is_whole, f"a list of {count} gains in dB")
    decibels = np.reshape(tables, (len(tables), len(grids[0]), -1))
    return Patterns(*grids, decibels - decibels.max())


def _grid(column: Column) -> Array:
    """All the beams share these angles, so one row is enough to list them."""
    listed = max(column.cells, key=len)
    angles = _numbers(listed)
    is_valid = len(angles) > 0 and (np.diff(angles) > 0).all() and (np.abs(angles) <= 90).all()
    is_wrong = np.array([cell == listed and not is_valid for cell in column.cells])
    require(column, ~is_wrong, "a list of rising angles from -90 to 90 degrees")
    is_same = np.array([cell in ("", listed) for cell in column.cells])
    require(column, is_same, "empty, or the same as in the other rows")
    return angles


def _name(label: str) -> str:
    """The column that a label names, or ""."""
    parts = ["deg" if word.startswith("deg") else word for word in words(label)]
    return _NAMES.get("".join(dict.fromkeys(parts)), "")


def _whole(column: Column, low: int, high: int, blank: float = np.nan) -> Array:
    values = np.where([not cell for cell in column.cells], blank, column.numbers())
    is_valid = (values >= low) & (values <= high) & (values == np.round(values))
    require(column, is_valid, f"a whole number from {low} to {high}")
    return values.astype(int)


def require(column: Column, is_valid: Array, wanted: str) -> None:
    if not is_valid.all():
        row = int(is_valid.argmin())
        cell = shown(column.cells[row])
        raise InputError(
            f"line {column.lines[row]}: {shown(column.name)} must be {wanted}, not {cell}"
        )
