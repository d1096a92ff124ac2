"""The sea, the boat and the UAV."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import Vector, setting
from seaair_tracker.settings.files import LogSettings

_SIX_SCATTERERS = tuple(c for x in (-3.5, 0.0, 3.5) for y in (-1.2, 1.2) for c in (x, y, 0.0))


@dataclass(frozen=True)
class SeaSettings:
    """The simulated sea."""

    significant_height: float = setting(1.3, "m", "Significant wave height.", 0, 20)
    peak_period: float = setting(6.5, "s", "Peak period.", 1, 30)
    clutter_power: float = setting(2e-5, "", "Mean clutter power P.", 1e-15, 1e3)


@dataclass(frozen=True)
class BoatSettings:
    """The boat. Its origin is the centroid of its scatterers."""

    vessel: str = setting(
        "telemetron", "", "Mass and damping.", choices=("telemetron", "wam-v", "cybership-ii")
    )
    length: float = setting(8.45, "m", "Length of the hull that the radar sees, ΔD.", 0.5, 100)
    beam: float = setting(2.71, "m", "Its width.", 0.1, 50)
    receiver_offset: Vector = setting(
        (-2.5, 0.0, 1.7), "m", "The receiver in the boat's frame.", -100, 100
    )
    scatterers: Vector = setting(
        _SIX_SCATTERERS, "m", "x, y, z of each scatterer in the boat's frame.", -100, 100, group=3
    )
    log: LogSettings = LogSettings()


@dataclass(frozen=True)
class UavSettings:
    """The simulated UAV."""

    altitude: float = setting(40.0, "m", "Height above the mean sea.", 3, 5000)
