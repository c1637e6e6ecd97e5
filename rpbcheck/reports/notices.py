"""Prints errors and warnings, each with its location, its cause and the source line."""

from collections.abc import Iterable
from typing import Literal

from rpbcheck.circuit.source import Notice
from rpbcheck.language import term, tr
from rpbcheck.reports.screen import Screen

Severity = Literal["error", "warning", "note"]

_STYLES = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
_MIN_EXCERPT_WIDTH = 40
_WARNINGS_SHOWN_IN_FULL = 4


def show_notices(
    screen: Screen, notices: Iterable[Notice], severity: Severity, *, indent: int = 0
) -> None:
    for notice in notices:
        _show_notice(screen, notice, severity, indent)


def show_warnings(screen: Screen, warnings: Iterable[Notice], *, indent: int = 0) -> None:
    """Prints warnings. Of many of one kind, it prints a few in full and the line numbers of the
    rest.
    """
    by_kind: dict[tuple[str, str], list[Notice]] = {}
    for warning in warnings:
        by_kind.setdefault((warning.code, warning.location.path), []).append(warning)
    for group in by_kind.values():
        shown = len(group) if len(group) <= 2 * _WARNINGS_SHOWN_IN_FULL else _WARNINGS_SHOWN_IN_FULL
        show_notices(screen, group[:shown], "warning", indent=indent)
        if rest := group[shown:]:
            lines = ", ".join(map(str, sorted({notice.location.line for notice in rest})))
            more = tr(
                "and {count} more like this, which --format json gives in full: line {lines}",
                count=len(rest),
                lines=lines,
            )
            screen.line((more, "yellow"), indent=indent + 2)


def _show_notice(screen: Screen, notice: Notice, severity: Severity, indent: int) -> None:
    location = notice.location
    place = f"{location}: " if location.path else ""
    label = (f"{term(severity)}: ", _STYLES[severity])
    screen.line((place, "bold"), label, notice.message, indent=indent)
    if notice.line_text:
        _show_source(screen, notice, indent + 2)
    instance = location.instance
    while instance:
        screen.line(
            tr("{label} is made at {location}", label=instance.label, location=instance.location),
            indent=indent + 2,
        )
        instance = instance.location.instance
    for hint in notice.hint.splitlines():
        screen.line((hint, "cyan"), indent=indent + 2)


def _show_source(screen: Screen, notice: Notice, indent: int) -> None:
    """Prints the source line, or the part around the column that fits, and a caret under the
    column.
    """
    number, column = str(notice.location.line), max(notice.location.column - 1, 0)
    room = max(screen.width - indent - len(number) - len(" | ......"), _MIN_EXCERPT_WIDTH)
    text = notice.line_text.rstrip()
    start = max(min(column - room // 2, len(text) - room), 0)
    before = ("..." if start else "") + text[start:column]
    after = text[column : start + room] + ("..." if len(text) > start + room else "")
    screen.line((f"{number} | ", "dim"), before, after, indent=indent, wrap=False)
    if notice.location.column:
        gutter = (f"{' ' * len(number)} | ", "dim")
        mark = (" " * screen.measure(before) + "^", "bold red")
        screen.line(gutter, mark, indent=indent, wrap=False)
