"""`--record`, for the commands that run the loop."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from seaair_tracker.settings import Settings


def add_record_option(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--record", action="store_true", help="write every topic to a rosbag2, DIR/bag")
    add(
        "--storage",
        choices=("mcap", "sqlite3"),
        help="record in this format (default: mcap; Humble plays sqlite3 with no plug-in)",
    )


def bag_opener(arguments: Namespace, settings: Settings) -> Callable[[Path], Any] | None:
    """What makes the run's `Recorder` from its path, or None for no recording."""
    if not (arguments.record or arguments.storage):
        return None
    from seaair_tracker.formats.bags.recorder import Recorder

    return partial(Recorder, settings, storage=arguments.storage or "mcap")
