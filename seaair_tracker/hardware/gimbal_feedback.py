"""What a MAVLink gimbal says of itself: its attitude, the frame of that, its limits and faults."""

import math
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker.hardware.boot_clock import BootClock
from seaair_tracker.hardware.mavlink_frames import from_report, vehicle_rotation
from seaair_tracker.models.geometry import length, to_rotation_vector
from seaair_tracker.models.gimbal import in_world
from seaair_tracker.records import Array, Attitude
from seaair_tracker.settings.hardware import MavlinkSettings

CLOCK_DRIFT = 0.005  # how much slower than ours the gimbal's clock may run
LEAST_TILT = math.radians(2)  # of the UAV, at which a report shows which frame it is in
TILT_TOLERANCE, VOTES = 0.25, 8  # a share of that tilt; the reports that decide it
AT_LIMIT = {1: "roll", 2: "pitch", 4: "yaw"}  # failure flags that are no failure


class Feedback:
    def __init__(self, settings: MavlinkSettings, is_px4: bool) -> None:
        self._settings, self._is_px4, self._clock = settings, is_px4, BootClock(CLOCK_DRIFT)
        self.measured: Attitude | None = None
        self.is_servo = settings.gimbal_kind == "servo"  # it reports angles from the UAV's body
        self.heading: float | None = None  # the UAV's, clockwise from north
        self.limits: dict[str, tuple[float, float]] = {}  # rad, by axis
        self._body: Array | None = None
        self._reporter: tuple[int, int] | None = None  # the gimbal and its autopilot may both be
        self._failures = self._votes = 0

    @property
    def problem(self) -> str:
        if failures := self._failures & ~sum(AT_LIMIT):
            return f"the gimbal reports failure flags {failures:#x}: free or restart it"
        for flag, axis in AT_LIMIT.items():
            if self._failures & flag:
                span = " ({:.0f}° to {:.0f}°)" if axis in self.limits else ""
                span = span.format(*np.degrees(self.limits.get(axis, ())))
                remedy = "gimbal.pan_limit_deg" if axis == "yaw" else "gimbal.tilt_limit_deg"
                return f"the gimbal is at its {axis} limit{span}: move the UAV, or lower {remedy}"
        return ""

    def is_from_our_gimbal(self, report: Any) -> bool:
        source = report.get_srcComponent()
        reporter = source, report.gimbal_device_id or source
        if self._settings.device_id in (0, reporter[1]):
            self._reporter = self._reporter or reporter
        return reporter == self._reporter

    def mode_flags(self, report: Any) -> int:
        """PX4 always calls a servo gimbal neutral."""
        is_px4s = self._is_px4 and self._reporter == (self._settings.manager_id,) * 2
        return int(report.flags & ~(mavlink.GIMBAL_DEVICE_FLAGS_NEUTRAL * is_px4s))

    def note_vehicle(self, attitude: Any) -> None:
        if math.isfinite(attitude.roll + attitude.pitch + attitude.yaw):
            self.heading = attitude.yaw
            self._body = vehicle_rotation(attitude.roll, attitude.pitch, attitude.yaw)

    def in_world(self, attitude: Attitude) -> Attitude:
        assert self._body is not None
        return Attitude(attitude.stamp, in_world(attitude, self._body), "world")

    def note_limits(self, information: Any) -> None:
        for axis in AT_LIMIT.values():
            low, high = (getattr(information, f"{axis}_{end}") for end in ("min", "max"))
            if low < high:  # else they are zero or NaN, for unknown
                self.limits[axis] = low, high

    def measure(self, report: Any, now: float, setpoint: Attitude | None) -> Attitude | None:
        """`setpoint` is the one that the gimbal is obeying, if that is ours."""
        self._clock.observe(boot_time := report.time_boot_ms / 1000, now)
        stamp, self._failures = self._clock.ours(boot_time), report.failure_flags
        if self._settings.gimbal_kind == "auto" and self._is_px4:
            # PX4 speaks for a gimbal that cannot, and for its simulated one, which names north.
            names_north = report.flags & mavlink.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME
            self.is_servo = self._reporter == (self._settings.manager_id,) * 2 and not names_north
        elif self._settings.gimbal_kind == "auto" and setpoint:
            self._vote(from_report(stamp, report.flags, report.q), setpoint)
        stamp -= self._settings.feedback_delay
        measured = from_report(stamp, report.flags, report.q, self.is_servo)
        self.measured = measured or self.measured
        return measured

    def _vote(self, as_flagged: Attitude | None, setpoint: Attitude) -> None:
        """ArduPilot flags every mount as stabilised, though most releases report a servo's angles.

        Those miss the setpoint by just the UAV's tilt, and a stabilised gimbal's by nothing.
        """
        if as_flagged is None or (body := self._body) is None:
            return
        tilt = math.acos(min(body[2, 2], 1.0))
        miss = length(to_rotation_vector(in_world(as_flagged, body).T @ in_world(setpoint, body)))
        if tilt > LEAST_TILT:
            vote = (abs(miss - tilt) < TILT_TOLERANCE * tilt) - (miss < TILT_TOLERANCE * tilt)
            self._votes = min(max(self._votes + vote, 0), VOTES)
            self.is_servo = self._votes == VOTES or (self.is_servo and self._votes > 0)
