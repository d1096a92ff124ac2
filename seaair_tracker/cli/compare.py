"""`seaair compare`: a sweep over the schemes."""

from argparse import Namespace
from typing import Any

from seaair_tracker.cli.options import settings_from
from seaair_tracker.cli.sweep import add_study_options, parse_axes, run_study
from seaair_tracker.settings import SCHEMES


def add_parser(subparsers: Any) -> None:
    summary = "run every scheme on the same seeds, and give means with 95%% intervals"
    parser = subparsers.add_parser("compare", help=summary, description=summary % ())
    add_study_options(parser)
    parser.add_argument(
        "--schemes", dest="scheme", metavar="A,B", help="only these (default: all of them)"
    )
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    schemes, arguments.scheme = arguments.scheme, None
    axes = parse_axes([f"scheme={','.join(SCHEMES) if schemes is None else schemes}"])
    return run_study(arguments, settings_from(arguments), axes, "compare")
