"""Keep DDS and Gazebo on this computer, whatever the shell has exported.

A packaged ROS exports ROS_LOCALHOST_ONLY=0 or ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET from its setup
script, so no variable can be taken for the user's wish.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from seaair_tracker.errors import InputError

CONFINED = "SEAAIR_CONFINED"  # in a node's environment, so that it can explain a missing input
HOW_TO_OPEN = "allow_network:=true to a launch file, or --allow-network to `seaair`"
MAY_BE_WHY = (
    "The network is closed, which may be why: for a publisher on another computer, "
    f"give {HOW_TO_OPEN}."
)
_FAST_DDS = "rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp"
# Each of these can add a peer or a transport to those of our profile.
_WAYS_OUT = (
    *("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE", "ROS_LOCALHOST_ONLY"),
    *("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_ENVIRONMENT_FILE"),
    *("GZ_RELAY", "GZ_TRANSPORT_IMPLEMENTATION"),
)


def confine(allow_network: bool) -> str:
    """Set this process's environment, which its children inherit. Gives a line on what holds.

    Fast DDS reads its profile once, so call this before the process makes its first node.
    """
    if allow_network:
        return (
            "Open to the network, as far as your ROS variables allow: "
            "whoever reaches the nodes can steer the beam."
        )
    middleware = os.environ.get("RMW_IMPLEMENTATION") or _FAST_DDS[0]
    if middleware not in _FAST_DDS:
        raise InputError(
            f"RMW_IMPLEMENTATION={middleware} cannot be confined to this computer, as only "
            f"Fast DDS can: unset it, or give {HOW_TO_OPEN}"
        )
    # Fast DDS would go on without a missing profile, and open every interface.
    profile = str(Path(__file__).with_name("loopback.xml").resolve(strict=True))
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ.update(
        {CONFINED: "1"},
        RMW_IMPLEMENTATION=middleware,
        # Not LOCALHOST, with which ROS adds a transport that listens on every interface.
        ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
        FASTDDS_DEFAULT_PROFILES_FILE=profile,
        SKIP_DEFAULT_XML_FILE="1",
        GZ_IP="127.0.0.1",
    )
    # The older name only where it is needed: a later ROS warns of it in every node.
    if os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy"):
        os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = profile
    return f"Confined to this computer. To open the network, give {HOW_TO_OPEN}."


@contextmanager
def discovery(allow_network: bool = False) -> Iterator[str]:
    """`confine`, until the `with` block ends."""
    with patch.dict(os.environ):
        yield confine(allow_network)
