"""What the launch files share: their arguments, and a `launch_ros` action for each node."""

import time
from collections.abc import Callable, Collection, Iterable
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.formats.rviz import layout_for
from seaair_tracker.formats.scenarios import parameter_paths, scenario_path
from seaair_tracker.nodes.startup.confinement import confine
from seaair_tracker.settings import Settings, layered
from seaair_tracker.sim.any_rig import drawn_rig

PACKAGE = "seaair_tracker"
OVERRIDES = "seaair_overrides"  # a local of the context: settings that a launch file imposes
_TRUE_OR_FALSE = ["true", "false", "True", "False"]


def switch(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), choices=_TRUE_OR_FALSE, description=description
    )


def is_on(context: LaunchContext, name: str) -> bool:
    return context.launch_configurations[name].lower() == "true"


def namespace_of(context: LaunchContext) -> str:
    """MAVROS's launch files leave their own `namespace` set. The presets expect its parent."""
    namespace: str = context.launch_configurations["namespace"]
    parent, _, last = namespace.rstrip("/").rpartition("/")
    return parent if last == "mavros" else namespace


def describe(
    graph: Callable[[Settings], list[str]],
    switchable: Collection[str],
    *others: Any,
    scenario: str = "coastal",
    use_sim_time: bool = False,
    first: Iterable[Any] = (),
) -> LaunchDescription:
    """The nodes of `graph`, each of the `switchable` ones with an argument that leaves it out.

    The group scopes the arguments and the environment, so that neither their defaults nor the
    confinement reach a launch file that is included later.
    """
    texts = {
        "scenario": (scenario, "A scenario's name, or a parameter file"),
        "params_file": ("", "Parameter files or presets' names, with commas between"),
        "namespace": ("", "A namespace for every node and topic"),
        "web_port": ("", "The live view's port, if not that of web.port"),
        "log_level": ("info", "debug, info, warn or error"),
    }
    group = GroupAction(
        [
            switch("allow_network", False, "Let DDS and Gazebo reach other computers"),
            OpaqueFunction(function=_confine),
            *first,
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in texts.items()
            ),
            switch("use_sim_time", use_sim_time, "Take the time from /clock"),
            switch("view", True, "Publish markers and /tf"),
            switch("web", False, "Serve the live view for a browser"),
            switch("rviz", False, "Start RViz"),
            switch("respawn", False, "Start a node again if it dies"),
            *(switch(name, True, f"Start the {name} node") for name in switchable),
            *others,
            OpaqueFunction(function=_nodes, args=[graph, {*switchable, "view", "web"}]),
        ]
    )
    return LaunchDescription([group])


def _confine(context: LaunchContext) -> list[LogInfo]:
    return [LogInfo(msg=confine(is_on(context, "allow_network")))]


def _nodes(
    context: LaunchContext, graph: Callable[[Settings], list[str]], switchable: set[str]
) -> list[Node]:
    given, use_sim_time = context.launch_configurations, is_on(context, "use_sim_time")
    # Every node gets one start time, so that one which restarts can catch up with the rest.
    values: dict[str, Any] = {} if use_sim_time else {"start_time": float(round(time.time()))}
    files = parameter_paths(given["params_file"]) if given["params_file"] else []
    values |= layered(map(read_parameters, [scenario_path(given["scenario"]), *files]))
    values |= context.get_locals_as_dict().get(OVERRIDES, {})
    values |= drawn_rig(values)
    settings = Settings().updated(values)
    if given["web_port"]:
        values["web.port"] = settings.updated({"web.port": given["web_port"]}).web.port
    parameters = {key: list(v) if isinstance(v, tuple) else v for key, v in values.items()}
    common: dict[str, Any] = {"namespace": namespace_of(context), "output": "screen"}
    actions = [
        Node(
            package=PACKAGE,
            executable=name,
            parameters=[parameters | {"use_sim_time": use_sim_time}],
            ros_arguments=["--log-level", given["log_level"]],
            respawn=is_on(context, "respawn"),
            **common,
        )
        for name in (*graph(settings), "view", "web")
        if name not in switchable or is_on(context, name)
    ]
    if is_on(context, "rviz"):
        layout = ["-d", str(layout_for(namespace_of(context), *settings.fleet.names[:1]))]
        clock = [{"use_sim_time": use_sim_time}]
        actions.append(
            Node(package="rviz2", executable="rviz2", arguments=layout, parameters=clock, **common)
        )
    return actions
