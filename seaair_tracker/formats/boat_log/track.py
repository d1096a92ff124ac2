"""A log's fixes as metres east and north."""

import numpy as np
from pymap3d import geodetic2ecef, geodetic2enu

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log.cleaning import Samples, in_order, tame_fixes, without_holds
from seaair_tracker.formats.boat_log.series import Series
from seaair_tracker.formats.boat_log.units import scale
from seaair_tracker.formats.text import counted, shown
from seaair_tracker.records import Array

UNDER_WAY = 0.3  # m/s: any slower, the course is mostly jitter


def read_track(series: dict[str, Series], notes: list[str]) -> Samples:
    """Metres east and north, (n, 2), without the wild fixes."""
    is_geographic = "latitude" in series
    quantities = ("latitude", "longitude") if is_geographic else ("east", "north")
    read = _degrees if is_geographic else _metres
    columns = [read(quantity, series[quantity], notes) for quantity in quantities]
    first = series[quantities[0]]
    fixes = in_order(first.times, np.column_stack([*columns, first.lines]))
    fixes, lines = Samples(fixes.times, fixes.values[:, :2]), fixes.values[:, 2].astype(int)
    kept = np.ones(len(lines), bool)
    if is_geographic:  # a receiver with no fix reports 0, 0
        latitude, longitude = np.abs(fixes.values).T
        kept = (latitude <= 90) & (longitude <= 360) & (latitude + longitude > 0)
    fixes = fixes.where(kept)
    if len(fixes.times) < 2:
        raise InputError("it has fewer than two valid fixes at different times")
    points = np.transpose(geodetic2ecef(*fixes.values.T, 0)) if is_geographic else fixes.values
    tame = tame_fixes(fixes.times, points)
    if tame.sum() < 2 or tame.mean() < 0.5:
        raise InputError(
            "most of its fixes are further apart than a boat can run; keep one boat's rows, or "
            "check the units of its times and positions, and set them in boat.log.columns"
        )
    kept[kept] = tame
    if wild := sorted(lines[~kept]):
        notes.append(f"dropped as wild: {counted(wild, f'of {len(kept)} fixes')}")
    times, values = without_holds(fixes.where(tame))
    return Samples(times, _flattened(values) if is_geographic else values)


def rough_velocity(track: Samples, times: Array) -> Array:
    """East and north speeds (2, n) over the four seconds around each of `times`."""
    ends = np.clip([times + 2, times - 2], track.times[0], track.times[-1])
    after, before = np.stack([np.interp(ends, track.times, axis) for axis in track.values.T], 1)
    return (after - before) / np.maximum(ends[0] - ends[1], 1e-6)


def _metres(quantity: str, series: Series, notes: list[str]) -> Array:
    unit = series.unit or "m"
    notes.append(f"{quantity}: {shown(series.name)}, {unit}")
    return series.values * scale(quantity, unit)


def _degrees(quantity: str, series: Series, notes: list[str]) -> Array:
    values, unit = series.values, series.unit or "deg"
    notes.append(f"{quantity}: {shown(series.name)}, {unit}{' deg' if unit[0].isdigit() else ''}")
    degrees = values * scale(quantity, unit)
    if unit == "ddmm":
        degrees = (values - 40 * np.trunc(values / 100)) / 60  # each 100 stands for 60 minutes
    most = 90 if quantity == "latitude" else 360
    if np.mean(np.abs(degrees) > most) > 0.5:
        held, key = np.nanmedian(values), f"boat.log.columns.{quantity}"
        said = f"{shown(series.name)} holds {held:.10g}"
        if max(most, 100) < abs(held) < 100 * most and abs(held) % 100 < 60:
            raise InputError(
                f"{said}, which looks like degrees and minutes, ddmm.mmmm; if so, set "
                "boat.log.columns.latitude and .longitude to '[ddmm]'"
            )
        raise InputError(
            f"{said}, which is no {quantity} in {unit}; set {key} to '[1e-7]', '[semicircles]' or "
            "its other unit; for metres, name it in boat.log.columns.east or .north"
        )
    return degrees


def _flattened(degrees: Array) -> Array:
    """Add up each step's metres, so that speed and course stay true however long the voyage."""
    before, after = np.vstack([degrees[:1], degrees[:-1]]).T, degrees.T
    # North turns a little along a step, so the step is measured from both of its ends.
    steps = np.subtract(geodetic2enu(*after, 0, *before, 0), geodetic2enu(*before, 0, *after, 0))
    return np.cumsum(steps[:2].T / 2, axis=0)
