"""The sweep that plans a rig: Mbit/s and availability by range and height, for each scheme."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seaair_tracker.errors import InputError
from seaair_tracker.evaluation.reports import page
from seaair_tracker.evaluation.reports.headlines import HEADLINES
from seaair_tracker.evaluation.runs.metrics import interval
from seaair_tracker.evaluation.studies.study import Point, Study
from seaair_tracker.settings import Settings
from seaair_tracker.settings.declare import Value
from seaair_tracker.sim.uav import boat_side

RANGES, HEIGHTS = (100, 200, 300, 500, 1000), (0.5, 1, 2)  # m; and times the rig's own height
HEIGHT = "uav.altitude"
FIGURES = "throughput_mbps", "availability"
NAMES = {"rigid": "With the radar", "gnss": "Without the radar"}
MOST_HEIGHTS = 4


def default_grid(rig: Settings) -> tuple[dict[str, Value], list[str]]:
    """Return the settings that keep the boat near one range, and what `--vary` would be given."""
    if not rig.radar.is_physical:
        raise InputError(
            "give --vary KEY=VALUES. Without it, the sweep finds Mbit/s by range and height, "
            "which needs radar.budget=physical; see docs/link_budget.md"
        )
    held: dict[str, Value] = {"uav.excursion_period": 0.0} if rig.topics.uav else {}
    ranges = "uav.standoff=" + ",".join(map(str, RANGES))
    if not rig.uav_follows:  # The boat must then keep the range, so it circles.
        held |= {"boat.manoeuvre": "figure-eight", "boat.eight_reach": 25.0}
        places = (each * boat_side(rig) for each in RANGES)
        ranges = "boat.start=" + ",".join(f"[{round(z.real)},{round(z.imag)}]" for z in places)
    heights = ",".join(f"{each * rig.uav.altitude:g}" for each in HEIGHTS)
    return held, [ranges, f"{HEIGHT}={heights}", f"scheme={','.join(NAMES)}"]


def is_coverage(study: Study) -> bool:
    """Whether each case keeps one range, and has its own cell of the table."""
    cases = study.cases.values()
    key = "uav.standoff" if study.base.uav_follows else "boat.start"
    return (
        study.axes.keys() - {HEIGHT, "scheme"} == {key}
        and study.has_modem
        and len(study.axes.get(HEIGHT, ())) <= MOST_HEIGHTS
        and not study.base.uav.excursion_period
        and len({*map(_cell, cases)}) == len(cases)
    )


def _cell(case: Settings) -> tuple[float, float, str]:
    """The height, the range and the scheme."""
    distance = case.uav.standoff if case.uav_follows else math.hypot(*case.boat.start)
    return case.uav.altitude, distance, case.scheme


def _arranged(study: Study, points: Sequence[Point]) -> tuple[Any, ...]:
    """The points by height, range and scheme; and then the values of each of those three."""
    grid = {_cell(study.cases[point.values]): point for point in points}
    heights, ranges, schemes = (sorted({*each}) for each in zip(*grid, strict=True))
    return grid, heights, ranges, sorted(schemes, key=lambda scheme: scheme != "rigid")


def table(study: Study, points: Sequence[Point]) -> tuple[list[str], list[list[str]]]:
    (grid, heights, ranges, schemes), rows = _arranged(study, points), []
    for height, distance in product(heights, ranges):
        own = {scheme: grid[height, distance, scheme].figures for scheme in schemes}
        cells = [HEADLINES[n].text(*interval(own[s][n])) for s in schemes for n in FIGURES]
        if own.keys() >= NAMES.keys():
            gains = own["rigid"][FIGURES[0]] - own["gnss"][FIGURES[0]]
            cells.append(HEADLINES[FIGURES[0]].text(*interval(gains)))
        rows.append([f"{height:g} m", f"{distance:.0f} m", *cells])
    header = [text for s in schemes for text in (NAMES.get(s, s), "Available")]
    header += ["The radar adds"] * ({*schemes} >= NAMES.keys())
    return ["Height", "Range", *header], rows


def answer(study: Study, points: Sequence[Point]) -> page.Html:
    grid, heights, ranges, schemes = _arranged(study, points)
    drawing = Figure(figsize=(10.5, 6.2), layout="constrained")
    panels = drawing.subplots(2, len(heights), sharex=True, sharey="row", squeeze=False)
    colours = page.scheme_colours(schemes)
    for (name, height), panel in zip(product(FIGURES, heights), panels.flat, strict=True):
        headline = HEADLINES[name]
        for scheme in schemes:
            runs = np.array([grid[height, each, scheme].figures[name] for each in ranges])
            means, errors = interval(runs * headline.scale, axis=1)
            label = page.literal(NAMES.get(scheme, f" {scheme}"))
            style = {"color": colours[scheme], "label": label, "marker": "o", "capsize": 2}
            panel.errorbar(ranges, means, np.nan_to_num(errors), markersize=4, **style)
        panel.set(xlabel="Range (m)", ylabel=headline.axis_label)
        panel.label_outer()
    for height, panel in zip(heights, panels[0], strict=True):
        panel.set_title(f"{height:g} m above the sea")
    panels[0, 0].set_ylim(bottom=0)
    panels[1, 0].set_ylim(0, 104)
    panels[0, 0].legend()
    return page.section(
        "The answer",
        page.figure(drawing, "Means, with their 95% intervals.", "Coverage"),
        "The range is horizontal. The link is available while the power is above the modem's "
        "sensitivity. The scheme rigid uses the radar, and gnss aims without it. Both use the "
        "link's power, if the radio reports it. What the radar adds is found seed by seed; if its "
        "interval includes 0, these seeds show no difference.",
        page.table(*table(study, points)),
    )
