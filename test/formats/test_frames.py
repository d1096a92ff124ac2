"""Bags from rigs that tf describes, rightly and wrongly."""

import math
from dataclasses import replace

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.formats.bags.discovery import find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.messages.standard import InputAdapter
from seaair_tracker.settings import Settings

from stand_ins import rigs
from stand_ins.rigs import MOUNTED, RADAR, RIGS, SENSORS, Rig, placed
from support import column, seaair, summary_of

START = 1.79e9
GIVEN = {"cloud.mount_position": (0.3, 0, -0.2), "cloud.mount_attitude_deg": (0, 35, 20)}
OPTIONS = [f"--set={key}={value}" for key, value in rigs.SETTINGS.items()]


class Replayed:
    def __init__(self, rig, folder, changes=None, **options):
        bag = Bag(rig.bag(folder, start=START, **options))
        inputs = find_inputs(bag, Settings().updated(rigs.SETTINGS | (changes or {})))
        self.records = [each[1:] for each in replay(bag, inputs)]
        self.findings = {(each.id, each.topic): each for each in self.of(topics.FINDING)}
        tracks = self.of(topics.TRACK)[-60:]
        misses = [each.position - rigs.receiver(each.stamp - START) for each in tracks]
        self.error = np.sqrt(np.square(misses).sum(axis=1).mean()) if misses else math.inf

    def of(self, wanted):
        return [record for topic, record in self.records if topic == wanted]


@pytest.mark.parametrize("static_at", [0, 1.5], ids=["latched", "discovered late"])
@pytest.mark.parametrize("name", RIGS)
def test_a_rig_is_tracked_with_no_setting_and_no_finding(name, static_at, tmp_path):
    origin = {"geodetic.origin": rigs.drivers.ORIGIN} if static_at else {}
    flight = Replayed(RIGS[name], tmp_path, origin, static_at=static_at)
    assert flight.findings == {}
    assert flight.error < 0.2


def test_the_arrays_mount_turns_the_beams(tmp_path):
    array = placed(0.1, 0, -0.3, 0, -30, 40)
    flight = Replayed(Rig(MOUNTED | {("base_link", "array_link"): array}), tmp_path, seconds=6)
    beam = [each for each in flight.of(topics.BEAM) if each.mode == "narrow"][-1]
    t = (beam.start + beam.end) / 2 - START
    wanted = np.linalg.solve(rigs.uav(t) @ array, [*rigs.receiver(t), 1])[:3]
    assert beam.beam.direction == pytest.approx(wanted / np.linalg.norm(wanted), abs=0.01)


def test_a_setting_wins_over_tf_with_a_finding_only_if_they_differ(tmp_path):
    agreeing = Replayed(Rig(MOUNTED), tmp_path / "a", GIVEN)
    wrong = Replayed(
        Rig({("base_link", "radar_link"): placed(0.3, 0, -0.2)}), tmp_path / "b", GIVEN
    )
    without = Replayed(Rig(), tmp_path / "c", GIVEN)
    assert agreeing.findings == without.findings == {}
    assert [*wrong.findings] == [("frame", "/points")]
    assert "40.2° from radar_link" in wrong.findings["frame", "/points"].message
    assert agreeing.error == pytest.approx(without.error, abs=0.005) == wrong.error
    assert without.error < 0.2


def test_an_antenna_setting_wins_too(tmp_path):
    rig = Rig(MOUNTED | SENSORS | {("usv/base_link", "usv/gps"): placed(3)}, boat_fix=True)
    changes = {"geodetic.origin": rigs.drivers.ORIGIN, "geodetic.boat_antenna": (-3, 0.5, 2)}
    flight = Replayed(replace(rig, boat_odometry=None), tmp_path, changes)
    assert [*flight.findings] == [("frame", "/usv/fix")]
    assert flight.error < 0.2


FAULTS = {
    "a missing mount": (Rig({("base_link", "camera"): RADAR}), "/points", "No transform joins"),
    "no tf, and no mount": (Rig(), "/points", "far from the sea"),
    "a mount that is upside down": (
        Rig({("base_link", "radar_link"): placed(pitch=-35)}),
        *("/points", "As tf places it"),
    ),
    "a missing odom": (
        replace(RIGS["odom under a moving map"], links=MOUNTED | {("odom", "base_link"): rigs.uav}),
        *("/usv/odom", "No transform joins map to odom"),
    ),
    "two parents": (
        Rig(MOUNTED | {(a, "c"): lambda t: placed() for a in "ab"}),
        "/tf",
        "two parents",
    ),
    "a cycle": (Rig(MOUNTED | {("radar_link", "base_link"): RADAR}), "/tf_static", "cycle"),
    "NaN": (Rig(MOUNTED | {("a", "b"): lambda t: placed(math.nan)}), "/tf", "NaN"),
    "a gimbal that stops": (replace(RIGS["a radar on a gimbal"], tf_until=3), "/points", "stopped"),
    "poses that stop": (replace(RIGS["the UAV on tf"], tf_until=3), "/tf", "stopped"),
    "two boats": (
        Rig(MOUNTED | {("map", f"usv{n}"): rigs.boat for n in "12"}, boat_odometry=None),
        *("/tf", "tf moves usv1, usv2. Set frames.boat"),
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_frame_that_cannot_be_placed_is_named(name, tmp_path):
    rig, topic, words = FAULTS[name]
    assert words in Replayed(rig, tmp_path, seconds=10).findings["frame", topic].message


def test_a_static_link_that_is_sent_again_a_little_changed_restarts_nothing():
    adapter, rig, given = InputAdapter(Settings()), Rig(MOUNTED), []
    for step in range(5):
        sent = rigs.transforms(1.0, {("base_link", "radar_link"): placed(1e-3 * step) @ RADAR})
        given += adapter.convert("tf_static", rigs.TF, sent, 1.0)
        cloud = rig.messages(1.0 + step, step)[-1][1]
        given += adapter.convert("radar", cloud.__msgtype__, cloud, 1.0 + step)
    assert [topic for topic, _ in given] == [topics.RADAR_MOUNT, topics.ECHO] * 5


def test_a_mount_that_is_corrected_with_a_new_parent_is_used_and_gets_no_finding():
    adapter, rig = InputAdapter(Settings()), Rig(MOUNTED)
    wrong = {("base_link", "mast"): placed(0, 0, 1), ("mast", "radar_link"): placed(5)}
    for step, links in enumerate((wrong, {("base_link", "radar_link"): RADAR})):
        adapter.convert("tf_static", rigs.TF, rigs.transforms(1.0, links), 1.0 + step)
        cloud = rig.messages(1.0 + step, step)[-1][1]
        given = dict(adapter.convert("radar", cloud.__msgtype__, cloud, 1.0 + step))
    assert given[topics.RADAR_MOUNT].position == pytest.approx(RADAR[:3, 3])
    assert given[topics.PLACED_ANEW] == "radar"
    assert not adapter.findings


def test_a_frames_finding_ends_when_its_link_comes(tmp_path):
    rig = Rig(MOUNTED | {("base_link", "rotor"): lambda t: placed()})
    flight = Replayed(rig, tmp_path, static_at=4.5)
    assert not flight.findings["frame", "/points"].is_current
    assert flight.error < 0.2


def test_a_body_with_another_name_is_a_setting(tmp_path):
    links = {("origin", "fcu"): rigs.uav, ("fcu", "radar_link"): RADAR}
    frames = {"origin": lambda t: np.eye(4)}
    rig = Rig(links, frames, uav_odometry=None, boat_odometry=("origin", "usv/base_link"))
    flight = Replayed(rig, tmp_path, {"frames.uav": "fcu"})
    assert flight.findings == {}
    assert flight.error < 0.2


def test_a_fixed_radar_is_placed_in_the_world(tmp_path):
    mast = placed(0, 0, 30, 0, 30, 30)
    rig = Rig({("map", "radar_link"): mast}, {"radar_link": lambda t: mast}, uav_odometry=None)
    flight = Replayed(rig, tmp_path, {"topics.uav": ""})
    assert flight.findings == {}
    assert flight.error < 0.2


def test_a_cloud_that_only_says_map_is_read_as_before(tmp_path):
    flight = Replayed(Rig(label="map"), tmp_path, GIVEN)
    assert "radar's own frame" in flight.findings["frame", "/points"].message
    assert flight.error < 0.2


@pytest.mark.parametrize(("signs", "fields"), [((1, -1, 1), "x -y z"), ((-1, 1, 1), "-x y z")])
def test_a_mirrored_axis_is_named_and_corrected(signs, fields, tmp_path):
    mount = placed(pitch=35)  # the boat is 20° or more to its left
    rig = Rig({("base_link", "radar_link"): mount}, {"radar_link": lambda t: rigs.uav(t) @ mount})
    bag = (rig := replace(rig, signs=signs)).bag(tmp_path / "a")
    assert seaair("check", bag, *OPTIONS, "--out", tmp_path / "out") == 3
    (finding,) = summary_of(tmp_path / "out")["findings"]
    assert (finding["id"], finding["settings"]) == ("frame", [f"cloud.position_fields={fields}"])
    given = Replayed(rig, tmp_path / "b", {"cloud.position_fields": fields})
    assert (given.findings, given.error < 0.25) == ({}, True)


def test_another_origin_that_looks_like_a_mirror_at_first_is_not_taken_for_one(tmp_path):
    seen = np.linalg.solve(rigs.uav(0), rigs.boat(0))[:3, 3]
    shift = placed(*rigs.uav(0)[:3, :3] @ (seen * (-2, 0, 0)))
    frames = {"radar_link": rigs.uav, "usv/base_link": lambda t: shift @ rigs.boat(t)}
    bag = Rig({("base_link", "radar_link"): placed()}, frames).bag(tmp_path / "a")
    assert seaair("check", bag, *OPTIONS, "--out", tmp_path / "out") == 3
    assert "cloud.position_fields" not in read_parameters(tmp_path / "out" / "params.yaml")


def test_the_views_own_transforms_are_never_an_input(tmp_path):
    ours = {("map", name): rigs.boat for name in ("uav/base_link", "uav/array", "usv/base_link")}
    flight = Replayed(Rig(MOUNTED | ours, boat_odometry=None), tmp_path, seconds=5)
    assert not flight.of(topics.BOAT) + flight.of(topics.ARRAY_MOUNT)


def test_check_prints_the_tree_and_keeps_tf_for_the_flight(tmp_path, capsys):
    bag = RIGS["the UAV on tf"].bag(tmp_path)
    assert seaair("check", bag, *OPTIONS, "--out", tmp_path / "out") == 0
    assert (
        "Frames:\n  map  (the world)\n    odom  (moving)\n      base_link  (moving, the UAV)\n"
        "        radar_link  (static, radar)\n"
    ) in capsys.readouterr().out
    written = read_parameters(tmp_path / "out" / "params.yaml")
    assert (written["topics.uav"], written["cloud.boresight"]) == ("/tf", "+x")
    assert not written.keys() & {"topics.tf", "topics.tf_static", *GIVEN}


@pytest.mark.parametrize("scheme", ["rigid", "gnss"])
def test_check_fails_if_the_radar_and_the_boat_never_agree(scheme, tmp_path):
    bag = Rig({("base_link", "radar_link"): placed(yaw=100) @ RADAR}).bag(tmp_path, seconds=4)
    assert seaair("check", bag, *OPTIONS, "--scheme", scheme, "--out", tmp_path / "out") == 3
    assert {each["id"] for each in summary_of(tmp_path / "out")["findings"]} & {"frame", "track"}


@pytest.mark.parametrize("name", ["mount_on_tf", "cloud_in_map", "antenna_on_tf", "uav_on_tf"])
def test_another_simulators_rigs(measured_data, tmp_path, name):
    folder = measured_data / "bags" / "faulty" / name
    options = "--params", folder / "params.yaml", "--truth", folder / "truth.csv", "--no-report"
    assert seaair("replay", folder / "bag", *options, "--out", tmp_path) == 0
    assert summary_of(tmp_path)["findings"] == []
    assert np.sqrt(np.nanmean(column(tmp_path, "error")[50:] ** 2)) < 0.25
