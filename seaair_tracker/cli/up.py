"""`seaair up`: the ROS 2 graph, one process a node, where `ros2 launch` may be absent."""

import importlib.util
import math
import re
import sys
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from seaair_tracker import topics
from seaair_tracker.cli.options import add_common, add_network, request_from
from seaair_tracker.cli.recording import add_record_option, bag_opener
from seaair_tracker.display.address import free_port, url
from seaair_tracker.errors import InputError, install_command
from seaair_tracker.evaluation.runs.request import Request
from seaair_tracker.nodes.startup import graph
from seaair_tracker.settings import Settings, usage

Graph = tuple[Settings, set[str], dict[str, Any]]  # with its parts, and the options of its `Plan`


def add_parser(subparsers: Any) -> None:
    summary = "run a scenario, or a bag, as a ROS 2 graph"
    parser = subparsers.add_parser("up", help=summary, description=summary)
    add_common(parser, simulation=True)
    add_record_option(parser)
    add = parser.add_argument
    add("--lockstep", action="store_true", help="run as fast as it can, and as `simulate` does")
    add(
        "--without",
        action="append",
        default=[],
        choices=graph.SIMULATED,
        metavar="NODE",
        help="leave out a node that you start yourself; may be repeated",
    )
    add("--namespace", default="", metavar="NAME", help="put every node and topic under it")
    add_network(parser)
    add("--view", action="store_true", help="also publish markers and /tf, for RViz")
    add(
        "--web",
        nargs="?",
        type=int,
        const=-1,
        metavar="PORT",
        help="serve a live view for a browser, on 127.0.0.1:8080 by default; 0 takes any free port",
    )
    add("--bag", metavar="BAG", help="play this into the controller, in place of the simulator")
    add("--loop", action="store_true", help="play it until Ctrl-C, or for --set duration=SECONDS")
    add("--rate", type=float, default=1.0, metavar="R", help="play it this many times faster")
    parser.set_defaults(run=run, scenario=None)


def run(arguments: Namespace) -> int:
    _check(arguments)
    notices: list[str] = []
    if not arguments.bag:
        arguments.scenario = arguments.scenario or "coastal"
    request = request_from(arguments)
    settings, parts, options = (_bag if arguments.bag else _simulation)(arguments, request, notices)
    if arguments.web is not None:
        parts.add(usage.WEB)
    notices += request.review([settings], {usage.NODES, *parts})
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("seaair_tracker.msg")):
        raise InputError(
            "`seaair up` needs ROS 2 and this package's messages: run `make setup` and "
            "`source scripts/env.sh`, or use `seaair simulate` or `seaair replay`"
        )
    from seaair_tracker.cli.running import write_run
    from seaair_tracker.nodes.startup.supervisor import Plan, Supervisor

    options["nodes"] += ["view"] * arguments.view
    if arguments.web is not None:
        settings = _with_live_view(settings, arguments.web)
        options["nodes"].append("web")
    open_bag = bag_opener(arguments, settings)
    plan = Plan(
        namespace=arguments.namespace,
        hears_all=open_bag is not None,
        allow_network=arguments.allow_network,
        **options,
    )
    name = Path(arguments.bag).resolve().name if arguments.bag else arguments.scenario
    with closing(Supervisor(settings, plan).records()) as records:
        heard = _with_status(records)
        write_run(arguments, settings, name, heard, notices, request.unused, open_bag=open_bag)
    return 0


def _with_live_view(settings: Settings, port: int) -> Settings:
    """What would keep the node from starting is refused here, before any does."""
    if not importlib.util.find_spec("viser"):
        raise InputError(f"--web needs the library viser: {install_command('viser')}")
    web = settings.updated({} if port == -1 else {"web.port": port}).web
    port = free_port(web.host, web.port)
    print(f"Live view: {url(web.host, port)}", flush=True)
    return settings.updated({"web.port": port})


def _check(arguments: Namespace) -> None:
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", arguments.namespace, re.ASCII):
        raise InputError(f"--namespace {arguments.namespace!r} is not a ROS name, such as uav1")
    if arguments.lockstep and (arguments.bag or arguments.without):
        raise InputError("--lockstep steps the whole simulator; it takes no --bag or --without")
    if not arguments.bag and (arguments.loop or arguments.rate != 1):
        raise InputError("--loop and --rate need --bag")
    if not 0.01 <= arguments.rate <= 100:
        raise InputError(f"--rate must lie between 0.01 and 100, not {arguments.rate:g}")


def _simulation(arguments: Namespace, request: Request, notices: list[str]) -> Graph:
    from seaair_tracker.evaluation.runs.runner import make_components

    settings = request.settings()
    # Bad input is refused here, not by a dying node.
    for component in make_components(settings).values():
        notices += getattr(component, "notices", [])
    nodes = [name for name in graph.simulation(settings) if name not in arguments.without]
    if not nodes:
        raise InputError("--without leaves no node to start")
    parts = {usage.SIMULATOR}
    if arguments.without:  # the user's own nodes may send any message
        parts |= {usage.MESSAGES, usage.CLOUDS}
    return settings, parts, {"nodes": nodes, "in_lockstep": arguments.lockstep}


def _bag(arguments: Namespace, request: Request, notices: list[str]) -> Graph:
    from seaair_tracker.controller import Controller
    from seaair_tracker.evaluation.runs.replay import OPEN_LOOP, parts_of
    from seaair_tracker.formats.bags.discovery import find_inputs
    from seaair_tracker.formats.bags.reader import Bag

    notices.append(OPEN_LOOP)
    bag = Bag(arguments.bag, notices)
    inputs = find_inputs(bag, request.settings_over(bag))
    settings, is_timed = inputs.settings, "duration" in request.typed
    notices += Controller(settings).notices  # bad input is refused here, not by a dying node
    return (
        settings,
        parts_of(inputs) | ({usage.TIMER} if is_timed else set()),
        {
            "nodes": ["player", *graph.replay(settings)],
            "player": {
                "bag": str(bag.path.absolute()),
                "loop": arguments.loop,
                "rate": arguments.rate,
            },
            "play_seconds": settings.duration / arguments.rate if is_timed else math.inf,
        },
    )


def _with_status(records: Iterable[tuple[float, str, Any]]) -> Iterator[tuple[float, str, Any]]:
    """Keep one line up to date on a terminal; elsewhere, print one every few seconds."""
    is_live, shown_at = sys.stderr.isatty(), -math.inf
    epochs, rate, perfect = Counter[str](), 0.0, 0.0
    for now, topic, record in records:
        boat, plain = topics.split(topic)
        if plain == topics.LINK:
            rate, perfect = rate + record.rate, perfect + record.perfect_rate
        epochs[topic] += 1
        if plain == topics.TRACK and time.monotonic() > shown_at + (0.2 if is_live else 5):
            status = f"{boat} {record.status}".strip()
            shown_at, line = time.monotonic(), f"epoch {epochs[topic]:<6}{status:<12}"
            if math.isfinite(distance := record.spherical[2]):
                line += f"range {distance:6.1f} m  {len(record.scatterers):2} scatterers"
            line += f"  link efficiency {rate / perfect:.3f}" if perfect else ""
            print(line, end="\x1b[K\r" if is_live else "\n", file=sys.stderr, flush=True)
        yield now, topic, record
    print("\x1b[K" * is_live, end="", file=sys.stderr, flush=True)
