"""`seaair codebook`: from a bench sweep to a codebook with the measured patterns."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from seaair_tracker.cli.options import print_location
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.formats.codebook import measured_table
from seaair_tracker.formats.sweep import read_sweep

CODEBOOK, AXES = "codebook.csv", ("azimuth", "elevation")
CAPTION = (
    "Each beam is cut through its own peak. Gains are relative to the strongest peak, and any "
    "noise floor is taken out. A red dashed line marks a dead beam."
)


def add_parser(subparsers: Any) -> None:
    summary = "make a codebook from a turntable's sweep of angle, beam and power"
    parser = subparsers.add_parser("codebook", help=summary, description=summary)
    add = parser.add_argument
    add("sweep", type=Path, metavar="SWEEP", help="a table, long or wide, in one or two axes")
    add("--out", type=Path, metavar="DIR", help="where to write (default: a new folder in out/)")
    add("--unit", choices=("db", "linear"), default="", help="of the powers, if no column says")
    meaning = "the turntable's angles at the array's normal (default: 0 0)"
    add("--zero", nargs=2, type=float, default=(0, 0), metavar=("AZ", "EL"), help=meaning)
    meaning = "this angle grows towards the array's −x or −y; may be repeated"
    add("--reverse", action="append", choices=AXES, default=[], help=meaning)
    add("--no-report", action="store_true", help="skip report.html")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from seaair_tracker.evaluation import bench_sweep
    from seaair_tracker.evaluation.reports import page

    if not math.isfinite(sum(arguments.zero)):
        raise InputError("--zero needs two finite angles")
    notices: list[str] = []
    readings = read_sweep(arguments.sweep, arguments.unit, notices)
    x_sign, y_sign = (-1 if axis in arguments.reverse else 1 for axis in AXES)
    try:
        beams = bench_sweep.beams_of(readings, arguments.zero, (x_sign, y_sign), notices)
    except InputError as error:
        raise InputError(f"sweep {arguments.sweep}: {error}") from None
    alive, (_, azimuths, elevations) = beams.alive(), beams.patterns.decibels.shape
    grid = " × ".join(str(count) for count in (azimuths, elevations) if count > 1)
    summary = f"{len(alive.indices)} working beams, measured at {grid} angles"
    if dead := beams.indices[beams.is_dead].tolist():
        notices.append(f"These beams are dead, and are left out: {', '.join(map(str, dead))}.")

    folder = run_folder.claim(arguments.out, "codebook", also=[CODEBOOK])
    run_folder.write_csv(folder / CODEBOOK, *measured_table(alive.indices, alive.patterns))
    if not arguments.no_report:
        with page.plot_style():
            drawing = page.figure(bench_sweep.draw(beams), CAPTION, "Patterns")
        table = page.table(*bench_sweep.described(beams))
        parts = page.notes(notices), page.section("Patterns", drawing), page.section("Beams", table)
        run_folder.write_report(folder, page.page(arguments.sweep.name, summary, *parts))
    print(*notices, f"{summary}. Set array.codebook to {folder / CODEBOOK}", sep="\n")
    print_location(folder)
    return 0
