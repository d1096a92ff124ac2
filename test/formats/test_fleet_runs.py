"""A fleet's settings, its run's folder, its bag, and what is saved and checked of it."""

import sys
from pathlib import Path

import numpy as np
import pytest

from seaair_tracker import InputError, Settings, replay, simulate, topics
from seaair_tracker.formats.parameters import read_parameters, write_parameters
from seaair_tracker.messages.fleet import FleetAdapter
from seaair_tracker.messages.standard import FIX
from seaair_tracker.records import Pose

from stand_ins.drivers import fix_of
from support import column, seaair, summary_of

PAIR = "--set", "fleet.names=[a,c]", "--set", "duration=10"


@pytest.mark.parametrize("names", ["[no, y]", "no,y", "['no', \"y\"]", ["no", "y"]])
def test_each_boat_has_its_own_settings_and_they_survive_a_file(tmp_path, names):
    own = {"fleet.y.length": "12", "fleet.y.topics.link": "/modem", "topics.boat": "/mavros/odom"}
    settings = Settings().updated({"fleet.names": names, "boat.length": 5, **own})
    first, second = settings.boats().values()
    assert (first.boat.length, second.boat.length) == (5, 12)
    assert (first.topics.boat, first.topics.link) == ("/no/mavros/odom", "no/link/report")
    assert (second.topics.link, second.mavlink.boat_system_id) == ("/modem", 3)
    write_parameters(settings, tmp_path / "params.yaml")
    assert 'names: ["no", "y"]' in (tmp_path / "params.yaml").read_text()  # or ROS reads booleans
    assert Settings().updated(read_parameters(tmp_path / "params.yaml")) == settings


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"fleet.names": [f"b{index}" for index in range(17)]}, "16 boats at most"),
        ({"fleet.names": "[a, a]"}, "in use already"),
        ({"fleet.names": "[uav]"}, "in use already"),
        ({"fleet.names": "[../a]"}, "lower-case letters"),
        ({"fleet.names": "[Ann]"}, "lower-case letters"),
        ({"fleet.names": "[a]", "fleet.a.lenght": 3}, "the nearest is 'fleet.a.length'"),
        ({"fleet.names": "[a]", "fleet.a.array.nx": 8}, "unknown setting"),
        ({"fleet.names": "[a]", "fleet.a.share": 0}, "fleet.a.share must lie between"),
        ({"fleet.names": "[a]", "fleet.b.length": 3}, "its boat is not in fleet.names"),
        ({"fleet.longest_wait": 1}, "used only with fleet.names"),
    ],
)
def test_a_mistake_in_a_fleets_settings_is_named(values, cause):
    with pytest.raises(InputError, match=cause):
        simulate(settings=values)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet") / "run"
    assert seaair("simulate", "fleet", *PAIR, "--record", "--no-report", "--out", folder) == 0
    return folder


def test_each_boat_has_its_folder_and_the_totals_add_up(run):
    summary = summary_of(run)
    assert summary["boats"] == {name: summary_of(run / name) for name in "ac"}
    rates, perfect = (
        np.array([column(run / name, key) for name in "ac"]) for key in ("rate", "perfect_rate")
    )
    assert (np.isfinite(rates).sum(axis=0) == 1).all()  # each epoch serves one boat
    assert summary["link_efficiency"] == pytest.approx(np.nansum(rates) / np.nansum(perfect))
    own = [each["mean_rate"] for each in summary["boats"].values()]
    assert sum(own) == pytest.approx(summary["mean_rate"], rel=0.02)
    assert [each["air_share"] for each in summary["boats"].values()] == pytest.approx(
        [0.5, 0.5], abs=0.03
    )


def test_its_bag_replays_alone_and_the_recorded_slots_teach_each_radio(run):
    again = replay(run / "bag")
    assert again.settings.boats()["c"].boat.length == 12
    for name, boat in again.boats.items():
        assert boat.epochs["cr_x"][-1] == pytest.approx(column(run / name, "cr_x")[-1], abs=0.5)
        assert boat.summary["radio"]["delay"] == pytest.approx(0, abs=0.031)


def test_the_saved_calibration_starts_every_boat_of_the_next_flight(run):
    short = {"fleet.names": "[a, c]", "duration": 3}
    cold, warm = (
        simulate("fleet", settings=short, params=file) for file in (None, run / "calibration.yaml")
    )
    assert all(boat.settings.calibration.measured for boat in warm.boats.values())
    assert warm.summary["link_efficiency"] > cold.summary["link_efficiency"] + 0.03


def test_check_names_the_boat_at_fault_and_cures_only_that_one(tmp_path):
    fault = "fleet.c.installation.faults=boat on GPS time"
    always = "fleet.c.installation.fault_windows=[0,99,1]"
    faulty = *PAIR, "--set", fault, "--set", always, "--record", "--no-report"
    assert seaair("simulate", "fleet", *faulty, "--out", tmp_path / "run") == 0
    assert seaair("check", tmp_path / "run", "--out", tmp_path / "check") == 3
    cured = Settings().updated(read_parameters(tmp_path / "check" / "params.yaml")).boats()
    assert [own.correct.boat.clock for own in cured.values()] == pytest.approx([0, -18], abs=0.15)
    found = {(each["id"], each["topic"]) for each in summary_of(tmp_path / "check")["findings"]}
    assert ("clock", "/c/usv/odom") in found
    assert not any(topic.startswith("/a/") for _, topic in found)


def test_a_bag_gives_no_boat_a_device_or_a_path(tmp_path):
    unsafe = {"fleet.a.mavlink.boat_url": "tcp:127.0.0.1:1", "fleet.a.calibration.folder": "x"}
    write_parameters(Settings().updated({"fleet.names": "[a]", **unsafe}), tmp_path / "in.yaml")
    options = "--set", "duration=1", "--record", "--no-report", "--out", tmp_path / "run"
    assert seaair("simulate", tmp_path / "in.yaml", *options) == 0
    again = replay(tmp_path / "run")
    assert not again.settings.flat().keys() & unsafe.keys()
    assert any(all(key in line for key in unsafe) for line in again.notices)


def test_the_boats_fixes_share_the_origin_that_the_first_one_gave():
    adapter = FleetAdapter(Settings().updated({"fleet.names": "[a, b]"}))
    places = {"b": np.array([100.0, 50.0, 0.0]), "a": np.array([-20.0, 10.0, 0.0])}
    heard = dict(
        record
        for name, place in places.items()
        for record in adapter.convert(f"{name}/boat", FIX, fix_of(Pose(1.0, place, np.eye(3))), 1.0)
    )
    apart = heard[f"a/{topics.BOAT}"].position - heard[f"b/{topics.BOAT}"].position
    assert apart == pytest.approx(places["a"] - places["b"], abs=0.01)


def test_a_scheme_from_outside_is_built_once_for_each_boat(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(Path(__file__).parents[2] / "examples"), *sys.path])
    short = {"fleet.names": "[a, c]", "duration": 6}
    run = simulate("fleet", scheme="own_scheme:Nudged", settings=short)
    for boat in run.boats.values():
        assert np.nansum(boat.epochs["detections_used"]) > 0
        assert boat.summary["position_rms"] < 5
