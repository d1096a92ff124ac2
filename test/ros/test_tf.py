"""/tf and /tf_static, between real processes."""

import subprocess
import time

import numpy as np
import pytest

from graphs import SEAAIR

# isort: split
from seaair_tracker import topics
from seaair_tracker.nodes.runtime.ros import LATCHED, RELIABLE, make

from stand_ins import rigs
from stand_ins.radar import Passage
from support import column, scenario, summary_of

pytestmark = pytest.mark.ros


@pytest.mark.parametrize("name", ["the UAV on tf", "a radar on a gimbal"])
def test_a_tree_that_was_latched_before_the_controller_started_places_its_inputs(graph, name):
    rig, start = rigs.RIGS[name], time.time()
    for topic, message in rig.static(start, make):
        graph.publish(topic, message, LATCHED)
    tracks, findings = graph.listen(topics.TRACK), graph.listen(topics.FINDING)
    graph.start(scenario().updated(rigs.SETTINGS), "controller")
    start = time.time()

    def drive():
        for topic, message in rig.messages(now := time.time(), now - start, make):
            graph.publish(topic, message, RELIABLE)

    def is_on_the_boat():
        misses = [each.position - rigs.receiver(each.stamp - start) for each in tracks[-30:]]
        return len(misses) == 30 and np.linalg.norm(misses, axis=1).max() < 0.25

    graph.until(is_on_the_boat, drive)
    assert "frame" not in [each.id for each in findings if each.is_current]


def test_under_a_namespace_messages_and_tf_name_the_same_frames(graph):
    passage, transforms = Passage(origin=time.time()), graph.listen("/tf", rigs.TF)
    beams = graph.listen(topics.BEAM, "seaair_tracker/msg/BeamCommand", "uav1")
    odometry = graph.listen(topics.ESTIMATE, "nav_msgs/msg/Odometry", "uav1")
    graph.start(scenario(), "controller", "view", namespace="uav1")

    def drive():
        for topic, record in passage.records(time.time()):
            graph.send(topic, record, "uav1")

    graph.until(lambda: beams and odometry and transforms and transforms[-1].transforms[3:], drive)
    named = {beams[-1].header.frame_id, odometry[-1].child_frame_id}
    assert named == {"uav1/uav/array", "uav1/usv/receiver"}
    assert named < {each.child_frame_id for each in transforms[-1].transforms}
    # A rig that gives one of those frames a parent keeps it.
    graph.publish(
        "/tf_static", rigs.transforms(1.0, {("a", "uav1/uav/array"): np.eye(4)}, make), LATCHED
    )
    graph.until(
        lambda: odometry[-1].header.stamp.sec > transforms[-1].transforms[0].header.stamp.sec + 2,
        drive,
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mount_on_tf", "cloud_in_map", "antenna_on_tf", "uav_on_tf"])
def test_another_simulators_rigs_played_into_the_graph(measured_data, tmp_path, name):
    folder = measured_data / "bags" / "faulty" / name
    options = "--bag", folder / "bag", "--params", folder / "params.yaml", "--set", "duration=20"
    subprocess.run([*SEAAIR, "up", *options, "--no-report", "--out", tmp_path], check=True)
    truth, stamps = (
        np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1),
        column(tmp_path, "t"),
    )
    misses = [
        column(tmp_path, f"cr_{axis}") - np.interp(stamps, truth[:, 0], truth[:, 1 + n])
        for n, axis in enumerate("xyz")
    ]
    assert np.sqrt(np.square(misses).sum(axis=0)[stamps > truth[0, 0] + 5].mean()) < 0.25
    assert summary_of(tmp_path)["findings"] == []
