"""Autopilots' binary logs: PX4's ULog, ArduPilot's DataFlash, and a ground station's .tlog.

A boat's log is read for its positions and attitude, and a UAV's for its attitude and gyro.
Heights come from a barometer or GNSS, and are too poor to serve as heave.
"""

import io
import mmap
import os
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from seaair_tracker.errors import InputError, install_command
from seaair_tracker.formats.boat_log.series import Series
from seaair_tracker.formats.text import MEGABYTE

MAX_MEGABYTES = 1000
_ANGLES = "roll", "pitch", "heading"
_RATES = "p", "q", "r"
_SPEEDS = "rollspeed", "pitchspeed", "yawspeed"
_ULOG_GYROS = {  # the best first
    "vehicle_angular_velocity": ("xyz[0]", "xyz[1]", "xyz[2]"),
    "sensor_combined": ("gyro_rad[0]", "gyro_rad[1]", "gyro_rad[2]"),
    "vehicle_attitude": _SPEEDS,
}
_DAMAGED = "Warning: the file is damaged; what is readable was used"
_SURFACE_BOAT = 11  # MAV_TYPE
_NOT_FLYING = 5, 10, _SURFACE_BOAT, 12  # and an antenna tracker, a rover and a submarine
_GIMBAL = 154  # MAV_COMPONENT
# A stamp, then MAVLink 1 or 2's header of HEARTBEAT, ATTITUDE or GLOBAL_POSITION_INT.
_PACKET = re.compile(
    rb"\x00[\x04-\x07].{6}(?=(\xfe.{4}[\x00\x1e\x21]|\xfd.{6}[\x00\x1e\x21]\x00\x00))", re.S
)
# pymavlink would never get past a message of this format.
_EMPTY_FORMAT = re.compile(rb"\xa3\x95\x80[^\x00]\x00([A-Z][A-Z\d]|\x00{20})")
Log = dict[str, Series]


def kind_of(file: str) -> str:
    """Which of these logs the file is, by its first bytes; else ""."""
    with suppress(OSError, RuntimeError, ValueError):
        if (path := Path(file).expanduser()).is_file():
            with path.open("rb") as stream:
                head = stream.read(16).decode("latin-1")
            return next((k for k, (mark, *_) in _KINDS.items() if re.match(mark, head, re.S)), "")
    return ""


def read_autopilot(file: str, kind: str, notes: list[str], is_uav: bool = False) -> Log:
    """NED attitudes on the autopilot's clock, with a boat's positions or a UAV's FRD p, q and r."""
    path, (_, library, read) = Path(file).expanduser(), _KINDS[kind]
    if path.stat().st_size > MAX_MEGABYTES * MEGABYTE:
        raise InputError(f"it is larger than the limit of {MAX_MEGABYTES} MB")
    complaints = io.StringIO()
    try:
        with redirect_stdout(complaints), redirect_stderr(complaints), np.errstate(all="ignore"):
            series = read(path, notes, is_uav)
    except ImportError:
        raise InputError(f"reading a {kind} needs `{install_command(library)}`") from None
    except InputError:
        raise
    except Exception as error:  # both libraries raise all sorts on a damaged file
        raise InputError(f"it is a {kind} that {library} cannot read: {error!r:.100}") from None
    if complaints.getvalue() and _DAMAGED not in notes:
        notes.append(_DAMAGED)
    if is_uav and "roll" not in series:
        raise InputError(f"it is a {kind} with no attitude")
    if not is_uav and not series.keys() & {"latitude", "north"}:
        raise InputError(f"it is a {kind} with no position estimate, as before a good GNSS fix")
    return series


def _mapped(path: Path) -> mmap.mmap:
    with path.open("rb") as stream:
        return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)


def _table(source: str, rows: Any, quantities: dict[str, str], unit: str) -> Log:
    """`rows` hold seconds and then each quantity, which `quantities` maps to its field's name."""
    rows = np.array(rows, float).reshape(-1, len(quantities) + 1)
    lines = range(1, len(rows) + 1)
    return {
        quantity: Series(f"{source}.{name}", rows[:, 0], rows[:, index], unit, lines)
        for index, (quantity, name) in enumerate(quantities.items(), start=1)
        if len(rows)
    }


def _ulog(path: Path, notes: list[str], is_uav: bool) -> Log:
    from pyulog import ULog

    wanted = "vehicle_global_position", "vehicle_local_position", "vehicle_attitude"
    with path.open("rb") as stream:
        log = ULog(stream, list(_ULOG_GYROS if is_uav else wanted))
    if log.file_corruption:
        notes.append(_DAMAGED)
    topics = {each.name: each.data for each in reversed(log.data_list)}  # each one's first instance
    fix, local, attitude = map(topics.get, wanted)

    def rows(data: Any, *columns: Any) -> Any:
        return np.column_stack([data["timestamp"] / 1e6, *columns])

    series = {}
    if fix:
        names = {"latitude": "lat", "longitude": "lon"}
        series = _table(wanted[0], rows(fix, fix["lat"], fix["lon"]), names, "deg")
    elif local:
        valid = rows(local, local["x"], local["y"])[local["xy_valid"] > 0]
        series = _table(wanted[1], valid, {"north": "x", "east": "y"}, "m")
    if attitude:
        w, x, y, z = (attitude[f"q[{index}]"].astype(float) for index in range(4))
        roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
        yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        angles = rows(attitude, roll, np.arcsin(2 * (w * y - x * z)), yaw)
        series |= _table(wanted[2], angles, dict.fromkeys(_ANGLES, "q"), "rad")
    for topic, fields in _ULOG_GYROS.items():
        if is_uav and fields[0] in topics.get(topic, ()):
            rates = rows(topics[topic], *(topics[topic][field] for field in fields))
            return series | _table(topic, rates, dict(zip(_RATES, fields, strict=True)), "rad")
    return series


def _dataflash(path: Path, notes: list[str], is_uav: bool) -> Log:
    from pymavlink.DFReader import DFReader_binary

    with _mapped(path) as data:
        if _EMPTY_FORMAT.search(data):
            raise InputError("it is damaged: one of its FMT records gives no length")
    rows: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)
    # The compiled indexer complains straight to the terminal, with a line for each bad byte.
    with patch.dict(os.environ, PYMAVLINK_FAST_INDEX="0"), DFReader_binary(str(path)) as log:
        while message := log.recv_match(type=["ATT", "IMU"] if is_uav else ["POS", "GPS", "ATT"]):
            name, stamp = message.get_type(), message._timestamp
            if name == "ATT":
                rows[name].append((stamp, message.Roll, message.Pitch, message.Yaw))
            elif name == "IMU":
                if not getattr(message, "I", 0):  # older logs call the others IMU2 and IMU3
                    rows[name].append((stamp, message.GyrX, message.GyrY, message.GyrZ))
            elif name == "POS" or (message.Status >= 3 and not getattr(message, "I", 0)):
                rows[name].append((stamp, message.Lat, message.Lng))
    source = "POS" if rows["POS"] else "GPS"
    series = _table(source, rows[source], {"latitude": "Lat", "longitude": "Lng"}, "deg")
    series |= _table("IMU", rows["IMU"], {"p": "GyrX", "q": "GyrY", "r": "GyrZ"}, "rad")
    names = dict(zip(_ANGLES, ("Roll", "Pitch", "Yaw"), strict=True))
    return series | _table("ATT", rows["ATT"], names, "deg")


def _tlog(path: Path, notes: list[str], is_uav: bool) -> Log:
    """mavutil's own reader would change the process's dialect, so packets are framed here."""
    from pymavlink.dialects.v20.common import MAVError, MAVLink

    names = dict(zip(_ANGLES, ("roll", "pitch", "yaw"), strict=True))
    names |= dict(zip(_RATES, _SPEEDS, strict=True)) if is_uav else {}
    link, boats, grounded = MAVLink(None), set[int](), set[int]()
    fixes: defaultdict[int, list[tuple[float, ...]]] = defaultdict(list)
    attitudes: defaultdict[int, list[tuple[float, ...]]] = defaultdict(list)
    with _mapped(path) as data:
        for at in [match.end() for match in _PACKET.finditer(data)]:
            framing = 8 if data[at] == 0xFE else 12 + 13 * (data[at + 2] & 1)  # with a signature
            try:
                each = link.decode(bytearray(data[at : at + framing + data[at + 1]]))
            except MAVError:
                continue
            system, name = each.get_srcSystem(), each.get_type()
            if name == "ATTITUDE" and not (is_uav and each.get_srcComponent() == _GIMBAL):
                values = (getattr(each, field) for field in names.values())
                attitudes[system].append((each.time_boot_ms / 1e3, *values))
            elif name == "GLOBAL_POSITION_INT" and (each.lat or each.lon):
                fixes[system].append((each.time_boot_ms / 1e3, each.lat, each.lon))
            elif name == "HEARTBEAT" and each.type in _NOT_FLYING:
                (boats if each.type == _SURFACE_BOAT else grounded).add(system)
    if is_uav:
        systems = attitudes.keys() - boats - grounded or set(attitudes)
    else:
        systems = boats & fixes.keys() or set(fixes)
    if len(systems) > 1:
        raise InputError(
            f"it holds the MAVLink systems {sorted(systems)}, and not just one that is a "
            f"{'UAV' if is_uav else 'boat'}; keep one, as with mavlogdump.py --source-system"
        )
    system = min(systems, default=0)
    notes.append(f"MAVLink system: {system}")
    # A second radio link repeats each message.
    placed, turned = ([*dict.fromkeys(rows[system])] for rows in (fixes, attitudes))
    series = _table("GLOBAL_POSITION_INT", placed, {"latitude": "lat", "longitude": "lon"}, "1e-7")
    return series | _table("ATTITUDE", turned, names, "rad")


# Each one's mark, library and reader.
_KINDS: dict[str, tuple[str, str, Callable[[Path, list[str], bool], Log]]] = {
    "PX4 ULog": (r"ULog\x01", "pyulog", _ulog),
    "DataFlash log": (r"\xa3\x95\x80", "pymavlink", _dataflash),
    "MAVLink telemetry log": (r"\x00[\x04-\x07].{6}[\xfd\xfe]", "pymavlink", _tlog),
}
