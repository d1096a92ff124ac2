"""`seaair simulate` and `seaair replay`, as functions."""

import csv
import sys
import tempfile
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from seaair_tracker.records import Array
from seaair_tracker.settings import Settings, layered, usage

if TYPE_CHECKING:
    from seaair_tracker.evaluation.runs.epochs import Truth
    from seaair_tracker.evaluation.runs.request import Request


@dataclass(frozen=True)
class Run:
    """What a run's folder holds."""

    summary: dict[str, Any]  # as summary.json
    epochs: dict[str, Array] = field(repr=False)  # epochs.csv by column; NaN for an empty cell
    settings: Settings = field(repr=False)
    notices: list[str]  # what the command would have printed about the inputs
    # In a fleet, each boat's own run. The fleet's `summary` has the totals, and no `epochs`.
    boats: dict[str, "Run"] = field(default_factory=dict, repr=False)


@contextmanager
def _keeping_the_path() -> Iterator[None]:
    """The working directory is off Python's path only while a parameter file's scheme runs."""
    before = [*sys.path]
    try:
        yield
    finally:
        sys.path[:] = dict.fromkeys([*before, *sys.path])


@_keeping_the_path()
def simulate(
    scenario: str | Path = "coastal",
    *,
    scheme: str | type | None = None,
    seed: int | None = None,
    settings: Mapping[str, object] | Settings | None = None,
    params: str | Path | None = None,
    out: str | Path | None = None,
) -> Run:
    """Run a scenario, given by name or as a parameter file, in this process.

    Later wins: the scenario, the parameter file `params`, `settings` by dotted key, then `scheme`
    and `seed`. With `out`, the run's folder and its report are written there.
    Bad input raises `InputError`, as does a key in `settings` that the run cannot use.
    """
    from seaair_tracker.evaluation.runs.runner import records
    from seaair_tracker.formats.scenarios import scenario_path

    request = _request([scenario_path(scenario)], params, settings, scheme=scheme, seed=seed)
    chosen = request.settings()
    notices = request.review([chosen], [usage.SIMULATOR])
    source = records(chosen, notices=notices)
    return _logged(chosen, source, notices, request.unused, {}, out, Path(scenario).name)


@_keeping_the_path()
def replay(
    bag: str | Path,
    *,
    scheme: str | type | None = None,
    settings: Mapping[str, object] | Settings | None = None,
    params: str | Path | None = None,
    truth: str | Path | None = None,
    out: str | Path | None = None,
) -> Run:
    """Run the tracker on a recording. `truth` is a CSV file of t, cr_x, cr_y and cr_z.

    For a fleet it is a folder with NAME/truth.csv for each boat. The settings that the bag holds
    come first, and the rest is as in `simulate`.
    """
    from seaair_tracker.evaluation.runs import replay as offline
    from seaair_tracker.formats.bags.discovery import find_inputs
    from seaair_tracker.formats.bags.reader import Bag
    from seaair_tracker.formats.positions import read_truths

    recording = Bag(bag, [offline.OPEN_LOOP])
    request = _request([], params, settings, scheme=scheme)
    inputs = find_inputs(recording, request.settings_over(recording))
    recording.notices += request.review([inputs.settings], offline.parts_of(inputs))
    true = read_truths(truth, inputs.settings.fleet.names, recording.notices)
    records, name = offline.replay(recording, inputs), Path(bag).resolve().name
    return _logged(inputs.settings, records, recording.notices, request.unused, true, out, name)


def _request(
    scenario: list[Path],
    params: str | Path | None,
    settings: Mapping[str, object] | Settings | None,
    **named: object,
) -> "Request":
    from seaair_tracker.evaluation.runs.request import Request
    from seaair_tracker.formats.scenarios import parameter_paths

    given = settings.flat() if isinstance(settings, Settings) else settings or {}
    chosen = {key: value for key, value in named.items() if value is not None}
    # A scheme that replaces the one in `settings` does not get that one's options.
    typed = layered([given], chosen) if "scheme" in chosen else {**given, **chosen}
    return Request([*scenario, *(parameter_paths(str(params)) if params else ())], typed)


def _logged(
    settings: Settings,
    records: Iterable[tuple[float, str, Any]],
    notices: list[str],
    unused: Container[str],
    truths: Mapping[str, "Truth"],
    out: str | Path | None,
    name: str,
) -> Run:
    """By way of a folder, so that the figures are those of the command to the last digit."""
    from seaair_tracker.evaluation.reports.fleet_logbook import open_logbook
    from seaair_tracker.evaluation.runs.run_folder import claim

    stream = iter(records)
    first = [*islice(stream, 1)]  # a source that refuses its input leaves no folder behind
    with nullcontext(str(out)) if out else tempfile.TemporaryDirectory(prefix="seaair-") as path:
        folder = claim(path, "")
        with closing(open_logbook(settings, folder, truths, unused, name)) as logbook:
            for _, topic, record in chain(first, stream):
                logbook.receive(topic, record)
            logbook.notes += notices
            summary = logbook.finish(report=bool(out))
        if not settings.fleet.names:
            return Run(summary, _epochs(folder), settings, notices)
        boats = {
            boat: Run(summary["boats"][boat], _epochs(folder / boat), own, notices)
            for boat, own in settings.boats().items()
        }
    return Run(summary, {}, settings, notices, boats)


def _epochs(folder: Path) -> dict[str, Array]:
    from seaair_tracker.evaluation.runs.run_folder import EPOCHS

    with (folder / EPOCHS).open(encoding="utf-8") as table:
        columns = [*zip(*csv.reader(table), strict=True)]
    return {
        name: np.array([cell or "nan" for cell in cells], str if name == "status" else float)
        for name, *cells in columns
    }
