"""A bench sweep, as turntable software writes it and as people get it wrong."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import InputError
from seaair_tracker.formats import sweep

HEAD = "azimuth_deg,beam,power_db\n"
# Beam, azimuth, elevation and dB.
READINGS = [[1, -5, 0, -10], [1, 2.5, 0, -20], [2, -5, 0, -30], [2, 2.5, 0, 0]]


def read(folder, text, unit="", notices=None):
    (path := Path(folder, "sweep.csv")).write_text(text, encoding="utf-8")
    return sorted(sweep.read_sweep(path, unit, notices).round(3).tolist())


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "-5,1,-10\n2.5,1,-20\n-5,2,-30\n2.5,2,0\n",
        "Sector;Pan;RSSI\n;°;dBm\n1;-5;-10\n1;2,5;-20\n2;-5;-30\n2;2,5;0\n",
        "index,az_rad,P (mW)\n1,-.087266,.1\n1,.043633,.01\n2,-.087266,.001\n2,.043633,1\n",
        "beam,az,S21 (linear)\n1,-5,.316228\n1,2.5,.1\n2,-5,.0316228\n2,2.5,1\n",
        "Index,Beam,Az,Gain at 28 GHz,Phase (deg),Freq\n"
        "0,1,-5,-10,7,28\n1,1,2.5,-20,8,28\n2,2,-5,-30,9,28\n3,2,2.5,0,6,28\n",
        "Angle,1,2\n-5,-10,-30\n2.5,-20,0\n",
        "Angle,b1,b2\n−5,−10,−30\n2.5,−20,0\n",
        "beam,-5.0E+00,2.5E+00\n1,-10,-20\n2,-30,0\nTotal,-40,-20\n",
        "Angle (0-360),Beam-1 S21,Beam-2 S21,Probe 3\n-5,-10,-30,4\n2.5,-20,0,4\n",
        "Beam sweep\nStart angle,-5\nbeam,-5,2.5\n1,-10,-20\n2,-30,0\n",
        "Beam\\Angle\t−5°\t+2,5°\n1\t-10\t-20\n2\t-30\t0\n",
    ],
)
def test_each_layout_gives_the_same_readings(tmp_path, text):
    assert read(tmp_path, text) == READINGS


@pytest.mark.parametrize("text", ["el,1,2\n-5,-10,-30\n", "beam,el -5,el 3\n1,-10,\n2,-30,\n"])
def test_a_wide_sweep_may_be_in_elevation(tmp_path, text):
    assert read(tmp_path, text) == [[1, 0, -5, -10], [2, 0, -5, -30]]


@given(st.integers(2, 4), st.integers(2, 5), st.integers(1, 3), st.integers(0, 2**16))
def test_long_and_wide_tables_read_alike_in_any_order_of_rows(beams, azimuths, elevations, seed):
    random = np.random.default_rng(seed)
    indices = random.choice(99, beams, replace=False)
    az, el = (random.choice(360, n, replace=False) / 2 - 90 for n in (azimuths, elevations))
    power = random.integers(-900, 0, (beams, azimuths, elevations)) / 10
    long = [[indices[b], az[i], el[k], power[b, i, k]] for b, i, k in np.ndindex(power.shape)]
    tables = {
        ("beam", "az", "el", "power"): long,
        ("el", "az", *indices): [
            [el[k], az[i], *power[:, i, k]] for i, k in np.ndindex(azimuths, elevations)
        ],
        ("beam", "el", *az): [
            [indices[b], el[k], *power[b, :, k]] for b, k in np.ndindex(beams, elevations)
        ],
    }
    with tempfile.TemporaryDirectory() as folder:
        for header, rows in tables.items():
            assert read(folder, lines([header, *random.permutation(rows)])) == sorted(long)


@pytest.mark.parametrize(
    ("name", "unit", "decibels"),
    [("Gain (dBi)", "", 100), ("level", "db", 100), ("level", "linear", 20)],
)
def test_a_positive_power_has_the_unit_of_its_column_or_option(tmp_path, name, unit, decibels):
    assert read(tmp_path, f"az,beam,{name}\n0,1,100\n", unit) == [[1, 0, 0, decibels]]


def test_what_is_left_out_is_told(tmp_path):
    notices = []
    text = "az,beam,dBm,who\n0,1,-3,a\n1,1,NaN,b\nlost,1,-4,c\n"
    assert read(tmp_path, text, notices=notices) == [[1, 0, 0, -3]]
    assert [each.partition(".csv: ")[2] for each in notices] == [
        "skipped: line 4: cannot read 'lost' in column 'az'",
        "skipped: 1 row with no 'dBm' (line 3)",
        "these columns are not read: 'who'",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon\n1,2\n", "Expected the columns azimuth_deg, .* its first line is 'lat,lon'"),
        ("az,power\n1,-2\n", "lacks an angle, a beam or a power; the columns are 'az', 'power'"),
        ("theta,phi,beam,db\n0,0,1,-3\n", "both 'theta' and 'phi' may be the azimuth"),
        ("az,beam,db,GHz\n0,1,-3,28\n0,1,-4,29\n", "'GHz' has several values"),
        ("az,b1,b2,b1\n0,-1,-2,-3\n", "each column of powers must name another beam"),
        ("az,beam,level\n0,1,3\n", "no unit, and none is negative; give --unit"),
        ("az,beam,power_mw\n0,1,-3\n", "a linear power cannot be -3"),
        (HEAD + "0,1.5,-3\n", "line 2: 'beam' must be a whole number"),
        (HEAD + "0,1,-3\n400,1,-3\n", "line 3: 'azimuth_deg' must be an angle"),
        (HEAD + "0,1,-3\n1,1,low\n2,1,low\n", "line 3: cannot read 'low' in column 'power_db'"),
        (HEAD + "0,1,-3\n1,1,-3\n2,5,1,-3\n", r"row wider than the header \(line 4\)"),
        (HEAD + "0,1,\n", "no power that can be read"),
    ],
)
def test_a_bad_one_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"sweep .*sweep.csv: .*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize(("header", "rows"), [(HEAD, 12), ("az,1,2\n", 6)])
def test_the_limit_counts_readings(tmp_path, monkeypatch, header, rows):
    monkeypatch.setattr(sweep, "MAX_READINGS", 12)
    assert len(read(tmp_path, header + "0,1,-3\n\n" * rows)) == 12
    with pytest.raises(InputError, match="more readings than the limit of 12"):
        read(tmp_path, header + "0,1,-3\n" * (rows + 1))
