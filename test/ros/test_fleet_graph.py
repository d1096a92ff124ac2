"""A fleet as real nodes."""

import time

import pytest

from seaair_tracker import topics
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.nodes.startup import graph as description

from support import column, scenario, seaair

pytestmark = pytest.mark.ros
Trigger = pytest.importorskip("std_srvs.srv").Trigger


def test_in_lockstep_each_boat_gets_what_it_gets_in_one_process(graph, tmp_path):
    short = "fleet", "--set", "duration=1.5", "--no-report", "--out"
    assert seaair("simulate", *short, tmp_path / "alone") == 0
    assert seaair("up", "--lockstep", *short, tmp_path / "graph") == 0
    for name in "abcd":
        for key in ("cr_x", "rate"):
            ours, theirs = (column(tmp_path / run / name, key) for run in ("alone", "graph"))
            assert ours == pytest.approx(theirs, abs=1e-3, nan_ok=True)


def test_each_boat_has_its_topics_and_frames_and_all_are_saved_in_one_file(graph, tmp_path):
    pair = {"fleet__names": "[a, c]", "calibration__folder": str(tmp_path)}
    settings = scenario("fleet", start_time=round(time.time()), **pair)
    slots = graph.listen(topics.BEAM_SLOT)
    learnt = [graph.listen(f"{name}/{topics.CALIBRATION}") for name in "ac"]
    odometry = graph.listen(f"c/{topics.ESTIMATE}", "nav_msgs/msg/Odometry")
    graph.start(settings, *description.simulation(settings))
    graph.until(lambda: odometry and all(each and each[-1].status == "trusted" for each in learnt))
    assert {slot.boat for slot in slots} == {"a", "c"}
    assert odometry[-1].child_frame_id == "c/usv/receiver"
    graph.until(lambda: graph.health["controller"].get("c: status") == "tracking")
    answer = graph.call(Trigger, "controller/save")
    saved = settings.updated(read_parameters(answer.message.splitlines()[0]))
    assert all(own.calibration.measured for own in saved.boats().values())
    assert "Traceback" not in graph.log
