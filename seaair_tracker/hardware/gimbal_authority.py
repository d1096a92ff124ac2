"""Who has a MAVLink gimbal. A person always wins it, and keeps it until somebody gives it back."""

import math
from functools import reduce
from operator import or_
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker.hardware.mavlink_link import Ids, named

NOBODY, UNCHANGED, RELEASE = (0, 0), (-1, -1), (-3, -3)
RETRACT, NEUTRAL, RC_EXCLUSIVE = 1, 2, 256  # the same bits in a device's and a manager's flags
MODES = {
    RETRACT: "the gimbal was retracted",
    NEUTRAL: "the gimbal was set to neutral",
    RC_EXCLUSIVE: "the gimbal was given to the radio control",
}
STARTED = "the driver has just started, and cannot know whether a person has the gimbal"
STICKS = "the pilot took the gimbal"
UNSEEN = "the pilot's sticks cannot be seen, since RC_CHANNELS or RCn_OPTION does not come"
REFUSED = "control of the gimbal was refused or withdrawn (PX4 needs MNT_MODE_IN 0 or 4)"
HANDOVER = 1.5  # s after a claim, in which the old holder and mode may still be reported
HOLDER_LIFE = 5.0  # s with no status, after which anybody may have the gimbal
CHANNELS_LIFE = 1.0  # s with no RC_CHANNELS, after which the sticks may have moved
# ArduPilot's RCn_OPTION values for each mount: its retract switch, and roll, pitch and yaw sticks.
MOUNT_OPTIONS = {1: {27, 212, 213, 214}, 2: {113, 215, 216, 217}}
STICK_MOVE = 20  # µs of pulse width; ArduPilot itself reacts from 10


class Authority:
    """Another MAVLink component has the gimbal until it lets go. A pilot has it until `take`."""

    def __init__(self, me: Ids, manager: Ids) -> None:
        self._me, self._manager = me, manager
        self.holder: Ids | None = None  # of primary control; None until the manager has said
        self._secondary = NOBODY
        self.overruled = STARTED  # why it waits for `take`
        self._asked: Ids | None = None  # our last request: our own ids, or RELEASE
        self._taken_at = self._told_at = self._asked_at = -math.inf
        self._flags: dict[str, int] = {}  # the last, by the message that gave them
        self._excused = 0  # those that `take` found set
        self._saw_sticks = False

    @property
    def is_ours(self) -> bool:
        return self.holder == self._asked == self._me and not self.problem

    @property
    def problem(self) -> str:
        if self.overruled:
            return f"{self.overruled}: run `seaair take-control` (~/take_control) to steer it"
        if self.holder is None:
            return "the gimbal manager has not said who controls the gimbal, so it is left alone"
        if self.holder not in (NOBODY, self._me):
            return f"{named(self.holder)} controls the gimbal: release it there"
        if self._secondary not in (NOBODY, self._me):
            return f"{named(self._secondary)} has secondary control of the gimbal: release it there"
        return ""

    def is_taking(self, now: float) -> bool:
        return 0 <= now - self._taken_at < HANDOVER

    def take(self, now: float) -> None:
        """A deliberate act, which takes the gimbal from whoever has it."""
        self.overruled, self._taken_at, self._asked = "", now, None
        self._excused = reduce(or_, self._flags.values(), 0)

    def overrule(self, cause: str) -> None:
        if not self.overruled or cause in MODES.values():
            self.overruled = cause
        self._taken_at = -math.inf

    def request(self, is_wanted: bool, now: float) -> tuple[Ids, Ids] | None:
        """The primary and secondary control to ask for, if any. Nothing is asked for twice."""
        if self.is_taking(now) or (is_wanted and not self.problem):
            if self._asked == self._me:
                return None
            self._asked, self._asked_at = self._me, now  # PX4 reads "myself" (−2) as the autopilot
            return self._me, NOBODY if self.is_taking(now) else UNCHANGED
        if self.holder == self._me and self._asked != RELEASE:
            self._asked = RELEASE
            return RELEASE, UNCHANGED
        return None

    def note_holders(self, holder: Ids, secondary: Ids, now: float) -> None:
        """PX4 gives the pilot's sticks control under its own ids, and never lets go."""
        is_settled = now - self._asked_at > HANDOVER
        if holder == self._manager and (self.holder == self._me or not self.is_taking(now)):
            self.overrule(STICKS)
        elif holder == NOBODY and self._asked == self._me and is_settled:
            self.overrule(REFUSED)
        elif holder not in (NOBODY, self._me) and (self.holder == self._me or is_settled):
            self._taken_at, self._asked = -math.inf, None
        self.holder, self._secondary, self._told_at = holder, secondary, now

    def note_sticks(self, are_seen: bool, now: float) -> None:
        """While they cannot be seen, only `take` claims the gimbal."""
        has_claim = self._asked == self._me or self.is_taking(now)
        if not are_seen and (self._saw_sticks or not has_claim):
            self.overrule(UNSEEN)
        self._saw_sticks = are_seen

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


class Sticks:
    """ArduPilot obeys the pilot's sticks without saying so, so their channels are watched."""

    def __init__(self, device: int) -> None:
        self.unknown = {f"RC{channel}_OPTION": channel for channel in range(1, 17)}
        self._options = MOUNT_OPTIONS.get(device, MOUNT_OPTIONS[1])
        self._heard_at = -math.inf
        self._rest: dict[int, int] = {}  # the pulse width of each of the mount's channels

    def are_seen(self, now: float) -> bool:
        """True also if no channel is given to the mount, since there are then no sticks."""
        return not self.unknown and (not self._rest or now - self._heard_at < CHANNELS_LIFE)

    def have_moved(self, message: Any, now: float) -> bool:
        """Take any message of the autopilot's."""
        if message.get_msgId() == mavlink.MAVLINK_MSG_ID_PARAM_VALUE:
            channel = self.unknown.pop(message.param_id, None)
            if channel and message.param_value in self._options:
                self._rest[channel] = 0
        if message.get_msgId() != mavlink.MAVLINK_MSG_ID_RC_CHANNELS:
            return False
        has_moved, self._heard_at = False, now
        for channel, rest in self._rest.items():
            width = getattr(message, f"chan{channel}_raw") * (channel <= message.chancount)
            if 0 < width < 0xFFFF and abs(width - rest) > STICK_MOVE:
                self._rest[channel], has_moved = width, has_moved or bool(rest)
        return has_moved
