"""`seaair check` as a process of its own, on live topics."""

import signal
import time
from dataclasses import replace

import pytest

from graphs import SEAAIR

# isort: split
from seaair_tracker import topics
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.nodes.runtime.ros import SENSOR, make

from stand_ins import drivers
from stand_ins.radar import Passage
from support import summary_of

pytestmark = pytest.mark.ros


def publish(graph, passage, boat_clock=0.0):
    """As best-effort drivers do."""
    for topic, record in passage.records(time.time()):
        if topic == topics.ECHO:
            for name in ("/points", "/lidar"):
                graph.publish(name, drivers.cloud_of(record, make), SENSOR)
        elif topic == topics.UAV:
            graph.publish("/mavros/local_position/odom", drivers.odometry_of(record, make), SENSOR)
        elif topic == topics.BOAT:
            record = replace(record, stamp=record.stamp + boat_clock)
            graph.publish("/usv/odom", drivers.odometry_of(record, make), SENSOR)


def test_a_live_fault_is_named_and_corrected(graph, tmp_path):
    passage, out = Passage(origin=time.time()), tmp_path / "out"
    options = "--duration", 10, "--set", "topics.radar=/points", "--out", out
    process = graph.run(*SEAAIR, "check", *options)
    graph.until(lambda: process.poll() is not None, lambda: publish(graph, passage, 18.0))
    assert process.returncode == 3, graph.log
    summary = summary_of(out)
    assert ("clock", "/usv/odom") in {(each["id"], each["topic"]) for each in summary["findings"]}
    assert [each["role"] for each in summary["inputs"]] == ["radar", "uav", "boat"]
    assert 3 < summary["inputs"][0]["rate"] < 12
    clock = read_parameters(out / "params.yaml")["correct.boat.clock"]
    assert clock == pytest.approx(-18, abs=0.3)
    assert "/lidar" not in {name for name, _ in Bag(out).counts}


def test_silence_exits_2_and_names_the_domain(graph, tmp_path):
    process = graph.run(*SEAAIR, "check", "--duration", 0.3, "--out", tmp_path / "out")
    assert process.wait(60) == 2
    assert "ROS_DOMAIN_ID" in graph.log
    assert "The network is closed, which may be why" in graph.log
    assert not any((tmp_path / "out").iterdir())


@pytest.mark.slow
def test_an_interrupt_is_quiet_and_leaves_a_whole_bag(graph, tmp_path):
    passage, out = Passage(origin=time.time()), tmp_path / "out"
    process = graph.run(*SEAAIR, "check", "--duration", 100, "--out", out)
    graph.until((out / "bag").exists, lambda: publish(graph, passage))
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 128 + signal.SIGINT
    assert "Traceback" not in graph.log
    bag = Bag(out)
    assert bag.counts.total()
    assert not bag.notices
