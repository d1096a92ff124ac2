"""The live view's text, as HTML. Whatever a message holds is escaped."""

import math
from collections.abc import Container, Iterable, Mapping
from html import escape

from seaair_tracker.display.links import Verdict
from seaair_tracker.evaluation.reports.looks import LOOKS
from seaair_tracker.formats.calibration import described
from seaair_tracker.records import Calibration, Finding, SeaState, TrackState

LONGEST_TEXT = 1000
GREEN, AMBER, RED, GREY = "#1c7c3c", "#946200", "#b3261e", "#50575e"  # behind white text
GRADES = {"good": GREEN, "weak": AMBER, "down": RED, "silent": RED, "unknown": GREY}
FROZEN_AFTER = 2.0  # s


def banner(colour: str, headline: str, text: str = "") -> str:
    return _block(
        f'<div style="background:{colour};color:#fff;padding:.35em .6em;border-radius:4px">'
        f"<b>{_text(headline)}</b> {_text(text)}</div>"
    )


def while_renewed(html: str, wall: float) -> str:
    """The browser itself covers this unless new text replaces it, as when the node has hung."""
    warning = banner(
        RED,
        "This page is no longer updated.",
        "Its node or the connection has stopped. To stop the transmitter, run `seaair stop`.",
    )
    return (
        "<style>@keyframes frozen{to{visibility:visible}}</style>"
        f'<div style="position:relative;min-height:4em" data-time="{wall}">{html}'
        '<div style="position:absolute;inset:0;background:#242424;visibility:hidden;'
        f'animation:frozen 0s {FROZEN_AFTER}s forwards">{warning}</div></div>'
    )


def links(verdicts: Mapping[str, Verdict], tracks: Mapping[str, TrackState]) -> str:
    """One row a boat. `tracks` holds only those that are fresh."""
    rows = []
    for name, (grade, evidence, age) in verdicts.items():
        track = tracks.get(name)
        cells = [f"<b>{_text(name or 'Boat')}</b>"]
        cells.append(
            f'<b style="background:{GRADES[grade]};color:#fff;padding:.2em .5em;border-radius:4px;'
            f'white-space:nowrap">Link {grade}</b>'
        )
        cells.append(_text(evidence) + (f"; {age:.1f} s old" if math.isfinite(age) else ""))
        cells.append(_text(track.status) if track else "")
        style = "padding:.15em .3em;overflow-wrap:normal"
        rows.append("<tr>" + "".join(f'<td style="{style}">{c}</td>' for c in cells) + "</tr>")
    return _block(f'<table style="width:100%">{"".join(rows)}</table>')


def details(track: TrackState, age: float, sea: SeaState | None, others: int) -> str:
    rows = {"Age of the data": f"{age:.1f} s", "Detections used": str(track.detections_used)}
    if (distance := track.spherical[2]) > 0:
        rows["Range"] = f"{distance:.1f} m"
    if sea:
        rows["Sea"] = f"Hs {sea.significant_height:.1f} m, Tp {sea.peak_period:.1f} s"
    return _table(rows | {"Other tracks": str(others)})


def calibration(newest: Calibration | None) -> str:
    if newest is None:
        return _block("No link reports, and no saved calibration.")
    lines = described(newest).items()
    return _table({name.partition(", ")[2]: value for name, value in lines})


def findings(found: Iterable[Finding]) -> str:
    texts = [
        f'<p style="margin:0 0 .5em;opacity:{1 if each.is_current else 0.55}">'
        f"<b>{_text(each.id)}</b> on {_text(each.topic)}{'' if each.is_current else ' (ended)'}: "
        f"{_text(each.message)}</p>"
        for each in found
    ]
    return _block("".join(texts) or "No findings.")


def legend(kinds: Container[str]) -> str:
    marks = (
        '<span style="white-space:nowrap;margin-right:.8em">'
        f'<span style="color:{colour}">{"●" if radius else "━"}</span> {_text(label)}</span> '
        for kind, (label, colour, radius) in LOOKS.items()
        if kind in kinds
    )
    return _block("".join(marks))


def _table(rows: Mapping[str, str]) -> str:
    cells = (
        f'<tr><td style="opacity:.7;padding-right:.8em">{_text(name)}</td>'
        f"<td>{_text(value)}</td></tr>"
        for name, value in rows.items()
    )
    return _block(f"<table>{''.join(cells)}</table>")


def _block(html: str) -> str:
    return f'<div style="padding:0 .8em .6em;font-size:.8em;overflow-wrap:anywhere">{html}</div>'


def _text(text: str) -> str:
    return escape(text[:LONGEST_TEXT])
