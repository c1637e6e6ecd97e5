"""Defines `Grid`, which holds the cells of one sheet as text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rpbcheck.circuit.source import InputError, Location
from rpbcheck.language import marked, tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.decoding import tidy
from rpbcheck.netlist.notices import error

Cell = tuple[int, int]
"""A cell is a row and a column, counted from 0."""

DATE, FORMULA = marked("a date"), marked("a formula")
NUMBER, WHOLE_NUMBER = marked("a number"), marked("a whole number")
_MAX_CELLS = limits.TABLE_ROWS * limits.TABLE_COLUMNS


class Span(NamedTuple):
    first: Cell
    last: Cell


@dataclass(eq=False)
class Grid:
    path: str
    sheet: str = ""
    rows: list[list[str]] = field(default_factory=list)
    converted: dict[Cell, str] = field(default_factory=dict)
    """This gives the type of each cell that is not stored as text: date, formula or number."""
    struck: dict[Cell, str] = field(default_factory=dict)
    """This is the text that is struck out. It is not in `rows`."""
    covered: dict[Cell, str] = field(default_factory=dict)
    """This is the text that merged cells hide. It is not in `rows`."""
    copies: dict[Cell, Cell] = field(default_factory=dict)
    """This maps each further cell of a merged range to the corner cell whose text it repeats."""
    out_of_range: dict[Cell, str] = field(default_factory=dict)
    """This is the text that lies outside the limits on a table's size."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    is_hidden: bool = False
    failure: InputError | None = None
    """This error is raised only if the grid turns out to be the one to read."""
    lines_before: int = 0
    """This is the sheet's line offset in the text that messages quote, which may hold several."""

    def put(self, row: int, column: int, text: str) -> None:
        if row >= limits.TABLE_ROWS or column >= limits.TABLE_COLUMNS:
            self.out_of_range[row, column] = text
            return
        while len(self.rows) <= row:
            self.rows.append([])
        cells = self.rows[row]
        if len(cells) <= column:
            cells += [""] * (column - len(cells))
            cells.append(text)
        else:
            cells[column] = text

    def strike(self, row: int, column: int, text: str) -> None:
        self.put(row, column, self.cell(row, column))
        self.struck[row, column] = text

    def merge(self, spans: Iterable[Span]) -> None:
        """Copies each merged cell's text over its range, within the used area of the sheet."""
        height, width, total = len(self.rows), self.width, 0
        for corner, (last_row, last_column) in spans:
            rows = range(corner[0], min(last_row + 1, height))
            columns = range(corner[1], min(last_column + 1, width))
            total += len(rows) * len(columns)
            if total > _MAX_CELLS:
                what = tr("Too many cells are merged")
                raise limits.exceeded(what, f"{_MAX_CELLS:,}", Location(self.path))
            for cell in ((row, column) for row in rows for column in columns):
                if cell != corner:
                    self._copy(corner, cell)

    def _copy(self, corner: Cell, cell: Cell) -> None:
        text = self.cell(*corner)
        if self.cell(*cell) not in ("", text):
            self.covered[cell] = self.cell(*cell)
        self.put(*cell, text)
        self.copies[cell] = corner
        for notes in (self.converted, self.struck):
            if corner in notes:
                notes[cell] = notes[corner]

    def check(self) -> None:
        """Raises an error if the sheet could not be read completely."""
        if self.failure:
            raise self.failure
        if self.out_of_range:
            limit = tr(
                "{table_rows:,} rows and {table_columns} columns",
                table_rows=limits.TABLE_ROWS,
                table_columns=limits.TABLE_COLUMNS,
            )
            raise limits.exceeded(tr("The table is too large"), limit, Location(self.path))

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def row(self, row: int) -> Sequence[str]:
        return self.rows[row] if 0 <= row < len(self.rows) else ()

    def cell(self, row: int, column: int) -> str:
        cells = self.row(row)
        return cells[column] if column < len(cells) else ""

    def filled(self) -> Iterator[tuple[Cell, str]]:
        for row, cells in enumerate(self.rows):
            yield from (((row, column), text) for column, text in enumerate(cells) if text)
        yield from self.out_of_range.items()

    @property
    def text(self) -> str:
        """Returns the sheet as CSV with one line per row, for messages to quote."""
        return "".join(f"{_line(cells)}\n" for cells in self.rows)

    def locate(self, row: int, column: int) -> Location:
        before = _line([*self.row(row)[:column], "x"])
        return Location(self.path, self.lines_before + row + 1, len(before))

    def name(self, row: int, column: int) -> str:
        number, letters = row + 1, letters_of(column)
        if self.sheet:
            return tr(
                'Sheet "{sheet}", row {number}, column {letters}',
                sheet=self.sheet,
                number=number,
                letters=letters,
            )
        return tr("Row {number}, column {letters}", number=number, letters=letters)

    def error(self, code: str, row: int, column: int, cause: str, hint: str = "") -> InputError:
        return error(code, f"{self.name(row, column)}: {cause}", self.locate(row, column), hint)


def _line(cells: Iterable[str]) -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter=";", lineterminator="").writerow(cells)
    return stream.getvalue()


def letters_of(column: int) -> str:
    """Returns the spreadsheet name of a column: A for 0, AA for 26."""
    rest, digit = divmod(column, 26)
    return (letters_of(rest - 1) if rest else "") + chr(ord("A") + digit)


def clean(text: str) -> str:
    """Normalises a cell's text, and removes the apostrophe that marks it as text."""
    if text.isalnum() and text.isascii():
        return text
    return " ".join(tidy(text).split()).removeprefix("'")


def number_in(value: str) -> tuple[str, str]:
    """Returns a stored number as text, and its type: `WHOLE_NUMBER` or `NUMBER`."""
    number = float(value)
    return (str(int(number)), WHOLE_NUMBER) if number.is_integer() else (str(number), NUMBER)
