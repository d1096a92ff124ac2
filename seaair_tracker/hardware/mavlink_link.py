"""A MAVLink 2 link over UDP, TCP or a serial port, which never blocks for long."""

import re
import socket
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mavlink

from seaair_tracker.errors import InputError
from seaair_tracker.settings.hardware import MavlinkSettings

_NETWORK = re.compile(r"(udpin|udpout|tcp):([\w.-]+):(\d{1,5})", re.ASCII)
_READS_A_POLL = 200


class _Tcp(mavutil.mavtcp):
    """pymavlink's own waits minutes to connect, and only prints when the peer has gone."""

    def do_connect(self) -> None:
        self.port = socket.create_connection(self.destination_addr, timeout=1.0)
        self.port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port.setblocking(False)

    def handle_eof(self) -> None:
        raise ConnectionError("the peer closed the connection")

    handle_disconnect = handle_eof


def check_url(url: str) -> None:
    network = _NETWORK.fullmatch(url)
    if not (url.startswith("/dev/") or (network and 0 < int(network[3]) < 65536)):
        raise InputError(
            "mavlink.url must be udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT "
            f"or a serial device under /dev, not {url!r}; it has no default"
        )


class MavlinkLink:
    """Send with the `*_send` methods of `codec`. Opening, sending and reading raise OSError.

    `mavutil.mavlink_connection` is avoided: given a path, it may replay or even run that file.
    """

    def __init__(self, settings: MavlinkSettings) -> None:
        kind, _, address = settings.url.partition(":")
        if kind == "tcp":
            self._port = _Tcp(address)
        elif kind in ("udpin", "udpout"):
            self._port = mavutil.mavudp(address, input=kind == "udpin")
        else:
            self._port = mavutil.mavserial(settings.url, baud=settings.baud)
        self.codec = mavlink.MAVLink(self._port, settings.system_id, settings.component_id)
        self.codec.robust_parsing = True

    def read(self) -> list[Any]:
        """The messages that have arrived. Noise comes as BAD_DATA."""
        messages: list[Any] = []
        for _ in range(_READS_A_POLL):
            data = self._port.recv(4096)
            if not data:
                break
            messages += self.codec.parse_buffer(data) or []
        return messages

    def close(self) -> None:
        self._port.close()
