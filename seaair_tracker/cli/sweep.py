"""`seaair sweep`: every combination of some settings' values, on the same seeds."""

import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from seaair_tracker.cli.options import add_common, add_workers, count, print_location, request_from
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.formats.parameters import parse_assignment
from seaair_tracker.settings import SCHEMES, Settings, declaration, outside, usage
from seaair_tracker.settings.declare import Value

MAX_STEPS = 1000
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")


def add_parser(subparsers: Any) -> None:
    summary = "run every combination of some settings' values, on the same seeds"
    parser = subparsers.add_parser("sweep", help=summary, description=summary)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="such as uav.altitude=20,40,80 or uav.altitude=20:100:20 (first:last:step) or "
        "array.nx+array.ny=16,32 (both together); may be repeated. Without it, the sweep finds "
        "Mbit/s by range and height, with and without the radar",
    )
    add_study_options(parser)
    parser.set_defaults(run=run)


def add_study_options(parser: ArgumentParser) -> None:
    add_common(parser, simulation=True)
    parser.add_argument(
        "--seeds", type=count, default=5, metavar="N", help="how many, from --seed up (default: 5)"
    )
    add_workers(parser)
    parser.epilog = "To resume after an interruption, repeat the command with the same --out."


def run(arguments: Namespace) -> int:
    if not (varied := arguments.vary):
        from seaair_tracker.evaluation.studies.coverage import default_grid

        held, varied = default_grid(Settings().updated(request_from(arguments).values))
        own = [f"{key}={value}" for key, value in held.items()]
        arguments.set = [*own, *arguments.set]
        options = [*(f"--set {each}" for each in own), *(f"--vary '{each}'" for each in varied)]
        print("To change the grid, give these with other values:", *options, file=sys.stderr)
    return run_study(arguments, varied, "sweep")


def parse_axes(texts: Iterable[str], schemes: Sequence[str] = ()) -> dict[str, list[Value]]:
    """Each `KEY=VALUES` as an axis of a `Study`, with its values in their declared type."""
    axes: dict[str, list[Value]] = {}
    varied: set[str] = set()
    for axis, listed in map(parse_assignment, texts):
        keys = [key.strip() for key in axis.split("+")]
        for key in keys:
            if key == "seed":
                raise InputError("seeds are varied by --seed and --seeds")
            if key in varied:
                raise InputError(f"{key} is varied twice")
            varied.add(key)
        if not listed:
            raise InputError(f"{axis} has no values")
        declared = declaration(keys[0], *schemes)
        items = [item.strip() for item in _COMMA_OUTSIDE_BRACKETS.split(listed)]
        if type(declared.default) in (int, float):
            items = [step for item in items for step in _steps(item)]
        axes["+".join(keys)] = [*dict.fromkeys(declared.read(keys[0], item) for item in items)]
    return axes


def _steps(item: str) -> list[str]:
    """A number, or those of FIRST:LAST:STEP. Decimals, so that 0.1:0.3:0.1 ends on 0.3."""
    if ":" not in item:
        return [item]
    try:
        first, last, step = map(Decimal, item.split(":"))
        if 0 <= (steps := (last - first) / step) < MAX_STEPS:
            return [str(first + index * step) for index in range(int(steps) + 1)]
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"{item!r} is not FIRST:LAST:STEP with 1 to {MAX_STEPS} values")


def run_study(
    arguments: Namespace, varied: Sequence[str], command: str, from_file: str = ""
) -> int:
    """`from_file` is a varied scheme that a parameter file named, and not the user."""
    from seaair_tracker.evaluation.studies import coverage
    from seaair_tracker.evaluation.studies.study import Study

    # The schemes come first, since they may declare the keys of the other axes.
    listed = parse_axes(each for each in varied if parse_assignment(each)[0] == "scheme")
    schemes = [*map(str, listed.get("scheme", ()))]
    request = request_from(arguments, schemes)
    outside.note_typed(*outside.typed(), *(each for each in schemes if each != from_file))
    values = request.values
    axes = parse_axes(varied, schemes or [values.get("scheme", Settings.scheme)])
    study = Study.of(values, axes, arguments.seeds)
    keys = [key for axis in axes for key in axis.split("+")]
    for key in request.typed.keys() & {*keys} - {"scheme"}:
        raise InputError(f"{key} is varied by this sweep, so give its values with --vary")
    cases = study.jobs if study.base.installation.drawn else [*study.cases.values()]
    notes = request.review(cases, [usage.SIMULATOR], keys) + _try_inputs(cases)
    scenario = Path(arguments.scenario).stem
    folder = study.claim(arguments.out, f"{command}-{scenario}", request.unused)
    print(*notes, f"{len(study.jobs)} runs; --out {folder} resumes them", sep="\n", file=sys.stderr)
    points = study.run(folder, arguments.workers, arguments.scheduler)
    if not arguments.no_report:
        from seaair_tracker.evaluation.studies.study_report import study_report

        subject = "the schemes compared" if command == "compare" else " × ".join(axes)
        subject = "Mbit/s by range and height" if coverage.is_coverage(study) else subject
        report = study_report(f"{scenario}: {subject}", study, points, notes)
        run_folder.write_report(folder, report)
    header, rows = (coverage.table if coverage.is_coverage(study) else Study.table)(study, points)
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print("   ".join(map(str.ljust, row, widths)).rstrip())
    print_location(folder)
    return 0


def _try_inputs(cases: Iterable[Settings]) -> list[str]:
    """Start one run on each set of input files and outside scheme, to refuse a bad one at once."""
    from seaair_tracker.evaluation.runs.runner import records

    notices: list[str] = []
    distinct = {
        (
            case.scheme in SCHEMES or case.scheme,
            case.boat.log,
            case.duration,
            *run_folder.file_settings(case).values(),
        ): case
        for case in cases
    }
    for case in distinct.values():
        next(iter(records(case, notices=notices)))
    return [*dict.fromkeys(notices)]
