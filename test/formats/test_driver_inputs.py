"""What real radars' and autopilots' drivers send, and the presets for them."""

import ast
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags import codec
from seaair_tracker.formats.bags.discovery import find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.rviz import layout_for
from seaair_tracker.formats.scenarios import parameter_paths, preset_names, scenario_names
from seaair_tracker.messages.standard import InputAdapter
from seaair_tracker.models.geometry import from_euler
from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings

from stand_ins import drivers
from stand_ins.radar import Passage
from support import column, seaair, summary_of

ROOT = Path(__file__).parents[2]
START = 1.79e9
PASSAGE = Passage(origin=START)
TUMBLING = Pose(
    START,
    np.array([30.0, -20, 45]),
    from_euler(0.2, -0.3, 2.0),
    np.array([3.0, -4, 1]),
    np.array([0.1, 0.2, -0.3]),
)
NAN = [np.nan] * 3
UAV_ORIGIN, BOAT_ORIGIN = np.array([-15.0, 10, 3]), np.array([9.0, -8, 0])


def adapter(**settings):
    return InputAdapter(Settings().updated({k.replace("__", "."): v for k, v in settings.items()}))


def read(inputs, role, message, arrival=START):
    records = inputs.convert(role, message.__msgtype__, message, arrival)
    return records[0][1] if records else None


def found(inputs):
    return {(finding.id, finding.topic) for finding in inputs.findings}


@pytest.mark.parametrize("role", ["uav", "boat"])
def test_mavros_global_local_is_right_from_its_first_message(role):
    inputs = adapter()
    pose = read(inputs, role, drivers.mavros_global_local(TUMBLING))
    assert np.allclose(pose.velocity, TUMBLING.velocity)
    assert pose.angular_velocity is None
    assert pose.variance[:6].tolist() == [1, 1, 4, 0, 0, 0]
    assert found(inputs) == {(kind, inputs.topics[role]) for kind in ("covariance", "twist")}


def test_the_placeholder_in_mavros_imu_is_not_believed():
    inputs = adapter(topics__uav_imu="imu", geodetic__origin=drivers.ORIGIN)
    read(inputs, "uav_imu", drivers.mavros_imu(TUMBLING))
    read(inputs, "uav", drivers.fix_of(TUMBLING))
    assert not read(inputs, "uav_imu", drivers.mavros_imu(TUMBLING)).variance[3:6].any()
    assert found(inputs) == {("covariance", "imu")}
    assert inputs.findings[0].settings == ("correct.uav.default_variances=attitude",)


def test_what_the_parameter_file_mends_is_neither_reported_nor_mended_twice():
    inputs = adapter(correct__boat__default_variances="attitude", correct__boat__velocity="world")
    pose = read(inputs, "boat", drivers.mavros_global_local(TUMBLING))
    assert np.allclose(pose.velocity @ pose.rotation, TUMBLING.velocity * (1, 1, -1))
    assert not inputs.findings


@pytest.mark.parametrize(
    ("rotation", "variances"), [(np.eye(3), [99999] * 3), (TUMBLING.rotation, [0.01, 0.01, 3])]
)
def test_a_boat_that_truly_lacks_an_attitude_is_believed(rotation, variances):
    pose = replace(TUMBLING, rotation=rotation, variance=np.array([1] * 3 + variances + [1] * 6))
    assert read(adapter(), "boat", drivers.odometry_of(pose)).variance[3:6].tolist() == variances


def test_px4_odometry_becomes_enu_and_flu():
    pose = read(adapter(), "uav", drivers.px4_odometry(TUMBLING))
    assert pose.stamp == START
    for part in ("position", "rotation", "velocity", "angular_velocity"):
        assert np.allclose(getattr(pose, part), getattr(TUMBLING, part), atol=1e-5)
    assert np.allclose(pose.variance[[0, 1, 5, 6, 9]], [0.5, 0.4, 4e-4, 0.005, 0])


def test_each_of_px4s_frames_and_unknowns_is_honoured():
    def pose(**changes):
        return read(inputs, "boat", drivers.px4_odometry(TUMBLING, **changes))

    inputs, forward = adapter(), TUMBLING.velocity @ TUMBLING.rotation * (1, -1, -1)
    assert np.allclose(pose(velocity_frame=3, velocity=forward).velocity, TUMBLING.velocity)
    for unknown in ({"velocity_frame": 0}, {"velocity_frame": 2}, {"velocity": NAN}):
        assert pose(**unknown).velocity is None
    bare = pose(q=[np.nan, 0, 0, 0], velocity_frame=3, position_variance=NAN, timestamp_sample=0)
    assert bare.rotation is bare.velocity is bare.angular_velocity is None
    assert (bare.variance[0], bare.stamp) == (0, pytest.approx(START, abs=0.001))
    assert not inputs.findings
    assert pose(pose_frame=2, velocity_frame=2).velocity is not None
    assert found(inputs) == {("heading", "usv/odom")}
    for cause, changes in (("no estimate", {"position": NAN}), ("pose_frame", {"pose_frame": 0})):
        with pytest.raises(InputError, match=cause):
            pose(**changes)
    with pytest.raises(InputError, match=r"PX4 1\.14 or later"):
        codec.deserialize(b"\0\1\0\0" + bytes(249), "px4_msgs/msg/VehicleOdometry")


def tie(inputs, role, pose, origin):
    read(inputs, role, drivers.mavros_odometry(pose, origin))
    read(inputs, f"{role}_fix", drivers.fix_of(pose))
    return read(inputs, role, drivers.mavros_odometry(pose, origin))


@pytest.mark.parametrize("origin", [(0, 0, 0), drivers.ORIGIN])
def test_fixes_put_two_origins_into_one_world_and_follow_a_reset(origin):
    inputs = adapter(topics__uav_fix="a", topics__boat_fix="b", geodetic__origin=origin)
    world = 0 if any(origin) else UAV_ORIGIN
    assert read(inputs, "boat", drivers.mavros_odometry(PASSAGE.boat(START), BOAT_ORIGIN)) is None
    uav = tie(inputs, "uav", TUMBLING, UAV_ORIGIN)
    assert np.allclose(uav.position, TUMBLING.position - world, atol=0.01)
    for second, boats in enumerate((BOAT_ORIGIN, BOAT_ORIGIN + 40)):
        boat = PASSAGE.boat(START + second)
        assert np.allclose(
            tie(inputs, "boat", boat, boats).position, boat.position - world, 0, 0.01
        )


def test_a_boat_with_only_fixes_or_with_none_joins_the_uavs_frame():
    inputs, boat = adapter(topics__uav_fix="a"), PASSAGE.boat(START)
    tie(inputs, "uav", TUMBLING, UAV_ORIGIN)
    for message in (drivers.fix_of(boat), drivers.mavros_odometry(boat, UAV_ORIGIN)):
        assert np.allclose(
            read(inputs, "boat", message).position, boat.position - UAV_ORIGIN, 0, 0.01
        )


def test_a_fix_that_is_missing_is_named():
    inputs = adapter(topics__uav_fix="silent", topics__boat_fix="b")
    tie(inputs, "boat", PASSAGE.boat(START), BOAT_ORIGIN)
    with pytest.raises(InputError, match="silent has given no fix"):
        read(inputs, "boat", drivers.mavros_odometry(PASSAGE.boat(START + 4)))
    inputs = adapter(topics__boat_fix="b")
    read(inputs, "uav", drivers.mavros_odometry(TUMBLING))
    with pytest.raises(InputError, match=r"topics\.uav_fix"):
        read(inputs, "boat_fix", drivers.fix_of(PASSAGE.boat(START)))


@pytest.mark.parametrize(
    ("points", "axis"), [([[60, 5, -2], [62, -3, -4]], "+x"), ([[60, 5, -30], [62, 3, -31]], "-z")]
)
def test_a_clouds_axis_is_found_from_its_points(points, axis):
    cloud = drivers.cloud(START, dict(zip("xyz", np.transpose(points), strict=True)))
    guessed, told = (read(adapter(cloud__boresight=a), "radar", cloud) for a in ("auto", axis))
    assert np.array_equal(guessed.covariance, told.covariance)


@pytest.mark.parametrize("radar", [drivers.ars548_cloud, drivers.nebula_cloud, drivers.nebula_scan])
def test_an_ars548_gives_doppler_and_no_snr_with_no_settings(radar):
    echo = PASSAGE.echo(START)
    frame = read(adapter(), "radar", radar(echo))
    assert np.allclose(frame.range_rate, echo.range_rate)
    assert np.isnan(frame.scnr).all()


def test_a_named_amplitude_is_an_snr_and_a_pixel_is_no_doppler():
    scan = drivers.nebula_scan(PASSAGE.echo(START))
    assert np.isfinite(read(adapter(cloud__snr_field="amplitude"), "radar", scan).scnr).all()
    pixels = drivers.cloud(START, dict.fromkeys("xyzuv", (5.0,)))
    assert np.isnan(read(adapter(), "radar", pixels).range_rate).all()


RADARS = {
    "ti_mmwave": ("/ti_mmwave/radar_scan_pcl", drivers.ti_cloud),
    "ars548": ("/PointCloudDetection", drivers.ars548_cloud),
    "ars548_nebula": ("/detection_points", drivers.nebula_cloud),
    "smartmicro": ("/smart_radar/port_targets_0", drivers.smartmicro_cloud),
}
MAVROS = "mavros/local_position/odom", "mavros/global_position/global"
PX4 = "fmu/out/vehicle_odometry", "fmu/out/vehicle_global_position"
PX4_14 = partial(drivers.px4_make, release=14)
AUTOPILOTS = {
    "mavros": (*MAVROS, drivers.mavros_odometry, drivers.fix_of),
    "px4": (*PX4, drivers.px4_odometry, drivers.px4_fix),
    "px4 1.14": (*PX4, drivers.px4_odometry, partial(drivers.px4_fix, make=PX4_14)),
}


def flight(folder, radar, uav, boat, origins=(UAV_ORIGIN, BOAT_ORIGIN)):
    passage, messages = Passage(origin=START), []
    for stamp in (START + np.arange(25) / 10).tolist():
        poses = passage.uav(stamp), replace(passage.boat(stamp), position=passage.hull(stamp))
        for prefix, kind, pose, origin in zip(
            ("/", "/usv/"), (uav, boat), poses, origins, strict=True
        ):
            local, fix, odometry_of, fix_of = AUTOPILOTS[kind]
            messages.append((stamp + 0.005, prefix + local, odometry_of(pose, origin)))
            messages.append((stamp + 0.006, prefix + fix, fix_of(pose)))
        messages.append((stamp + 0.02, RADARS[radar][0], RADARS[radar][1](passage.echo(stamp))))
    return drivers.write_bag(folder / "bag", messages)


def errors(bag, out, *options, origin=UAV_ORIGIN):
    mount = "--set", "cloud.mount_attitude_deg=[0, 90, 0]"
    assert seaair("replay", bag, *options, *mount, "--no-report", "--out", out) == 0
    stamps, *position = (column(out, name) for name in ("t", "cr_x", "cr_y", "cr_z"))
    truth = np.array([PASSAGE.receiver(stamp) for stamp in stamps]) - origin
    return np.linalg.norm(np.transpose(position) - truth, axis=1)


@pytest.mark.parametrize(
    ("radar", "uav", "boat"),
    [
        ("ti_mmwave", "mavros", "mavros"),
        ("ars548", "px4", "px4"),
        ("ars548_nebula", "mavros", "px4 1.14"),
        ("smartmicro", "px4 1.14", "mavros"),
    ],
)
def test_presets_combine_and_are_right_from_the_start(tmp_path, radar, uav, boat):
    files = "--params", radar, "--params", f"{uav.split()[0]},{boat.split()[0]}_boat"
    error = errors(flight(tmp_path, radar, uav, boat), tmp_path / "out", *files)
    assert error[2:].max() < 2
    assert error[-1] < 0.4
    assert not summary_of(tmp_path / "out")["findings"]


@pytest.mark.parametrize("radar", ["ti_mmwave", "smartmicro"])
def test_a_radars_own_clock_is_named_and_corrected_with_no_preset(tmp_path, radar):
    bag = flight(tmp_path, radar, "px4", "px4")
    assert errors(bag, tmp_path / "out", "--params", "px4,px4_boat")[-1] < 0.4
    assert [each["id"] for each in summary_of(tmp_path / "out")["findings"]] == ["clock"]


def test_px4_odometry_is_found_by_type_unless_a_bridge_has_converted_it(tmp_path):
    def chosen(name, *topics):
        cloud = START, "/points", drivers.cloud_of(PASSAGE.echo(START))
        bag = drivers.write_bag(tmp_path / name, [cloud, *((START, *each) for each in topics)])
        names = find_inputs(Bag(bag), Settings()).settings.topics
        return names.uav, names.boat

    own, standard = ("/" + PX4[0], drivers.px4_odometry(TUMBLING)), drivers.odometry_of(TUMBLING)
    assert chosen("alone", own, ("/usv/odom", standard)) == (own[0], "/usv/odom")
    assert chosen("bridged", own, ("/odom", standard)) == ("/odom", "")


def test_presets_name_a_version_and_are_not_scenarios(tmp_path, monkeypatch, capsys):
    assert not set(preset_names()) & set(scenario_names())
    for name in preset_names():
        assert re.search(
            r"hecked against the source of .* \d+\.\d+", parameter_paths(name)[0].read_text()
        )
    monkeypatch.chdir(tmp_path)
    assert seaair("simulate", "px4") == seaair("simulate", "--params", "ars_548") == 2
    said = capsys.readouterr().err
    assert "not a scenario" in said
    assert "ars548, " in said
    for own in ("px4", "a,b.yaml"):
        Path(own).touch()
        assert parameter_paths(own) == [Path(own)]


@pytest.mark.parametrize(
    ("names", "prefix"),
    [(("",), ""), (("/",), ""), (("/pair/a",), "pair/a/"), (("/rig", "b"), "rig/b/")],
)
def test_rviz_follows_the_boat_of_its_namespace(tmp_path, monkeypatch, names, prefix):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    view = yaml.safe_load(layout_for(*names).read_text())["Visualization Manager"]["Views"]
    assert view["Current"]["Target Frame"] == f"{prefix}usv/base_link"


def test_what_is_launched_is_declared_and_what_is_installed_is_imported():
    sources = [path.read_text() for path in ROOT.glob("seaair_tracker/**/*.py")]
    launching = "".join([*sources, *(path.read_text() for path in ROOT.glob("launch/*.py"))])
    declared = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    assert {"ros2bag", *re.findall(r'package="(\w+)"', launching)} <= declared

    imported = set(re.findall(r"^ *(?:from|import) (\w+)", "".join(sources), re.M))
    needed = re.search(r"install_requires=(\[.*?\])", (ROOT / "setup.py").read_text(), re.S)
    names = {re.match(r"[\w-]+", each)[0] for each in ast.literal_eval(needed[1])}
    modules = {"PyYAML": "yaml", "beautifulsoup4": "bs4", "python-dateutil": "dateutil"}
    assert {modules.get(name, name) for name in names} <= imported
