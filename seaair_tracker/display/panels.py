"""The live view's text, as HTML. Whatever a message holds is escaped."""

from collections.abc import Iterable, Mapping
from html import escape

from seaair_tracker.formats.calibration import described
from seaair_tracker.records import Calibration, Finding, SeaState, TrackState

Colour = tuple[int, int, int]
LONGEST_TEXT = 1000


def silence(age: float) -> str:
    return _block(
        f'<b style="color:rgb(255,110,100)">No data from the controller for {age:.0f} s.</b> '
        "The picture shows its last estimate."
    )


def status(
    track: TrackState, age: float, sea: SeaState | None, efficiency: float | None, others: int
) -> str:
    rows = {"Status": track.status, "Age of the data": f"{age:.1f} s"}
    rows["Detections used"] = str(track.detections_used)
    if (distance := track.spherical[2]) > 0:
        rows["Range"] = f"{distance:.1f} m"
    if efficiency is not None:
        rows["Link efficiency, by truth"] = f"{efficiency:.3f}"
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
    return _block("".join(texts) or "None.")


def legend(entries: Mapping[str, Colour]) -> str:
    marks = (
        '<span style="white-space:nowrap;margin-right:.8em">'
        f'<span style="color:rgb{colour}">■</span> {_text(name)}</span> '
        for name, colour in entries.items()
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
