"""The top page of a fleet's run. Each boat has a run report of its own, in its folder."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seaair_tracker.evaluation.reports import page, timeline
from seaair_tracker.evaluation.reports.headlines import HEADLINES
from seaair_tracker.evaluation.reports.page import BLACK, BLUE, Html, tag
from seaair_tracker.evaluation.reports.report import LEAST_LOSS_DB, Shown, run_page
from seaair_tracker.evaluation.runs.metrics import GREATEST_LOSS_DB, loss_db
from seaair_tracker.evaluation.runs.run_folder import REPORT
from seaair_tracker.settings import Settings

TABLED = (
    *("link_efficiency", "loss_db", "outage", "air_share", "longest_wait"),
    *("time_to_acquire", "tracking_share", "position_rms"),
)


def fleet_report(
    settings: Settings,
    summary: Mapping[str, Any],
    shown: Mapping[str, Shown],
    notes: Sequence[str],
    name: str,
) -> str:
    parts = [page.notes(notes), page.section("The boats", _table(summary["boats"]))]
    if any(len(each) > 1 for each in shown.values()):
        with page.plot_style():
            parts.append(page.section("Tracks and links", _figure(shown)))
    return run_page(settings, summary, name, *parts, page.settings_section(settings))


def _table(boats: Mapping[str, Mapping[str, Any]]) -> Html:
    keys = [key for key in TABLED if any(key in each for each in boats.values())]
    rows = (
        [
            tag("a", name, href=f"{name}/{REPORT}"),
            *(HEADLINES[key].text(each.get(key)) for key in keys),
            ", ".join(sorted({finding["id"] for finding in each.get("findings", ())})) or "None",
        ]
        for name, each in boats.items()
    )
    return page.table(["Boat", *(HEADLINES[key].label for key in keys), "Findings"], rows)


def _figure(shown: Mapping[str, Shown]) -> Html:
    losses = {
        name: np.array([(epoch.elapsed, loss_db(epoch.link)) for epoch, _ in each if epoch.link])
        for name, each in shown.items()
    }
    has_links = any(map(len, losses.values()))  # a bag has none
    drawing = Figure(figsize=(11, max(5.0, 0.9 * len(shown) * has_links)), layout="constrained")
    grid = drawing.add_gridspec(len(shown), 1 + has_links)
    _draw_tracks(drawing.add_subplot(grid[:, 0]), shown)
    caption = "Each receiver's estimated track from above, with a dot at its end."
    if has_links:
        for row, (name, points) in enumerate(losses.items()):
            panel = drawing.add_subplot(grid[row, 1], sharex=drawing.axes[-1] if row else None)
            time, loss = points.reshape(-1, 2).T
            panel.plot(time, loss.clip(LEAST_LOSS_DB), ".", color=BLUE, markersize=2)
            timeline.logarithmic(panel, LEAST_LOSS_DB, GREATEST_LOSS_DB)
            panel.set_ylabel(f"{name}\nLoss (dB)")
            panel.tick_params(labelbottom=row == len(losses) - 1)
        panel.set_xlabel("Time (s)")
        caption += " The loss is of received power, in the epochs that served that boat."
    return page.figure(drawing, caption, "Tracks and links")


def _draw_tracks(panel: Any, shown: Mapping[str, Shown]) -> None:
    longest = max(shown.values(), key=len)
    paths = [("UAV", BLACK, [epoch.array.position for epoch, _ in longest if epoch.array])]
    paths += [(name, BLUE, [e.track.position for e, _ in each]) for name, each in shown.items()]
    for name, colour, places in paths:
        path = np.reshape(places, (-1, 3))[:, :2]
        panel.plot(*path.T, color=colour)
        for end in path[np.isfinite(path).all(axis=1)][-1:]:
            panel.plot(*end, "o", color=colour)
            panel.annotate(name, end, (5, 5), textcoords="offset points", weight="bold")
    panel.set(xlabel="East (m)", ylabel="North (m)")
    panel.set_aspect("equal", "datalim")
    panel.margins(0.1)
