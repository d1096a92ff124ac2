"""A client of the MAVLink gimbal protocol v2, keeping to what PX4 and ArduPilot both accept."""

import math
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker import topics
from seaair_tracker.hardware.mavlink_frames import from_report, to_setpoint
from seaair_tracker.hardware.mavlink_link import MavlinkLink, check_url
from seaair_tracker.records import Attitude, Output
from seaair_tracker.settings import Settings

POLL_PERIOD = 0.01
HEARTBEAT_PERIOD = 1.0
REOPEN_PERIOD = 1.0
CLAIM_PERIOD = 0.25
# Asked for again and again, because an autopilot forgets stream rates when it restarts.
REQUEST_PERIOD = 5.0
STREAM_PERIODS = {
    mavlink.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS: 0.05,
    mavlink.MAVLINK_MSG_ID_GIMBAL_MANAGER_STATUS: 0.5,
}
CLOCK_DRIFT = 0.005  # how much slower than ours the gimbal's clock may run
NOBODY = (0, 0)
UNCHANGED, RELEASE = -1, -3


@dataclass
class _Session:
    """What has been learnt since the manager was found."""

    holder: tuple[int, int] = NOBODY  # of primary control
    had_control: bool = False
    reporter: tuple[int, int] | None = None  # the gimbal and its autopilot may both report
    measured: Attitude | None = None
    failure_flags: int = 0
    boot_time: float = math.inf
    clock_offset: float = 0.0


class MavlinkGimbal:
    """A Box from gimbal commands to MAVLink, and from MAVLink to the measured attitude.

    It takes control with its first command. If somebody then takes control away it sends nothing
    until they let go, although ArduPilot would still obey it.
    """

    inputs = (topics.GIMBAL_COMMAND,)

    def __init__(self, settings: Settings) -> None:
        check_url(settings.mavlink.url)
        self._settings = settings.mavlink
        self._stale_after = settings.gimbal.stale_after
        self._me = (self._settings.system_id, self._settings.component_id)
        self._manager = (self._settings.system_id, self._settings.manager_id)
        self._link: MavlinkLink | None = None
        self._session: _Session | None = None
        self._link_problem = ""
        self._command: Attitude | None = None  # not yet sent
        self._steered_at: float | None = None  # None while holding
        self._last: dict[str, float] = {}
        self._now = self._heard = self.due = -math.inf
        self.counts: Counter[str] = Counter()
        self.notices: deque[str] = deque(maxlen=100)

    @property
    def problem(self) -> str:
        session = self._session
        if session is None:
            return self._link_problem or f"no heartbeat from {_named(self._manager)}"
        if self._fresh_attitude() is None:
            return "the gimbal does not report its attitude"
        if session.failure_flags:
            return f"the gimbal reports failure flags {session.failure_flags:#x}"
        if session.holder not in (NOBODY, self._me):
            return f"{_named(session.holder)} controls the gimbal"
        if self._command and session.holder == NOBODY:
            return "control of the gimbal has not been granted"
        return ""

    def receive(self, topic: str, record: Attitude) -> None:
        if record.frame == "body" or not np.isfinite(record.rotation).all():
            self.counts["bad_commands"] += 1  # ArduPilot has no body-frame roll or pitch
        else:
            self._command = record

    def advance(self, now: float) -> Output:
        if now < self._now:
            self._drop("the clock went back")
            self._last.clear()
        self._now, self.due = now, now + POLL_PERIOD
        try:
            measured = self._exchange()
        except OSError as error:
            self._drop(f"{self._settings.url}: {error}")
        else:
            if measured:
                yield topics.GIMBAL, measured

    def close(self) -> None:
        """Stop the gimbal where it is, and give up control."""
        if self._link and self._session and self._session.holder == self._me:
            with suppress(OSError):
                self._hold(self._link)
                self._configure(self._link, RELEASE, RELEASE)
        self._session = None
        self._drop("closed")

    def _exchange(self) -> Attitude | None:
        if self._link is None:
            if not self._every("open", REOPEN_PERIOD):
                return None
            self._link, self._link_problem, self._heard = MavlinkLink(self._settings), "", self._now
            self._last.pop("heartbeat", None)
        link = self._link
        if self._every("heartbeat", HEARTBEAT_PERIOD):
            kind, autopilot = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
            link.codec.heartbeat_send(kind, autopilot, 0, 0, mavlink.MAV_STATE_ACTIVE)
        reports = [message for message in link.read() if self._note(message)]
        if self._now - self._heard > self._settings.timeout:
            raise TimeoutError(f"no heartbeat from {_named(self._manager)}")
        if self._session is None:
            return None
        if self._every("request", REQUEST_PERIOD):
            for stream, period in STREAM_PERIODS.items():
                self._order(link, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, period * 1e6)
        measured = self._measure(self._session, reports[-1]) if reports else None
        self._steer(link, self._session)
        return measured

    def _note(self, message: Any) -> bool:
        """Learn from one message. True if it is our gimbal's attitude."""
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "HEARTBEAT" and source == self._manager:
            self._heard = self._now
            if self._session is None:
                self._session = _Session()
                self._last.pop("request", None)
                self.counts["connections"] += 1
                self.notices.append(f"found {_named(source)} on {self._settings.url}")
        session, device = self._session, self._settings.device_id
        if session is None or source[0] != self._manager[0]:
            return False
        if kind == "GIMBAL_DEVICE_ATTITUDE_STATUS":
            reporter = (source[1], message.gimbal_device_id or source[1])
            if device in (0, reporter[1]):
                session.reporter = session.reporter or reporter
            return reporter == session.reporter
        if source != self._manager:
            return False
        if kind == "GIMBAL_MANAGER_STATUS" and device in (0, message.gimbal_device_id):
            session.holder = (message.primary_control_sysid, message.primary_control_compid)
        elif (
            kind == "COMMAND_ACK"
            and message.command == mavlink.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE
            and message.result == mavlink.MAV_RESULT_ACCEPTED
            and (message.target_system, message.target_component) == self._me
        ):
            session.holder = self._me
        session.had_control |= session.holder == self._me
        return False

    def _measure(self, session: _Session, report: Any) -> Attitude | None:
        # The gimbal's clock is tied to ours by its quickest reports, which removes link jitter.
        boot_time = report.time_boot_ms / 1000
        offset, passed = self._now - boot_time, boot_time - session.boot_time
        if passed > 0 and offset - session.clock_offset < self._stale_after:
            offset = min(offset, session.clock_offset + CLOCK_DRIFT * passed)
        session.boot_time, session.clock_offset = boot_time, offset
        session.failure_flags = report.failure_flags
        stamp = boot_time + offset - self._settings.feedback_delay
        measured = from_report(stamp, report.flags, report.q)
        session.measured = measured or session.measured
        self.counts["reports" if measured else "bad_reports"] += 1
        return measured

    def _steer(self, link: MavlinkLink, session: _Session) -> None:
        if self._command and not abs(self._now - self._command.stamp) <= self._stale_after:
            self._command = None
            self.counts["stale_commands"] += 1
        if session.holder != self._me:
            self._steered_at = None
            free = session.holder == NOBODY or not session.had_control
            if self._command and free and self._every("claim", CLAIM_PERIOD):
                self._configure(link, *self._me)  # PX4 reads "myself" (−2) as the autopilot
        elif self._command:
            self._point(link, self._command)
            self._command, self._steered_at = None, self._now
        elif self._steered_at is not None and self._now - self._steered_at > self._stale_after:
            self._hold(link)
            self.notices.append("gimbal commands have stopped: holding")

    def _hold(self, link: MavlinkLink) -> None:
        """With no fresh attitude the last setpoint stands, and that is an angle, never a rate."""
        self._steered_at = None
        if measured := self._fresh_attitude():
            self._point(link, measured)

    def _fresh_attitude(self) -> Attitude | None:
        measured = self._session.measured if self._session else None
        limit = self._stale_after + self._settings.feedback_delay
        return measured if measured and self._now - measured.stamp <= limit else None

    def _point(self, link: MavlinkLink, attitude: Attitude) -> None:
        # PX4 has no handler for SET_PITCHYAW, and ArduPilot drops angles that come with rates.
        flags, quaternion = to_setpoint(attitude)
        link.codec.gimbal_manager_set_attitude_send(
            *self._manager, flags, self._settings.device_id, quaternion, *[math.nan] * 3
        )
        self.counts["setpoints"] += 1

    def _configure(self, link: MavlinkLink, system: int, component: int) -> None:
        parameters = (system, component, UNCHANGED, UNCHANGED, 0, 0, self._settings.device_id)
        self._order(link, mavlink.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, *parameters)

    def _order(self, link: MavlinkLink, command: int, *parameters: float) -> None:
        padding = [0] * (7 - len(parameters))
        link.codec.command_long_send(*self._manager, command, 0, *parameters, *padding)

    def _every(self, name: str, period: float) -> bool:
        if self._now - self._last.get(name, -math.inf) < period:
            return False
        self._last[name] = self._now
        return True

    def _drop(self, reason: str) -> None:
        if self._session:
            self.notices.append(f"lost the gimbal manager: {reason}")
        if self._link:
            with suppress(OSError):
                self._link.close()
        self._link = self._session = self._steered_at = None
        self._link_problem = reason


def _named(ids: tuple[int, int]) -> str:
    return "system {}, component {}".format(*ids)
