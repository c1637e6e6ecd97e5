"""Renders the frame of every HTML page, and the small elements that pages are built from."""

import base64
import hashlib
from collections.abc import Iterable, Sequence

from rpbcheck import __version__
from rpbcheck.circuit.source import Location, Notice
from rpbcheck.circuit.wording import place_text
from rpbcheck.drawing.markup import Content, Markup, join, resource, tag
from rpbcheck.language import catalogue, term, tr

_TONES = {
    "good": ("proved", "fixed", "passed"),
    "bad": ("violated", "regressed"),
    "doubt": ("unknown", "undecided"),
}


def page(title: str, *content: Content, style: Content = None) -> str:
    """Returns a whole document. Its security policy lets it load nothing, and run only its own
    script.
    """
    script = resource(__package__, "report.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    styles = resource(__package__, "report.css"), resource("rpbcheck.drawing", "schematic.css")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", styles, style),
    )
    footer = tag(
        "footer",
        tr(
            "Made by rpbcheck {version}, which is not a certified tool. A verdict "
            "speaks of the netlist and its assumptions, not of the installation.",
            version=__version__,
        ),
    )
    body = tag("body", tag("main", content), footer, tag("script", script))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang=catalogue().language)}\n"


def section(heading: str, *content: Content) -> Markup:
    """Returns a section with a heading, or nothing if there is no content."""
    body = join(content)
    return tag("section", tag("h2", heading), body) if body else body


def table(headings: Sequence[str], rows: Iterable[Sequence[Content]]) -> Markup:
    """Returns a table without the columns that are empty in every row, or nothing if all are."""
    cells = [[join(cell) for cell in row] for row in rows]
    used = [column for column in range(len(headings)) if any(row[column] for row in cells)]
    if not used:
        return Markup()
    head = tag("tr", (tag("th", headings[column], scope="col") for column in used))
    body = (tag("tr", (tag("td", row[column]) for column in used)) for row in cells)
    return tag("div", tag("table", tag("thead", head), tag("tbody", body)), class_="table")


def fold(
    summary: Content,
    *content: Content,
    unfolded: bool,
    anchor: str | None = None,
    printed: bool = False,
) -> Markup:
    """Returns a collapsible section. If `printed` is set, it is printed even while it is
    collapsed.
    """
    style = "printed" if printed else None
    return tag("details", tag("summary", summary), content, open=unfolded, id=anchor, class_=style)


def badge(word: str, text: str = "") -> Markup:
    """Returns a label for a verdict or a change, coloured according to `word`."""
    tone = next((tone for tone, words in _TONES.items() if word in words), "plain")
    return tag("span", text or term(word), class_=f"badge {tone}")


def link(anchor: str | None, *content: Content) -> Markup:
    return tag("a", content, href=f"#{anchor}") if anchor else join(content)


def remark(*content: Content) -> Markup:
    """Returns a line of secondary text, or nothing if there is no content."""
    text = join(content)
    return tag("div", text, class_="remark") if text else text


def notices(found: Iterable[Notice]) -> Markup:
    return join(
        tag("p", tag("b", tr("Warning: ")), str(notice), class_="warning") for notice in found
    )


def place(location: Location | None, path: str) -> Markup:
    """Returns a reference to a source line, with the name of its file if that is not `path`."""
    if location is None or not location.line:
        return Markup()
    return tag("span", place_text(location, path), class_="place", title=str(location))
