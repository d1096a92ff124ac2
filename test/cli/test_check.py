"""`seaair check` on bags."""

import copy
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seaair_tracker import topics
from seaair_tracker.formats.bags.reader import Bag, message_of
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.models.array import angle_coefficient
from seaair_tracker.models.geometry import from_degrees
from seaair_tracker.records import Pose

from stand_ins import drivers
from stand_ins.radar import Passage
from support import column, scenario, seaair, summary_of

RADAR, UAV, BOAT = "/radar/points", "/mavros/local_position/odom", "/usv/odom"


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A sound flight's (arrival, topic, message), and its truth."""
    folder = tmp_path_factory.mktemp("flight")
    bag = Bag(drivers.field_recording(scenario(duration=8), folder))
    messages = [(e.time / 1e9, e.topic, message_of(e)) for e in bag.entries(bag.counts)]
    return messages, np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1)


@pytest.fixture
def flight(recorded):
    return recorded[0]


def check(folder, messages, *options):
    """The exit code, the summary and the parameters."""
    bag, out = drivers.write_bag(folder / "bag", messages), folder / "checked"
    code = seaair("check", bag, "--out", out, *options)
    return code, summary_of(out), read_parameters(out / "params.yaml")


def first_seconds(messages, seconds):
    return [each for each in messages if each[0] < messages[0][0] + seconds]


def with_clouds(messages, change):
    """`change` takes a cloud's columns by name, and gives new ones."""

    def changed(cloud):
        table = np.frombuffer(cloud.data, "<f4").reshape(-1, cloud.point_step // 4)
        columns = {field.name: table[:, field.offset // 4] for field in cloud.fields}
        stamp = cloud.header.stamp.sec + cloud.header.stamp.nanosec / 1e9
        return drivers.cloud(stamp, change(columns))

    return [(t, topic, changed(each) if topic == RADAR else each) for t, topic, each in messages]


def test_a_sound_bag_is_described_and_its_radar_measured(tmp_path, capsys, flight):
    code, summary, written = check(tmp_path, flight)
    assert (code, summary["findings"]) == (0, [])
    assert (
        f"radar: {RADAR}  sensor_msgs/msg/PointCloud2\n"
        "  80 messages, 10 Hz, latency 0.020 s, no gaps, frame radar\n"
        "  fields: x, y, z, snr, velocity\n"
    ) in capsys.readouterr().out
    assert [written[f"topics.{role}"] for role in ("radar", "uav", "boat")] == [RADAR, UAV, BOAT]
    assert written["cloud.boresight"] == "-z"
    assert written["cloud.angle_coefficient"] == pytest.approx(angle_coefficient(32), rel=0.3)
    assert written["radar.range_coefficient"] == pytest.approx(0.3, rel=0.3)
    assert written["radar.range_rate_coefficient"] == pytest.approx(0.3, rel=0.3)
    assert "boat.receiver_offset" in summary["still_to_give"]


def test_two_faults_are_named_and_the_written_file_corrects_both(tmp_path, capsys, recorded):
    messages, truth = recorded
    messages = with_clouds(messages, lambda c: c | {"velocity": -c["velocity"]})
    messages = [(t, n, copy.deepcopy(each) if n == BOAT else each) for t, n, each in messages]
    for _, topic, message in messages:
        message.header.stamp.sec += 18 * (topic == BOAT)
    (given := tmp_path / "given.yaml").write_text("boat: {length: 8.0}")
    code, summary, written = check(tmp_path, messages, "--params", given)
    assert code == 3
    found = {(each["id"], each["topic"]) for each in summary["findings"]}
    assert found == {("clock", BOAT), ("doppler", RADAR)}
    assert "correct.radar.doppler=reversed" in capsys.readouterr().out
    assert written["correct.boat.clock"] == pytest.approx(-18, abs=0.05)
    assert written["boat.length"] == 8

    out, corrected = tmp_path / "replayed", tmp_path / "checked/params.yaml"
    assert (
        seaair("replay", tmp_path / "bag", "--params", corrected, "--no-report", "--out", out) == 0
    )
    assert summary_of(out)["findings"] == []
    stamps = column(out, "t")
    errors = [
        column(out, name) - np.interp(stamps, truth[:, 0], truth[:, index])
        for index, name in enumerate(("cr_x", "cr_y", "cr_z"), start=1)
    ]
    assert np.sqrt(np.square(errors).sum(axis=0)[stamps > stamps[0] + 5].mean()) < 0.25


def test_a_correction_that_no_later_pass_confirms_is_not_written(tmp_path, flight, monkeypatch):
    monkeypatch.setattr("seaair_tracker.evaluation.check.passes.MOST_PASSES", 1)
    reversed_ = with_clouds(flight, lambda c: c | {"velocity": -c["velocity"]})
    code, summary, written = check(tmp_path, reversed_)
    (finding,) = summary["findings"]
    assert (code, finding["id"], finding["settings"]) == (3, "doppler", [])
    assert "did not settle" in finding["message"]
    assert "correct.radar.doppler" not in written


def test_a_noisy_radar_that_looks_along_x_gets_its_axis_and_errors(tmp_path, flight):
    random = np.random.default_rng(0)

    def pitched(columns):
        x, y, z = (columns[name] for name in "xyz")
        error = 3.0 * random.normal(size=len(x)) / 10 ** (columns["snr"] / 20)
        scale = 1 + error / np.sqrt(x * x + y * y + z * z)
        return columns | {"x": -z * scale, "y": y * scale, "z": x * scale}

    options = "--set", "cloud.mount_attitude_deg=[0,90,0]", "--set", "cloud.angle_coefficient=0.025"
    code, summary, written = check(tmp_path, with_clouds(flight, pitched), *options)
    assert (code, written["cloud.boresight"]) == (0, "+x")
    assert written["radar.range_coefficient"] == pytest.approx(3.0, rel=0.35)
    assert written["cloud.angle_coefficient"] == 0.025
    assert "cloud.angle_coefficient" not in summary["estimates"]


def test_a_mount_is_measured_against_rtk(tmp_path, measured_data):
    folder = measured_data / "bags/faulty/mount_3deg"
    assert (
        seaair("check", folder / "bag", "--params", folder / "params.yaml", "--out", tmp_path) == 3
    )
    given, found = (
        from_degrees(
            read_parameters(each / "params.yaml").get("cloud.mount_attitude_deg", (0, 0, 0))
        )
        for each in (folder, tmp_path)
    )
    assert np.degrees(Rotation.from_matrix(given.T @ found).magnitude()) == pytest.approx(
        3, abs=0.4
    )


def test_messages_that_come_in_bursts_have_their_mean_rate(tmp_path, flight):
    late = [(t + (-t % 1) * 0.98 * (topic == BOAT), topic, each) for t, topic, each in flight]
    boat = check(tmp_path, sorted(late, key=lambda each: each[0]))[1]["inputs"][2]
    assert (boat["rate"], boat["gaps"]) == (pytest.approx(10, abs=1.5), 0)


def test_unusable_messages_are_passed_over(tmp_path, flight):
    messages = copy.deepcopy(first_seconds(flight, 2))
    poses = [each for _, topic, each in messages if topic != RADAR]
    for pose in poses[::7]:
        pose.pose.pose.position.x = np.nan
    for pose in poses[1::7]:
        pose.pose.pose.orientation = type(pose.pose.pose.orientation)(0.0, 0.0, 0.0, 0.0)
    for _, _, message in messages[::11]:
        message.header.stamp.sec = message.header.stamp.nanosec = 0
    messages = with_clouds(messages, lambda c: {k: np.append(v, np.inf) for k, v in c.items()})
    _, summary, written = check(tmp_path, messages)
    assert written["cloud.angle_coefficient"] == pytest.approx(angle_coefficient(32), rel=0.5)
    assert any("rejected" in line for line in summary["notices"])


def test_vehicles_with_unknown_names_are_told_apart_by_height(tmp_path, flight):
    names = {UAV: "/b/odom", BOAT: "/a/odom", RADAR: "/points"}
    messages = [(t, names[topic], each) for t, topic, each in first_seconds(flight, 1)]
    _, summary, written = check(tmp_path, messages)
    assert (written["topics.uav"], written["topics.boat"]) == ("/b/odom", "/a/odom")
    assert any("m higher" in line for line in summary["notices"])
    assert any("frames span only" in line for line in summary["notices"])


def test_vehicles_at_one_height_are_told_apart_by_the_radar(tmp_path):
    messages = []
    for stamp in 100 + np.arange(10) / 10:
        for name, east in (("/a/pose", 50.0), ("/b/pose", 0.0)):
            pose = drivers.pose_of(Pose(stamp, np.array([east, 0, 1]), np.eye(3)))
            messages.append((stamp, name, pose))
        plots = drivers.cloud(stamp, {"x": [49.0, 51.0], "y": [0.0, 1.0]})
        messages.append((stamp + 0.02, "/plots", plots))
    _, _, written = check(tmp_path, messages)
    assert (written["topics.uav"], written["topics.boat"]) == ("/b/pose", "/a/pose")
    assert written["cloud.boresight"] == "+x"


def test_a_gap_and_an_input_that_stops_are_shown(tmp_path, flight):
    start = flight[0][0]
    lost = {RADAR: (1, 1.5), UAV: (0, 0), BOAT: (1, 9)}
    kept = [m for m in first_seconds(flight, 3) if not lost[m[1]][0] < m[0] - start < lost[m[1]][1]]
    radar, uav, boat = check(tmp_path, kept)[1]["inputs"]
    assert [each["gaps"] for each in (radar, uav, boat)] == [1, 0, 1]
    assert radar["rate"] == pytest.approx(10, abs=0.01)
    assert radar["longest_gap"] == pytest.approx(0.6, abs=0.01)
    assert boat["longest_gap"] == pytest.approx(2, abs=0.2)
    assert "pose_covariance" in uav["zero_fields"]


def test_a_radar_that_never_sees_the_boat_is_a_finding(tmp_path, flight):
    blind = with_clouds(first_seconds(flight, 1), lambda columns: dict.fromkeys(columns, ()))
    code, summary, _ = check(tmp_path, blind)
    assert (code, [each["id"] for each in summary["findings"]]) == (3, ["track"])


def test_a_short_run_of_a_fleet_has_no_clock_fault(tmp_path):
    options = "--set", "duration=10", "--record", "--no-report", "--out", tmp_path / "run"
    assert seaair("simulate", "fleet", *options) == 0
    assert seaair("check", tmp_path / "run", "--out", tmp_path / "checked") == 0


def test_a_simulated_run_checks_clean(tmp_path):
    options = "--set", "duration=2", "--record", "--no-report", "--out", tmp_path / "run"
    assert seaair("simulate", *options) == 0
    assert seaair("check", tmp_path / "run", "--out", tmp_path / "checked") == 0
    summary = summary_of(tmp_path / "checked")
    assert summary["inputs"][0]["topic"] == f"/{topics.ECHO}"
    assert "range_rate" in summary["inputs"][0]["fields"]
    assert (summary["estimates"], summary["still_to_give"]) == ({}, [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent"], "no bag"),
        ([""], "BAG is empty"),
        (["bag", "--duration", 5], "--duration is for live"),
        (["--duration", "nan"], "--duration must be"),
        (["--set", "topics.radr=/a"], "nearest is 'topics.radar'"),
        (["bag"], "no EchoFrame.*\n.*holds:\n  /usv/odom"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(
    tmp_path, monkeypatch, capsys, flight, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    drivers.write_bag(tmp_path / "bag", [each for each in flight if each[1] == BOAT][:3])
    assert seaair("check", *arguments, "--out", "out") == 2
    assert re.search(cause, capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


def test_a_measured_radar_gets_a_file_to_start_from(tmp_path, measured_data):
    assert seaair("check", measured_data / "bags/measured/van/bag", "--out", tmp_path) == 3
    (finding,) = summary_of(tmp_path)["findings"]  # the data set's box faces backwards
    assert (finding["id"], abs(finding["size"])) == ("heading", pytest.approx(180, abs=5))
    written = read_parameters(tmp_path / "params.yaml")
    known = read_parameters(measured_data / "bags/measured/van/params.yaml")
    assert written["cloud.boresight"] == known["cloud.boresight"]
    for key in ("cloud.angle_coefficient", "radar.range_coefficient"):
        assert 0.5 < written[key] / known[key] < 2


def test_two_px4_vehicles_are_told_apart_by_height(tmp_path):
    passage, messages = Passage(origin=1e9), []
    for stamp in (1e9 + np.arange(10) / 10).tolist():
        for name, pose in (("a", passage.boat(stamp)), ("b", passage.uav(stamp))):
            messages.append((stamp, f"/{name}/fmu/out/odometry", drivers.px4_odometry(pose)))
        messages.append((stamp + 0.02, RADAR, drivers.cloud_of(passage.echo(stamp))))
    _, summary, parameters = check(tmp_path, messages)
    assert (parameters["topics.uav"][:3], parameters["topics.boat"][:3]) == ("/b/", "/a/")
    (boat,) = (each for each in summary["inputs"] if each["role"] == "boat")
    assert {"position", "q", "velocity"} <= {*boat["fields"]}
