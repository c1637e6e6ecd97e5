"""The cells of a CSV or xlsx file, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from rpbcheck.circuit.source import InputError, Location
from rpbcheck.language import marked, tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.decoding import decode, tidy
from rpbcheck.netlist.notices import Notices, error

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_MOST_CELLS = limits.TABLE_ROWS * limits.TABLE_COLUMNS


@dataclass
class Grid:
    """Rows and columns count from 0."""

    path: str
    sheet: str
    rows: list[list[str]]
    converted: dict[tuple[int, int], str] = field(default_factory=dict)
    """Cells that are not text: "a date", "a formula", "a number" or "a whole number"."""

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row] if row < len(self.rows) else []
        return cells[column] if column < len(cells) else ""

    @property
    def text(self) -> str:
        """As CSV with a line for each row, for messages to quote."""
        return "".join(f"{_line(cells)}\n" for cells in self.rows)

    def locate(self, row: int, column: int) -> Location:
        return Location(self.path, row + 1, len(_line([*self.rows[row][:column], "x"])))

    def name(self, row: int, column: int) -> str:
        number, letters = row + 1, _letters(column)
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


def _letters(column: int) -> str:
    rest, digit = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + digit)


def _clean(text: str) -> str:
    return " ".join(tidy(text).split()).removeprefix("'")


def grids_of(data: bytes, path: str, encoding: str | None) -> Iterator[Grid]:
    """Each sheet of a workbook, or a text read with each separator in turn."""
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(data, path)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        message = tr("This is an old .xls workbook, or one with a password.")
        raise error("bad-table", message, Location(path), tr("Save it as plain xlsx, or as CSV."))
    else:
        # A wrong guess at the code page finds no heading, so it needs no warning.
        text = decode(data, path, encoding, Notices())
        yield from filter(None, (_separated(text, path, each) for each in ";\t,"))


def _separated(text: str, path: str, separator: str) -> Grid | None:
    rows = []
    try:
        for cells in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True):
            rows.append(_trimmed(list(map(_clean, cells))))
            if rows[-1]:
                _check_size(len(rows), len(rows[-1]), path)
    except csv.Error:
        return None
    while rows and not rows[-1]:
        rows.pop()
    return Grid(path, "", rows)


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _check_size(rows: int, columns: int, path: str) -> None:
    if rows > limits.TABLE_ROWS or columns > limits.TABLE_COLUMNS:
        limit = tr(
            "{table_rows:,} rows and {table_columns} columns",
            table_rows=limits.TABLE_ROWS,
            table_columns=limits.TABLE_COLUMNS,
        )
        raise limits.exceeded(tr("The table is too large"), limit, Location(path))


def _sheets(data: bytes, path: str) -> list[Grid]:
    import openpyxl

    try:
        _check_packed(data, path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), keep_links=False)
    except InputError:
        raise
    except Exception:
        # openpyxl lets the errors of its zip and XML readers through, of every kind.
        message = tr("This cannot be read as an xlsx workbook.")
        raise error(
            "bad-table", message, Location(path), tr("Save it again, as xlsx or CSV.")
        ) from None
    return [_sheet(each, path) for each in book.worksheets]


def _check_packed(data: bytes, path: str) -> None:
    """Before openpyxl makes an object of every cell."""
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(each.file_size for each in archive.infolist()) > limits.UNPACKED_BYTES:
            limit = tr("{number} MB unpacked", number=limits.UNPACKED_BYTES >> 20)
            raise limits.exceeded(tr("The workbook is too large"), limit, Location(path))
        spans = (it for name in archive.namelist() for it in _MERGED.findall(archive.read(name)))
        corners = (range_boundaries(each.decode()) for each in spans)
        if sum((x2 - x1 + 1) * (y2 - y1 + 1) for x1, y1, x2, y2 in corners) > _MOST_CELLS:
            raise limits.exceeded(
                tr("Too many cells are merged"), f"{_MOST_CELLS:,}", Location(path)
            )


def _sheet(sheet: Any, path: str) -> Grid:
    # The public iterators make every cell up to the last one that was ever formatted.
    filled = {(y - 1, x - 1): it for (y, x), it in sheet._cells.items() if it.value is not None}
    for span in sheet.merged_cells.ranges:
        if corner := filled.get((span.min_row - 1, span.min_col - 1)):
            filled |= {(y - 1, x - 1): corner for y, x in span.cells}
    height, width = (max((it[axis] + 1 for it in filled), default=0) for axis in (0, 1))
    _check_size(height, width, path)
    grid = Grid(path, _clean(sheet.title), [[""] * width for _ in range(height)])
    for (row, column), cell in filled.items():
        value = cell.value
        if cell.data_type == "f":
            grid.converted[row, column] = marked("a formula")
        elif cell.is_date and not isinstance(value, str):
            grid.converted[row, column] = marked("a date")
        elif cell.data_type == "n":
            value = int(value) if value == int(value) else value
            grid.converted[row, column] = (
                marked("a whole number") if isinstance(value, int) else marked("a number")
            )
        grid.rows[row][column] = _clean(str(value))
    grid.rows = list(map(_trimmed, grid.rows))
    return grid
