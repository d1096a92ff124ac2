"""Delimited text as people and spreadsheets save it, read into named columns."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.text import WrongFileError, counted, shown
from seaair_tracker.records import Array

MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
HEADER_WITHIN = 100  # rows
Row = tuple[int, list[str]]  # a line number, and its cells
_BLANK = ' \t,;|"'
_NO_VALUE = re.compile(r"|-+|[-+]?(nan|inf(inity)?)|n/?a|null|none|#\S+", re.IGNORECASE)
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+[,;\t]+[-\d])")
_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d")


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    lines: list[int]

    def numbers(self) -> Array:
        """The cells' values, with a decimal point or comma; NaN where there is none."""
        try:
            values = np.array(list(map(float, self.cells)))
        except ValueError:
            has_points = any("." in cell for cell in self.cells)  # then a comma marks thousands
            cells = self.cells if has_points else (c.replace(",", ".") for c in self.cells)
            values = np.array(list(map(number, cells)))
        return np.where(np.abs(values) < 1e30, values, np.nan)

    def complaint(self, values: Array, tolerated: float = 0.0) -> str:
        """Name the cells that hold text but gave no value. Raise if their share is too large."""
        bad = [
            i for i in np.flatnonzero(np.isnan(values)) if not _NO_VALUE.fullmatch(self.cells[i])
        ]
        if not bad:
            return ""
        rest = [self.lines[i] for i in bad[1:]]
        others = f", nor {counted(rest, 'more')}" if rest else ""
        message = (
            f"line {self.lines[bad[0]]}: cannot read {shown(self.cells[bad[0]])} "
            f"in column {shown(self.name)}{others}"
        )
        if len(bad) > math.ceil(tolerated * len(values)):
            raise InputError(message)
        return message


@dataclass(frozen=True)
class Table:
    """Rows are parsed on demand, so that only the wanted columns of a wide file are held."""

    names: list[str]
    rows: Callable[[], Iterable[Row]]
    notes: list[str] = field(default_factory=list)  # of odd rows, once the columns have been read

    def columns(self, indices: Iterable[int], strict: bool = False) -> dict[int, Column]:
        """If `strict`, a row with too many cells is refused. Otherwise it is noted."""
        lines: list[int] = []
        wide: list[int] = []
        columns = {index: Column(self.names[index], [], lines) for index in indices}
        for line, cells in self.rows():
            if len(lines) == MAX_ROWS:
                raise InputError(f"it has more rows than the limit of {MAX_ROWS}")
            lines.append(line)
            if len(cells) > len(self.names) and "".join(cells[len(self.names) :]).strip():
                wide.append(line)
            for index, column in columns.items():
                column.cells.append(cells[index].strip() if index < len(cells) else "")
        if not lines:
            raise WrongFileError("it has no rows below the header")
        if wide:
            complaint = counted(wide, "row(s) wider than the header")
            if strict:
                raise InputError(complaint)
            self.notes.append(f"read in part: {complaint}")
        return columns

    def listing(self) -> str:
        if not "".join(self.names).replace("\t", " ").isprintable():
            return "its header is not plain text"
        more = ", ..." if len(self.names) > 30 else ""
        return f"the columns are {', '.join(map(shown, self.names[:30]))}{more}"


def losses(read: Iterable[tuple[Column, Array]], tolerated: float = 0.0) -> list[str]:
    """A note for all the cells that gave no value. Raise if too many of them hold text."""
    notes = []
    blanks: dict[tuple[int, ...], list[str]] = {}
    for column, values in read:
        if complaint := column.complaint(values, tolerated):
            notes.append(complaint)
        missing = np.flatnonzero(np.isnan(values))
        if lines := tuple(column.lines[i] for i in missing if _NO_VALUE.fullmatch(column.cells[i])):
            blanks.setdefault(lines, []).append(shown(column.name))
    notes += [counted(at, f"row(s) with no {' or '.join(names)}") for at, names in blanks.items()]
    return [f"skipped: {note}" for note in notes]


def read_table(text: str, is_known: Callable[[str], bool]) -> Table:
    """The header is the early row with the most known names. A row of units below joins it."""
    lines = text.split("\n")
    delimiter = _delimiter(lines)
    head = list(islice(_rows(lines, delimiter, 0), HEADER_WITHIN))
    if not head:
        raise InputError("it is empty")
    if any(len(cells) > MAX_COLUMNS for _, cells in head):
        raise WrongFileError(f"it has more columns than the limit of {MAX_COLUMNS}")

    def likeness(index: int) -> tuple[int, int]:
        labels = [cell for cell in head[index][1] if _is_label(cell)]
        return sum(map(is_known, labels)), len(labels)

    index = max(range(len(head)), key=likeness)
    end, header = head[index]
    names = [name.strip() for name in header]
    if not any(map(_is_label, names)):
        raise WrongFileError("it has no header row to name its columns")
    for line, units in head[index + 1 : index + 2]:
        # Dashes stand for no unit, but NaN is a row of data.
        is_data = len(units) < 2 or (
            all(_NO_VALUE.fullmatch(u.strip()) for u in units) and "".join(units).strip(" -")
        )
        if not is_data and units != header and all(_is_label(u) or not u.strip() for u in units):
            end = line
            for place, unit in enumerate(units[: len(names)]):
                names[place] += f" [{unit.strip(' []()')}]" if unit.strip() else ""

    def body() -> Iterator[Row]:
        for line, cells in _rows(lines, delimiter, end):
            if cells != header:  # files that were joined repeat it
                yield line, cells

    rows = [cells for line, cells in head if line > end and cells != header]
    if _has_row_names(rows, len(names), delimiter):
        names.insert(0, "")
    wide = [line for line, cells in head[index + 1 :] if "".join(cells[len(names) :]).strip()]
    if len(wide) > len(head[index + 1 :]) / 2:
        raise WrongFileError(
            f"line {wide[0]} has more fields than the header's {len(names)}; "
            "name every column, or with decimal commas, separate the fields by semicolons"
        )
    above = [
        line
        for line, cells in head[:index]
        if len(cells) == len(header) and sum(not math.isnan(number(cell)) for cell in cells) > 1
    ]
    notes = [f"skipped: {counted(above, 'row(s) above the header')}"] if above else []
    return Table(names, body, notes)


def number(cell: str) -> float:
    try:
        return float(cell.replace("−", "-").replace("\uff0e", "."))
    except ValueError:
        return math.nan


def words(name: str) -> list[str]:
    """A name's words, in lower case: "GPSLat (°)" gives gps, lat and deg."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name[:200])
    plain = re.sub("[µμ]", "u", re.sub("[°º]", " deg ", spaced.lower()))
    return re.findall(
        r"[^\W_]+", re.sub(r"\b(c?m|km)[/_ ]([sh])\b", r"\1p\2", plain.replace("_", " "))
    )


def _has_row_names(rows: list[list[str]], columns: int, delimiter: str) -> bool:
    """R's write.table starts each row with an index that the header does not name.

    One decimal comma would add a field too, but then no number would have a point.
    """
    if not rows or any(len(cells) != columns + 1 or not cells[-1].strip() for cells in rows):
        return False
    rises = bool((np.diff([number(cells[0]) for cells in rows]) > 0).all())
    has_points = any("." in cell for cells in rows for cell in cells)
    is_count = rises and all(cells[0].strip().isdigit() for cells in rows)
    return is_count and (has_points or delimiter != ",")


def _is_label(cell: str) -> bool:
    return bool(cell.strip()) and not _STARTS_AS_NUMBER.match(cell.strip())


def _delimiter(lines: list[str]) -> str:
    """The first mark that most lines hold. Commas come late, since they may be decimal."""
    sample = [line.strip(" ") for line in lines[:1000] if line.strip(_BLANK) and line[0] != "#"]
    for mark in ";\t|,":
        if sum(mark in line.rstrip(mark) for line in sample) > len(sample) / 2:
            return mark
    return " "


def _rows(lines: list[str], delimiter: str, start: int) -> Iterator[Row]:
    """Each line is a row of its own, so that one stray quote cannot swallow the rest."""
    for line, text in enumerate(islice(lines, start, None), start + 1):
        if not text.strip(_BLANK) or text.startswith("```"):
            continue
        if text[0] == "#" and not _FAILED_FORMULA.match(text):  # a comment, unless it is the header
            if start:
                continue
            text = text.lstrip("# ")
        if '"' not in text:
            yield line, text.split(None if delimiter == " " else delimiter)
            continue
        try:
            yield line, next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise WrongFileError(f"line {line}: {error}") from None
