"""The controller node alone, on other people's messages."""

import itertools
import math
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

import graphs  # noqa: F401 (it skips this file where there is no ROS)

# isort: split
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.messages.wire import encode_time
from seaair_tracker.nodes.runtime.ros import SENSOR, make, message_class

from stand_ins import drivers
from stand_ins.radar import Passage
from support import scenario

pytestmark = pytest.mark.ros
NODE = sys.executable, "-m", "seaair_tracker.nodes"


def is_on(passage, tracks):
    return any(
        track.status == "tracking"
        and np.linalg.norm(track.position - passage.receiver(track.stamp)) < 0.3
        for track in tracks[-2:]
    )


def feed(graph, passage, stamp=None):
    for topic, record in passage.records(time.time() if stamp is None else stamp):
        graph.send(topic, record)


def test_best_effort_standard_messages_are_tracked_whoever_starts_first(graph):
    names = {"topics__radar": "/points", "topics__uav": "/mavros/local_position/pose"}
    passage, tracks = Passage(origin=time.time()), graph.listen(topics.TRACK)
    odometry = graph.listen(topics.ESTIMATE, "nav_msgs/msg/Odometry")
    markers = graph.listen(topics.MARKERS, "visualization_msgs/msg/MarkerArray")

    def drive(spoilt=False):
        pose = drivers.pose_of(passage.uav(now := time.time()), make)
        pose.pose.orientation.w *= not spoilt
        graph.publish("/mavros/local_position/pose", pose, SENSOR)
        graph.publish("/points", drivers.cloud_of(passage.echo(now), make), SENSOR)

    drive()
    graph.start(scenario(**names), "controller", "view")
    graph.until(lambda: tracks, drive)
    graph.until(
        lambda: is_on(passage, tracks) and markers and odometry,
        lambda: (drive(), graph.send(topics.BOAT, passage.boat(time.time()))),
    )
    assert odometry[-1].child_frame_id == "usv/receiver"
    shown = {"hull", "scatterers", "covariance", "detections", "wide", "narrow"}
    graph.until(lambda: shown <= {marker.ns for marker in markers[-1].markers}, drive)
    assert odometry[-1].twist.twist.linear.x == pytest.approx(1, abs=0.3)  # along +y in the world

    graph.until(
        lambda: "messages rejected" in graph.health["controller"], lambda: drive(spoilt=True)
    )
    assert "quaternion is zero" in graph.log
    assert float(graph.health["controller"]["processing time, median (ms)"]) > 0
    graph.until(lambda: tracks[-1].status == "lost")
    assert int(graph.health["controller"]["missed deadlines"]) > 5
    assert graph.call(Trigger, "/controller/reset").success
    graph.until(
        lambda: tracks[-1].status == "searching",
        lambda: graph.publish(
            "/mavros/local_position/pose", drivers.pose_of(passage.uav(time.time()), make)
        ),
    )


@pytest.mark.skipif(not message_class("tf2_msgs/msg/TFMessage"), reason="tf2_msgs is not installed")
def test_the_view_puts_the_boat_and_the_array_on_tf(graph):
    passage, trees = Passage(origin=time.time()), graph.listen("/tf", "tf2_msgs/msg/TFMessage")
    graph.start(scenario(), "controller", "view")
    graph.until(lambda: len(trees) > 20, lambda: feed(graph, passage))
    places = {each.child_frame_id: each.transform.translation for each in trees[-1].transforms}
    assert places["uav/array"].z == 40
    assert places["usv/receiver"].x == pytest.approx(20, abs=0.3)


@pytest.mark.slow
def test_simulated_time_missing_quick_and_looping(graph):
    passage, tracks = Passage(), graph.listen(topics.TRACK)
    graph.start(scenario(), "controller", use_sim_time=True)
    graph.until(lambda: graph.health["controller"]["level"] == b"\x02")
    assert "nothing has been published on /clock" in graph.health["controller"]["message"]
    assert "nothing has been published on /clock" in graph.log

    def tick():
        step = next(steps)
        graph.publish("/clock", Clock(clock=encode_time(step / 1000, make)))
        if step % 100 == 0:
            feed(graph, passage, step / 1000)

    def missed_by_the_next_report():
        del graph.health["controller"]
        graph.until(lambda: "controller" in graph.health, tick, 0.001)
        return graph.health["controller"].get("missed deadlines")

    steps = itertools.count(10_000)
    graph.until(lambda: is_on(passage, tracks), tick, 0.001)
    assert len({missed_by_the_next_report() for _ in range(3)}) == 1
    steps = itertools.count(0)
    graph.until(lambda: tracks[-1].stamp < 9, tick, 0.001)
    graph.until(lambda: tracks[-1].stamp > 1 and is_on(passage, tracks), tick, 0.001)
    assert graph.log.count("starts again") == 1


@pytest.mark.slow
def test_bad_values_and_a_flood_leave_it_tracking_the_newest_frames(graph):
    passage, tracks = Passage(origin=time.time()), graph.listen(topics.TRACK)
    beams = graph.listen(topics.BEAM)
    graph.start(scenario(), "controller")
    graph.until(
        lambda: "stamped 0" in graph.health["controller"]["message"],
        lambda: feed(graph, passage, 0.0),
    )
    graph.until(lambda: is_on(passage, tracks), lambda: feed(graph, passage))
    for value in (math.nan, math.inf, 0.0, -1.0, 1.79e308):
        for topic, record in passage.records(time.time()):
            name = "covariance" if topic == topics.ECHO else "variance"
            graph.send(topic, replace(record, **{name: np.full_like(getattr(record, name), value)}))
        echo = passage.echo(time.time())
        for stamp in (echo.stamp, echo.stamp, echo.stamp - 0.05):
            graph.send(
                topics.ECHO,
                replace(echo, stamp=stamp, position=np.full((6, 3), value)),
            )
            graph.wait(0.03)
    for count in range(1500):
        graph.send(topics.ECHO, passage.echo(last := time.time()))
        if count % 50 == 0:
            graph.send(topics.UAV, passage.uav(last))
        graph.executor.spin_once(0)
    graph.until(lambda: tracks[-1].stamp > last - 0.1)
    graph.until(
        lambda: tracks[-1].stamp > last + 1 and is_on(passage, tracks), lambda: feed(graph, passage)
    )
    assert (np.diff([track.stamp for track in tracks]) > 0).all()
    assert all(np.isfinite(beam.weights).all() for beam in beams)
    for count in ("variances replaced", "detections rejected", "repeated or out-of-order frames"):
        assert int(graph.health["controller"][count]) > 0


def test_a_parameter_file_serves_a_renamed_node_in_a_namespace(graph, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(
        "/**:\n  ros__parameters:\n    uav: {altitude: 100}\n"
        "    radio: {carrier_frequency: '10e9'}\n"
    )
    node = graph.run(
        *NODE,
        "controller",
        "--ros-args",
        "--params-file",
        file,
        "-r",
        "__node:=aim",
        "-r",
        "__ns:=/uav1",
    )
    graph.until(lambda: "aim" in graph.health)
    names = ["uav.altitude", "radio.carrier_frequency"]
    values = graph.call(GetParameters, "/uav1/aim/get_parameters", names=names).values
    assert [value.double_value for value in values] == [100, 1e10]
    described = graph.call(DescribeParameters, "/uav1/aim/describe_parameters", names=names)
    assert described.descriptors[0].additional_constraints == "0 to 5000 m"
    for _ in range(2):
        node.send_signal(signal.SIGINT)
    assert node.wait(10) == 0
    assert "Traceback" not in graph.log


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("controller --ros-args -p uav.altitud:=5", "nearest is 'uav.altitude'"),
        ("controller --ros-args -p array.nx:=0", "between 1 and 256"),
        ("adar1000", "neither has a default"),
        ("mavlink_gimbal", "it has no default"),
    ],
)
def test_a_node_refuses_bad_parameters(graph, arguments, cause):
    done = subprocess.run([*NODE, *arguments.split()], capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
