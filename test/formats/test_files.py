"""Users' files, clean, as people save them, and broken."""

import contextlib
import math
from datetime import datetime, timezone
from functools import reduce

import numpy as np
import pymap3d
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker.errors import InputError
from seaair_tracker.formats.boat_log import read_boat_log
from seaair_tracker.formats.parameters import read_parameters, write_parameters
from seaair_tracker.formats.positions import read_layout, read_truth
from seaair_tracker.formats.spectra import read_spectrum
from seaair_tracker.models.spectrum import significant_height
from seaair_tracker.settings import Settings
from seaair_tracker.settings.files import LogSettings
from seaair_tracker.sim.logged import LoggedMotion

from support import scenario

SECONDS = np.arange(60)
# A quarter of a circle of 100 m to port, from heading east.
EAST, NORTH, HEADING = (
    100 * np.sin(SECONDS / 40),
    100 - 100 * np.cos(SECONDS / 40),
    90 - np.degrees(SECONDS / 40),
)
FIXES = np.transpose([*pymap3d.enu2geodetic(EAST, NORTH, 0, 59.9, 10.7, 0)[:2], HEADING]).tolist()


def clock(second, form="%Y-%m-%dT%H:%M:%SZ"):
    return datetime.fromtimestamp(1_750_000_000 + second, timezone.utc).strftime(form)


def csv_log(form="%Y-%m-%dT%H:%M:%SZ"):
    rows = (f"{clock(t, form)},{a:.8f},{b:.8f},{h:.2f}\n" for t, (a, b, h) in enumerate(FIXES))
    return "time,latitude,longitude,heading_deg\n" + "".join(rows)


def nmea_log():
    def sentence(body):
        return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}\n"

    def minutes(degrees, width):
        return f"{int(degrees):0{width}}{degrees % 1 * 60:09.6f}"

    return "".join(
        sentence(
            f"GPGGA,{clock(t, '%H%M%S')}.00,{minutes(a, 2)},N,{minutes(b, 3)},E,1,09,0.9,1,M,,M,,"
        )
        + sentence(f"GPHDT,{h:.2f},T")
        for t, (a, b, h) in enumerate(FIXES)
    )


def gpx_log():
    points = (
        f'<trkpt lat="{a:.8f}" lon="{b:.8f}"><time>{clock(t)}</time></trkpt>\n'
        for t, (a, b, _) in enumerate(FIXES)
    )
    track = f"<trk><trkseg>\n{''.join(points)}</trkseg></trk>"
    return f'<?xml version="1.0"?>\n<gpx version="1.1">{track}</gpx>\n'


def log_track(path):
    return read_boat_log(LogSettings(file=str(path))).track.values


SPECTRUM = """\
#YY  MM DD hh mm .0500 .1000 .2000
2018 01 01 00 40 0.00 2.50 0.50
2018 01 01 01 40 0.10 1.50 0.20
"""
PARAMETERS = """\
# café
/**:
  ros__parameters:
    uav: {altitude: 100}
    radio.carrier_frequency: 10e9
    boat:
      receiver_offset: [1, 0, 2.5]
"""
READERS = {
    "log": (csv_log(), log_track),
    "truth": (
        "t,cr_x,cr_y,cr_z\n1.5,1.25,2.5,3.5\n2.5,1.75,2.5,3.5\n",
        lambda path: np.column_stack(read_truth(path)),
    ),
    "layout": ("x,y,z\n1.5,0.5,0.0\n-1.5,0.5,0.0\n0.0,-1.0,0.0\n", read_layout),
    "spectrum": (SPECTRUM, lambda path: read_spectrum(path)[1:]),
    "nmea": (nmea_log(), log_track),
    "gpx": (gpx_log(), log_track),
    "parameters": (PARAMETERS, read_parameters),
}
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
}
TABLE_SAVINGS = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "capitals": lambda text: text.upper().encode(),
    "a title": lambda text: ("Candidate in Tromsø, run 2\n\n" + text).encode("cp1252"),
}


@pytest.mark.parametrize(
    ("kind", "saving"),
    [(kind, saving) for kind in READERS for saving in SAVINGS]
    + [(kind, saving) for kind in [*READERS][:4] for saving in TABLE_SAVINGS],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, kind, saving):
    text, read = READERS[kind]
    (tmp_path / "clean").write_bytes(text.encode())
    (tmp_path / "saved").write_bytes((SAVINGS | TABLE_SAVINGS)[saving](text))
    np.testing.assert_equal(read(tmp_path / "saved"), read(tmp_path / "clean"))


@pytest.mark.parametrize("kind", READERS)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=6)),
        min_size=1,
        max_size=4,
    )
)
def test_a_damaged_file_is_read_or_refused_with_a_cause(tmp_path_factory, kind, edits):
    data, read = READERS[kind][0].encode(), READERS[kind][1]
    for place, length, inserted in edits:
        start = int(place * len(data))
        data = data[:start] + inserted + data[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        result = read(path)
        assert isinstance(result, dict) or np.isfinite(result).all()


@pytest.mark.parametrize(
    "text",
    [
        csv_log(),
        csv_log("%d.%m.%Y %H:%M:%S"),
        csv_log("%m/%d/%Y %I:%M:%S %p"),
        nmea_log(),
        gpx_log(),
    ],
    ids=["ISO", "German", "American", "NMEA", "GPX"],
)
def test_each_kind_of_log_gives_the_same_motion(tmp_path, text):
    (tmp_path / "log").write_text(text)
    motion = LoggedMotion(scenario(duration=50, boat__log__file=tmp_path / "log"))
    position, angles, velocity, rates = motion.at(30.0)
    assert position[:2] == pytest.approx([EAST[30], NORTH[30]], abs=0.1)
    assert (angles[2], rates[2], math.hypot(*velocity)) == pytest.approx(
        (0.75, 0.025, 2.5), abs=0.01
    )


def test_an_ambiguous_log_says_what_to_set_and_can_be_set(tmp_path):
    (tmp_path / "log").write_text(csv_log().replace("latitude,longitude", "a,b"))
    settings = scenario(duration=50, boat__log__file=tmp_path / "log")
    with pytest.raises(InputError, match=r"boat\.log\.columns"):
        LoggedMotion(settings)
    named = settings.updated({"boat.log.columns.latitude": "a", "boat.log.columns.longitude": "b"})
    assert "latitude: 'a', deg" in LoggedMotion(named).description


def test_a_spectrums_row_is_chosen_by_time(tmp_path):
    (tmp_path / "sea").write_text(SPECTRUM)
    _, frequencies, density = read_spectrum(tmp_path / "sea", "2018-01-01 01:30")
    assert frequencies == pytest.approx(math.tau * np.array([0.05, 0.1, 0.2]))
    assert density * math.tau == pytest.approx([0.1, 1.5, 0.2])
    with pytest.raises(InputError, match="no row is within"):
        read_spectrum(tmp_path / "sea", "2019-01-01")


def test_parameters_take_their_declared_types_and_come_back_as_written(tmp_path):
    (tmp_path / "given.yaml").write_text(PARAMETERS, encoding="utf-8")
    settings = Settings().updated(read_parameters(tmp_path / "given.yaml"))
    values = settings.uav.altitude, settings.radio.carrier_frequency, settings.boat.receiver_offset
    assert values == (100.0, 1e10, (1.0, 0.0, 2.5))
    write_parameters(settings, tmp_path / "all.yaml")
    assert Settings().updated(read_parameters(tmp_path / "all.yaml")) == settings


def test_the_default_settings_are_the_coastal_scenario_but_for_its_surveyed_receiver():
    assert scenario("coastal", tracker__receiver_surveyed=False) == Settings()


@pytest.mark.parametrize("kind", ["log", "truth", "spectrum", "parameters"])
def test_an_oversized_file_is_refused_unread(tmp_path, kind):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(InputError, match="limit"):
        READERS[kind][1](tmp_path / "huge")


def test_measured_spectra(measured_data):
    _, frequencies, density = read_spectrum(measured_data / "sea_spectra/ndbc_swden_2018.txt")
    assert significant_height(frequencies, density) == pytest.approx(0.947, abs=0.002)
    assert math.tau / frequencies[density.argmax()] == pytest.approx(9.09, abs=0.01)
    assert (
        0.75
        <= significant_height(*read_spectrum(measured_data / "sea_spectra/41010.data_spec")[1:])
        <= 3
    )


@pytest.mark.parametrize(
    ("name", "seconds", "speeds"),
    [
        ("motorboat_figure8.csv", 356, (3.2, 4.1)),
        ("sailboat_vakaros.csv", 13935, (0.5, 4)),
        ("ship_seapath.nmea", 714, (3, 7)),
        ("usv_mission_planner.csv", 3262, (0.3, 3)),
        ("sailboat_track.gpx", 8816, (0.5, 4)),
    ],
)
def test_measured_logs(measured_data, name, seconds, speeds):
    times, places = read_boat_log(LogSettings(file=str(measured_data / "boat_logs" / name))).track
    assert times[-1] == pytest.approx(seconds, abs=1)
    assert speeds[0] < np.median(np.hypot(*np.diff(places, axis=0).T) / np.diff(times)) < speeds[1]
    assert np.abs(places - places[0]).max() < 20_000
