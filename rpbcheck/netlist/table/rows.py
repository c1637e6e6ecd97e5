"""Collects the entries of each route from the rows of a sheet, without resolving names."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import compress, count
from typing import Literal, NamedTuple

from rpbcheck.circuit.routes import ColumnRole, Lie, Side
from rpbcheck.language import term, tr
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.notices import Notices
from rpbcheck.netlist.sheets.grid import FORMULA, WHOLE_NUMBER
from rpbcheck.netlist.table import notation
from rpbcheck.netlist.table.bindings import SECTIONS, Bindings
from rpbcheck.netlist.table.block import SIDES, Block
from rpbcheck.netlist.table.headings import topics_of
from rpbcheck.netlist.table.layout import (
    FORMAT_AS_TEXT_HINT,
    LIST_ROLES,
    UNCHECKED_ROLES,
    Column,
    Layout,
)
from rpbcheck.netlist.table.notation import Condition, Word

EntryRole = ColumnRole | Literal["signals"]
"""An entry has its column's role, or "signals" for a conflict under a heading about signals."""
_TIME = re.compile(r"(\d{1,6}(?:[.,]\d{1,2})?) ?(\D*)")
_MINUTES, _SECONDS = re.compile(r"\b(?:min|мин)"), re.compile(r"\b(?:s|с|sec\w*|сек\w*)\b")


class Entry(NamedTuple):
    word: Word
    side: Side | None = None
    """Only points have a side."""
    condition: Condition | None = None


@dataclass
class WrittenRoute:
    name: Word
    signal: Word
    other_names: list[str] = field(default_factory=list)
    kind: str = ""
    approach_ms: Fraction | None = None
    entries: defaultdict[EntryRole, list[Entry]] = field(default_factory=lambda: defaultdict(list))


class RowReader:
    """This reads a sheet's body on construction, into `routes`, `captions` and `withdrawn`."""

    def __init__(self, layout: Layout, block: Block, bindings: Bindings, notices: Notices) -> None:
        self._layout, self._grid, self._notices = layout, layout.grid, notices
        self._bindings, self._bracketed = bindings, SIDES.get(block.brackets)
        self._columns = cache(layout.with_role)
        self._with_entries = [
            column.index for column in layout.with_role(*LIST_ROLES, "kind", "time", "position")
        ]
        self.routes: list[WrittenRoute] = []
        self.captions: list[Word] = []
        self.withdrawn: dict[int, str] = {}
        """This maps the row of each struck-out route to its name."""
        self._current: WrittenRoute | None = None
        """This is the route that the next row may continue."""
        for row in layout.body_rows:
            with notices.collecting_errors():
                self._read_row(row)
        for row in {row for row, _ in self._grid.struck} - self.withdrawn.keys():
            if name := self._struck_name(row):
                self.withdrawn[row] = name

    def _struck_name(self, row: int) -> str:
        columns = [each.index for each in self._columns("route") or self._columns("signal")]
        if any(self._grid.cell(row, each) for each in columns):
            return ""
        return " ".join(self._grid.struck.get((row, each), "") for each in columns).strip()

    def _own_cells(self, row: int) -> list[int]:
        """Returns the columns in which the row has text that is not merged down from above."""
        cells, copies = self._grid.rows[row], self._grid.copies
        filled = list(compress(count(), cells))
        if not copies:
            return filled
        return [column for column in filled if copies.get((row, column), (row,))[0] == row]

    def _read_row(self, row: int) -> None:
        own = self._own_cells(row)
        if name := self._struck_name(row):
            self.withdrawn[row], self._current = name, None
        elif not own:
            return
        elif self._is_caption(row, own):
            self.captions.append(Word(self._grid.cell(row, own[0]), self._grid, row, own[0]))
            self._current = None
        elif all(self._layout.columns[each].role in UNCHECKED_ROLES for each in own):
            return
        elif self._continues(row, own):
            self._add_row(self._continued(row, own), row, own)
        else:
            self._current = self._new_route(row)
            self.routes.append(self._current)
            self._add_row(self._current, row, self._with_entries)

    def _is_caption(self, row: int, own: list[int]) -> bool:
        """Returns whether the row is a caption, which has one text and belongs to no route."""
        texts = self._grid.rows[row]
        if any(texts[each] != texts[own[0]] for each in own):
            return False
        roles = {self._layout.columns[each].role for each in own}
        if roles.issubset(LIST_ROLES):
            # A continued list has names, while a caption begins with an ordinary word.
            return bool(re.match(r"[^\W\d]{4,}\b", texts[own[0]])) and not self._has_name(row, own)
        if roles <= UNCHECKED_ROLES:
            return own[0] == 0 or (self._current is None and roles == {"unread"})
        is_merged_down = any(texts[each] for each in range(len(texts)) if each not in own)
        return not (is_merged_down and len(own) == 1)

    def _has_name(self, row: int, own: list[int]) -> bool:
        first = self._grid.cell(row, own[0]).split()[0].strip(",;")
        return loose_form(first) in self._bindings.forms(SECTIONS)

    def _continues(self, row: int, own: list[int]) -> bool:
        """Returns whether the row continues a route, because it has no route name of its own."""
        naming = self._columns("route") or self._columns("signal", "exit")
        return not any(each.index in own for each in naming)

    def _continued(self, row: int, own: list[int]) -> WrittenRoute:
        has_signal = any(each.index in own for each in self._columns("signal"))
        if self._current is None or has_signal:
            raise self._missing("route" if self._columns("route") else "signal", row)
        return self._current

    def _missing(self, role: ColumnRole, row: int) -> Exception:
        hint = tr("CSV keeps a merged cell's value in its first row alone: fill the others in.")
        cause = tr("the {key} is missing.", key=term(role))
        return self._grid.error("bad-table", row, self._columns(role)[0].index, cause, hint)

    def _word(self, row: int, column: Column) -> Word:
        """Returns a cell's text, or raises an error if the spreadsheet may have altered it."""
        grid = self._grid
        word = Word(
            notation.with_plain_signs(grid.cell(row, column.index)), grid, row, column.index
        )
        kind = grid.converted.get((row, column.index))
        if kind == WHOLE_NUMBER:
            # A spreadsheet evaluates +1 -3 as a sum, and reads (1) as -1.
            has_no_signs = column.side or self._bracketed or self._position_column(column)
            is_safe = column.role not in ("points", "flank") or (
                has_no_signs and int(word.text) > 0
            )
        else:
            is_safe = kind is None or (column.role in ("number", "time") and kind == FORMULA)
        if not is_safe:
            cause = tr(
                "the spreadsheet has made this {kind}, {text}.", kind=tr(kind or ""), text=word.text
            )
            raise word.error("converted-cell", cause, tr(FORMAT_AS_TEXT_HINT))
        return word

    def _words(self, row: int, role: ColumnRole) -> list[Word]:
        words = (self._word(row, each) for each in self._columns(role))
        return [each for each in words if each.text]

    def _new_route(self, row: int) -> WrittenRoute:
        signals = self._words(row, "signal")
        if not signals:
            raise self._missing("signal", row)
        for other in signals[1:]:
            if other.text != signals[0].text:
                raise other.error("bad-table", tr("the route has a second signal here."))
        names = self._words(row, "route") or [signals[0], *self._words(row, "exit")]
        name = names[0]._replace(text=" ".join(each.text for each in names))
        numbers = [self._grid.cell(row, each.index) for each in self._columns("number")]
        return WrittenRoute(name, signals[0], list(filter(None, numbers)))

    def _add_row(self, route: WrittenRoute, row: int, columns: list[int]) -> None:
        cells = self._grid.rows[row]
        for index in columns:
            column = self._layout.columns[index]
            if index < len(cells) and cells[index]:
                self._add_cell(route, row, column)

    def _add_cell(self, route: WrittenRoute, row: int, column: Column) -> None:
        if column.role == "kind":
            route.kind = route.kind or self._word(row, column).text
        elif column.role == "time":
            route.approach_ms = _time_in(self._word(row, column), column) or route.approach_ms
        elif column.role == "position":
            self._check_position(self._word(row, column))
        elif column.role in ("points", "flank"):
            self._add_points(route, self._word(row, column), column)
        elif column.role in LIST_ROLES:
            self._add_names(route, self._word(row, column), column)

    def _position_column(self, column: Column) -> Column | None:
        following = self._layout.columns[column.index + 1 : column.index + 2]
        return following[0] if following and following[0].role == "position" else None

    def _check_position(self, word: Word) -> None:
        points = self._grid.cell(word.row, word.column - 1)
        if notation.is_blank(points) and not notation.is_blank(word.text):
            raise word.error("bad-points", tr("this position has no points beside it."))

    def _add_points(self, route: WrittenRoute, word: Word, column: Column) -> None:
        if column.subject:
            side = _position_in(word)
            role = "flank" if word.text.startswith("(") else column.role
            route.entries[role].append(Entry(word._replace(text=column.subject), side))
        elif not notation.is_blank(word.text):
            for lie, is_flank, condition in self._lies(word, column):
                role = "flank" if is_flank or condition else column.role
                route.entries[role].append(
                    Entry(word._replace(text=lie.points), lie.side, condition)
                )

    def _lies(self, word: Word, column: Column) -> Iterator[tuple[Lie, bool, Condition | None]]:
        side = column.side
        if position := self._position_column(column):
            side = _position_in(self._word(word.row, position))
        has_signs = re.search("[-+]", notation.without_conditions(word.text))
        for text, condition in notation.split_conditions(word.text):
            own = word._replace(text=text)
            for lie, is_flank in notation.lies_in(
                own, None if has_signs else side, self._bracketed
            ):
                if side and lie.side != side:
                    cause = tr("the sign of {points} contradicts the column.", points=lie.points)
                    raise word.error("bad-points", cause)
                yield lie, is_flank, condition

    def _add_names(self, route: WrittenRoute, word: Word, column: Column) -> None:
        if notation.is_blank(word.text):
            return
        role: EntryRole = column.role
        if role == "conflicts" and "signal" in topics_of(column.heading):
            role = "signals"
        if column.subject:
            if not notation.is_mark(word.text):
                cause = tr('"{text}" is not a mark, such as + or x.', text=word.text)
                raise word.error("bad-table", cause)
            route.entries[role].append(Entry(word._replace(text=column.subject)))
            return
        for text, condition in notation.split_conditions(word.text):
            route.entries[role].append(Entry(word._replace(text=text), None, condition))


def _position_in(word: Word) -> Side:
    side = notation.side_in(word.text)
    if side is None or word.text.count("(") != word.text.count(")"):
        cause = tr('"{text}" is not a position of points.', text=word.text)
        raise word.error(
            "bad-points", cause, tr("Write +, -, N or R, in brackets for flank points.")
        )
    return side


def _time_in(word: Word, column: Column) -> Fraction | None:
    """Parses a time whose unit is in the cell or in the heading, and returns milliseconds."""
    if notation.is_blank(word.text):
        return None
    if match := _TIME.fullmatch(word.text):
        amount, unit = Fraction(match[1].replace(",", ".")), (match[2] or column.heading).lower()
        if _MINUTES.search(unit):
            return amount * 60_000
        if _SECONDS.search(unit):
            return amount * 1000
    cause = tr('"{text}" is not a time with its unit, such as 180 s or 3 min.', text=word.text)
    raise word.error("bad-table", cause)
