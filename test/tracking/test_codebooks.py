"""Arrays that have only stored beams, one row or few elements; and `beam-training`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import Beam, topics
from seaair_tracker.evaluation.runs.runner import make_components, records
from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.models.array import from_cosine_pair, gain, weights

from stand_ins import sweeps
from stand_ins.faults import efficiency
from support import by_topic, scenario

GRID = read_codebook(scenario("codebook").array)
ROW = {"array__nx": 16, "array__ny": 1}


def write(path, rows):
    path.write_text(
        "index,x_deg,y_deg,nx,ny\n" + "".join(",".join(map(str, r)) + "\n" for r in rows)
    )
    return path


@given(st.floats(-0.65, 0.65), st.floats(-0.65, 0.65))
def test_the_nearest_beam_is_the_one_with_the_most_gain(u, v):
    aim = from_cosine_pair(u, v)
    near = np.flatnonzero(np.abs(GRID.cosines - (u, v)).max(axis=1) < 0.1)
    gains = {row: gain(weights(GRID.beam(row)), aim[None])[0] for row in near}
    assert gains[GRID.nearest(Beam(32, 32, aim))] > 0.99 * max(gains.values())


def test_every_command_is_a_stored_beam_with_its_index_and_most_of_the_link_is_kept():
    heard = by_topic(scenario("codebook", duration=20))
    assert {each.mode for each in heard[topics.BEAM]} == {"wide", "narrow"}
    for command, selected in zip(heard[topics.BEAM], heard[topics.BEAM_INDEX], strict=True):
        assert (selected.index, selected.start) == (command.index, command.start)
        assert command.beam.direction[:2].tolist() == GRID.cosines[command.index].tolist()
        assert command.weights.shape == (32, 32)
    assert efficiency(heard, after=10) > 0.87
    assert heard[topics.CALIBRATION][-1].status == "trusted"


def test_narrow_beams_step_over_the_hull_and_a_wide_one_is_used_where_there_is_one(tmp_path):
    angles = np.degrees(np.arcsin(GRID.cosines))
    rows = [(n, *each, 32, 32) for n, each in enumerate(angles)]
    rows += [(2000 + n, *each, 14, 14) for n, each in enumerate(angles)]
    still = {"duration": 3, "boat__speed": 0, "uav__tilt_deg": 0, "tracker__least_rho": 0.05}
    narrow, both = (
        [
            c.index
            for c in by_topic(scenario(array__codebook=path, **still))[topics.BEAM]
            if c.mode == "wide"
        ]
        for path in (
            write(tmp_path / "narrow.csv", rows[: len(angles)]),
            write(tmp_path / "both.csv", rows),
        )
    )
    assert len(set(narrow[10:])) >= 2
    assert np.mean(np.array(both) >= 2000) > 0.7


def test_with_no_codebook_no_index_is_sent():
    heard = by_topic(scenario(duration=0.3))
    assert not heard[topics.BEAM_INDEX]
    assert {each.index for each in heard[topics.BEAM]} == {None}


def test_one_row_is_never_dithered_across_itself_and_that_direction_costs_nothing():
    settings = scenario("field", duration=14, **ROW)
    components, probes, links = make_components(settings), [], []
    for _, topic, record in records(settings, components=components):
        probes += components["controller"].boats[""].errors.link._probing._probes
        links += [record] * (topic == topics.LINK)
    assert {probe.beam.dv for probe in probes} == {0} != {probe.beam.du for probe in probes}
    assert np.median([link.pointing_error for link in links[70:]]) < 0.06


@pytest.mark.parametrize("sides", [(16, 1), (1, 16)])
def test_one_row_that_sees_the_boat_puts_it_on_the_sea(sides):
    strong = {"radio__power": 300, "sea__clutter_power": 1e-8, "duration": 10}
    heard = by_topic(scenario(array__nx=sides[0], array__ny=sides[1], **strong))
    track, boat = heard[topics.TRACK][-1], heard[topics.BOAT_TRUTH][-1]
    assert track.status in ("tracking", "coasting")
    assert math.dist(track.hull_position, boat.position) < 2.5


def test_an_array_that_is_too_small_is_told_so_with_numbers_that_hold():
    def found(**changes):
        return by_topic(scenario(duration=7, **changes))[topics.FINDING]

    (finding,) = found(array__nx=4, array__ny=4)
    assert finding.id == "range"
    assert "With 4×4 elements its echo is at best" in finding.message
    side = math.ceil(math.sqrt(int(finding.message.split("or use ")[1].split()[0])))
    assert 6 < side < 16
    assert not found(array__nx=side + 1, array__ny=side + 1)


def test_beam_training_finds_and_follows_the_boat_by_reports_alone():
    blind = {"tracker__use_telemetry": False, "radar__blackout_duration": 99}
    heard = by_topic(scenario("field", scheme="beam-training", duration=20, **blind))
    assert 0.7 < efficiency(heard, after=10) < 0.95
    assert np.isnan(heard[topics.TRACK][-1].position).all()


def synthetic_sweeps(seconds=30):
    """A car that goes up and down a street, 15 m east. Its GPS is 1.5 m out and 0.3 s late."""
    times, random = np.arange(1, seconds, 1 / 7), np.random.default_rng(0)
    north, told = (12 * np.sin(each / 3) for each in (times, times - 0.3))
    sines = -north / np.hypot(north, 15)
    beams = np.sin(np.radians((31.5 - np.array(sweeps.BEAMS)) * 90 / 63))
    field = np.exp(1j * math.pi * (sines[:, None] - beams)[..., None] * np.arange(16)).mean(axis=2)
    powers = 10 * np.log10(1 + 8 * np.abs(field) ** 2) + random.normal(0, 0.3, field.shape)
    return np.column_stack([times, 0 * times, 0 * times + 15, told + 1.5, powers])


def test_reports_calibrate_a_row_of_stored_beams_with_no_radar(tmp_path):
    rows, codebook = synthetic_sweeps(), sweeps.write_codebook(tmp_path / "beams.csv")
    ours, deaf = (sweeps.losses(rows, 93, codebook, has_reports=each) for each in (True, False))
    assert ours[70:].mean() < 1 < 3 < deaf.mean()


def test_the_loop_closes_on_measured_sweeps(measured_data, tmp_path):
    codebook = sweeps.write_codebook(tmp_path / "beams.csv")
    files = [measured_data / "beam_sweeps" / f"{name}.csv" for name in sweeps.HEADINGS]
    losses = [sweeps.mean_loss(file, codebook, seconds=30) for file in files]
    assert np.mean(losses) < 1.2
