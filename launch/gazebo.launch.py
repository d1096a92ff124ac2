"""The tracker in Gazebo: in our own world with `start_gazebo:=true`, else beside a running VRX."""

import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from seaair_tracker.errors import RunError
from seaair_tracker.nodes.startup import graph
from seaair_tracker.nodes.startup.launching import PACKAGE, describe, is_on, namespace_of, switch
from seaair_tracker.sim.gazebo import prepared_world

# 50 m from where VRX puts the WAM-V in its world sydney_regatta.
PLACE = {"uav_x": "-502", "uav_y": "202", "uav_z": "40"}
OPEN_WATER_DEFAULTS = {"scenario": "open_water", "uav_x": "0", "uav_y": "-50", "uav_z": "40"}
NO_GAZEBO = "there is no `gz` command: install Gazebo Harmonic (ros-jazzy-ros-gz), and source ROS"


def shipped(name: str) -> Path:
    return get_package_share_path(PACKAGE) / "gazebo" / name


def choose_defaults(context: LaunchContext) -> None:
    if is_on(context, "start_gazebo"):
        for name, value in OPEN_WATER_DEFAULTS.items():
            context.launch_configurations.setdefault(name, value)


def start_world(context: LaunchContext, place: list[str]) -> list[Action]:
    if not shutil.which("gz"):
        raise RunError(NO_GAZEBO)
    speed = context.launch_configurations["real_time_factor"]
    text = prepared_world(
        shipped("open_water.sdf"), place if is_on(context, "spawn") else None, speed
    )
    folder = tempfile.TemporaryDirectory(prefix="seaair-")
    world = Path(folder.name, "open_water.sdf")
    world.write_text(text, encoding="utf-8")
    command = ["gz", "sim", "-r", *["-s"] * (not is_on(context, "gazebo_gui")), str(world)]
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown(reason="Gazebo has ended")),
    ]


def gazebo_side(context: LaunchContext) -> list[Action]:
    given, actions = context.launch_configurations, []
    x, y, z = place = [given[name] for name in PLACE]
    bridges = {"ros_gz_bridge": "bridge.yaml"}
    if is_on(context, "start_gazebo"):
        actions += start_world(context, place)
        bridges["open_water_bridge"] = "open_water_bridge.yaml"
    elif is_on(context, "spawn"):
        model = ["-file", str(shipped("uav.sdf")), "-name", "seaair_uav", "-x", x, "-y", y, "-z", z]
        actions.append(Node(package="ros_gz_sim", executable="create", arguments=model))
    if is_on(context, "bridge"):
        actions += (
            Node(
                package="ros_gz_bridge",
                executable="parameter_bridge",
                name=name,
                namespace=namespace_of(context),
                parameters=[{"config_file": str(shipped(file))}],
            )
            for name, file in bridges.items()
        )
    return actions


def generate_launch_description() -> LaunchDescription:
    # Not `world` and `headless`: those are VRX's, and a launch file that includes both shares them.
    first = (
        switch("start_gazebo", False, "Start Gazebo on our world, with the scenario open_water"),
        switch("gazebo_gui", True, "Open its window"),
        DeclareLaunchArgument(
            "real_time_factor", default_value="1", description="Its speed: less on a slow machine"
        ),
        OpaqueFunction(function=choose_defaults),
    )
    return describe(
        graph.gazebo,
        ("echo", "detector", "controller", "link"),
        switch("bridge", True, "Start ros_gz_bridge"),
        switch("spawn", True, "Add the UAV to the world"),
        *(
            DeclareLaunchArgument(name, default_value=value, description="Where it hovers")
            for name, value in PLACE.items()
        ),
        OpaqueFunction(function=gazebo_side),
        scenario="vrx",
        use_sim_time=True,
        first=first,
    )
