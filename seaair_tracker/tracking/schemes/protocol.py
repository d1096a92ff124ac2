"""What the controller asks of a tracking scheme."""

from typing import Protocol

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Beam, EchoFrame, Status
from seaair_tracker.tracking.estimate import Estimate, Update


class Scheme(Protocol):
    """Built as `Scheme(settings, situation)`, and called only once the UAV's pose is known.

    One from outside may declare settings in a dataclass `Options`, as an attribute of its class.
    It is then built as `Scheme(settings, situation, options)`.

    Each epoch runs `wide`, then `update_radar` or `coast`, then `estimate` and `narrow`. A late
    frame may come after its epoch was coasted. Stamps given to `update_radar` only rise.
    """

    @property
    def status(self) -> Status: ...

    def wide(self, start: float) -> tuple[Beam, float]:
        """The sensing beam and ρ, for the epoch that begins at `start`."""

    def update_telemetry(self, stamp: float) -> None:
        """Telemetry has come, and the next frame is due at `stamp`. No beam waits for this."""

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        """Fuse a clean, possibly empty frame. `sensor` is the pose of its frame at its stamp."""

    def coast(self, stamp: float) -> None:
        """The frame that was due at `stamp` has not come."""

    def estimate(self, stamp: float) -> Estimate | None:
        """The estimate at `stamp`, or None with no track. It changes nothing."""

    def narrow(self, start: float, end: float) -> Beam | None:
        """The data beam for that window, which steering then follows. None leaves the wide one."""


def next_status(status: Status, is_fix: bool, has_recent_fix: bool) -> Status:
    """After a frame or its deadline."""
    if is_fix:
        return "tracking"
    if status == "searching":
        return status
    return "coasting" if has_recent_fix and status != "lost" else "lost"
