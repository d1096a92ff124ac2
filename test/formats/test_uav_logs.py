"""One flight, as CSV and as autopilots log it. SciPy's rotations give the answers."""

import gzip
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from seaair_tracker.errors import InputError
from seaair_tracker.formats.uav_log import read_uav_log
from seaair_tracker.settings.files import UavLogSettings

T = np.arange(200) / 25
HEADER = "t,roll,pitch,yaw,p,q,r"
NED_TO_ENU = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FLU_TO_FRD = Rotation.from_matrix(np.diag([1, -1, -1]))


def flight(t, tilt=0.3, yaw=2.0, turn=0.6):
    angles = [yaw + turn * t, tilt * np.cos(1.3 * t), tilt * np.sin(2 * t)]
    return Rotation.from_euler("ZYX", np.column_stack(angles))


def logged(is_ned=False, **motion):
    """Rows of t, roll, pitch, yaw, p, q and r in radians, and the quaternions with w first."""
    before, now, after = (flight(T + lag, **motion) for lag in (-1e-4, 0, 1e-4))
    if is_ned:
        before, now, after = (NED_TO_ENU.inv() * r * FLU_TO_FRD for r in (before, now, after))
    rates = (before.inv() * after).as_rotvec() / 2e-4
    return np.column_stack([T, now.as_euler("ZYX")[:, ::-1], rates]), np.roll(now.as_quat(), 1, 1)


RADIANS = logged()[0]
DEGREES = np.column_stack([T + 95, np.degrees(RADIANS[:, 1:])])
NED, QUATERNIONS = logged(is_ned=True)
MICROSECONDS = np.round((T + 70) * 1e6).astype(int).tolist()


def csv(rows=DEGREES, header=HEADER):
    return "\n".join([header, *(",".join(f"{value:.6f}" for value in row) for row in rows)])


def changed(where, values):
    rows = DEGREES.copy()
    rows[where] = values
    return csv(rows)


def ulog(*topics):
    """Each topic is a name, its fields and their rows."""
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    messages = [(b"F", name + b":uint64_t timestamp;" + fields) for name, fields, _ in topics]
    for number, (name, _, rows) in enumerate(topics):
        messages.append((b"A", struct.pack("<BH", 0, number) + name))
        for stamp, row in zip(MICROSECONDS, rows, strict=True):
            messages.append((b"D", struct.pack(f"<HQ{len(row)}f", number, stamp, *row)))
    return data + b"".join(struct.pack("<Hc", len(body), kind) + body for kind, body in messages)


ATTITUDE = b"vehicle_attitude", b"float[4] q;", QUATERNIONS
OLD_ATTITUDE = (
    b"vehicle_attitude",
    b"float rollspeed;float pitchspeed;float yawspeed;float[4] q;",
    np.column_stack([NED[:, 4:], QUATERNIONS]),
)
VELOCITY = b"vehicle_angular_velocity", b"float[3] xyz;", NED[:, 4:]
SENSOR = b"sensor_combined", b"float[3] gyro_rad;", NED[:, 4:]
WRONG_SENSOR = *SENSOR[:2], -NED[:, 4:]


def dataflash():
    """The second IMU is dead."""
    formats = (
        (128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns"),
        (1, 23, b"ATT", b"Qfff", b"TimeUS,Roll,Pitch,Yaw"),
        (2, 24, b"IMU", b"QBfff", b"TimeUS,I,GyrX,GyrY,GyrZ"),
    )
    records = [struct.pack("<BBB4s16s64s", 128, *each) for each in formats]
    for stamp, row in zip(MICROSECONDS, NED, strict=True):
        records.append(
            struct.pack("<BQ3f", 1, stamp, *np.degrees(row[1:3]), np.degrees(row[3]) % 360)
        )
        records += [struct.pack("<BQB3f", 2, stamp, i, *row[4:] * (1 - i)) for i in (1, 0)]
    return b"".join(b"\xa3\x95" + record for record in records)


def tlog(other=11):
    """A ground station hears another vehicle, the UAV's gimbal, and the UAV by two links."""
    from pymavlink.dialects.v20.common import MAVLink

    data = b""
    senders = (1, 1, other, 0), (2, 154, 26, 0), (2, 1, 2, 1), (2, 1, 2, 1)
    for stamp, row in zip(MICROSECONDS, NED, strict=True):
        for system, component, kind, size in senders:
            link = MAVLink(None, system, component)
            for each in (
                link.heartbeat_encode(kind, 3, 0, 0, 4),
                link.attitude_encode(stamp // 1000, *size * row[1:]),
            ):
                data += struct.pack(">Q", 1_790_000_000 * 10**6 + stamp) + each.pack(link)
    return data


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("uav") / "log"

    def read(data, **settings):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_uav_log(UavLogSettings(file=str(path), **settings))

    return read


@pytest.fixture
def libraries():
    pytest.importorskip("pyulog")
    pytest.importorskip("pymavlink")


def assert_is_the_flight(log, **motion):
    assert np.allclose(log.attitude.times, T, atol=1e-5)
    read = Rotation.from_euler("ZYX", log.attitude.values[:, ::-1])
    assert (read.inv() * flight(T, **motion)).magnitude().max() < 1e-4
    assert np.abs(np.diff(log.attitude.values, axis=0)).max() < 0.2
    assert np.allclose(np.column_stack(log.gyro), logged(**motion)[0][:, [0, 4, 5, 6]], atol=1e-4)
    assert "Warning" not in log.description


@given(
    tilt=st.floats(0, 0.8),
    yaw=st.floats(-4, 4),
    turn=st.floats(-3, 3),
    frame=st.sampled_from(["ned", "enu"]),
    unit=st.sampled_from(["deg", "rad"]),
)
def test_any_flight_is_read_in_any_frame_and_unit(read, frame, unit, **motion):
    rows = logged(frame == "ned", **motion)[0]
    rows[:, 1:] *= np.degrees(1) if unit == "deg" else 1
    assert_is_the_flight(read(csv(rows), frame=frame, angle_unit=unit), **motion)


SAVED = {
    "plain": csv(),
    "newest first": csv(DEGREES[::-1]),
    "each row twice": csv(DEGREES.repeat(2, axis=0)),
    "by a spreadsheet": ("Flight 3\n\n" + csv().replace(",", ";").replace(".", ",")).encode(
        "utf-16"
    ),
    "in radians": csv(RADIANS, "Time (s),phi_rad,theta_rad,psi_rad,wx,wy,wz"),
    "in mixed units": csv(
        np.column_stack([T * 1e6, DEGREES[:, 1:4], RADIANS[:, 4:]]),
        "TimeUS,Roll,Pitch,Yaw,GyrX [rad/s],GyrY [rad/s],GyrZ [rad/s]",
    ),
    "with a row of units": csv(header=HEADER + "\ns,°,°,°,°/s,°/s,dps"),
    "with rates first": csv(
        DEGREES[:, [0, 4, 5, 6, 1, 2, 3]], "t,roll_rate,pitch_rate,yaw_rate,roll,pitch,yaw"
    ),
    "with times of day": csv(np.column_stack([T + 10, DEGREES[:, 1:]])).replace("\n", "\n9:41:"),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_csv_needs_no_settings(read, how):
    assert_is_the_flight(read(SAVED[how]))


def test_the_gyro_is_optional(read):
    assert read(csv(DEGREES[:, :4], "t,roll,pitch,yaw")).gyro is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (csv(RADIANS), "set uav.log.angle_unit"),
        (changed(np.s_[:, 1:3], RADIANS[:, 1:3]), "set uav.log.angle_unit"),
        (csv().replace("yaw", "heading"), "set uav.log.frame"),
        (csv().replace("yaw", "course"), "no column yaw"),
        (csv().replace(",r\n", ",z\n"), "no column r;"),
        (csv().replace(",p,", ",roll,"), "more than one column for roll"),
        (csv(DEGREES[:5]), "needs 10 complete samples"),
        (csv(np.vstack([DEGREES, DEGREES])), "clock goes back from 102.960 to 95.000"),
        (changed(np.s_[:, 0], T * 1000), r"0.025 samples a second.*t \[ms\]"),
        (changed(np.s_[:, 1], DEGREES[:, 1] + 180), "tilted by over 60"),
        (changed(np.s_[:, 4:], RADIANS[:, 4:]), "0.017 times as fast as the attitude about x"),
        (changed(np.s_[:, 6], -DEGREES[:, 6]), "-1 times as fast as the attitude about z"),
        (changed(np.s_[:, 4:6], DEGREES[:, [5, 4]]), "as fast as the attitude about x"),
    ],
    ids=lambda value: value[:40],
)
def test_an_unusable_csv_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=f"^UAV log .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (csv(DEGREES[::5]), "Warning: at 5 Hz"),
        (changed(np.s_[100:, 3], DEGREES[100:, 3] + 40), "Warning: the attitude has 1 jump"),
        (changed(np.s_[100:, 4], np.nan), "Warning: the gyro was left out"),
        (changed(np.s_[:, 4], np.nan), "Warning: the gyro was left out"),
        (changed(np.s_[7, 2], np.nan), "1 row with no 'pitch' (line 9)"),
        (changed(np.s_[[7, 8]], DEGREES[[8, 7]]), "skipped: 1 attitude sample"),
        (changed(np.s_[:, 4:], DEGREES[:, 4:] + 1), "agrees with the attitude about x, y, z"),
    ],
    ids=lambda value: value[:40],
)
def test_a_flaw_is_told_of(read, text, note):
    log = read(text)
    assert note in log.description
    assert np.isfinite(log.attitude.values).all() and np.diff(log.attitude.times).min() > 0


def test_a_log_ends_at_the_first_long_gap_after_its_start(read):
    text = changed(np.s_[100:, 0], DEGREES[100:, 0] + 20.5)
    log = read(text)
    assert len(log.attitude.times) == len(log.gyro.times) == 100
    assert "gap from 4.0 to 24.5 s; for what follows, set uav.log.start to 25" in log.description
    log = read(text, start=25)
    assert len(log.attitude.times) == 200 and "Warning" not in log.description
    for start, cause in ((10, "gap from 4.0"), (30, "lasts 28.5 s, so lower uav.log.start")):
        with pytest.raises(InputError, match=cause):
            read(text, start=start)


LOGS = {
    "ULog": lambda: ulog(ATTITUDE, WRONG_SENSOR, VELOCITY),
    "ULog with only sensor_combined": lambda: ulog(ATTITUDE, SENSOR),
    "old ULog": lambda: ulog(OLD_ATTITUDE),
    "DataFlash": dataflash,
    "tlog": tlog,
}


@pytest.mark.parametrize("kind", LOGS)
def test_an_autopilots_log_gives_the_flight_in_enu(read, libraries, kind):
    assert_is_the_flight(read(LOGS[kind]()))


def test_an_autopilots_gyro_may_be_missing_or_wrong(read, libraries):
    assert read(ulog(ATTITUDE)).gyro is None
    log = read(ulog(ATTITUDE, WRONG_SENSOR))
    assert log.gyro is None and "Warning: the gyro turns -1 times" in log.description


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: ulog(VELOCITY), "PX4 ULog with no attitude"),
        (lambda: tlog(other=2), r"systems \[1, 2\], and not just one that is a UAV"),
        (lambda: gzip.compress(dataflash()), "autopilot's log if it is not compressed"),
    ],
)
def test_an_unusable_autopilot_log_is_refused_with_its_cause(read, libraries, data, cause):
    with pytest.raises(InputError, match=f"^UAV log .*{cause}"):
        read(data())


@pytest.mark.parametrize("name", ["slow", "dashes_1", "dashes_2"])
def test_a_measured_flight_needs_no_settings(measured_data, name):
    path = measured_data / "uav_logs" / f"phantom_{name}.csv"
    log, rows = read_uav_log(UavLogSettings(str(path))), np.loadtxt(path, delimiter=",", skiprows=1)
    assert np.allclose(log.attitude.times, rows[:, 0] - rows[0, 0])
    assert np.allclose(np.degrees(np.hstack([log.attitude.values, log.gyro.values])), rows[:, 1:])
    assert "agrees with the attitude about x, y" in log.description
    assert "Warning" not in log.description
