"""The drivers as real node processes, against stand-ins for their hardware."""

import math
import time
from importlib.util import find_spec

import numpy as np
import pytest

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.hardware.adar1000 import read_element_map
from seaair_tracker.models.array import from_cosines, weights
from seaair_tracker.models.gimbal import from_pan_tilt, in_world
from seaair_tracker.nodes.startup import graph as description
from seaair_tracker.records import Attitude, Beam, BeamCommand

from graphs import TESTS, with_path
from stand_ins.radar import Passage
from support import scenario, seaair

pytestmark = pytest.mark.ros
pytest.importorskip("pymavlink")
from std_srvs.srv import Trigger  # noqa: E402

from stand_ins.autopilot import PLACE, Autopilot  # noqa: E402

HEADING_NORTH = from_pan_tilt(math.pi / 2, 0)
# Each element's place, chip, channel and the phase error of its feed. The wiring is scrambled.
WIRING = [(n % 4, n // 4, f"chip{n * 7 % 16 // 4}", n * 7 % 4, 17.0 * n) for n in range(16)]


@pytest.mark.parametrize("flavour", ["px4", "ardupilot"])
def test_the_gimbal_is_claimed_steered_held_regained_and_released(graph, flavour):
    reports, wanted = graph.listen(topics.GIMBAL), from_pan_tilt(math.radians(30), math.radians(50))

    def steer():
        graph.send(topics.GIMBAL_COMMAND, Attitude(time.time(), wanted, "world"))

    def is_there():
        return reports and np.allclose(in_world(reports[-1], HEADING_NORTH), wanted, atol=1e-4)

    with Autopilot(flavour) as first:
        url = f"udpout:127.0.0.1:{first.port}"
        settings = scenario(mavlink__url=url, mavlink__timeout=0.5, gimbal__stale_after=0.4)
        node = graph.start(settings, "mavlink_gimbal")["mavlink_gimbal"]
        graph.until(lambda: reports and "has just started" in graph.log, steer)
        assert not first.claims
        assert seaair("take-control") == 0
        graph.until(is_there, steer)
        assert first.yaw_and_pitch == pytest.approx([60, -40], abs=0.01)
        assert (first.holder, first.setpoints[-1].flags) == ((1, 192), 28)
        graph.until(lambda: "holding" in graph.log and first.holder == (0, 0))
        assert first.yaw_and_pitch == pytest.approx([60, -40], abs=0.01)
    graph.until(lambda: "lost the gimbal manager" in graph.log)
    with Autopilot(flavour, first.port) as restarted:
        graph.until(lambda: "the link was lost" in graph.health["mavlink_gimbal"]["message"], steer)
        assert not restarted.claims
        graph.until(lambda: graph.call(Trigger, "/mavlink_gimbal/take_control").success)
        graph.until(lambda: restarted.setpoints, steer)
        node.terminate()
        assert node.wait(10) == 0
        graph.until(lambda: restarted.holder == (0, 0))


def test_the_controller_turns_a_mavlink_gimbal_towards_the_boat(graph):
    passage = Passage(start=(0, 40, 0), speed=0)

    def drive():
        for topic, record in passage.records(time.time())[:2]:
            graph.send(topic, record)

    with Autopilot("px4") as autopilot:
        quick = {
            "gimbal__enabled": True,
            "gimbal__rate_limit_deg": 60,
            "gimbal__time_constant": 0.4,
        }
        graph.start(
            scenario(mavlink__url=f"udpout:127.0.0.1:{autopilot.port}", **quick),
            "mavlink_gimbal",
            "controller",
        )
        graph.until(lambda: graph.call(Trigger, "/mavlink_gimbal/take_control").success)
        graph.until(
            lambda: (
                autopilot.setpoints and np.allclose(autopilot.yaw_and_pitch, (1.5, -44), atol=1.5)
            ),
            drive,
        )


def test_the_controller_tracks_from_two_autopilots_with_no_mavros(graph):
    tracks, poses = graph.listen(topics.TRACK), graph.listen("boat", "nav_msgs/msg/Odometry")
    with Autopilot("px4") as uav, Autopilot("ardupilot", system=2, latency=0.05) as boat:
        uav.position[2], boat.position[0], boat.velocity[1] = 40, 30, 1
        urls = {"mavlink__uav_url": uav.url, "mavlink__boat_url": boat.url}
        settings = scenario(
            scheme="gnss", topics__boat="boat", geodetic__origin=(*PLACE, 0), **urls
        )
        graph.start(settings, *description.hardware(settings))
        graph.until(lambda: len(poses) > 10 and tracks and np.isfinite(tracks[-1].position).all())
    assert poses[-1].header.frame_id == "map"
    assert poses[-1].twist.twist.linear.x == pytest.approx(1)  # along its bow, to the north
    receiver = (30, tracks[-1].stamp - boat.booted - 2.5, 1.7)
    assert tracks[-1].position == pytest.approx(receiver, abs=0.5)


def element_map(folder, wiring=WIRING):
    rows = "".join(f"{x},{y},{chip},{channel},{-error}\n" for x, y, chip, channel, error in wiring)
    (folder / "map.csv").write_text("x,y,chip,channel,phase\n" + rows)
    files = {"adar1000__uri": folder / "writes", "adar1000__element_map_file": folder / "map.csv"}
    return scenario(array__nx=4, array__ny=4, **files)


def on_air(folder):
    """The array's complex excitation now, and the time of the last write."""
    stored, latched, is_on, stamp = {}, {}, {}, 0.0
    for line in (folder / "writes").read_text().rpartition("\n")[0].splitlines():
        stamp, chip, channel, name, value = line.split()
        if name == "phase":
            assert float(value) / 2.8125 in range(128)
            stored[chip, channel] = float(value)
        elif name == "powerdown":
            is_on[chip, channel] = value == "0"
        elif name == "tx_load_spi":
            latched |= {key: phase for key, phase in stored.items() if key[0] == chip}

    excitation = np.zeros((4, 4), complex)
    for x, y, chip, channel, error in WIRING:
        if is_on[key := (chip, f"voltage{channel}")]:
            excitation[x, y] = np.exp(1j * math.radians(latched[key] + error))
    return excitation, float(stamp)


@pytest.mark.skipif(not find_spec("adi"), reason="pyadi-iio is not installed")
def test_the_array_forms_the_commanded_beam_on_time_and_fails_safe(graph, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", with_path(TESTS / "stand_ins/libraries"))
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    node = graph.start(element_map(tmp_path).updated({"topics.uav": ""}), "adar1000")["adar1000"]
    assert seaair("arm") == 0
    aim = from_cosines(np.array([[0.4, -0.25]]))[0]

    def command(nx, lead=0.0, length=0.1):
        beam, start = Beam(nx, 4, aim), time.time() + lead
        graph.send(
            topics.BEAM,
            BeamCommand(time.time(), 0, "wide", start, start + length, 1.0, beam, weights(beam)),
        )
        return start

    def elements():
        return np.count_nonzero(on_air(tmp_path)[0])

    assert elements() == 0
    graph.until(lambda: elements() == 16, lambda: command(4))
    # An element that is nearer the aim by a path of π·u is that much ahead in phase there.
    x, y = np.indices((4, 4))
    field = (on_air(tmp_path)[0] * np.exp(1j * math.pi * (x * aim[0] + y * aim[1]))).sum()
    assert abs(field) == pytest.approx(16, abs=0.01)
    start = command(2, lead=0.3)
    graph.until(lambda: elements() == 8, period=0.02)
    assert on_air(tmp_path)[1] >= start - 0.05  # it begins early by the time that it takes
    assert not on_air(tmp_path)[0][2:].any()
    graph.until(lambda: elements() == 0)

    graph.until(
        lambda: "missed its window" in graph.health["adar1000"]["message"],
        lambda: command(4, length=1e-5),
    )
    assert float(graph.health["adar1000"]["write time (ms)"]) > 0
    (tmp_path / "writes.unplugged").touch()
    graph.until(
        lambda: "does not answer" in graph.health["adar1000"]["message"], lambda: command(3)
    )
    (tmp_path / "writes.unplugged").unlink()
    graph.until(lambda: elements() == 12, lambda: command(3))
    command(3, length=0.5)
    node.terminate()
    assert node.wait(10) == 0
    assert elements() == 0


@pytest.mark.parametrize(
    ("wiring", "cause"),
    [
        (WIRING[1:], "each of the 4×4 elements once"),
        ([(9, *WIRING[0][1:]), *WIRING[1:]], "each x must be"),
    ],
)
def test_a_wrong_element_map_is_refused(tmp_path, wiring, cause):
    with pytest.raises(InputError, match=cause):
        read_element_map(element_map(tmp_path, wiring))
