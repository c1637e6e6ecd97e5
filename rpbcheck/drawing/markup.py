"""Builds SVG and HTML from tags. Every plain string is escaped, so a user's text stays text."""

import html
import re
import unicodedata
from collections.abc import Iterable
from importlib.resources import files
from typing import TypeAlias

_NOT_TEXT = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_VOID = frozenset({"meta", "input", "br"})
_MONOSPACE_ADVANCE = 0.61


class Markup(str):
    """Text that is SVG or HTML already."""

    __slots__ = ()


Content: TypeAlias = "str | Iterable[Content] | None"


def join(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(html.escape(_NOT_TEXT.sub("\ufffd", content)))
    return Markup("".join(map(join, content or ())))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """Builds an element. `class_` is written as `class`, and `data_x` as `data-x`.

    An attribute whose value is None or False is left out.
    """
    opening = name + "".join(
        f' {key.rstrip("_").replace("_", "-")}="{"" if value is True else join(str(value))}"'
        for key, value in attributes.items()
        if value is not None and value is not False
    )
    return Markup(f"<{opening}>" if name in _VOID else f"<{opening}>{join(content)}</{name}>")


def classes(*names: str | bool | None) -> str | None:
    """Builds a `class` attribute from names such as `lit and "live"`, skipping the false ones."""
    return " ".join(name for name in names if isinstance(name, str) and name) or None


def svg(width: int, height: int, label: str, *content: Content, kind: str) -> Markup:
    return tag(
        "svg",
        *content,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        width=width,
        height=height,
        class_=kind,
        role="img",
        aria_label=label,
    )


def text_width(text: str, font_size: int) -> int:
    """Returns an upper bound on the width in pixels. Drawings use a monospaced font for this."""
    cells = sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
    return int(cells * font_size * _MONOSPACE_ADVANCE) + 1


def resource(package: str, name: str) -> Markup:
    """Reads a style sheet or a script that ships with the package."""
    return Markup(files(package).joinpath(name).read_text(encoding="utf-8"))
