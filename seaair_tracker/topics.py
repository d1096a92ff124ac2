"""Default topic names, by which components address each other. `topics.*` rename the inputs."""

from collections.abc import Iterable, Sequence

SEA = "sea/state"  # SeaState
BOAT_TRUTH = "usv/truth"  # Pose
BOAT = "usv/odom"  # Pose: the boat's telemetry
BOAT_LOADS = "usv/loads"  # Loads
UAV_TRUTH = "uav/truth"  # Pose
UAV = "uav/odom"  # Pose: the UAV's own navigation
GIMBAL = "gimbal/attitude"  # Attitude, measured
GIMBAL_COMMAND = "gimbal/command"  # Attitude, wanted
RADAR_MOUNT = "radar/mount"  # Mount
ARRAY_MOUNT = "array/mount"  # Mount
MOUNTS = {RADAR_MOUNT: "radar", ARRAY_MOUNT: "array"}
ORIGIN = "frames/origin"  # `FleetAdapter.world`, which a replay finds; never sent in ROS
PLACED_ANEW = "frames/changed"  # a key of `topics.*`; never sent in ROS
SAMPLES = "radar/samples"  # SampleFrame
ECHO = "radar/echo"  # EchoFrame
BEAM = "beam/command"  # BeamCommand
BEAM_INDEX = "beam/index"  # BeamIndex
BEAM_SLOT = "beam/slot"  # BeamSlot
ARRAY_TIMING = "beam/timing"  # ArrayTiming
TRACK = "track/state"  # TrackState
TRAFFIC = "track/traffic"  # Traffic
ESTIMATE = "track/odom"  # the receiver, as nav_msgs/Odometry
MARKERS = "track/markers"  # visualization_msgs/MarkerArray
LINK = "link/quality"  # LinkQuality: truth, for scoring
LINK_SERVICE = "link/service"  # LinkService: truth too
LINK_REPORT = "link/report"  # LinkReport: what the boat's radio says
CALIBRATION = "track/calibration"  # Calibration
RADIO = "track/radio"  # RadioModel
FINDING = "track/findings"  # Finding

# In a fleet, each boat has these under its name. Findings about the rig keep the plain name.
PER_BOAT = (
    *(BOAT, BOAT_TRUTH, BOAT_LOADS, TRACK, ESTIMATE),
    *(LINK, LINK_SERVICE, LINK_REPORT, CALIBRATION, RADIO),
)
ROOTS = "sea", "usv", "uav", "gimbal", "radar", "array", "frames", "beam", "track", "link"


def of_boat(name: str, topic: str) -> str:
    """For boat a, track/state is a/track/state. With no fleet, the boat's name is empty."""
    return f"{name}/{topic}" if name and (topic in PER_BOAT or topic == FINDING) else topic


def split(topic: str) -> tuple[str, str]:
    """The inverse of `of_boat`."""
    name, _, rest = topic.partition("/")
    return (name, rest) if "/" in rest else ("", topic)


def for_fleet(wanted: Iterable[str], names: Sequence[str]) -> tuple[str, ...]:
    """Each of the `wanted` topics, under every name that it has in this fleet."""
    return tuple(
        dict.fromkeys(
            of_boat(name, topic)
            for topic in wanted
            for name in (names if names and topic in PER_BOAT else ("", *names))
        )
    )
