"""Fly the real nodes in our world, in headless Gazebo. From test/: python -m gazebo.flight

Gazebo is the one in the conda environment that SEAAIR_GAZEBO names, or else the `gz` on PATH.
"""

import argparse
import json
import os
import shutil
import signal
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import psutil
import yaml

from seaair_tracker import topics
from seaair_tracker.errors import InputError, RunError
from seaair_tracker.formats.scenarios import config_folder
from seaair_tracker.nodes.startup import graph as description
from seaair_tracker.sim.gazebo import prepared_world

from graphs import TESTS, new_graph
from support import scenario

FILES = config_folder().parent / "gazebo"
PYTHON = "{}.{}".format(*sys.version_info)
INSTALL = f"""Install Gazebo from conda-forge (about 820 MB), and say where it is:
  micromamba create -y -p ~/gz -c conda-forge gz-sim=10.1 gz-transport-python gz-msgs-python \
python={PYTHON}
  export SEAAIR_GAZEBO=~/gz"""


def find_gazebo():
    """The folder that holds bin/gz."""
    named = os.environ.get("SEAAIR_GAZEBO")
    if not (command := shutil.which(Path(named, "bin/gz") if named else "gz")):
        raise RunError(f"There is no `gz` in {named or 'PATH'}. {INSTALL}")
    return Path(command).absolute().parents[1]


def bridges(prefix):
    """The commands of ros_gz_bridge if it is installed, or else of its stand-in."""
    files = sorted(FILES.glob("*bridge.yaml"))
    for folder in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep):
        if real := shutil.which(Path(folder, "lib/ros_gz_bridge/parameter_bridge")):
            return [
                [real, "--ros-args", "-r", f"__node:={file.stem}", "-p", f"config_file:={file}"]
                for file in files
            ]
    bindings = prefix / f"lib/python{PYTHON}/site-packages"
    if not (bindings / "gz/transport").is_dir():
        raise RunError(f"There is no ros_gz_bridge, and no gz.transport in {bindings}. {INSTALL}")
    return [[sys.executable, TESTS / "stand_ins/gz_bridge.py", bindings, *files]]


@contextmanager
def running_gazebo(graph, prefix, world):
    # Gazebo embeds the first Python on PATH, which must be its own.
    own = os.environ | {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    if (prefix / "conda-meta").is_dir():  # ROS's libraries would hide conda's
        own = {k: v for k, v in own.items() if k not in ("LD_LIBRARY_PATH", "PYTHONPATH")}
    process = graph.run("gz", "sim", "-r", "-s", world, env=own, start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):  # `gz` may be a script whose child is the server
            os.killpg(process.pid, signal.SIGKILL)


def fly(seconds=80.0, real_time_factor=1.0, **changes):
    """The figures of the first `seconds` of simulated time. `changes` are to the scenario."""
    prefix, settings = find_gazebo(), scenario("open_water", **changes)
    commands = bridges(prefix)
    text = prepared_world(FILES / "open_water.sdf", ["0", "-50", "40"], str(real_time_factor))
    with ExitStack() as stack:
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # or Gazebo outlives us
        stack.callback(signal.signal, signal.SIGTERM, before)
        stack.enter_context(patch.dict(os.environ, GZ_PARTITION=uuid.uuid4().hex))
        os.environ.pop("ROS_DOMAIN_ID", None)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="seaair-")))
        (folder / "world.sdf").write_text(text, encoding="utf-8")
        graph = stack.enter_context(new_graph(folder))
        links = graph.listen(topics.LINK)
        processes = [graph.run(*command) for command in commands]
        processes += graph.start(
            settings, *description.gazebo(settings), use_sim_time=True
        ).values()
        processes.append(stack.enter_context(running_gazebo(graph, prefix, folder / "world.sdf")))

        def reaches(stamp):
            ended = [process.args for process in processes if process.poll() is not None]
            assert not ended, f"{ended} ended\n{graph.log}"
            return links and links[-1].stamp >= stamp

        graph.until(lambda: reaches(0))
        first, began = links[-1].stamp, time.monotonic()
        last = max(seconds, first + 1)  # swamped nodes may score nothing until the time is up
        graph.until(lambda: reaches(last), seconds=60 + 5 * seconds / min(real_time_factor, 1))
        gazebo = psutil.Process(processes[-1].pid)
        sockets = [s for each in (gazebo, *gazebo.children(True)) for s in each.net_connections()]
        speed = (links[-1].stamp - first) / (time.monotonic() - began)
    scored = [link for link in links if link.stamp <= seconds + 1e-6]
    perfect = sum(link.perfect_rate for link in scored)
    return {
        "link_efficiency": sum(link.rate for link in scored) / perfect if scored else 0.0,
        "real_time_factor": speed,
        "share_scored": len(scored) * settings.epoch_duration / seconds,
        "gazebo_sockets": sorted({(s.type.name, s.laddr.ip) for s in sockets}),
        "controller": {k: v for k, v in graph.health["controller"].items() if k != "level"},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=80.0, help="of simulated time")
    parser.add_argument("--real-time-factor", type=float, default=1.0, help="1000 is unthrottled")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    given = parser.parse_args()
    changes = {k: yaml.safe_load(v) for k, _, v in (each.partition("=") for each in given.set)}
    try:
        print(json.dumps(fly(given.seconds, given.real_time_factor, **changes), indent=2))
    except (InputError, RunError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
