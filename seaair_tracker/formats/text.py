"""The one place where a user's text file is opened, measured and decoded."""

import gzip
import logging
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from seaair_tracker.errors import InputError

MEGABYTE = 1_000_000
# Latin-1 takes any bytes, so the library never goes on to its statistical guess.
_ENCODINGS = ["utf-8", "windows-1252", "latin-1"]


class WrongFileError(InputError):
    """The file may be of another kind. `reading` adds what was expected, and its first line."""


@contextmanager
def reading(
    path: str | Path, kind: str, megabytes: int, expected: str = "a table with a header row"
) -> Iterator[str]:
    """Give the file's text, with "\\n" line ends, and name the file in any InputError."""
    try:
        yield (text := _text(path, megabytes))
    except WrongFileError as error:
        first = shown(text.lstrip().partition("\n")[0])
        raise InputError(
            f"{kind} {path}: {error}. Expected {expected}; its first line is {first}"
        ) from None
    except InputError as error:
        raise InputError(f"{kind} {path}: {error}") from None


def shown(text: str) -> str:
    """A piece of a user's file, quoted and short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(lines: Sequence[int], what: str) -> str:
    """As "4 rows with no time (lines 2, 5, 9, ...)". `what` has "(s)" where a plural needs it."""
    plural = "s" * (len(lines) > 1)
    first = ", ".join(map(str, lines[:3])) + ", ..." * (len(lines) > 3)
    return f"{len(lines)} {what.replace('(s)', plural, 1)} (line{plural} {first})"


def tell(notices: list[str] | None, file: str, notes: list[str]) -> None:
    """Pass on a reader's notes. They go to standard error if the caller keeps no notices."""
    for note in notes:
        (logging.getLogger(__name__).warning if notices is None else notices.append)(
            f"{file}: {note}"
        )


def _text(path: str | Path, megabytes: int) -> str:
    from bs4 import UnicodeDammit  # slow to load, and most nodes read no file

    data = _contents(path, megabytes * MEGABYTE + 1)
    if len(data) > megabytes * MEGABYTE:
        raise InputError(f"it is larger than the limit of {megabytes} MB")
    text = (data and UnicodeDammit(data, user_encodings=_ENCODINGS).unicode_markup) or ""
    # A logger that loses power pads with NUL, and joining files leaves U+FEFF and Ctrl-Z inside.
    text = re.sub("[\0\x1a\ufeff]+", "", text).replace("\xa0", " ")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def _contents(path: str | Path, most: int) -> bytes:
    try:
        file = Path(path).expanduser()
        if file.exists() and not file.is_file():
            raise InputError("it is not a regular file")
        with file.open("rb") as stream:
            is_packed = stream.peek(2).startswith(b"\x1f\x8b")
            return gzip.open(stream).read(most) if is_packed else stream.read(most)
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
