"""`seaair replay`: the tracker on a recording, offline."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from seaair_tracker.cli.options import add_common, request_from

DEFAULTS = (
    "The boat's size and the radar's errors are at their defaults, which may not fit this bag. "
    "`seaair check` writes a parameter file for it."
)


def add_parser(subparsers: Any) -> None:
    summary = "run the tracker on a bag, with no ROS"
    parser = subparsers.add_parser("replay", help=summary, description=summary)
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 folder, or a .mcap, .db3 or .bag")
    parser.add_argument(
        "--truth",
        metavar="CSV",
        help="the receiver's t, cr_x, cr_y and cr_z; for a fleet, a folder with NAME/truth.csv",
    )
    add_common(parser, simulation=False)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from seaair_tracker.cli.running import write_run
    from seaair_tracker.evaluation.runs.replay import OPEN_LOOP, parts_of, replay
    from seaair_tracker.formats.bags.discovery import find_inputs
    from seaair_tracker.formats.bags.reader import Bag
    from seaair_tracker.formats.positions import read_truths

    bag = Bag(arguments.bag, [OPEN_LOOP])
    request = request_from(arguments)
    inputs = find_inputs(bag, request.settings_over(bag))
    bag.notices += request.review([inputs.settings], parts_of(inputs))
    if not (bag.as_recorded or request.values):
        bag.notices.append(DEFAULTS)
    truth = read_truths(arguments.truth, inputs.settings.fleet.names, bag.notices)
    name = Path(arguments.bag).resolve().name or "replay"
    write_run(
        arguments, inputs.settings, name, replay(bag, inputs), bag.notices, request.unused, truth
    )
    return 0
