"""Files that have the right shape and the wrong content, and rows that must not vanish."""

import gzip
import json
import re
from functools import reduce
from operator import xor

import numpy as np
import pytest

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log import read_boat_log
from seaair_tracker.formats.positions import read_layout, read_truth
from seaair_tracker.formats.recordings import read_frame
from seaair_tracker.formats.spectra import read_spectrum
from seaair_tracker.formats.times import parse_time, parse_times
from seaair_tracker.formats.uav_log import read_uav_log
from seaair_tracker.settings.files import LogSettings, UavLogSettings

from support import scenario

# A quarter of a circle to port at 2.5 m/s, from heading east.
T = np.arange(60.0)
EAST, NORTH = 100 * np.sin(T / 40), 100 - 100 * np.cos(T / 40)
HEADING, SPEED = 90 - np.degrees(T / 40), np.full(60, 2.5)
LAT, LON = 34.4 + NORTH / 110_930, 133.5 + EAST / 91_947
FIX = {"t": T, "lat": LAT, "lon": LON}
RADIANS = {"t": T, "lat": np.radians(LAT), "lon": np.radians(LON)}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        content = table(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def table(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def log(path):
    return read_boat_log(LogSettings(file=str(path)))


def uav_log(path):
    return read_uav_log(UavLogSettings(file=str(path)))


def nmea(*more, variation=","):
    lines = []
    for t, a, b, heading in zip(T, LAT, LON, HEADING, strict=True):
        place = f"{3400 + (a - 34) * 60:.6f},N,{13300 + (b - 133) * 60:.6f},E"
        fix = f"$GPRMC,1200{t:02.0f},A,{place},4.86,,010625,{variation}"
        lines += [fix, *(sentence(t, heading) for sentence in more)]
    return "".join(f"{line}*{reduce(xor, line[1:].encode()):02X}\n" for line in lines)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        (RADIANS | {"speed": SPEED, "heading": np.radians(HEADING) + 4 * np.pi}, "in radians"),
        (RADIANS | {"speed": SPEED * 3.6}, "in radians"),
        (RADIANS, "in radians"),
        ({"t": T, "X": LON, "Y": LAT}, "in degrees"),
        ({"t": T, "lat": LON, "lon": LAT}, "swapped"),
        (FIX | {"t": T / 3600, "sog": SPEED}, "times in h"),
        ({"t_s": T, "x": EAST * 1e3, "y": NORTH * 1e3, "speed_mps": SPEED}, "in mm"),
        (FIX | {"heading": 0 * T}, "always 0"),
        (FIX | {"heading": np.where(abs(T - 30) < 2, 511, HEADING)}, "1 dropped as wild"),
    ],
)
def test_columns_put_each_other_right(saved, columns, said):
    read = log(saved(columns))
    assert said in read.description
    assert "Warning" not in read.description
    assert read.track.times == pytest.approx(T)
    assert read.track.values == pytest.approx(np.column_stack([EAST, NORTH]), abs=0.2)
    if heading := read.motions.get("heading"):
        assert np.cos(heading.values - heading.times / 40) == pytest.approx(1)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        (
            dict(zip(("t", "lat_deg", "lon_deg"), RADIANS.values(), strict=True), sog=SPEED),
            "radians",
        ),
        ({"t": T, "x_m": EAST / 0.3048, "y_m": NORTH / 0.3048, "speed_mps": SPEED}, "in ft"),
        ({"t": T, "x": EAST / 1e3, "y": NORTH / 1e3}, "moves at 0.0025 m/s"),
        (FIX | {"heading": HEADING + 180}, "180 deg"),
        (FIX | {"heading": HEADING + 15}, "15 deg to starboard"),
        (FIX | {"heading": 360 - HEADING}, "does not turn"),
        (FIX | {"roll": 0 * T}, "never changes"),
        (FIX | {"heave": 20 * np.sin(T / 5)}, "14 m rms"),
    ],
)
def test_a_disagreement_that_cannot_be_settled_is_told(saved, columns, said):
    assert said in log(saved(columns)).description.partition("Warning")[2]


@pytest.mark.parametrize("names", [("lat", "lon"), ("lat_deg", "lon_deg"), ("lat [°]", "lon [°]")])
def test_degrees_and_minutes_are_named_and_the_advice_works(saved, names):
    minutes = 3400 + (LAT - 34) * 60, 13300 + (LON - 133) * 60
    path = saved({"t": T, **dict(zip(names, minutes, strict=True))})
    with pytest.raises(InputError, match=r"holds 3424\..*ddmm\.mmmm.*'\[ddmm\]'"):
        log(path)
    units = {f"boat__log__columns__{name}": "[ddmm]" for name in ("latitude", "longitude")}
    track = read_boat_log(scenario(boat__log__file=path, **units).boat.log).track
    assert track.values == pytest.approx(np.column_stack([EAST, NORTH]), abs=0.2)


@pytest.mark.parametrize("read", [log, read_truth, uav_log])
@pytest.mark.parametrize("stamps", [["1.79E+09"], ["1.78573E+12", "1.78574E+12"], ["2E+18"]])
def test_times_that_a_spreadsheet_rounded_are_named(saved, read, stamps):
    columns = dict.fromkeys(("x", "y", "z", "roll", "pitch", "yaw"), EAST)
    with pytest.raises(InputError, match=f"rounded to '{re.escape(stamps[0])}', as a spreadsheet"):
        read(saved({"t": np.repeat(stamps, 60 // len(stamps)), **columns}))


def test_times_with_an_exponent_and_all_their_digits_are_read(saved):
    stamps = [f"{1.79e9 + t:.9E}" for t in T]
    assert log(saved(FIX | {"t": stamps})).track.times == pytest.approx(T)


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-03-04T12:30:15.25Z",
        "2025-03-04 18:00:15,25+0530",
        "2025/03/04 15:30:15.25 UTC+3",
        "20250304_123015.25",
        "4.3.2025 12:30:15.25",
        "Tue 4 Mar 2025 12:30:15.25 pm",
    ],
)
def test_each_spelling_of_a_time_gives_the_same_instant(stamp):
    assert parse_time(stamp) == 1_741_091_415.25


@pytest.mark.parametrize("stamp", ["Mar 4 12:30", "2025-03-04 12:30 CET", "04/03/2025 12:30"])
def test_a_time_that_leaves_something_open_is_refused(stamp):
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        parse_time(stamp)


@pytest.mark.parametrize("dates", [("12/01/2025", "13/01/2025"), ("01/12/2025", "01/13/2025")])
def test_one_date_settles_the_order_of_day_and_month_for_all(dates):
    assert parse_times([f"{date} 00:00" for date in dates]).tolist() == [1736640000, 1736726400]


def test_a_slow_simulated_boat_near_zero_zero_stays_in_degrees(saved):
    assert "'lat', deg" in log(saved({"t": T, "lat": T * 2e-6, "lon": T * 1e-6})).description


def test_every_lost_row_is_counted_with_its_line(saved):
    lines = table(FIX).splitlines()
    lines[3:9] = "2,,", "3", "#N/A,34.4,133.5", "5,0,0", "6,x,133.5", lines[8] + ",9"
    description = log(saved("\n".join(["-1,34.4,133.5", *lines]))).description
    for said in (
        "1 row above the header (line 1)",
        "2 rows with no 'lat' or 'lon' (lines 5, 6)",
        "1 row with no 't' (line 7)",
        "fixes (line 8)",
        "line 9: cannot read 'x'",
        "wider than the header (line 10)",
    ):
        assert said in description


def test_a_gpx_point_with_no_time_is_counted(saved):
    times = ["", *(f"<time>2025-06-01T12:00:{t:02.0f}Z</time>" for t in T[1:])]
    points = map('<trkpt lat="{}" lon="{}">{}</trkpt>\n'.format, LAT, LON, times)
    assert (
        "1 row with no 'time' (line 2)" in log(saved(f"<gpx>\n{''.join(points)}</gpx>")).description
    )


def test_a_gpx_file_that_breaks_off_is_read_that_far(saved):
    point = '<trkpt lat="{}" lon="{}"><time>2025-06-01T12:00:{:02.0f}Z</time></trkpt>\n'
    read = log(saved(f"<gpx>\n{''.join(map(point.format, LAT, LON, T))}"[:-18]))
    assert read.track.times == pytest.approx(T[:-1])
    assert "read only as far as line 61" in read.description


@pytest.mark.parametrize(
    "other", ["!AIVDM,1,1,,A,13u?etPv2;0n:dDPwUM1U1Cb069D,0*24\n" * 30, "\x01\x02\x03" * 9]
)
def test_fixes_are_found_among_ais_and_binary_messages(saved, other):
    read = log(saved("".join(f"{other}{line[:-3]}\n" for line in nmea().splitlines())))
    assert len(read.track.times) == 60
    assert "skipped" not in read.description


def test_void_and_damaged_sentences_are_counted_and_not_used(saved):
    text = nmea(lambda t, heading: "$GPTHS,0.0,V" if t < 20 else f"$GPTHS,{heading:.2f},A")
    read = log(saved(text + "GPRMC,1201\n$GPRMC,120102,A*00\n"))
    assert read.motions["heading"].times[0] == 20
    assert "20 GPTHS sentences with no valid heading (lines 2, 4, 6, ...)" in read.description
    assert "no sentence (line 121)" in read.description
    assert "wrong checksum (line 122)" in read.description


@pytest.mark.parametrize("form", ["$HCHDG,{:.2f},,,,", "$HCHDM,{:.2f},M", "$HCHDG,{:.2f},,,8.0,W"])
def test_a_magnetic_heading_takes_the_variation_once(saved, form):
    text = nmea(lambda _, heading: form.format(heading + 8), variation="8.0,W")
    assert log(saved(text)).motions["heading"].values == pytest.approx(T / 40, abs=1e-3)


@pytest.mark.parametrize(
    ("read", "expected"),
    [
        (log, "NMEA 0183, GPX"),
        (read_truth, "t, cr_x"),
        (read_layout, "x, y and z"),
        (read_spectrum, "swden"),
    ],
)
@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("2025-06-01T12:00:00.000Z,2,127250,7,255,8,ff,10,3b,ff,7f,ce,f5,fc\n", "2025-06-01T12"),
        ("12:00:00.000 R 09F80101 50 C3 B8 13 47 D8 2B C6\n", "12:00:00.000 R"),
        ("(1750000000.1) can0 09F80101#000A00FFFF00FFFF\n", "(1750000000.1) can0"),
        ("  can0  09F80101   [8]  00 FC FF FF 00 00 FF FF\n", "can0  09F80101"),
        ("$PCDIN,01F119,00000000,0F,2AAF00D1067414FF*59\n", "$PCDIN,01F119"),
        ("!AIVDM,1,1,,A,13u?etPv2;0n:dDPwUM1U1Cb069D,0*24\n", "!AIVDM,1,1"),
        ("<!DOCTYPE html>\n", "<!DOCTYPE html>'"),
        ('{"type": "FeatureCollection"}\n', '{"type"'),
        (b"\x89MCAP0\r\n\x01\x02", "‰MCAP0'"),
        (b"PK\x03\x04\x14\x81\x08", r"PK\x03\x04"),
    ],
)
def test_a_wrong_file_is_told_by_its_first_line(saved, read, expected, content, first):
    said = f"Expected .*{expected}.*; its first line is '{re.escape(first)}"
    with pytest.raises(InputError, match=said):
        read(saved(content * 20))


def test_a_packed_file_is_known_by_its_content(saved):
    assert len(log(saved(gzip.compress(table(FIX).encode()))).track.times) == 60


@pytest.mark.parametrize(
    ("read", "text", "said"),
    [
        (read_truth, "t,x,y,z\nnan,nan,nan,nan\n1,0,0,0\n2,1,0,0\n", "1 row with no 't'"),
        (read_truth, table({"t": T, "x": LON, "y": LAT, "z": 0 * T}), "degrees"),
        (read_truth, "t,cr_x,cr_y,cr_z,status,sigma_x\n1,0,0,0,a,1\n2,1,0,0,a,1\n", "estimates"),
        (read_layout, "t,x,y,z\n1,0,0,0\n2,1,0,0\n3,2,1,0\n", "has times"),
        (read_layout, "x,y,z\n-,-,-\n#N/A,0,0\n0,0,0\n1,0,0\n2,1,0\n", "(line 3)"),
        (read_layout, "x,y,z\n50,0,0\n51,0,0\n52,1,0\n", "50 m out"),
        (read_spectrum, "YY MM DD hh .1 .2\n18 1 1 0 999 1\n18 1 1 1 1 1\n", "values (line 2)"),
        (read_spectrum, "YY MM DD hh .1 .2\n?8 1 1 0 1 1\n18 1 1 1 1 1\n", "no time (line 2)"),
        (read_spectrum, "YY MM DD hh .1 .4 .45\n18 1 1 0 .8 .6 .5\n", "r1 or r2"),
    ],
)
def test_the_other_readers_say_what_they_skip_or_suspect(saved, caplog, read, text, said):
    read(saved(text), notices=(notices := []))
    assert said in "".join(notices)
    read(saved(text))
    assert caplog.messages == notices


@pytest.mark.parametrize(
    ("read", "text", "said"),
    [
        (read_truth, table(FIX), "latitudes"),
        (read_truth, "t,x,y,z\n45823.62963,0,0,0\n45823.62964,1,0,0\n", "count of days"),
        (read_layout, "x,y,z\n1,0,0\n2,,0\n3,1,0\n", r"no 'y' \(line 3"),
        (read_layout, "x,y,z\n1500,0,0\n2,1,0\n3,1,0\n", r"line 2.*\[mm\]"),
        (read_spectrum, "#YY MM DD hh mm WVHT SwD\n2018 1 1 0 0 1.5 SE\n", "significant_height"),
        (read_spectrum, nmea(), r"no NDBC header.*first line is .\$GPRMC"),
        (log, "#YY MM DD hh mm .1 .2\n2018 1 1 0 0 1 1\n", "found no times.*first line is .#YY MM"),
    ],
    ids=range(7),
)
def test_a_refusal_gives_the_real_cause(saved, read, text, said):
    with pytest.raises(InputError, match=said):
        read(saved(text))


@pytest.mark.parametrize(("name", "per_second"), [("t", 1e3), ("t", 1e6), ("t [ns]", 1e9)])
def test_truth_in_other_units(saved, name, per_second):
    columns = {name: (T + 1.75e9) * per_second, "x_mm": EAST * 1e3, "y": NORTH, "z": 0 * T}
    stamps, places = read_truth(saved(columns))
    assert stamps - 1.75e9 == pytest.approx(T, abs=1e-5)
    assert places[:, 0] == pytest.approx(EAST)


PAIRS = np.random.default_rng(0).integers(-99, 99, (4, 8, 2, 3, 2))  # symbols ... elements, I and Q
SAMPLES = (PAIRS @ [1, 1j]).transpose(2, 3, 0, 1)


def frame(path):
    settings = scenario(array__nx=2, array__ny=3, waveform__subcarriers=8)
    return read_frame(path, None, settings, notices := []), "".join(notices)


def sigmf(saved, captures, **fields):
    pytest.importorskip("sigmf")
    whole = {"datatype": "ci16_le", "num_channels": 6, "sample_rate": 2e8} | fields
    whole, *captures = ({f"core:{k}": v for k, v in each.items()} for each in (whole, *captures))
    return saved(json.dumps({"global": whole, "captures": captures}), "a.sigmf-meta")


@pytest.mark.parametrize(
    ("kind", "dtype", "zero"), [("ci16_le", "<i2", 0), ("cu8", "u1", 128), ("cf64_be", ">f8", 0)]
)
def test_sigmf_samples_are_cut_out_of_another_file(saved, kind, dtype, zero):
    first, rest = ((part + zero).astype(dtype).tobytes() for part in (PAIRS[:1], PAIRS[1:]))
    saved(b"head!" + first + b"mid" + rest + b"end", "raw.bin")
    captures = [{"sample_start": 0, "header_bytes": 5}, {"sample_start": 8, "header_bytes": 3}]
    read, _ = frame(sigmf(saved, captures, datatype=kind, dataset="raw.bin", trailing_bytes=3))
    assert read.samples == pytest.approx(SAMPLES / abs(SAMPLES).max(), abs=1e-6)


def test_sigmf_metadata_is_checked_against_its_samples(saved):
    with pytest.raises(InputError, match="not beside it"):
        frame(sigmf(saved, [], metadata_only=True))
    saved(PAIRS.astype("<i2").tobytes(), "a.sigmf-data")
    read, said = frame(sigmf(saved, [{"frequency": 0}, {"frequency": 1e9}], sha512="0" * 128))
    assert read.carrier_frequency == scenario().radio.carrier_frequency
    assert all(word in said for word in ("sha512", "captures differ", "radio.carrier_frequency"))
    with pytest.raises(InputError, match="header_bytes"):
        frame(sigmf(saved, [{"header_bytes": 10_000}]))


def test_samples_that_only_have_the_right_shape(tmp_path):
    path = tmp_path / "a.npy"
    for samples, said in (
        (SAMPLES.transpose(2, 3, 0, 1), "axes"),
        (SAMPLES.real + 0j, "imaginary"),
        (SAMPLES * np.reshape([1, 0, 1], (3, 1, 1)), "2 of 6 elements"),
    ):
        np.save(path, samples)
        assert said in frame(path)[1]
    np.savez(tmp_path / "a.npz", SAMPLES)
    with pytest.raises(InputError, match=r"numpy\.save"):
        frame(tmp_path / "a.npz")


def test_the_measured_log_in_radians_matches_the_one_in_degrees(measured_data):
    radians, degrees = (
        log(measured_data / "boat_logs" / name) for name in ("radians.csv", "motorboat_figure8.csv")
    )
    headings = radians.motions["heading"], degrees.motions["heading"]
    for one, other in ((radians.track, degrees.track), headings):
        nearest = np.searchsorted(other.times, one.times[-1] - 0.01)
        assert one.values[-1] == pytest.approx(other.values[nearest], abs=0.05)
