"""A codebook file, as people save it and as they get it wrong."""

import numpy as np
import pytest

from seaair_tracker import InputError, Settings
from seaair_tracker.formats.codebook import MAX_BEAMS, read_codebook

from support import seaair

HEAD = "index,x_deg,y_deg\n"


def read(folder, contents, **sides):
    (path := folder / "beams.csv").write_bytes(
        contents.encode() if isinstance(contents, str) else contents
    )
    changes = {f"array.{name}": size for name, size in sides.items()}
    return read_codebook(Settings().updated(changes | {"array.codebook": path}).array)


@pytest.mark.parametrize(
    "contents",
    [
        HEAD + "7,30,0\n3,-14.5,45\n",
        '"index","x_deg","y_deg"\n"1",7,30,0\n"2",3,-14.5,45\n',  # as R writes it
        "index x_deg y_deg\n1 7 30 0\n2 3 -14,5 45\n",
        "\ufeffUnit 2\r\n\r\nIndex;X (°);Y [degrees];N\r\n7;30;0;a\r\n3;−14,5;45;b\r\n;;;\r\n",
        "y_deg\tnx\tx_deg\tindex\n0\t32\t+30\t7.0\n45\t\t-14.5\t3\n".encode("utf-16"),
    ],
)
def test_it_is_read_as_people_save_it(tmp_path, contents):
    codebook = read(tmp_path, contents)
    assert codebook.indices.tolist() == [7, 3]
    assert codebook.cosines == pytest.approx(np.array([[0.5, 0], [-0.25038, 0.5**0.5]]), abs=1e-5)
    assert codebook.sides.tolist() == [[32, 32]] * 2


def test_one_decimal_comma_is_not_taken_for_an_index_that_has_no_name(tmp_path):
    with pytest.raises(InputError, match="decimal commas"):
        read(tmp_path, HEAD + "1,30,5,0\n2,14,5,45\n")


def test_one_row_needs_only_its_own_angle(tmp_path):
    assert read(tmp_path, "index,x_deg\n1,30\n", nx=16, ny=1).beam(0).direction == pytest.approx(
        [0.5, 0, -(0.75**0.5)]
    )


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (HEAD + "1,0,0\n2,5,0\n1,9,0\n", "index 1 is repeated, on lines 2 and 4"),
        (HEAD + "1,95,0\n", "line 2: 'x_deg' must be an angle from -90 to 90 degrees, not '95'"),
        (HEAD + "1,0,0\n2,60,60\n", "line 3: no direction has these two angles"),
        (HEAD + "1,,0\n", "line 2: 'x_deg' must be an angle"),
        (HEAD + "1.5,0,0\n", "line 2: 'index' must be a whole number"),
        (HEAD + "1,0,0\n2,0,0\n3,1,5,0\n", r"row wider than the header \(line 4\)"),
        ("index,x_deg,y_deg,nx\n1,0,0,33\n", "'nx' must be a whole number from 1 to 32"),
        ("index,azimuth,y_deg\n1,0,0\n", "no column x_deg; the columns are 'index', 'azimuth'"),
        (HEAD, "no rows"),
        (HEAD + "1,0,0\n" * (MAX_BEAMS + 1), "more rows than the limit of 65536"),
    ],
    ids=lambda each: each[:30],
)
def test_a_bad_one_is_refused_with_the_cause(tmp_path, contents, cause):
    with pytest.raises(InputError, match=f"codebook .*beams.csv: .*{cause}"):
        read(tmp_path, contents)


def test_the_largest_is_read(tmp_path):
    rows = "".join(f"{n},{n % 256 / 4 - 32},{n // 256 / 4 - 32}\n" for n in range(MAX_BEAMS))
    assert len(read(tmp_path, HEAD + rows).indices) == MAX_BEAMS


def test_a_missing_one_ends_a_run_with_one_line(tmp_path, capsys):
    assert seaair("simulate", "--set", "array.codebook=absent.csv", "--out", tmp_path / "run") == 2
    assert "absent.csv: cannot be read" in capsys.readouterr().err
