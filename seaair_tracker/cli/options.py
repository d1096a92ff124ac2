"""The options that commands share, and what they print."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.reports.headlines import headlines
from seaair_tracker.evaluation.runs.request import Request
from seaair_tracker.evaluation.runs.run_folder import CALIBRATION, REPORT
from seaair_tracker.formats.parameters import parse_assignment
from seaair_tracker.formats.scenarios import (
    parameter_paths,
    preset_names,
    scenario_names,
    scenario_path,
)
from seaair_tracker.settings import SCHEMES, outside

# Options that are short for `--set KEY=VALUE`.
SHORTHANDS = {
    "scheme": "scheme",
    "seed": "seed",
    "boat_log": "boat.log.file",
    "uav_log": "uav.log.file",
    "sea_spectrum": "sea.spectrum_file",
}
OF_A_BOAT = "Link efficiency", "Air time", "Tracking", "Position error"


def add_common(parser: ArgumentParser, simulation: bool, scenario: str = "coastal") -> None:
    """Add the common options; for a simulation, also SCENARIO and the measured inputs."""
    add = parser.add_argument
    if simulation:
        add(
            "scenario",
            nargs="?",
            default=scenario,
            metavar="SCENARIO",
            help=f"{', '.join(scenario_names())}, or a parameter file (default: {scenario})",
        )
        add(
            "--boat-log",
            metavar="FILE",
            help="move the boat as a CSV, NMEA, GPX or autopilot log says",
        )
        add("--uav-log", metavar="FILE", help="rock the UAV as a CSV or autopilot log says")
        add("--sea-spectrum", metavar="FILE", help="make the waves from an NDBC spectrum")
    add("--out", type=Path, metavar="DIR", help="where to write (default: a new folder in out/)")
    add("--scheme", metavar="NAME", help=f"the tracker: {', '.join(SCHEMES)}, or module:Class")
    add("--seed", metavar="N", help="seeds everything random")
    add(
        "--params",
        action="append",
        default=[],
        metavar="FILE",
        help=f"a ROS parameter file, or one of {', '.join(preset_names())}; may be repeated",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting; may be repeated. `seaair parameters` lists them",
    )
    add("--no-report", action="store_true", help="skip report.html")


def add_workers(parser: ArgumentParser) -> None:
    """Add the options that say where a campaign's runs are done."""
    add = parser.add_argument
    add("--workers", type=count, default=-1, metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address instead")


def count(text: str) -> int:
    """The type of an option that takes a whole number from 1 up."""
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def add_network(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--allow-network",
        action="store_true",
        help="leave discovery to your ROS variables; otherwise it keeps to this computer",
    )


def request_from(arguments: Namespace, schemes: Collection[str] = ()) -> Request:
    """Later wins: the scenario, each --params, each --set, then the named options."""
    given = vars(arguments)
    files = [scenario_path(given["scenario"])] if given.get("scenario") is not None else []
    files += [path for each in arguments.params for path in parameter_paths(str(each))]
    values = dict(map(parse_assignment, arguments.set))
    for name, key in SHORTHANDS.items():
        if given.get(name) == "":  # an unset shell variable would silently change the run
            raise InputError(f"--{name.replace('_', '-')} is empty")
        if given.get(name) is not None:
            values[key] = given[name]
    outside.note_typed(values.get("scheme", ""))
    return Request(files, values, schemes)


def print_summary(summary: Mapping[str, Any], folder: Path) -> None:
    """Print a run's headline figures, and where the rest is."""
    print(f"{summary['scheme']}, {summary['epochs']} epochs")
    for label, text, _ in headlines(summary):
        print(f"  {label:<26}{text}")
    for name, own in summary.get("boats", {}).items():
        figures = (
            f"{label.lower()} {text}" for label, text, _ in headlines(own) if label in OF_A_BOAT
        )
        print(f"Boat {name}: {', '.join(figures)}")
    print_findings(summary.get("findings", []))
    if (folder / CALIBRATION).exists():
        print(f"Calibration: {folder / CALIBRATION}")
    print_location(folder)


def print_findings(findings: Iterable[Mapping[str, Any]]) -> None:
    for finding in findings:
        print("Finding, {id} on {topic}: {message}".format(**finding))


def print_location(folder: Path) -> None:
    report = folder / REPORT
    print(f"Report: {report}" if report.exists() else f"Results: {folder}")
