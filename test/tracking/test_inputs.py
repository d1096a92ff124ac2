"""Each input's own tests: stamps, steps, and the one rule by which a part is set aside."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seaair_tracker import Controller, EchoFrame, Loads, Pose, Settings, topics
from seaair_tracker.models.geometry import from_rotation_vector
from seaair_tracker.tracking.findings import PATIENCE, Agreement
from seaair_tracker.tracking.inputs.stream import Stream
from seaair_tracker.tracking.inputs.vehicle import Vehicle

from stand_ins.radar import Passage


@given(st.floats(0, 1e9))
def test_no_single_test_sets_an_input_aside_however_long_it_is(seconds):
    (test := Agreement("twist", "boat", "")).test(False, seconds)
    assert not test.is_set_aside


def test_an_input_is_set_aside_until_it_has_agreed_for_twice_as_long():
    test, states = Agreement("twist", "boat", ""), []
    for agrees in [False] * 20 + [True] * 40:
        test.test(agrees, 1 / 8)
        states.append(test.is_set_aside)
    steps = round(8 * PATIENCE)
    assert states == [False] * (steps - 1) + [True] * (20 + steps) + [False] * (41 - 2 * steps)


@given(st.floats(allow_nan=True), st.integers(5, 30))
def test_one_stamp_never_changes_an_inputs_clock(stamp, index):
    stream = Stream("uav", 0.0)
    for count, now in enumerate(100 + np.arange(40) / 50):
        timed = stream.timed(stamp if count == index else now - 0.01, now, [])
        assert count == index or timed == now - 0.01


@given(st.floats(3, 1e6), st.sampled_from([-1, 1]))
def test_a_clock_that_steps_is_followed_within_a_quarter_of_a_second(size, sign):
    stream = Stream("uav", 0.0)
    for count, now in enumerate(2e6 + np.arange(40) / 50):
        timed = stream.timed(now - 0.01 + (sign * size if count >= 20 else 0), now, [])
        assert 20 <= count < 32 or timed == pytest.approx(now - 0.01, abs=0.006)


@given(st.integers(0, 2**32 - 1), st.floats(3, 300), st.integers(10, 90))
def test_a_step_in_a_turning_boats_position_is_found_once_with_its_size(seed, size, index):
    stamps, vehicle = np.arange(100) / 10, Vehicle("boat", Settings())
    path = 20 * np.column_stack([np.cos(stamps / 5), np.sin(stamps / 5), 0 * stamps])
    path += np.random.default_rng(seed).normal(0, 0.03, path.shape)
    path[index:, 0] += size
    readings = [vehicle.read(Pose(*each), False) for each in zip(stamps, path, strict=True)]
    (step,) = (each.step for each in readings if each and each.step.any())
    assert step[:3] == pytest.approx([size, 0, 0], abs=0.4)
    assert readings.count(None) == 1


def uav_path(places, speeds):
    """The eastings that are read from a UAV's poses at 50 Hz, while a boat is confirmed."""
    vehicle, east = Vehicle("uav", Settings()), np.array([1.0, 0, 0])
    poses = (
        Pose(i / 50, place * east, np.eye(3), speed * east)
        for i, (place, speed) in enumerate(zip(places, speeds, strict=True))
    )
    return [each.pose.position[0] for pose in poses if (each := vehicle.read(pose, False))]


def test_the_wild_first_twists_of_gazebos_odometry_do_not_move_a_still_uav():
    assert not any(uav_path(np.zeros(50), [714, 556, *np.zeros(48)]))


@given(st.floats(-100, 100))
def test_one_wild_twist_does_not_set_a_hovering_uav_adrift(speed):
    assert uav_path(np.zeros(200), speed * (np.arange(200) == 100))[-1] == 0


def test_a_uav_that_stops_at_once_has_lost_its_fix():
    times = np.arange(300) / 50
    assert uav_path(8 * np.minimum(times, 2), 8 * (times <= 2)) == pytest.approx(8 * times)


def test_a_uav_that_brakes_hard_has_stopped():
    times = np.minimum(np.arange(300) / 50, 3)
    slowing = np.maximum(times - 2, 0)
    places = 8 * times - 4 * slowing**2
    assert uav_path(places, 8 - 8 * slowing) == pytest.approx(places)


@pytest.mark.parametrize(("thrust", "findings"), [((100, 10), ["heading"]), ((10, -100), [])])
def test_a_boat_may_go_sideways_if_its_mean_thrust_is_so_whatever_the_waves_add(thrust, findings):
    controller, passage = Controller(Settings()), Passage(speed=4.0)
    passage.velocity = np.array([4.0, 0, 0])
    for time in np.arange(0.1, 30, 0.1):
        load = np.array([*thrust, 0]) + 300 * np.array([np.cos(time), np.sin(time), 0])
        controller.receive(topics.BOAT_LOADS, Loads(time, load))
        for message in passage.records(time)[: 1 + (time > 15)]:
            controller.receive(*message)
        list(controller.advance(time))
    assert [each.id for each in controller.findings] == findings


@pytest.mark.parametrize(("count", "rejected"), [(0, 0), (10**6, 1)])
def test_from_python_a_frame_may_be_a_bare_empty_array_and_a_huge_one_is_refused(count, rejected):
    controller, ones = Controller(Settings()), np.ones(count)
    shaped = (np.ones((count, 3)), np.ones((count, 3, 3))) if count else (ones, ones)
    controller.receive(topics.UAV, Passage().uav(1.0))
    controller.receive(topics.ECHO, EchoFrame(1.0, *shaped, ones, ones, ones))
    assert [*controller.advance(1.0)]
    assert controller.counts["messages rejected"] == rejected


@given(st.floats(2, 30), st.floats(3, 10))
def test_after_a_gap_a_boat_is_taken_at_once_and_its_old_velocity_is_forgotten(gap, speed):
    """It gives positions alone, and has turned round in the gap."""
    vehicle, times = Vehicle("boat", Settings()), np.arange(20) / 7
    for stamp in times:
        vehicle.read(Pose(stamp, np.array([speed * stamp, 0, 0])), False)
    back = [Pose(3 + gap + stamp, np.array([-speed * stamp, 0, 0])) for stamp in times[:2]]
    first, second = (vehicle.read(pose, False) for pose in back)
    assert not first.is_continuous
    assert second.pose.velocity == pytest.approx([-speed, 0, 0])


def test_a_stop_that_was_once_believed_is_not_taken_for_a_lost_fix_again():
    vehicle, east = Vehicle("uav", Settings()), np.array([1.0, 0, 0])
    for time in np.arange(300) / 50:
        pose = Pose(time, 8 * min(time, 2) * east, np.eye(3), 8 * (time <= 2) * east)
        reading = vehicle.read(pose, is_doubted=3 < time < 3.2)
    assert reading.pose.position[0] == 16


def steps_of_a_rolling_uav(jump, twist_until):
    """It rolls by 20° at 0.5 Hz. At 2 s, when it turns fastest, its position jumps."""
    vehicle, x, times = Vehicle("uav", Settings()), np.array([1.0, 0, 0]), np.arange(200) / 50
    rolls, rates = 0.35 * np.sin(np.pi * times), 0.35 * np.pi * np.cos(np.pi * times)
    poses = (
        Pose(t, jump * (t >= 2) * x, from_rotation_vector(roll * x), 0 * x, rate * x)
        for t, roll, rate in zip(times, rolls, rates * (times < twist_until), strict=True)
    )
    return [each.step for pose in poses if (each := vehicle.read(pose, False)) and each.step.any()]


def test_an_angular_twist_that_drops_to_zero_is_no_jump_of_the_attitude():
    assert not steps_of_a_rolling_uav(jump=0, twist_until=2)


def test_a_jump_of_the_position_leaves_the_attitude_alone():
    (step,) = steps_of_a_rolling_uav(jump=5, twist_until=0)
    assert step == pytest.approx([5, 0, 0, 0, 0, 0], abs=1e-6)
