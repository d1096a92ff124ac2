"""What each release wrote still opens whole, and means what it meant."""

import json
from collections import Counter

import numpy as np
import pytest
import yaml
from rosbags.typesys import get_types_from_msg

from seaair_tracker import replay
from seaair_tracker.evaluation.runs.metrics import score
from seaair_tracker.formats.bags import codec
from seaair_tracker.formats.bags.reader import Bag, message_of
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.formats.positions import read_layout
from seaair_tracker.messages.codecs import decode
from seaair_tracker.messages.wire import encode_header
from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings
from seaair_tracker.settings.stored import migrated

from stand_ins import drivers, released
from support import column, scenario, seaair, summary_of

SCATTERERS = np.array([(x, y, 0) for x in (-3.5, 0, 3.5) for y in (-1.2, 1.2)])
# The link efficiency and position error that the release gave in 3 s of its `paper`.
PAPER_FIGURES = {
    "paper": (0.9930758549, 1.1641362898),
    "paper-wide": (0.9930758549, 1.1641362898),
    "isac-ab": (0.9976971949, 0.5153090040),
    "point-target": (0.9889976386, 2.7844871689),
}


def dotted(text):
    """A parameter file as plain YAML reads it."""

    def leaves(tree, prefix):
        for name, value in tree.items():
            if isinstance(value, dict):
                yield from leaves(value, f"{prefix}{name}.")
            else:
                yield prefix + name, tuple(value) if isinstance(value, list) else value

    return dict(leaves(yaml.safe_load(text)["/**"]["ros__parameters"], ""))


def loaded(text, folder):
    (folder / "old.yaml").write_text(text, encoding="utf-8")
    return Settings().updated(read_parameters(folder / "old.yaml"))


@pytest.fixture(params=["mcap", "sqlite3"])
def folder(request, measured_data):
    path = measured_data / "released" / "cc58cf0" / request.param
    if not path.is_dir():
        pytest.skip("the test data has no run folders of the first release")
    return path


def test_a_released_run_folder_opens_whole(folder):
    values = dotted((folder / "params.yaml").read_text())
    assert read_parameters(folder / "params.yaml") == values
    bag = Bag(folder)
    assert Settings().updated(bag.settings()) == Settings().updated(values)
    listed = yaml.safe_load((folder / "bag/metadata.yaml").read_text())
    rows = listed["rosbag2_bagfile_information"]["topics_with_message_count"]
    counts = {row["topic_metadata"]["name"]: row["message_count"] for row in rows}
    entries = list(bag.entries(bag.counts))
    assert Counter(entry.topic for entry in entries) == counts
    records = [
        (entry.topic, decode(entry.topic[1:], message_of(entry)))
        for entry in entries
        if entry.topic != "/seaair/settings"
    ]
    for topic, name, value in (
        ("/track/state", "cr_x", lambda track: track.position[0]),
        ("/link/quality", "rate", lambda link: link.rate),
        ("/radar/echo", "detections", lambda frame: len(frame.position)),
    ):
        read = [value(record) for each, record in records if each == topic]
        assert read == pytest.approx(column(folder, name))
    layout = read_layout(folder / "layout.csv", bag.notices)
    assert np.array_equal(layout, np.loadtxt(folder / "layout.csv", delimiter=",", skiprows=1))
    assert not bag.notices


def test_a_released_run_reruns_in_the_same_world_and_keeps_its_columns(folder, tmp_path):
    options = "--params", folder / "params.yaml", "--no-report"
    assert seaair("simulate", *options, "--out", tmp_path) == 0
    assert column(tmp_path, "perfect_rate") == pytest.approx(column(folder, "perfect_rate"))
    old, new = summary_of(folder), summary_of(tmp_path)
    assert old.keys() <= new.keys()
    assert new["link_efficiency"] > old["link_efficiency"] - 0.03
    headers = [(each / "epochs.csv").read_text().partition("\n")[0] for each in (folder, tmp_path)]
    assert headers[1].startswith(headers[0])


def test_a_released_bag_replays_every_frame_and_tracks_with_its_layout(folder, tmp_path):
    layout = "--set", f"tracker.layout_file={folder / 'layout.csv'}"
    assert seaair("replay", folder, *layout, "--no-report", "--out", tmp_path) == 0
    for name in ("t", "detections", "true_x"):
        assert column(tmp_path, name) == pytest.approx(column(folder, name), abs=1e-3)
    assert column(tmp_path, "array_error")[-10:].mean() < 0.3
    assert summary_of(tmp_path)["findings"] == []


def test_every_file_of_every_release_opens(measured_data):
    files = [*measured_data.glob("released/*/*/*.yaml")]
    assert len(files) >= 6
    for file in files:
        written = dotted(file.read_text())
        written.pop("mavlink.reclaim_after", None)
        flat = Settings().updated(read_parameters(file)).flat()
        assert {key: flat[key] for key in written} == written
    for bag in measured_data.glob("released/*/*/bag"):
        run = replay(bag, params=bag.with_name("params.yaml"))
        assert run.epochs["detections"] == pytest.approx(column(bag.parent, "detections"))
        assert run.epochs["status"][-1] == "tracking"
        assert [line for line in run.notices if "Not " in line or "lacks" in line] == []
    for file in measured_data.glob("released/*/*/layout.csv"):
        assert np.array_equal(read_layout(file), np.loadtxt(file, delimiter=",", skiprows=1))


def test_every_released_key_keeps_its_value(tmp_path):
    values, settings = dotted(released.PARAMETERS), loaded(released.PARAMETERS, tmp_path)
    flat = settings.flat()
    assert {key: flat[key] for key in values} == values
    summary = score(settings)
    perfect_rate = summary["mean_rate"] / summary["link_efficiency"]  # the world alone decides it
    assert perfect_rate == pytest.approx(7.531196825689005 / 0.9313003540344842)


@pytest.mark.parametrize("scheme", PAPER_FIGURES)
def test_the_released_paper_file_gives_the_released_figures(scheme, tmp_path):
    summary = score(loaded(released.PAPER, tmp_path).updated({"scheme": scheme, "duration": 3}))
    figures = summary["link_efficiency"], summary["position_rms"]
    assert figures == pytest.approx(PAPER_FIGURES[scheme], rel=3e-4)


def test_a_released_paper_runs_parameters_tell_the_tracker_what_the_scenario_does(tmp_path):
    whole = dotted(released.PARAMETERS) | dotted(released.PAPER)
    assert Settings().updated(migrated(whole)).onboard() == scenario("paper").onboard()


@pytest.mark.parametrize("scheme", PAPER_FIGURES)
def test_the_paper_scenario_gives_the_released_figures(scheme):
    summary = score(scenario("paper", scheme=scheme, duration=3))
    figures = summary["link_efficiency"], summary["position_rms"]
    assert figures == pytest.approx(PAPER_FIGURES[scheme], rel=3e-4)


@pytest.mark.parametrize("name", released.MESSAGES)
def test_a_released_message_keeps_its_fields_and_constants(name):
    text = "\n".join(line.strip() for line in released.MESSAGES[name].split(";"))
    name = f"seaair_tracker/msg/{name}"
    assert codec.typestore().fielddefs[name] == get_types_from_msg(text, name)[name]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_as_the_release_recorded_it_replays_with_its_own_settings(storage, tmp_path):
    settings = dotted(released.PARAMETERS) | {"boat.receiver_offset": (1.0, 0.5, 2.0)}
    written = [
        (0.0, "/seaair/settings", codec.make("std_msgs/msg/String", data=json.dumps(settings)))
    ]
    uav, boat, still = np.array([0.0, 0.0, 40.0]), np.array([20.0, 10.0, 0.0]), np.zeros(3)
    for epoch in range(30):
        stamp = epoch / 10 + 0.02
        for topic, place in (("/uav/odom", uav), ("/usv/odom", boat)):
            pose = Pose(stamp, place, np.eye(3), still, still)
            written.append((stamp, topic, drivers.odometry_of(pose)))
        echo = codec.make(
            "seaair_tracker/msg/EchoFrame",
            header=encode_header(stamp, "array", codec.make),
            sensor=0,
            epoch=epoch,
            position=(SCATTERERS + boat - uav).ravel(),
            covariance=np.tile(0.01 * np.eye(3).ravel(), 6),
            range_rate=np.zeros(6),
            range_rate_variance=np.full(6, 0.01),
            scnr=np.full(6, 100.0),
            beam_nx=8,
            beam_ny=8,
            beam_direction=(boat - uav) / np.linalg.norm(boat - uav),
            rho=0.2,
            noise_power=1.0,
            clutter_power=0.1,
        )
        written.append((stamp, "/radar/echo", echo))
    bag, out = drivers.write_bag(tmp_path / "bag", written, storage), tmp_path / "out"
    assert seaair("replay", bag, "--no-report", "--out", out) == 0
    assert column(out, "detections_used")[-1] == 6
    assert [column(out, f"cr_{axis}")[-1] for axis in "xyz"] == pytest.approx(
        [21, 10.5, 2], abs=0.1
    )
