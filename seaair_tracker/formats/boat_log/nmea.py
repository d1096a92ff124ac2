"""NMEA 0183. Whatever stands before a sentence is passed over: time comes from the fixes."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np
import pynmea2

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log.series import Choice, Series
from seaair_tracker.formats.table import number
from seaair_tracker.formats.text import WrongFileError, counted, shown
from seaair_tracker.records import Array

DAY = 86_400.0
SENTENCE = re.compile(r"\$([A-Z]{4,6},[^$*\n]{0,200})(?:\*([0-9A-Fa-f]{2}))?")
FIX = re.compile(r"\$[A-Z]{2}(?:RMC|GGA|GLL|GNS),")
# The field of each fix's status, and the status that means no fix.
_FIXES = {"RMC": (2, "V"), "GGA": (6, "0"), "GLL": (6, "V"), "GNS": (6, "N")}
_FIELDS = {
    "RMC": {"speed": 7},
    "VTG": {"speed": 5},
    "HDT": {"heading": 1},
    "THS": {"heading": 1},
    "HDM": {"heading": 1},
    "PSXN,23": {"roll": 2, "pitch": 3, "heading": 4, "heave": 5},
    "PASHR": {"heading": 2, "roll": 4, "pitch": 5, "heave": 6},
    "PRDID": {"pitch": 1, "roll": 2, "heading": 3},
    "PFEC,GPatt": {"heading": 2, "pitch": 3, "roll": 4},
    "PFEC,GPhve": {"heave": 2},
}
_TRANSDUCERS = {"ROLL": "roll", "HEEL": "roll", "PITCH": "pitch", "PTCH": "pitch", "TRIM": "pitch"}
_UNITS = {"speed": "knots", "heave": "m"}
_STATUS = {"THS": (2, "V"), "VTG": (9, "N")}  # a field, and the letter that voids the sentence
_AIS = re.compile(r"![A-Z]{5},")
Sources = dict[str, list[tuple[float, ...]]]  # by sentence: its place in the file, and its values


def read_nmea(text: str, choices: dict[str, Choice], notes: list[str]) -> dict[str, Series]:
    """Each quantity comes from the one kind of sentence that has it most often."""
    found: dict[str, Sources] = defaultdict(lambda: defaultdict(list))
    lost: dict[str, list[int]] = defaultdict(list)
    for place, (line, fields) in enumerate(_sentences(text, lost)):
        name = ",".join(fields[:2]) if fields[0] in ("PSXN", "PFEC") else fields[0]
        kind = name if name[0] == "P" else name[2:]
        if kind in _FIXES:
            if not (fix := _fix(kind, fields)):
                lost[f"{name} sentence(s) with no valid fix"].append(line)
                continue
            found["latitude"][name].append((place, line, *fix))
        is_void = kind in _STATUS and fields[_STATUS[kind][0]] == _STATUS[kind][1]
        for quantity, value in _values(kind, fields):
            if abs(value) < 1e6 and not is_void:
                found[quantity][name].append((place, value))
            else:
                lost[f"{name} sentence(s) with no valid {quantity}"].append(line)
    skipped = [f"skipped: {counted(lines, what)}" for what, lines in lost.items()]
    if not (source := _source("latitude", found, choices["latitude"])):
        cause = f"it has no valid fix with a time, in {', '.join(_FIXES)} sentences"
        raise WrongFileError("; ".join([cause, *skipped[:3]]))
    places, at_lines, clock, dates, latitudes, longitudes = np.array(found["latitude"][source]).T
    times, lines = _times(clock, dates), at_lines.astype(int)
    notes += skipped
    if undated := lines[np.isnan(times)].tolist():
        notes.append(f"skipped: {counted(undated, f'{source} sentence(s) with no date')}")
    series = {
        "time": Series(source, times, times, "clock time"),
        "latitude": Series(source, times, latitudes, "deg", lines.tolist()),
        "longitude": Series(source, times, longitudes, "deg"),
    }
    for quantity in ("speed", "heading", "roll", "pitch", "heave"):
        if source := _source(quantity, found, choices[quantity]):
            at, values = np.array(found[quantity][source]).T
            if quantity == "heading" and source[2:] in ("HDG", "HDM"):
                values = values + _variation(found["variation"], source, at, notes)
            latest = np.append(times, np.nan)[np.searchsorted(places, at, side="right") - 1]
            series[quantity] = Series(source, latest, values, _UNITS.get(quantity, "deg"))
    return series


def _sentences(text: str, lost: dict[str, list[int]]) -> Iterator[tuple[int, list[str]]]:
    """Each with its line. Where most sentences have a checksum, one without was cut short."""
    checks = [bool(found[2]) for found in SENTENCE.finditer(text)]
    is_checked = sum(checks) > len(checks) / 2
    for line, row in enumerate(text.split("\n"), 1):
        sentences = SENTENCE.findall(row)
        if not sentences and row.strip() and not _AIS.search(row):
            lost["line(s) with no sentence"].append(line)
        for body, checksum in sentences:
            if int(checksum, 16) != pynmea2.NMEASentence.checksum(body) if checksum else is_checked:
                lost["sentence(s) with a wrong checksum"].append(line)
            else:
                yield line, body.strip().split(",") + [""] * 12


def _fix(kind: str, fields: list[str]) -> tuple[float, ...]:
    """Seconds of the day, its midnight (NaN if undated), latitude and longitude; or nothing."""
    status, invalid = _FIXES[kind]
    with suppress(AttributeError, ValueError):  # pynmea2 gives the text of a time that is none
        fix = pynmea2.parse(",".join(fields))
        time, day = fix.timestamp, getattr(fix, "datestamp", None)
        clock = 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
        midnight = (day - date(1970, 1, 1)).days * DAY if isinstance(day, date) else math.nan
        # It gives 0 for an angle that has no value or no hemisphere.
        is_placed = fix.lat and fix.lon and fix.lat_dir in ("N", "S") and fix.lon_dir in ("E", "W")
        if is_placed and set(fields[status]) != {invalid}:
            return clock, midnight, fix.latitude, fix.longitude
    return ()


def _values(kind: str, fields: list[str]) -> Iterator[tuple[str, float]]:
    for quantity, index in _FIELDS.get(kind, {}).items():
        yield quantity, number(fields[index])
    if kind == "HDG":  # the compass, and its deviation
        yield "heading", number(fields[1]) + _easterly(fields, 2)
    # A device that does not know the variation leaves it out, or sends 0.
    if kind in ("HDG", "RMC") and (variation := _easterly(fields, 4 if kind == "HDG" else 10)):
        yield "variation", variation
    if kind == "XDR":  # groups of type, value, unit and name
        for value, unit, name in zip(fields[2::4], fields[3::4], fields[4::4], strict=False):
            if unit == "D" and name.upper() in _TRANSDUCERS:
                yield _TRANSDUCERS[name.upper()], number(value)


def _easterly(fields: list[str], index: int) -> float:
    return number(fields[index] or "0") * (-1 if fields[index + 1] == "W" else 1)


def _variation(sources: Sources, compass: str, places: Array, notes: list[str]) -> Array:
    """What makes a magnetic heading true: the compass's own figure, or else another sentence's."""
    if not sources:
        notes.append("variation: not in the log, so the heading is magnetic")
        return np.zeros(len(places))
    source = compass if compass in sources else max(sources, key=lambda name: len(sources[name]))
    at, values = np.array(sources[source]).T
    notes.append(f"variation: {shown(source)}, {np.median(values):.1f} deg, added to the heading")
    return np.interp(places, at, values)


def _source(quantity: str, found: dict[str, Sources], choice: Choice) -> str:
    sources = found[quantity]
    if choice.is_ignored:
        return ""
    names = [name for name in sources if not choice.name or choice.names(name)]
    if choice.name and not names:
        raise InputError(
            f"boat.log.columns.{quantity} names {shown(choice.name)}, but the sentences that have "
            f"it are: {', '.join(sources) or 'none'}"
        )
    # Unless they are much rarer, a true heading beats a magnetic one, and a dated fix the others.
    weights = {"HDM": 0.01, "HDG": 0.05, "RMC": 1.5}
    return max(names, key=lambda n: len(sources[n]) * weights.get(n[2:], 1.0), default="")


def _times(clock: Array, dates: Array) -> Array:
    if np.isfinite(dates).mean() > 0.5:
        return dates + clock
    return clock + DAY * np.cumsum(np.diff(clock, prepend=clock[0]) < -DAY / 2)
