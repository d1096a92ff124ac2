import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from seaair_tracker import topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs.metrics import loss_db
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.formats.bags import codec
from seaair_tracker.formats.bags.discovery import find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.calibration import write_calibration
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.messages import codecs
from seaair_tracker.models.poses import Frame, Platform
from seaair_tracker.records import Beam, BeamCommand, Finding, LinkReport, Pose
from seaair_tracker.settings import Settings
from seaair_tracker.settings.corrections import VehicleCorrections
from seaair_tracker.sim.installation import Installation
from seaair_tracker.tracking.biases.dither import Dither
from seaair_tracker.tracking.biases.filter import OFFSET, SIZE, Geometry, PowerFilter
from seaair_tracker.tracking.biases.power import PowerModel
from seaair_tracker.tracking.biases.trust import Trust
from seaair_tracker.tracking.estimate import Estimate

from stand_ins import drivers
from stand_ins.faults import bad_reports, efficiency, flown
from support import by_topic, scenario, seaair, summary_of

STILL, GNSS = np.zeros(3), np.array([2.25, 2.25, 9.0])
GIVEN = np.array([-2.5, 0.0, 1.7])
seeds = st.integers(0, 2**32 - 1)


def known_hull(**changes):
    """`field` on a surveyed hull that passes beneath the UAV, so that the rig is all that errs."""
    plain = {
        "boat__hull": "points",
        "tracker__surveyed": True,
        "installation__compass_error_deg": 0,
    }
    return scenario("field", uav__follow=False, boat__manoeuvre="figure-eight", **plain | changes)


def sighting(seed):
    """A tilted array, and a boat that is known only as well as navigation allows."""
    random = np.random.default_rng(seed)
    tilt, hull = Rotation.from_euler(
        "xyz", random.uniform(-1, 1, (2, 3)) * (0.2, 0.2, 3)
    ).as_matrix()
    variance = np.zeros(12)
    variance[3:6] = np.radians([0.5, 0.5, 2]) ** 2
    array = Frame(0.0, np.array([0.0, 0.0, 60.0]), tilt, STILL, STILL, variance)
    position, covariance = random.uniform(-50, 50, 3) * (1, 1, 0.02), np.eye(6)
    covariance[:3, :3] = array.sighting_covariance(position) + np.diag(GNSS)
    return array, Estimate(position, STILL, covariance, position, hull)


def numerical(function, at, step=1e-6):
    changes = [function(at + each) - function(at - each) for each in step * np.eye(len(at))]
    return np.transpose(changes) / (2 * step)


def power_model(seed, miss):
    """The expected report as a function of the state, under one beam that misses by so much."""
    settings, (array, boat) = Settings(), sighting(seed)
    platform, model, belief = Platform(settings), PowerModel(settings), PowerFilter(settings)
    platform.body.add(Pose(0.0, array.position, array.rotation, STILL, STILL))
    sight = array.to_local(boat.position)
    aim = sight / np.linalg.norm(sight) + (*miss, 0)
    model.add_beam(BeamCommand(-1, 0, "narrow", -1, 1, 0, Beam(32, 24, aim), np.empty(0)))
    geometry = Geometry.of(boat, 0.0, array, GNSS)

    def expected(state):
        belief.state = state
        return model.predict(LinkReport(0.03, 0.06, 0.0), geometry, platform, belief)

    return expected


def aims(heard):
    return [
        (each.mode, *astuple(each.beam)[:2], *each.beam.direction) for each in heard[topics.BEAM]
    ]


def mean_loss(heard, start, end=math.inf):
    return np.mean([loss_db(link) for link in heard[topics.LINK] if start < link.stamp <= end])


@pytest.fixture(scope="module")
def flight():
    return by_topic(known_hull(duration=30))


@pytest.fixture(scope="module")
def unreported():
    return flown(known_hull(duration=10), bad_reports("missing"))


@pytest.fixture(scope="module")
def saved(flight, tmp_path_factory):
    path = tmp_path_factory.mktemp("flight") / "calibration.yaml"
    write_calibration(path, flight[topics.CALIBRATION][-1], VehicleCorrections(), [])
    return read_parameters(path)


@given(seeds)
def test_the_pointing_jacobian_matches_a_numerical_one(seed):
    array, boat = sighting(seed)

    def command(state):
        """The cosines to command, so that the beam meets the receiver."""
        offset, squint, (turn, stretch), bias, gnss = np.split(state[:13], [3, 5, 7, 10])
        receiver = boat.position + boat.hull_rotation @ offset - gnss * np.sqrt(GNSS)
        attitude = Rotation.from_rotvec(-bias * np.sqrt(array.variance[3:6])).as_matrix()
        sight = (receiver - array.position) @ attitude @ array.rotation
        wanted = complex(*sight[:2] / np.linalg.norm(sight) - squint)
        aim = wanted * np.exp(-1j * turn) * (1 + stretch)
        return np.array([aim.real, aim.imag])

    jacobian = Geometry.of(boat, 0.0, array, GNSS).jacobian
    assert jacobian == pytest.approx(numerical(command, np.zeros(SIZE)), abs=1e-7)


@given(seeds)
def test_navigation_errors_are_scaled_to_what_the_scheme_has_left_of_them(seed):
    array, boat = sighting(seed)
    whole = Geometry.of(boat, 0.0, array, GNSS)
    tenth = Geometry.of(replace(boat, covariance=boat.covariance / 100), 0.0, array, GNSS)
    assert whole.navigation == pytest.approx([*np.radians([0.5, 0.5, 2]), 1.5, 1.5, 3])
    assert tenth.navigation == pytest.approx(whole.navigation / 10)
    assert tenth.jacobian[:, 7:] == pytest.approx(whole.jacobian[:, 7:] / 10)


@given(seeds)
def test_the_power_jacobian_matches_a_numerical_one(seed):
    random = np.random.default_rng(seed)
    expected = power_model(seed, random.uniform(-0.02, 0.02, 2))
    state = random.uniform(0, 1, SIZE) * np.repeat([0.1, 0.003, 0.05, 1e-4, 2], [3, 4, 6, 2, 3])
    slopes = numerical(lambda each: expected(each).power, state, 1e-7)
    assert expected(state).row == pytest.approx(slopes, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("miss", [(0.01, 0.0), (0.0, -0.02), (-0.015, 0.015)])
def test_the_expected_power_falls_as_the_array_factor_does(miss):
    expected = power_model(0, miss)(np.zeros(SIZE))
    lines = [
        np.exp(1j * math.pi * off * np.arange(n)) for off, n in zip(miss, (32, 24), strict=True)
    ]
    fall = -20 * math.log10(abs(lines[0].mean() * lines[1].mean()))
    assert expected.peak - expected.power == pytest.approx(fall, rel=0.04)


@pytest.mark.parametrize("is_measured", [False, True])
def test_a_mended_compass_leaves_a_measured_receiver_where_it_was(is_measured):
    prior = PowerFilter(Settings())
    belief, turn = prior.copy(), Rotation.from_euler("z", 15, degrees=True)
    if is_measured:
        belief.state[OFFSET], belief.covariance = (0.3, -0.6, 0.2), prior.covariance * 1e-9
    before = GIVEN + belief.state[OFFSET]
    belief.turn_bow(math.radians(15), GIVEN, prior)
    after = GIVEN + belief.state[OFFSET]
    assert (turn.apply(after) if is_measured else after) == pytest.approx(before, abs=1e-6)


def test_dither_costs_little_more_than_half_a_decibel_an_axis_and_stops_once_all_is_known():
    curvature, dither = (math.pi * 32) ** 2 / 12, Dither(0.1)
    offsets = np.array([dither.offset(0, each**2, curvature, 0.03) for each in (1e-3, 0.01, 0.2)])
    costs = -20 * np.log10(np.sinc(16 * offsets))
    assert 0 == costs[0] < costs[1] < costs[2] < 0.55


def test_with_sparse_reports_only_the_epochs_that_they_cover_are_dithered():
    dither = Dither(0.1)
    for second in range(6):
        dither.update(LinkReport(second + 0.08, 0.06, 0.0), second + 0.2)
    covered = [epoch for epoch in range(52, 80) if dither.covers(epoch / 10 + 0.05, True)]
    assert covered == [60, 70]


def test_in_field_the_loss_falls_and_the_stated_deviations_hold():
    settings = scenario("field", duration=12)
    heard, rig = by_topic(settings), Installation(settings)
    assert (
        mean_loss(heard, 6) < mean_loss(by_topic(settings.updated({"link.reports": False})), 6) / 2
    )
    last = heard[topics.CALIBRATION][-1]
    errors = np.append(last.receiver_offset - rig.receiver, last.boresight[:2] - rig.squint)
    assert last.status == "trusted"
    assert (np.abs(errors) < 3 * np.sqrt(last.covariance.diagonal()[:5])).all()
    assert math.degrees(np.linalg.norm(errors[3:])) < 1


@pytest.mark.parametrize("command_rate", [0, 100])
def test_offset_and_boresight_are_told_apart_as_the_geometry_turns(command_rate):
    """A held beam is swept over the boat by the UAV's rocking, and so teaches sooner."""
    settings = known_hull(duration=60 if command_rate else 30, array__command_rate=command_rate)
    rig, last = Installation(settings), by_topic(settings)[topics.CALIBRATION][-1]
    errors = np.append(last.receiver_offset - rig.receiver, last.boresight[:2] - rig.squint)
    assert np.linalg.norm(errors[:3]) < 0.5  # of 1 m
    assert math.degrees(np.linalg.norm(errors[3:])) < 0.6  # of 1.5°
    assert 0.05 < errors @ np.linalg.solve(last.covariance[:5, :5], errors) / 5 < 3


def test_a_wrong_element_spacing_is_learnt():
    errors = {"installation__spacing_error": 0.04, "calibration__spacing_deviation": 0.02}
    last = by_topic(known_hull(duration=25, **errors))[topics.CALIBRATION][-1]
    assert last.spacing == pytest.approx(0.52, abs=0.008)


@pytest.mark.parametrize("scheme", ["gnss", "centroid", "paper-wide"])
def test_the_calibrator_serves_the_rivals_too(scheme):
    plain = {"boat__hull": "points", "installation__compass_error_deg": 0}
    settings = scenario("field", duration=8, scheme=scheme, **plain)
    without = by_topic(settings.updated({"link.reports": False}))
    assert mean_loss(by_topic(settings), 5) < mean_loss(without, 5) / 2


def test_with_no_reports_every_beam_is_as_with_no_calibrator(unreported, flight):
    disabled = by_topic(known_hull(duration=10, calibration__enabled=False))
    assert disabled[topics.LINK_REPORT]
    assert aims(unreported) == aims(disabled) != aims(flight)[: len(aims(disabled))]
    assert efficiency(unreported) == efficiency(disabled)
    assert not unreported[topics.CALIBRATION] + disabled[topics.CALIBRATION]


@pytest.mark.parametrize("kind", ["late", "non-finite", "deep fade"])
def test_poor_reports_point_no_worse_than_none(kind, unreported):
    heard = flown(known_hull(duration=10), bad_reports(kind))
    assert heard[topics.CALIBRATION][-1].status == "trusted"
    assert efficiency(heard, after=5) > efficiency(unreported, after=5) - 0.01


def test_one_report_a_second_is_enough_in_the_end(unreported):
    heard = flown(known_hull(duration=30), bad_reports("sparse"))
    assert mean_loss(heard, 22) < mean_loss(unreported, 2) / 2


def test_another_radios_reports_are_rejected_and_teach_nothing(unreported):
    heard = flown(known_hull(duration=10), bad_reports("wrong radio"))
    assert "rejected" in [each.status for each in heard[topics.CALIBRATION]]
    for each in heard[topics.CALIBRATION]:
        assert [*each.receiver_offset, *each.boresight] == [*GIVEN, 0, 0, 0]
    assert 10 * (efficiency(unreported) - efficiency(heard)) < 0.3  # s of link, on two checks


def verdicts(seed, change):
    """The status after each of 6 s of reports, in which every sixth beam is a probe 16 dB deep."""
    trust, random, statuses = Trust(), np.random.default_rng(seed), []
    peaks = 25.0 - 16 * (np.arange(60) % 6 == 5)
    powers = change(np.round(peaks - 90 + random.normal(0, 1, 60)))
    for stamp, power, peak in zip(np.arange(60) / 10, powers, peaks, strict=True):
        if trust.begins(stamp, power) or trust.status != "rejected":
            trust.update(stamp, power, peak)
        statuses.append(trust.status)
    return statuses


@given(seeds)
def test_reports_that_follow_the_probes_are_trusted_from_the_first(seed):
    assert set(verdicts(seed, lambda powers: powers)[6:]) == {"trusted"}


UNANSWERING = {
    "frozen": lambda powers: np.full(len(powers), powers[0]),
    "saturated": lambda powers: np.minimum(powers, -80),
    "late, and stamped on arrival": lambda powers: np.append([powers[0]] * 3, powers[:-3]),
}


@pytest.mark.parametrize("kind", UNANSWERING)
@given(seeds)
def test_reports_that_do_not_follow_the_probes_are_never_trusted(kind, seed):
    statuses = verdicts(seed, UNANSWERING[kind])
    assert "trusted" not in statuses
    assert statuses[-1] == "rejected"


def test_trusted_reports_that_freeze_are_rejected():
    statuses = verdicts(0, lambda powers: np.where(np.arange(60) < 30, powers, -65))
    assert (statuses[29], statuses[-1]) == ("trusted", "rejected")


@pytest.mark.parametrize("is_stuck", [False, True])
def test_a_rejected_radio_is_tried_again_later_unless_it_is_stuck(is_stuck):
    trust = Trust()
    trust.reject(0.0)
    tried = [n / 10 for n in range(300) if trust.begins(n / 10, -65.0 + (n % 2) * (not is_stuck))]
    assert tried == ([] if is_stuck else [8.1])


def test_a_saved_calibration_is_where_the_next_flight_starts(flight, saved):
    last = flight[topics.CALIBRATION][-1]
    first = Controller(known_hull().updated(saved)).calibrator.calibration(0.0)
    for name in ("receiver_offset", "boresight", "spacing"):
        assert getattr(first, name) == pytest.approx(getattr(last, name), abs=1e-5)
    remounted = np.diag(np.radians([0, 0, 0, 0.25, 0.25, 0, 0]) ** 2)
    assert first.covariance == pytest.approx(last.covariance + remounted, rel=0.01, abs=1e-8)


def test_a_second_flight_points_well_before_any_report(saved, unreported):
    second = by_topic(known_hull(duration=6, link__reports=False).updated(saved))
    assert mean_loss(second, 2, 6) < mean_loss(unreported, 2, 6) / 2


@pytest.mark.parametrize("name", ["field", "faceted"])
def test_a_saved_calibration_changes_no_simulated_truth(name, saved):
    plain = scenario(name, duration=1)
    both = plain, plain.updated(saved)
    assert {key.partition(".")[0] for key in saved} == {"calibration"}
    np.testing.assert_equal(*(vars(Installation(settings)) for settings in both))
    rates = ([link.perfect_rate for link in by_topic(each)[topics.LINK]] for each in both)
    assert next(rates) == pytest.approx(next(rates), rel=1e-8)


def test_the_compass_correction_that_was_in_force_is_saved_with_the_offset(flight, tmp_path):
    key, path = "correct.boat.heading_deg", tmp_path / "calibration.yaml"
    found = Finding(0.0, "heading", "usv/odom", "", 15.0, (f"{key}=-14.5",))
    for findings, expected in (([], 3.0), ([found], -14.5)):
        write_calibration(
            path, flight[topics.CALIBRATION][-1], VehicleCorrections(heading_deg=3), findings
        )
        assert read_parameters(path)[key] == expected


def test_a_recorded_run_replays_to_the_same_calibration_and_its_file_starts_another(tmp_path):
    live, again, second = (tmp_path / name for name in ("live", "again", "second"))
    options = "field", "--no-report", "--set"
    assert seaair("simulate", *options, "duration=5", "--record", "--out", live) == 0
    assert seaair("replay", live, "--no-report", "--out", again) == 0
    learnt = summary_of(live)["calibration"]
    assert np.linalg.norm(learnt["boresight_deg"]) > 0.5
    for key in ("receiver_offset", "boresight_deg"):
        assert summary_of(again)["calibration"][key] == pytest.approx(learnt[key], abs=0.05)
    file = "--params", live / "calibration.yaml"
    assert seaair("simulate", *options, "duration=0.2", *file, "--out", second) == 0
    rerun = read_parameters(second / "params.yaml")
    assert list(rerun["calibration.boresight_deg"]) == learnt["boresight_deg"]


@pytest.mark.parametrize("kind", ["Float32", "Float64"])
def test_a_plain_number_in_a_bag_is_a_report_that_ended_its_latency_ago(kind, flight, tmp_path):
    def logged(topic, delay):
        early = (record for record in flight[topic] if record.stamp < 1)
        return [(r.stamp + delay, f"/{topic}", codecs.encode(topic, r, codec.make)) for r in early]

    sent = flight[topics.LINK_REPORT][:6]
    numbers = [
        (each.stamp + 0.25, "/modem/rssi", codec.make(f"std_msgs/msg/{kind}", data=each.power_db))
        for each in sent
    ]
    written = logged(topics.UAV, 0) + logged(topics.ECHO, 0) + numbers
    bag = Bag(drivers.write_bag(tmp_path / "bag", written))
    settings = {"topics.link": "/modem/rssi", "link.latency": 0.25, "link.duration": 0.06}
    records = replay(bag, find_inputs(bag, Settings().updated(settings)))
    read = [astuple(record) for _, topic, record in records if topic == topics.LINK_REPORT]
    assert np.array(read) == pytest.approx(np.array([*map(astuple, sent)]), abs=1e-6)
