"""`seaair simulate`: one run in this process."""

from argparse import Namespace
from typing import Any

from seaair_tracker.cli.options import add_common, request_from
from seaair_tracker.cli.recording import add_record_option, bag_opener
from seaair_tracker.settings import usage


def add_parser(subparsers: Any) -> None:
    summary = "run a scenario in one process, with no ROS"
    parser = subparsers.add_parser("simulate", help=summary, description=summary)
    add_common(parser, simulation=True)
    add_record_option(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from seaair_tracker.cli.running import write_run
    from seaair_tracker.evaluation.runs.runner import records

    request = request_from(arguments)
    settings = request.settings()
    notices = request.review([settings], [usage.SIMULATOR])
    source, open_bag = records(settings, notices=notices), bag_opener(arguments, settings)
    write_run(
        arguments, settings, arguments.scenario, source, notices, request.unused, open_bag=open_bag
    )
    return 0
