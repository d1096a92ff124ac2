"""`array.codebook`: a table of index, x_deg and y_deg, and optionally nx and ny."""

from itertools import islice

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import Column, read_table, words
from seaair_tracker.formats.text import reading, shown, tell
from seaair_tracker.models.codebook import Codebook
from seaair_tracker.records import Array
from seaair_tracker.settings.radio import ArraySettings

MAX_BEAMS, MAX_INDEX = 65_536, 2**31 - 1
_NAMES = {"index": "index", "xdeg": "x_deg", "ydeg": "y_deg", "nx": "nx", "ny": "ny"}


def read_codebook(array: ArraySettings, notices: list[str] | None = None) -> Codebook | None:
    """None if the array takes any beam. A one-row array needs no angle across its row."""
    if not array.codebook:
        return None
    with reading(array.codebook, "codebook", 10) as text:
        table = read_table(text, lambda name: bool(_name(name)))
        names = [_name(name) for name in table.names]
        needed = ["index", *["x_deg"] * (array.nx > 1), *["y_deg"] * (array.ny > 1)]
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
                _require(angles, np.abs(values) <= 90, "an angle from -90 to 90 degrees")
                cosines[:, axis] = np.sin(np.radians(values))
            counts = columns.get(f"n{name}")
            sides[:, axis] = _whole(counts, 1, size, blank=size) if counts else size
        if len(beyond := np.flatnonzero((cosines**2).sum(axis=1) > 1 + 1e-9)):
            raise InputError(
                f"line {index.lines[beyond[0]]}: no direction has these two angles, since the "
                "squares of their sines add up to more than 1"
            )
    unread = [label for label, name in zip(table.names, names, strict=True) if label and not name]
    if unread:
        note = f"these columns are not read: {', '.join(map(shown, unread[:30]))}"
        tell(notices, f"codebook {array.codebook}", [note])
    return Codebook(indices, cosines, sides, array.spacing)


def _name(label: str) -> str:
    """The column that a label names, or ""."""
    parts = ["deg" if word.startswith("deg") else word for word in words(label)]
    return _NAMES.get("".join(dict.fromkeys(parts)), "")


def _whole(column: Column, low: int, high: int, blank: float = np.nan) -> Array:
    values = np.where([not cell for cell in column.cells], blank, column.numbers())
    is_valid = (values >= low) & (values <= high) & (values == np.round(values))
    _require(column, is_valid, f"a whole number from {low} to {high}")
    return values.astype(int)


def _require(column: Column, is_valid: Array, wanted: str) -> None:
    if not is_valid.all():
        row = int(is_valid.argmin())
        cell = shown(column.cells[row])
        raise InputError(
            f"line {column.lines[row]}: {shown(column.name)} must be {wanted}, not {cell}"
        )
