"""Corrections for faulty inputs. Findings name them, and `seaair check` writes them."""

from dataclasses import dataclass

from seaair_tracker.errors import InputError
from seaair_tracker.settings.declare import Vector, setting

POSE_PARTS = "position", "attitude", "velocity", "angular_velocity"
_LONGEST = 2.0**32


@dataclass(frozen=True)
class VehicleCorrections:
    """Corrections for one vehicle's poses."""

    clock: float = setting(
        0.0, "s", "This time is added to the stamps of the vehicle's poses.", -_LONGEST, _LONGEST
    )
    position: Vector = setting(
        (0.0, 0.0, 0.0), "m", "This offset is added to the vehicle's positions.", -1e7, 1e7
    )
    heading_deg: float = setting(
        0.0, "°", "This angle is added to the vehicle's yaw, anticlockwise.", -360, 360
    )
    mount_yaw_deg: float = setting(
        0.0,
        "°",
        "The poses are turned by this angle about their own z axis. Use it for a sensor that does "
        "not point to the vehicle's front.",
        -360,
        360,
    )
    attitude_axes: str = setting(
        "enu",
        "",
        "The axes of the poses' orientation. `enu` follows REP 103. `ned` is north, east, down, "
        "for a body whose z axis points down.",
        choices=("enu", "ned"),
    )
    use_attitude: bool = setting(True, "", "Whether the orientation in the poses is used.")
    velocity: str = setting(
        "body",
        "",
        "The frame of an Odometry's linear twist. With `world`, only its east and north parts are "
        "used.",
        choices=("body", "world", "ignored"),
    )
    use_angular_velocity: bool = setting(
        True, "", "Whether the angular twist in the poses is used."
    )
    default_variances: str = setting(
        "",
        "",
        "The parts of a pose whose stated variances are replaced by our defaults. List any of "
        "position, attitude, velocity and angular_velocity.",
    )

    @property
    def defaulted(self) -> list[str]:
        return self.default_variances.replace(",", " ").split()


@dataclass(frozen=True)
class RadarCorrections:
    """Corrections for the radar's frames, of any message type."""

    clock: float = setting(
        0.0, "s", "This time is added to the stamps of the radar's frames.", -_LONGEST, _LONGEST
    )
    doppler: str = setting(
        "given",
        "",
        "Whether the radar's range rates are used as given, with the opposite sign, or not at all.",
        choices=("given", "reversed", "ignored"),
    )


@dataclass(frozen=True)
class LinkCorrections:
    """Corrections for the link's reports."""

    clock: float = setting(
        0.0, "s", "This time is added to the stamps of the link reports.", -_LONGEST, _LONGEST
    )


@dataclass(frozen=True)
class CorrectionSettings:
    """Corrections for faulty inputs."""

    automatic: bool = setting(
        True, "", "Whether the controller tests its inputs in flight, and stops using a faulty one."
    )
    boat: VehicleCorrections = VehicleCorrections()
    uav: VehicleCorrections = VehicleCorrections()
    radar: RadarCorrections = RadarCorrections()
    link: LinkCorrections = LinkCorrections()

    def check(self) -> None:
        for part in {*self.boat.defaulted, *self.uav.defaulted} - {*POSE_PARTS}:
            raise InputError(f"default_variances takes {', '.join(POSE_PARTS)}, not {part!r}")
