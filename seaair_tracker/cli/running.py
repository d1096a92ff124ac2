"""Drive a run in this process, simulated or replayed, and write its folder."""

from argparse import Namespace
from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import ExitStack, closing
from itertools import chain, islice
from pathlib import Path
from typing import Any

from seaair_tracker.cli.options import print_summary
from seaair_tracker.cli.signals import held_signals
from seaair_tracker.errors import RunError, SchemeError
from seaair_tracker.evaluation.reports.fleet_logbook import open_logbook
from seaair_tracker.evaluation.runs.epochs import Truth
from seaair_tracker.evaluation.runs.run_folder import BAG, claim
from seaair_tracker.settings import Settings


def write_run(
    arguments: Namespace,
    settings: Settings,
    name: str,
    records: Iterable[tuple[float, str, Any]],
    notices: list[str],
    unused: Container[str],
    truths: Mapping[str, Truth] = {},
    open_bag: Callable[[Path], Any] | None = None,
) -> None:
    """Log each `(now, topic, record)`, and print the result.

    Lines that the source appends to `notices` are printed as they come, and kept in the report.
    `open_bag` gives a recorder with `receive(now, topic, record)` and `close()`. After a signal
    or a failed node or scheme, the part that ran is written up as usual.
    """
    stream = iter(records)
    first = list(islice(stream, 1))  # a source that refuses its input leaves no folder behind
    folder = claim(arguments.out, name)
    logbook = open_logbook(settings, folder, truths, unused, Path(name).name)

    def pass_on_notices() -> None:
        for line in notices[len(logbook.notes) :]:
            print(line, flush=True)
            logbook.notes.append(line)

    failure: Exception | None = None
    with held_signals() as signals:
        try:
            with ExitStack() as stack:
                bag = stack.enter_context(closing(open_bag(folder / BAG))) if open_bag else None
                for now, topic, record in chain(first, stream):
                    pass_on_notices()
                    logbook.receive(topic, record)
                    if bag:
                        bag.receive(now, topic, record)
                    if signals:
                        break
        except (RunError, SchemeError) as error:
            failure = error
        getattr(stream, "close", lambda: None)()  # a graph stops before its report is drawn
        pass_on_notices()
        summary = logbook.finish(not arguments.no_report, interrupted=bool(signals or failure))
        print_summary(summary, folder)
    if failure:
        raise failure
