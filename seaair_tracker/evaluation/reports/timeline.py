"""Plots against a run's time, each with the cursor that the top view moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from seaair_tracker.evaluation.reports import page
from seaair_tracker.evaluation.reports.page import GREY, Html, tag
from seaair_tracker.evaluation.runs.epochs import SILENT, Epoch
from seaair_tracker.records import Array

LEFT, RIGHT = 0.11, 0.985  # of a plot's axes, which the cursor must know
USUAL_SIZE = 7.2, 4.0  # inches
MOST_DECADES = 4  # that get a tick


@dataclass(frozen=True)
class Timeline:
    start: float
    end: float
    silences: Sequence[tuple[float, float]] = ()  # of the controller, which are shaded

    @classmethod
    def of(cls, epochs: Sequence[Epoch]) -> "Timeline":
        groups = groupby(epochs, lambda epoch: epoch.track.status)
        silent = ([each.elapsed for each in group] for status, group in groups if status == SILENT)
        return cls(epochs[0].elapsed, epochs[-1].elapsed, [(each[0], each[-1]) for each in silent])

    def panels(self, *labels: str, size: tuple[float, float] = USUAL_SIZE) -> tuple[Figure, Array]:
        """One above another."""
        drawing, height = Figure(figsize=size), size[1]
        axes = drawing.subplots(len(labels), sharex=True, squeeze=False)[:, 0]
        drawing.subplots_adjust(LEFT, 0.45 / height, RIGHT, 1 - 0.28 / height, hspace=0.3)
        for panel, label in zip(axes, labels, strict=True):
            panel.set(ylabel=label, xlim=(self.start, self.end + 1e-9))
            for silence in self.silences:
                panel.axvspan(*silence, color=GREY, alpha=0.25, lw=0)
        axes[-1].set_xlabel("Time (s)")
        return drawing, axes


def breaks(time: Array, pause: float) -> Array:
    """The index of each point that follows a gap: `pause` more than the points' usual spacing."""
    steps = np.diff(time)
    return np.flatnonzero(steps > pause + np.median(steps)) + 1 if len(steps) else np.empty(0, int)


def figure(drawing: Figure, description: str, caption: str) -> Html:
    for panel in drawing.axes:
        if panel.get_legend_handles_labels()[0]:
            panel.legend(
                loc="lower right", bbox_to_anchor=(1, 1), ncol=4, borderpad=0, borderaxespad=0.1
            )
    drawing.align_ylabels()
    image, cursor = page.image(drawing, description, description), tag("div", class_="cursor")
    return tag("figure", tag("div", image, cursor, class_="timeline"), tag("figcaption", caption))


def logarithmic(panel: Any, low: float, high: float) -> None:
    """Span `low` to `high`, with a few plain ticks. Matplotlib's own crowd a short axis."""
    first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
    step = max(math.ceil((last - first) / MOST_DECADES), 1)
    ticks = [10.0**power for power in range(first, last + 1, step)]
    panel.set_yscale("log")
    panel.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    panel.yaxis.set_minor_locator(NullLocator())
    panel.set_ylim(low / 1.25, high * 1.25)
