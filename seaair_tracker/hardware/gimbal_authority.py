"""Who has a MAVLink gimbal. A person always wins it, and keeps it until somebody gives it back."""

import math
from functools import reduce
from operator import or_
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker.hardware.mavlink_link import Ids, named
from seaair_tracker.models.geometry import length, to_rotation_vector
from seaair_tracker.records import Attitude

NOBODY = (0, 0)
RETRACT, NEUTRAL, RC_EXCLUSIVE = 1, 2, 256  # the same bits in a device's and a manager's flags
MODES = {
    RETRACT: "the gimbal was retracted",
    NEUTRAL: "the gimbal was set to neutral",
    RC_EXCLUSIVE: "the gimbal was given to the radio control",
}
STICKS = "the pilot took the gimbal"
HANDOVER = 1.5  # s after `take`, in which the old holder and mode may still be reported
HOLDER_LIFE = 5.0  # s with no status, after which anybody may have the gimbal
STILL = math.radians(2)  # a gimbal that turns less is not being steered
# ArduPilot's RCn_OPTION values for each mount: its retract switch, and roll, pitch and yaw sticks.
MOUNT_OPTIONS = {1: {27, 212, 213, 214}, 2: {113, 215, 216, 217}}
STICK_MOVE = 20  # µs of pulse width; ArduPilot itself reacts from 10


class Authority:
    """Another MAVLink component has the gimbal until it lets go. A pilot has it until `take`."""

    def __init__(self, me: Ids, manager: Ids, reclaim_after: float) -> None:
        self._me, self._manager, self._reclaim_after = me, manager, reclaim_after
        self.holder: Ids | None = None  # of primary control; None until the manager has said
        self.overruled = ""  # how a person took it; this outlasts a lost link
        self._taken_at = self._told_at = -math.inf
        self._flags: dict[str, int] = {}  # the last, by the message that gave them
        self._excused = 0  # those that `take` found set
        self._resting: Attitude | None = None  # where, and since when, the pilot has left it

    @property
    def is_ours(self) -> bool:
        return self.holder == self._me and not self.overruled

    @property
    def problem(self) -> str:
        if self.overruled == STICKS and self._reclaim_after and self.holder == self._manager:
            return f"the pilot has the gimbal: leave it still for {self._reclaim_after:g} s"
        if self.overruled:
            return f"{self.overruled}: call the service ~/take_control to steer it again"
        if self.holder is None:
            return "the gimbal manager has not said who controls the gimbal, so it is left alone"
        if self.holder not in (NOBODY, self._me):
            return f"{named(self.holder)} controls the gimbal: release it there"
        return ""

    def is_taking(self, now: float) -> bool:
        return 0 <= now - self._taken_at < HANDOVER

    def may_claim(self, now: float) -> bool:
        return not self.overruled and (self.holder == NOBODY or self.is_taking(now))

    def take(self, now: float) -> None:
        """A deliberate act, which takes the gimbal from whoever has it."""
        self.overruled, self._taken_at, self._resting = "", now, None
        self._excused = reduce(or_, self._flags.values(), 0)

    def overrule(self, cause: str) -> None:
        if self.overruled in ("", STICKS):
            self.overruled = cause
        self._taken_at = -math.inf

    def note_holder(self, holder: Ids, now: float) -> None:
        """PX4 gives the pilot's sticks control under its own ids, and never lets go."""
        if holder == self._manager and (self.holder == self._me or not self.is_taking(now)):
            self.overrule(STICKS)
        elif holder not in (NOBODY, self._me) and self.holder == self._me:
            self._taken_at = -math.inf
        self.holder, self._told_at = holder, now

    def expire(self, now: float) -> None:
        if abs(now - self._told_at) > HOLDER_LIFE:
            self.holder = None

    def note_flags(self, source: str, flags: int, now: float) -> None:
        """On ArduPilot these are modes, which the next setpoint would end."""
        self._flags[source] = flags
        self._excused &= reduce(or_, self._flags.values()) * self.is_taking(now)
        for flag, cause in MODES.items():
            if flags & flag & ~self._excused:
                self.overrule(cause)

    def note_attitude(self, measured: Attitude, now: float) -> None:
        """With `mavlink.reclaim_after`, PX4's pilot gives the gimbal back by leaving it still."""
        rest = self._resting
        turn = length(to_rotation_vector(rest.rotation.T @ measured.rotation)) if rest else math.inf
        if not (rest and turn < STILL and self.holder == self._manager):
            self._resting = measured
        elif self.overruled == STICKS and 0 < self._reclaim_after <= measured.stamp - rest.stamp:
            self.take(now)


class Sticks:
    """ArduPilot obeys the pilot's sticks without saying so, so their channels are watched."""

    def __init__(self, device: int) -> None:
        self.unknown = {f"RC{channel}_OPTION": channel for channel in range(1, 17)}
        self._options = MOUNT_OPTIONS.get(device, MOUNT_OPTIONS[1])
        self.has_radio = self.is_awaited = False  # the latter: no channels yet on this link
        self._rest: dict[int, int] = {}  # the pulse width of each of the mount's channels

    def have_moved(self, message: Any) -> bool:
        """Take any message of the autopilot's."""
        if message.get_msgId() == mavlink.MAVLINK_MSG_ID_PARAM_VALUE:
            channel = self.unknown.pop(message.param_id, None)
            if channel and message.param_value in self._options:
                self._rest[channel] = 0
        if message.get_msgId() != mavlink.MAVLINK_MSG_ID_RC_CHANNELS:
            return False
        has_moved, self.has_radio, self.is_awaited = False, True, False
        for channel, rest in self._rest.items():
            width = getattr(message, f"chan{channel}_raw") * (channel <= message.chancount)
            if 0 < width < 0xFFFF and abs(width - rest) > STICK_MOVE:
                self._rest[channel], has_moved = width, has_moved or bool(rest)
        return has_moved
