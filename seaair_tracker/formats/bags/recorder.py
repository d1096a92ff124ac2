"""Write a run as a rosbag2 that stays readable however the run ends."""

import errno
import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from seaair_tracker import topics
from seaair_tracker.errors import InputError
from seaair_tracker.formats.bags import codec, recorded
from seaair_tracker.messages import codecs
from seaair_tracker.messages.wire import nanoseconds
from seaair_tracker.settings import Settings

# The most that a killed recording loses, in seconds of the run.
FLUSH_INTERVAL = 1.0
# The last whose metadata Humble can parse.
VERSION: Final = 8


class Recorder:
    """Writes the folder `path`. `storage` is "mcap" or "sqlite3". A full disk raises OSError."""

    def __init__(self, settings: Settings, path: Path, storage: str = "mcap") -> None:
        if path.exists():
            raise InputError(f"{path} exists already; choose another --out")
        if storage == "sqlite3" and set(str(path)) & set("?#%"):  # rosbags puts it in a URI
            raise InputError(f"a sqlite3 bag's path cannot hold ?, # or %, as {path} does")
        self._settings, self._is_sqlite = recorded.as_json(settings), storage == "sqlite3"
        self._connections: dict[str, Connection] = {}
        self._flushed = -math.inf
        self._writer = Writer(path, version=VERSION, storage_plugin=StoragePlugin[storage.upper()])
        with self._writing():
            self._writer.open()
            if self._is_sqlite:  # waiting for the disk at each flush would stall a live graph
                self._storage.conn.execute("PRAGMA synchronous = OFF")

    def receive(self, now: float, topic: str, record: Any) -> None:
        """Log a record that arrived at `now`. Raw samples, at megabytes a frame, are left out."""
        if not codecs.type_of(topic) or topic == topics.SAMPLES or not self._storage:
            return
        with self._writing():
            if not self._connections:
                message = codec.make(codec.SETTINGS_TYPE, data=self._settings)
                self._write(now, codec.SETTINGS_TOPIC, message)
            self._write(now, topic, codecs.encode(topic, record, codec.make))
            if abs(now - self._flushed) >= FLUSH_INTERVAL:
                self._flushed = now
                self._flush()

    def close(self) -> None:
        """Write the index and metadata.yaml. It does nothing a second time, or after a failure."""
        if self._storage:
            with self._writing():
                self._writer.close()

    @property
    def _storage(self) -> Any:
        return self._writer.storage

    def _write(self, now: float, topic: str, message: Any) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                f"/{topic}", message.__msgtype__, typestore=codec.typestore()
            )
        self._writer.write(self._connections[topic], nanoseconds(now), codec.serialize(message))

    def _flush(self) -> None:
        """Left alone, rosbags holds back a megabyte of MCAP, and the whole of a sqlite3 bag."""
        if self._is_sqlite:
            self._storage.conn.commit()
        elif self._storage.chunk.msgs:
            self._storage.close_chunk()
            self._storage.bio.flush()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            with suppress(OSError, sqlite3.Error):
                self._writer.abort()
            if isinstance(error, OSError):
                raise
            code = errno.ENOSPC if "full" in str(error) else errno.EIO
            raise OSError(code, str(error), str(self._writer.path)) from None
