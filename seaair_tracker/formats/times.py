"""Dates and times of day as Unix seconds, read by dateutil. No zone means UTC."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timezone

import numpy as np
from dateutil import parser

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import Column
from seaair_tracker.formats.text import shown
from seaair_tracker.records import Array

MAX_HOURS = 24_000
_RESPELLINGS = (
    (re.compile(r"^(\d{8})[t_ -](\d\d)(\d\d)(?=\d\d)"), r"\1 \2:\3:"),
    (re.compile(r"^(\d{8})[t_ -](\d\d)(\d\d)"), r"\1 \2:\3"),
    # A spreadsheet shows 08:41:18.1 as 41:18.1.
    (re.compile(r"(?<![\d:])(?=\d\d?:\d\d[.,]\d)"), "0:"),
    # dateutil would take UTC+3 for three hours behind UTC, as POSIX does.
    (re.compile(r"utc|gmt|_"), " "),
)
_CLOCK = re.compile(r"([^:]*(?<!\d)\d\d?):([0-5]?\d)(?::((?:[0-5]?\d|60)(?:[.,]\d+)?))?(?![\d:])")
_YEAR_LAST = re.compile(r"(?<![\d:])(?<!\d[-/.])(\d\d?)([-/.]) ?(\d\d?)\2 ?\d")
_ROUNDED = re.compile(r"\d([.,]\d{1,8})?e\+?(0?[89]|1\d)", re.IGNORECASE)
# Whatever a text lacks comes from the default, so two defaults reveal a partial date.
_DEFAULTS = [datetime(2000 + n, n, n, tzinfo=timezone.utc) for n in (1, 3)]


def parse_times(cells: Sequence[str], relative: bool = False) -> Array:
    """Seconds for each cell; NaN where it is no time.

    01/02/2024 is refused unless another cell settles the order of day and month. With `relative`
    only differences matter: dates may be absent, and the order with the shorter span is taken.
    """
    parts = [_split(cell) for cell in cells]
    written = sorted({hour for hour, _ in parts if hour})
    if len(written) > MAX_HOURS:
        raise InputError(f"its times fall in more different hours than the limit of {MAX_HOURS}")
    readings = [{hour: _unix(hour, order) for hour in written} for order in (True, False)]
    hours, other = sorted(readings, key=_implausibility)
    if not relative and _implausibility(hours)[0] == _implausibility(other)[0]:
        for cell, (hour, _) in zip(cells, parts, strict=True):
            if hour and abs(hours[hour] - other[hour]) > 0:
                raise InputError(f"the date {shown(cell)} is ambiguous; write it as YYYY-MM-DD")
    if relative and all(map(math.isnan, hours.values())):
        undated = (hour for hour in written if re.match(r"\W*t?\d\d?:", hour))
        hours = {hour: _unix(f"1970-01-01 {hour}", False) for hour in undated}
    return np.array([hours.get(hour, math.nan) + seconds for hour, seconds in parts])


def parse_time(text: str) -> float:
    """One date, with or without a time of day."""
    if math.isnan(seconds := parse_times([text if _split(text)[0] else f"{text} 00:00"])[0]):
        raise InputError(f"cannot read the time {shown(text)}; write it as YYYY-MM-DD hh:mm")
    return float(seconds)


def refuse_rounded(column: Column) -> None:
    """A spreadsheet saves a long number as it shows it, which leaves many rows with one time."""
    cells = [cell for cell in column.cells if _ROUNDED.fullmatch(cell)]
    if len(cells) > len(column.cells) / 2 >= len(set(cells)):
        raise InputError(
            f"the times in {shown(column.name)} have been rounded to {shown(cells[0])}, as a "
            "spreadsheet does; give the original file, or save it again with all their digits"
        )


def unwrap_clock(times: Array) -> Array:
    """Undo the steps of a clock that shows no date, no a.m. or p.m., or no hour."""
    known = np.isfinite(times)
    steps = np.diff(times[known], prepend=times[known][:1])
    hours = np.round(steps / 3600)
    is_wrap = np.isin(hours, (-24, -12, -1, 12, 24)) & (np.abs(steps - 3600 * hours) < 120)
    result = times.copy()
    result[known] -= 3600 * np.cumsum(hours * is_wrap)
    return result


def _split(cell: str) -> tuple[str, float]:
    """The text of the whole hour, and the seconds past it.

    dateutil takes a minute for a million rows, so it is given each hour only once.
    """
    text = cell[:80].lower()
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    if not (found := _CLOCK.match(text)):
        return "", math.nan
    seconds = 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    return f"{found[1]}:00:00{text[found.end() :]}", seconds


def _unix(text: str, day_first: bool) -> float:
    """NaN unless the date is whole and in that order. A date with points has its day first."""
    date = _YEAR_LAST.search(text)
    day_first = bool(date and (day_first or date[2] == "."))
    with suppress(ValueError, ArithmeticError):
        one, other = (parser.parse(text, default=each, dayfirst=day_first) for each in _DEFAULTS)
        # dateutil changes the order by itself where the one that was asked for gives no date.
        if one == other and (not date or one.month == int(date[3 if day_first else 1])):
            return one.timestamp()
    return math.nan


def _implausibility(hours: dict[str, float]) -> tuple[int, float]:
    known = [value for value in hours.values() if not math.isnan(value)]
    return len(hours) - len(known), max(known, default=0) - min(known, default=0)
