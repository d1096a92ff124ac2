"""The page of a comparison or a sweep."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from seaair_tracker.evaluation.reports import page
from seaair_tracker.evaluation.reports.headlines import HEADLINES
from seaair_tracker.evaluation.runs.metrics import interval
from seaair_tracker.evaluation.studies import coverage
from seaair_tracker.evaluation.studies.study import DEAD_BELOW, Point, Study, calibrator_state
from seaair_tracker.records import Array
from seaair_tracker.settings import declarations
from seaair_tracker.settings.declare import spelt

PLOTTED = (
    *("throughput_mbps", "availability", "link_efficiency", "loss_db", "loss_95_db", "outage"),
    *("pointing_rms_mrad", "mean_rho"),
)
MAX_CURVES, MAX_ROWS, MAX_TIES = 7, 40, 7
LEAST_GAP = 0.0005  # of link efficiency; a smaller one is shown as 0.000
CALIBRATOR = {
    "on": "Where link reports are on, the boat's radio reports its received power, and the beams "
    "are corrected by it. Every scheme gets the same correction, the rivals too. "
    "--set link.reports=false runs them without it.",
    "saved": "Where it says saved, a saved calibration corrects the beams, and no more is learnt.",
    "off": "Where link reports are off, no scheme is corrected by the link's power. "
    "That needs link.reports and calibration.enabled.",
}


def study_report(title: str, study: Study, points: Sequence[Point], notes: Sequence[str]) -> str:
    first, last = study.seeds[0], study.seeds[-1]
    seeds = f"seeds {first} to {last}" if last > first else f"seed {first}"
    lead = (
        "Each figure is a mean over the seeds, ± the half-width of its 95% interval. "
        "The loss is of received power, after the first 15 s: its mean, and its 95th percentile. "
        "The 10th percentile is of the flights' link efficiencies. A flight is dead if its link "
        f"efficiency over the last 10 s is below {DEAD_BELOW}."
    )
    states = {*map(calibrator_state, study.cases.values())} if study.tells_of_calibrator else ()
    calibrator = [text for state, text in CALIBRATOR.items() if state in states]
    each_scheme = {case.scheme: case for case in study.cases.values()}
    with page.plot_style():
        if coverage.is_coverage(study):
            answer, drawing = coverage.answer(study, points), page.Html()
        else:
            answer, drawing = _answer(study, points), _drawing(study, study.ranked(points))
    return page.page(
        title,
        f"{len(study.jobs)} runs, on {seeds} at every point",
        answer,
        page.notes(notes),
        page.section("Results", lead, page.table(*study.table(points)), *calibrator, drawing),
        page.settings_section(*each_scheme.values(), without=study.assignments(points[0].values)),
    )


def _drawing(study: Study, points: Sequence[Point]) -> page.Html:
    """Curves along the longest numeric axis where they are few, and otherwise a row a point."""
    sizes = {axis: len(study.axes[axis]) for axis in study.numeric_axes}
    if sizes and len(points) <= MAX_CURVES * max(sizes.values()):
        drawing = _curves(study, points, max(sizes, key=sizes.__getitem__))
        return page.figure(drawing, "Means, with their 95% intervals.", "Curves")
    if len(points) <= MAX_ROWS:
        caption = "Small dots are single runs; the large one is their mean, with its 95% interval."
        return page.figure(_rows(study, points), caption, "Runs")
    return page.tag("p", "There are too many points to draw. runs.csv has every run.")


def _curves(study: Study, points: Sequence[Point], axis: str) -> Figure:
    along = [*study.axes].index(axis)
    curves: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: point.values[along]):
        curves.setdefault(page.literal(_named(study, point, skip=axis)), []).append(point)
    xs = np.sort(np.array(study.axes[axis]))
    schemes = dict.fromkeys(case.scheme for case in study.cases.values())
    unit, colours = declarations(*schemes)[axis.split("+")[0]].unit, page.scheme_colours(schemes)
    drawing = Figure(figsize=(10.5, 6.2), layout="constrained")
    for name, panel in _panels(drawing, points, sharex=True):
        for label, curve in curves.items():
            means, half_widths = interval(_scaled(curve, name), axis=1)
            colour = colours.get(label)
            style = {"marker": "o", "markersize": 4, "capsize": 2, "color": colour}
            panel.errorbar(xs, means, np.nan_to_num(half_widths), label=label, **style)
        panel.set_ylabel(HEADLINES[name].axis_label)
        if panel.get_subplotspec().is_last_row():
            panel.set_xlabel(page.literal(f"{axis} ({unit})" if unit else axis))
        if 0 < 30 * xs[0] < xs[-1]:
            panel.set_xscale("log")
    if len(curves) > 1:
        # Left to itself, Matplotlib would drop a scheme whose module begins with an underscore.
        drawing.axes[0].legend(drawing.axes[0].containers, [f" {label}" for label in curves])
    return drawing


def _rows(study: Study, points: Sequence[Point]) -> Figure:
    drawing = Figure(figsize=(10.5, 1.4 + 0.56 * len(points)), layout="constrained")
    schemes = [study.cases[point.values].scheme for point in points]
    colours = [*map(page.scheme_colours(schemes).get, schemes)]
    for name, panel in _panels(drawing, points, sharey=True):
        figures = _scaled(points, name)
        for row, (runs, colour) in enumerate(zip(figures, colours, strict=True)):
            panel.plot(runs, np.full(len(runs), row + 0.22), ".", color=colour, alpha=0.35, ms=4)
        panel.margins(x=0.1)
        panel.set_xlim(panel.get_xlim())  # a few seeds' intervals would otherwise crowd the dots
        for row, (mean, half_width) in enumerate(zip(*interval(figures, axis=1), strict=True)):
            panel.errorbar(mean, row, xerr=np.nan_to_num(half_width), fmt="o", color=colours[row])
        panel.set_xlabel(HEADLINES[name].axis_label)
    drawing.axes[0].set_yticks(range(len(points)), [page.literal(_named(study, p)) for p in points])
    drawing.axes[0].set_ylim(len(points) - 0.4, -0.5)
    drawing.axes[0].yaxis.set_minor_locator(NullLocator())
    return drawing


def _panels(drawing: Figure, points: Sequence[Point], **shared: Any) -> Iterator[tuple[str, Any]]:
    """Two rows of figures' names and their axes. Some runs have no loss, or no modem."""
    names = [name for name in PLOTTED if np.isfinite(_scaled(points, name)).any()][:6]
    names = names[: len(names) // 2 * 2]
    return zip(names, drawing.subplots(2, len(names) // 2, **shared).flat, strict=True)


def _scaled(points: Sequence[Point], name: str) -> Any:
    return np.array([point.figures[name] for point in points]) * HEADLINES[name].scale


def _named(study: Study, point: Point, skip: str = "") -> str:
    parts = [
        spelt(value) if axis == "scheme" else f"{axis} = {spelt(value)[-30:]}"
        for axis, value in zip(study.axes, point.values, strict=True)
        if axis != skip
    ]
    return ", ".join(parts)


def _answer(study: Study, points: Sequence[Point]) -> page.Html:
    """Runs that share a seed share their sea, so differences are surer than the means suggest."""
    best, *others = sorted(points, key=lambda point: -point.efficiency)
    if not others:
        return page.Html()
    text = HEADLINES["link_efficiency"].text
    lead = f"{_named(study, best)} has the highest mean link efficiency, {text(best.efficiency)}."
    if study.seed_count < 2:
        doubt = "One seed cannot show whether that is chance: give more with --seeds."
        return page.section("The answer", page.tag("p", page.tag("b", lead), " ", doubt))
    rows = [
        [
            _named(study, point),
            text(*interval(gaps := _gaps(best, point))),
            f"{sum(gaps > 0)} of {len(gaps)}",
            _listed(study, _ties(point, [best, *others])) or "None",
        ]
        for point in others[:MAX_ROWS]
    ]
    verdict = "It is ahead of every other by more than chance."
    if ties := _ties(best, others):
        verdict = f"It ties with {_listed(study, ties)}: these seeds cannot tell them apart."
    return page.section(
        "The answer",
        page.tag("p", page.tag("b", f"{lead} {verdict}")),
        "This is how far each of the next best falls short of it on the same seed. Two tie if the "
        f"95% interval of their difference includes 0, or if they differ by under {LEAST_GAP}.",
        page.table(["", "Shortfall", "Seeds on which it is lower", "Ties with"], rows),
    )


def _listed(study: Study, points: Sequence[Point]) -> str:
    names = [_named(study, point) for point in points[:MAX_TIES]]
    if len(points) > MAX_TIES:
        names.append(f"{len(points) - MAX_TIES} more")
    return (", " if len(study.axes) == 1 else "; ").join(names)


def _gaps(first: Point, second: Point) -> Array:
    return first.figures["link_efficiency"] - second.figures["link_efficiency"]


def _ties(point: Point, points: Sequence[Point]) -> list[Point]:
    others = [each for each in points if each is not point]
    gaps, half_widths = interval([_gaps(point, each) for each in others], axis=1)
    return [*compress(others, np.abs(gaps) < np.fmax(half_widths, LEAST_GAP))]
