"""Wave spectra from the US National Data Buoy Center (NDBC).

A historical `swden` file has the frequencies in its header. A real-time `data_spec` file has each
in brackets after its density. Both use hertz, m²/Hz and UTC.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import number
from seaair_tracker.formats.text import WrongFileError, counted, reading, shown, tell
from seaair_tracker.formats.times import parse_time
from seaair_tracker.records import Array

MAX_MEGABYTES = 20
MAX_HOURS_AWAY = 3
MAX_HEIGHT = 20.0  # m
_MISSING = 999.0
_SATURATED = 5e-4  # m²·Hz⁴: wind waves break near this / f⁵ (Phillips)
_HEADER = re.compile(r"^[# \t\"]*(?:yy|yyyy|year)\W+mm\W+dd\W+hh(\W+m[mn])?\b(.*)", re.I | re.M)


class Spectrum(NamedTuple):
    time: str  # of the row, as 2018-01-01T00:40Z
    frequencies: Array  # rad/s, rising
    density: Array  # m²·s/rad


class _Row(NamedTuple):
    time: datetime
    line: int
    cells: list[str]


def read_spectrum(path: str | Path, time: str = "", notices: list[str] | None = None) -> Spectrum:
    """The complete row nearest to `time`, or with no time the file's first."""
    with reading(path, "sea spectrum", MAX_MEGABYTES, "NDBC's swden or data_spec") as text:
        if not text.strip():
            raise InputError("it is empty")
        if not (header := _HEADER.search(text)):
            raise WrongFileError("it has no NDBC header, which starts `#YY MM DD hh`")
        body = text[header.start(2) :]
        if not re.search(r"\.\d", body):  # then its commas are decimal
            body = body.replace(",", ".")
        labels, *lines = re.sub(r'[,;"()]', " ", body).split("\n")
        first_line = text.count("\n", 0, header.start(2)) + 2
        hertz = _frequencies(labels.split())
        lost: dict[str, list[int]] = defaultdict(list)
        rows = list(_rows(lines, first_line, 5 if header[1] else 4, lost))
        if not rows:
            raise InputError("it has no rows below the header")
        for row in _near(rows, time) if time else rows:
            frequencies, density = _values(hertz, row)
            if np.all(density < _MISSING):
                break
            lost["row(s) with missing values"].append(row.line)
        else:
            raise InputError(f"every row{f' near {time}' if time else ''} has missing values")
        spectrum = _checked(row, frequencies, density)
    notes = [f"skipped: {counted(at, what)}" for what, at in lost.items()]
    tail = (density * frequencies**5)[frequencies >= 0.3] / _SATURATED
    if len(tail) and np.median(tail) > 5:
        notes.append(
            f"Warning: line {row.line} has {np.median(tail):.0f} times the energy at which short "
            "waves break; is it a file of r1 or r2, or in other units than Hz and m²/Hz?"
        )
    tell(notices, f"sea spectrum {path}", notes)
    return spectrum


def _frequencies(labels: list[str]) -> Array | None:
    """The header's, or None where each row has its own."""
    if labels and labels[0].lower().startswith("sep"):
        return None
    if "WVHT" in map(str.upper, labels):
        raise InputError(
            "it is a buoy's summary, with no spectrum; give its swden or data_spec file, or set "
            "sea.significant_height to WVHT and sea.peak_period to the dominant period"
        )
    hertz = np.array([number(label) for label in labels])
    if np.isnan(hertz).any():
        raise InputError(
            f"its header has {shown(labels[np.argmax(np.isnan(hertz))])} for a frequency; "
            "give the buoy's spectral wave density file (swden or data_spec)"
        )
    return hertz


def _rows(
    lines: list[str], first_line: int, time_fields: int, lost: dict[str, list[int]]
) -> Iterator[_Row]:
    for line, text in enumerate(lines, first_line):
        cells = text.split(maxsplit=time_fields)
        if not cells or cells[0][0] == "#" or _HEADER.match(text):
            continue
        if not cells[0][0].isdigit():
            lost["line(s) with no time"].append(line)
            continue
        try:
            year, month, day, hour, minute, *_ = [int(float(c)) for c in cells[:time_fields]] + [0]
            year += 1900 if 70 <= year < 100 else 2000 if year < 70 else 0
            time = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
        except (ValueError, OverflowError):
            raise InputError(f"line {line}: {shown(text)} does not start with a time") from None
        yield _Row(time, line, cells[time_fields:])


def _near(rows: list[_Row], time: str) -> list[_Row]:
    try:
        wanted = parse_time(time)
    except InputError as error:
        raise InputError(f"sea.spectrum_time: {error}") from None

    def hours_away(row: _Row) -> float:
        return abs(row.time.timestamp() - wanted) / 3600

    if near := [row for row in rows if hours_away(row) <= MAX_HOURS_AWAY]:
        return sorted(near, key=hours_away)
    raise InputError(
        f"no row is within {MAX_HOURS_AWAY} h of sea.spectrum_time {shown(time)}; they run from "
        f"{_spelt(min(rows))} to {_spelt(max(rows))}, and the nearest is "
        f"{_spelt(min(rows, key=hours_away))}"
    )


def _values(hertz: Array | None, row: _Row) -> tuple[Array, Array]:
    """A row's frequencies and densities, as the file has them."""
    cells = "".join(row.cells).split()
    values = np.array([_MISSING if cell.upper() == "MM" else number(cell) for cell in cells])
    if not np.isfinite(values).all():
        bad = cells[np.argmin(np.isfinite(values))]
        raise InputError(f"line {row.line}: cannot read {shown(bad)}")
    density = values
    if hertz is None:  # the swell's separation frequency is first
        hertz, density = values[2::2], values[1::2]
    if len(density) != len(hertz):
        raise InputError(f"line {row.line} has {len(density)} values for {len(hertz)} frequencies")
    return hertz, density


def _checked(row: _Row, hertz: Array, density: Array) -> Spectrum:
    if len(hertz) < 2 or np.any(np.diff(hertz, prepend=0) < 1e-6) or hertz[-1] > 10:
        raise InputError("it needs two or more frequencies that rise from above 0 to at most 10 Hz")
    if density.min() < 0:
        raise InputError(f"line {row.line} has a negative density")
    height = 4 * math.sqrt(np.diff(hertz) @ (density[1:] + density[:-1]) / 2)
    if height > MAX_HEIGHT:
        raise InputError(
            f"line {row.line} gives waves of {height:.0f} m, past the limit of {MAX_HEIGHT:g} m; "
            "is it a file of directions rather than of densities?"
        )
    return Spectrum(_spelt(row), hertz * math.tau, density / math.tau)


def _spelt(row: _Row) -> str:
    return f"{row.time:%Y-%m-%dT%H:%MZ}"
