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


def storage_from(arguments: Namespace) -> str:
    """The format that a `Recorder` is to write, or "" for no recording."""
    return arguments.storage or ("mcap" if arguments.record else "")


def bag_opener(arguments: Namespace, settings: Settings) -> Callable[[Path], Any] | None:
    """What makes the run's `Recorder` from its path, or None for no recording."""
    if not (storage := storage_from(arguments)):
        return None
    from seaair_tracker.formats.bags.recorder import Recorder

    return partial(Recorder, settings, storage=storage)
