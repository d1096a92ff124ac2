"""Where the controller's inputs come from."""

from dataclasses import dataclass

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import Vector, setting

BOAT_ROLES = "boat", "boat_imu", "boat_fix", "link"  # the inputs that each boat of a fleet has


@dataclass(frozen=True)
class TopicSettings:
    """The controller's inputs."""

    radar: str = setting(
        topics.ECHO,
        "",
        "The topic with the radar's detections, as EchoFrame, PointCloud2 or RadarScan.",
    )
    uav: str = setting(
        topics.UAV,
        "",
        "The topic with the UAV's poses. If it is empty, the array is fixed and level, at the "
        "height `uav.altitude`.",
    )
    boat: str = setting(
        topics.BOAT, "", "The topic with the boat's poses, which we call its telemetry."
    )
    uav_imu: str = setting(
        "", "", "The topic with the UAV's Imu. It is needed if `topics.uav` is a NavSatFix."
    )
    boat_imu: str = setting(
        "", "", "The topic with the boat's Imu. It is needed if `topics.boat` is a NavSatFix."
    )
    uav_fix: str = setting(
        "",
        "",
        "The topic with the UAV's NavSatFix or VehicleGlobalPosition. It shows where the origin "
        "of the UAV's local poses is.",
    )
    boat_fix: str = setting(
        "",
        "",
        "The topic with the boat's NavSatFix or VehicleGlobalPosition. With it, the boat's local "
        "poses may have an origin of their own.",
    )
    link: str = setting(
        topics.LINK_REPORT,
        "",
        "The topic with the power that the boat receives, as LinkReport, a plain number, "
        "RadioStatus or Connection.",
    )
    link_field: str = setting(
        "",
        "",
        "The field of `topics.link` that holds the power, such as `stats.rssi`. If you give it, "
        "the message may have any type.",
    )
    tf: str = setting(
        "/tf",
        "",
        "The topic with the moving transforms. `topics.uav` and `topics.boat` may name it too. If "
        "it is empty, none are read.",
    )
    tf_static: str = setting(
        "/tf_static", "", "The topic with the static transforms. If it is empty, none are read."
    )


@dataclass(frozen=True)
class FrameSettings:
    """Frames of the tf tree, where their names leave them open."""

    world: str = setting(
        "",
        "",
        "The tf frame of the world. If it is empty, that is `map`, or else the highest frame "
        "above the UAV's poses.",
    )
    uav: str = setting(
        "",
        "",
        "The tf frame of the UAV's body. If it is empty, that is the `base_link` above the UAV's "
        "pose or radar.",
    )
    boat: str = setting(
        "",
        "",
        "The tf frame of the boat's body. If it is empty, that is the `base_link` above the "
        "boat's pose.",
    )
    array: str = setting(
        "",
        "",
        "The tf frame of the array. If it is empty, that is the UAV's only frame named `array` or "
        "`array_link`.",
    )


@dataclass(frozen=True)
class CloudSettings:
    """A radar that publishes point clouds or scans."""

    mount_position: Vector = setting(
        (0.0, 0.0, 0.0),
        "m",
        "The position of a separate radar in the UAV's frame, or in the array's frame with "
        "`cloud.on_array`.",
        -10,
        10,
    )
    mount_attitude_deg: Vector = setting(
        (0.0, 0.0, 0.0),
        "°",
        "The roll, pitch and yaw of a separate radar, in the same frame as `cloud.mount_position`.",
        -360,
        360,
    )
    on_array: bool = setting(
        False, "", "Whether the radar is fixed to the array, and not to the UAV's body."
    )
    boresight: str = setting(
        "auto",
        "",
        "The axis of its own frame along which the radar looks. `auto` takes +x for a scan, and "
        "for a cloud whose points lie ahead and more than 75° from -z. Otherwise it takes -z.",
        choices=("auto", "-z", "+x"),
    )
    position_fields: str = setting(
        "x y z",
        "",
        "The names of the cloud's fields that hold the coordinates. Give two names for a radar "
        "that measures no elevation. A minus sign, as in -y, mirrors that axis.",
    )
    doppler_field: str = setting(
        "auto",
        "",
        "The name of the field that holds the range rate. `auto` searches the usual names, and "
        "`none` reads no range rate.",
    )
    doppler_positive: str = setting(
        "receding",
        "",
        "Whether a positive Doppler value means that the target recedes or approaches.",
        choices=("receding", "approaching"),
    )
    snr_field: str = setting(
        "auto",
        "",
        "The name of the field that holds the SNR. `auto` searches the usual names, and `none` "
        "reads no SNR.",
    )
    snr_scale: str = setting(
        "db",
        "",
        "Whether the SNR field is in decibels or is a linear ratio.",
        choices=("db", "linear"),
    )
    snr_offset_db: float = setting(
        0.0,
        "dB",
        "This is added to the SNR field, for a radar that gives a power there.",
        -300,
        300,
    )
    default_snr_db: float = setting(
        15.0,
        "dB",
        "The SNR that is assumed for a point that has none. It decides that point's errors.",
        0,
        60,
    )
    angle_coefficient: float = setting(
        0.0,
        "rad",
        "The standard deviation of the radar's angles is this value divided by √SNR. With 0, the "
        "value of the whole array is used.",
        0,
        10,
    )
    stamp: str = setting(
        "header",
        "",
        "Whether a frame's time is the stamp in its header, or its time of arrival.",
        choices=("header", "arrival"),
    )
    latency: float = setting(
        0.0, "s", "How long before the time that `cloud.stamp` chooses a frame was measured.", -1, 1
    )

    def check(self) -> None:
        if len(self.coordinates) not in (2, 3):
            raise InputError("cloud.position_fields needs two or three names, such as 'x y z'")

    @property
    def coordinates(self) -> list[str]:
        return self.position_fields.lower().replace(",", " ").split()


@dataclass(frozen=True)
class GeodeticSettings:
    """How NavSatFix inputs become poses."""

    origin: Vector = setting(
        (0.0, 0.0, 0.0),
        "°, °, m",
        "The latitude, longitude and ellipsoidal height of the world's origin, at sea level. If "
        "all are 0, the origin is the UAV's own where `topics.uav_fix` is set, and otherwise the "
        "sea below the first fix.",
        -1000,
        10_000,
    )
    uav_antenna: Vector = setting(
        (0.0, 0.0, 0.0), "m", "The position of the UAV's GNSS antenna, in the UAV's frame.", -10, 10
    )
    boat_antenna: Vector = setting(
        (0.0, 0.0, 0.0),
        "m",
        "The position of the boat's GNSS antenna, in the boat's frame.",
        -500,
        500,
    )

    def check(self) -> None:
        if abs(self.origin[0]) > 90 or abs(self.origin[1]) > 360:
            raise InputError("geodetic.origin is latitude (±90°), longitude (±360°) and height")
