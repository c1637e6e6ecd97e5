"""The rows of a table's heading, its columns with their titles, and the rows below."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, zip_longest

from rpbcheck.circuit.routes import ColumnReading, SheetReading, Side
from rpbcheck.language import marked
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.sheets import Grid
from rpbcheck.netlist.sheets.grid import letters_of
from rpbcheck.netlist.table.block import Block, Quoted
from rpbcheck.netlist.table.headings import role_of, topics_of
from rpbcheck.netlist.table.meanings import SIGNALS, Meanings
from rpbcheck.netlist.table.notation import with_plain_signs

AS_TEXT = marked("Format the column as text, and type the cell again.")
LISTS = ("points", "flank", "sections", "track", "overlap", "approach", "conflicts")
"""The roles of the columns whose cells list several things."""

_MOST_HEADING_ROWS = 4


@dataclass
class Column:
    index: int
    titles: dict[int, str]
    """By row, from the top."""
    role: str = ""
    """Empty for a column that is not read."""
    is_stated: bool = False
    """The block gave it that role."""
    is_foreign: bool = False
    """Its heading speaks of sections, but it names none, and so is not read."""
    side: Side | None = None
    subject: str = ""
    """The one set of points, section or route that the whole column is about."""

    @property
    def heading(self) -> str:
        return with_plain_signs(" ".join(self.titles.values()))

    @property
    def last_title(self) -> str:
        return self.titles[max(self.titles)] if self.titles else ""


def role_in(block: Block, title: str) -> str:
    return block.role_of(title) or role_of(title)


def _is_numbering(cells: Iterable[str]) -> bool:
    """A row that numbers the columns, as printed forms have below their heading."""
    numbers = list(dict.fromkeys(filter(None, cells)))
    return len(numbers) > 2 and numbers == [str(each + 1) for each in range(len(numbers))]


class Layout:
    def __init__(self, grid: Grid, main_row: int, block: Block, meanings: Meanings) -> None:
        self.grid, self._block, self._meanings = grid, block, meanings
        self.main_row = main_row
        self._title_rows = rows = self._rows_of_titles()
        has_signal = bool(grid.cell(rows.stop, self._main_columns("signal")[0]))
        has_numbers = has_signal and _is_numbering(grid.row(rows.stop))
        self.heading_rows = range(rows.start, rows.stop + has_numbers)
        self.columns = list(self._columns())
        self.matched: set[Quoted] = set()
        """The headings that the block names and this sheet has."""
        self._headings = {self._filled(row) for row in self.heading_rows}
        self.body_rows = list(self._body())
        """Those below the heading, without any that repeats it on a later page."""
        body = [grid.rows[row] for row in self.body_rows]
        self._cells = list(zip_longest(*body, fillvalue=""))
        self._is_full = [len(set(cells) - {""}) > 1 for cells in body]

    def with_role(self, *roles: str) -> list[Column]:
        return [each for each in self.columns if each.role in roles]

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
        """One for each of the `body_rows`."""
        return self._cells[column.index] if column.index < len(self._cells) else ()

    def values(self, column: Column) -> list[str]:
        """Without empty cells and captions."""
        return list(filter(None, compress(self.cells(column), self._is_full)))

    def reading(self) -> SheetReading:
        columns = (
            ColumnReading(letters_of(it.index), " / ".join(it.titles.values()), _role_name(it))
            for it in self.columns
            if it.titles or self.values(it)
        )
        return SheetReading(self.grid.sheet, tuple(columns))

    def _rows_of_titles(self) -> range:
        first = last = self.main_row
        while last - first < _MOST_HEADING_ROWS - 1 and self._is_subheading(last + 1):
            last += 1
        while last - first < _MOST_HEADING_ROWS - 1 and self._is_group_row(first - 1):
            first -= 1
        return range(first, last + 1)

    def _main_columns(self, *roles: str) -> list[int]:
        titles = self.grid.rows[self.main_row]
        return [at for at, each in enumerate(titles) if role_in(self._block, each) in roles]

    def _is_subheading(self, row: int) -> bool:
        """A route's row names its signal. A caption has one text, which begins at the left."""
        grid = self.grid
        for column in self._main_columns("signal"):
            text = grid.cell(row, column)
            is_merged = (row, column) in grid.copies
            if text and not is_merged and not (topics_of(text) and not re.search(r"\d", text)):
                return False
            if text and loose_form(text) in self._meanings.forms(SIGNALS):
                return False
        own = [at for at, _ in sorted(self._filled(row)) if (row, at) not in grid.copies]
        if any(cell[0] == row for cell in grid.struck):
            return False
        if len(own) == 1:
            return own[0] > max(self._main_columns("signal", "route", "number"))
        routes = [grid.cell(row, at) for at in self._main_columns("route") if at in own]
        return bool(own) and all(map(topics_of, routes))

    def _is_group_row(self, row: int) -> bool:
        """One above the main row, with a word such as "Points" over several columns."""
        titles = [text for column, text in self._filled(row) if column > 0]
        if any(topics_of(it) & {"title", "station"} or len(it.split()) > 5 for it in titles):
            return False
        return any(role_in(self._block, each) in LISTS for each in titles)

    def _columns(self) -> Iterator[Column]:
        """CSV keeps a merged title in its first column alone, so it is carried to the right."""
        left: dict[int, str] = {}
        for index in range(self.grid.width):
            own = {row: text for row in self._title_rows if (text := self.grid.cell(row, index))}
            above = {row: text for row, text in left.items() if own and row < min(own)}
            role = role_in(self._block, " ".join(own.values()))
            group = role_in(self._block, " ".join(above.values()))
            if role in (*LISTS, "kind", "remark") and not _subdivides(role, group):
                above = {}
            left = above | own
            rows = {text: row for row, text in reversed(left.items())}
            yield Column(index, {row: text for row, text in left.items() if rows[text] == row})


def _subdivides(role: str, group: str) -> bool:
    """Whether a title can be a part of the group to its left, as "Overlap" is of "Points"."""
    if role in ("overlap", "flank"):
        return group in ("points", "sections")
    return group == role or (group == "overlap" and role in ("points", "sections"))


def _role_name(column: Column) -> str:
    """As the block's `column` line spells it."""
    if column.role == "points" and column.side and not column.subject:
        return "normal" if column.side == "plus" else "reverse"
    return column.role or "unread"
