"""`seaair compare`: a sweep over the schemes."""

from argparse import Namespace
from typing import Any

from seaair_tracker.cli.options import request_from
from seaair_tracker.cli.sweep import add_study_options, run_study
from seaair_tracker.settings import SCHEMES
from seaair_tracker.settings.outside import installed


def add_parser(subparsers: Any) -> None:
    summary = "run every scheme on the same seeds, and give means with 95%% intervals"
    parser = subparsers.add_parser("compare", help=summary, description=summary % ())
    add_study_options(parser)
    parser.add_argument(
        "--schemes",
        metavar="A,B",
        help="only these (default: all that are built in or installed, and --scheme module:Class)",
    )
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    schemes, from_file = arguments.schemes, ""
    if arguments.scheme in SCHEMES or "," in (arguments.scheme or ""):  # short for --schemes
        schemes = arguments.scheme if schemes is None else schemes
    elif schemes is None:
        request = request_from(arguments)
        named = request.values.get("scheme", SCHEMES[0])
        from_file = "" if "scheme" in request.typed else named
        schemes = ",".join((*SCHEMES, *installed(), named))
    elif arguments.scheme:
        schemes += f",{arguments.scheme}"
    arguments.scheme = None
    return run_study(arguments, [f"scheme={schemes}"], "compare", from_file)
