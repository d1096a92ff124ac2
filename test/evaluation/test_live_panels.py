"""What the live view says and draws, with no browser and no ROS."""

import math
import re

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.display import panels
from seaair_tracker.display.health import Diagnostics, GraphHealth
from seaair_tracker.display.links import LinkWatch, Verdict
from seaair_tracker.display.scene import UAV, SceneBuilder
from seaair_tracker.evaluation.runs.runner import records
from seaair_tracker.models.array import from_cosine_pair
from seaair_tracker.models.footprint import footprint
from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Beam, Finding, LinkQuality, LinkReport, Pose, RadioModel
from seaair_tracker.sim.radio import UNITS

from support import scenario

RADIOS = {"db": (1, False), "counts": (1.9, False), "percent": (2.5, False), "linear": (1, True)}


class Radio:
    """Ten reports a second into a `LinkWatch`, of which one in `boats` is of its own slot."""

    def __init__(self, unit="db", boats=1, when_down="noise"):
        self.watch, self.count = LinkWatch(scenario(), 1 / boats), 0
        self._unit, self._boats, self._random = UNITS[unit], boats, np.random.default_rng(0)
        model = RadioModel(0, True, 0, 0, "decibels", *RADIOS[unit], when_down)
        self.watch.receive(topics.RADIO, model, 0)

    def send(self, seconds, above_noise=0, value=None):
        for _ in range(round(10 * seconds)):
            self.count += 1
            heard = above_noise * (self.count % self._boats == 0) + self._random.normal()
            level = self._unit(heard, -90) if value is None else value
            report = LinkReport(self.count / 10, 0.06, level)
            self.watch.receive(topics.LINK_REPORT, report, report.stamp)
        return self.watch.verdict(self.count / 10).grade


@pytest.mark.parametrize("boats", [1, 4])
@pytest.mark.parametrize("unit", RADIOS)
def test_reported_power_in_any_unit_tells_a_good_link_from_a_weak_one_and_a_dead_one(unit, boats):
    radio = Radio(unit, boats)
    assert radio.send(5, 0) == "unknown"  # a steady noise floor is no good link
    assert radio.send(10, 28) == "good"
    assert radio.send(2, 18) == "weak"
    assert radio.send(2, 0) == "down"
    assert radio.send(400, 0) == "down"
    assert radio.send(2, 28) == "good"
    late = radio.watch.verdict(radio.count / 10 + 2.5)
    assert (late.grade, late.age) == ("silent", pytest.approx(2.5))


def test_sentinels_repeats_and_one_wrong_report_are_not_taken_for_the_links_power():
    radio = Radio(when_down="repeat")
    radio.send(1, 0)
    assert radio.send(5, 28) == "good"
    for wrong in (200.0, math.nan):
        radio.send(0.1, value=wrong)
        assert radio.send(2, 28) == "good"
    assert radio.send(2, value=0.0) == "down"  # although it is the highest value
    assert radio.send(2, value=-62.0) == "down"


def test_by_truth_a_link_is_judged_by_its_last_second_and_not_by_its_mean():
    watch, grades = LinkWatch(scenario()), []
    for epoch, rate in enumerate([8.0] * 600 + [5.0] * 12 + [0.0] * 12):
        watch.receive(topics.LINK, LinkQuality(0, epoch, rate, 8.0, *[0.0] * 5), epoch / 10)
        grades.append(watch.verdict(epoch / 10).grade)
    assert (grades[599], grades[611], grades[-1]) == ("good", "weak", "down")


def test_it_says_what_the_controller_lacks_and_when_it_or_the_driver_falls_silent():
    health = GraphHealth()
    assert "No controller" in health.controller(0, "")
    assert "No array driver" in health.transmitter(0)
    health.hear("controller", Diagnostics(0, True, "no pose of the <UAV>", {}))
    assert "no pose of the &lt;UAV&gt;" in health.controller(1.1, "")
    assert "No data from the controller for 1.5 s" in health.controller(1.5, "")
    health.hear("controller", Diagnostics(2, False, "searching", {}))
    assert health.controller(2, "") == ""
    for state, words in (
        *((each, "armed") for each in ("transmitting", "idle", "blocked")),
        *(("unreachable", "unknown"), ("disarmed", "disarmed")),
    ):
        health.hear("adar1000", Diagnostics(2, False, "", {"transmitter": state}))
        assert re.search(r"Transmitter (\w+)", health.transmitter(3))[1] == words
    assert "Transmitter unknown" in health.transmitter(5)


def test_text_from_a_message_is_escaped():
    markup = '<img src="/x.png">'
    assert "<img" not in panels.findings([Finding(1.0, markup, markup, markup, 0.0)])
    assert "<img" not in panels.links({markup: Verdict("good", markup)}, {})
    assert "<img" not in panels.banner(panels.RED, markup, markup)


def test_a_beam_from_near_the_sea_reaches_a_far_boat():
    facing_east = np.array([[0, 0, -1.0], [0, 1, 0], [1, 0, 0]])
    array = Frame(0, np.array([0, 0, 2.0]), facing_east, *np.zeros((2, 3)), np.zeros(12))
    beam, boat = Beam(32, 32, from_cosine_pair(0.0, 0.0)), np.array([500.0, 0, 1])
    east = footprint(beam, array, boat)[:, 0]
    assert east.min() < 500 < east.max() < 600


@pytest.mark.parametrize("aspect", [0.5, 1.2, 3.0])
@pytest.mark.parametrize("is_from_east", [False, True])
def test_the_camera_sees_every_point_and_is_no_further_off_than_that_needs(aspect, is_from_east):
    camera = pytest.importorskip("seaair_tracker.display.camera")
    points = np.random.default_rng(1).uniform(-1, 1, (9, 3)) * (400, 90, 60) + (900, 0, 60)
    position, target = camera.view_of(points, aspect, is_from_east)
    ahead = (target - position) / np.linalg.norm(target - position)
    right = np.cross(ahead, (0, 0, 1)) / np.hypot(*ahead[:2])
    x, y, depth = np.array([right, np.cross(right, ahead), ahead]) @ (points - position).T
    on_screen = np.abs([x / aspect, y]) / depth / math.tan(camera.FIELD_OF_VIEW / 2)
    assert depth.min() > 0
    assert on_screen.max() == pytest.approx(camera.FILL)


def test_each_boat_of_a_fleet_gets_its_own_beam_and_trail():
    settings = scenario("fleet", duration=6)
    builder, scenes = SceneBuilder(settings), []
    for _, topic, record in records(settings):
        if topic in builder.inputs:
            builder.receive(topic, record)
            scenes += filter(None, [builder.take()])
    scene = scenes[-1]
    assert len(scenes) == pytest.approx(60, abs=2)
    assert len(scene.tracks) >= 3
    for name, track in scene.tracks.items():
        beam = np.median(scene.shapes[name, "narrow"], axis=0)
        assert min(scene.tracks, key=lambda n: math.dist(scene.tracks[n].position, beam)) == name
        assert math.dist(builder.trail(name)[-1], track.hull_position) < 5
    builder.receive(topics.UAV, Pose(scene.stamp + 1, np.full(3, 1e300)))
    assert len(builder.trail(UAV)) == pytest.approx(12, abs=1)
    assert builder.trail(UAV).max() < 1000
