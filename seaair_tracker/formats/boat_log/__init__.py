"""Measured boat logs: CSV, NMEA 0183, GPX and autopilots' own, told apart by what they hold."""

from dataclasses import dataclass, replace

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log.attitude import read_attitude
from seaair_tracker.formats.boat_log.autopilot import kind_of, read_autopilot
from seaair_tracker.formats.boat_log.cleaning import Samples
from seaair_tracker.formats.boat_log.columns import is_known, read_columns
from seaair_tracker.formats.boat_log.gpx import read_gpx
from seaair_tracker.formats.boat_log.nmea import FIX, SENTENCE, read_nmea
from seaair_tracker.formats.boat_log.readings import checked_track
from seaair_tracker.formats.boat_log.series import Choice, Series
from seaair_tracker.formats.table import read_table
from seaair_tracker.formats.text import reading
from seaair_tracker.settings.files import LogSettings

MAX_MEGABYTES = 50
_EXPECTED = "a table, NMEA 0183, GPX, or an autopilot's log if it is not compressed"


@dataclass(frozen=True)
class BoatLog:
    """Times are seconds after the first good fix. The world is ENU and the boat FLU."""

    track: Samples  # m east and north, (n, 2)
    motions: dict[str, Samples]  # any of heading (as yaw), roll and pitch in rad, and heave in m
    description: str  # a line each for the columns and units as understood, and what was dropped


def read_boat_log(settings: LogSettings) -> BoatLog:
    """The log that `settings.file` names, cleaned but not smoothed."""
    notes: list[str] = []
    if kind := kind_of(settings.file):
        try:
            series = _from_autopilot(read_autopilot(settings.file, kind, notes), _choices(settings))
            return _understood(kind, series, replace(settings, frame="ned"), notes)
        except InputError as error:
            raise InputError(f"boat log {settings.file}: {error}") from None
    with reading(settings.file, "boat log", MAX_MEGABYTES, _EXPECTED) as text:
        return _understood(*_series(text, settings, notes), settings, notes)


def _understood(
    kind: str, series: dict[str, Series], settings: LogSettings, notes: list[str]
) -> BoatLog:
    for quantity, (is_flipped, _, unit) in _choices(settings).items():
        if item := series.get(quantity):
            if is_flipped:
                item = replace(item, name="-" + item.name, values=-item.values)
            series[quantity] = replace(item, unit=unit or item.unit)
    track, series = checked_track(series, notes)
    motions = read_attitude(series, track, settings, notes)
    first, intervals = track.times[0], np.diff(track.times)
    summary = (
        f"boat log: {kind}, {len(track.times)} fixes over {intervals.sum():.0f} s, "
        f"usually {np.median(intervals):.2g} s apart and at most {intervals.max():.1f} s"
    )
    return BoatLog(
        Samples(track.times - first, track.values),
        {quantity: Samples(times - first, values) for quantity, (times, values) in motions.items()},
        "\n  ".join([summary, *notes]),
    )


def _choices(settings: LogSettings) -> dict[str, Choice]:
    return {q: Choice.parse(q, setting) for q, setting in vars(settings.columns).items()}


def _from_autopilot(series: dict[str, Series], choices: dict[str, Choice]) -> dict[str, Series]:
    for quantity, choice in choices.items():
        if choice.is_ignored and quantity in ("heading", "roll", "pitch", "heave", "speed"):
            series.pop(quantity, None)
        elif choice.name:
            raise InputError(f"its fields are fixed, so leave boat.log.columns.{quantity} empty")
    position = series.get("latitude") or series["north"]
    return series | {"time": Series("autopilot clock", position.times, position.times, "s")}


def _series(text: str, settings: LogSettings, notes: list[str]) -> tuple[str, dict[str, Series]]:
    choices, head = _choices(settings), text[:20_000]
    if "<gpx" in head.lower():
        kind, series = "GPX", read_columns(read_gpx(text, notes), choices, False, notes)
    elif len(SENTENCE.findall(head)) > head.count("\n") / 10:
        kind, series = "NMEA 0183", read_nmea(text, choices, notes)
    else:
        try:
            table = read_table(text, lambda name: is_known(name, choices))
            kind, series = "CSV", read_columns(table, choices, settings.frame == "ned", notes)
        except InputError:
            if not FIX.search(text):  # fixes may be few, among AIS or a logger's own lines
                raise
            kind, series = "NMEA 0183", read_nmea(text, choices, notes)
    return kind, series
