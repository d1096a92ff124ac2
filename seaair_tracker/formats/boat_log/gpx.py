"""GPX tracks as a table: a row a point, and a column an element, extensions included."""

from collections.abc import Iterator
from io import StringIO
from typing import Any
from xml.etree.ElementTree import ParseError, XMLPullParser
from xml.parsers.expat import ErrorString

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import MAX_COLUMNS, Table
from seaair_tracker.formats.text import WrongFileError


def read_gpx(text: str, notes: list[str]) -> Table:
    """The track points. A file that breaks off, as when a logger loses power, is read that far."""
    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which GPX has no use for")
    start, points = text.index("<"), list[tuple[int, dict[str, str]]]()
    skipped_lines = text.count("\n", 0, start)
    try:
        points.extend(_points(text[start:], skipped_lines + 1))
    except ParseError as error:
        fault = f"line {error.position[0] + skipped_lines}: {ErrorString(error.code)}"
        if not points:
            raise WrongFileError(f"it is not valid XML: {fault}") from None
        notes.append(f"read only as far as {fault}")
    names = [*{name: None for _, cells in points for name in cells if cells[name]}][:MAX_COLUMNS]
    if "time" not in names:
        raise InputError("it has no track points with times; a route or waypoints are not a log")
    return Table(names, lambda: ((at, [cells.get(n, "") for n in names]) for at, cells in points))


def _points(text: str, first_line: int) -> Iterator[tuple[int, dict[str, str]]]:
    """Each point's last line, and its values by name."""
    parser: Any = XMLPullParser()
    for line, row in enumerate(StringIO(text), first_line):
        parser.feed(row)
        for _, point in parser.read_events():
            if _local(point.tag) == "trkpt":
                cells = {_local(part.tag): (part.text or "").strip() for part in point.iter()}
                yield line, {"lat": point.get("lat", ""), "lon": point.get("lon", ""), **cells}
                point.clear()
    parser.close()


def _local(tag: str) -> str:
    return tag.rpartition("}")[2].lower()
