"""`seaair parameters`: the reference of every setting, made from the declarations."""

import math
import shutil
import textwrap
from argparse import Namespace
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from seaair_tracker.errors import InputError
from seaair_tracker.settings import declarations
from seaair_tracker.settings.declare import Declaration, spelt

INTRODUCTION = """\
# Parameters

<!-- Made by `seaair parameters --markdown > docs/parameters.md`. Edit seaair_tracker/settings/. -->

Set any of these with `--set KEY=VALUE`, or in a [parameter file](files.md#parameter-files). Each is
also a ROS parameter of the nodes. The defaults are the `coastal` scenario. Bounds are inclusive,
and hold for each item of a list. `seaair parameters WORD` searches this page."""
HEAD = "| Key | Default | Unit | Allowed | Meaning |\n|---|---|---|---|---|"
FIRST = (
    *("topics.radar", "topics.uav", "topics.boat", "topics.link"),
    *("boat.length", "boat.beam", "boat.receiver_offset"),
    *("array.nx", "array.ny", "array.spacing_mm", "array.phase_bits", "array.codebook"),
    *("array.command_rate", "array.driver", "radio.carrier_frequency", "radio.command_delay"),
    *("array.mount_position", "array.mount_attitude_deg"),
    *("cloud.mount_position", "cloud.mount_attitude_deg"),
)
RIG, TUNING, SIMULATOR = "The rest of your rig", "Tuning", "The simulator"
PARTS = {
    **dict.fromkeys(("tracker.", "options.", "calibration.", "epoch_duration"), TUNING),
    **dict.fromkeys(("seed", "duration", "start_time", "sea.", "boat.", "uav."), SIMULATOR),
    **dict.fromkeys(("surroundings.", "installation.", "gazebo.", "link."), SIMULATOR),
    **dict.fromkeys(
        ("radar.ideal", "radar.reflectivity", "radar.false_", "radar.blackout"), SIMULATOR
    ),
    **dict.fromkeys(("gimbal.lag", "physical.cross_section"), SIMULATOR),
    **dict.fromkeys(("link.duration", "link.latency", "uav.altitude", "boat.share"), RIG),
}


def add_parser(subparsers: Any) -> None:
    summary = "list the settings with their defaults, units and bounds"
    parser = subparsers.add_parser("parameters", help=summary, description=summary)
    parser.add_argument(
        "word", nargs="?", default="", metavar="WORD", help="only the settings that mention it"
    )
    parser.add_argument("--scheme", metavar="NAME", help="with this outside scheme's own")
    parser.add_argument("--markdown", action="store_true", help="print the reference page")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    found = {
        key: declared
        for key, declared in declarations(arguments.scheme or "rigid").items()
        if arguments.word.lower() in f"{key} {declared.description}".lower()
    }
    if not found:
        raise InputError(f"no setting mentions {arguments.word!r}")
    print("\n".join(_markdown(found) if arguments.markdown else _listing(found)))
    return 0


def _listing(found: Mapping[str, Declaration]) -> Iterator[str]:
    width = min(shutil.get_terminal_size().columns, 100)
    for key, declared in found.items():
        line = f"{key} = {spelt(declared.default)} {declared.unit}".strip()
        yield f"{line}  ({allowed})" if (allowed := _allowed(declared)) else line
        yield textwrap.indent(textwrap.fill(declared.description, max(width - 4, 20)), "    ")


def _markdown(found: Mapping[str, Declaration]) -> Iterator[str]:
    yield INTRODUCTION
    first = [key for key in FIRST if key in found]
    yield "\n## What you must set\n\n`seaair check` finds the topics, and tf may give the mounts."
    yield f"\n{HEAD}"
    yield from (_row(key, found[key]) for key in first)
    for title in (RIG, TUNING, SIMULATOR):
        yield f"\n## {title}"
        keys = [key for key in found if key not in first and _part(key) == title]
        for section, group in groupby(keys, lambda key: key.partition(".")[0] * ("." in key)):
            yield f"\n### {section or 'The run'}\n\n{HEAD}"
            yield from (_row(key, found[key]) for key in group)


def _part(key: str) -> str:
    """The part with the longest prefix of the key."""
    prefixes = [each for each in PARTS if key.startswith(each)]
    return PARTS[max(prefixes, key=len)] if prefixes else RIG


def _row(key: str, declared: Declaration) -> str:
    default = f"`{spelt(declared.default)}`"
    cells = f"`{key}`", default, declared.unit, _allowed(declared), declared.description
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _allowed(declared: Declaration) -> str:
    if math.isinf(declared.low) and math.isinf(declared.high):
        return ", ".join(declared.choices)
    bounds = f"{declared.low:.10g} to {declared.high:.10g}"
    return f"{bounds}, in groups of {declared.group}" if declared.group > 1 else bounds
