"""PX4's and ArduPilot's logs of one voyage, written byte by byte for their own libraries."""

import gzip
import math
import struct
import sys

import numpy as np
import pymap3d
import pytest
from scipy.spatial.transform import Rotation

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log import read_boat_log
from seaair_tracker.settings.files import LogColumns, LogSettings

from support import seaair

pytest.importorskip("pyulog")
mavlink = pytest.importorskip("pymavlink.dialects.v20.common")
mavlink_1 = pytest.importorskip("pymavlink.dialects.v10.common")

T = np.arange(150) / 5
EAST, NORTH = 100 * np.sin(T / 40), 100 - 100 * np.cos(T / 40)
LAT, LON, _ = pymap3d.enu2geodetic(EAST, NORTH, 0, 59.9, 10.7, 0)
# Starboard down, bow up, and clockwise from north.
ANGLES = np.column_stack([0.1 * np.sin(T), 0.05 * np.cos(T), math.pi / 2 - T / 40])
MICROSECONDS = np.round((T + 70) * 1e6).astype(int).tolist()
E7 = np.round(np.column_stack([LAT, LON]) * 1e7).astype(int).tolist()


def ulog(has_global=True, is_valid=True):
    """PX4's "ULog File Format", with the fields of px4_msgs that are read."""

    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    formats = {
        b"vehicle_attitude": b"float[4] q;",
        b"vehicle_local_position": b"float x;float y;bool xy_valid;",
        b"vehicle_global_position": b"double lat;double lon;",
    }
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    for name, fields in formats.items():
        data += message(b"F", name + b":uint64_t timestamp;" + fields)
    for number, name in enumerate(formats):
        data += message(b"A", struct.pack("<BH", 0, number) + name)
    quaternions = Rotation.from_euler("ZYX", ANGLES[:, ::-1]).as_quat()[:, [3, 0, 1, 2]]
    for i, stamp in enumerate(MICROSECONDS):
        data += message(b"D", struct.pack("<HQ4f", 0, stamp, *quaternions[i]))
        data += message(b"D", struct.pack("<HQff?", 1, stamp, NORTH[i], EAST[i], is_valid))
        data += message(b"D", struct.pack("<HQdd", 2, stamp, LAT[i], LON[i])) * has_global
    return data


def dataflash(has_estimate=True):
    """ArduPilot's AP_AHRS/LogStructure.h. The second GNSS receiver is 100 m off."""

    def message(number, form, *values):
        return struct.pack("<BBB" + form, 0xA3, 0x95, number, *values)

    formats = (
        (128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns"),
        (1, 35, b"ATT", b"Qffffff", b"TimeUS,DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw"),
        (2, 19, b"POS", b"QLL", b"TimeUS,Lat,Lng"),
        (3, 27, b"GPS", b"QBBIHLL", b"TimeUS,I,Status,GMS,GWk,Lat,Lng"),
    )
    data = b"".join(message(128, "BB4s16s64s", *each) for each in formats)
    for stamp, (lat, lon), angles in zip(MICROSECONDS, E7, np.degrees(ANGLES), strict=True):
        data += message(1, "Q6f", stamp, 0, angles[0], 0, angles[1], 0, angles[2] % 360)
        data += message(2, "Qii", stamp, lat, lon) * has_estimate
        for i in (0, 1):
            data += message(3, "QBBIHii", stamp, i, 3, stamp // 1000, 2400, lat + 9000 * i, lon)
    return data


def tlog(dialect=mavlink, kinds=(mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_TYPE_SURFACE_BOAT)):
    """A ground station hears a UAV and the boat, which is the last system."""
    data = b""
    for system, kind in enumerate(kinds, start=1):
        link, sign = dialect.MAVLink(None, system, 1), 1 if system == len(kinds) else -1
        for stamp, (lat, lon), angles in zip(MICROSECONDS, E7, ANGLES, strict=True):
            for each in (
                link.heartbeat_encode(kind, 3, 0, 0, 4),
                link.global_position_int_encode(stamp // 1000, sign * lat, lon, *[0] * 6),
                link.attitude_encode(stamp // 1000, *sign * angles, 0, 0, 0),
            ):
                data += struct.pack(">Q", 1_790_000_000 * 10**6 + stamp) + each.pack(link)
    return data


LOGS = {
    "ULog": ulog,
    "ULog with only local positions": lambda: ulog(has_global=False),
    "DataFlash": dataflash,
    "DataFlash with only GNSS": lambda: dataflash(has_estimate=False),
    "tlog": tlog,
    "tlog of MAVLink 1, from a rover": lambda: tlog(mavlink_1, [mavlink.MAV_TYPE_GROUND_ROVER]),
}


@pytest.fixture
def read(tmp_path):
    def read(data, **settings):
        (tmp_path / "log").write_bytes(data)
        return read_boat_log(LogSettings(file=str(tmp_path / "log"), **settings))

    return read


@pytest.mark.parametrize("kind", LOGS)
def test_each_log_gives_the_voyage_in_enu(read, kind):
    log = read(LOGS[kind](), level=False)
    assert np.allclose(log.track.times, T, atol=1e-3)
    assert np.allclose(log.track.values, np.column_stack([EAST, NORTH]), atol=0.03)
    expected = {"roll": ANGLES[:, 0], "pitch": -ANGLES[:, 1], "heading": T / 40}
    assert log.motions.keys() == expected.keys()
    for quantity, values in expected.items():
        assert np.allclose(log.motions[quantity].values, values, atol=1e-4)
    assert "Warning" not in log.description


def test_a_log_drives_a_simulation(tmp_path, capsys):
    (tmp_path / "boat.ulg").write_bytes(ulog())
    options = "--boat-log", tmp_path / "boat.ulg", "--set", "duration=1", "--no-report"
    assert seaair("simulate", *options, "--out", tmp_path / "out") == 0
    assert "PX4 ULog, 150 fixes" in capsys.readouterr().out


@pytest.mark.parametrize("make", [ulog, dataflash, tlog])
def test_a_log_that_is_cut_or_damaged_is_read_or_refused(read, make, capfd):
    clean, random = np.frombuffer(make(), np.uint8), np.random.default_rng(0)
    assert len(read(clean[:-2000].tobytes()).track.times) > 100
    for trial in range(8):
        damaged = clean.copy()
        damaged[random.integers(8, 400 if trial % 2 else len(clean), 8)] = trial % 4 * 85
        try:
            read(damaged.tobytes())
        except InputError as error:
            assert "boat log" in str(error)
    assert len("".join(capfd.readouterr())) == 0


def test_a_quantity_can_be_left_to_the_waves_but_not_renamed(read):
    assert "roll" not in read(ulog(), columns=LogColumns(roll="none")).motions
    with pytest.raises(InputError, match="fields are fixed"):
        read(ulog(), columns=LogColumns(roll="phi"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: ulog(has_global=False, is_valid=False), "no position estimate"),
        (lambda: dataflash().replace(b"\x23ATT", b"\x00ATT"), "gives no length"),
        (lambda: tlog(kinds=[mavlink.MAV_TYPE_SURFACE_BOAT] * 2), r"systems \[1, 2\]"),
        (lambda: gzip.compress(dataflash()), "if it is not compressed"),
    ],
)
def test_an_unusable_log_is_refused_with_its_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data())


def test_a_missing_library_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(InputError, match=r"pip install.* pyulog"):
        read(ulog())
