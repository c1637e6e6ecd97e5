"""Finds a table's heading, and reads each row as it is written."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rpbcheck.circuit.routes import Lie
from rpbcheck.language import marked, term, tr
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.notices import Notices
from rpbcheck.netlist.table.grid import Grid

_HEADINGS = {
    "conflicts": ("враждебн", "conflict"),
    "flank": ("охранн", "flank"),
    "approach": ("приближени", "approach"),
    "points": ("стрелк", "стрелок", "point"),
    "sections": ("секци", "section"),
    "kind": ("вид", "род", "категори", "kind", "type"),
    "signal": ("сигнал", "светофор", "signal"),
    "track": ("путь", "пути", "track"),
    "route": ("маршрут", "route"),
}
"""By how one of a heading's words begins. "Враждебные маршруты" is the first that fits."""
_PLAIN = ("signal", "track", "route", "kind")
"""Of these there is one column, so the plainest heading wins."""
_ONE_POINT = re.compile(r"(?:(?:стрелк\w*|стр\.?|points?)\s*)?(?:№\s*)?(\d+\w?(?:/\d+\w?)*)", re.I)
_SIGNS = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-") | {"＋": "+"}
)
_NAME = r"\w+(?:/\w+)*"
_SIGN_FIRST, _SIGN_LAST = (rf"([-+]) ?({_NAME})", rf"({_NAME}) ?([-+])")
_NOTHING = ("", "-", "нет", "none")
_AS_TEXT = marked("Format the column as text, and type the cell again.")


class Word(NamedTuple):
    text: str
    row: int
    column: int


@dataclass
class WrittenRoute:
    words: defaultdict[str, list[Word]]
    """By the keys of `_HEADINGS`. A point is written "+1"."""

    def first(self, key: str) -> Word:
        return self.words[key][0]


def lie_of(word: Word) -> Lie:
    return Lie(word.text[1:], "plus" if word.text[0] == "+" else "minus")


def _key_of(heading: str) -> str:
    words = re.findall(r"\w+", loose_form(heading))
    for key, stems in _HEADINGS.items():
        if any(word.startswith(loose_form(stem)) for word in words for stem in stems):
            return key
    return ""


def heading_of(grid: Grid) -> int | None:
    keys = ({_key_of(each) for each in cells} for cells in grid.rows)
    return next((row for row, found in enumerate(keys) if {"route", "signal"} <= found), None)


class RowReader:
    def __init__(self, grid: Grid, heading: int, notices: Notices) -> None:
        self._grid, self._heading, self._notices = grid, heading, notices
        self._columns: dict[int, str] = {}
        self._points: dict[int, str] = {}
        """The columns that are each for one point."""
        titles = grid.rows[heading]
        signal = next(at for at, each in enumerate(titles) if _key_of(each) == "signal")
        below = grid.rows[heading + 1] if heading + 1 < len(grid.rows) else []
        is_second = grid.cell(heading + 1, signal) in ("", titles[signal]) and len(below) > 1
        is_second = is_second and any(map(_ONE_POINT.fullmatch, below[1:]))
        self._first = heading + 1 + is_second
        above = ""
        for column in range(max(map(len, grid.rows[heading:]))):
            title = grid.cell(heading, column)
            above = title or above
            own = grid.cell(heading + 1, column) if is_second else ""
            if own and own != title:
                self._note(column, heading + 1, own, _key_of(above))
            else:
                self._note(column, heading, title, "")
        self._keep_plainest()

    def _note(self, column: int, row: int, title: str, group: str) -> None:
        grid = self._grid
        if grid.converted.get((row, column)) in ("a date", "a number"):
            cause = tr(
                "this heading is {converted}, {title}.",
                converted=tr(grid.converted[row, column]),
                title=title,
            )
            raise grid.error("converted-cell", row, column, cause, tr(_AS_TEXT))
        cells = {
            grid.cell(it, column).translate(_SIGNS) for it in range(self._first, len(grid.rows))
        }
        signs = {each.strip("()") for each in cells - {"", title}}
        point, key = _ONE_POINT.fullmatch(title), _key_of(title)
        if point or (signs and signs <= {"+", "-"} and ("+" in signs or group) and not key):
            self._points[column] = point[1] if point else title
            key = "flank" if group == "flank" else "points"
        if key := key or group:
            self._columns[column] = key

    def _keep_plainest(self) -> None:
        for key in _PLAIN:
            own = [column for column, each in self._columns.items() if each == key]
            lengths = sorted((len(self._grid.cell(self._heading, it).split()), it) for it in own)
            for length, column in lengths[1:]:
                if length == lengths[0][0] and self._differ(column, lengths[0][1]):
                    cause = tr("this is a second column for the {key}.", key=term(key))
                    raise self._grid.error(
                        "bad-table", self._heading, column, cause, tr("Rename one.")
                    )
                del self._columns[column]

    def _differ(self, one: int, other: int) -> bool:
        rows = range(self._first, len(self._grid.rows))
        return any(self._grid.cell(row, one) != self._grid.cell(row, other) for row in rows)

    @property
    def keys(self) -> set[str]:
        return set(self._columns.values())

    def routes(self) -> Iterator[WrittenRoute]:
        grid = self._grid
        for row in range(self._first, len(grid.rows)):
            filled = {each for each in grid.rows[row] if each}
            if not filled or grid.rows[row] in grid.rows[self._heading : self._first]:
                continue
            if len(filled) == 1:
                column = next(at for at, each in enumerate(grid.rows[row]) if each)
                message = tr(
                    "{name}: this is taken for a caption, not a route.", name=grid.name(row, column)
                )
                self._notices.warn("table-caption", message, grid.locate(row, column))
                continue
            with self._notices.gathering():
                yield self._route(row)

    def _route(self, row: int) -> WrittenRoute:
        grid, words = self._grid, defaultdict[str, list[Word]](list)
        for column, key in self._columns.items():
            text, kind = grid.cell(row, column).translate(_SIGNS), grid.converted.get((row, column))
            if kind and (kind != "a whole number" or key in ("points", "flank")):
                cause = tr(
                    "the spreadsheet has made this {kind}, {text}.", kind=tr(kind), text=text
                )
                raise grid.error("converted-cell", row, column, cause, tr(_AS_TEXT))
            if key in ("route", "signal") and not text:
                hint = tr(
                    "CSV keeps a merged cell's value in its first row alone: fill the others in."
                )
                raise grid.error(
                    "bad-table", row, column, tr("the {key} is missing.", key=term(key)), hint
                )
            if column in self._points and text:
                text = re.sub(r"[-+]", lambda sign: sign[0] + self._points[column], text)  # noqa: B023
            if text.lower() in _NOTHING and key not in ("route", "signal"):
                continue
            if key in ("points", "flank"):
                for is_flank, each in self._lies(text, row, column):
                    words["flank" if is_flank else key].append(Word(each, row, column))
            elif key in ("route", "signal", "kind", "conflicts"):
                words[key].append(Word(text, row, column))
            else:
                words[key] += [Word(each, row, column) for each in re.findall(r"[^\s,;]+", text)]
        return WrittenRoute(words)

    def _lies(self, text: str, row: int, column: int) -> Iterator[tuple[bool, str]]:
        """Each point as "+1", and whether it stands in brackets, as flank protection does."""
        is_sign_first = text.lstrip("( ")[:1] in "+-"
        pattern = re.compile(_SIGN_FIRST if is_sign_first else _SIGN_LAST)
        if re.search(r"[^\s,;()]", pattern.sub("", text)) or text.count("(") != text.count(")"):
            cause = tr('"{text}" is not a list of points, each with its sign.', text=text)
            hint = tr(
                "Write them like +1 -3. A spreadsheet may have made a number or a date of it."
            )
            raise self._grid.error("bad-points", row, column, cause, hint)
        for match in pattern.finditer(text):
            before = text[: match.start()]
            sign, name = match.groups() if is_sign_first else reversed(match.groups())
            yield before.count("(") > before.count(")"), sign + name
