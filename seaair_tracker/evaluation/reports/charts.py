"""Line charts with intervals, each saved as PNG, PDF and CSV from one description."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from seaair_tracker.evaluation.runs import run_folder
from seaair_tracker.evaluation.runs.metrics import interval
from seaair_tracker.records import Array

COLUMNS = ("panel", "series", "x_label", "x", "y_label", "y", "low", "high")
FEW_POINTS = 12  # a curve with no more than this gets markers


@dataclass
class Curve:
    label: str
    x: Array
    y: Array
    low: Array  # of the 95% interval; NaN for none
    high: Array
    colour: str
    dashes: str

    @classmethod
    def mean(cls, label: str, x: Any, runs: Any, colour: str, dashes: str = "-") -> "Curve":
        """Of `runs` (seeds, points). One run alone has no interval."""
        mean, half_width = interval(runs)
        return cls(label, np.asarray(x), mean, mean - half_width, mean + half_width, colour, dashes)

    @classmethod
    def rms(cls, label: str, x: Any, runs: Array, colour: str, dashes: str) -> "Curve":
        """The interval is taken on the logarithm of the mean square, so it stays positive."""
        square = cls.mean(label, x, runs**2, colour)
        with np.errstate(all="ignore"):
            rms, factor = np.sqrt(square.y), np.exp((square.high / square.y - 1) / 2)
        return cls(label, square.x, rms, rms / factor, rms * factor, colour, dashes)


@dataclass
class Panel:
    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    options: dict[str, Any] = field(default_factory=dict)  # for Matplotlib's Axes.set

    def draw(self, axes: Any) -> None:
        for curve in self.curves:
            style = curve.dashes + "o" * (len(curve.x) <= FEW_POINTS)
            axes.plot(curve.x, curve.y, style, color=curve.colour, label=curve.label, markersize=3)
        axes.set(title=self.title, xlabel=self.x_label, ylabel=self.y_label, **self.options)
        axes.margins(y=0.15)
        axes.set_ylim(axes.get_ylim())  # a few seeds' intervals would otherwise flatten the curves
        for curve in self.curves:
            axes.fill_between(curve.x, curve.low, curve.high, color=curve.colour, alpha=0.15, lw=0)

    def rows(self) -> Iterator[list[Any]]:
        for curve in self.curves:
            for x, *y in np.column_stack([curve.x, curve.y, curve.low, curve.high]).tolist():
                yield [self.title, curve.label, self.x_label, x, self.y_label, *y]


def chart(panels: Sequence[Panel], columns: int) -> Figure:
    """The panels in a grid, with one legend for them all."""
    rows = math.ceil(len(panels) / columns)
    drawing = Figure(figsize=(11, 2.7 * rows + 0.6))
    for index, panel in enumerate(panels, 1):
        panel.draw(drawing.add_subplot(rows, columns, index))
    lines = {line.get_label(): line for axes in drawing.axes for line in axes.lines}
    drawing.legend([*lines.values()], [*map(str, lines)], loc="upper center", ncol=6)
    drawing.tight_layout(rect=(0, 0, 1, 1 - 0.3 / drawing.get_figheight()))
    return drawing


def save(drawing: Figure, panels: Sequence[Panel], stem: Path) -> None:
    drawing.savefig(stem.with_suffix(".png"))
    drawing.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
    rows = (row for panel in panels for row in panel.rows())
    run_folder.write_csv(stem.with_suffix(".csv"), COLUMNS, rows)
