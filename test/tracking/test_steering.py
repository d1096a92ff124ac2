"""Steering: what it sends and when, and what that wins."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from seaair_tracker import ArrayTiming, Beam, Controller, Estimate, InputError, Pose, Update, topics
from seaair_tracker.settings.paper import PUBLISHED

from stand_ins.faults import efficiency, flown
from support import by_topic, scenario

UAV, BOAT, STILL = np.array([0.0, 0.0, 40.0]), np.array([30.0, 10.0, 0.0]), np.zeros(3)
BESIDE, VELOCITY = np.array([0.0, 3.0, 0.0]), np.array([4.0, 0.0, 0.0])


class Beside:
    """A scheme from outside that knows the boat, and aims 3 m beside it on purpose."""

    status = "tracking"

    def __init__(self, settings, situation):
        self.platform = situation.platform

    def wide(self, start):
        return Beam(4, 4, self.towards(start)), 0.02

    def update_telemetry(self, stamp): ...

    def update_radar(self, frame, sensor):
        return Update()

    def coast(self, stamp): ...

    def estimate(self, stamp):
        place = BOAT + BESIDE + VELOCITY * stamp
        return Estimate(place - BESIDE, VELOCITY, np.eye(6), place, np.eye(3))

    def narrow(self, start, end):
        return Beam(32, 32, self.towards((start + end) / 2))

    def towards(self, stamp):
        local = self.platform.array(stamp).to_local(BOAT + BESIDE + VELOCITY * stamp)
        return local / np.linalg.norm(local)


def turning(rate):
    """Poses of a UAV that yaws at a steady rate."""
    spin = np.array([0.0, 0.0, rate])
    return lambda t: Pose(t, UAV, Rotation.from_rotvec(spin * t).as_matrix(), STILL, spin)


def steered(pose, seconds=2.0, age=0.0, timing=None, **changes):
    """The commands for `Beside`, from poses at 50 Hz, and the controller. No echo comes."""
    controller = Controller(scenario(**{"array__command_rate": 100, "scheme": Beside} | changes))
    now, poses, commands = age, 0, []
    while now < seconds:
        if now >= poses / 50 + age:
            if record := pose(poses / 50):
                controller.receive(topics.UAV, record)
            poses += 1
        if timing:
            controller.receive(topics.ARRAY_TIMING, timing)
        commands += [record for topic, record in controller.advance(now) if topic == topics.BEAM]
        assert controller.due > now
        now = min(controller.due, poses / 50 + age)
    return commands, controller


def on_the_air(commands, stamp):
    return max((c for c in commands if c.start <= stamp), key=lambda c: (c.start, c.stamp))


@pytest.mark.parametrize(("delay", "age"), [(0.003, 0.0), (0.015, 0.04)])
def test_the_beam_stays_where_the_scheme_put_it_whatever_the_delay_and_the_poses_age(delay, age):
    pose = turning(1.0)
    commands, _ = steered(pose, age=age, radio__command_delay=delay)
    misses = []
    for stamp in np.arange(0.5, 1.9, 0.001):
        sight = (BOAT + BESIDE + VELOCITY * stamp - UAV) @ pose(stamp).rotation
        beam = on_the_air(commands, stamp).beam
        misses.append(np.linalg.norm(beam.direction - sight / np.linalg.norm(sight)))
    # The direction sweeps at 0.7 rad/s. Beams are held for 10 ms, and once an epoch for 30 ms.
    sweep = 0.7 * math.sqrt((0.7 * 0.01**2 + 0.3 * 0.03**2) / 12)
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(sweep, rel=0.25)


@hypothesis_settings(max_examples=15)
@given(st.floats(20, 500), st.floats(0, 0.03), st.floats(0, 2))
def test_commands_keep_to_the_rate_and_each_dwell_has_its_data_beam_before_it_ends(
    rate, delay, turn
):
    commands, _ = steered(turning(turn), 1.0, array__command_rate=rate, radio__command_delay=delay)
    assert min(b.stamp - a.stamp for a, b in pairwise(commands)) > 1 / rate - 2e-6
    dwells = [each for each in commands if each.mode == "wide"]
    assert len({each.epoch for each in dwells}) == len(dwells) >= 9
    for wide in (each for each in dwells if 0.3 < each.start < 0.9):
        known = [each for each in commands if each.stamp + delay <= wide.end]
        assert wide.stamp + delay <= wide.start + 1e-6
        assert on_the_air(commands, wide.end - 1e-5) is wide
        assert on_the_air(known, wide.end + 1e-5).mode == "narrow"


def test_a_beam_that_hardly_moves_is_not_sent_again():
    still, moving = (len(steered(turning(rate), 2)[0]) / 2 for rate in (0.0, 1.0))
    assert 20 <= still < 50 < 90 < moving <= 100.5


def test_it_slows_to_the_rate_and_leads_by_the_delay_that_the_driver_has_measured():
    commands, _ = steered(turning(1.0), timing=ArrayTiming(0.0, 0.02, 40.0))
    assert min(b.stamp - a.stamp for a, b in pairwise(commands)) == pytest.approx(1 / 40)
    assert min(each.start - each.stamp for each in commands) == pytest.approx(0.02)


@pytest.mark.parametrize("delay", [math.nan, -1.0, 1e9])
def test_a_timing_that_cannot_be_true_is_rejected(delay):
    commands, controller = steered(turning(1.0), 0.5, timing=ArrayTiming(0.0, delay, 40.0))
    assert len(commands) > 40 and controller.counts["messages rejected"]


@pytest.mark.parametrize("field", [None, "position", "rotation"])
@pytest.mark.parametrize("rate", [0.0, 1.0])
def test_poses_that_stop_or_hold_nan_give_finite_commands_and_are_named(field, rate):
    def pose(time):
        sound = turning(rate)(time)
        if not 1 < time < 3:
            return sound
        return field and replace(sound, **{field: getattr(sound, field) * math.nan})

    commands, controller = steered(pose, 2.9)
    assert commands[-1].stamp > 2.8
    assert all(np.isfinite(each.weights).all() and each.start < each.end for each in commands)
    assert "no pose of the UAV on uav/odom: they have stopped or are not finite" in (
        controller.problem
    )
    assert not steered(pose, 3.2)[1].problem


def test_a_measured_delay_never_costs_epochs_and_shows_in_the_diagnostics():
    commands, controller = steered(turning(1.0), timing=ArrayTiming(0.0, 0.3, 0.0))
    assert sum(each.mode == "wide" for each in commands) >= 19
    assert controller.described()["steering delay (ms)"] == "50.0"


def test_a_new_aim_leaves_the_bus_free_for_a_dwell_that_cannot_wait():
    commands, _ = steered(turning(1.0), epoch_duration=0.04)
    assert sum(each.mode == "wide" for each in commands) >= 49


def test_a_rate_too_low_for_two_beams_an_epoch_is_refused():
    with pytest.raises(InputError, match="at least 20 Hz"):
        scenario(array__command_rate=19)


@pytest.mark.parametrize(
    "settings",
    [
        scenario("faceted", duration=2, array__command_rate=0),
        *(scenario("paper", duration=1, scheme=s, array__command_rate=100) for s in PUBLISHED),
    ],
)
def test_unsteered_runs_have_one_wide_and_at_most_one_narrow_command_an_epoch(settings):
    sent = [(each.epoch, each.mode) for each in by_topic(settings)[topics.BEAM]]
    assert len(set(sent)) == len(sent) >= settings.duration * 10


@pytest.mark.parametrize("scheme", ["rigid", "centroid", "gnss", "paper", "isac-ab"])
def test_every_scheme_with_a_place_and_a_data_beam_points_better_for_steering(scheme):
    exact = {"boat__telemetry__position_deviation": (0, 0, 0), "uav__attitude_bias_deg": (0, 0, 0)}
    changes = {"duration": 5, "scheme": scheme, "uav__rocking_deg": 5, **exact}
    held, followed = (flown(scenario(array__command_rate=r, **changes)) for r in (0, 100))
    assert efficiency(followed, 2) > efficiency(held, 2) + 0.005


def test_a_slow_bus_and_slow_echoes_cost_next_to_nothing():
    def late_echoes(topic, record):
        return (0.015, record) if topic == topics.ECHO else record

    settings = scenario("faceted", duration=15, link__reports=False)
    quick = efficiency(flown(settings), 5)
    slow = efficiency(flown(settings.updated({"radio.command_delay": 0.015}), late_echoes), 5)
    assert quick > 0.985
    assert slow > quick - 0.003


@pytest.mark.parametrize("name", ["phantom_slow.csv", "phantom_dashes_1.csv"])
def test_the_link_holds_under_a_measured_uav_with_old_poses_and_a_slow_bus(name, measured_data):
    rig = {"uav__pose_rate": 30, "uav__pose_age": (0.02, 0.04), "radio__command_delay": 0.015}
    log = measured_data / "uav_logs" / name
    assert efficiency(flown(scenario("faceted", duration=20, uav__log__file=log, **rig)), 3) > 0.965
