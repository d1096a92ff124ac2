"""What SQLite can read of a cut or damaged sqlite3 bag, which `rosbags` refuses to open."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from tempfile import NamedTemporaryFile
from typing import BinaryIO

from seaair_tracker.formats.bags.salvage import Entry

# CROSS JOIN keeps SQLite to the messages' own order, which needs no index.
_MESSAGES = """
    SELECT timestamp, name, type, data FROM messages CROSS JOIN topics ON topic_id = topics.id
    WHERE typeof(timestamp) = 'integer' AND typeof(name) = 'text' AND typeof(type) = 'text'
"""


def scan_sqlite(file: BinaryIO) -> Iterator[Entry]:
    """The messages up to the first page that is missing or damaged."""
    with NamedTemporaryFile(prefix="seaair-") as copy, suppress(sqlite3.Error, UnicodeError):
        shutil.copyfileobj(file, copy)
        copy.flush()
        with closing(sqlite3.connect(copy.name)) as database:
            # With this, SQLite opens a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            # It would fill the rest of a cut page with zeros, and give those as data.
            (page_size,) = database.execute("PRAGMA page_size").fetchone()
            copy.truncate(copy.tell() // page_size * page_size)
            yield from (Entry(*row) for row in database.execute(_MESSAGES))
