"""`seaair up`, as a user runs it."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

from seaair_tracker import topics
from seaair_tracker.errors import RunError
from seaair_tracker.formats.bags.reader import Bag, message_of
from seaair_tracker.messages.codecs import decode

from graphs import SEAAIR
from stand_ins import drivers
from support import column, scenario, seaair, summary_of

pytestmark = pytest.mark.ros


def up(*arguments):
    done = subprocess.run(
        [*SEAAIR, "up", *map(str, arguments)], capture_output=True, text=True, timeout=240
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize(
    "arguments",
    [
        pytest.param("paper --set duration=3", marks=pytest.mark.slow),
        "field --set duration=4",
        pytest.param("mmwave --set duration=3", marks=pytest.mark.slow),
        pytest.param("pier --set duration=3", marks=pytest.mark.slow),
        "blackout --set duration=8 --set radar.blackout_start=2 --set gimbal.enabled=true",
        pytest.param(
            "coastal --set duration=1.5 --set radar.model=waveform "
            "--set array.nx=18 --set array.ny=18",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_graph_in_lockstep_agrees_with_one_process_and_its_bag_replays(tmp_path, arguments):
    options = *arguments.split(), "--no-report"
    assert seaair("simulate", *options, "--out", tmp_path / "one") == 0
    up(*options, "--lockstep", "--record", "--out", tmp_path / "graph")
    one, graph = summary_of(tmp_path / "one"), summary_of(tmp_path / "graph")
    assert graph["epochs"] == one["epochs"]
    assert graph["link_efficiency"] == pytest.approx(one["link_efficiency"], abs=1e-6)
    assert graph.get("throughput_mbps", 0) == pytest.approx(one.get("throughput_mbps", 0))
    fixed = ["--set", "topics.uav=''"] if "pier" in options else []  # a bag gives no topics
    again = "--no-report", "--out", tmp_path / "again"
    assert seaair("replay", tmp_path / "graph/bag", *fixed, *again) == 0
    estimates = (column(tmp_path / each, "cr_x") for each in ("graph", "again"))
    assert np.allclose(*estimates, rtol=0, atol=1e-6, equal_nan=True)


# What ros_environment's hooks export, and ways out that a user's shell may add.
HUMBLE = {"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "0"}
JAZZY = {"ROS_DISTRO": "jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
PEERS = {"ROS_STATIC_PEERS": "127.0.0.1", "ROS_DISCOVERY_SERVER": "127.0.0.1:11811"}


@pytest.fixture
def started(monkeypatch, tmp_path):
    """Runs `seaair up` in a shell's variables. No node starts, so nothing is sent."""
    environments = []

    def refuse_to_join(*_):
        raise RunError("stopped before DDS")

    class Recorded(subprocess.Popen):
        def __init__(self, _, env, **options):
            name = "FASTRTPS" if "ROS_DISTRO" in env else "FASTDDS"
            profile = env.get(f"{name}_DEFAULT_PROFILES_FILE")
            environments.append(env | {"profile": profile and Path(profile).read_text()})
            super().__init__(["true"])

    def run(shell, *options):
        monkeypatch.setattr(
            "seaair_tracker.nodes.startup.supervisor.Supervisor._join", refuse_to_join
        )
        monkeypatch.setattr("seaair_tracker.nodes.startup.processes.subprocess.Popen", Recorded)
        for name in HUMBLE | JAZZY:
            monkeypatch.delenv(name, raising=False)
        for name, value in shell.items():
            monkeypatch.setenv(name, value)
        return seaair("up", "--no-report", "--out", tmp_path, *options), environments

    return run


@pytest.mark.parametrize("shell", [HUMBLE, JAZZY | PEERS, {}])
def test_a_sourced_ros_does_not_open_the_graph_to_the_network(started, capsys, tmp_path, shell):
    _, environments = started(shell)
    assert len(environments) == 6
    for each in environments:
        assert each["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "SYSTEM_DEFAULT"
        assert not {*PEERS, "ROS_LOCALHOST_ONLY"} & each.keys()
        assert "<interfaceWhiteList><address>127.0.0.1<" in each["profile"]
    assert shell.items() <= os.environ.items()
    printed = capsys.readouterr()
    assert "Confined to this computer" in printed.out
    assert "ROS_DOMAIN_ID" in printed.out
    assert "ROS_DOMAIN_ID" not in printed.err + str(summary_of(tmp_path))  # it is no warning


@pytest.mark.parametrize("shell", [HUMBLE, JAZZY | PEERS])
def test_the_network_is_opened_only_by_its_option(started, capsys, shell):
    _, environments = started(shell, "--allow-network")
    assert shell.items() <= environments[0].items()
    assert "Open to the network" in capsys.readouterr().out


@pytest.mark.parametrize("middleware", ["rmw_zenoh_cpp", "rmw_cyclonedds_cpp"])
def test_a_middleware_that_cannot_be_confined_is_refused(started, capsys, middleware):
    assert started({"RMW_IMPLEMENTATION": middleware}) == (2, [])
    assert "--allow-network" in capsys.readouterr().err


def test_measured_files_run_through_the_graph(measured_data, tmp_path):
    log, sea = (
        measured_data / "boat_logs/motorboat_figure8.csv",
        measured_data / "sea_spectra/ndbc_swden_2018.txt",
    )
    options = "--boat-log", log, "--sea-spectrum", sea, "--set", "duration=5"
    assert "'yaw_deg'" in up("--lockstep", *options, "--out", tmp_path).stdout
    assert summary_of(tmp_path)["link_efficiency"] > 0.9
    assert "Hs 0.95 m" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("ending", ["a node dies", "SIGINT twice", "SIGTERM", "SIGKILL"])
@pytest.mark.slow
def test_a_real_time_graph_ends_cleanly_and_leaves_no_orphan(graph, tmp_path, ending):
    links, out = graph.listen(topics.LINK, namespace="uav1"), tmp_path / "run"
    run = graph.run(*SEAAIR, "up", "--namespace", "uav1", "--record", "--no-report", "--out", out)
    graph.until(lambda: len(links) > 15)
    nodes = psutil.Process(run.pid).children()
    assert len(nodes) == 6
    assert len({link.command_delay for link in links if link.command_delay > 0}) > 5  # measured
    if ending == "a node dies":
        next(node for node in nodes if "usv" in node.cmdline()).kill()
    for name in {"SIGINT twice": ["SIGINT"] * 2, "a node dies": []}.get(ending, [ending]):
        run.send_signal(getattr(signal, name))
    assert (
        run.wait(30)
        == {"a node dies": 1, "SIGINT twice": 130, "SIGTERM": 143, "SIGKILL": -9}[ending]
    )
    graph.until(lambda: not any(map(is_alive, nodes)), seconds=10)
    assert "Traceback" not in graph.log
    assert ("the usv node was ended by signal 9" in graph.log) == (ending == "a node dies")
    assert ending == "SIGKILL" or summary_of(out)["interrupted"]
    assert seaair("replay", out / "bag", "--no-report", "--out", tmp_path / "again") == 0


def test_a_starved_recorder_still_writes_what_the_controller_met(graph, tmp_path):
    links, timings, out = (
        graph.listen(topics.LINK),
        graph.listen(topics.ARRAY_TIMING),
        tmp_path / "a",
    )
    options = "faceted", "--set", "duration=6", "--record", "--no-report", "--out", out
    run = graph.run(*SEAAIR, "up", *options)
    graph.until(lambda: links)
    while run.poll() is None and len(links) < 50:
        for number, seconds in ((signal.SIGSTOP, 0.4), (signal.SIGCONT, 0.2)):
            run.send_signal(number)
            graph.wait(seconds)
    assert run.wait(60) == 0, graph.log
    assert timings and all(each.command_delay > 0 for each in timings)
    echoes = [e for e in Bag(out).entries(Bag(out).counts) if e.topic == f"/{topics.ECHO}"]
    ages = [e.time / 1e9 - decode(topics.ECHO, message_of(e)).stamp for e in echoes]
    assert len(echoes) > 30
    assert np.percentile(ages, 75) < 0.1  # by the recorder's own clock it would be 0.25 s


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_a_looping_bag_is_tracked_on_each_pass(tmp_path):
    bag = drivers.field_recording(scenario(duration=4), tmp_path)
    up(
        "--bag",
        bag,
        "--loop",
        "--rate",
        2,
        "--set",
        "duration=14",
        "--no-report",
        "--out",
        tmp_path / "out",
    )
    stamps, used = (column(tmp_path / "out", name) for name in ("t", "detections_used"))
    passes = np.split(used, np.flatnonzero(np.diff(stamps) < 0) + 1)
    assert len(passes) >= 3
    assert all((each > 0).sum() > 20 for each in passes[:3])
