"""Corrections for faulty inputs. Findings name them, and `seaair check` writes them."""

from dataclasses import dataclass

from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import Vector, setting

POSE_PARTS = "position", "attitude", "velocity", "angular_velocity"
_LONGEST = 2.0**32


@dataclass(frozen=True)
class VehicleCorrections:
    """Corrections for one vehicle's poses."""

    clock: float = setting(0.0, "s", "Added to their stamps.", -_LONGEST, _LONGEST)
    position: Vector = setting((0.0, 0.0, 0.0), "m", "Added to their positions.", -1e7, 1e7)
    heading_deg: float = setting(0.0, "°", "Added to their yaw, anticlockwise.", -360, 360)
    mount_yaw_deg: float = setting(
        0.0,
        "°",
        "Turns them about their own z axis, for a sensor that is mounted askew.",
        -360,
        360,
    )
    attitude_axes: str = setting(
        "enu",
        "",
        "Their orientation's axes: REP 103's, or north, east, down with a body whose z is down.",
        choices=("enu", "ned"),
    )
    use_attitude: bool = setting(True, "", "Whether their orientation is used.")
    velocity: str = setting(
        "body",
        "",
        "The frame of an Odometry's linear twist. Of world, only east and north are used.",
        choices=("body", "world", "ignored"),
    )
    use_angular_velocity: bool = setting(True, "", "Whether their angular twist is used.")
    default_variances: str = setting(
        "",
        "",
        "Parts whose stated variances give way to the defaults: "
        "any of position, attitude, velocity and angular_velocity.",
    )

    @property
    def defaulted(self) -> list[str]:
        return self.default_variances.replace(",", " ").split()


@dataclass(frozen=True)
class RadarCorrections:
    """Corrections for the radar's frames, of any message type."""

    clock: float = setting(0.0, "s", "Added to their stamps.", -_LONGEST, _LONGEST)
    doppler: str = setting(
        "given", "", "How their range rates are taken.", choices=("given", "reversed", "ignored")
    )


@dataclass(frozen=True)
class LinkCorrections:
    """Corrections for the link's reports."""

    clock: float = setting(0.0, "s", "Added to their stamps.", -_LONGEST, _LONGEST)


@dataclass(frozen=True)
class CorrectionSettings:
    """Corrections for faulty inputs."""

    automatic: bool = setting(True, "", "Whether the inputs are tested, and set aside in flight.")
    boat: VehicleCorrections = VehicleCorrections()
    uav: VehicleCorrections = VehicleCorrections()
    radar: RadarCorrections = RadarCorrections()
    link: LinkCorrections = LinkCorrections()

    def check(self) -> None:
        for part in {*self.boat.defaulted, *self.uav.defaulted} - {*POSE_PARTS}:
            raise InputError(f"default_variances takes {', '.join(POSE_PARTS)}, not {part!r}")
