"""The loop on the link's power, with radios that are late, smoothed, scaled or silent."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import sqrtm
from scipy.spatial.transform import Rotation

from seaair_tracker import LinkReport, topics
from seaair_tracker.formats.calibration import calibration_values, radio_values
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.models.poses import Frame
from seaair_tracker.settings.link import AVERAGING
from seaair_tracker.tracking.belief import Belief
from seaair_tracker.tracking.link.aim_error import AimError, free_axes, free_cosines, roots
from seaair_tracker.tracking.link.reports import Reports
from seaair_tracker.tracking.link.window import Windows

from stand_ins.faults import bad_reports, efficiency, flown
from support import by_topic, scenario, seaair, summary_of

seeds = st.integers(0, 10_000)
STILL = np.zeros(3)


@given(seeds)
def test_the_roots_of_a_covariance_are_scipys(seed):
    factor = np.random.default_rng(seed).normal(size=(2, 3))
    root, inverse = roots(covariance := factor @ factor.T)
    assert root == pytest.approx(sqrtm(covariance), abs=1e-3)
    assert root @ inverse == pytest.approx(np.eye(2), abs=1e-6)


@given(seeds, st.floats(-1, 1))
def test_a_free_error_turns_a_level_sight_as_a_compass_does(seed, angle):
    tilt = Rotation.from_rotvec(np.random.default_rng(seed).normal(0, 0.3, 3)).as_matrix()
    array, towards = Frame(0.0, STILL, tilt, STILL, STILL, np.zeros(12)), np.array([0.6, 0.8, 0.0])
    expected = (Rotation.from_euler("z", angle).apply(towards) - towards) @ tilt[:, :2]
    moved = free_cosines(np.array([[math.tan(angle)], [0.0]]), free_axes(300 * towards, array))
    assert moved[:, 0] == pytest.approx(expected, abs=1e-6)


def test_the_particles_teach_the_belief_what_a_kalman_filter_would_learn():
    random = np.random.default_rng(0)
    rows, factor = np.zeros((2, 6)), random.normal(0, 0.02, (4, 4))
    rows[:, :4], (belief, expected) = random.normal(size=(2, 4)), (Belief(6), Belief(6))
    for each in (belief, expected):
        each.replace(slice(0, 4), 0.0, factor @ factor.T)
    error = AimError(belief, 50_000, np.array([16, 16]), random)
    error.predict(rows, 0.0)
    array = Frame(0.0, STILL, np.eye(3), STILL, STILL, np.zeros(12))
    axes = free_axes(np.array([0, 0, -1.0]), array)
    misses = error.cosines(slice(None), rows, axes).T - (0.01, -0.02)
    weights = np.exp(-np.square(misses / 0.005).sum(axis=1) / 2)
    error.teach(weights / weights.sum())
    expected.update(rows, np.array([0.01, -0.02]), (0.005**2 + 0.003**2) * np.eye(2))
    assert belief.mean[:4] == pytest.approx(expected.mean[:4], abs=5e-4)
    assert belief.covariance[:4, :4] == pytest.approx(expected.covariance[:4, :4], abs=1e-5)


@pytest.mark.parametrize(
    ("averaging", "expected"),
    [
        ("decibels", 5.0),
        ("power", 10 * math.log10(25.75)),
        ("exponential", 20 - 20 * math.e**-0.25),
    ],
)
def test_a_window_averages_a_step_as_its_closed_form_does(averaging, expected):
    """The power rose by 20 dB, a quarter of the window before the window's end."""
    window = Windows(*np.array([[0.3], [0.8], [AVERAGING.index(averaging)]]))
    mean = window.means(np.array([[1.0], [100.0]]), np.array([9.0, 0.5]), 0.06)
    assert 10 * mean[0, 0] / math.log(10) == pytest.approx(expected, abs=1e-4)


def test_missing_reports_repeats_and_sentinels_are_told_apart():
    reports, sent = Reports(), {0: -60, 1: -61, 2: -61, 3: -62, 6: 0, 7: -128, 8: -63}
    taken = [reports.take(LinkReport(t / 2, 0.06, sent[t]), t / 2 + 0.1) for t in sent]
    outcomes = [each for some in (*taken, reports.overdue(5.5)) for each in some]
    assert [each.stamp for each in outcomes] == [t / 2 for t in range(11)]
    kinds = "new new repeated new absent absent absent absent new absent absent"
    assert [each.kind for each in outcomes] == kinds.split()


def test_zero_is_a_reading_from_a_radio_whose_readings_lie_near_it():
    reports = Reports()
    taken = [[*reports.take(LinkReport(t, 0.06, value), t)] for t, value in enumerate((3, 0, -2))]
    assert [each.kind for (each,) in taken] == ["new"] * 3


def test_two_reports_that_lie_far_apart_are_new_and_do_not_set_the_period():
    reports = Reports()
    taken = [[*reports.take(LinkReport(t, 0.06, -70), t)][-1] for t in (0, 7)]
    assert [each.kind for each in taken] == ["new", "new"]
    assert [each.kind for each in reports.overdue(8.5)] == ["absent"]


@pytest.mark.parametrize(("held", "ceiling"), [(-70, -70), (-76, np.inf)])
def test_a_value_that_returns_is_a_ceiling_unless_it_is_low(held, ceiling):
    reports = Reports()
    for count, value in enumerate([-71, -70, -72, -71, -75, *[held] * 20, held - 1, held]):
        [*reports.take(LinkReport(count / 10, 0.06, value), count / 10)]
    assert reports.ceiling == ceiling


RADIOS = {
    "late": ({"stamp_delay": 0.45}, {"delay": 0.45, "smoothing": 0}),
    "smoothed": ({"smoothing": 0.5}, {}),
    "counts": ({"unit": "counts"}, {"scale": 1.9, "linear": False}),
    "linear": ({"unit": "linear"}, {"scale": 1.0, "linear": True}),
    "silent": ({"when_down": "silent", "sensitivity_db": 15}, {}),
    "repeats": ({"when_down": "repeat", "sensitivity_db": 15}, {}),
    "sentinel": ({"when_down": "sentinel", "sensitivity_db": 15}, {}),
}


@pytest.mark.parametrize("name", RADIOS)
def test_a_radio_is_learnt_with_nothing_set(name):
    radio, expected = RADIOS[name]
    heard = by_topic(scenario("field", duration=16, **{f"link__{k}": v for k, v in radio.items()}))
    learnt = heard[topics.RADIO][-1]
    assert efficiency(heard, after=10) > 0.93
    assert {key: getattr(learnt, key) for key in expected} == pytest.approx(
        expected, rel=0.25, abs=0.04
    )
    lag = radio.get("stamp_delay", 0) + radio.get("smoothing", 0) / 2
    assert learnt.delay + learnt.smoothing / 2 == pytest.approx(lag, abs=0.15)
    assert not [each for each in heard[topics.FINDING] if each.id == "reports"]


def test_repeats_by_chance_are_not_taken_for_a_weak_link():
    """Every beam misses here, so the radio reports its noise, in whole numbers that repeat."""
    far = {"uav__standoff": 250, "installation__uav_compass_error_deg": 15}
    assert efficiency(by_topic(scenario("field", seed=5002, duration=20, **far)), after=15) > 0.8


def test_a_radio_that_reports_a_loss_is_read_with_its_sign():
    def negated(topic, record):
        return replace(record, power_db=-record.power_db) if topic == topics.LINK_REPORT else record

    heard = flown(scenario("field", duration=12), negated)
    assert heard[topics.RADIO][-1].scale == pytest.approx(-1, abs=0.3)
    assert efficiency(heard, after=8) > 0.95


def test_a_second_flight_does_not_pay_for_the_radio_again():
    settings = scenario("field", duration=12, link__stamp_delay=0.7, link__rate=5)
    first = by_topic(settings)
    saved = radio_values(first[topics.RADIO][-1])
    assert saved["calibration.radio.measured"]
    saved |= calibration_values(first[topics.CALIBRATION][-1])
    second = by_topic(settings.updated(saved | {"duration": 6}))
    assert efficiency(second, 1, 6) > efficiency(first, 1, 6) + 0.03


def test_a_saved_radio_that_is_wrong_is_learnt_anew():
    wrong = {"calibration__radio__measured": True, "calibration__radio__delay": 0.9}
    heard = by_topic(scenario("field", duration=25, **wrong))
    assert heard[topics.RADIO][-1].delay == pytest.approx(0, abs=0.04)
    assert efficiency(heard, after=20) > 0.95


@pytest.mark.parametrize("when_down", ["silent", "sentinel"])
def test_a_link_that_has_never_been_up_is_found(when_down):
    rig = {"installation__squint_deg": 5, "link__sensitivity_db": 10, "link__when_down": when_down}
    heard = by_topic(scenario("field", duration=16, uav__standoff=30, **rig))
    assert efficiency(heard, 0.5, 1.0) < 0.45
    assert efficiency(heard, after=12) > 0.9


@pytest.mark.parametrize(("kind", "words"), [("frozen", "stuck"), ("wrong radio", "do not follow")])
def test_useless_reports_get_a_finding_that_says_why(kind, words):
    found = flown(scenario("field", duration=10), bad_reports(kind))[topics.FINDING]
    (finding,) = (each for each in found if each.id == "reports")
    assert finding.topic == topics.LINK_REPORT
    assert words in finding.message


def test_what_a_radio_taught_is_kept_when_it_stops():
    heard = flown(scenario("field", duration=22), bad_reports("missing", 10))
    without = by_topic(scenario("field", duration=22, link__reports=False))
    assert heard[topics.CALIBRATION][-1].status == "silent"
    assert efficiency(heard, after=16) > efficiency(without, after=16) + 0.03


def test_check_learns_the_radio_from_a_bag_with_the_beam_commands(tmp_path):
    flight, checked = tmp_path / "flight", tmp_path / "check"
    rig = "--set", "duration=8", "--set", "link.stamp_delay=0.3"
    assert seaair("simulate", "field", *rig, "--no-report", "--record", "--out", flight) == 0
    assert seaair("check", flight, "--out", checked) in (0, 3)
    for file in (flight / "calibration.yaml", checked / "params.yaml"):
        assert read_parameters(file)["calibration.radio.delay"] == pytest.approx(0.3, abs=0.04)
    assert summary_of(flight)["radio"]["smoothing"] == 0
