"""A user's node with ROS's default settings, beside a confined controller. Exits 0 if they talk.

It sends multicast, so run it only in a private network namespace. Its argument is a folder.
"""

import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
from std_srvs.srv import Trigger

from seaair_tracker import topics
from seaair_tracker.nodes.startup.confinement import discovery
from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings

from graphs import Graph


def main(folder):
    with ExitStack() as stack:
        graph = Graph(stack, folder)
        addresses = {each.laddr.ip for each in psutil.Process().net_connections()}
        assert "0.0.0.0" in addresses, "this node must not be confined"
        with discovery():
            graph.start(Settings(), "controller")
        beams, place = graph.listen(topics.BEAM), np.array([0.0, 0.0, 40.0])
        graph.until(
            lambda: beams, lambda: graph.send(topics.UAV, Pose(time.time(), place, np.eye(3)))
        )
        assert graph.call(Trigger, "controller/reset").success


if __name__ == "__main__":
    main(Path(sys.argv[1]))
