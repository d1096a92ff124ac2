"""The report's account of what the link's power taught."""

from collections.abc import Sequence

import numpy as np

from seaair_tracker.evaluation.reports import page, timeline
from seaair_tracker.evaluation.reports.page import BLUE, GREY, Html, tag
from seaair_tracker.evaluation.runs.epochs import Epoch, longest_pause
from seaair_tracker.records import Array, Calibration
from seaair_tracker.settings import Settings
from seaair_tracker.sim.installation import Installation

# Each value's name, unit and decimals, in the order of `Calibration.covariance`.
QUANTITIES = (
    *((f"Offset, {axis}", "m", 2) for axis in ("forward", "port", "up")),
    *((f"Boresight, {axis}", "°", 2) for axis in ("x", "y", "turn")),
    ("Element spacing", "λ", 4),
)
UNITS = np.array([1.0] * 3 + [np.degrees(1.0)] * 3 + [1.0])
OFFSET, BORESIGHT = range(3), range(3, 6)
ENDINGS = {
    "silent": "The link reports had stopped by the end. This is what they had shown.",
    "checking": "The link reports were being checked at the end. This is what they had shown.",
    "rejected": "The link reports no longer answered to the beam at the end. "
    "This is what they had shown.",
}


def calibration_view(
    settings: Settings, epochs: Sequence[Epoch], calibrations: Sequence[Calibration]
) -> Html:
    if not calibrations:
        return Html()
    if all(each.status != "trusted" for each in calibrations):
        return page.section(
            "Calibration",
            "Nothing was learnt: no probe confirmed that the reported power follows the beam. "
            "The rig was taken to be as the settings give it.",
        )
    values = UNITS * [
        [*each.receiver_offset, *each.boresight, each.spacing] for each in calibrations
    ]
    deviations = UNITS * np.sqrt(np.abs([each.covariance.diagonal() for each in calibrations]))
    truth = _truth(settings) if any(epoch.boat for epoch in epochs) else None
    stamps = [epochs[0].track.stamp, *(each.stamp for each in calibrations)]
    time = epochs[0].elapsed + np.maximum(np.diff(stamps), 0).cumsum()  # a clock may jump back
    span, breaks = timeline.Timeline.of(epochs), timeline.breaks(time, longest_pause(settings))
    time = np.insert(time, breaks, np.nan)

    def chart(title: str, indices: range, caption: str) -> Html:
        labels = ("{} ({})".format(*QUANTITIES[i]).partition(", ")[2] for i in indices)
        drawing, axes = span.panels(*(label.capitalize() for label in labels), size=(5.2, 3.9))
        for panel, i in zip(axes, indices, strict=True):
            value, band = np.insert([values[:, i], 2 * deviations[:, i]], breaks, np.nan, axis=1)
            names = i == indices[0]
            panel.plot(time, value, color=BLUE, label="Estimate" * names)
            shade = {"color": BLUE, "alpha": 0.15, "lw": 0, "label": "±2σ" * names}
            panel.fill_between(time, value - band, value + band, **shade)
            if truth is not None:
                panel.axhline(truth[i], color=GREY, ls="--", label="True" * names)
            panel.locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])
        return tag("div", tag("h3", title), timeline.figure(drawing, title, caption))

    offset = chart(
        "The receiver's offset",
        OFFSET,
        "From the middle of the hull as it is tracked, and along the axes that the boat's compass "
        "gives, so it takes up any lasting error in those too.",
    )
    boresight = chart(
        "The array's boresight",
        BORESIGHT,
        "How far a beam leaves towards the array's x and y, and is turned about its z. While the "
        "boat keeps one bearing, this and the offset can stand in for each other.",
    )
    learnt = tag(
        "div",
        tag("h3", "What was learnt"),
        _table(values[0], values[-1], deviations[-1], truth),
        tag(
            "p",
            ENDINGS.get(calibrations[-1].status, ""),
            " Give calibration.yaml with --params, and the next flight starts from here.",
            class_="aside",
        ),
    )
    return page.section("Calibration", tag("div", offset, boresight, learnt, class_="thirds"))


def _truth(settings: Settings) -> Array:
    rig = Installation(settings)
    return UNITS * [*rig.receiver, *rig.squint, 0.0, rig.spacing]


def _table(first: Array, last: Array, deviations: Array, truth: Array | None) -> Html:
    def shown(value: float, decimals: int) -> str:
        return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")  # never −0.00

    rows = [
        [
            f"{name} ({unit})",
            shown(first[i], decimals),
            f"{shown(last[i], decimals)} ± {shown(deviations[i], decimals)}",
            *([] if truth is None else [shown(truth[i], decimals)]),
        ]
        for i, (name, unit, decimals) in enumerate(QUANTITIES)
    ]
    return page.table(["", "At first", "Learnt, ± σ", "True"][: len(rows[0])], rows)
