"""Runs that go to another machine, bags that come from one, and the versions of parameter files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from seaair_tracker import InputError, Settings, replay, simulate
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.formats.bags import codec, recorded
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.parameters import read_parameters, write_parameters

from stand_ins import drivers, released
from support import column, scenario, seaair

QUICK = "--set", "duration=1", "--no-report"
LAYOUT = "x,y,z\n" + "".join(f"{x},{y},0\n" for x in (-3.5, 0, 3.5) for y in (-1.2, 1.2))
LOG = "t,x,y\n" + "".join(f"{t},{3 * t},0\n" for t in range(20))
DEVICES = {
    "mavlink.url": "udpin:127.0.0.1:14540",
    "mavlink.system_id": 7,
    "adar1000.uri": "local:",
    "adar1000.stale_after": 60.0,
    "array.driver": "theirs:Array",
    "array.address": "port 3",
    "array.stale_after": 60.0,
    "gimbal.stale_after": 60.0,
    "gimbal.rate_limit_deg": 360.0,
    "web.host": "127.0.0.2",
    "web.port": 1,
    "calibration.folder": "elsewhere",
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    shutil.copy(scenario("codebook").array.codebook, "mine/beams.csv")
    Path("mine/hull.csv").write_text(LAYOUT)
    Path("mine/voyage.csv").write_text(LOG)


def record_with_files():
    files = "--set", "array.codebook=mine/beams.csv", "--set", "tracker.layout_file=mine/hull.csv"
    options = *files, "--boat-log", "mine/voyage.csv", "--record", "--out", "run"
    assert seaair("simulate", "codebook", *QUICK, *options) == 0


def record_as(monkeypatch, values):
    """A bag that states these settings, as an older release or a stranger might have written."""
    with monkeypatch.context() as patch:
        patch.setattr(recorded, "as_json", lambda settings: json.dumps(settings.flat() | values))
        assert seaair("simulate", "codebook", *QUICK, "--record", "--out", "run") == 0


def test_a_moved_run_reruns_and_its_bag_alone_replays_without_the_original_files():
    record_with_files()
    before = replay("run").epochs
    shutil.rmtree("mine")
    moved = Path("run").rename("moved")
    assert seaair("simulate", "moved/params.yaml", "--no-report", "--out", "again") == 0
    assert Path("again/epochs.csv").read_bytes() == Path("moved/epochs.csv").read_bytes()

    flown = column(moved, "cr_x")
    Path("moved/bag/bag.mcap").rename("alone.mcap")
    shutil.rmtree(moved)
    run = replay("alone.mcap")
    np.testing.assert_equal(run.epochs, before)
    assert run.epochs["cr_x"] == pytest.approx(flown, abs=0.05, nan_ok=True)
    assert Path(run.settings.tracker.layout_file).read_text() == LAYOUT
    assert seaair("check", "alone.mcap", "--out", "checked") in (0, 3)
    kept = Path(read_parameters("checked/params.yaml")["array.codebook"])
    assert kept.is_relative_to(Path("checked").resolve())
    assert kept.read_text() == Path(scenario("codebook").array.codebook).read_text()


@pytest.mark.parametrize("command", ["compare --schemes gnss", "sweep --vary uav.altitude=30"])
def test_a_campaign_keeps_its_files_too(command):
    options = "--boat-log", "mine/voyage.csv", "--seeds", 1, "--out", "run"
    assert seaair(*command.split(), *QUICK, *options) == 0
    shutil.rmtree("mine")
    moved = Path("run").rename("moved")
    assert Path(read_parameters(moved / "params.yaml")["boat.log.file"]).read_text() == LOG


def test_a_path_that_was_edited_by_hand_wins_over_the_copy():
    record_with_files()
    file, own = Path("run/params.yaml"), str(Path("mine/hull.csv").resolve())
    file.write_text(file.read_text().replace(read_parameters(file)["tracker.layout_file"], own))
    assert read_parameters(file)["tracker.layout_file"] == own


def test_a_large_log_is_not_copied_but_is_found_where_the_run_says(monkeypatch, caplog):
    monkeypatch.setattr(run_folder, "MAX_COPIED_MEGABYTES", 0)
    assert seaair("simulate", *QUICK, "--boat-log", "mine/voyage.csv", "--out", "run") == 0
    assert not Path("run/inputs").exists()
    (place := Path(caplog.text.split()[-1])).mkdir(parents=True)
    shutil.move("mine/voyage.csv", place)
    assert seaair("simulate", "run/params.yaml", "--no-report", "--out", "again") == 0


def test_a_file_that_the_run_does_not_use_is_not_copied():
    keys = "adar1000.element_map_file", "tracker.layout_file"
    Path("theirs.yaml").write_text("".join(f"{key}: mine/hull.csv\n" for key in keys))
    assert seaair("simulate", "theirs.yaml", *QUICK, "--scheme", "gnss", "--record") == 0
    (run,) = Path("out").iterdir()
    assert not (run / "inputs").exists()
    assert Bag(run).as_recorded[recorded.FILES] == {}


def test_an_old_run_replays_without_its_missing_files(monkeypatch):
    missing = {"array.codebook": "/gone/beams.csv", "tracker.layout_file": "/gone/hull.csv"}
    record_as(monkeypatch, missing)
    write_parameters(scenario("codebook").updated(missing), "old.yaml")
    for params in (None, "old.yaml"):
        run = replay("run", params=params)
        assert run.epochs["status"][-1] == "tracking"
        assert any("array.codebook, tracker.layout_file" in line for line in run.notices)
    Path("misspelt.yaml").write_text("array.codebook: /gone/baems.csv")
    with pytest.raises(InputError, match="baems"):
        replay("run", params="misspelt.yaml")


def test_a_bag_gives_no_device_no_safety_limit_and_no_path(monkeypatch):
    local = {"tracker.layout_file": str(Path("mine/hull.csv").resolve()), "array.codebook": ""}
    record_as(monkeypatch, DEVICES | local | {"boat.length": 9.0})
    run, defaults = replay("run"), Settings().flat()
    assert seaair("check", "run", "--set", "web.port=2", "--out", "checked") in (0, 3)
    checked = read_parameters("checked/params.yaml")
    assert run.settings.boat.length == checked["boat.length"] == 9
    assert checked.pop("web.port") == 2
    (notice,) = (line for line in run.notices if line.startswith("Not taken"))
    for key in (*DEVICES, "tracker.layout_file"):
        assert run.settings.flat()[key] == defaults[key]
        assert key not in checked
        assert key in notice


@pytest.mark.parametrize(
    "key", ["array.start_armed", "array.keep_out_world", "gimbal.new", "radio.new", "new.address"]
)
def test_a_new_setting_of_a_device_is_not_taken_from_a_bag_until_it_is_listed(key):
    assert not key.startswith(recorded.FROM_A_BAG)


@pytest.mark.parametrize(
    ("text", "threshold", "is_migrated"),
    [
        ("radar: {ideal: true, threshold_db: 13}", 13, False),
        ("radar: {ideal: true}", 10, False),
        (released.PAPER, 0, True),
        (released.PAPER.replace("ideal: true", "ideal: true, threshold_db: 13"), 13, True),
        (released.PAPER + "    format_version: 2\n", 10, False),
        (released.PARAMETERS.replace("ideal: false", "ideal: true"), 0, True),
    ],
    ids=["by hand", "by hand, bare", "released", "edited", "stated", "a released run"],
)
def test_only_what_an_older_release_wrote_is_migrated(text, threshold, is_migrated):
    Path("given.yaml").write_text(text)
    settings = Settings().updated(read_parameters("given.yaml"))
    assert settings.radar.threshold_db == threshold
    assert settings.tracker.doppler_at_receiver == is_migrated


def test_each_parameter_file_that_is_written_states_its_version():
    simulate("field", settings={"duration": 3}, out="run")
    for name in ("params.yaml", "calibration.yaml"):
        written = yaml.safe_load(Path("run", name).read_text())
        assert written["/**"]["ros__parameters"]["format_version"] == 2


def test_a_later_version_is_refused_by_name():
    Path("later.yaml").write_text("not_yet_known: 1\nformat_version: 3\n")
    with pytest.raises(InputError, match="format_version is 3"):
        read_parameters("later.yaml")


def test_a_file_and_a_bag_open_without_a_setting_that_was_removed():
    Path("own.yaml").write_text("mavlink: {reclaim_after: 5.0, baud: 57600}")
    assert read_parameters("own.yaml") == {"mavlink.baud": 57600}
    stated = codec.make(codec.SETTINGS_TYPE, data='{"mavlink.reclaim_after": 5.0, "seed": 3}')
    bag = Bag(drivers.write_bag(Path("bag").resolve(), [(0.0, "/seaair/settings", stated)]))
    assert (bag.settings(), bag.notices) == ({"seed": 3}, [])


@pytest.mark.ros
def test_a_node_takes_a_runs_file_and_a_removed_setting_from_ros(graph):
    import sys

    from rcl_interfaces.srv import GetParameters

    record_with_files()
    Path("old.yaml").write_text("/**: {ros__parameters: {mavlink: {reclaim_after: 5.0}}}")
    files = "--params-file", Path("run/params.yaml").resolve(), "--params-file", "../old.yaml"
    command = sys.executable, "-m", "seaair_tracker.nodes", "controller", "--ros-args", *files
    graph.run(*command, cwd="mine")
    graph.until(lambda: "controller" in graph.health)
    (value,) = graph.call(
        GetParameters, "controller/get_parameters", names=["array.codebook"]
    ).values
    assert Path(value.string_value) == Path("run/inputs/array.codebook/beams.csv").resolve()
