"""An array that a user's own class drives: in one process, and as the real node."""

import socket
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from seaair_tracker import Beam, BeamCommand, InputError, topics
from seaair_tracker.formats.codebook import read_codebook
from seaair_tracker.hardware.array import ArrayDriver
from seaair_tracker.models.array import weights

from support import scenario

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
GRID = read_codebook(scenario("codebook").array)
calls = []


class Selects:
    def __init__(self, settings):
        calls[:] = [settings.array.address]

    def select(self, index):
        calls.append(index)

    def off(self):
        calls.append("off")


class Loads(Selects):
    select = None

    def load(self, beam_weights):
        calls.append(beam_weights.shape)


class Mistaken(Selects):
    def select(self, index):
        raise KeyError(index)


class NeverStops(Selects):
    off = None


def started(name, base="codebook"):
    on_a_bench = {"array__start_armed": True, "topics__uav": "", "array__address": "port 3"}
    settings = scenario(base, array__driver=f"{__name__}:{name}", **on_a_bench)
    return ArrayDriver(settings, read_codebook(settings.array))


def command(beam, start):
    return BeamCommand(start - 0.01, 0, "narrow", start, start + 0.1, 0.1, beam, weights(beam))


def run(driver, now, until):
    while now <= until:
        list(driver.advance(now))
        now = max(driver.due, now + 1e-4)


@pytest.mark.parametrize(("name", "said"), [("Selects", 7), ("Loads", (32, 32))])
def test_the_newest_beam_acts_at_its_start_and_silence_stops_the_array(name, said):
    driver = started(name)
    for row, start in ((5, 10.04), (7, 10.05)):
        driver.receive(topics.BEAM, command(GRID.beam(row), start))
    run(driver, 10.0, 10.03)
    assert calls == ["port 3"]
    run(driver, 10.06, 10.6)
    assert calls == ["port 3", said]
    run(driver, 10.6, 11.0)
    assert calls == ["port 3", said, "off"]


def test_a_beam_that_is_not_stored_is_never_selected():
    driver = started("Selects")
    driver.receive(topics.BEAM, command(Beam(32, 32, np.array([0.02, 0, -0.9998])), 10.0))
    run(driver, 10.0, 10.1)
    assert (calls, driver.counts["bad_commands"]) == (["port 3"], 1)


def test_a_mistake_in_the_class_is_named_and_the_array_is_stopped():
    driver = started("Mistaken")
    driver.receive(topics.BEAM, command(GRID.beam(5), 10.0))
    with pytest.raises(InputError, match=r"Mistaken failed in select\(\): KeyError: 5 .*line"):
        run(driver, 10.0, 10.1)
    driver.close()
    assert calls[-1] == "off"


@pytest.mark.parametrize(
    ("name", "base", "cause"),
    [
        ("NeverStops", "codebook", "needs the method off"),
        ("Selects", "field", "set array.codebook"),
        ("Select", "codebook", "has no Select; it has Selects"),
        ("a b", "codebook", "must be module:Class"),
    ],
)
def test_a_class_that_cannot_serve_is_refused(name, base, cause):
    with pytest.raises(InputError, match=cause):
        started(name, base)


@pytest.mark.ros
def test_the_node_runs_the_example_on_the_controllers_beams(graph, monkeypatch, tmp_path):
    from graphs import with_path
    from stand_ins.radar import Passage

    monkeypatch.setenv("PYTHONPATH", with_path(EXAMPLES))
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    selected, passage, heard = graph.listen(topics.BEAM_INDEX), Passage(origin=time.time()), []
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        settings = scenario("codebook", array__driver="own_array:TextArray", array__address=address)
        settings = settings.updated({"array.start_armed": True})
        node = graph.start(settings, "array", "controller")["array"]
        server.settimeout(30)
        with server.accept()[0] as array:
            array.setblocking(False)

            def feed():
                for record in passage.records(time.time()):
                    graph.send(*record)
                with suppress(BlockingIOError):
                    heard.extend(array.recv(1 << 16).decode().splitlines())

            def indices():
                return {int(line[5:]) for line in heard if line.startswith("BEAM")}

            graph.until(lambda: len(indices() & {each.index for each in selected}) > 1, feed)
            node.terminate()
            assert node.wait(10) == 0
            feed()
    assert heard[0] == heard[-1] == "OFF"
