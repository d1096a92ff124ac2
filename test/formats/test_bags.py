import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader
from rosbags.rosbag1 import Writer as Ros1Writer
from rosbags.rosbag2 import CompressionFormat, CompressionMode
from rosbags.typesys import Stores, get_typestore

from seaair_tracker.formats.bags import codec

from stand_ins import drivers
from stand_ins.radar import Passage
from support import column, random_hull, scenario, seaair, summary_of

STAMPS = (100 + np.arange(40) / 10).tolist()


def passage_messages(radar=drivers.cloud_of, pose=drivers.odometry_of):
    passage = Passage(origin=100)
    for stamp in STAMPS:
        yield stamp + 0.01, "/uav/odom", pose(passage.uav(stamp))
        yield stamp + 0.011, "/usv/odom", pose(passage.boat(stamp))
        yield stamp + 0.02, "/points", radar(passage.echo(stamp))


def replayed(bag, out, *settings):
    """The receiver's error at the last estimate, and its stamp."""
    options = [part for each in settings for part in ("--set", each)]
    assert seaair("replay", bag, "--out", out, "--no-report", *options) == 0
    stamp, *position = (column(out, name)[-1] for name in ("t", "cr_x", "cr_y", "cr_z"))
    return np.linalg.norm(position - Passage(origin=100).receiver(stamp)), stamp


def is_whole(result, tolerance=0.15):
    return result[0] < tolerance and result[1] == pytest.approx(STAMPS[-1], abs=0.03)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("mode", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_each_storage_and_compression_is_read(tmp_path, storage, mode):
    compression = mode and (mode, CompressionFormat.ZSTD)
    bag = drivers.write_bag(tmp_path / "bag", passage_messages(), storage, compression)
    assert is_whole(replayed(bag, tmp_path / "out"))


def test_split_bags_and_bare_files_are_read(tmp_path):
    messages, split = list(passage_messages()), tmp_path / "split"
    split.mkdir()
    for number, part in ((2, messages[:60]), (10, messages[60:])):
        folder = drivers.write_bag(tmp_path / str(number), part)
        shutil.copy(next(folder.glob("*.mcap")), split / f"part_{number}.mcap")
    assert is_whole(replayed(split, tmp_path / "all"))
    assert is_whole(replayed(split / "part_10.mcap", tmp_path / "half"))
    assert len(column(tmp_path / "all", "t")) == 2 * len(column(tmp_path / "half", "t"))


def test_a_ros_1_bag_is_read(tmp_path):
    with Ros1Writer(tmp_path / "old.bag") as writer:
        connections, noetic = {}, get_typestore(Stores.ROS1_NOETIC)
        for arrival, topic, message in passage_messages():
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=noetic)
            data = codec.typestore().cdr_to_ros1(codec.serialize(message), kind)
            writer.write(connections[topic], round(arrival * 1e9), data)
    assert is_whole(replayed(tmp_path / "old.bag", tmp_path / "out"))


def test_poses_with_no_rates_and_a_radar_scan_are_read(tmp_path):
    bag = drivers.write_bag(tmp_path / "bag", passage_messages(drivers.scan_of, drivers.pose_of))
    mount = "cloud.mount_attitude_deg=[0, 90, 0]", "cloud.doppler_positive=approaching"
    assert is_whole(replayed(bag, tmp_path / "out", *mount), 0.25)


def test_fixes_with_imus_and_lever_arms_are_read(tmp_path):
    passage, messages = Passage(origin=100), []
    for stamp in STAMPS:
        for name, pose in (("drone", passage.uav(stamp)), ("ship", passage.boat(stamp))):
            messages.append((stamp, f"/{name}/imu", drivers.imu_of(pose)))
            messages.append((stamp + 0.001, f"/{name}/fix", drivers.fix_of(pose, (0.5, 0, 1))))
        messages.append((stamp + 0.02, "/points", drivers.cloud_of(passage.echo(stamp))))
    settings = ["topics.uav=/drone/fix", f"geodetic.origin={list(drivers.ORIGIN)}"]
    settings += [f"geodetic.{name}_antenna=[0.5, 0, 1]" for name in ("uav", "boat")]
    assert is_whole(
        replayed(drivers.write_bag(tmp_path / "bag", messages), tmp_path / "out", *settings), 0.25
    )


def test_a_cloud_with_other_names_types_and_a_useless_stamp_is_read(tmp_path):
    def odd(echo):
        return drivers.cloud(
            0.0, dict(zip(("E", "N", "U"), echo.position.T, strict=True)), kind=">f8"
        )

    bag = drivers.write_bag(tmp_path / "bag", passage_messages(odd))
    settings = "cloud.position_fields=e n u", "cloud.stamp=arrival", "cloud.latency=0.02"
    assert is_whole(replayed(bag, tmp_path / "out", *settings), 0.25)


def test_two_radars_are_listed_and_not_guessed_between(tmp_path, capsys):
    messages = list(passage_messages())
    bag = drivers.write_bag(tmp_path / "bag", [*messages, (101, "/lidar", messages[2][2])])
    assert seaair("replay", bag, "--out", tmp_path / "out") == 2
    assert "/points, /lidar" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("name", ["blackout", "paper"])
def test_replaying_a_recorded_run_gives_its_estimates(tmp_path, name, storage):
    options = "--set", "duration=6", "--storage", storage
    if name == "blackout":
        options += "--set", "radar.blackout_start=2"
    assert seaair("simulate", name, *options, "--no-report", "--out", tmp_path / "run") == 0
    assert seaair("replay", tmp_path / "run/bag", "--no-report", "--out", tmp_path / "again") == 0
    for quantity in ("t", "cr_x", "cr_z", "rho"):
        first, again = (column(tmp_path / each, quantity) for each in ("run", "again"))
        assert np.allclose(first, again, rtol=0, atol=1e-6, equal_nan=True)
    metadata = yaml.safe_load((tmp_path / "run/bag/metadata.yaml").read_text())
    assert metadata["rosbag2_bagfile_information"]["version"] == 8
    with AnyReader([tmp_path / "run/bag"]) as reader:  # by the definitions in the bag alone
        kinds = {
            type(reader.deserialize(data, c.msgtype)).__name__ for c, _, data in reader.messages()
        }
    assert "seaair_tracker__msg__TrackState" in kinds


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("mishap", ["killed", "disk full"])
@pytest.mark.slow
def test_a_recording_that_is_cut_short_can_be_read(tmp_path, capsys, storage, mishap):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000,) * 2);"
    script = (
        limit * (mishap == "disk full") + "from seaair_tracker.cli.main import main; exit(main())"
    )
    options = "--set", "duration=3000", "--storage", storage, "--out", tmp_path / "run"
    with subprocess.Popen(
        [sys.executable, "-c", script, "simulate", *options], stderr=subprocess.PIPE
    ) as run:
        table = tmp_path / "run/epochs.csv"
        while mishap == "killed" and run.poll() is None:
            time.sleep(0.05)
            if table.exists() and table.stat().st_size > 30_000:
                run.kill()
        complaint = run.communicate()[1].decode()
    assert "Traceback" not in complaint
    assert ("seaair: error" in complaint) == (mishap == "disk full")
    assert seaair("replay", tmp_path / "run/bag", "--no-report", "--out", tmp_path / "again") == 0
    assert "cut short" in capsys.readouterr().out
    written, again = (column(tmp_path / each, "cr_x") for each in ("run", "again"))
    assert len(again) >= len(written) - 25 > 0
    assert np.allclose(written[:20], again[:20], atol=1e-6, equal_nan=True)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_truncated_file_gives_what_is_readable_and_says_so(tmp_path, capsys, storage):
    bag = drivers.write_bag(tmp_path / "bag", passage_messages(), storage)
    file = next(each for each in bag.iterdir() if each.suffix != ".yaml")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    error, stamp = replayed(bag, tmp_path / "out")
    assert error < 0.2
    assert 101 < stamp < STAMPS[-1] - 0.2
    assert "truncated" in capsys.readouterr().out


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.slow
def test_a_damaged_bag_is_read_or_refused(tmp_path, storage):
    bag = drivers.write_bag(tmp_path / "bag", list(passage_messages())[:30], storage)
    file = next(each for each in bag.iterdir() if each.suffix != ".yaml")
    clean, random = np.frombuffer(file.read_bytes(), np.uint8), np.random.default_rng(0)
    for trial in range(30):
        damaged = clean.copy()
        damaged[random.choice(np.flatnonzero(clean), 12)] = random.integers(0, 256, 12)
        file.write_bytes(damaged.tobytes())
        assert seaair("replay", bag, "--no-report", "--out", tmp_path / str(trial)) in (0, 2)


@pytest.mark.parametrize(
    ("name", "changes", "faults"),
    [
        ("coastal", {"boat__scatterers": random_hull(1, 5)}, False),
        ("rough", {"boat__scatterers": random_hull(2, 10)}, False),
        ("overhead", {}, False),
        ("coastal", {}, True),
    ],
)
@pytest.mark.slow
def test_field_recordings_are_tracked_to_12_cm(tmp_path, name, changes, faults):
    bag = drivers.field_recording(scenario(name, duration=30, **changes), tmp_path, faults)
    options = "--truth", tmp_path / "truth.csv", "--no-report"
    assert seaair("replay", bag, *options, "--out", tmp_path / "out") == 0
    assert summary_of(tmp_path / "out")["position_rms_after_5s"] < 0.12


def test_the_harbour_recording_is_tracked_to_12_cm(measured_data, tmp_path):
    folder = measured_data / "bags/harbour"
    options = "--params", folder / "params.yaml", "--truth", folder / "truth.csv"
    assert seaair("replay", folder / "bag", *options, "--out", tmp_path) == 0
    assert summary_of(tmp_path)["position_rms_after_5s"] < 0.12
    assert "open loop" in (tmp_path / "report.html").read_text()


def test_real_bags_with_no_radar_are_refused_with_their_topics(measured_data, tmp_path, capsys):
    bags = sorted((measured_data / "bags/formats").iterdir())
    assert [seaair("replay", bag, "--out", tmp_path) for bag in bags] == [2] * len(bags)
    assert capsys.readouterr().err.count("The bag holds") == len(bags) > 0
