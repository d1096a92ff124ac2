"""The controller on a real UAV, with each driver that `params_file` gives an address."""

from launch import LaunchDescription

from seaair_tracker.nodes.startup import graph
from seaair_tracker.nodes.startup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe(
        graph.hardware, ("detector", "mavlink_gimbal", "mavlink_poses", "array", "adar1000")
    )
