"""The gimbal and the array drivers."""

from dataclasses import dataclass

from seaair_tracker.settings.declare import setting


@dataclass(frozen=True)
class GimbalSettings:
    """A pan–tilt gimbal that carries the array."""

    enabled: bool = setting(False, "", "Whether the array is on a gimbal.")
