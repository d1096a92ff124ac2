"""A live controller names a fault, and saves what the link's power has taught it."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import graphs  # noqa: F401 (it skips this file where there is no ROS)

# isort: split
from geometry_msgs.msg import Vector3
from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.formats.positions import read_layout
from seaair_tracker.nodes.startup.graph import simulation
from seaair_tracker.settings import Settings

from stand_ins.radar import Passage
from support import scenario

pytestmark = pytest.mark.ros


def test_a_finding_reaches_its_topic_the_diagnostics_and_the_log_once(graph):
    passage, findings = Passage(origin=time.time()), graph.listen(topics.FINDING)
    graph.start(scenario(), "controller")
    assert not graph.call(Trigger, "/controller/save").success

    def feed():
        for topic, record in passage.records(time.time()):
            graph.send(topic, replace(record, stamp=record.stamp + 18 * (topic == topics.BOAT)))

    key = f"finding, clock on {topics.BOAT}"
    graph.until(lambda: findings and key in graph.health["controller"], feed)
    assert findings[-1].size == pytest.approx(18, abs=0.2)
    del graph.health["controller"]
    graph.until(lambda: "controller" in graph.health, feed)
    assert graph.health["controller"]["level"] == b"\x01"
    assert "correct.boat.clock" in graph.health["controller"][key]
    assert graph.log.count(f"Finding, clock on {topics.BOAT}") == 1


def test_the_save_service_writes_a_calibration_and_a_layout_that_load(graph, tmp_path):
    settings = scenario("field", calibration__folder=tmp_path, start_time=round(time.time()))
    told, tracks = graph.listen(topics.CALIBRATION), graph.listen(topics.TRACK)
    graph.start(settings, *simulation(settings))
    prior = np.prod(settings.calibration.boresight_deviation_deg)

    def is_learnt():  # The first reports may widen the belief, whose prior has heavy tails.
        return np.degrees(np.sqrt(told[-1].covariance.diagonal()[3:6])).prod() < prior / 2

    graph.until(lambda: told and is_learnt() and tracks and len(tracks[-1].scatterers) > 3)
    assert told[-1].status == "trusted"
    answer = graph.call(Trigger, "/controller/save")
    assert answer.success, answer.message
    files = {Path(line).name: Path(line) for line in answer.message.splitlines()}
    saved = Settings().updated(read_parameters(files["calibration.yaml"])).calibration
    assert saved.measured
    assert "calibration.radio.scale" in read_parameters(files["calibration.yaml"])
    assert np.prod(saved.boresight_deviation_deg) < prior
    assert read_layout(files["layout.csv"]).shape[1] == 3
    graph.until(lambda: "calibration, boresight (deg)" in graph.health["controller"])


def test_a_field_of_any_message_is_the_links_report_and_a_stuck_one_is_named(graph):
    settings = scenario(topics__link="modem", topics__link_field="y", start_time=round(time.time()))
    modem, findings = (
        graph.node.create_publisher(Vector3, "modem", 10),
        graph.listen(topics.FINDING),
    )
    graph.node.create_timer(0.1, lambda: modem.publish(Vector3(y=-71.0)))
    graph.start(settings, "controller", "uav", "usv", "sea", "echo")
    graph.until(lambda: any(each.id == "reports" for each in findings))
    assert any("stuck at -71" in each.message and each.topic == "modem" for each in findings)


def test_a_save_after_a_reset_writes_nothing_old(graph, tmp_path):
    settings = scenario(calibration__folder=tmp_path / "saved", start_time=round(time.time()))
    tracks = graph.listen(topics.TRACK)
    graph.start(settings, "controller")
    passage = Passage(origin=time.time())

    def feed():
        for topic, record in passage.records(time.time()):
            graph.send(topic, record)

    def is_saved():
        return graph.call(Trigger, "/controller/save").success

    graph.until(lambda: tracks and len(tracks[-1].scatterers) > 3 and is_saved(), feed)
    graph.until(lambda: tracks[-1].status == "lost")  # so no echo is still on its way
    assert is_saved()
    assert graph.call(Trigger, "/controller/reset").success
    assert not is_saved()
