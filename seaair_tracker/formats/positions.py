"""Tables of positions: where the receiver really was, and where a hull's scatterers are."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log.cleaning import MAX_SPEED
from seaair_tracker.formats.boat_log.units import scale, stated_unit, unit_of
from seaair_tracker.formats.table import Column, Table, losses, read_table, words
from seaair_tracker.formats.text import WrongFileError, counted, reading, shown, tell
from seaair_tracker.formats.times import parse_times, refuse_rounded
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


def read_truth(path: str | Path, notices: list[str] | None = None) -> tuple[Array, Array]:
    """Rising stamps (n,) in seconds, and the receiver's world positions (n, 3) in metres.

    A row with an empty cell is passed over, and told of in `notices`.
    """
    with reading(path, "truth file", MAX_MEGABYTES, "a table of t, cr_x, cr_y and cr_z") as text:
        table = read_table(text, lambda name: any(_is(name, wanted) for wanted in _NAMES))
        time, *axes = table.columns([_index(table, name) for name in _NAMES]).values()
        rows = np.column_stack([_stamps(time), *map(_metres, axes)])
        notes = table.notes + losses(zip((time, *axes), rows.T, strict=True))
        rows = np.unique(rows[np.isfinite(rows).all(axis=1)], axis=0)
        if len(rows) < 2:
            raise InputError("; ".join(["it needs at least two complete rows", *notes]))
        if len(repeated := rows[1:, 0][np.diff(rows[:, 0]) == 0]):
            raise InputError(
                f"it has two positions at t = {repeated[0]:.3f}; were the stamps rounded on saving?"
            )
    steps = np.diff(rows, axis=0)
    speed = np.median(np.hypot(steps[:, 1], steps[:, 2]) / steps[:, 0])
    if speed > MAX_SPEED or 0 < speed < 1e-2:
        notes.append(
            f"Warning: its receiver moves at {speed:.2g} m/s; degrees will not do, and other "
            "units than s and m go in the header, as in `t [ms]` or `x [mm]`"
        )
    if {"cr_x", "sigma_x", "status"} <= set(table.names):
        notes.append("Warning: it is a run's epochs.csv, whose cr_x, cr_y and cr_z are estimates")
    tell(notices, f"truth file {path}", notes)
    return rows[:, 0], rows[:, 1:]


def read_layout(path: str | Path, notices: list[str] | None = None) -> Array:
    """Scatterers (k, 3) in the boat's frame, from columns x, y and z in metres."""
    with reading(path, "layout", 1, "a table of x, y and z") as text:
        table = read_table(text, lambda name: any(_is(name, axis) for axis in "xyz"))
        axes = list(table.columns([_index(table, name) for name in "xyz"]).values())
        points = np.column_stack([_metres(axis) for axis in axes])
        notes = table.notes + losses(zip(axes, points.T, strict=True))
        advice = "give metres from the boat's origin, or a unit, as in `x [mm]`"
        if far := [axes[0].lines[i] for i in np.flatnonzero(np.abs(points).max(axis=1) > 100)]:
            raise InputError(f"it has {counted(far, 'point(s) over 100 m out')}; {advice}")
        points = points[np.isfinite(points).all(axis=1)]
        if not 3 <= len(points) <= MAX_SCATTERERS:
            cause = f"it needs 3 to {MAX_SCATTERERS} complete rows, not {len(points)}"
            raise InputError("; ".join([cause, *notes]))
    if any(_is(name, "t") for name in table.names):
        notes.append("Warning: it has times, as a track has, but each row is taken for a scatterer")
    if (away := np.hypot(*points[:, :2].T).min()) > max(np.ptp(points, axis=0).max(), 10):
        notes.append(f"Warning: its nearest point is {away:.0f} m out; {advice}")
    tell(notices, f"layout {path}", notes)
    return points


def _is(name: str, wanted: str) -> tuple[bool, int] | None:
    """How well a column's name fits, lowest first: seconds and metres, then the usual names."""
    parts = [word for word in words(name) if word not in _UNITS]
    bare = "".join(word for word in parts if not unit_of("time" if wanted == "t" else "east", word))
    usual = _NAMES.get(wanted, (wanted,))
    return (bare != "".join(parts), usual.index(bare)) if bare in usual else None


def _index(table: Table, wanted: str) -> int:
    ranks = {i: rank for i, name in enumerate(table.names) if (rank := _is(name, wanted))}
    found = [i for i, rank in ranks.items() if rank == min(ranks.values())]
    if len(found) > 1:
        raise InputError(f"it has more than one column for {wanted}")
    if found:
        return found[0]
    if wanted != "t" and any({"lat", "latitude"} & set(words(name)) for name in table.names):
        frame = "the `map` frame" if wanted in _NAMES else "the boat's frame"
        raise InputError(f"it has latitudes, as a boat log has; give x, y and z in m, in {frame}")
    raise WrongFileError(f"it has no column {wanted}; {table.listing()}")


def _metres(column: Column) -> Array:
    return column.numbers() * scale("east", stated_unit("east", column.name) or "m")


def _stamps(column: Column) -> Array:
    refuse_rounded(column)
    stamps = column.numbers()
    if np.isnan(stamps).all():
        return parse_times(column.cells)
    if (unit := stated_unit("time", column.name)) not in ("", "s"):
        return stamps * scale("time", unit)
    size, span = np.nanmedian(stamps), np.nanmax(stamps) - np.nanmin(stamps)
    if not unit and 20_000 < size < 80_000 and 0 < span < 5e-4 * len(stamps):
        raise InputError(
            f"{shown(column.name)} looks like a spreadsheet's count of days; "
            "save it as YYYY-MM-DD hh:mm:ss, or if it is in seconds, name it `t [s]`"
        )
    # ROS tools export nanoseconds and PX4 microseconds, and no stamp in seconds is that large.
    return stamps / next((count for count in (1e9, 1e6, 1e3) if size > 1e8 * count), 1)


def read_truths(
    path: str | Path | None, boats: Sequence[str], notices: list[str]
) -> dict[str, tuple[Array, Array]]:
    """By each boat's name. For a fleet, `path` is a folder that holds NAME/truth.csv."""
    if not (path and boats):
        return {"": read_truth(path, notices)} if path else {}
    if not Path(path).expanduser().is_dir():
        raise InputError(f"a fleet's truth is a folder with {boats[0]}/truth.csv, not {path}")
    return {name: read_truth(Path(path, name, "truth.csv"), notices) for name in boats}
