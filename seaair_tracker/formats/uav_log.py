"""A UAV's measured attitude and gyro, from a CSV or an autopilot's own log."""

import math
from dataclasses import dataclass

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log.autopilot import Log, kind_of, read_autopilot
from seaair_tracker.formats.boat_log.cleaning import Samples
from seaair_tracker.formats.boat_log.columns import BAD_CELLS
from seaair_tracker.formats.boat_log.series import Series
from seaair_tracker.formats.boat_log.units import scale, stated_unit, unit_of
from seaair_tracker.formats.table import losses, read_table, words
from seaair_tracker.formats.text import WrongFileError, reading, shown
from seaair_tracker.formats.times import parse_times, refuse_rounded, unwrap_clock
from seaair_tracker.records import Array
from seaair_tracker.settings.files import UavLogSettings

MAX_MEGABYTES = 50
MAX_GAP = 3.0  # s: ArduPilot may log nothing for 2 s as it arms
MIN_SAMPLES = 10
MIN_RATE, GOOD_RATE = 1.5, 15.0  # Hz
_EXPECTED = "a table of time, roll, pitch and yaw, or an autopilot's log if it is not compressed"
_ANGLES, _RATES = ("roll", "pitch", "heading"), ("p", "q", "r")
_NAMES = {  # the best first
    "time": "t time timestamp stamp timeboot datetime elapsed seconds",
    "roll": "roll phi",
    "pitch": "pitch theta",
    "heading": "yaw psi heading",
} | {
    rate: f"{rate} gyro{x} gyr{x} g{x} w{x} omega{x} angularvelocity{x} {angle}rate {angle}speed"
    for rate, x, angle in zip(_RATES, "xyz", ("roll", "pitch", "yaw"), strict=True)
}
_PLAIN = {"angle", "euler", "attitude", "att", "imu", "body"}
_PER_SECOND = {"s", "sec", "second", "per", "dps"}
_USUALLY_NED = {"heading", "rollspeed", "timeboot"}


@dataclass(frozen=True)
class UavLog:
    """Times are seconds after the first attitude. The world is ENU and the body FLU."""

    attitude: Samples  # roll, pitch and yaw in rad, (n, 3), each unwrapped
    gyro: Samples | None  # body rates in rad/s, (m, 3)
    description: str  # a line each for the columns and units as understood, and what was dropped


def read_uav_log(settings: UavLogSettings) -> UavLog:
    """The log that `settings.file` names, unsmoothed, up to the first long gap after its start."""
    notes: list[str] = []
    if kind := kind_of(settings.file):
        try:
            series = read_autopilot(settings.file, kind, notes, is_uav=True)
            return _understood(kind, series, True, settings.start, notes)
        except InputError as error:
            raise InputError(f"UAV log {settings.file}: {error}") from None
    with reading(settings.file, "UAV log", MAX_MEGABYTES, _EXPECTED) as text:
        series = _columns(text, settings, notes)
        return _understood("CSV", series, settings.frame == "ned", settings.start, notes)


def _understood(kind: str, series: Log, is_ned: bool, start: float, notes: list[str]) -> UavLog:
    notes.append("frame: " + ("ned, with z down" if is_ned else "enu, with z up"))
    signs = np.array([1, -1, -1] if is_ned else [1, 1, 1])
    times, angles = _samples([series[q] for q in _ANGLES], "attitude", notes)
    if len(times) < MIN_SAMPLES:
        cause = f"it needs {MIN_SAMPLES} complete samples at different times, not {len(times)}"
        raise InputError("; ".join([cause, *(n for n in notes if n.startswith("skipped"))]))
    first = times[0]
    angles = np.unwrap(angles * signs + [0, 0, is_ned * math.pi / 2], axis=0)
    attitude = _until_gap(Samples(times - first, angles), start, notes)
    flown = attitude.where(attitude.times >= start)
    if np.median(np.cos(flown.values[:, :2]).prod(axis=1)) < 0.5:
        raise InputError("it is mostly tilted by over 60 deg; check the angles' unit and mounting")
    steps, intervals = _body_steps(flown.values), np.diff(flown.times)
    sizes = np.degrees(np.linalg.norm(steps, axis=1))
    if len(jumps := flown.times[1:][sizes > np.maximum(10, 500 * intervals)]):
        notes.append(
            f"Warning: the attitude has {len(jumps)} jump(s) at over 500 deg/s, as in a crash "
            f"or an estimator's reset, from {jumps[0]:.1f} to {jumps[-1]:.1f} s"
        )
    gyro = None
    if "p" in series:
        times, rates = _samples([series[q] for q in _RATES], "gyro", notes)
        gyro = Samples(times - first, rates * signs)
        gyro = gyro.where((gyro.times >= 0) & (gyro.times <= flown.times[-1]))
        heard = np.concatenate([[start], gyro.times[gyro.times >= start], flown.times[-1:]])
        if len(heard) < MIN_SAMPLES or np.diff(heard).max() > MAX_GAP:
            notes.append("Warning: the gyro was left out, as it does not cover the attitude")
            gyro = None
        elif mismatch := _against_attitude(gyro, flown.times, steps, notes):
            if kind == "CSV":
                raise InputError(
                    f"{mismatch}; check its signs and axes, and state units in the header, as in "
                    "`p [rad/s]` and `t [ms]`, or remove its columns"
                )
            notes.append(f"Warning: {mismatch}, so it was left out")
            gyro = None
    else:
        notes.append("not in the log: gyro")
    summary = (
        f"UAV log: {kind}, {len(attitude.times)} attitudes over {attitude.times[-1]:.0f} s, "
        f"usually at {1 / np.median(intervals):.0f} Hz and at most {intervals.max():.2g} s apart"
    )
    return UavLog(attitude, gyro, "\n  ".join([summary, *notes]))


def _samples(axes: list[Series], what: str, notes: list[str]) -> Samples:
    """The complete samples in radians, at strictly rising times."""
    read = dict.fromkeys(f"{shown(a.name)} in {a.unit}" + "/s" * (what == "gyro") for a in axes)
    notes.append(f"{what}: {', '.join(read)}")
    values = np.radians([axis.values * scale("roll", axis.unit) for axis in axes]).T
    samples = Samples(axes[0].times, values)
    times, values = samples.where(np.isfinite(np.column_stack(samples)).all(axis=1))
    if np.sign(np.diff(times)).sum() < 0:  # newest first
        times, values = times[::-1], values[::-1]
    latest = np.maximum.accumulate(np.append(-np.inf, times))[:-1]
    # Radios deliver a few packets late, but two runs of one clock must not be mixed.
    if (times < latest).sum() > max(1, BAD_CELLS * len(times)):
        at = np.argmax(latest - times)
        raise InputError(
            f"its clock goes back from {latest[at]:.3f} to {times[at]:.3f} s; split the file there"
        )
    if dropped := len(samples.times) - (times > latest).sum():
        notes.append(f"skipped: {dropped} {what} sample(s), incomplete or not later than the last")
    return Samples(times, values).where(times > latest)


def _until_gap(attitude: Samples, start: float, notes: list[str]) -> Samples:
    """Refuses a log that is too slow, or that has too little after `start`."""
    times, intervals = attitude.times, np.diff(attitude.times)
    if (rate := 1 / np.median(intervals)) < MIN_RATE:
        raise InputError(
            f"it has {rate:.2g} samples a second, and needs {MIN_RATE}; "
            "if its times are not in seconds, say so in the header, as in `t [ms]` or `t [us]`"
        )
    if rate < GOOD_RATE:
        notes.append(f"Warning: at {rate:.0f} Hz it misses vibration and quick rocking")
    advice = f"it lasts {times[-1]:.1f} s, so lower uav.log.start"
    if len(gaps := np.flatnonzero((intervals > MAX_GAP) & (times[1:] > start))):
        end, resumed = times[gaps[0] : gaps[0] + 2]
        advice = (
            f"it has a gap from {end:.1f} to {resumed:.1f} s; "
            f"for what follows, set uav.log.start to {math.ceil(resumed)}"
        )
        notes.append(f"Warning: only its first part is used, as {advice}")
        attitude = attitude.where(times <= end)
    if (attitude.times >= start).sum() < MIN_SAMPLES:
        raise InputError(f"it has under {MIN_SAMPLES} samples in a row from {start:g} s: {advice}")
    return attitude


def _body_steps(angles: Array) -> Array:
    """The turn about each body axis from one attitude to the next."""
    roll, pitch, _ = (angles[1:] + angles[:-1]).T / 2
    rolled, pitched, yawed = np.diff(angles, axis=0).T
    across = (pitched + 1j * yawed * np.cos(pitch)) * np.exp(-1j * roll)
    return np.column_stack([rolled - yawed * np.sin(pitch), across.real, across.imag])


def _against_attitude(gyro: Samples, times: Array, steps: Array, notes: list[str]) -> str:
    """How the gyro fails to turn as the attitude does; or "".

    Quarter seconds hide vibration and lag, quick turns hide a bias, and medians hide resets.
    """
    edges = times[np.unique(times // 0.25, return_index=True)[1]]
    swept = (gyro.values[1:] + gyro.values[:-1]) / 2 * np.diff(gyro.times)[:, None]

    def rates(stamps: Array, turns: Array) -> Array:
        return np.diff(np.interp(edges, stamps, np.append(0, np.cumsum(turns)))) / np.diff(edges)

    checked = []
    for axis, name in enumerate("xyz"):
        turned, sensed = rates(times, steps[:, axis]), rates(gyro.times, swept[:, axis])
        if (quick := np.abs(turned) > math.radians(3)).sum() >= 8:
            if not 0.5 < (ratio := np.median(sensed[quick] / turned[quick])) < 2:
                return f"the gyro turns {ratio:.2g} times as fast as the attitude about {name}"
            checked.append(name)
    notes.append(
        f"the gyro agrees with the attitude about {', '.join(checked)}"
        if checked
        else "the attitude turns too little to check the gyro"
    )
    return ""


def _bare(quantity: str, name: str) -> str:
    """The one of the quantity's usual names that a column has, less its unit; or ""."""
    kind = "time" if quantity == "time" else "roll"
    plain = _PLAIN | _PER_SECOND if quantity in _RATES else _PLAIN
    parts = words(name)
    bare = "".join(w for w in parts if w not in plain and not unit_of(kind, w)) or "".join(parts)
    return bare if bare in _NAMES[quantity].split() else ""


def _columns(text: str, settings: UavLogSettings, notes: list[str]) -> Log:
    table = read_table(text, lambda name: any(_bare(quantity, name) for quantity in _NAMES))
    places: dict[str, int] = {}
    for quantity, usual in _NAMES.items():
        bare = [_bare(quantity, name) for name in table.names]
        if best := next((name for name in usual.split() if name in bare), ""):
            if bare.count(best) > 1 and quantity != "time":  # any clock will do
                raise InputError(f"it has more than one column for {best}; keep one")
            if best in _USUALLY_NED and settings.frame == "auto":
                name = shown(table.names[bare.index(best)])
                raise InputError(f"{name} suggests z down; set uav.log.frame to ned or enu")
            places[quantity] = bare.index(best)
    for quantity in _NAMES if places.keys() & set(_RATES) else ("time", *_ANGLES):
        if quantity not in places:
            raise WrongFileError(
                f"it has no column {_NAMES[quantity].split()[0]}; {table.listing()}"
            )
    clock, *columns = table.columns(places.values()).values()
    refuse_rounded(clock)
    times, unit = clock.numbers(), stated_unit("time", clock.name) or "s"
    if np.isnan(times).all():
        times, unit = unwrap_clock(parse_times(clock.cells, relative=True)), "s"
    values = [column.numbers() for column in columns]
    notes.append(f"time: {shown(clock.name)} in {unit}")
    notes += table.notes + losses(zip([clock, *columns], [times, *values], strict=True), BAD_CELLS)
    # Neither proves degrees alone: a yaw in radians may count turns, and a roll may lie near π.
    sizes = [np.percentile(np.abs(np.nan_to_num(angle)), 98) for angle in values[:3]]
    shared = "deg" if max(sizes[:2]) > 1.6 and max(sizes) > 6.3 else ""
    shared = shared if settings.angle_unit == "auto" else settings.angle_unit
    series: Log = {}
    for quantity, column, numbers in zip([*places][1:], columns, values, strict=True):
        stated = "deg" if "dps" in words(column.name) else stated_unit("roll", column.name)
        if not (chosen := stated or shared or (series["roll"].unit if quantity in _RATES else "")):
            raise InputError(
                f"{shown(column.name)} could be in degrees or radians; "
                "set uav.log.angle_unit to deg or rad"
            )
        series[quantity] = Series(column.name, times * scale("time", unit), numbers, chosen)
    return series
