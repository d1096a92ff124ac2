"""A run's report: one page that needs nothing beside it."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import chdtri

from seaair_tracker.evaluation.reports import page, timeline
from seaair_tracker.evaluation.reports.calibration_view import calibration_view
from seaair_tracker.evaluation.reports.headlines import headlines
from seaair_tracker.evaluation.reports.page import BLUE, GREEN, GREY, ORANGE, RED, Html, tag
from seaair_tracker.evaluation.reports.top_view import top_view
from seaair_tracker.evaluation.runs.epochs import SILENT, Epoch, longest_pause
from seaair_tracker.evaluation.runs.metrics import GREATEST_LOSS_DB, loss_db
from seaair_tracker.records import Array, Calibration
from seaair_tracker.settings import Settings

Shown = Sequence[tuple[Epoch, dict[str, Any]]]
LEAST_LOSS_DB, LOSS_WINDOW_SECONDS = 0.03, 3.0
CONSISTENCY_RANGE = 0.01, 100.0
BESIDE_THE_VIEW = 7.2, 6.5  # inches
# The simulator scores these without the controller.
OF_THE_LINK = "rate", "perfect_rate", "throughput_mbps", "loss"


def run_report(
    settings: Settings,
    summary: Mapping[str, Any],
    shown: Shown,
    notes: Sequence[str],
    calibrations: Sequence[Calibration] = (),
    name: str = "",
) -> str:
    epochs = [epoch for epoch, _ in shown]
    parts = [_two_errors(settings, epochs), _silence(epochs), page.notes(notes)]
    if len(shown) > 1:
        with page.plot_style():
            first, *others = _Plots(shown, settings).sections()
            calibration = calibration_view(settings, epochs, calibrations)
        parts += [_halves(top_view(settings, epochs), first), calibration]
        parts.append(_halves(*others, page.settings_section(settings)))
        parts.append(tag("script", page.asset("top_view.js")))
    else:
        parts.append(page.settings_section(settings))
    return run_page(settings, summary, name, *parts)


def run_page(settings: Settings, summary: Mapping[str, Any], name: str, *parts: Html) -> str:
    """The title, the findings and the headline figures, then `parts`. `name` is what was run."""
    array, title = settings.array, f"{name}: beam tracking" if name else "Beam tracking"
    return page.page(
        f"{title} with {settings.scheme}",
        f"{summary['epochs']} epochs, {array.nx}×{array.ny} array, seed {settings.seed}",
        _findings(summary.get("findings", ())),
        page.cards(headlines(summary)),
        *parts,
    )


def _halves(*sections: Html) -> Html:
    return tag("div", *sections, class_="halves")


def _findings(findings: Sequence[Mapping[str, Any]]) -> Html:
    if not findings:
        return tag("p", tag("b", "No findings."), " The tracker saw nothing wrong with its inputs.")
    rows = (
        (
            tag("b", each["id"]),
            tag("code", each["topic"]),
            each["message"] + ("" if each.get("is_current", True) else " This has since ended."),
        )
        for each in findings
    )
    table = page.table(("Finding", "Topic", "What is wrong"), rows)
    return tag("section", tag("h2", "Findings"), table, class_="findings")


def _silence(epochs: Sequence[Epoch]) -> Html:
    pairs = pairwise(epochs)
    seconds = sum(b.elapsed - a.elapsed for a, b in pairs if b.track.status == SILENT)
    text = (
        f"The controller was silent for {seconds:.1f} s, which the plots shade. The figures count "
        "that time as not tracked, with the last estimate and the last beam held."
    )
    return tag("p", tag("b", text)) if seconds else Html()


def _two_errors(settings: Settings, epochs: Sequence[Epoch]) -> Html:
    """Why the position can be metres off while the beam is not."""
    tracked = (epoch for epoch in epochs if epoch.track.status == "tracking")
    known = [epoch for epoch in tracked if math.isfinite(epoch.array_error)]
    if not (known and any(settings.uav.attitude_bias_deg)):
        return Html()
    distance = np.median([np.linalg.norm(epoch.track.array_position) for epoch in known])
    error = np.median([epoch.array_error for epoch in known])
    text = (
        "The position error is in the world, so the UAV's own heading error adds to it: "
        f"up to {math.radians(distance):.1f} m a degree, at {distance:.0f} m. That turns the radar "
        "and the beam alike, so it costs no pointing while the radar tracks. Seen from the array, "
        f"the median error is then {error:.2f} m."
    )
    return tag("p", text, class_="aside")


def _running_mean(time: Array, values: Array, window: float) -> Array:
    """Of the finite values within half a `window` of each time."""
    known = np.isfinite(values)
    sums, counts = (np.append(0, each.cumsum()) for each in (np.where(known, values, 0), known))
    first, last = time.searchsorted(time - window / 2), time.searchsorted(time + window / 2)
    return np.where(known, sums[last] - sums[first], np.nan) / (counts[last] - counts[first]).clip(
        1
    )


def _plotted(epoch: Epoch, row: dict[str, Any]) -> dict[str, Any]:
    """A value that is left out breaks its line."""
    track = epoch.track
    row = row | {
        "loss": loss_db(epoch.link) if epoch.link else None,
        "range": track.spherical[2],
        "tracked_range": track.spherical[2] if track.status == "tracking" else None,
        "claimed": np.trace(track.array_covariance) ** 0.5,
    }
    return {name: row.get(name) for name in OF_THE_LINK} if track.status == SILENT else row


def _is_anothers(row: dict[str, Any]) -> bool:
    return "status" in row and "rho" not in row and "rate" not in row


class _Plots:
    def __init__(self, shown: Shown, settings: Settings) -> None:
        epochs = [epoch for epoch, _ in shown]
        self._rows = [_plotted(*each) for each in shown]
        time = np.array([epoch.elapsed for epoch in epochs])
        # An empty row breaks every line where the run has no epochs at all.
        breaks = timeline.breaks(time, longest_pause(settings))
        for index in breaks[::-1]:
            self._rows.insert(index, {})
        self._time = np.insert(time, breaks, time[breaks])
        # In a fleet, the link and the beams are drawn on through the other boats' slots.
        self._own = np.array([not (settings.fleet.boat and _is_anothers(r)) for r in self._rows])
        self._panels = timeline.Timeline.of(epochs).panels

    def sections(self) -> list[Html]:
        """The first is as tall as the top view."""
        has_truth, has_link = self._has("error"), self._has("rate")
        return [
            *([self._link()] if has_link else []),
            self._planning() if has_link else self._planning(size=BESIDE_THE_VIEW),
            *([self._errors()] if has_truth else [self._position()] if self._has("cr_x") else []),
            *([self._bound()] if self._has("array_error") else []),
            *([self._consistency()] if self._has("nis") or has_truth else []),
        ]

    def _column(self, name: str) -> Array:
        return np.array([row.get(name) for row in self._rows], float)

    def _served(self, name: str) -> tuple[Array, Array]:
        """The times and values of the epochs that served this boat."""
        return self._time[self._own], self._column(name)[self._own]

    def _has(self, name: str) -> bool:
        return bool(np.isfinite(self._column(name)).any())

    def _section(self, title: str, drawing: Figure, caption: str) -> Html:
        return page.section(title, timeline.figure(drawing, title, caption))

    def _link(self) -> Html:
        has_modem = self._has("throughput_mbps")
        labels = "Loss (dB)", "Mbit/s" if has_modem else "Rate (bit/s/Hz)", "Range (m)"
        drawing, (loss, rate, distance) = self._panels(*labels, size=BESIDE_THE_VIEW)
        time, losses = self._served("loss")
        mean = _running_mean(time, losses, LOSS_WINDOW_SECONDS)
        loss.plot(time, losses.clip(LEAST_LOSS_DB), color=BLUE, lw=0.6, label="Each epoch")
        label = f"Mean over {LOSS_WINDOW_SECONDS:g} s"
        loss.plot(time, mean.clip(LEAST_LOSS_DB), color=RED, lw=1.6, label=label)
        timeline.logarithmic(loss, LEAST_LOSS_DB, GREATEST_LOSS_DB)
        if not has_modem:
            rate.plot(*self._served("perfect_rate"), color=GREY, label="Perfect pointing")
        achieved = self._served("throughput_mbps" if has_modem else "rate")
        rate.plot(*achieved, color=BLUE, label="Achieved")
        rate.set_ylim(bottom=0)
        ranges, tracked = self._column("range"), self._column("tracked_range")
        distance.plot(self._time, ranges, color=GREY, lw=0.8, label="Estimated")
        distance.plot(self._time, tracked, color=GREEN, lw=2.5, label="While the radar tracks")
        distance.set_ylim(0, 1.15 * np.nan_to_num(ranges).max() or 1)
        caption = (
            "The loss is of received power, against the whole array pointed perfectly. "
            "Each epoch counts its wide and narrow beams together."
        )
        return self._section("The link", drawing, caption)

    def _errors(self) -> Html:
        drawing, axes = self._panels("East (m)", "North (m)", "Up (m)")
        for panel, axis in zip(axes, "xyz", strict=True):
            error = self._column(f"cr_{axis}") - self._column(f"true_{axis}")
            band, names = 3 * self._column(f"sigma_{axis}"), axis == "x"
            panel.fill_between(
                self._time, -band, band, color=BLUE, alpha=0.15, lw=0, label="±3σ" * names
            )
            panel.plot(self._time, error, color=BLUE, label="Error" * names)
            reach = 1.3 * np.nanpercentile(np.fmax(band, np.abs(error)), 90)
            panel.set_ylim(-reach, reach)
        caption = (
            "Estimate less truth. Error and band both include the UAV's own heading and tilt "
            "errors."
        )
        return self._section("The receiver's position in the world", drawing, caption)

    def _position(self) -> Html:
        drawing, axes = self._panels("East (m)", "North (m)", "Up (m)")
        for panel, axis in zip(axes, "xyz", strict=True):
            place, band = self._column(f"cr_{axis}"), 3 * self._column(f"sigma_{axis}")
            panel.fill_between(self._time, place - band, place + band, color=BLUE, alpha=0.15, lw=0)
            panel.plot(self._time, place, color=BLUE)
        return self._section("The receiver's position", drawing, "The estimate, with its 3σ band.")

    def _bound(self) -> Html:
        drawing, (panel,) = self._panels("Metres")
        panel.plot(self._time, self._column("array_error"), color=BLUE, lw=0.7, label="Error")
        panel.plot(self._time, self._column("claimed"), color=ORANGE, label="The filter's own rms")
        panel.plot(self._time, self._column("bound"), color=GREEN, label="Cramér–Rao bound")
        drawn = np.concatenate([line.get_ydata() for line in panel.lines])
        drawn = drawn[np.isfinite(drawn)].clip(1e-4, 1e7)
        timeline.logarithmic(panel, min(drawn.min(), 0.1), max(drawn.max(), 1.0))
        caption = (
            "The error that pointing meets. The posterior Cramér–Rao bound is on the rms of "
            "a filter that is told the layout and which detection is whose. Single errors vary."
        )
        return self._section("The receiver's position from the array", drawing, caption)

    def _planning(self, size: tuple[float, float] = timeline.USUAL_SIZE) -> Html:
        drawing, (share, sides, count) = self._panels("ρ", "Elements", "Detections", size=size)
        time, rho = self._served("rho")
        share.plot(time, rho, color=BLUE, drawstyle="steps-mid")
        timeline.logarithmic(share, rho[rho > 0].min(initial=0.01), 1.0)
        for mode, colours in (("wide", (BLUE, GREEN)), ("narrow", (RED, ORANGE))):
            for axis, colour in zip("xy", colours, strict=True):
                points, label = self._served(f"{mode}_n{axis}"), f"{mode.title()}, {axis}"
                sides.plot(*points, color=colour, drawstyle="steps-mid", label=label)
        sides.set_ylim(bottom=0)
        count.plot(*self._served("detections"), color=GREY, lw=0.6, label="In the frame")
        count.plot(*self._served("detections_used"), color=BLUE, lw=0.6, label="Used")
        caption = "The share of each epoch that senses, both sub-arrays, and what the sensing gave."
        return self._section("Planning", drawing, caption)

    def _consistency(self) -> Html:
        freedom = np.where(self._column("nis_dimension") > 0, self._column("nis_dimension"), np.nan)
        nees = "nees_array" if self._has("nees_array") else "nees_world"
        series = {"NIS": (self._column("nis") / freedom, freedom)}
        series["NEES"] = self._column(nees), np.full(len(freedom), 3.0)
        series = {name: each for name, each in series.items() if np.isfinite(each[0]).any()}
        drawing, axes = self._panels(*series)
        for panel, (values, degrees) in zip(axes, series.values(), strict=True):
            known = np.isfinite(degrees)
            low, high = (chdtri(degrees[known], tail) / degrees[known] for tail in (0.975, 0.025))
            panel.fill_between(
                self._time[known], low, high, color=GREEN, alpha=0.2, lw=0, label="95%"
            )
            points = values.clip(*CONSISTENCY_RANGE)
            panel.plot(self._time, points, ".", color=BLUE, markersize=2, label="Per dimension")
            timeline.logarithmic(panel, *CONSISTENCY_RANGE)
        caption = (
            "In a consistent filter, 95% of the points lie in the χ² band. "
            "A point beyond the scale is drawn at its edge."
        )
        return self._section("Consistency", drawing, caption)
