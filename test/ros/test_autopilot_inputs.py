"""The controller node on two autopilots, each with its own origin, by the presets."""

import signal
import time
from dataclasses import replace

import numpy as np
import pytest

import graphs  # noqa: F401 (it skips this file where there is no ROS)

# isort: split
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from seaair_tracker import topics
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.formats.scenarios import parameter_paths
from seaair_tracker.messages import px4
from seaair_tracker.nodes.runtime.ros import SENSOR, make, message_class

from stand_ins import drivers
from stand_ins.radar import Passage
from support import scenario

pytestmark = pytest.mark.ros
ORIGINS = np.array([[-15.0, 10, 3], [9, -8, 0]])
# As PX4's uxrce_dds_client/utilities.hpp makes its writers.
OF_PX4 = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
AUTOPILOTS = {
    "mavros": (drivers.mavros_odometry, drivers.fix_of, SENSOR),
    "px4": (drivers.px4_odometry, drivers.px4_fix, OF_PX4),
}


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_two_autopilots_and_a_radar_with_its_own_clock_are_tracked(graph, autopilot):
    if autopilot == "px4" and not message_class(px4.ODOMETRY):
        pytest.skip("px4_msgs is not installed")
    settings = scenario(cloud__mount_attitude_deg=(0, 90, 0))
    for path in parameter_paths(f"smartmicro,{autopilot},{autopilot}_boat"):
        settings = settings.updated(read_parameters(path))
    passage, tracks = Passage(origin=time.time()), graph.listen(topics.TRACK)
    (odometry_of, fix_of, qos), names = AUTOPILOTS[autopilot], vars(settings.topics)

    def drive():
        now = time.time()
        poses = passage.uav(now), replace(passage.boat(now), position=passage.hull(now))
        for role, pose, origin in zip(("uav", "boat"), poses, ORIGINS, strict=True):
            graph.publish(names[role], odometry_of(pose, origin, make), qos)
            graph.publish(names[f"{role}_fix"], fix_of(pose, make=make), qos)
        graph.publish(names["radar"], drivers.smartmicro_cloud(passage.echo(now), make))

    def errors(status):
        return [
            np.linalg.norm(track.position + ORIGINS[0] - passage.receiver(track.stamp))
            for track in tracks
            if status in ("any", track.status)
        ]

    controller = graph.start(settings, "controller")["controller"]
    graph.until(lambda: min(errors("tracking"), default=9) < 0.5, drive)
    assert np.nanmax(errors("any")) < 10  # the origins are 30 m apart

    def stall():
        controller.send_signal(signal.SIGSTOP)
        for _ in range(10):
            drive()
        controller.send_signal(signal.SIGCONT)

    # Frames that overflow the queue meanwhile are counted.
    graph.until(lambda: any("queue" in key for key in graph.health["controller"]), stall)
