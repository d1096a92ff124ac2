"""The tracker beside a running VRX: it adds a UAV to the world, and bridges its topics."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from seaair_tracker.nodes import graph
from seaair_tracker.nodes.launching import PACKAGE, describe, switch

# 50 m from where VRX puts the WAM-V in its world sydney_regatta.
PLACE = {"x": "-502", "y": "202", "z": "40"}


def shipped(name: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(PACKAGE), "gazebo", name])


def generate_launch_description() -> LaunchDescription:
    place = [part for axis in PLACE for part in (f"-{axis}", LaunchConfiguration(f"uav_{axis}"))]
    return describe(
        graph.gazebo,
        ("echo", "detector", "controller", "link"),
        switch("bridge", True, "Start ros_gz_bridge"),
        switch("spawn", True, "Add the UAV to the running world"),
        *(
            DeclareLaunchArgument(f"uav_{axis}", default_value=value, description="Where it hovers")
            for axis, value in PLACE.items()
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=LaunchConfiguration("namespace"),
            parameters=[{"config_file": shipped("bridge.yaml")}],
            condition=IfCondition(LaunchConfiguration("bridge")),
        ),
        Node(
            package="ros_gz_sim",
            executable="create",
            arguments=["-file", shipped("uav.sdf"), "-name", "seaair_uav", *place],
            condition=IfCondition(LaunchConfiguration("spawn")),
        ),
        scenario="vrx",
        use_sim_time=True,
    )
