"""What the controller asks of a tracking scheme."""

from typing import Protocol

from seaair_tracker.models.poses import Frame
from seaair_tracker.records import Beam, EchoFrame, Status
from seaair_tracker.tracking.estimate import Estimate, Update


class Scheme(Protocol):
    """Built as `Scheme(settings, situation)`, and called only once the UAV's pose is known.

    A user's scheme may declare settings in a nested dataclass `Options`. It is then built as
    `Scheme(settings, situation, options)`.

    Each epoch runs `wide`, then `update_radar` or `coast`, then `estimate` and `narrow`. A late
    frame may come after its epoch was coasted. Stamps given to `update_radar` only rise.
    """

    @property
    def status(self) -> Status: ...

    def wide(self, start: float) -> tuple[Beam, float]:
        """Return the sensing beam and ρ, for the epoch that begins at `start`."""

    def update_telemetry(self, stamp: float) -> None:
        """Take new telemetry. The next frame is due at `stamp`, and no beam waits for this call."""

    def update_radar(self, frame: EchoFrame, sensor: Frame) -> Update:
        """Fuse a cleaned frame, which may be empty. `sensor` is the radar's pose at its stamp."""

    def coast(self, stamp: float) -> None:
        """Go on without the frame that was due at `stamp`."""

    def estimate(self, stamp: float) -> Estimate | None:
        """Return the estimate at `stamp`, or None with no track. This must not change the track."""

    def narrow(self, start: float, end: float) -> Beam | None:
        """Return the data beam for that interval, or None to leave the wide beam on."""


def next_status(status: Status, is_fix: bool, has_recent_fix: bool) -> Status:
    """Return the status after a frame, or after its deadline."""
    if is_fix:
        return "tracking"
    if status == "searching":
        return status
    return "coasting" if has_recent_fix and status != "lost" else "lost"
