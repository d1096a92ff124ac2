"""What the inputs stage shows to the health stage, and the one thing that it takes back."""

from typing import Protocol

from seaair_tracker.records import Pose
from seaair_tracker.settings import Settings


class InputChecks(Protocol):
    """`role` is a key of `topics.*`, and `now` is the arrival time by the node's clock."""

    @property
    def corrections(self) -> Settings:
        """The user's settings, with every correction that is in force."""

    def check_pose(self, role: str, pose: Pose, now: float) -> bool:
        """Take a pose before its corrections. False if it is frozen, and so of no use."""

    def keep_pose(self, role: str, pose: Pose) -> None:
        """Take a pose that has been corrected and accepted."""

    def check_stamp(self, role: str, stamp: float, now: float) -> None: ...

    def check_answer(self, stamp: float, window_end: float) -> None:
        """Take the stamp of a frame that answers the dwell which ended at `window_end`."""

    def frames_lost(self, count: int) -> None: ...

    def frames_unstamped(self) -> None: ...

    def forget(self) -> None:
        """Drop the evidence that was gathered so far."""
