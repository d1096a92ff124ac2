"""Where the controller's inputs come from."""

from dataclasses import dataclass

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import Vector, setting

BOAT_ROLES = "boat", "boat_imu", "boat_fix", "link"  # the inputs that each boat of a fleet has


@dataclass(frozen=True)
class TopicSettings:
    """The controller's inputs."""

    radar: str = setting(topics.ECHO, "", "Detections: EchoFrame, PointCloud2 or RadarScan.")
    uav: str = setting(
        topics.UAV, "", "The UAV's navigation. Empty: fixed and level at `uav.altitude`."
    )
    boat: str = setting(topics.BOAT, "", "The boat's telemetry.")
    uav_imu: str = setting("", "", "The UAV's Imu, when its navigation is a NavSatFix.")
    boat_imu: str = setting("", "", "The boat's Imu, when its telemetry is a NavSatFix.")
    uav_fix: str = setting(
        "", "", "The UAV's NavSatFix or VehicleGlobalPosition, which places its local poses."
    )
    boat_fix: str = setting("", "", "The same for the boat, whose origin may then differ.")
    link: str = setting(
        topics.LINK_REPORT,
        "",
        "The boat's received power: LinkReport, a plain number, RadioStatus or Connection.",
    )
    link_field: str = setting(
        "", "", "The number to read from it, such as `stats.rssi`. It may then have any type."
    )
    tf: str = setting(
        "/tf", "", "Moving transforms; `uav` and `boat` may name it too. Empty: none are read."
    )
    tf_static: str = setting("/tf_static", "", "Static transforms. Empty: none are read.")


@dataclass(frozen=True)
class FrameSettings:
    """Frames of the tf tree, where their names leave them open."""

    world: str = setting("", "", "The world. Empty: `map`, or the top above the UAV's poses.")
    uav: str = setting("", "", "The UAV's body. Empty: the `base_link` by its pose or its radar.")
    boat: str = setting("", "", "The boat's body. Empty: the `base_link` by its telemetry.")
    array: str = setting("", "", "The array. Empty: the UAV's only `array` or `array_link`.")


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
    boresight: str = setting(
        "auto",
        "",
        "The axis along which it looks. auto is +x for a scan, and for a cloud whose points lie "
        "ahead and over 75° from -z; else -z.",
        choices=("auto", "-z", "+x"),
    )
    position_fields: str = setting(
        "x y z", "", "The coordinates' names; two for 2-D plots. -y mirrors y."
    )
    doppler_field: str = setting("auto", "", "The range rate's name; auto finds it, none omits it.")
    doppler_positive: str = setting(
        "receding", "", "What a positive Doppler means.", choices=("receding", "approaching")
    )
    snr_field: str = setting("auto", "", "The SNR's name; auto finds it, none omits it.")
    snr_scale: str = setting("db", "", "The SNR's scale.", choices=("db", "linear"))
    snr_offset_db: float = setting(0.0, "dB", "Added to that field to give an SNR.", -300, 300)
    default_snr_db: float = setting(15.0, "dB", "Sets the errors of a point with no SNR.", 0, 60)
    angle_coefficient: float = setting(
        0.0, "rad", "Angle deviation × √SNR; 0 takes that of the full array.", 0, 10
    )
    stamp: str = setting(
        "header", "", "Which time a frame is given.", choices=("header", "arrival")
    )
    latency: float = setting(0.0, "s", "How long before that time it was measured.", -1, 1)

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
        "Latitude, longitude and ellipsoidal height of the world's origin, at sea level. "
        "All zero: the UAV's own with `topics.uav_fix`, or else the sea under the first fix.",
        -1000,
        10_000,
    )
    uav_antenna: Vector = setting(
        (0.0, 0.0, 0.0), "m", "The UAV's GNSS antenna in its frame.", -10, 10
    )
    boat_antenna: Vector = setting(
        (0.0, 0.0, 0.0), "m", "The boat's GNSS antenna in its frame.", -500, 500
    )

    def check(self) -> None:
        if abs(self.origin[0]) > 90 or abs(self.origin[1]) > 360:
            raise InputError("geodetic.origin is latitude (±90°), longitude (±360°) and height")
