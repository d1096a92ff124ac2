"""Whole graphs: restarts, Gazebo's topics, and the launch files."""

import shutil
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from seaair_tracker import topics
from seaair_tracker.nodes.startup import graph as description

from graphs import TESTS
from support import scenario

pytestmark = pytest.mark.ros
ROOT = Path(__file__).resolve().parents[2]
needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="`ros2 launch` is not installed")


def is_linked(links, since=0.0):
    good = [link.stamp > since and link.rate > 0.85 * link.perfect_rate for link in links[-3:]]
    return len(good) == 3 and all(good)


@pytest.mark.slow
def test_tracking_is_back_after_each_node_is_killed_and_started_again(graph):
    settings = scenario(start_time=round(time.time()))
    links, tracks = graph.listen(topics.LINK), graph.listen(topics.TRACK)
    echoes = graph.listen(topics.ECHO)
    running = dict(graph.start(settings, *reversed(description.simulation(settings))))
    graph.until(lambda: is_linked(links))
    for name in description.simulation(settings):
        running[name].kill()
        running |= graph.start(settings, name)
        # How soon is not tested, since DDS may take seconds to match each pair of nodes.
        echoes.clear()
        graph.until(lambda: echoes)
        returned = echoes[0].stamp
        graph.until(lambda since=returned: is_linked(links, since))
        graph.until(
            lambda since=returned: tracks[-1].status == "tracking" and tracks[-1].stamp > since
        )
    assert "Traceback" not in graph.log


@pytest.mark.slow
def test_the_loop_closes_on_vrxs_topics_and_turns_the_gimbal(graph):
    settings, links, seas = scenario("vrx"), graph.listen(topics.LINK), graph.listen(topics.SEA)
    tracks, tilts = (
        graph.listen(topics.TRACK),
        graph.listen("gazebo/gimbal/tilt", "std_msgs/msg/Float64"),
    )
    pans = graph.listen("gazebo/gimbal/pan", "std_msgs/msg/Float64")
    graph.start(settings, *description.gazebo(settings), use_sim_time=True)
    graph.run(sys.executable, TESTS / "stand_ins/vrx.py")
    graph.until(lambda: is_linked(links) and pans and pans[-1].data < -0.5)
    assert seas[-1].significant_height == pytest.approx(0.187, abs=1e-3)
    assert all(0 <= tilt.data < 1 for tilt in tilts)
    ahead = np.array([np.cos(1), np.sin(1), 0])
    receiver = (-532, 162, 1.45) + ahead * (tracks[-1].stamp - 0.85)
    assert np.linalg.norm(tracks[-1].position - receiver) < 0.7


def test_the_bridge_carries_the_topics_that_the_model_names():
    model = (ROOT / "gazebo/uav.sdf").read_text()
    for entry in yaml.safe_load((ROOT / "gazebo/bridge.yaml").read_text()):
        if entry["gz_topic_name"].startswith("/seaair_uav"):
            assert f"<topic>{entry['gz_topic_name']}</topic>" in model


@needs_launch
def test_the_sim_launch_file_runs_in_a_namespace_with_one_node_replaced(graph, tmp_path):
    (tmp_path / "mine.yaml").write_text("/**:\n  ros__parameters:\n    array: {nx: 24, ny: 24}\n")
    arguments = "namespace:=uav1", "link:=false", f"params_file:={tmp_path / 'mine.yaml'}"
    beams, links = (graph.listen(topic, namespace="uav1") for topic in (topics.BEAM, topics.LINK))
    launch = graph.run("ros2", "launch", "seaair_tracker", "sim.launch.py", *arguments)
    graph.until(lambda: {"sea", "usv", "uav", "echo", "controller", "view"} <= graph.health.keys())
    graph.until(lambda: any(beam.weights.shape == (24, 24) for beam in beams))
    assert not links
    graph.start(scenario(array__nx=24, array__ny=24), "link", namespace="uav1")
    graph.until(lambda: is_linked(links))
    launch.send_signal(signal.SIGINT)
    assert launch.wait(30) == 0
    assert "Traceback" not in graph.log


@needs_launch
@pytest.mark.parametrize(
    ("arguments", "nodes"),
    [
        ("hardware.launch.py", {"controller"}),
        ("gazebo.launch.py bridge:=false spawn:=false", {"gazebo", "echo", "controller", "link"}),
        ("replay.launch.py bag:=absent", {"controller"}),
    ],
)
def test_the_other_launch_files_start_their_nodes(graph, arguments, nodes):
    launch = graph.run("ros2", "launch", "seaair_tracker", *arguments.split(), "view:=false")
    graph.until(lambda: nodes <= graph.health.keys())
    launch.send_signal(signal.SIGINT)
    launch.wait(30)
    assert graph.health.keys() == nodes


BESIDE_MAVROS = """
from launch import LaunchDescription, actions
from launch.substitutions import LaunchConfiguration


def generate_launch_description():
    mavros = [
        actions.DeclareLaunchArgument("namespace", default_value="mavros"),
        actions.DeclareLaunchArgument("controller", default_value="pid"),
        actions.LogInfo(msg=["MAVROS is in /", LaunchConfiguration("namespace"), "."]),
    ]
    ours = [actions.IncludeLaunchDescription({path!r})]
    return LaunchDescription({order})
"""


@needs_launch
@pytest.mark.parametrize("order", ["mavros + ours", "ours + mavros"])
def test_included_beside_mavros_each_keeps_its_namespace(graph, tmp_path, order):
    text = BESIDE_MAVROS.format(path=str(ROOT / "launch" / "hardware.launch.py"), order=order)
    (both := tmp_path / "both.launch.py").write_text(text)
    launch = graph.run("ros2", "launch", both)
    graph.until(lambda: ("controller", "/") in graph.node.get_node_names_and_namespaces())
    graph.until(lambda: "MAVROS is in /mavros." in graph.log)
    launch.send_signal(signal.SIGINT)
    launch.wait(30)


@needs_launch
def test_a_recordings_clock_is_the_only_one_and_its_markers_and_tf_are_set_aside(graph, tmp_path):
    (tmp_path / "metadata.yaml").write_text("name: /track/markers\nname: /clock\n")
    arguments = "seaair_tracker", "replay.launch.py", f"bag:={tmp_path}", "view:=false"
    launch = graph.run("ros2", "launch", "--debug", *arguments)
    graph.until(lambda: graph.node.count_subscribers("/recorded/tf"))
    graph.until(lambda: "/track/markers:=/recorded/track/markers" in graph.log)
    assert "--clock" not in graph.log
    launch.send_signal(signal.SIGINT)
    launch.wait(30)
