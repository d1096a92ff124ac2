"""One storage file of a bag: MCAP, sqlite3 or ROS 1, perhaps zstd-compressed, perhaps damaged."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rosbags.rosbag1 import Reader as Ros1Reader
from rosbags.rosbag2.storage_mcap import McapReader
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags.salvage import Entry, scan_mcap, scan_ros1, zstd
from seaair_tracker.formats.bags.salvage_sqlite import scan_sqlite

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
# A file is known by its first bytes, whatever it is called.
_FORMATS: dict[bytes, tuple[Any, Any]] = {
    b"\x89MCAP0\r\n": (McapReader, scan_mcap),
    b"SQLite format 3\0": (Sqlite3Reader, scan_sqlite),
    b"#ROSBAG V2.0\n": (Ros1Reader, scan_ros1),
}


class Storage:
    """`counts` holds the messages of each (topic, type). No file stays open between calls."""

    def __init__(self, path: Path) -> None:
        self.path, self.is_damaged = path, False
        self.counts: Counter[tuple[str, str]] = Counter()
        with self._plain() as (file, reader, scan):
            try:
                with _opened(reader(file)) as intact:
                    for connection in intact.connections:
                        self.counts[connection.topic, connection.msgtype] += connection.msgcount
            except Exception:  # rosbags raises all sorts on a damaged file
                self.is_damaged = True
                with file.open("rb") as stream:
                    self.counts = Counter((entry.topic, entry.type_name) for entry in scan(stream))

    def entries(self, wanted: Collection[tuple[str, str]]) -> Iterator[Entry]:
        """By the index as far as that leads, and from there on by scanning."""
        last = -1
        with self._plain() as (file, reader, scan):
            try:
                for entry in _indexed(reader(file), wanted):
                    last = entry.time
                    yield entry
            except Exception:
                self.is_damaged = True
                with file.open("rb") as stream:
                    for entry in scan(stream):
                        if entry.time > last and (entry.topic, entry.type_name) in wanted:
                            yield entry

    @contextmanager
    def _plain(self) -> Iterator[tuple[Path, Any, Any]]:
        """The file in a form that rosbags reads whole, with its format's reader and scanner."""
        with TemporaryDirectory(prefix="seaair-") as scratch:
            file = Path(scratch, "storage")
            logs = [end for end in ("-wal", "-journal") if _head(Path(f"{self.path}{end}"))]
            if _head(self.path).startswith(ZSTD_MAGIC):
                self._expand(file)
            elif logs:  # a killed recorder's, which SQLite applies only to a file it may write
                for end in ("", *logs):
                    shutil.copyfile(f"{self.path}{end}", f"{file}{end}")
                with suppress(sqlite3.Error), closing(sqlite3.connect(file)) as database:
                    database.execute("PRAGMA wal_checkpoint")
            else:  # rosbags misreads a sqlite3 path that holds ?, # or %
                file.symlink_to(self.path.absolute())
            head = _head(file)
            magic = next((magic for magic in _FORMATS if head.startswith(magic)), None)
            if magic is None:
                what = "not an MCAP, sqlite3 or ROS 1 bag" if head else "empty"
                raise InputError(f"{self.path} is {what}")
            yield file, *_FORMATS[magic]

    def _expand(self, target: Path) -> None:
        with zstd.open(self.path, "rb") as packed, target.open("wb") as plain:
            try:
                while block := packed.read1(2**17):
                    plain.write(block)
            except (EOFError, zstd.ZstdError):
                self.is_damaged = True


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(16)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


@contextmanager
def _opened(reader: Any) -> Iterator[Any]:
    reader.open()
    with closing(reader):
        yield reader


def _indexed(reader: Any, wanted: Collection[tuple[str, str]]) -> Iterator[Entry]:
    is_ros1 = isinstance(reader, Ros1Reader)
    with _opened(reader):
        if chosen := [c for c in reader.connections if (c.topic, c.msgtype) in wanted]:
            for connection, time, data in reader.messages(chosen):
                yield Entry(time, connection.topic, connection.msgtype, data, is_ros1)
