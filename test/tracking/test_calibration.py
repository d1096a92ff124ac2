import math
from collections import defaultdict
from dataclasses import astuple

import numpy as np
import pytest

from seaair_tracker import simulate, topics
from seaair_tracker.controller import Controller
from seaair_tracker.evaluation.runs.metrics import loss_db
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.evaluation.runs.runner import make_components, records
from seaair_tracker.formats.bags import codec
from seaair_tracker.formats.bags.discovery import find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.calibration import saved_values
from seaair_tracker.formats.parameters import read_parameters, write_values
from seaair_tracker.messages import codecs
from seaair_tracker.records import Finding
from seaair_tracker.settings import Settings
from seaair_tracker.sim.installation import Installation

from stand_ins import drivers
from stand_ins.faults import bad_reports, efficiency, flown
from support import by_topic, scenario, seaair, summary_of

GIVEN = np.array([-2.5, 0.0, 1.7])


def known_hull(**changes):
    """`field` on a surveyed hull that passes beneath the UAV, so that the rig is all that errs."""
    plain = {
        "boat__hull": "points",
        "tracker__surveyed": True,
        "installation__compass_error_deg": 0,
    }
    return scenario("field", uav__follow=False, boat__manoeuvre="figure-eight", **plain | changes)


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
    return by_topic(known_hull(duration=10, link__reports=False))


@pytest.fixture(scope="module")
def saved(flight, tmp_path_factory):
    path = tmp_path_factory.mktemp("flight") / "calibration.yaml"
    write_values(saved_values(Settings(), flight[topics.CALIBRATION][-1], None, []), path)
    return read_parameters(path)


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
    settings = known_hull(duration=60, array__command_rate=command_rate)
    rig, last = Installation(settings), by_topic(settings)[topics.CALIBRATION][-1]
    errors = np.append(last.receiver_offset - rig.receiver, last.boresight[:2] - rig.squint)
    assert np.linalg.norm(errors[:2]) < 0.35  # the height is hard to tell from the squint
    assert math.degrees(np.linalg.norm(errors[3:])) < 0.6  # of 1.5°
    assert 0.05 < errors @ np.linalg.solve(last.covariance[:5, :5], errors) / 5 < 3


def test_a_wrong_element_spacing_is_learnt():
    errors = {"installation__spacing_error": 0.04, "calibration__spacing_deviation": 0.02}
    last = by_topic(known_hull(duration=25, **errors))[topics.CALIBRATION][-1]
    assert (deviation := last.covariance[6, 6] ** 0.5) < 0.006
    assert last.spacing == pytest.approx(0.52, abs=2.5 * deviation)


@pytest.mark.parametrize("scheme", ["gnss", "centroid"])
def test_the_calibration_serves_the_rivals_too(scheme):
    plain = {"boat__hull": "points", "installation__compass_error_deg": 0}
    settings = scenario("field", duration=8, scheme=scheme, **plain)
    without = by_topic(settings.updated({"link.reports": False}))
    assert mean_loss(by_topic(settings), 5) < mean_loss(without, 5) / 2


def test_it_serves_a_scheme_that_has_only_a_wide_beam_though_less():
    """The paper's filter jumps by metres, and at times no report fits its track."""
    plain = {"boat__hull": "points", "installation__compass_error_deg": 0, "scheme": "paper-wide"}
    losses = [
        mean_loss(by_topic(scenario("field", duration=10, seed=seed, link__reports=on, **plain)), 5)
        for on in (True, False)
        for seed in range(4)
    ]
    assert sum(losses[:4]) < 0.8 * sum(losses[4:])


def test_with_no_reports_every_beam_is_as_with_no_calibration(unreported, flight):
    disabled = by_topic(known_hull(duration=10, calibration__enabled=False))
    assert disabled[topics.LINK_REPORT]
    assert aims(unreported) == aims(disabled) != aims(flight)[: len(aims(disabled))]
    assert efficiency(unreported) == efficiency(disabled)
    assert not unreported[topics.CALIBRATION] + disabled[topics.CALIBRATION]


@pytest.mark.parametrize("kind", ["late", "non-finite", "deep fade"])
def test_poor_reports_point_no_worse_than_none(kind, unreported):
    heard = flown(known_hull(duration=10), bad_reports(kind))
    assert {each.status for each in heard[topics.CALIBRATION][-4:]} <= {"trusted", "checking"}
    assert "trusted" in {each.status for each in heard[topics.CALIBRATION]}
    assert efficiency(heard, after=5) > efficiency(unreported, after=5) - 0.01


def test_one_report_a_second_is_enough_in_the_end(unreported):
    heard = flown(known_hull(duration=30), bad_reports("sparse"))
    assert mean_loss(heard, 22) < mean_loss(unreported, 2) / 2


def test_another_radios_reports_are_rejected_and_teach_nothing():
    heard = flown(known_hull(duration=14), bad_reports("wrong radio"))
    statuses = {each.status for each in heard[topics.CALIBRATION]}
    assert "rejected" in statuses
    assert "trusted" not in statuses
    for each in heard[topics.CALIBRATION]:
        assert [*each.receiver_offset, *each.boresight] == [*GIVEN, 0, 0, 0]


@pytest.mark.parametrize("kind", ["frozen", "clipped", "wrong radio"])
@pytest.mark.parametrize("start", [0, 8])
def test_useless_reports_cost_little_once_they_have_been_tried(kind, start):
    settings = known_hull(duration=start + 20)
    heard = flown(settings, bad_reports(kind, start))
    without = by_topic(settings.updated({"link.reports": False}))
    assert efficiency(heard, start + 12) > efficiency(without, start + 12) - 0.06


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))]
)
def test_a_beam_that_misses_the_boat_searches_for_it(seed):
    errors = {"uav__standoff": 250, "installation__uav_compass_error_deg": 15}
    settings = scenario("field", duration=26, seed=seed, **errors)
    assert efficiency(by_topic(settings), after=20) > 0.85
    assert efficiency(by_topic(settings.updated({"link.reports": False, "duration": 5}))) < 0.3


@pytest.mark.parametrize("seed", [0, 15])
def test_reports_that_straddle_two_epochs_are_verified_with_one_beam_an_epoch(seed):
    heard = flown(scenario("field", seed=seed, duration=9, array__command_rate=0))
    assert heard[topics.CALIBRATION][-1].status == "trusted"


@pytest.mark.parametrize("seed", [0, 1])
def test_a_beam_that_steps_onto_a_side_lobe_finds_the_main_one_again(seed):
    settings = known_hull(duration=22, seed=seed)
    components, heard = make_components(settings), defaultdict(list)
    stepped = Installation(settings)
    stepped.squint[0] += 2.86 / settings.array.nx  # where the first side lobe peaks
    stepped._slope[0] = stepped.squint[0]
    for now, topic, record in records(settings, components=components):
        heard[topic].append(record)
        if now > 10:
            components["link"]._parts[""]._transmitter._rig = stepped
    assert mean_loss(heard, 10.1, 10.4) > 8
    assert mean_loss(heard, 18) < 3  # within the half-power beam


def test_an_offset_that_reports_are_still_testing_counts_in_the_stated_error():
    heard = by_topic(scenario("sea_trial", duration=2))
    assert heard[topics.CALIBRATION][-1].status == "checking"
    prior = np.square(Settings().calibration.receiver_deviation).sum()
    assert heard[topics.TRACK][-1].array_covariance.trace() > 0.8 * prior


def test_a_cheap_rig_is_calibrated_by_slow_and_fading_reports():
    settings = scenario("sea_trial", duration=30)
    without = by_topic(settings.updated({"link.reports": False}))
    assert mean_loss(by_topic(settings), 15) < mean_loss(without, 15) / 2


def test_a_saved_calibration_is_where_the_next_flight_starts(flight, saved):
    last = flight[topics.CALIBRATION][-1]
    first = Controller(known_hull().updated(saved)).boats[""].errors._calibration(0.0)
    for name in ("receiver_offset", "boresight", "spacing"):
        assert getattr(first, name) == pytest.approx(getattr(last, name), abs=1e-5)
    remounted = np.diag(np.radians([0, 0, 0, 0.25, 0.25, 0, 0]) ** 2)
    assert first.covariance == pytest.approx(last.covariance + remounted, rel=0.01, abs=1e-8)


def test_a_second_flight_points_well_before_any_report(saved, unreported):
    second = by_topic(known_hull(duration=6, link__reports=False).updated(saved))
    assert mean_loss(second, 2, 6) < mean_loss(unreported, 2, 6) / 2


def test_what_the_reports_teach_after_the_boat_is_lost_is_not_saved(tmp_path):
    """With no radar and no telemetry, the boat's own motion would pass for a squint."""
    stops = {"radar.blackout_start": 12, "radar.blackout_duration": 99}
    stops |= {"boat.telemetry.stop_time": 12, "duration": 30}
    run = simulate("field", settings=stops, out=tmp_path)
    saved = read_parameters(tmp_path / "calibration.yaml")
    errors = saved["calibration.boresight_deg"][:2] - np.degrees(Installation(run.settings).squint)
    assert np.linalg.norm(errors) < 1
    assert (np.abs(errors) < 3 * np.array(saved["calibration.boresight_deviation_deg"][:2])).all()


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
        given = Settings().updated({key: 3.0})
        write_values(saved_values(given, flight[topics.CALIBRATION][-1], None, findings), path)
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
