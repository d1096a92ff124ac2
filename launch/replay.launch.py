"""The live controller on `ros2 bag play --clock`."""

import re
from pathlib import Path, PurePosixPath

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction

from seaair_tracker import topics
from seaair_tracker.nodes.startup import graph
from seaair_tracker.nodes.startup.launching import OVERRIDES, describe, is_on, namespace_of, switch

# A recorded run holds the old controller's answers too, which must not mix with the new one's.
OUTPUTS = (
    *(topics.BEAM, topics.BEAM_INDEX, topics.BEAM_SLOT, topics.GIMBAL_COMMAND, topics.LINK),
    *(topics.TRACK, topics.ESTIMATE, topics.TRAFFIC, topics.MARKERS),
    *(topics.CALIBRATION, topics.RADIO, topics.FINDING),
)


def recorded(bag: Path, name: str) -> list[str]:
    """The bag's topics that end in this name."""
    metadata = (bag if bag.is_dir() else bag.parent) / "metadata.yaml"
    text = metadata.read_text("utf-8", "replace") if metadata.is_file() else ""
    return re.findall(rf"name: ([\w/]*{name})$", text, re.MULTILINE)


def play(context: LaunchContext) -> list[ExecuteProcess]:
    bag = Path(context.launch_configurations["bag"])
    command = ["ros2", "bag", "play", str(bag), "--delay", "3"]
    command += ["--loop"] * is_on(context, "loop")
    if not recorded(bag, "/clock"):  # a recorded clock is the one that its stamps are on
        command += "--clock", "100"
    roots = PurePosixPath("/"), PurePosixPath("/", namespace_of(context))
    usual = {str(root / topic) for root in roots for topic in OUTPUTS}
    names = sorted(usual.union(*(recorded(bag, f"/{topic}") for topic in OUTPUTS)))  # each boat's
    if recorded(bag, topics.MARKERS):
        # Then /tf holds the old estimates. The controller reads the rest of it under the new name.
        names.append("/tf")
        context.extend_locals({OVERRIDES: {"topics.tf": "/recorded/tf"}})
    command += ["--remap", *(f"{name}:=/recorded{name}" for name in names)]
    return [ExecuteProcess(cmd=command, output="screen")]


def generate_launch_description() -> LaunchDescription:
    return describe(
        graph.replay,
        (),
        DeclareLaunchArgument("bag", description="The bag to play"),
        switch("loop", False, "Start again at the end"),
        OpaqueFunction(function=play),
        use_sim_time=True,
    )
