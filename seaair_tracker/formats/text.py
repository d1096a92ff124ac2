"""The one place where a user's text file is opened, measured, decoded and recognised."""

import codecs
import gzip
import logging
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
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
NMEA_FIX = re.compile(r"\$[A-Z]{2}(?:RMC|GGA|GLL|GNS),")
ULOG, DATAFLASH, TLOG = r"ULog\x01", r"\xa3\x95\x80", r"\x00[\x04-\x07].{6}[\xfd\xfe]"
_UNPACKED = ", which --boat-log or --uav-log takes if it is not compressed"
_EXPORT = "; export what is needed as CSV"
# Files given by mistake: a mark, what to say, and the kinds of file that rightly bear the mark.
_BINARY = (
    (r"PK\x03\x04.{26}[^\x00]{1,200}\.npy", "a NumPy .npz archive; save one array with numpy.save"),
    (r"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook or an archive; unpack it, or save it as CSV"),
    (r"\x89MCAP|#ROSBAG", "a ROS bag, which `seaair replay` takes as its BAG"),
    (r"SQLite format", "an SQLite database; if it is a ROS bag, `seaair replay` takes it as BAG"),
    (ULOG, "a PX4 ULog" + _UNPACKED),
    (DATAFLASH, "an ArduPilot DataFlash log" + _UNPACKED),
    (TLOG, "a MAVLink telemetry log" + _UNPACKED),
    (r".{8}\.FIT", "a Garmin FIT file; export it as GPX"),
    (r"MATLAB \d", "a MATLAB file; save a table as CSV, or samples as .npy"),
    (r"CDF[\x01\x02\x05]|\x89HDF", "NetCDF or HDF5; give a table as text, or samples as .npy"),
    (r"\x93NUMPY", "a NumPy array, which `seaair detect` takes", "recording"),
    (r"%PDF|\x89PNG|\xff\xd8\xff", "a document or a picture; give the data behind it"),
)
_TEXT = (
    (r"<(!doctype )?html", "a web page; download the raw file"),
    (r"\Aversion https://git-lfs", "a Git LFS pointer; fetch the file with `git lfs pull`"),
    (r"<gpx\b", "GPX, which --boat-log takes", "boat log"),
    (NMEA_FIX.pattern, "NMEA 0183, which --boat-log takes", "boat log"),
    (
        # As canboat, Yacht Devices, Actisense, candump and gateways to NMEA 0183 write them.
        r",\d,1[23]\d{4},\d+,\d+,\d+(,[\da-f]{2}){3}|\b[\da-f]{8}>?( +\[\d\] ?)?( [\da-f]{2}\b){8}"
        r"|^a\d{6}\.\d+ [\da-f]{5} [\da-f]{5} | [\da-f]{8}#[\da-f]{16}|[$!](pcdin|mxpgn|pdgy),",
        "a log of raw NMEA 2000 frames; decode it, as with canboat's analyzer, and save the times "
        "and positions as CSV, or convert it to NMEA 0183",
    ),
    (r"![a-z]{2}vd[mo],", "AIS with no fix of the boat's own; log its RMC or GGA sentences too"),
    (r"\xb5b[\x01\x02][\x01-\x3c]", "u-blox UBX; have the receiver log NMEA 0183"),
    (r"<(kml|trainingcenterdatabase)\b", "KML or TCX; convert it to GPX, as with GPSBabel"),
    (r"^fmt, ?128,", "an ArduPilot DataFlash log as text; --boat-log or --uav-log takes its .bin"),
    (r"^qgc wpl", "a mission's waypoints, with no times; give the log of the voyage"),
    (r"^#?yy(yy)?\W+mm\W+dd\W+hh\b(?!.*lat)", "from NDBC, for --sea-spectrum", "sea spectrum"),
    (r"^rosbag2_bagfile_information:", "a ROS bag's metadata; `seaair replay` takes its folder"),
    (r"^ *ros__parameters:", "a parameter file, which --params takes", "parameter file"),
    (r'"core:datatype"', "SigMF, whose .sigmf-meta `seaair detect` takes", "SigMF metadata"),
    (r'\A[\s\[]*\{\s*"', "JSON" + _EXPORT, "parameter file", "SigMF metadata", "recording"),
)


@contextmanager
def reading(path: str | Path, kind: str, megabytes: int) -> Iterator[str]:
    """Give the file's text, with "\\n" line ends, and name the file in any InputError."""
    try:
        data = _contents(path, megabytes * MEGABYTE + 1)
        if len(data) > megabytes * MEGABYTE:
            raise InputError(f"it is larger than the limit of {megabytes} MB")
        yield _decoded(data)
    except InputError as error:
        raise InputError(f"{kind} {path}: {mistaken(path, kind) or error}") from None


def mistaken(path: str | Path, kind: str) -> str:
    """What a refused file is and what to do, if it is of another well-known kind; else ""."""
    with suppress(InputError):
        head = _contents(path, 100_000).decode("latin-1")
        plain = head.replace("\0", "").replace("\r", "\n").lstrip("\xef\xbb\xbf\xff\xfe")
        found = [said for mark, *said in _BINARY if re.match(mark, head, re.S)]
        found += [said for mark, *said in _TEXT if re.search(mark, plain, re.I | re.M)]
        if found and kind not in found[0][1:]:
            return f"it is {found[0][0]}"
    return ""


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


def _decoded(data: bytes) -> str:
    try:
        text = data.decode(_encoding(data))
    except UnicodeError:
        # Digits and the names that we look for are ASCII, which every code page shares.
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")  # a logger that lost power pads with NUL
    is_binary = len(_CONTROL.findall(text, 0, 4096)) > min(len(text), 4096) / 20
    # A receiver may send binary messages between its sentences.
    if data.startswith(b"PK\x03\x04") or (is_binary and not NMEA_FIX.search(text, 0, 20_000)):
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
