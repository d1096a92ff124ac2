"""A run's folder and its files. Whatever stops a run, each file is whole or ends on a whole row."""

import base64
import csv
import io
import itertools
import json
import math
import os
import re
import shutil
import time
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from seaair_tracker.errors import InputError
from seaair_tracker.formats.parameters import copy_of, names_a_file, write_values
from seaair_tracker.formats.text import MEGABYTE, tell
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value

FORMAT_VERSION = 1
SUMMARY, EPOCHS, PARAMETERS, REPORT = "summary.json", "epochs.csv", "params.yaml", "report.html"
BAG, LAYOUT, PLAN, RUNS = "bag", "layout.csv", "campaign.json", "runs.csv"
CLAIMS, CALIBRATION, FIGURES = "claims.json", "calibration.yaml", "figures"
RUN_FILES = (
    *(SUMMARY, EPOCHS, PARAMETERS, REPORT, FIGURES),
    *(BAG, LAYOUT, PLAN, RUNS, CLAIMS, CALIBRATION),
)
_NAMED_PLOT = re.compile(r'<img name="(\w+)" src="data:image/svg\+xml;base64,([^"]+)"')
MAX_COPIED_MEGABYTES = 50  # only an autopilot's log can be larger


def claim(path: Path | str | None, name: str, also: Iterable[str] = ()) -> Path:
    """Make a run's folder: `path`, or a new one in out/ that is called after `name`.

    A folder is refused if it holds any of a run's files, or of the further names in `also`.
    """
    try:
        if path is None:
            return fresh(Path(name).stem)
        folder = Path(path)
        for taken in (*RUN_FILES, *also):
            if os.path.lexists(folder / taken):
                raise InputError(f"{folder} holds another run ({taken}); choose another --out")
        if folder.exists() and not folder.is_dir():
            raise InputError(f"--out {folder} is a file, not a folder")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {error.filename}: {error.strerror}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write in the folder {folder}")
    return folder


def fresh(name: str, parent: Path = Path("out")) -> Path:
    """Make a folder whose name is new."""
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    parent.mkdir(parents=True, exist_ok=True)
    for attempt in itertools.count(1):
        folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def file_settings(settings: Settings) -> dict[str, Path]:
    """The settings that name a file."""
    flat = settings.flat()
    return {key: Path(str(flat[key])) for key in flat if names_a_file(key, flat[key])}


def with_absolute_paths(settings: Settings) -> Settings:
    """The same settings, good from any working directory."""
    paths = file_settings(settings)
    return settings.updated({key: str(path.expanduser().absolute()) for key, path in paths.items()})


def write_settings(
    values: Mapping[str, Value], folder: Path, unused: Container[str], comment: str = ""
) -> None:
    """Write params.yaml, and copy the files that the run uses, so that it opens on any machine."""
    values = dict(values)
    for key, value in values.items():
        if key in unused or not names_a_file(key, value):
            continue
        source = Path(str(value)).expanduser()
        copy = copy_of(key, source, folder)
        if not source.is_file() or source.resolve() == copy.resolve():
            continue
        if source.stat().st_size > MAX_COPIED_MEGABYTES * MEGABYTE:
            note = f"it is too large to copy. To rerun on another machine, put it in {copy.parent}"
            tell(None, str(source), [note])
        else:
            copy.parent.mkdir(parents=True, exist_ok=True)
            values[key] = str(shutil.copyfile(source, copy))
    write_values(values, folder / PARAMETERS, comment)


def write_text(path: Path, text: str) -> None:
    """Write all of the file or none of it."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_text(text, encoding="utf-8", errors="replace")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_report(folder: Path, page: str) -> None:
    """Write the page, and each of its named plots as a file too."""
    for name, encoded in _NAMED_PLOT.findall(page):
        (folder / FIGURES).mkdir(exist_ok=True)
        write_text(folder / FIGURES / f"{name}.svg", base64.b64decode(encoded).decode())
    write_text(folder / REPORT, page)


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    write_json(folder / SUMMARY, {"format_version": FORMAT_VERSION, **summary})


def write_json(path: Path, value: Any) -> None:
    """Write strict JSON: NaN and infinity become null."""
    write_text(path, json.dumps(plain(value), indent=2, allow_nan=False) + "\n")


def plain(value: Any) -> Any:
    """`value` in JSON's own types."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    write_text(path, "".join(map(csv_line, itertools.chain([columns], rows))))


def csv_line(cells: Iterable[Any]) -> str:
    """Numbers keep every digit, None and NaN are empty, and text is never a formula."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, cells))
    return line.getvalue().removesuffix("\r\n") + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value


class LineFile:
    """A file that grows by whole lines, each handed to the system at once."""

    def __init__(self, path: Path, mode: str) -> None:
        self._file = path.open(mode + "b", buffering=0)

    def write(self, line: str) -> None:
        data, size = line.encode(), self._file.tell()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError:
            self._file.truncate(size)
            self._file.seek(size)
            raise

    def close(self) -> None:
        self._file.close()
