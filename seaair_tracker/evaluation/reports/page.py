"""The parts of a self-contained HTML page. A plain `str` is always escaped; `Html` never is."""

import base64
import html
import io
import itertools
import re
from collections.abc import Container, Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from seaair_tracker import __version__
from seaair_tracker.settings import SCHEMES, Settings, declaration
from seaair_tracker.settings.declare import spelt
from seaair_tracker.settings.fleet import split_key

ASSETS = Path(__file__).with_name("assets")
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, ORANGE, GREEN, PINK = "#0072b2", "#d55e00", "#e69f00", "#009e73", "#cc79a7"
GREY = "#66737f"
BLACK = "#222222"
_COLOURS = BLUE, RED, ORANGE, GREEN, PINK, GREY, BLACK, "#b8a000"
SCHEME_COLOURS = dict(zip(SCHEMES, _COLOURS, strict=True))
OUTSIDE_COLOURS = "#7b3294", "#56b4e9", "#8c510a", "#999933"  # for schemes from outside


class Html(str):
    """Markup that is safe as it stands."""


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An element. Write `class_` for the attribute `class`."""
    listed = "".join(f' {key.rstrip("_")}="{_escaped(value)}"' for key, value in attributes.items())
    if name == "img":
        return Html(f"<img{listed}>")
    return Html(f"<{name}{listed}>{''.join(map(_escaped, children))}</{name}>")


def _escaped(value: object) -> str:
    return value if isinstance(value, Html) else html.escape(str(value))


def asset(name: str) -> Html:
    return Html((ASSETS / name).read_text(encoding="utf-8"))


def page(title: str, subtitle: str, *parts: Html) -> str:
    """The whole document. Its policy forbids the browser any use of the network."""
    policy = (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
    )
    head = Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
    )
    document = tag(
        "html",
        tag("head", head, tag("title", title), tag("style", asset("page.css"))),
        tag(
            "body",
            tag("header", tag("h1", title), tag("p", subtitle)),
            tag("main", *parts),
            tag("footer", f"seaair_tracker {__version__}"),
        ),
        lang="en",
    )
    return f"<!DOCTYPE html>\n{document}\n"


def section(title: str, *parts: str) -> Html:
    """A titled panel. Each plain string is a paragraph."""
    body = (part if isinstance(part, Html) else tag("p", part) for part in parts)
    return tag("section", tag("h2", title), *body)


def cards(figures: Iterable[tuple[str, str, str]]) -> Html:
    """Headline figures, each a label, a value and its meaning."""
    items = (
        tag("div", tag("dt", label), tag("dd", value), tag("dd", meaning, class_="meaning"))
        for label, value, meaning in figures
    )
    return tag("dl", *items, class_="cards")


def notes(lines: Sequence[str]) -> Html:
    return tag("ul", *(tag("li", line) for line in lines), class_="notes") if lines else Html()


def table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="table")


def scheme_colours(schemes: Iterable[str]) -> dict[str, str]:
    others = dict.fromkeys(name for name in schemes if name not in SCHEME_COLOURS)
    return SCHEME_COLOURS | dict(zip(others, itertools.cycle(OUTSIDE_COLOURS)))


def settings_section(*cases: Settings, without: Container[str] = ()) -> Html:
    """The settings that differ from the defaults, apart from the keys in `without`."""
    rows = dict.fromkeys(
        (key, spelt(value), declared.unit)
        for settings in cases
        for key, value in settings.flat().items()
        for declared in [declaration(key, settings.scheme)]
        # A boat's own value overrides the fleet's, even where it equals the default.
        if (value != declared.default or split_key(key)[0]) and key not in without
    )
    if not rows:
        return section("Settings", "Every setting has its default. params.yaml lists them.")
    lead = "These differ from the defaults. params.yaml lists them all."
    return section("Settings", lead, table(("Key", "Value", "Unit"), rows))


def literal(text: str) -> str:
    """For a label, in which Matplotlib would take a dollar sign for the start of a formula."""
    return text.replace("$", r"\$")


def plot_style() -> AbstractContextManager[Any]:
    """Draw, save and embed figures inside this, to give them the pages' look."""
    return matplotlib.style.context(["default", str(ASSETS / "plots.mplstyle")])


def figure(drawing: Figure, caption: str, title: str = "") -> Html:
    """A Matplotlib figure, embedded as SVG."""
    return tag("figure", image(drawing, caption, title), tag("figcaption", caption))


def image(drawing: Figure, description: str, title: str) -> Html:
    """One with a `title` is also saved as a file of that name, by `run_folder.write_report`."""
    svg = io.BytesIO()
    drawing.savefig(svg, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    name = "_".join(re.findall(r"[a-z]{2,}", title.lower()))
    return tag("img", name=name, src=source, alt=description)
