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
also a ROS parameter of the nodes. The bounds are inclusive, and apply to each item of a list. To
search this page from a terminal, run `seaair parameters WORD`.

The settings are grouped by who needs them. For a real rig, start with the first group."""
HEAD = "| Key | Default | Unit | Allowed | Meaning |\n|---|---|---|---|---|"
FIRST = (
    *("topics.radar", "topics.uav", "topics.boat", "topics.link"),
    *("boat.length", "boat.beam", "boat.receiver_offset"),
    *("array.nx", "array.ny", "array.spacing_mm", "array.phase_bits", "array.codebook"),
    *("array.command_rate", "array.driver", "radio.carrier_frequency", "radio.command_delay"),
    *("array.mount_position", "array.mount_attitude_deg"),
    *("cloud.mount_position", "cloud.mount_attitude_deg"),
)
FIRST_OPENING = """\
Check each of these for your rig, and keep a default only where it is true. `seaair check` can find
the topics. The mounts may come from [tf](frames.md) instead, and `cloud.*` is only for a radar that
is separate from the array."""
RIG, SAVED = "What only some rigs need", "What our commands write for you"
TUNING, SIMULATOR = "Tuning, which few users change", "What only the simulator reads"
OPENINGS = {
    RIG: "Set these only if you have the part that they describe, such as a gimbal or a fleet.",
    SAVED: """\
You rarely type these. `seaair save` writes [the calibration](calibration.md) to a parameter file,
and `seaair check` writes the corrections for [faulty inputs](findings.md).""",
    TUNING: """\
These change how the controller tracks. [Inputs](inputs.md#tuning) says when to change the main
ones. Their defaults may change from one release to the next.""",
    SIMULATOR: """\
These describe [the simulated world](simulation.md). The controller is never told them, so they have
no effect on a real flight.""",
}
# The beginnings of each group's keys. The longest that fits decides, and any other key is RIG's.
PREFIXES = {
    RIG: (
        *("boat.share", "boat.scatterers", "uav.altitude", "link.duration", "link.latency"),
        *("calibration.folder", "tracker.surveyed", "tracker.receiver_surveyed"),
        *("tracker.layout_file", "tracker.use_telemetry"),
    ),
    SAVED: ("calibration.", "correct."),
    TUNING: (
        *("scheme", "epoch_duration", "start_time", "tracker.", "options.", "boat.vessel"),
        *("calibration.enabled", "correct.automatic"),
    ),
    SIMULATOR: (
        *("seed", "duration", "sea.", "boat.", "uav.", "surroundings.", "installation.", "link."),
        *("radar.ideal", "radar.reflectivity", "radar.false_alarms", "radar.blackout"),
        *("physical.receiver_beamwidth_deg", "physical.sensitivity_dbm", "physical.rates"),
        *("physical.cross_section", "waveform.most_symbols"),
        *("gimbal.lag", "gazebo."),
    ),
}
SECTIONS = {
    "": "The run",
    "adar1000": "An ADAR1000 array",
    "array": "The array",
    "boat": "The boat",
    "calibration": "The calibration",
    "cloud": "A radar's point clouds",
    "correct": "Corrections of the inputs",
    "fleet": "Several boats",
    "frames": "The names of tf frames",
    "gazebo": "Gazebo",
    "geodetic": "GNSS positions",
    "gimbal": "The gimbal",
    "installation": "Errors of the installation",
    "link": "Link reports",
    "mavlink": "MAVLink",
    "options": "Your own scheme",
    "physical": "The physical link budget",
    "radar": "The radar",
    "radio": "The transmitter",
    "sea": "The sea",
    "surroundings": "Other boats and the shore",
    "topics": "More topics",
    "tracker": "The tracker",
    "uav": "The UAV",
    "waveform": "Raw radar samples",
    "web": "The live view",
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
    yield f"\n## What you must set\n\n{FIRST_OPENING}\n\n{HEAD}"
    yield from (_row(key, found[key]) for key in first)
    for title, opening in OPENINGS.items():
        yield f"\n## {title}\n\n{opening}"
        keys = [key for key in found if key not in first and _group(key) == title]
        for section, rows in groupby(keys, lambda key: key.partition(".")[0] * ("." in key)):
            yield f"\n### {SECTIONS.get(section, section)}\n\n{HEAD}"
            yield from (_row(key, found[key]) for key in rows)


def _group(key: str) -> str:
    groups = {prefix: title for title, prefixes in PREFIXES.items() for prefix in prefixes}
    return groups.get(max(filter(key.startswith, groups), key=len, default=""), RIG)


def _row(key: str, declared: Declaration) -> str:
    default = f"`{spelt(declared.default)}`"
    cells = f"`{key}`", default, declared.unit, _allowed(declared), declared.description
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _allowed(declared: Declaration) -> str:
    if math.isinf(declared.low) and math.isinf(declared.high):
        return ", ".join(declared.choices)
    bounds = f"{declared.low:.10g} to {declared.high:.10g}"
    return f"{bounds}, in groups of {declared.group}" if declared.group > 1 else bounds
