"""Confinement, on real processes."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from graphs import SEAAIR, TESTS, with_path

pytestmark = pytest.mark.ros
needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="`ros2 launch` is not installed")
LAUNCH = TESTS.parent / "launch"


def shell(**variables):
    """The environment of a user who has done nothing to confine DDS's sockets."""
    ours = "FASTDDS", "FASTRTPS", "SEAAIR_CONFINED", "GZ_IP", "ROS_AUTOMATIC", "ROS_LOCALHOST"
    return {k: v for k, v in os.environ.items() if not k.startswith(ours)} | variables


def local_shell():
    """With it a node that is not confined listens on every interface, but sends on loopback."""
    return shell(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_LOCALHOST_ONLY="1")


def addresses(process):
    return {each.laddr.ip for each in process.net_connections("inet")}


def test_up_has_sockets_on_loopback_only_and_says_why_an_input_may_be_missing(graph, tmp_path):
    without = [part for name in ("sea", "usv", "echo", "link") for part in ("--without", name)]
    run = graph.run(
        *SEAAIR, "up", *without, "--no-report", "--out", tmp_path / "run", env=local_shell()
    )
    graph.until(lambda: "network" in graph.health.get("controller", {}))
    supervisor = psutil.Process(run.pid)
    assert [addresses(each) for each in (supervisor, *supervisor.children())] == [{"127.0.0.1"}] * 3
    hint = graph.health["controller"]["network"]
    assert hint.startswith("Nobody publishes /usv/odom, /radar/echo. The network is closed")
    assert "allow_network:=true" in hint
    assert graph.log.count(hint) == 1


def test_a_node_with_the_default_settings_of_ros_talks_to_a_confined_one(tmp_path):
    """In a network of its own, whose loopback device also has an address such as a LAN gives."""
    network = "ip link set lo up multicast on && ip address add 198.51.100.1/24 dev lo"
    private = "unshare", "--map-root-user", "--net", "sh", "-c", f'{network} && exec "$@"', "sh"
    if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode:
        pytest.skip("`unshare` and `ip` cannot make a private network here")
    command = *private, sys.executable, "-m", "stand_ins.users_node", tmp_path
    done = subprocess.run(
        command, env=shell(PYTHONPATH=with_path(TESTS)), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@needs_launch
@pytest.mark.parametrize(
    ("arguments", "is_confined"),
    [
        ("sim.launch.py sea:=false usv:=false uav:=false echo:=false link:=false", True),
        ("replay.launch.py bag:=absent", True),
        ("gazebo.launch.py bridge:=false spawn:=false echo:=false link:=false", True),
        ("hardware.launch.py", True),
        ("hardware.launch.py allow_network:=true", False),
    ],
)
def test_each_launch_file_confines_its_nodes_unless_told_not_to(graph, arguments, is_confined):
    name, *options = arguments.split()
    launch = graph.run("ros2", "launch", LAUNCH / name, *options, "view:=false", env=local_shell())
    graph.until(lambda: "controller" in graph.health)
    nodes = psutil.Process(launch.pid).children()
    assert (set().union(*map(addresses, nodes)) == {"127.0.0.1"}) == is_confined
    assert all((node.environ().get("GZ_IP") == "127.0.0.1") == is_confined for node in nodes)
    launch.send_signal(signal.SIGINT)
    launch.wait(30)


FOLLOWED = """
from launch import LaunchDescription, actions


def generate_launch_description():
    after = actions.ExecuteProcess(cmd=["sleep", "600"])
    return LaunchDescription([actions.IncludeLaunchDescription({path!r}), after])
"""


@needs_launch
def test_confinement_does_not_reach_what_is_launched_after_ours(graph, tmp_path):
    both, given = tmp_path / "both.launch.py", local_shell() | {"ROS_STATIC_PEERS": "127.0.0.1"}
    both.write_text(FOLLOWED.format(path=str(LAUNCH / "hardware.launch.py")))
    launch = graph.run("ros2", "launch", both, "view:=false", env=given)
    graph.until(lambda: "controller" in graph.health)
    started = {each.name(): each for each in psutil.Process(launch.pid).children()}
    assert started["sleep"].environ() == given
    assert addresses(started["controller"]) == {"127.0.0.1"}
    launch.send_signal(signal.SIGINT)
    launch.wait(30)
