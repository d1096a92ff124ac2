"""`seaair standoff`: where to fly in a given sea."""

import math
from argparse import Namespace
from typing import Any

import numpy as np

from seaair_tracker.cli.options import add_common, print_location, request_from
from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.settings import usage

TABLE, MAPS = "standoff.csv", "standoff.png"
STEPS = 49


def add_parser(subparsers: Any) -> None:
    summary = "map SCNR and rate over altitude and ground range, and say where to fly"
    parser = subparsers.add_parser("standoff", help=summary, description=summary)
    add_common(parser, simulation=True, scenario="testbed")
    for name, limits in (("--altitudes", (20.0, 116.0)), ("--ranges", (0.0, 240.0))):
        meaning = "metres that are allowed (default: {:g} {:g})".format(*limits)
        parser.add_argument(
            name, nargs=2, type=float, default=limits, metavar=("LOW", "HIGH"), help=meaning
        )
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from seaair_tracker.evaluation.reports import page
    from seaair_tracker.evaluation.studies import standoff
    from seaair_tracker.sim.sea import sea_state

    request = request_from(arguments)
    settings = request.settings()
    notices = request.review([settings], [usage.STANDOFF])
    for name, least in (("altitudes", 1), ("ranges", 0)):
        if not least <= vars(arguments)[name][0] < vars(arguments)[name][1] <= 1e5:
            raise InputError(f"--{name} must rise, and lie between {least} and 100000 m")
    sea = sea_state(settings, notices)
    if not settings.radar.is_physical:
        notices.append("The paper's budget has no sea glint; set radar.budget=physical to see it.")
    limits = arguments.altitudes, arguments.ranges
    altitudes, ranges = (np.linspace(low, high, STEPS).tolist() for low, high in limits)
    places = [standoff.outlook(settings, sea, up, away) for up in altitudes for away in ranges]
    advice = "The boat is not detected reliably at any of these places."
    if best := standoff.recommend(places):
        angle = math.degrees(math.atan2(best.ground_range, best.altitude))
        advice = (
            f"Fly at {best.altitude:.0f} m, {best.ground_range:.0f} m off ({angle:.0f}° from "
            f"nadir): SCNR {best.scnr_db:.1f} dB at ρ = {best.rho:.2f}, "
            f"and {best.expected_rate:.1f} bit/s/Hz."
        )

    folder = run_folder.claim(arguments.out, "standoff", also=(TABLE, MAPS))
    run_folder.write_settings(settings.flat(), folder, request.unused)
    run_folder.write_csv(folder / TABLE, standoff.Outlook._fields, places)
    run_folder.write_summary(folder, {"recommended": best and best._asdict()})
    with page.plot_style():
        drawing = standoff.draw(np.reshape(places, (STEPS, STEPS, -1)), best)
        drawing.savefig(folder / MAPS)
        maps = page.section("Maps", page.figure(drawing, "Each place is shown at its own best ρ."))
    if not arguments.no_report:
        report = page.page(
            "Where to fly", advice, page.notes(notices), maps, page.settings_section(settings)
        )
        run_folder.write_text(folder / run_folder.REPORT, report)
    print(*notices, advice, sep="\n")
    print_location(folder)
    return 0
