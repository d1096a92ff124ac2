"""The search for a radio that says nothing while its link is down."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import Controller, topics
from seaair_tracker.evaluation.runs.runner import make_components, records
from seaair_tracker.models.poses import Frame
from seaair_tracker.models.slots import Slots
from seaair_tracker.tracking.link.air import Air
from seaair_tracker.tracking.link.choices import Correction
from seaair_tracker.tracking.link.hailing import PAUSE, Hailing

from stand_ins.faults import efficiency, flown
from support import by_topic, scenario

STILL, TOWARDS = np.zeros(3), np.array([100.0, 0.0, -30.0])
FAR_AND_TURNED = {"uav__standoff": 250, "installation__uav_compass_error_deg": 15}


def hailed(odds, until, expected_from=0):
    """The search after a silence from 0 s to `until`, and the hails that it has sent."""
    settings, hails = scenario("field"), {}
    hailing = Hailing(settings, Air(settings, None, Slots()), None)
    for now in np.arange(0, until, 0.1):
        hailing.silence(now, odds if now >= expected_from else math.inf)
        array = Frame(now, STILL, np.eye(3), STILL, STILL, np.zeros(12))
        probes = hailing.probes(Correction(32, 32, 0.0, 0.0), TOWARDS, array, False)
        hails |= {each.start: each for each in probes}
    return hailing, [*hails.values()]


@cache
def long_search():
    return hailed(1.5, 1000)[1]


def gain_db(beam, turn):
    """The gain of a half-wave grid on a boat that is turned away, relative to a perfect beam."""
    level = TOWARDS[0] / np.linalg.norm(TOWARDS)
    misses = level * (math.cos(turn) - 1) - beam.du, level * math.sin(turn) - beam.dv
    x, y = (np.exp(1j * np.pi * np.arange(n) * e).sum() for n, e in zip(beam, misses, strict=False))
    return 10 * math.log10(abs(x * y) ** 2 / (beam.nx * beam.ny) / 32**2 + 1e-12)


@given(st.floats(-30, 30).filter(lambda degrees: abs(degrees) > 4))
def test_every_turn_gets_a_hail_that_a_slow_radio_can_answer(degrees):
    slow = [each for each in long_search() if each.end - each.start > 1 and each.end < 180]
    assert max(gain_db(each.beam, math.radians(degrees)) for each in slow) > -10


def test_hails_never_end_but_take_ever_less_of_the_time():
    shares = [
        sum(end - start for start, end, _ in long_search() if a <= start < b) / (b - a)
        for a, b in ((0, 60), (60, 300), (300, 1000))
    ]
    assert 0.5 > shares[0] > shares[1] > shares[2] > 0
    assert shares[2] < 0.08


def test_a_boat_with_no_radio_is_never_hailed():
    assert not hailed(math.inf, 100)[1]


def test_a_radio_that_is_announced_late_gets_the_same_pause_before_the_first_hail():
    assert hailed(1.5, 40, expected_from=30)[1][0].start == pytest.approx(30 + PAUSE, abs=0.11)


def test_an_answer_is_put_down_to_the_hail_that_was_on_the_air():
    hailing, hails = hailed(1.5, 3)
    start, end, beam = max(hails, key=lambda each: abs(each.beam.dv))
    free = hailing.answered(np.array([(start + end) / 2]), np.ones(1))
    assert gain_db(beam, math.atan(np.median(free[0]))) > -10
    assert hailing.answered(np.array([(start + end) / 2]), np.ones(1)) is None


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("delay", [0, 0.4])
def test_a_silent_radio_is_found_where_no_wide_beam_reaches(delay, seed):
    rig = {"installation__uav_compass_error_deg": 20, "link__when_down": "silent"}
    rig |= {"link__stamp_delay": delay, "uav__standoff": 150}
    heard = by_topic(scenario("field", seed=seed, duration=60, **rig))
    assert heard[topics.LINK_REPORT][0].stamp > PAUSE
    assert efficiency(heard, after=50) > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "radio",
    [
        {"link__when_down": "silent", "link__rate": 2, "link__stamp_delay": 0.5},
        {"link__when_down": "repeat"},
    ],
    ids=["slow and silent", "repeats"],
)
def test_a_far_radio_is_found(radio, seed):
    heard = by_topic(scenario("field", seed=seed, duration=100, **FAR_AND_TURNED, **radio))
    assert efficiency(heard, 0, 2) < 0.1
    assert efficiency(heard, after=90) > 0.8


def test_a_radio_whose_driver_starts_among_the_hails_does_not_move_the_aim():
    def starting_late(topic, record):
        return None if topic == topics.LINK_REPORT and record.stamp < 3 else record

    heard = flown(scenario("field", duration=14, scheme="gnss"), starting_late)
    assert efficiency(heard, after=8) > 0.9


def test_a_controller_that_is_not_told_of_a_radio_hails_at_little_cost():
    settings = scenario("faceted", duration=30, link__reports=False)
    parts = make_components(settings) | {"controller": Controller(settings)}
    links = [each for _, topic, each in records(settings, components=parts) if topic == topics.LINK]
    assert 0 < efficiency(by_topic(settings)) - efficiency({topics.LINK: links}) < 0.01
