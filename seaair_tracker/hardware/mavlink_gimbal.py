"""A client of the MAVLink gimbal protocol v2, keeping to what PX4 and ArduPilot both accept."""

import math
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker import topics
from seaair_tracker.hardware.gimbal_authority import STICKS, Authority, Sticks
from seaair_tracker.hardware.gimbal_feedback import Feedback
from seaair_tracker.hardware.mavlink_frames import to_setpoint, within
from seaair_tracker.hardware.mavlink_link import REQUEST_PERIOD, MavlinkLink, Periods, named
from seaair_tracker.records import Attitude, Output
from seaair_tracker.settings import Settings

POLL_PERIOD = 0.01  # s
# Quick, so that a person's act is seen before the next setpoint undoes it.
STREAM_PERIODS = {
    mavlink.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS: 0.05,
    mavlink.MAVLINK_MSG_ID_GIMBAL_MANAGER_STATUS: 0.2,
    mavlink.MAVLINK_MSG_ID_ATTITUDE: 0.02,  # no slower than the poses need it
}
STICKS_PERIODS = {mavlink.MAVLINK_MSG_ID_RC_CHANNELS: 0.05}
UNANSWERED = 5  # requests, a second apart, after which the log says so


@dataclass
class _Session:
    """What has been learnt since the manager was found."""

    feedback: Feedback
    sticks: Sticks | None  # ArduPilot's
    device: int  # whose status is ours; 0 until one has come
    periods: Periods = field(default_factory=Periods)


class MavlinkGimbal:
    """A Component from gimbal commands to MAVLink, and from MAVLink to the measured attitude.

    After `take_control`, it holds control of a free gimbal for as long as commands come.
    """

    inputs = (topics.GIMBAL_COMMAND,)

    def __init__(self, settings: Settings) -> None:
        self._settings = own = settings.mavlink
        self._stale_after = settings.gimbal.stale_after
        self._me, self._manager = (own.system_id, own.component_id), (own.system_id, own.manager_id)
        self._link = MavlinkLink("mavlink.url", own.url, own.baud, self._me)
        self._authority = Authority(self._me, self._manager)
        self._session: _Session | None = None
        self._setpoint: Attitude | None = None  # the last, while the gimbal is ours
        self._link_problem = self._silence = f"no heartbeat from {named(self._manager)}"
        self._command: Attitude | None = None  # not yet sent
        self._steered_at: float | None = None  # None while holding
        self._now = self._heard = self.due = -math.inf
        self.counts: Counter[str] = Counter()
        self.notices: deque[str] = deque(maxlen=100)

    @property
    def problem(self) -> str:
        session, own = self._session, self._settings
        if session is None:
            return (
                f"the gimbal manager does not answer on {own.url} ({self._link_problem}): "
                "check the link, mavlink.url, mavlink.system_id and mavlink.manager_id"
            )
        if self._fresh_attitude() is None:
            return (
                "the gimbal does not report its attitude: check its power and cable, "
                "mavlink.device_id, and PX4's MNT_MODE_IN or ArduPilot's MNT1_TYPE"
            )
        if problem := self._authority.problem or session.feedback.problem:
            return problem
        if session.feedback.is_servo and session.feedback.heading is None:
            return "a servo gimbal needs the UAV's heading: have the autopilot stream ATTITUDE"
        return ""

    def take_control(self) -> bool:
        """From whoever has the gimbal. False if it is not there to be taken."""
        if is_there := self._fresh_attitude() is not None:
            self._authority.take(self._now)
        return is_there

    def receive(self, topic: str, record: Attitude) -> None:
        if record.frame == "body" or not np.isfinite(record.rotation).all():
            self.counts["bad_commands"] += 1  # ArduPilot has no body-frame roll or pitch
        else:
            self._command = record

    def advance(self, now: float) -> Output:
        if now < self._now:
            self._drop("the clock went back")
        self._now, self.due = now, now + POLL_PERIOD
        try:
            measured = self._exchange()
        except OSError as error:
            self._drop(str(error))
        else:
            if measured:
                yield topics.GIMBAL, measured

    def close(self) -> None:
        """Stop the gimbal where it is, and give up control."""
        if self._session:
            with suppress(OSError):
                if self._authority.is_ours:
                    self._hold(self._session)
                self._authority.overrule("the driver has closed")
                self._configure(is_wanted=False)
        self._session = None
        self._drop("closed")

    def _exchange(self) -> Attitude | None:
        link, now, authority = self._link, self._now, self._authority
        was_overruled = bool(authority.overruled)
        reports = [message for message in link.poll(now) if self._note(message)]
        if link.is_open and now - max(self._heard, link.opened_at) > self._settings.timeout:
            raise TimeoutError(self._silence)
        if (session := self._session) is None:
            return None
        if session.sticks:
            authority.note_sticks(session.sticks.are_seen(now), now)
        if authority.overruled and not was_overruled:
            self.notices.append(authority.problem)
        measured = None
        if reports:
            measured = session.feedback.measure(reports[-1], now, self._setpoint)
            self.counts["reports" if measured else "bad_reports"] += 1
        if session.periods.is_due("request", REQUEST_PERIOD, now):
            self._request(session)
        if session.sticks and session.sticks.unknown and session.periods.is_due("rc", 1.0, now):
            self._request_options(session.sticks)
        self._steer(session)
        return measured

    def _request(self, session: _Session) -> None:
        link, manager = self._link, self._manager
        link.request(manager, STREAM_PERIODS | (STICKS_PERIODS if session.sticks else {}))
        if not session.feedback.limits:
            information = mavlink.MAVLINK_MSG_ID_GIMBAL_MANAGER_INFORMATION
            link.order(manager, mavlink.MAV_CMD_REQUEST_MESSAGE, information)

    def _request_options(self, sticks: Sticks) -> None:
        for name in sticks.unknown:
            self._link.codec.param_request_read_send(*self._manager, name.encode(), -1)
        self.counts["requests for RCn_OPTION"] += 1
        if self.counts["requests for RCn_OPTION"] == UNANSWERED:
            self.notices.append("ArduPilot does not give RCn_OPTION, so its sticks may go unseen")

    def _note(self, message: Any) -> bool:
        """Learn from one message. True if it is our gimbal's attitude."""
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "HEARTBEAT" and source == self._manager:
            self._heard = self._now
            self._session = self._session or self._connect(message.autopilot)
        if (session := self._session) is None or source[0] != self._manager[0]:
            return False
        if kind == "GIMBAL_DEVICE_ATTITUDE_STATUS":
            if is_ours := session.feedback.is_from_our_gimbal(message):
                self._authority.note_flags(kind, session.feedback.mode_flags(message), self._now)
            return is_ours
        if source == self._manager:
            device = getattr(message, "gimbal_device_id", 0)
            session.device = session.device or device * (kind == "GIMBAL_MANAGER_STATUS")
            if session.device == 0 or device in (0, session.device):
                self._note_manager(session, kind, message)
        return False

    def _note_manager(self, session: _Session, kind: str, message: Any) -> None:
        authority, now = self._authority, self._now
        if session.sticks and session.sticks.have_moved(message, now):
            authority.overrule(STICKS)
        elif kind == "ATTITUDE":
            session.feedback.note_vehicle(message)
        elif kind == "GIMBAL_MANAGER_INFORMATION":
            session.feedback.note_limits(message)
        elif kind == "GIMBAL_MANAGER_STATUS":
            holder = message.primary_control_sysid, message.primary_control_compid
            secondary = message.secondary_control_sysid, message.secondary_control_compid
            authority.note_holders(holder, secondary, now)
            authority.note_flags(kind, message.flags, now)

    def _connect(self, autopilot: int) -> _Session:
        own, is_px4 = self._settings, autopilot == mavlink.MAV_AUTOPILOT_PX4
        self.counts["connections"] += 1
        self.notices.append(f"found {named(self._manager)} on {own.url}")
        sticks = None if is_px4 else Sticks(own.device_id)
        return _Session(Feedback(own, is_px4), sticks, own.device_id)

    def _steer(self, session: _Session) -> None:
        authority, now = self._authority, self._now
        if self._command and not abs(now - self._command.stamp) <= self._stale_after:
            self._command = None
            self.counts["stale_commands"] += 1
        authority.expire(now)
        # Without a report, nothing shows whether a person has stowed it.
        is_reporting = self._fresh_attitude() is not None
        if not (is_reporting and authority.is_ours):
            self._steered_at = self._setpoint = None
        elif self._command:
            self._point(session, self._command)
            self._command, self._steered_at = None, now
        elif self._steered_at is not None and now - self._steered_at > self._stale_after:
            self._hold(session)
            self.notices.append("gimbal commands have stopped: holding, and releasing control")
        elif self._setpoint is None and authority.is_taking(now):  # a setpoint ends the old mode
            self._hold(session)
        has_commands = self._command is not None or self._steered_at is not None
        self._configure(is_wanted=is_reporting and has_commands)

    def _hold(self, session: _Session) -> None:
        """With no fresh attitude the last setpoint stands, and that is an angle, never a rate."""
        self._steered_at = None
        is_there = session.feedback.is_servo and self._setpoint  # a servo reports its command
        if not is_there and (measured := self._fresh_attitude()):
            self._point(session, measured)

    def _fresh_attitude(self) -> Attitude | None:
        measured = self._session.feedback.measured if self._session else None
        limit = self._stale_after + self._settings.feedback_delay
        return measured if measured and self._now - measured.stamp <= limit else None

    def _point(self, session: _Session, attitude: Attitude) -> None:
        feedback = session.feedback
        if feedback.is_servo and feedback.heading is None:
            return
        is_direct = feedback.is_servo and not session.sticks  # ArduPilot steadies servos itself
        if attitude.frame == "body" and not is_direct:
            attitude = feedback.in_world(attitude)
        self._setpoint = attitude = within(attitude, feedback.limits, feedback.heading)
        # PX4 has no handler for SET_PITCHYAW, and ArduPilot drops angles that come with rates.
        flags, quaternion = to_setpoint(attitude, feedback.heading if is_direct else None)
        self._link.codec.gimbal_manager_set_attitude_send(
            *self._manager, flags, self._settings.device_id, quaternion, *[math.nan] * 3
        )
        self.counts["setpoints"] += 1

    def _configure(self, is_wanted: bool) -> None:
        if request := self._authority.request(is_wanted, self._now):
            (primary, secondary), command = request, mavlink.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE
            device = self._settings.device_id
            self._link.order(self._manager, command, *primary, *secondary, 0, 0, device)

    def _drop(self, reason: str) -> None:
        if self._session:
            self.notices.append(f"lost the gimbal manager on {self._settings.url}: {reason}")
            self._authority.overrule("the link was lost, so a person may have taken the gimbal")
        self._link.close()
        self._session = self._steered_at = self._setpoint = self._authority.holder = None
        self._link_problem, self._heard = reason, -math.inf
