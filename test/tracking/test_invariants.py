"""No single message does lasting harm, and the controller recovers from any two faults."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from seaair_tracker import topics
from seaair_tracker.sim.faults import FAULTS
from seaair_tracker.sim.uav import Uav

from stand_ins import single_message
from stand_ins.faults import efficiency, faulty, flown
from support import scenario

START, BACK = 4.0, 7.0  # s: of the bad message, and by when the link must be back
OF_THE_BOAT = [name for name, (topic, _) in FAULTS.items() if topic == topics.BOAT]
messages = st.tuples(
    st.sampled_from([*single_message.SENT, *single_message.STRAYS]),
    st.integers(0, 11),
    single_message.changes,
)
# Each fault's name, its start and its length in s, and its size.
faults = st.tuples(
    st.sampled_from([*FAULTS]), st.floats(4, 6), st.floats(2, 5), st.floats(0.7, 1.5)
)


def few(count):
    return settings(max_examples=count, phases=[Phase.explicit, Phase.generate])


def after_one(message):
    spoil = single_message.spoiling_one(*message, START) if message else lambda _, record: record
    heard = flown(scenario("field", duration=BACK + 1.5), spoil)
    assert all(np.isfinite(command.weights).all() for command in heard[topics.BEAM])
    return efficiency(heard, after=BACK)


@cache
def with_no_bad_message():
    return after_one(None)


def check_one_message(message):
    assert after_one(message) > with_no_bad_message() - 0.07 > 0.85


@few(8)
@given(messages)
@example((topics.UAV, 0, ("add", 1.2, 0)))  # stamped ahead
@example((topics.UAV, 2, ("set", 0.0, 0)))  # a rotation of zeros
@example((topics.GIMBAL, 0, ("add", 0.0, 0)))  # on a rig with no gimbal
@example((topics.LINK_REPORT, 2, ("set", 200.0, 0)))
@example((topics.ARRAY_TIMING, 2, ("set", 1e-9, 0)))
def test_the_link_is_back_within_3_s_of_any_one_message(message):
    check_one_message(message)


@pytest.mark.slow
@few(100)
@given(messages)
def test_that_holds_for_many_more_messages(message):
    check_one_message(message)


def check_recovery(first, second, seed):
    end = max(start + length for _, start, length, _ in (first, second))
    rig = {"installation__faults": f"{first[0]}, {second[0]}", "duration": round(end + 10.5)}
    heard = flown(
        scenario("field", seed=seed, installation__fault_windows=first[1:] + second[1:], **rig)
    )
    assert efficiency(heard, end + 8, end + 10) > 0.85


@few(4)
@given(faults, faults, st.integers(0, 99))
def test_the_link_is_back_within_10_s_of_any_two_faults(first, second, seed):
    check_recovery(first, second, seed)


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_that_holds_for_every_kind_of_fault(name):
    random = np.random.default_rng([*name.encode()])
    names, windows = (
        (name, random.choice([*FAULTS])),
        random.uniform((4, 2, 0.7), (6, 5, 1.5), (2, 3)),
    )
    check_recovery(*zip(names, *windows.T.tolist(), strict=True), int(random.integers(100)))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_radar_carries_the_link_while_the_uav_has_no_fix_and_no_velocity(seed):
    lost = {"installation__faults": "uav fix frozen, uav twist zero"}
    rig = scenario(
        "field", seed=seed, duration=30, installation__fault_windows=[8, 17, 1] * 2, **lost
    )
    heard = flown(rig)
    assert min(efficiency(heard, 8, 25), efficiency(heard, 25)) > 0.9
    assert ("position", topics.UAV) in {(each.id, each.topic) for each in heard[topics.FINDING]}
    # The boat turns, so a UAV that was dead-reckoned in a straight line would misplace it by more.
    assert world_error(heard, 24) < 15


@pytest.mark.parametrize("seed", [0, 1])
def test_a_uav_that_really_stops_at_once_is_believed_within_ten_seconds(seed, monkeypatch):
    advance, stopped = Uav.advance, []

    def stopping(uav, now):
        for topic, pose in advance(uav, now):
            if pose.stamp >= 8:
                stopped[:] = stopped or [pose.position]
                pose = replace(pose, position=stopped[0], velocity=np.zeros(3))
            yield topic, pose

    monkeypatch.setattr(Uav, "advance", stopping)
    heard = flown(scenario("field", seed=seed, duration=22))
    assert efficiency(heard, 18) > 0.9
    assert world_error(heard, 21) < 15


def world_error(heard, stamp):
    track, truth = (
        min(heard[topic], key=lambda each: abs(each.stamp - stamp))
        for topic in (topics.TRACK, topics.BOAT_TRUTH)
    )
    return math.dist(track.position, truth.position)


@cache
def with_no_telemetry(seed):
    rig = scenario("faceted", seed=seed, duration=20, link__reports=False)
    return efficiency(flown(rig.updated({"tracker.use_telemetry": False})), after=6)


@pytest.mark.slow
@pytest.mark.parametrize("name", OF_THE_BOAT)
def test_a_lasting_fault_of_the_telemetry_costs_no_more_than_having_none(name):
    seed = OF_THE_BOAT.index(name) % 4
    heard = flown(scenario("faceted", seed=seed, duration=20, link__reports=False), faulty(name, 6))
    assert efficiency(heard, after=6) > with_no_telemetry(seed) - 0.05
