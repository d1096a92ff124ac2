"""A MAVLink gimbal manager on loopback, as fussy as PX4 or as ArduPilot."""

import math
import socket
import threading
import time

from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

LOCKED_TO_NORTH = 28


class Autopilot:
    """Its gimbal is at once wherever it is told. The vehicle heads north."""

    def __init__(self, flavour, port=0):
        self._flavour, self._peer, self._is_on = flavour, None, True
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(0.01)
        self.port = self._socket.getsockname()[1]
        self._codec = mavlink.MAVLink(self, 1, 1)
        self.holder, self.setpoints, self.quaternion = (0, 0), [], [0.5**0.5, 0, -(0.5**0.5), 0]
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._is_on = False
        self._thread.join()
        self._socket.close()

    @property
    def yaw_and_pitch(self):
        w, x, y, z = self.quaternion
        return Rotation.from_quat([x, y, z, w]).as_euler("ZYX", degrees=True)[:2]

    def write(self, data):
        if self._peer:
            self._socket.sendto(data, self._peer)

    def _serve(self):
        booted, reported = time.monotonic(), 0.0
        while self._is_on:
            try:
                data, self._peer = self._socket.recvfrom(4096)
                for message in self._codec.parse_buffer(data) or ():
                    self._obey(message)
            except TimeoutError:
                pass
            if (now := time.monotonic() - booted) > reported + 0.05:
                reported = now
                self._report(round(1e3 * now))

    def _report(self, milliseconds):
        flags = LOCKED_TO_NORTH | (64 if self._flavour == "px4" else 32)
        self._codec.heartbeat_send(2, 12 if self._flavour == "px4" else 3, 0, 0, 4)
        self._codec.gimbal_manager_status_send(milliseconds, 0, 1, *self.holder, 0, 0)
        self._codec.gimbal_device_attitude_status_send(
            0, 0, milliseconds, flags, self.quaternion, 0, 0, 0, 0
        )

    def _obey(self, message):
        sender, is_px4 = (
            (message.get_srcSystem(), message.get_srcComponent()),
            self._flavour == "px4",
        )
        if message.get_type() == "COMMAND_LONG" and message.command == 1001:
            asked = int(message.param1), int(message.param2)
            self.holder = {-3: (0, 0), -2: (1, 1) if is_px4 else sender}.get(asked[0], asked)
            self._codec.command_ack_send(1001, 0, 0, 0, *sender)
        elif message.get_type() == "GIMBAL_MANAGER_SET_ATTITUDE":
            has_rates = not math.isnan(message.angular_velocity_x)
            if sender == self.holder if is_px4 else not has_rates:
                self.setpoints.append(message)
                self.quaternion = message.q
