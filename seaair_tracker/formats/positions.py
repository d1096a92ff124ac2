"""Tables of positions: where the receiver really was, and where a hull's scatterers are."""

from pathlib import Path

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import Column, Table, read_table, words
from seaair_tracker.formats.text import reading
from seaair_tracker.formats.times import parse_times
from seaair_tracker.records import Array
from seaair_tracker.settings.world import MAX_SCATTERERS

MAX_MEGABYTES = 50
_UNITS = {"s", "sec", "seconds", "m", "metres", "meters"}
_NAMES = {
    "t": ("t", "time", "stamp", "timestamp"),
    "cr_x": ("crx", "x", "east"),
    "cr_y": ("cry", "y", "north"),
    "cr_z": ("crz", "z", "up"),
}


def read_truth(path: str | Path) -> tuple[Array, Array]:
    """Rising stamps (n,) in seconds, and the receiver's world positions (n, 3) in metres.

    A row with an empty cell is passed over.
    """
    with reading(path, "truth file", MAX_MEGABYTES) as text:
        table = read_table(text, lambda name: any(_bare(name) in n for n in _NAMES.values()))
        time, *axes = table.columns([_index(table, name) for name in _NAMES]).values()
        rows = np.column_stack([_stamps(time), *(axis.numbers() for axis in axes)])
        for column, values in zip((time, *axes), rows.T, strict=True):
            column.complaint(values)
        rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
        if len(rows) < 2:
            raise InputError("it needs at least two complete rows")
        if len(repeated := rows[1:, 0][np.diff(rows[:, 0]) == 0]):
            raise InputError(
                f"it has two positions at t = {repeated[0]:.3f}; were the stamps rounded on saving?"
            )
        return rows[:, 0], rows[:, 1:]


def read_layout(path: str | Path) -> Array:
    """Scatterers (k, 3) in the boat's frame, from columns x, y and z in metres."""
    with reading(path, "layout", 1) as text:
        table = read_table(text, lambda name: _bare(name) in ("x", "y", "z"))
        axes = table.columns([_index(table, name) for name in "xyz"]).values()
        points = np.column_stack([axis.numbers() for axis in axes])
        for axis, values in zip(axes, points.T, strict=True):
            axis.complaint(values)
        if not (3 <= len(points) <= MAX_SCATTERERS and (np.abs(points) <= 100).all()):
            raise InputError(f"it needs 3 to {MAX_SCATTERERS} complete rows, each within 100 m")
        return points


def _bare(name: str) -> str:
    return "".join(word for word in words(name) if word not in _UNITS)


def _index(table: Table, wanted: str) -> int:
    names = [_bare(name) for name in table.names]
    for name in _NAMES.get(wanted, (wanted,)):
        if names.count(name) > 1:
            raise InputError(f"it has more than one column for {wanted}")
        if name in names:
            return names.index(name)
    raise InputError(f"it has no column {wanted}; {table.listing()}")


def _stamps(column: Column) -> Array:
    stamps = column.numbers()
    if np.isnan(stamps).all():
        return parse_times(column.cells)
    # ROS tools export nanoseconds, and no stamp in seconds is that large.
    return stamps / 1e9 if np.nanmedian(stamps) > 1e17 else stamps
