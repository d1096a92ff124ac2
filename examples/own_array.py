"""A driver for an array that selects its stored beams by lines of text over TCP.

    PYTHONPATH=examples:$PYTHONPATH ros2 run seaair_tracker array --ros-args \
        -p array.driver:=own_array:TextArray -p array.address:=localhost:5025 \
        -p array.codebook:=beams.csv
    seaair arm

Change the two commands to your array's. The node does the timing, and holds the interlock.
"""

import socket

from seaair_tracker import Settings


class TextArray:
    """Any OSError means that the array is away. The node then builds this again each second."""

    def __init__(self, settings: Settings) -> None:
        host, _, port = settings.array.address.rpartition(":")
        self._socket = socket.create_connection((host, int(port)), timeout=0.5)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.off()

    def select(self, index: int) -> None:
        self._socket.sendall(b"BEAM %d\n" % index)

    def off(self) -> None:
        self._socket.sendall(b"OFF\n")
