"""GPX tracks as a table: a row a point, and a column an element, extensions included."""

from xml.parsers import expat

from seaair_tracker.errors import InputError
from seaair_tracker.formats.table import MAX_COLUMNS, Row, Table


def read_gpx(text: str, notes: list[str]) -> Table:
    """The track points. A file that breaks off, as when a logger loses power, is read that far."""
    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which GPX has no use for")
    start = text.index("<")
    skipped_lines = text.count("\n", 0, start)
    parser = expat.ParserCreate()
    places = {"lat": 0, "lon": 1}
    rows: list[Row] = []
    cells: list[str] = []  # of the open point
    content: list[str] = []

    def begin(tag: str, attributes: dict[str, str]) -> None:
        content.clear()
        if _local(tag) == "trkpt":
            cells[:] = attributes.get("lat", ""), attributes.get("lon", "")

    def end(tag: str) -> None:
        name, value = _local(tag), "".join(content).strip()
        content.clear()
        if name == "trkpt":
            rows.append((parser.CurrentLineNumber + skipped_lines, cells.copy()))
            cells.clear()
        elif cells and value and len(places) < MAX_COLUMNS:
            place = places.setdefault(name, len(places))
            cells.extend([""] * (place + 1 - len(cells)))
            cells[place] = value

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler = content.append
    try:
        parser.Parse(text[start:], True)
    except expat.ExpatError as error:
        fault = f"line {error.lineno + skipped_lines}: {expat.ErrorString(error.code)}"
        if not rows:
            raise InputError(f"it is not valid XML: {fault}") from None
        notes.append(f"read only as far as {fault}")
    if "time" not in places:
        raise InputError("it has no track points with times; a route or waypoints are not a log")
    return Table(list(places), lambda: rows)


def _local(tag: str) -> str:
    return tag.rpartition(":")[2].lower()
