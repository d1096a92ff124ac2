"""Dates and times of day in their usual spellings, as Unix seconds. No zone means UTC."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.text import shown
from seaair_tracker.records import Array

DAY = 86_400.0
_CLOCK = re.compile(
    r"t?(?<!\d)(\d\d?):(\d\d?)(?::(\d\d?))?([.,]\d+)?(?!\d) ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?(?![-/.\d]))?"
)
_COMPACT = re.compile(r"^(\d{8})[t_ -](\d\d)(\d\d)(\d\d)?")


def parse_times(cells: Sequence[str], relative: bool = False) -> Array:
    """Seconds for each cell; NaN where it is no time.

    01/02/2024 is refused unless another cell settles the order of day and month. With `relative`
    only differences matter: dates may be absent, and the order with the shorter span is taken.
    """
    parts = [_split(cell) for cell in cells]
    written = {day for day, clock in parts if day and not math.isnan(clock)}
    if len(written) > 1000:
        raise InputError(f"it has over 1000 different dates, such as {shown(min(written))}")
    readings = [{day: _midnight(day, order) for day in written} for order in (True, False)]
    days, other = sorted(readings, key=_implausibility)
    if not relative and _implausibility(days)[0] == _implausibility(other)[0]:
        for day in sorted(written):
            if abs(days[day] - other[day]) > 0:
                raise InputError(f"the date {shown(day)} is ambiguous; write it as YYYY-MM-DD")
    if relative and len(written) == 0:
        days[""] = 0.0
    return np.array([days.get(day, math.nan) + clock for day, clock in parts])


def parse_time(text: str) -> float:
    """One date, with or without a time of day."""
    seconds = parse_times([text])[0]
    if math.isnan(seconds):
        seconds = parse_times([text + " 00:00"])[0]
    if math.isnan(seconds):
        raise InputError(f"cannot read the time {shown(text)}; write it as YYYY-MM-DD hh:mm")
    return float(seconds)


def midnight(year: int, month: int, day: int) -> float:
    """Raises ValueError if there is no such day."""
    return (date(year, month, day) - date(1970, 1, 1)).days * DAY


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
    """The text of the date, and the seconds since its midnight."""
    text = _COMPACT.sub(lambda m: f"{m[1]} {m[2]}:{m[3]}:{m[4] or 0}", cell[:80].lower())
    if not (found := _CLOCK.search(text)):
        return "", math.nan
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = found.groups()
    if fraction and not second:  # a spreadsheet shows 08:41:18.1 as 41:18.1
        hour, minute, second = "0", hour, minute
    if int(minute) > 59 or int(second or 0) > 60:
        return "", math.nan
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
    if sign:
        seconds -= int(sign + "1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0))
    day = f"{text[: found.start()]} {text[found.end() :]}".strip(" ,_'")
    return day, seconds + (float("." + fraction[1:]) if fraction else 0.0)


def _midnight(text: str, day_first: bool) -> float:
    with suppress(ValueError, ArithmeticError):
        if found := re.fullmatch(r"(\d{4})\D{1,2}(\d\d?)\D{1,2}(\d\d?)\D?", text):
            return midnight(*map(int, found.groups()))
        if found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
            first, mark, second, year = found.groups()
            day, month = (first, second) if day_first or mark == "." else (second, first)
            return midnight(int(year) + 2000 * (len(year) == 2), int(month), int(day))
        from dateutil import parser  # names of months and weekdays

        # Whatever the text lacks comes from the default, so two defaults reveal a partial date.
        one, other = (parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3))
        if one == other:
            return midnight(one.year, one.month, one.day)
    return math.nan


def _implausibility(days: dict[str, float]) -> tuple[int, float]:
    known = [value for value in days.values() if not math.isnan(value)]
    return len(days) - len(known), max(known, default=0) - min(known, default=0)
