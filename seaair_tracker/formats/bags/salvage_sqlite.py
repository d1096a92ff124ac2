"""What can be read of a cut sqlite3 bag.

SQLite finds rows through interior pages, which are written after their leaves: half a file may
give it no row at all. So the leaves are read directly, by https://sqlite.org/fileformat2.html.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from io import SEEK_END
from typing import Any, BinaryIO

from seaair_tracker.formats.bags.salvage import DAMAGE, Cursor, Entry

_TABLE_LEAF = 0x0D
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8)  # by serial type; 0 is NULL, and 7 a float


def scan_sqlite(file: BinaryIO) -> Iterator[Entry]:
    """Rows are told apart by their columns. A page of topics may follow their messages."""
    topics = {}
    for key, row in _rows(file):
        match row:
            case [None, str(name), str(type_name), "cdr", *_]:
                topics[key] = name, type_name
    for _, row in _rows(file):
        match row:
            case [None, int(key), int(time), bytes(data)] if key in topics:
                yield Entry(time, *topics[key], data)


def _rows(file: BinaryIO) -> Iterator[tuple[int, list[Any]]]:
    size = file.seek(0, SEEK_END)
    file.seek(16)
    page_size = int.from_bytes(file.read(2), "big")
    page_size = 65_536 if page_size == 1 else max(page_size, 512)
    for start in range(page_size, size - page_size + 1, page_size):
        file.seek(start)
        page = file.read(page_size)
        if page[0] != _TABLE_LEAF:
            continue
        with suppress(*DAMAGE):
            for offset in struct.unpack_from(f">{int.from_bytes(page[3:5], 'big')}H", page, 8):
                cell = Cursor(page, offset)
                length, key = _varint(cell), _varint(cell)
                if length > size:
                    break
                yield key, _columns(_payload(file, cell, length, page_size))


def _payload(file: BinaryIO, cell: Cursor, length: int, page_size: int) -> bytes:
    """The part in the cell, and the rest from its chain of overflow pages."""
    most, least = page_size - 35, (page_size - 12) * 32 // 255 - 23
    if length <= most:
        return cell.take(length)
    local = least + (length - least) % (page_size - 4)
    payload = bytearray(cell.take(local if local <= most else least))
    link = cell.take(4)
    while len(payload) < length:
        page = Cursor(file, (int.from_bytes(link, "big") - 1) * page_size)
        link = page.take(4)
        payload += page.take(min(length - len(payload), page_size - 4))
    return bytes(payload)


def _columns(payload: bytes) -> list[Any]:
    record, kinds = Cursor(payload), []
    body = len(payload) - _varint(record)
    while record.left > body:
        kinds.append(_varint(record))
    return [_value(record, kind) for kind in kinds]


def _value(record: Cursor, kind: int) -> Any:
    if kind >= 12:
        data = record.take((kind - 12) // 2)
        return data.decode(errors="replace") if kind % 2 else data
    if kind in (8, 9):
        return kind - 8
    return int.from_bytes(record.take(_INTEGER_BYTES[kind]), "big", signed=True) if kind else None


def _varint(source: Cursor) -> int:
    value = 0
    for _ in range(8):
        byte = source.number(1)
        value = value << 7 | byte & 0x7F
        if byte < 0x80:
            return value
    return value << 8 | source.number(1)
