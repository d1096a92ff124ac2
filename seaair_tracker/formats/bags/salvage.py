"""What can be read of a storage file whose index is lost, which `rosbags` refuses to open.

Each scanner yields entries in the file's order, passes over a block that it cannot read, and
stops where the file is cut. Lengths are checked against the file before anything is allocated.
The library `mcap` would drop the whole chunk at the cut, which is a megabyte of messages.
"""

import bz2
import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from io import SEEK_END, BytesIO
from typing import BinaryIO, NamedTuple

import lz4.frame
from rosbags.typesys.msg import normalize_msgtype

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_CHUNK_BYTES = 2**30
DAMAGE = (EOFError, LookupError, OSError, RuntimeError, ValueError, struct.error, zstd.ZstdError)
_DECOMPRESSORS = {
    b"bz2": bz2.BZ2Decompressor,
    b"lz4": lz4.frame.LZ4FrameDecompressor,
    b"zstd": zstd.ZstdDecompressor,
}


class Entry(NamedTuple):
    """One message, still serialized."""

    time: int  # ns, when the recorder received it
    topic: str
    type_name: str
    data: bytes
    is_ros1: bool = False


class Cursor:
    """Reads exactly what is asked for, or raises EOFError."""

    def __init__(self, source: BinaryIO | bytes, start: int = 0) -> None:
        self._file = BytesIO(source) if isinstance(source, bytes) else source
        self.left = self._file.seek(0, SEEK_END) - self._file.seek(start)

    def take(self, size: int) -> bytes:
        if not 0 <= size <= min(self.left, MAX_CHUNK_BYTES):
            raise EOFError
        self.left -= size
        return self._file.read(size)

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def sized(self, prefix: int = 4) -> bytes:
        return self.take(self.number(prefix))

    def up_to(self, prefix: int) -> bytes:
        """`sized`, or as much of it as there is."""
        return self.take(min(self.number(prefix), self.left))


def scan_mcap(file: BinaryIO) -> Iterator[Entry]:
    types: dict[int, str] = {}
    channels: dict[int, tuple[str, str, bool]] = {}
    for opcode, record in _mcap_records(Cursor(file, 8), top=True):
        with suppress(*DAMAGE):
            if opcode == 0x03:
                key = record.number(2)
                types[key] = normalize_msgtype(record.sized().decode())
            elif opcode == 0x04:
                key, type_name = record.number(2), types[record.number(2)]
                channels[key] = record.sized().decode(), type_name, record.sized() == b"ros1"
            elif opcode == 0x05:
                key, _, time, _ = struct.unpack("<HIQQ", record.take(22))
                topic, type_name, is_ros1 = channels[key]
                yield Entry(time, topic, type_name, record.take(record.left), is_ros1)


def _mcap_records(source: Cursor, top: bool) -> Iterator[tuple[int, Cursor]]:
    with suppress(EOFError):
        while opcode := source.number(1):  # a crash can leave zeros
            if opcode != 0x06 or not top:
                yield opcode, Cursor(source.sized(8))
                continue
            size = source.number(8)
            is_cut = size > source.left
            chunk = Cursor(source.take(min(size, source.left)))
            with suppress(*DAMAGE):
                _, _, full_size, checksum = struct.unpack("<QQQI", chunk.take(28))
                content = _expanded(chunk.sized(), chunk.up_to(8), full_size)
                if is_cut or checksum in (0, zlib.crc32(content)):
                    yield from _mcap_records(Cursor(content), top=False)


def scan_ros1(file: BinaryIO) -> Iterator[Entry]:
    connections: dict[bytes, tuple[str, str]] = {}
    for header, data in _ros1_records(Cursor(file, len(b"#ROSBAG V2.0\n")), top=True):
        with suppress(*DAMAGE):
            if header[b"op"] == b"\x07":
                type_name = normalize_msgtype(_ros1_fields(data)[b"type"].decode())
                connections[header[b"conn"]] = header[b"topic"].decode(), type_name
            elif header[b"op"] == b"\x02":
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield Entry(
                    seconds * 10**9 + nanoseconds, *connections[header[b"conn"]], data, True
                )


def _ros1_records(source: Cursor, top: bool) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    # The chunk that was being written claims no size, so its records are met at the top.
    with suppress(EOFError):
        while header := _ros1_fields(source.sized()):
            if header.get(b"op") != b"\x05" or not top:
                yield header, source.sized()
                continue
            data = source.up_to(4)
            with suppress(*DAMAGE):
                (size,) = struct.unpack("<I", header[b"size"])
                content = _expanded(header[b"compression"], data, size)
                yield from _ros1_records(Cursor(content), top=False)


def _ros1_fields(data: bytes) -> dict[bytes, bytes]:
    source, fields = Cursor(data), {}
    while source.left:
        name, _, fields[name] = source.sized().partition(b"=")
    return fields


def _expanded(compression: bytes, data: bytes, size: int) -> bytes:
    """A chunk's content, or the start of it if the chunk is cut."""
    if compression in (b"", b"none"):
        return data
    return _DECOMPRESSORS[compression]().decompress(data, min(size, MAX_CHUNK_BYTES))
