import math
from dataclasses import replace

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.bound import PositionBound
from seaair_tracker.evaluation.runs.epochs import EpochJoiner
from seaair_tracker.evaluation.runs.metrics import score
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.models.array import weights
from seaair_tracker.models.geometry import euler_axes, from_euler, to_euler, unit
from seaair_tracker.records import Beam, BeamCommand, Pose
from seaair_tracker.sim.boat import Boat
from seaair_tracker.sim.common import attitudes
from seaair_tracker.sim.echo import Echo
from seaair_tracker.sim.link import Link
from seaair_tracker.sim.sea import sea_state

from support import by_topic, scenario

DOWN = np.array([0.0, 0.0, -1.0])


def sailed(settings, seconds):
    boat = Boat(settings)
    return [(now, *sent) for now in np.arange(0, seconds, 0.1) for sent in boat.advance(now)]


def truths(sent):
    return [record for _, topic, record in sent if topic == topics.BOAT_TRUTH]


def command(epoch, mode, start, end, beam, issued=-1.0):
    return BeamCommand(issued, epoch, mode, start, end, 0.2, beam, weights(beam))


def hold_still(component, stamp, boat=(0, 0, 0), height=50):
    for topic, place in ((topics.BOAT_TRUTH, boat), (topics.UAV_TRUTH, (0, 0, height))):
        component.receive(
            topic, Pose(stamp, np.array(place, float), np.eye(3), np.zeros(3), np.zeros(3))
        )


@pytest.mark.parametrize(
    ("vessel", "speed"), [("telemetron", 4), ("wam-v", 2), ("cybership-ii", 0.5)]
)
def test_the_autopilot_holds_its_speed_and_slalom(vessel, speed):
    poses = truths(sailed(scenario(boat__vessel=vessel, boat__speed=speed), 41))
    yaws = np.degrees([to_euler(pose.rotation)[2] for pose in poses])
    assert (yaws.max(), yaws.min()) == pytest.approx((70, -70), abs=3)
    assert np.mean([(pose.velocity @ pose.rotation)[0] for pose in poses]) == pytest.approx(
        speed, rel=0.1
    )
    positions, velocities = (
        np.array([getattr(p, name) for p in poses]) for name in ("position", "velocity")
    )
    assert np.abs(np.gradient(positions, 0.05, axis=0) - velocities)[1:-1].max() < 0.1


def test_a_block_of_attitudes_is_that_of_each_alone():
    angles, rates = np.random.default_rng(0).normal(size=(2, 5, 3))
    for each, rate, rotation, spin in zip(angles, rates, *attitudes(angles, rates), strict=True):
        assert rotation == pytest.approx(from_euler(*each))
        assert spin == pytest.approx(euler_axes(*each[1:]) @ rate)


def test_a_new_sea_acts_from_the_next_step_of_a_block(monkeypatch):
    def path():
        boat = Boat(scenario())
        sent = list(boat.advance(0.3))
        boat.receive(topics.SEA, replace(sea_state(scenario("rough")), direction=1.0))
        sent += boat.advance(2.0)
        return np.array([pose.position for topic, pose in sent if topic == topics.BOAT_TRUTH])

    in_blocks = path()
    monkeypatch.setattr("seaair_tracker.sim.boat.BLOCK", 1)
    assert in_blocks == pytest.approx(path(), abs=1e-12)


def test_steady_thrust_reaches_the_speed_at_which_damping_balances_it():
    calm = {"sea__significant_height": 0, "boat__manoeuvre": "thrust", "boat__thrust": (2360, 0, 0)}
    assert truths(sailed(scenario(**calm), 60))[-1].velocity[0] == pytest.approx(4, abs=1e-3)


def test_the_figure_of_eight_stays_within_60_m_and_passes_beneath_the_uav():
    ranges = np.array(
        [math.hypot(*pose.position[:2]) for pose in truths(sailed(scenario("overhead"), 80))]
    )
    assert 50 < ranges.max() < 60
    assert ranges[400:].min() < 1


def test_telemetry_is_late_and_noisy_as_stated_and_can_stop():
    sent = sailed(scenario("blackout"), 60)
    truth = {round(pose.stamp, 2): pose for pose in truths(sent)}
    reports = [(now, record) for now, topic, record in sent if topic == topics.BOAT]
    assert len(reports) == 500
    assert [now - report.stamp for now, report in reports] == pytest.approx([0.1] * 500)
    pairs = [(report, truth[round(report.stamp, 2)]) for _, report in reports]
    assert np.std([a.velocity - b.velocity for a, b in pairs]) == pytest.approx(0.15, rel=0.1)
    steps = np.diff([a.position - b.position for a, b in pairs], axis=0).std(axis=0)
    assert steps == pytest.approx(np.array([1.5, 1.5, 3]) * math.sqrt(0.2 / 50), rel=0.15)


def test_the_uav_follows_at_its_standoff_and_tilts():
    heard = by_topic(scenario("blackout", duration=35, scheme="gnss"))
    uavs, boats = heard[topics.UAV_TRUTH], heard[topics.BOAT_TRUTH]
    ranges = [math.hypot(*(a.position - b.position)[:2]) for a, b in zip(uavs, boats, strict=True)]
    assert np.array(ranges) == pytest.approx(50, abs=4)
    assert max(to_euler(pose.rotation)[0] for pose in uavs) == pytest.approx(
        math.radians(4), rel=0.01
    )
    stamps = np.array([echo.stamp for echo in heard[topics.ECHO]])
    assert len(stamps) == 320
    assert not ((stamps > 30) & (stamps < 33)).any()


def frames_under(beam, count, **changes):
    echo = Echo(scenario(boat__scatterers=(0, 0, 0), **changes))
    for epoch in range(count):
        hold_still(echo, epoch / 10)
        echo.receive(topics.BEAM, command(epoch, "wide", epoch / 10, epoch / 10 + 0.005, beam))
        yield from (frame for _, frame in echo.advance(epoch / 10 + 0.005))


def test_a_scatterer_is_detected_as_swerling_1_says_and_errs_as_its_frame_says():
    frames = list(frames_under(Beam(8, 8, DOWN), 1500, radar__false_alarms=0))
    scnr = 128_000 * 1024 * 4 / 100**4 * 0.05 * 64 / (1 + 128_000 * 2e-5 * 0.05)
    seen = [frame for frame in frames if len(frame.position)]
    assert len(seen) / len(frames) == pytest.approx(math.exp(-10 / (1 + scnr)), abs=0.04)
    errors = [(f.position[0] - 50 * DOWN) / np.sqrt(f.covariance[0].diagonal()) for f in seen]
    assert np.std(errors, axis=0) == pytest.approx(1, abs=0.1)


def test_a_beam_that_looks_elsewhere_sees_only_false_alarms_on_its_own_patch_of_sea():
    frames = list(
        frames_under(Beam(16, 16, unit(np.array([1, 1, -2.0]))), 500, radar__false_alarms=3)
    )
    points = np.concatenate([frame.position for frame in frames])
    assert len(points) / 500 == pytest.approx(3, abs=0.25)
    assert np.abs(points - (25, 25, -50)).max(axis=0) == pytest.approx((5, 5, 0), abs=3)


def test_the_rate_weighs_each_beam_by_its_time_on_air_and_a_late_command_costs():
    link = Link(scenario(boat__receiver_offset=(0, 0, 0), radio__command_delay=0.01))
    hold_still(link, 0.0)
    link.receive(topics.BEAM, command(0, "wide", 0, 0.02, Beam(4, 4, DOWN)))
    link.receive(topics.BEAM, command(0, "narrow", 0.02, 0.1, Beam(32, 32, DOWN), issued=0.02))
    first, second = (quality for now in (0, 0.2) for _, quality in link.advance(now))
    wide, narrow = (math.log2(1 + 1000 * gain / 50**2) for gain in (16, 1024))
    assert first.rate == pytest.approx(0.3 * wide + 0.7 * narrow)
    assert (first.perfect_rate, first.command_delay) == pytest.approx((narrow, 0.01))
    assert second.rate == pytest.approx(narrow)  # with no new command, the last beam stays


def test_commands_act_in_the_order_of_their_starts_and_one_that_is_overtaken_never_does():
    link = Link(scenario(boat__receiver_offset=(0, 0, 0), radio__command_delay=0.01))
    hold_still(link, 0.0)
    for side, mode, start, issued in (
        (4, "wide", 0.04, -0.03),
        (32, "narrow", 0.05, -0.02),
        (16, "narrow", 0.0, -0.01),
        (1, "narrow", 0.03, 0.06),  # it arrives at 0.07
    ):
        link.receive(topics.BEAM, command(0, mode, start, 0.1, Beam(side, side, DOWN), issued))
    (first,) = (quality for now in (0, 0.1) for _, quality in link.advance(now))
    rates = [math.log2(1 + 1000 * side**2 / 50**2) for side in (16, 4, 32)]
    assert first.rate == pytest.approx(np.dot(rates, (0.4, 0.1, 0.5)))


def test_the_same_seed_gives_the_same_run_and_another_does_not():
    first, again, other = (score(scenario(duration=3, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_bound_is_alike_in_blocks_of_any_size_and_passes_over_unusable_frames():
    settings, epochs = scenario(duration=2), []
    joiner = EpochJoiner(settings, lambda each: epochs.append((each.echo, each.boat, each.array)))
    for _, topic, record in records(settings):
        joiner.receive(topic, record)
    blind, spoilt = list(epochs), list(epochs)
    for index, factor in ((9, math.nan), (10, -1e6)):
        echo, *frames = epochs[index]
        blind[index] = None, *frames
        spoilt[index] = replace(echo, covariance=factor * echo.covariance), *frames
    bound = PositionBound(settings)
    singly = [each for epoch in blind for each in bound.after([epoch])]
    assert PositionBound(settings).after(spoilt) == pytest.approx(singly)
    assert PositionBound(settings).after(epochs)[10] < singly[10]


def test_coarse_phases_show_in_the_rate():
    fine, coarse = (score(scenario(duration=10, array__phase_bits=bits)) for bits in (0, 1))
    assert fine["mean_rate"] - coarse["mean_rate"] == pytest.approx(
        -math.log2(4 / math.pi**2), abs=0.2
    )


def test_a_gimbal_lowers_the_pointing_error_at_100_m():
    def settled(has_gimbal):  # its first turn smears the beam
        heard = by_topic(scenario(duration=25, uav__standoff=100, gimbal__enabled=has_gimbal))
        links = heard[topics.LINK][100:]
        assert np.mean([link.rate / link.perfect_rate for link in links]) > 0.95
        return np.mean([link.pointing_error**2 for link in links])

    assert settled(True) < settled(False)
