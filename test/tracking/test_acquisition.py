"""Finding and keeping a boat whose telemetry is wrong from the start."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import Pose, Settings, topics
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.tracking.schemes.rigid import initiation
from seaair_tracker.tracking.schemes.rigid.identity import MotionTest
from seaair_tracker.tracking.schemes.rigid.motion import MotionModel

from stand_ins.faults import efficiency, faulty, flown
from support import scenario


def from_the_start(name, seed, duration, size=1.0):
    rig = scenario("faceted", seed=seed, duration=duration, link__reports=False)
    return flown(rig, faulty(name, size=size))


@pytest.mark.parametrize("name", ["boat GNSS jump", "origins differ"])
def test_a_boat_that_is_not_where_it_reports_is_found_within_ten_seconds(name):
    kept = [efficiency(from_the_start(name, seed, 13), after=10) for seed in range(120, 128)]
    assert min(kept) > 0.8


def test_the_range_is_not_blamed_while_the_search_goes_on():
    heard = from_the_start("origins differ", 4, 12, size=1.5)
    assert {each.id for each in heard[topics.FINDING]} == {"position"}


def test_a_dead_link_starts_a_search_though_the_boat_reports_from_beyond_reach():
    heard = flown(scenario("faceted", duration=24), faulty("origins differ", size=5))
    (origin,) = {each.size for each in heard[topics.FINDING] if each.id == "position"}
    assert origin == pytest.approx(500, abs=5)
    assert efficiency(heard, after=21) > 0.9


def test_a_queue_does_not_drag_a_young_track_off_the_hull():
    kept = [efficiency(from_the_start("boat queue", seed, 22), 12) for seed in range(112, 118)]
    assert min(kept) > 0.8


@given(st.floats(0.6, 20), st.floats(-math.pi, math.pi))
def test_the_reported_velocity_alone_never_confirms_a_candidate(speed, yaw):
    rotation, place = from_euler(0, 0, yaw), np.array([50.0, 0, 0])
    telemetry = Pose(0, np.zeros(3), rotation, speed * rotation[:, 0], None, np.full(12, 1e-4))
    motion = MotionModel(Settings().tracker.rigid, 6.0)
    hull = initiation.first_state(motion, initiation.first_pose(1, place, telemetry), np.eye(3))
    test = MotionTest()
    for stamp in np.arange(5) / 10:
        test.update(stamp, hull.state[6:9], telemetry.velocity, hull.covariance[6:9, 6:9])
    assert test.verdict(is_link_dead=False) is None


@pytest.mark.parametrize("period", [0.5, 1.7, 3.0])
def test_a_slow_radar_never_proves_that_a_boat_which_keeps_company_is_ours(period):
    test, velocity, random = MotionTest(), np.array([4.0, 0, 0]), np.random.default_rng(0)
    for stamp in np.arange(0, 600, period):
        test.update(stamp, random.normal(velocity, 0.4), velocity, 0.4**2 * np.eye(3))
        assert test.verdict(is_link_dead=False) is None


@pytest.mark.parametrize("seed", range(3))
def test_telemetry_that_returns_30_m_off_after_both_inputs_were_silent(seed):
    faults = "radar silent, boat silent, boat GNSS jump"
    windows = 7, 5, 1, 7, 5, 1, 12, 99, 2.7
    rig = {"installation__faults": faults, "installation__fault_windows": windows}
    assert efficiency(flown(scenario("field", seed=seed, duration=24, **rig)), after=22) > 0.9


@pytest.mark.parametrize("name", ["legs", "rain"])
@pytest.mark.parametrize("level", [0, -45])
def test_with_no_telemetry_no_track_starts_on_echoes_that_are_not_on_the_sea(name, level):
    rig = scenario("field", duration=12, tracker__use_telemetry=False, sea__level=level)
    heard = flown(rig, faulty(name))
    tracked = [each for each in heard[topics.TRACK] if each.status == "tracking"]
    assert max(abs(each.hull_position[2] - level) for each in tracked) < 5
    assert efficiency(heard, after=9) > 0.9


@pytest.mark.parametrize("level", [-10, -60])
def test_with_no_radar_the_sea_may_lie_far_below_the_origin(level):
    heard = flown(scenario("field", duration=10, sea__level=level), faulty("radar silent"))
    assert efficiency(heard, after=5) > 0.9
