"""An autopilot on loopback, as fussy as PX4 or as ArduPilot. Paths are in PX4's src/modules.

px4           A MAVLink gimbal, which reports at 5 Hz whatever is asked, in the earth frame
              (simulation/gz_bridge/GZGimbal.cpp).
px4-servo     MNT_MODE_OUT=0 and MNT_DO_STAB=0: setpoints go to the servos as they are, and those
              angles are reported under all three locks (gimbal/output.cpp and output_rc.cpp).
px4-steadied  The same with MNT_DO_STAB=1: each locked axis has the vehicle's angle taken off.
ardupilot     It obeys anybody, but drops angles with rates (libraries/AP_Mount/AP_Mount.cpp).
              Sticks, retract and neutral are modes, which any setpoint ends. Only the last two show
              in its flags, and none in who has control (AP_Mount_Backend.cpp).
ardupilot-servo  MNT1_TYPE=1: it takes the vehicle's tilt off each setpoint, and reports the servos'
              angles under the flags of a stabilised mount (AP_Mount_Servo.cpp).

PX4's pilot holds the gimbal under the autopilot's ids and never lets go (gimbal/input_rc.cpp), but
anybody's CONFIGURE is granted (gimbal/input_mavlink.cpp). Stamps count from boot, and TIMESYNC is
answered in that time (mavlink/mavlink_timesync.cpp; ArduPilot's GCS_Common.cpp). Heights are above
mean sea level, and velocities in NED (mavlink/streams/GLOBAL_POSITION_INT.hpp and ATTITUDE.hpp).
Neither autopilot has secondary control, so that follows the protocol's guide (gimbal_v2.md).
"""

import math
import socket
import threading
import time
from collections import deque
from contextlib import suppress

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

LOCKS = np.array([16, 8, 4])  # of yaw, pitch and roll
PLACE = 63.44, 10.39  # the degrees from which `position` is measured
METRES_A_DEGREE = 111_469.0, 49_908.6  # of WGS 84 there, northward and eastward


class Autopilot:
    """Its gimbal is at once wherever it is told. `with` runs it in real time; or call `step`."""

    def __init__(self, flavour, port=0, system=1, booted=None, latency=0.0):
        self._flavour, self._is_px4 = flavour, flavour.startswith("px4")
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self._socket.setblocking(False)
        self.port = self._socket.getsockname()[1]
        self.url, self._peers = f"udpout:127.0.0.1:{self.port}", set()
        self._codec, self._ids = mavlink.MAVLink(self, system, 1), (system, 1)
        self.booted, self._latency = time.time() if booted is None else booted, latency
        self._inward, self._outward, self._due = deque(), deque(), {}
        self._periods = {0: 0.2, 281: 2.0, 285: 1.0, 30: 1.0, 33: 1.0}  # by message id
        self.holder, self.setpoints, self.has_gimbal, self.has_fix = (0, 0), [], True, True
        self.flags, self.limits, self.is_mute = 0, np.zeros(2), False  # the limits are of pitch
        self.channels, self.claims, self._failures = [1500] * 18, 0, 0
        self.secondary, self.releases, self.grants = (0, 0), 0, True
        self.unsent = set()  # the ids of messages that it never sends
        self._options = {"RC6_OPTION": 213, "RC7_OPTION": 214, "RC9_OPTION": 27}
        self.angles = np.array([0.0, -89.0, 0.0])  # the gimbal's yaw, pitch and roll, in degrees
        self.attitude, self.yaw_rate = np.zeros(3), 0.0  # the vehicle's, likewise, at boot
        self.position, self.velocity = np.zeros(3), np.zeros(3)  # east, north and up, at boot

    def __enter__(self):
        self._is_on, self._thread = True, threading.Thread(target=self._serve)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._is_on = False
        self._thread.join()
        self.close()

    def close(self):
        self._socket.close()

    @property
    def yaw_and_pitch(self):
        return self.angles[:2]

    @property
    def camera(self):
        """The gimbal's true rotation in NED."""
        turn = Rotation.from_euler("ZYX", self.angles, degrees=True)
        is_servo = self._flavour in ("px4-servo", "px4-steadied", "ardupilot-servo")
        return Rotation.from_euler("ZYX", self.attitude, degrees=True) * turn if is_servo else turn

    def move_sticks(self, yaw):
        self.holder, self.angles[0] = self._ids if self._is_px4 else self.holder, yaw
        self.channels[6] = round(1500 + 5 * yaw)

    def write(self, data):
        self._outward.append((self._now + self._latency, data))

    def report_radio(self, rssi, remrssi):
        self._codec.radio_status_send(rssi, remrssi, 100, 0, 0, 0, 0)

    def step(self, now):
        self._now = now
        with suppress(BlockingIOError):
            while True:
                data, peer = self._socket.recvfrom(4096)
                self._peers.add(peer)
                self._inward.append((now + self._latency, data))
        while self._inward and self._inward[0][0] <= now:
            for message in self._codec.parse_buffer(self._inward.popleft()[1]) or ():
                self._obey(message)
        for message, period in self._periods.items():
            if now >= self._due.get(message, 0) - 1e-6:
                is_slow = message == 285 and self._flavour == "px4"
                self._due[message] = now + max(period, 0.2 * is_slow)
                self._report(message, now - self.booted)
        while self._outward and self._outward[0][0] <= now:
            data = self._outward.popleft()[1]
            for peer in () if self.is_mute else self._peers:
                self._socket.sendto(data, peer)

    def _serve(self):
        while self._is_on:
            self.step(time.time())
            time.sleep(0.01)

    def _report(self, message, uptime):
        codec, stamp = self._codec, round(1e3 * uptime)
        if message in self.unsent:
            return
        if message == 0:
            codec.heartbeat_send(2, 12 if self._is_px4 else 3, 0, 0, 4)
        elif message == 281:
            codec.gimbal_manager_status_send(stamp, 0, 1, *self.holder, *self.secondary)
        elif message == 285 and self.has_gimbal:
            flags = {"px4": 64, "px4-servo": 2 | 28, "px4-steadied": 2 | 28}.get(self._flavour, 60)
            angles = self.angles - (self.attitude[0] * (self._flavour == "ardupilot"), 0, 0)
            x, y, z, w = Rotation.from_euler("ZYX", angles, degrees=True).as_quat()
            codec.gimbal_device_attitude_status_send(
                0, 0, stamp, flags | self.flags, [w, x, y, z], 0, 0, 0, self._failures
            )
        elif message == 65:
            codec.rc_channels_send(stamp, 16, *self.channels, 255)
        elif message == 30:
            yaw, pitch, roll = np.radians(self.attitude + np.array([self.yaw_rate * uptime, 0, 0]))
            down = Rotation.from_euler("ZYX", (yaw, pitch, roll)).inv().apply((0, 0, 1))
            codec.attitude_send(stamp, roll, pitch, yaw, *down * math.radians(self.yaw_rate))
        elif message == 33:
            east, north, up = self.position + self.velocity * uptime
            degrees = np.add(PLACE, np.divide((north, east), METRES_A_DEGREE)) * self.has_fix
            numbers = *degrees * 1e7, up * 1e3, 0, *self.velocity[[1, 0, 2]] * (100, 100, -100), 0
            codec.global_position_int_send(stamp, *map(round, numbers))

    def _obey(self, message):
        kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "TIMESYNC" and not message.tc1:
            self._codec.timesync_send(round(1e9 * (self._now - self.booted)), message.ts1)
        elif getattr(message, "target_system", None) != self._ids[0]:
            return
        elif kind == "COMMAND_LONG" and message.command == 511:
            self._periods[int(message.param1)] = message.param2 / 1e6
            self._due.pop(int(message.param1), None)
        elif kind == "COMMAND_LONG" and (message.command, message.param1) == (512, 280):
            self._codec.gimbal_manager_information_send(
                0, 0, 1, 0, 0, *np.radians(self.limits), 0, 0
            )
        elif kind == "PARAM_REQUEST_READ" and not (self._is_px4 or 22 in self.unsent):
            name = message.param_id
            self._codec.param_value_send(name.encode(), self._options.get(name, 0), 4, 900, 65535)
        elif kind == "COMMAND_LONG" and message.command == 1001:
            asked = int(message.param1), int(message.param2)
            itself = self._ids if self._is_px4 else sender
            left = (0, 0) if self.holder == sender else self.holder
            if self.grants:
                self.holder = {-3: left, -2: itself}.get(asked[0], asked)
            if message.param3 >= 0:
                self.secondary = int(message.param3), int(message.param4)
            self.releases += asked[0] == -3
            self.claims += asked[0] > 0
            self._codec.command_ack_send(1001, 0, 0, 0, *sender)
        elif kind == "GIMBAL_MANAGER_SET_ATTITUDE":
            has_rates = not math.isnan(message.angular_velocity_x)
            if sender == self.holder if self._is_px4 else not has_rates:
                self.setpoints.append(message)
                w, x, y, z = message.q
                self.angles = Rotation.from_quat([x, y, z, w]).as_euler("ZYX", degrees=True)
                self.flags &= ~3
                if self.limits.any():
                    self._failures = 2 * (self.angles[1] > self.limits[1] - 0.01)
                    self.angles[1] = np.clip(self.angles[1], *self.limits)
                if self._flavour == "ardupilot-servo":
                    self.angles[0] -= self.attitude[0] * bool(message.flags & 16)
                    tilt = complex(*self.attitude[:0:-1]) / np.exp(1j * np.radians(self.angles[0]))
                    self.angles[1:] -= tilt.imag, tilt.real
                elif self._flavour == "px4-steadied":
                    self.angles -= self.attitude * (LOCKS & message.flags > 0)
                elif self._flavour != "px4-servo" and not message.flags & 16:
                    self.angles[0] += self.attitude[0]
