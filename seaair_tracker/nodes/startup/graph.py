"""Which nodes make each graph. The launch files and `seaair up` both read this.

The graph `simulation` is the order in which one process visits the same parts.
"""

from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs.order import SIMULATED, simulation
from seaair_tracker.settings import Settings

PARENT = "SEAAIR_PARENT"  # in a node's environment: the process whose end is the node's too


def replay(settings: Settings) -> list[str]:
    return ["controller"]


def gazebo(settings: Settings) -> list[str]:
    if settings.fleet.names:
        raise InputError("Gazebo's side gives one boat, so leave fleet.names empty")
    return ["gazebo", *(name for name in simulation(settings) if name not in SIMULATED[:3])]


def hardware(settings: Settings) -> list[str]:
    """A driver runs only if it has been given an address."""
    wanted = {
        "detector": "detector" in simulation(settings),
        "controller": True,
        "mavlink_gimbal": settings.mavlink.url,
        "mavlink_poses": settings.mavlink.uav_url
        or any(own.mavlink.boat_url for own in settings.boats().values()),
        "array": settings.array.driver,
        "adar1000": settings.adar1000.uri and not settings.array.driver,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]
