"""A MAVLink 2 link over UDP, TCP or a serial port, which never blocks for long."""

import math
import re
import socket
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker.errors import InputError, install_command

Ids = tuple[int, int]  # system and component

HEARTBEAT_PERIOD = 1.0
REOPEN_PERIOD = 1.0
# Streams are asked for again and again, because an autopilot forgets their rates when it restarts.
REQUEST_PERIOD = 5.0
_NETWORK = re.compile(r"(udpin|udpout|tcp):([\w.-]+):(\d{1,5})", re.ASCII)
_READS_A_POLL = 200


class _Tcp(mavutil.mavtcp):
    """pymavlink's own waits minutes to connect, and only prints when the peer has gone."""

    def do_connect(self) -> None:
        self.port = socket.socket()
        self.port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port.setblocking(False)  # a boat out of range must not hold up the UAV's poses
        with suppress(BlockingIOError):
            self.port.connect(self.destination_addr)

    def handle_eof(self) -> None:
        raise ConnectionError("the peer refused or closed the connection")

    handle_disconnect = handle_eof


class Periods:
    """Says when each periodic job is due."""

    def __init__(self) -> None:
        self.last: dict[str, float] = {}

    def is_due(self, job: str, period: float, now: float) -> bool:
        if 0 <= now - self.last.get(job, -math.inf) < period:
            return False
        self.last[job] = now
        return True


def named(ids: Ids) -> str:
    return "system {}, component {}".format(*ids)


class MavlinkLink:
    """Opens itself, and again after `close`. Send with the `*_send` methods of `codec`.

    `mavutil.mavlink_connection` is avoided: given a path, it may replay or even run that file.
    """

    def __init__(self, key: str, url: str, baud: int, me: Ids) -> None:
        network = _NETWORK.fullmatch(url)
        if not (url.startswith("/dev/") or (network and 0 < int(network[3]) < 65536)):
            raise InputError(
                f"{key} must be udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT "
                f"or a serial device under /dev, not {url!r}; it has no default"
            )
        if not network and not find_spec("serial"):
            raise InputError(f"{key} is a serial device, which needs `{install_command('serial')}`")
        self.url, self._baud, self._me, self._periods = url, baud, me, Periods()
        self._port: Any = None
        self.codec: Any = None
        self.opened_at = -math.inf

    def poll(self, now: float) -> list[Any]:
        """Keep up our heartbeat, and give what has arrived. This and sending raise OSError."""
        if self._port is None:
            if not self._periods.is_due("open", REOPEN_PERIOD, now):
                return []
            self._open(now)
        if self._periods.is_due("heartbeat", HEARTBEAT_PERIOD, now):
            kind, autopilot = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
            self.codec.heartbeat_send(kind, autopilot, 0, 0, mavlink.MAV_STATE_ACTIVE)
        messages: list[Any] = []
        for _ in range(_READS_A_POLL):
            data = self._port.recv(4096)
            if not data:
                break
            messages += self.codec.parse_buffer(data) or []
        return messages

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def order(self, target: Ids, command: int, *parameters: float) -> None:
        self.codec.command_long_send(*target, command, 0, *parameters, *[0] * (7 - len(parameters)))

    def request(self, target: Ids, periods: dict[int, float]) -> None:
        """Ask for messages, by their ids, every so many seconds."""
        for message, period in periods.items():
            self.order(target, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, period * 1e6)

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def _open(self, now: float) -> None:
        kind, _, address = self.url.partition(":")
        if kind == "tcp":
            self._port = _Tcp(address)
        elif kind in ("udpin", "udpout"):
            self._port = mavutil.mavudp(address, input=kind == "udpin")
        else:
            self._port = mavutil.mavserial(self.url, baud=self._baud)
        self.codec, self.opened_at = mavlink.MAVLink(self._port, *self._me), now
        self.codec.robust_parsing = True  # noise comes as BAD_DATA
        self._periods.last.pop("heartbeat", None)
