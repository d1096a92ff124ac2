"""The interlock in the real node, with a driver that logs each call, and the `seaair` commands."""

import os
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from seaair_tracker import Beam, BeamCommand, Pose, topics
from seaair_tracker.hardware import guard
from seaair_tracker.messages.codecs import TYPES
from seaair_tracker.models.array import from_cosine_pair, weights
from seaair_tracker.models.geometry import from_degrees

from graphs import SEAAIR, TESTS, with_path
from stand_ins.logging_array import calls, is_on
from stand_ins.radar import UAV, Passage
from support import scenario, seaair

pytestmark = pytest.mark.ros
from std_srvs.srv import Trigger  # noqa: E402

from seaair_tracker.messages.odometry import encode_mount  # noqa: E402
from seaair_tracker.nodes.runtime import caller  # noqa: E402
from seaair_tracker.nodes.runtime.ros import LATCHED, make, message_class  # noqa: E402
from seaair_tracker.records import Mount  # noqa: E402

AHEAD = Beam(8, 8, from_cosine_pair(0.866, 0.0))  # 30° below the nose


def transforms(stamp, parent, child, attitude):
    link = encode_mount(Mount(stamp, UAV / 100, from_degrees(attitude)), make, child, parent)
    return make("tf2_msgs/msg/TFMessage", transforms=[link])


class Rig:
    def __init__(self, graph, folder):
        self.graph, self.path, self.namespace = graph, folder / "calls", ""
        self.attitude, self.stamp = (0, 0, 0), time.time

    def start(self, parameters=(), **changes):
        driver = "stand_ins.logging_array:LoggingArray"
        settings = scenario(array__driver=driver, array__address=self.path, **changes)
        nodes = self.graph.start(settings, "array", namespace=self.namespace, **dict(parameters))
        self.node = nodes["array"]
        self.graph.until(psutil.Process(self.node.pid).children)  # a restart is still starting
        (self.guard,) = psutil.Process(self.node.pid).children()

    def feed(self):
        now, space = time.time(), self.namespace
        if self.stamp:
            self.graph.send(topics.UAV, Pose(self.stamp(), UAV, from_degrees(self.attitude)), space)
        command = BeamCommand(now, 0, "narrow", now, now + 0.5, 0.1, AHEAD, weights(AHEAD))
        self.graph.send(topics.BEAM, command, space)

    def reaches(self, state, reason=""):
        """With commands coming all the while, the driver's log and /diagnostics both show it."""

        def is_there():
            health = self.graph.health["array"]
            is_told = health["transmitter"] == state and reason in health["transmitter reason"]
            return is_told and is_on(self.path) == (state == "transmitting")

        self.graph.until(is_there, self.feed, period=0.05)

    def seaair(self, *arguments):
        process = subprocess.Popen(
            [*SEAAIR, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        self.graph.until(lambda: process.poll() is not None, self.feed)
        return process.returncode, process.communicate()[0]

    def guard_has_ended(self):
        try:
            return self.guard.status() == psutil.STATUS_ZOMBIE  # which only init can collect
        except psutil.NoSuchProcess:
            return True


@pytest.fixture
def rig(graph, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", with_path(TESTS))
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    return Rig(graph, tmp_path)


def test_each_case_of_the_interlock_turns_the_array_off_and_says_why(rig, graph):
    sectors = {"array__keep_out_world_deg": (80, 100, -90, 0)}
    rig.start(**sectors, correct__uav__heading_deg=40)
    graph.until(lambda: int(graph.health["array"].get("withheld_commands", 0)) > 3, rig.feed)
    rig.reaches("disarmed", "has not been armed")
    assert [call for _, call in calls(rig.path)] == ["open"]
    assert rig.seaair("arm") == (0, "/array: Armed.\n")
    rig.reaches("transmitting")

    for name, value, reason in (
        ("attitude", (0, -41, 0), "10° above the horizon"),
        ("attitude", (0, 0, 50), "keep_out_world_deg"),
        ("stamp", lambda: 7.0, "no new pose"),
    ):
        usual = getattr(rig, name)
        setattr(rig, name, value)
        rig.reaches("blocked", reason)
        assert reason in graph.log
        setattr(rig, name, usual)
        graph.until(lambda: is_on(rig.path), rig.feed)

    second = graph.node.create_publisher(message_class(TYPES[topics.BEAM]), topics.BEAM, 1)
    rig.reaches("disarmed", "a second publisher")
    refusal = graph.call(Trigger, "/array/arm")
    assert (refusal.success, "more than one publisher" in refusal.message) == (False, True)
    graph.node.destroy_publisher(second)
    before, end = len(calls(rig.path)), time.monotonic() + 0.5
    graph.until(lambda: time.monotonic() > end, rig.feed)
    assert len(calls(rig.path)) == before
    graph.until(lambda: graph.call(Trigger, "/array/arm").success)
    graph.until(lambda: is_on(rig.path), rig.feed)

    rig.node.send_signal(signal.SIGHUP)
    assert rig.node.wait(10) == 0
    assert calls(rig.path)[-1] == (rig.node.pid, "off")
    assert rig.guard_has_ended()


def test_stop_finds_any_namespace_and_outlasts_a_restart_that_would_start_armed(rig, graph):
    rig.namespace = "uav1"
    rig.start(array__start_armed=True)
    graph.until(lambda: is_on(rig.path), rig.feed)
    code, said = rig.seaair("stop")
    assert (code, said.startswith("/uav1/array: Transmit is off")) == (0, True)
    assert not is_on(rig.path)
    rig.node.terminate()
    assert rig.node.wait(10) == 0
    rig.start(array__start_armed=True)
    rig.reaches("disarmed", "stopped on request")
    assert rig.seaair("arm", "--namespace", "uav1")[0] == 0
    graph.until(lambda: is_on(rig.path), rig.feed)

    rig.guard.kill()
    rig.reaches("blocked", "the guard process has ended")
    rig.path.with_suffix(".unplugged").touch()
    answer = graph.call(Trigger, "/uav1/array/stop")
    assert (answer.success, "may still transmit" in answer.message) == (False, True)


def test_the_guard_turns_off_a_killed_nodes_array_before_its_successor_opens_it(rig, graph):
    rig.start(array__start_armed=True)
    graph.until(lambda: is_on(rig.path), rig.feed)
    killed, first_guard = rig.node, rig.guard
    rig.path.with_suffix(".slow").write_text("3")  # longer than a node takes to start
    os.killpg(killed.pid, signal.SIGKILL)
    graph.until(lambda: (first_guard.pid, "opening") in calls(rig.path))
    rig.path.with_suffix(".slow").unlink()
    rig.start()
    assert calls(rig.path)[-3:] == [
        (first_guard.pid, "open"),
        (first_guard.pid, "off"),
        (rig.node.pid, "open"),
    ]
    rig.guard = first_guard
    assert rig.guard_has_ended()


@pytest.mark.slow
def test_a_guard_that_cannot_reach_the_array_says_so_and_ends(rig, graph):
    rig.start()
    rig.path.with_suffix(".unplugged").touch()
    rig.node.kill()
    graph.until(rig.guard_has_ended)
    assert "the guard could not turn the array off: unplugged" in graph.log


@pytest.mark.slow
def test_a_simulation_in_the_same_domain_stops_the_array(rig, graph, tmp_path):
    rig.start(array__start_armed=True)
    graph.until(lambda: is_on(rig.path), rig.feed)
    graph.run(*SEAAIR, "up", "coastal", "--out", tmp_path / "run")
    rig.reaches("disarmed", "a second publisher")


def test_a_pose_and_a_mount_that_only_tf_gives_are_watched(rig, graph):
    def feed():
        if has_pose:
            graph.publish("/tf", transforms(time.time(), "map", "base_link", (0, 0, 0)))
        rig.feed()

    rig.stamp, has_pose = None, True
    rig.start(array__start_armed=True, topics__uav="/tf")
    graph.until(lambda: is_on(rig.path), feed)
    has_pose = False
    rig.reaches("blocked", "no new pose on /tf")
    has_pose = True
    graph.until(lambda: is_on(rig.path), feed)
    graph.publish("/tf_static", transforms(0.0, "base_link", "array_link", (0, -45, 0)), LATCHED)
    graph.until(lambda: "above the horizon" in graph.log and not is_on(rig.path), feed)


@pytest.mark.slow
def test_a_moving_mount_whose_transforms_stop_turns_the_array_off(rig, graph):
    def feed():
        graph.publish("/tf", transforms(time.time(), "uav/base_link", "array_link", (0, 0, 0)))
        rig.feed()

    rig.start(array__start_armed=True, frames__array="array_link")
    end = time.monotonic() + 2
    graph.until(lambda: is_on(rig.path) and time.monotonic() > end, feed)
    rig.reaches("blocked", "tf does not say where the array points")


@pytest.mark.slow
def test_a_simulated_clock_that_stops_turns_the_array_off(rig, graph):
    def feed():
        clock = graph.node.get_clock().now().to_msg()
        graph.publish("/clock", make("rosgraph_msgs/msg/Clock", clock=clock))
        rig.feed()

    rig.start({"use_sim_time": True}, array__start_armed=True)
    graph.until(lambda: is_on(rig.path), feed)
    rig.reaches("blocked", "/clock stands still")


def test_save_writes_what_was_learnt_and_each_command_fails_if_nobody_answers(
    graph, tmp_path, monkeypatch, capsys
):
    def feed():
        for record in passage.records(time.time()):
            graph.send(*record, "uav1")

    passage, tracks = Passage(origin=time.time()), graph.listen(topics.TRACK, namespace="uav1")
    graph.start(scenario(calibration__folder=tmp_path), "controller", namespace="uav1")
    assert seaair("save", "--namespace", "uav1") == 1
    assert "Nothing has been learnt" in capsys.readouterr().err
    graph.until(lambda: tracks and len(tracks[-1].scatterers) >= 3, feed)
    assert seaair("save", "--namespace", "/uav1") == 0
    assert Path(capsys.readouterr().out.split()[-1]).is_file()
    monkeypatch.setattr(caller, "WAIT_SECONDS", 0.3)
    for command in ("stop", "arm", "take-control"):
        assert seaair(command) == 1
        assert "found no node" in capsys.readouterr().err


def test_two_nodes_cannot_hold_one_array(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setattr(guard, "GUARD_SECONDS", -1)
    with guard.ArrayLock(scenario(), "/").file, pytest.raises(ValueError, match="another node"):
        guard.ArrayLock(scenario(), "/")
