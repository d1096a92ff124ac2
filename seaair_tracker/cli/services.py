"""`seaair arm`, `stop`, `take-control` and `save`: each calls one service of a running node."""

import sys
from argparse import Namespace
from typing import Any

from seaair_tracker.cli.options import add_network
from seaair_tracker.errors import printable

ARRAYS = "array", "adar1000"
# Each command's service has the same name. These are the nodes that offer it, and what it does.
COMMANDS = {
    "arm": (ARRAYS, "allow the array to transmit"),
    "stop": (ARRAYS, "turn the transmitter off, until `seaair arm`"),
    "take-control": (("mavlink_gimbal",), "let the tracker steer the gimbal"),
    "save": (("controller",), "save the calibration and the layout that the controller has learnt"),
}


def add_parser(subparsers: Any) -> None:
    for command, (nodes, summary) in COMMANDS.items():
        parser = subparsers.add_parser(command, help=summary, description=summary)
        is_stop = command == "stop"  # in a hurry, nobody should have to remember a namespace
        parser.add_argument(
            "--namespace",
            default=None if is_stop else "",
            metavar="NAME",
            help="stop only the array there; otherwise all are stopped"
            if is_stop
            else "the node's",
        )
        add_network(parser)
        parser.set_defaults(run=run, nodes=nodes, service=command.replace("-", "_"))


def run(arguments: Namespace) -> int:
    from seaair_tracker.nodes.runtime.caller import call
    from seaair_tracker.nodes.startup.confinement import discovery

    code = 0
    with discovery(arguments.allow_network):
        for node, success, message in call(arguments.nodes, arguments.service, arguments.namespace):
            text = "\n".join(map(printable, message.splitlines()))
            if success:
                print(f"{node}: {text}", flush=True)
            else:
                print(f"seaair: error: {node}: {text}", file=sys.stderr)
                code = 1
    return code
