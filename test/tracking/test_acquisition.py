"""Finding and keeping a boat whose telemetry is wrong from the start."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import Pose, Settings, topics
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.tracking.schemes.rigid import initiation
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
    assert initiation.is_the_boat(hull, telemetry.velocity, share=1.0) is None
