"""Keep a UAV's antenna beam on a boat in waves. Only the names in `__all__` are public."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

# The generated `seaair_tracker.msg` lives in the install space, which a checkout would hide.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
__all__ = [
    "ArrayTiming",
    "Attitude",
    "Beam",
    "BeamCommand",
    "BeamIndex",
    "BeamSlot",
    "Calibration",
    "Controller",
    "EchoFrame",
    "Estimate",
    "Finding",
    "Frame",
    "InputError",
    "LinkReport",
    "Loads",
    "Pose",
    "RadioModel",
    "Run",
    "Scheme",
    "SeaState",
    "Settings",
    "Situation",
    "Status",
    "TrackState",
    "Traffic",
    "Update",
    "replay",
    "setting",
    "simulate",
]
_HOMES = {
    "api": ("Run", "replay", "simulate"),
    "errors": ("InputError",),
    "models.poses": ("Frame",),
    "settings": ("Settings", "setting"),
    "controller": ("Controller",),
    "tracking.estimate": ("Estimate", "Update"),
    "tracking.schemes.protocol": ("Scheme",),
    "tracking.situation": ("Situation",),
}  # the rest are in `records`

if TYPE_CHECKING:
    from seaair_tracker.api import Run, replay, simulate
    from seaair_tracker.controller import Controller
    from seaair_tracker.errors import InputError
    from seaair_tracker.models.poses import Frame
    from seaair_tracker.records import (
        ArrayTiming,
        Attitude,
        Beam,
        BeamCommand,
        BeamIndex,
        BeamSlot,
        Calibration,
        EchoFrame,
        Finding,
        LinkReport,
        Loads,
        Pose,
        RadioModel,
        SeaState,
        Status,
        TrackState,
        Traffic,
    )
    from seaair_tracker.settings import Settings
    from seaair_tracker.settings.declare import setting
    from seaair_tracker.tracking.estimate import Estimate, Update
    from seaair_tracker.tracking.schemes.protocol import Scheme
    from seaair_tracker.tracking.situation import Situation
else:

    def __getattr__(name: str) -> object:
        """On first use, so that importing a message or starting a command loads nothing more."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next((home for home, names in _HOMES.items() if name in names), "records")
        return getattr(import_module(f"{__name__}.{home}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
