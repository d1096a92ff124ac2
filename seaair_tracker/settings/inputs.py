"""Where the controller's inputs come from."""

from dataclasses import dataclass

from seaair_tracker import topics
from seaair_tracker.settings.declare import Vector, setting


@dataclass(frozen=True)
class TopicSettings:
    """The controller's inputs."""

    radar: str = setting(topics.ECHO, "", "Detections.")
    uav: str = setting(
        topics.UAV, "", "The UAV's navigation. Empty: fixed and level at `uav.altitude`."
    )
    boat: str = setting(topics.BOAT, "", "The boat's telemetry.")


@dataclass(frozen=True)
class CloudSettings:
    """A radar that publishes point clouds or scans."""

    mount_position: Vector = setting(
        (0.0, 0.0, 0.0), "m", "The cloud's origin in the frame that carries it.", -10, 10
    )
    mount_attitude_deg: Vector = setting(
        (0.0, 0.0, 0.0), "°", "Roll, pitch and yaw of the cloud's frame there.", -360, 360
    )
    on_array: bool = setting(False, "", "The array's frame carries it, rather than the UAV's.")
