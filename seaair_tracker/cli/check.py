"""`seaair check`: what is wrong with the inputs, and the parameter file that corrects it."""

import importlib.util
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from seaair_tracker.cli.options import add_common, add_network, print_findings, request_from
from seaair_tracker.cli.signals import held_signals
from seaair_tracker.errors import InputError, printable
from seaair_tracker.evaluation.runs.request import Request
from seaair_tracker.evaluation.runs.run_folder import BAG, PARAMETERS, claim
from seaair_tracker.settings import usage
from seaair_tracker.settings.declare import spelt

HAS_FINDINGS = 3
PARTS = usage.MESSAGES, usage.CLOUDS, usage.FLIGHT
DURATION, LONGEST = 20.0, 3600.0  # s


def add_parser(subparsers: Any) -> None:
    summary = "check a bag or live topics, and write the settings that correct them"
    parser = subparsers.add_parser("check", help=summary, description=summary)
    parser.add_argument("bag", nargs="?", metavar="BAG", help="with none, listen to live topics")
    parser.add_argument(
        "--duration", type=float, metavar="SECONDS", help=f"of listening (default: {DURATION:g})"
    )
    add_network(parser)
    add_common(parser, simulation=False)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from seaair_tracker.evaluation.check.vehicles import choose_inputs
    from seaair_tracker.evaluation.check.verdict import check
    from seaair_tracker.formats.bags.reader import Bag

    request, folder = request_from(arguments), None
    if arguments.bag is None:
        folder = _listen(arguments, request)
    elif arguments.duration is not None:
        raise InputError("--duration is for live topics; a bag is checked whole")
    elif not arguments.bag:  # an unset shell variable
        raise InputError("BAG is empty")
    bag = Bag(folder / BAG if folder else arguments.bag)
    inputs = choose_inputs(bag, given := request.settings_over(bag))
    bag.notices += request.review([given], PARTS)
    folder = folder or claim(arguments.out, "check")  # refused before the long part
    verdict = check(bag, inputs, given, is_new_rig=not arguments.params)
    verdict.write(folder, request.unused)

    tree = (
        ["Frames:", *verdict.tree]
        if verdict.tree
        else ["Frames: no tf; the settings give the mounts."]
    )
    for each in (*verdict.inputs, *tree, *verdict.notices):
        print(each)
    for key, value in verdict.estimates.items():
        print(f"Estimated: {key}={spelt(value)}")
    print_findings(asdict(each) | {"topic": printable(each.topic)} for each in verdict.findings)
    if not verdict.findings:
        print("No findings.")
    if verdict.still_to_give:
        print(f"Still at their defaults, for you to give: {', '.join(verdict.still_to_give)}")
    print(f"Parameters: {folder / PARAMETERS}")
    return HAS_FINDINGS if verdict.findings else 0


def _listen(arguments: Namespace, request: Request) -> Path:
    """The folder that holds what was heard."""
    seconds = DURATION if arguments.duration is None else arguments.duration
    if not 0 < seconds <= LONGEST:
        raise InputError(f"--duration must be above 0 and at most {LONGEST:g} s, not {seconds:g}")
    settings = request.settings()
    request.review([settings], PARTS)  # a mistake in them should not cost the wait
    if not importlib.util.find_spec("rclpy"):
        raise InputError("live topics need ROS 2: source its setup file, or give a BAG")
    from seaair_tracker.nodes.runtime.listener import listen

    folder = claim(arguments.out, "check")
    print(f"Listening for {seconds:g} s, into {folder / BAG}", flush=True)
    with held_signals() as signals:
        listen(folder / BAG, seconds, settings, signals, arguments.allow_network)
    return folder
