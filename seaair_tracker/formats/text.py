"""The one place where a user's text file is opened, measured and decoded."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from seaair_tracker.errors import InputError

MEGABYTE = 1_000_000
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


@contextmanager
def reading(path: str | Path, kind: str, megabytes: int) -> Iterator[str]:
    """Give the file's text, with "\\n" line ends, and name the file in any InputError."""
    try:
        yield _decoded(_contents(path, megabytes))
    except InputError as error:
        raise InputError(f"{kind} {path}: {error}") from None


def shown(text: str) -> str:
    """A piece of a user's file, quoted and short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _contents(path: str | Path, megabytes: int) -> bytes:
    limit = megabytes * MEGABYTE
    try:
        file = Path(path).expanduser()
        if file.exists() and not file.is_file():
            raise InputError("it is not a regular file")
        with gzip.open(file) if file.suffix.lower() == ".gz" else file.open("rb") as stream:
            data = stream.read(limit + 1)
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit:
        raise InputError(f"it is larger than the limit of {megabytes} MB")
    return data


def _decoded(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("it is a workbook or an archive; save it as plain text")
    try:
        text = data.decode(_encoding(data))
    except UnicodeError:
        # Digits and the names that we look for are ASCII, which every code page shares.
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")  # a logger that lost power pads with NUL
    if len(_CONTROL.findall(text, 0, 4096)) > min(len(text), 4096) / 20:
        raise InputError("it is not a text file")
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\0", "")):
        text = text.replace(old, new)
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:  # UTF-16 with no mark: every second byte is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
