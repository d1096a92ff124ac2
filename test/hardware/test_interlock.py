"""The interlock and the keep-out limits, in one process and on the test's own clock."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seaair_tracker import Attitude, Beam, BeamCommand, Controller, InputError, Pose, topics
from seaair_tracker.formats.codebook import measured_table, read_codebook
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.models.array import main_lobes, weights
from seaair_tracker.models.keep_out import violated_limit
from seaair_tracker.models.patterns import Patterns
from seaair_tracker.models.poses import Platform
from seaair_tracker.records import Mount

from stand_ins.logging_array import LoggingArray, is_on
from stand_ins.radar import UAV, Passage
from support import by_topic, scenario

LEVEL = np.eye(3)


class SelectingArray(LoggingArray):
    select = LoggingArray.load


def turned(yaw=0, pitch=0, roll=0):
    """Positive pitch is nose down."""
    return Rotation.from_euler("ZYX", (yaw, pitch, roll), degrees=True).as_matrix()


def towards(azimuth, elevation):
    return turned(azimuth, -elevation)[:, 0]


def angles(direction):
    return math.degrees(math.atan2(*direction[1::-1])), math.degrees(math.asin(direction[2]))


class Rig:
    def __init__(self, folder, base="coastal", driver="LoggingArray", **changes):
        self.path, self.now = folder / "calls", 100.0
        own = {"array__driver": f"{__name__}:{driver}", "array__address": self.path}
        self.settings = scenario(base, **own, array__start_armed=True, **changes)
        self.driver = ArrayDriver(self.settings, read_codebook(self.settings.array))

    def run(self, seconds, beam=None, given=None, rotation=LEVEL, others=lambda now: ()):
        """Whether it transmits in the end. `given` are the weights, and None is no pose."""
        for _ in range(round(seconds / 0.1)):
            self.now += 0.1
            now = self.now
            if rotation is not None:
                self.driver.receive(topics.UAV, Pose(now, UAV, rotation))
            for topic, record in others(now):
                self.driver.receive(topic, record)
            if beam:
                shaped = weights(beam, 0, self.settings.array.spacing) if given is None else given
                command = BeamCommand(now, 0, "narrow", now, now + 0.1, 0.1, beam, shaped)
                self.driver.receive(topics.BEAM, command)
            list(self.driver.advance(now))
        assert is_on(self.path) == (self.driver.state == "transmitting")
        return is_on(self.path)


def aimed(azimuth, elevation, side=16):
    return Beam(side, side, towards(azimuth, elevation))


DOWN = aimed(0, -90)
STALE_POSES = {
    "silence": lambda now: [],
    "one stamp": lambda now: [(topics.UAV, Pose(5.0, UAV, LEVEL))],
    "no stamp": lambda now: [(topics.UAV, Pose(0.0, UAV, LEVEL))],
    "a NaN stamp": lambda now: [(topics.UAV, Pose(math.nan, UAV, LEVEL))],
    "a NaN position": lambda now: [(topics.UAV, Pose(now, UAV * math.nan, LEVEL))],
    "a NaN attitude": lambda now: [(topics.UAV, Pose(now, UAV, LEVEL * math.nan))],
    "a lost attitude": lambda now: [(topics.UAV, Pose(now, UAV))],
}


@pytest.mark.parametrize("name", STALE_POSES)
def test_transmit_is_off_while_the_pose_is_stale_and_returns_with_it(tmp_path, name):
    rig = Rig(tmp_path)
    assert rig.run(0.3, DOWN)
    assert not rig.run(1.1, DOWN, rotation=None, others=STALE_POSES[name])
    assert (rig.driver.state, "no new pose on uav/odom" in rig.driver.reason) == ("blocked", True)
    assert rig.run(0.2, DOWN)


def test_one_stray_stamp_and_a_clock_that_steps_back_do_not_stop_it(tmp_path):
    rig = Rig(tmp_path)
    assert rig.run(0.3, DOWN)
    assert rig.run(0.1, DOWN, others=lambda now: [(topics.UAV, Pose(now + 1e6, UAV, LEVEL))])
    assert rig.run(2, DOWN, None, None, lambda now: [(topics.UAV, Pose(now - 50, UAV, LEVEL))])
    assert rig.driver.counts["withheld_commands"] == 1  # the first, before two poses had come


def test_a_fixed_site_needs_no_pose_and_keeps_the_horizon_limit(tmp_path):
    rig = Rig(tmp_path, topics__uav="", array__mount_attitude_deg=(0, -90, 0))  # it faces east
    assert rig.run(3, aimed(0, -81), rotation=None)
    assert not rig.run(0.1, aimed(0, -79), rotation=None)
    assert "more than 10° above the horizon" in rig.driver.reason


@pytest.mark.parametrize(("offset", "correction"), [(-37, 0), (-37, 37), (1.2, 0), (600, 0)])
def test_a_rig_whose_uav_clock_is_offset_transmits(tmp_path, offset, correction):
    rig = Rig(tmp_path, scheme="gnss", correct__uav__clock=correction)
    controller, passage, on = Controller(rig.settings), Passage(speed=0), []
    for now in 1000 + np.arange(0, 6, 0.02):
        pose = passage.uav(now + offset)
        for listener in (controller, rig.driver):
            listener.receive(topics.UAV, pose)
        controller.receive(topics.BOAT, passage.boat(now))
        for topic, record in controller.advance(now):
            rig.driver.receive(topic, record)
        list(rig.driver.advance(now))
        on.append(rig.driver.state == "transmitting")
    assert all(on[-100:])


def test_the_weights_are_judged_and_not_the_direction_that_is_claimed(tmp_path):
    rig, forbidden = Rig(tmp_path, array__keep_out_world_deg=(80, 100, -50, -30)), aimed(90, -40)
    assert not rig.run(0.3, DOWN, weights(forbidden))
    assert not rig.run(0.1, DOWN, weights(DOWN) + 0.9 * weights(forbidden))  # two beams at once
    assert rig.run(0.1, forbidden, weights(DOWN))


def test_a_stored_beam_is_judged_and_not_the_weights_beside_it(tmp_path):
    rig = Rig(tmp_path, "codebook", "SelectingArray", array__keep_out_body_deg=(-90, 90, -80, 0))
    codebook = read_codebook(rig.settings.array)
    ahead, astern = (codebook.beam(codebook.nearest(aimed(each, -50, 32))) for each in (0, 180))
    assert rig.run(0.3, astern, weights(ahead))
    assert not rig.run(0.1, ahead, weights(astern))


@pytest.mark.parametrize(
    ("changes", "topic", "record"),
    [
        ({}, topics.UAV, lambda now, turn: Pose(now, UAV, turn)),
        ({}, topics.ARRAY_MOUNT, lambda now, turn: Mount(now, np.zeros(3), turn)),
        ({"gimbal__enabled": True}, topics.GIMBAL, lambda now, turn: Attitude(now, turn, "world")),
    ],
)
def test_a_beam_on_the_air_goes_off_when_it_is_turned_up_or_into_a_sector(
    tmp_path, changes, topic, record
):
    rig = Rig(tmp_path, array__keep_out_world_deg=(170, -170, -30, 0), **changes)

    def run(seconds, beam, turn):
        body = None if topic == topics.UAV else LEVEL
        return rig.run(seconds, beam, None, body, lambda now: [(topic, record(now, turn))])

    for allowed, forbidden, words in (
        (turned(169), turned(-175), "keep_out_world_deg"),
        (turned(pitch=-29), turned(pitch=-31), "above the horizon"),
    ):
        assert run(0.3, aimed(0, -20), allowed)
        assert not run(0.1, None, forbidden)
        assert words in rig.driver.reason


def test_a_sector_of_the_body_turns_with_the_uav_and_not_with_the_gimbal(tmp_path):
    rig = Rig(tmp_path, array__keep_out_body_deg=(-10, 10, -60, -30), gimbal__enabled=True)

    def gimbal(now):
        return [(topics.GIMBAL, Attitude(now, turned(90, -45), "world"))]  # north, and 45° down

    assert rig.run(0.3, DOWN, rotation=turned(0), others=gimbal)
    assert not rig.run(0.1, DOWN, rotation=turned(85), others=gimbal)


@pytest.mark.parametrize(("lobe_db", "may_transmit"), [(-2, False), (-4, True)])
def test_a_measured_lobe_within_3_db_is_a_beam(tmp_path, lobe_db, may_transmit):
    degrees = np.arange(-80.0, 81)
    gains = np.maximum(-((degrees + 20) ** 2) / 3, lobe_db - (degrees - 40) ** 2 / 3).clip(-40)
    header, rows = measured_table(
        np.array([7]), Patterns(degrees, np.zeros(1), gains[None, :, None])
    )
    with (tmp_path / "beams.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    row = {"array__ny": 1, "array__nx": 16, "array__codebook": tmp_path / "beams.csv"}
    # The array faces down, so the lobe at 40° points 50° below the nose.
    rig = Rig(tmp_path, driver="SelectingArray", array__keep_out_body_deg=(-5, 5, -55, -45), **row)
    assert rig.run(0.3, read_codebook(rig.settings.array).beam(0)) == may_transmit


def test_a_grating_lobe_is_a_beam(tmp_path):
    rig = Rig(tmp_path, array__spacing=1.0, array__keep_out_body_deg=(170, 190, -70, -50))
    assert not rig.run(0.3, aimed(0, -60))  # its twin has the direction cosine 0.5 − 1
    assert rig.run(0.1, aimed(90, -60))


def test_the_edge_of_a_sector_does_not_flood_the_log(tmp_path):
    rig = Rig(tmp_path, array__keep_out_world_deg=(0, 90, -90, 0))
    for _ in range(10):
        rig.run(0.1, aimed(-1, -45))
        rig.run(0.1, aimed(1, -45))
    rig.run(1.1, aimed(-1, -45))
    assert len(rig.driver.notices) <= 7
    assert rig.driver.notices[-1] == "transmitter: transmitting"


@pytest.mark.parametrize("sector", [(0, 0, -9, 9), (0, 90, 9, -9), (0, 90, -91, 0), (0, 90, 0)])
def test_a_sector_that_would_keep_nothing_out_is_refused(sector):
    with pytest.raises(InputError, match="keep_out_world_deg"):
        scenario(array__keep_out_world_deg=sector)


def test_the_limits_agree_with_scipys_rotations_and_the_patterns_own_peak():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        body, mount = (random.uniform(-1, 1, 3) * (180, 40, 40) for _ in range(2))
        first, width, spacing = random.uniform((-180, 20, 0.3), (180, 180, 0.5))
        array = scenario(
            array__mount_attitude_deg=mount[::-1],
            array__spacing=spacing,
            array__keep_out_world_deg=(first, first + width, -60, -5),
        )
        platform = Platform(array)
        platform.body.add(Pose(0.0, UAV, turned(*body)))
        direction = towards(random.uniform(-180, 180), random.uniform(-90, -1))
        beam = Beam(*random.integers(2, 33, 2).tolist(), direction)
        (found,) = main_lobes(weights(beam, 0, spacing), spacing)
        assert found.direction == pytest.approx(direction, abs=1e-4)
        azimuth, elevation = angles(turned(*body) @ turned(*mount) @ direction)
        in_sector = any(first < azimuth + turn < first + width for turn in (0, 360))
        verdicts.append(elevation > 10 or (in_sector and -60 < elevation < -5))
        assert bool(violated_limit(found, platform, 0.0, array.array)) == verdicts[-1]
    assert 60 < sum(verdicts) < 240


def azimuths(heard):
    """Of each command in the world, for a UAV that is nearly level. Steep beams have none."""
    poses = heard[topics.UAV_TRUTH]
    stamps = [pose.stamp for pose in poses]
    found = []
    for command in heard[topics.BEAM]:
        pose = poses[min(np.searchsorted(stamps, command.start), len(poses) - 1)]
        azimuth, elevation = angles(pose.rotation @ command.beam.direction)
        found.append(azimuth if elevation > -75 else math.nan)
    return np.array(found)


@pytest.mark.parametrize(
    "changes",
    [
        {"tracker__use_telemetry": False, "radar__blackout_duration": 9},
        {"scheme": "beam-training", "link__reports": True, "array__command_rate": 100},
    ],
)
def test_a_search_spends_no_epoch_on_a_sector(changes):
    free = scenario(duration=4, **changes)
    kept = free.updated({"array.keep_out_world_deg": (90, 270, -80, 10)})
    before, after = by_topic(free), by_topic(kept)
    assert (np.abs(azimuths(before)) > 100).any()
    assert not (np.abs(azimuths(after)) > 100).any()
    dwells = [sum(each.mode == "wide" for each in run[topics.BEAM]) for run in (before, after)]
    assert dwells[1] >= dwells[0] - 1


@pytest.mark.parametrize("command_rate", [0, 100])
def test_the_controller_leaves_a_boat_in_a_sector_and_takes_it_back(command_rate):
    sector = {"array__keep_out_world_deg": (-10, 10, -90, 0), "array__command_rate": command_rate}
    controller, passage = Controller(scenario(**sector)), Passage(start=(40, -4, 0), speed=3)
    sent, answers = [], []
    for now in np.arange(0.01, 8, 0.01):
        for topic, record in passage.records(now)[:2]:
            controller.receive(topic, record)
        while answers and (wide := answers[0]).end <= now:
            controller.receive(topics.ECHO, replace(passage.echo(wide.end), epoch=wide.epoch))
            answers.pop(0)
        beams = [record for topic, record in controller.advance(now) if topic == topics.BEAM]
        sent += beams
        answers += [each for each in beams if each.mode == "wide"]
    assert (
        min(abs(angles(each.beam.direction)[0]) for each in sent if each.beam.direction[0] > 0) > 10
    )
    assert controller.status == "tracking"
    assert sent[-1].beam.direction @ (passage.receiver(8) - UAV) > 0.999 * math.dist(
        passage.receiver(8), UAV
    )
    assert int(controller.described()["beams withheld by the keep-out limits"]) > 10
    assert not controller.counts["missed deadlines"]
    assert not controller.findings
