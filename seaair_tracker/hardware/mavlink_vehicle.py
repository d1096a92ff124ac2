"""One autopilot's ATTITUDE and GLOBAL_POSITION_INT, joined into poses on our clock."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker import topics
from seaair_tracker.hardware.boot_clock import BootClock
from seaair_tracker.hardware.mavlink_frames import FRD_TO_FLU, NED_TO_ENU, vehicle_rotation
from seaair_tracker.hardware.mavlink_link import REQUEST_PERIOD, MavlinkLink, Periods
from seaair_tracker.models.geometry import from_rotation_vector
from seaair_tracker.records import Array, Pose

TIMESYNC_PERIOD = 0.5
CLOCK_DRIFT = 2e-4  # between two crystals
LONGEST_CARRY = 0.6  # s over which a position or an attitude is carried to the other's stamp
_ATTITUDE, _POSITION = mavlink.MAVLINK_MSG_ID_ATTITUDE, mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
# Pointing needs the UAV's tilt often. The boat's streams fit in a telemetry radio: 0.8 kB/s.
STREAM_PERIODS = {
    topics.UAV: {_ATTITUDE: 0.02, _POSITION: 0.05},
    topics.BOAT: {_ATTITUDE: 0.1, _POSITION: 0.1},
}


class _Sample(NamedTuple):
    stamp: float  # in the autopilot's time
    value: Array
    rate: Array  # in the world frame


class Vehicle:
    """The UAV gives a pose for each attitude. The boat gives one for each position, so that the
    tracker counts no fix twice."""

    def __init__(self, topic: str, system: int, link: MavlinkLink, boat: str = "") -> None:
        self.topic, self.ids, self.link = topic, (system, mavlink.MAV_COMP_ID_AUTOPILOT1), link
        self.boat, self.name = boat, "UAV" if topic == topics.UAV else f"boat {boat}".strip()
        self.forget()

    def forget(self) -> None:
        self.clock, self._periods = BootClock(CLOCK_DRIFT), Periods()
        self.heard_at: float | None = None
        self.pose: Pose | None = None  # the latest
        self._place: _Sample | None = None
        self._turn: _Sample | None = None
        self._questions: deque[int] = deque(maxlen=8)  # a router also brings others' answers

    def ask(self, now: float) -> None:
        if self._periods.is_due("timesync", TIMESYNC_PERIOD, now):
            self._questions.append(round(now * 1e9))
            self.link.codec.timesync_send(0, self._questions[-1])
        if self._periods.is_due("request", REQUEST_PERIOD, now):
            self.link.request(self.ids, STREAM_PERIODS[self.topic])

    def take(self, message: Any, now: float, locate: Callable[[Any], Array | None]) -> Pose | None:
        kind, self.heard_at = message.get_msgId(), now
        is_answer = kind == mavlink.MAVLINK_MSG_ID_TIMESYNC and message.tc1
        if is_answer and message.ts1 in self._questions:
            self._observe(message.tc1 / 1e9, now, message.ts1 / 1e9)
        if kind not in (_ATTITUDE, _POSITION):
            return None
        stamp = message.time_boot_ms / 1000
        self._observe(stamp, now)
        if kind == _ATTITUDE:
            self._turn = _turn(stamp, message)
        else:
            position, velocity = locate(message), NED_TO_ENU @ (message.vx, message.vy, message.vz)
            self._place = None if position is None else _Sample(stamp, position, velocity / 100)
        pose = self._joined(stamp) if (kind == _ATTITUDE) == (self.topic == topics.UAV) else None
        self.pose = pose or self.pose
        return pose

    def _observe(self, stamp: float, now: float, sent: float = -math.inf) -> None:
        if self.clock.observe(stamp, now, sent):  # it has restarted, and forgotten its streams
            self._place, self._turn, self._periods = None, None, Periods()

    def _joined(self, stamp: float) -> Pose | None:
        place, turn = (
            part if part and abs(stamp - part.stamp) <= LONGEST_CARRY else None
            for part in (self._place, self._turn)
        )
        if place is None:
            return None
        position = place.value + place.rate * (stamp - place.stamp)
        if turn is None:
            is_enough = self.topic == topics.BOAT
            return Pose(self.clock.ours(stamp), position, None, place.rate) if is_enough else None
        rotation = from_rotation_vector(turn.rate * (stamp - turn.stamp)) @ turn.value
        return Pose(self.clock.ours(stamp), position, rotation, place.rate, turn.rate)


def _turn(stamp: float, attitude: Any) -> _Sample | None:
    angles = attitude.roll, attitude.pitch, attitude.yaw
    rates = attitude.rollspeed, attitude.pitchspeed, attitude.yawspeed  # about the body's axes
    if not math.isfinite(sum(angles + rates)):
        return None
    rotation = vehicle_rotation(*angles)
    return _Sample(stamp, rotation, rotation @ FRD_TO_FLU @ rates)
