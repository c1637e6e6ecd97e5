"""Divides a sheet into the heading rows and the body, and finds each column's titles."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, zip_longest

from rpbcheck.circuit.routes import ColumnReading, ColumnRole, SheetReading, Side
from rpbcheck.language import marked
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.sheets import Grid
from rpbcheck.netlist.sheets.grid import letters_of
from rpbcheck.netlist.table.bindings import SIGNALS, Bindings
from rpbcheck.netlist.table.block import Block, Quoted
from rpbcheck.netlist.table.headings import role_of, topics_of
from rpbcheck.netlist.table.notation import with_plain_signs

FORMAT_AS_TEXT_HINT = marked("Format the column as text, and type the cell again.")
LIST_ROLES: tuple[ColumnRole, ...] = (
    "points", "flank", "sections", "track", "overlap", "approach", "conflicts",
)  # fmt: skip
"""A cell in a column with one of these roles can list several things."""
UNCHECKED_ROLES: frozenset[ColumnRole] = frozenset({"unread", "remark", "ignored"})
"""A column with one of these roles contributes nothing to a route."""

_MAX_HEADING_ROWS = 4


@dataclass
class Column:
    index: int
    titles: dict[int, str]
    """These are the column's cells in the heading, keyed by row from the top down."""
    role: ColumnRole = "unread"
    is_stated: bool = False
    """The role comes from the block, and was not guessed."""
    names_no_section: bool = False
    """The heading suggests sections, but the cells name none, so the column is not read."""
    side: Side | None = None
    subject: str = ""
    """If the whole column is about one set of points, section or route, this is its name."""

    @property
    def is_read(self) -> bool:
        return self.role != "unread"

    @property
    def heading(self) -> str:
        return with_plain_signs(" ".join(self.titles.values()))

    @property
    def last_title(self) -> str:
        return self.titles[max(self.titles)] if self.titles else ""


def stated_or_guessed_role(block: Block, title: str) -> ColumnRole:
    """Returns the role that the block gives a title, or else the one that its words suggest."""
    return block.role_of(title) or role_of(title)


def _is_numbering(cells: Iterable[str]) -> bool:
    """Returns whether a row just numbers the columns, as printed forms do below the heading."""
    numbers = list(dict.fromkeys(filter(None, cells)))
    return len(numbers) > 2 and numbers == [str(each + 1) for each in range(len(numbers))]


class Layout:
    """This is the structure of one sheet. `main_row` is the heading row with the signal's title."""

    def __init__(self, grid: Grid, main_row: int, block: Block, bindings: Bindings) -> None:
        self.grid, self._block, self._bindings = grid, block, bindings
        self.main_row = main_row
        self._title_rows = rows = self._rows_of_titles()
        has_signal = bool(grid.cell(rows.stop, self._main_columns("signal")[0]))
        has_numbers = has_signal and _is_numbering(grid.row(rows.stop))
        self.heading_rows = range(rows.start, rows.stop + has_numbers)
        self.columns = list(self._columns())
        self.matched: set[Quoted] = set()
        """These are the headings that the block names and this sheet has."""
        self._headings = {self._filled(row) for row in self.heading_rows}
        self.body_rows = list(self._body())
        """These are the non-empty rows below the heading, without repeats of it on later pages."""
        body = [grid.rows[row] for row in self.body_rows]
        self._cells = list(zip_longest(*body, fillvalue=""))
        self._is_not_caption = [len(set(cells) - {""}) > 1 for cells in body]
        self._values: dict[int, Sequence[str]] = {}

    def with_role(self, *roles: ColumnRole) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def _body(self) -> Iterator[int]:
        for row in range(self.heading_rows.stop, len(self.grid.rows)):
            cells = self.grid.rows[row]
            if any(cells) and not self._repeats_heading(row):
                yield row

    def _repeats_heading(self, row: int) -> bool:
        start = self.grid.rows[row][:2]
        if any(start == self.grid.rows[each][:2] for each in self.heading_rows):
            return self._filled(row) in self._headings
        return False

    def _filled(self, row: int) -> frozenset[tuple[int, str]]:
        return frozenset(each for each in enumerate(self.grid.row(row)) if each[1])

    def cells(self, column: Column) -> Sequence[str]:
        """Returns the column's cell in each of the `body_rows`."""
        return self._cells[column.index] if column.index < len(self._cells) else ()

    def values(self, column: Column) -> Sequence[str]:
        """Returns the column's cells in the body, without empty cells and captions."""
        if column.index not in self._values:
            cells = compress(self.cells(column), self._is_not_caption)
            self._values[column.index] = tuple(filter(None, cells))
        return self._values[column.index]

    def reading(self) -> SheetReading:
        columns = (
            ColumnReading(
                letters_of(column.index), " / ".join(column.titles.values()), _reported_role(column)
            )
            for column in self.columns
            if column.titles or self.values(column)
        )
        return SheetReading(self.grid.sheet, tuple(columns))

    def _rows_of_titles(self) -> range:
        first = last = self.main_row
        while last - first < _MAX_HEADING_ROWS - 1 and self._is_subheading(last + 1):
            last += 1
        while last - first < _MAX_HEADING_ROWS - 1 and self._is_group_row(first - 1):
            first -= 1
        return range(first, last + 1)

    def _main_columns(self, *roles: ColumnRole) -> list[int]:
        titles = self.grid.rows[self.main_row]
        return [
            index
            for index, title in enumerate(titles)
            if stated_or_guessed_role(self._block, title) in roles
        ]

    def _is_subheading(self, row: int) -> bool:
        """Returns whether a row continues the heading.

        It does not if it names a signal, as a route's row does, or if it has a single text at the
        left, as a caption does.
        """
        grid = self.grid
        for column in self._main_columns("signal"):
            text = grid.cell(row, column)
            is_merged = (row, column) in grid.copies
            if text and not is_merged and not (topics_of(text) and not re.search(r"\d", text)):
                return False
            if text and loose_form(text) in self._bindings.forms(SIGNALS):
                return False
        own = [index for index, _ in sorted(self._filled(row)) if (row, index) not in grid.copies]
        if any(cell[0] == row for cell in grid.struck):
            return False
        if len(own) == 1:
            return own[0] > max(self._main_columns("signal", "route", "number"))
        routes = [grid.cell(row, index) for index in self._main_columns("route") if index in own]
        return bool(own) and all(map(topics_of, routes))

    def _is_group_row(self, row: int) -> bool:
        """Returns whether a row above the main one has group titles, such as "Points"."""
        titles = [text for column, text in self._filled(row) if column > 0]
        if any(
            topics_of(title) & {"title", "station"} or len(title.split()) > 5 for title in titles
        ):
            return False
        return any(stated_or_guessed_role(self._block, title) in LIST_ROLES for title in titles)

    def _columns(self) -> Iterator[Column]:
        """Yields each column with its titles.

        CSV keeps a merged title only in its first column, so group titles are carried to the right.
        """
        left: dict[int, str] = {}
        for index in range(self.grid.width):
            own = {row: text for row in self._title_rows if (text := self.grid.cell(row, index))}
            above = {row: text for row, text in left.items() if own and row < min(own)}
            role = stated_or_guessed_role(self._block, " ".join(own.values()))
            group = stated_or_guessed_role(self._block, " ".join(above.values()))
            if role in (*LIST_ROLES, "kind", "remark") and not _subdivides(role, group):
                above = {}
            left = above | own
            rows = {text: row for row, text in reversed(left.items())}
            yield Column(index, {row: text for row, text in left.items() if rows[text] == row})


def _subdivides(role: ColumnRole, group: ColumnRole) -> bool:
    """Returns whether a title can belong to the group on its left, as "Overlap" to "Points"."""
    if role in ("overlap", "flank"):
        return group in ("points", "sections")
    return group == role or (group == "overlap" and role in ("points", "sections"))


def _reported_role(column: Column) -> ColumnRole:
    """Returns the role as a `column` line of the block would state it."""
    if column.role == "points" and column.side and not column.subject:
        return "normal" if column.side == "plus" else "reverse"
    return column.role
