"""From a bench sweep of a known array to its codebook, and to what the simulator does with it."""

import math

import numpy as np
import pytest

from seaair_tracker import Beam, InputError, Settings
from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.models.array import from_cosine_pair, from_cosines, weights
from seaair_tracker.sim.transmitter import Transmitter
from seaair_tracker.tracking.link.air import Air

from stand_ins import sweeps
from support import column, seaair

AZIMUTHS = np.arange(-80, 80.1, 0.5)
AIMS = {3: -30.0, 4: -4.0, 5: 0.0, 6: 4.0, 9: 20.0}  # degrees, by the beam's index
WEAK = {5: -6.0}  # dB
# A uniform line of 16 elements: its half-power width in sine, and its first side lobe.
WIDTH, SIDE_LOBE_SINE, SIDE_LOBE_DB = 0.1109, 0.179, -13.15


def sine(degrees):
    return np.sin(np.radians(degrees))


def line(count, misses):
    """The power of elements that are half a wavelength apart, summed one by one."""
    return np.abs(np.exp(1j * math.pi * misses[..., None] * np.arange(count)).mean(axis=-1)) ** 2


def row_sweep(levels=WEAK, noise=1e-12, azimuths=AZIMUTHS, count=16):
    """Rows of beam, azimuth, elevation and dBm."""
    rows = []
    for index, aim in AIMS.items():
        power = 10 ** (levels.get(index, 0) / 10) * line(count, sine(azimuths) - sine(aim)) + noise
        rows += np.broadcast(index, azimuths, 0, 10 * np.log10(power) - 40)
    return np.array(rows)


def plane_sweep(aims, step=2.0):
    """Of 8 by 12 elements, for beams at these x_deg and y_deg."""
    az, el = (each.ravel() for each in np.mgrid[-70:70.1:step, -60:60.1:step])
    u, v, rows = sine(az) * np.cos(np.radians(el)), sine(el), []
    for index, (x, y) in enumerate(aims):
        power = line(8, u - sine(x)) * line(12, v - sine(y)) + 1e-12
        rows += np.broadcast(index, az, el, 10 * np.log10(power))
    return np.array(rows)


def convert(folder, rows, *options):
    folder.mkdir(exist_ok=True)
    np.savetxt(folder / "sweep.csv", rows, "%.3f", ",", header="beam,az,el,power_dbm", comments="")
    return seaair("codebook", folder / "sweep.csv", "--out", folder, *options)


def rig(folder, nx=16, ny=1):
    changes = {"array.nx": nx, "array.ny": ny, "array.codebook": folder / "codebook.csv"}
    return Settings().updated(changes)


def measured(folder, rows, *options, **sides):
    assert convert(folder, rows, "--no-report", *options) == 0
    return read_codebook(rig(folder, **sides).array)


def test_a_row_gives_its_directions_widths_peaks_and_side_lobes(tmp_path):
    codebook = measured(tmp_path, row_sweep())
    patterns, aims = codebook.patterns, sine([*AIMS.values()])
    assert codebook.indices.tolist() == [*AIMS]
    assert codebook.cosines == pytest.approx(np.column_stack([aims, 0 * aims]), abs=1e-3)
    assert 2 * patterns.lobes()[1][:, 0] == pytest.approx([WIDTH] * 5, rel=0.02)
    assert codebook.sides.tolist() == [[16, 1]] * 5
    peaks = np.array([0, 0, -6, 0, 0])
    for miss, decibels in ((0, 0), (SIDE_LOBE_SINE, SIDE_LOBE_DB), (-SIDE_LOBE_SINE, SIDE_LOBE_DB)):
        gains = patterns.at(np.arange(5), np.array([aims + miss, 0 * aims]))
        assert gains == pytest.approx(peaks + decibels, abs=0.15)


def test_two_axes_give_the_array_between_the_angles_of_a_shaky_turntable(tmp_path):
    aims, random = [(0, 0), (30, -20), (-15, 25)], np.random.default_rng(0)
    rows = plane_sweep(aims)
    rows[:, 1:3] += random.uniform(-0.06, 0.06, (len(rows), 2))
    codebook = measured(tmp_path, random.permutation(rows), nx=32, ny=32)
    assert codebook.patterns.decibels.shape == (3, 71, 61)
    assert codebook.cosines == pytest.approx(sine(aims), abs=0.005)
    assert codebook.sides.tolist() == [[8, 12]] * 3
    misses = random.uniform(-0.3, 0.3, (2, 200))
    gains = codebook.gains(np.array(1), sine(aims[1])[:, None] + misses)
    assert gains == pytest.approx(line(8, misses[0]) * line(12, misses[1]), abs=0.05)


def test_an_axis_that_was_not_swept_has_the_ideal_pattern(tmp_path):
    codebook = measured(tmp_path, row_sweep()[:, [0, 2, 1, 3]], nx=4, ny=16)
    assert codebook.cosines[4] == pytest.approx([0, sine(20)], abs=1e-3)
    across = np.linspace(-0.6, 0.6, 7)
    gains = codebook.gains(np.array(4), np.array([across, 0 * across + sine(20)]))
    assert gains == pytest.approx(line(4, across), abs=0.01)


def test_the_turntables_zero_and_direction_are_options(tmp_path, capsys):
    rows = row_sweep()
    rows[:, 1] = (90 - rows[:, 1]) % 360
    codebook = measured(tmp_path / "told", rows, "--zero", 90, 0, "--reverse", "azimuth")
    assert codebook.cosines[:, 0] == pytest.approx(sine([*AIMS.values()]), abs=1e-3)
    assert "--zero" not in capsys.readouterr().out
    measured(tmp_path / "untold", rows)
    assert "Strong readings behind the array are left out" in capsys.readouterr().out


def test_a_noise_floor_is_taken_out_and_the_skirt_of_a_wide_beam_is_not(tmp_path):
    noisy = measured(tmp_path / "noisy", row_sweep(noise=0.1)).patterns
    side_lobe = noisy.at(np.array(0), np.array([sine(-30) + SIDE_LOBE_SINE, 0]))
    assert side_lobe == pytest.approx(SIDE_LOBE_DB, abs=0.2)
    azimuths = np.arange(-25.0, 26)
    wide = measured(tmp_path / "wide", row_sweep({}, azimuths=azimuths, count=2)).patterns
    assert wide.decibels[2, :, 0] == pytest.approx(10 * np.log10(line(2, sine(azimuths))), abs=0.1)


@pytest.mark.parametrize(
    ("levels", "noise", "alive"),
    [
        ({4: -12, 5: -8}, 1e-12, [3, 5, 6, 9]),
        ({4: -7}, 0.3, [3, 5, 6, 9]),
        ({3: -30, 4: -30, 5: -30}, 1e-12, [6, 9]),
    ],
)
def test_dead_beams_are_named_and_left_out(tmp_path, capsys, levels, noise, alive):
    assert measured(tmp_path, row_sweep(levels, noise)).indices.tolist() == alive
    dead = ", ".join(str(index) for index in AIMS if index not in alive)
    assert f"These beams are dead, and are left out: {dead}." in capsys.readouterr().out


def test_the_report_draws_the_patterns_and_lists_each_beam(tmp_path):
    assert convert(tmp_path, row_sweep({4: -30, 5: -6})) == 0
    cells = (tmp_path / "report.html").read_text("utf-8").replace("</td><td>", "|")
    assert "|-30.0|dead|dead" in cells
    width = float(cells.partition("5|-6.0|0.0|")[2].partition("<")[0])
    assert width == pytest.approx(2 * math.degrees(math.asin(WIDTH / 2)), abs=0.1)
    assert len([*tmp_path.glob("figures/*.svg")]) == 1


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (row_sweep(azimuths=AZIMUTHS[::100]), "it needs 5 angles"),
        (row_sweep() * (1, math.pi / 180, 1, 1), "name the column azimuth_rad"),
        (row_sweep()[:-100], "beam 9 has 221 of the 321 angles"),
        (
            np.delete(plane_sweep([(0, 0), (9, 9)], 10), np.s_[:195:13], 0),
            "elevation -60° has 0 of",
        ),
        (row_sweep(noise=10), "no beam rises 3 dB above the noise"),
    ],
)
def test_a_sweep_that_gives_no_patterns_is_refused_with_the_cause(tmp_path, capsys, rows, cause):
    assert convert(tmp_path, rows) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "codebook.csv").exists()


HEAD = "index,x_deg,azimuths_deg,elevations_deg,pattern_db\n"


def test_patterns_may_be_written_by_hand_in_dbi(tmp_path):
    (tmp_path / "codebook.csv").write_text(HEAD + "1,0,,,[9 12 9]\n2,9,[-9 0 9],[0],[2 7 11]\n")
    patterns = read_codebook(rig(tmp_path).array).patterns
    assert patterns.decibels[..., 0].tolist() == [[-3, 0, -3], [-10, -5, -1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon\n1,2\n", "Expected the columns index, x_deg and y_deg"),
        ("index,x_deg,pattern_db\n1,0,[0]\n", "no column azimuths_deg"),
        (HEAD + "1,0,,[0],[0 0]\n", "line 2: 'azimuths_deg' must be a list of rising angles"),
        (HEAD + "1,0,[9 0],[0],[0 0]\n", "line 2: 'azimuths_deg' must be a list of rising angles"),
        (HEAD + "1,0,[0 9],[0],[0 0]\n2,0,[0 8],,[0 0]\n", "line 3: .* the same as in the other"),
        (HEAD + "1,0,[0 9],[0],[0 0]\n2,0,,,[0]\n", "line 3: 'pattern_db' must be a list of 2"),
    ],
)
def test_bad_patterns_are_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "codebook.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_codebook(rig(tmp_path).array)


def test_the_simulator_and_the_links_model_follow_a_weak_beam_and_its_side_lobe(tmp_path):
    rows = row_sweep()
    rows[(rows[:, 0] == 5) & (np.abs(rows[:, 1] - 10.3) < 3), 3] += 8  # no ideal array has this
    codebook, settings = measured(tmp_path, rows), rig(tmp_path)
    beam, sines = codebook.beam(2), np.array([0, SIDE_LOBE_SINE, -SIDE_LOBE_SINE])
    expected = 10 * np.log10(16) - 6 + np.array([0, SIDE_LOBE_DB + 8, SIDE_LOBE_DB])
    cosines = np.array([sines, 0 * sines])
    field = Transmitter(settings).field(beam, weights(beam), from_cosines(cosines.T))
    assert 20 * np.log10(np.abs(field)) == pytest.approx(expected, abs=0.15)
    air = Air(settings, None, None, codebook)
    gains = air.gains(codebook.sides[[2]].T, codebook.cosines[[2]].T, -cosines[:, None])
    assert 10 * np.log10(gains[0]) == pytest.approx(expected, abs=1)  # it fills the nulls a little


@pytest.mark.parametrize(("level", "chosen"), [(0, 5), (-6, 6)])
def test_a_weak_beam_gives_way_to_its_neighbour(tmp_path, level, chosen):
    codebook = measured(tmp_path, row_sweep({5: level}))
    assert codebook.indices[codebook.nearest(Beam(16, 1, from_cosine_pair(sine(1), 0)))] == chosen


def test_a_run_with_a_swept_ideal_array_does_as_well_as_with_the_ideal_one(tmp_path):
    aims = [(x, y) for x in range(-48, 49, 8) for y in range(-48, 49, 6)]
    aims = [(x, y) for x, y in aims if math.hypot(sine(x), sine(y)) < 0.9]
    measured(tmp_path, plane_sweep(aims, 4), nx=8, ny=12)
    ideal = [(index, *aim) for index, aim in enumerate(aims)]
    np.savetxt(tmp_path / "ideal.csv", ideal, "%d", ",", header="index,x_deg,y_deg", comments="")
    rates = {}
    for name in ("codebook", "ideal"):
        file, run = tmp_path / f"{name}.csv", tmp_path / name
        changes = "array.nx=8", "array.ny=12", f"array.codebook={file}", "duration=6"
        options = [word for change in changes for word in ("--set", change)]
        assert seaair("simulate", "codebook", *options, "--no-report", "--out", run) == 0
        assert [copy.read_bytes() for copy in run.glob("inputs/**/*.csv")] == [file.read_bytes()]
        rates[name] = [column(run, each)[20:].mean() for each in ("rate", "best_rate")]
    assert rates["codebook"] == pytest.approx(rates["ideal"], rel=0.05)


def test_a_real_sweep_has_its_beams_where_the_maker_says(measured_data, tmp_path):
    sweeps.write_measured_codebook(measured_data / "beam_sweeps" / "turntable.csv", tmp_path)
    codebook = read_codebook(rig(tmp_path).array)
    assert codebook.indices.tolist() == [*sweeps.BEAMS]
    nominal = (31.5 - codebook.indices) * 90 / 63
    assert np.degrees(np.arcsin(codebook.cosines[:, 0])) == pytest.approx(nominal, abs=3)
