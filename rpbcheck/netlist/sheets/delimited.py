"""Reads CSV text with a given separator."""

import csv
import io

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.sheets.grid import Grid

_SENTINEL = "end"


def delimited_grid(text: str, path: str, separator: str) -> Grid:
    """Returns the text as a grid, whose `failure` is set if a quote is left open.

    The strict mode of `csv` is not used, because it also rejects harmless quotes, as in `"A" to B`.
    """
    grid, rows = Grid(path), list[list[str]]()
    # The sentinel comes back as a row of its own unless an open quote swallows it.
    lines = io.StringIO(f"{text}\n{_SENTINEL}")
    try:
        rows.extend(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        rows.append([])
    last = rows.pop()
    for row, cells in enumerate(rows):
        _add_row(grid, row, cells)
    runaway = _row_with_runaway_quote(rows, separator) if '"' in text else None
    if runaway is not None or last != [_SENTINEL]:
        row = len(rows) if runaway is None else runaway
        message = tr("Row {number}: a quotation mark is not closed in this row.", number=row + 1)
        hint = tr("Close it or take it out. The rows after it would be read as part of the cell.")
        line = 1 + row + sum(cell.count("\n") for cells in rows[:row] for cell in cells)
        quoted = "".join(text.split("\n")[line - 1 : line])
        place = Location(path, line, quoted.rfind('"') + 1 or 1)
        grid.failure = InputError(Notice("bad-table", message, place, quoted, hint))
    return grid


def _add_row(grid: Grid, row: int, written: list[str]) -> None:
    cells = [
        cell if cell.isalnum() else " ".join(cell.split()).removeprefix("'") for cell in written
    ]
    while cells and not cells[-1]:
        cells.pop()
    if cells:
        grid.put(row, len(cells) - 1, cells[-1])
        if row < limits.TABLE_ROWS:
            grid.put(row, 0, cells[0])
            grid.rows[row] = cells[: limits.TABLE_COLUMNS]


def _row_with_runaway_quote(rows: list[list[str]], separator: str) -> int | None:
    """Returns the first row with a quoted cell whose further lines look like whole rows.

    That happens when a quote is left open, and a stray quote in a later row closes it.
    """
    for row, cells in enumerate(rows):
        for cell in cells:
            _, *later_lines = cell.split("\n")
            if any(line.count(separator) >= max(len(cells) - 1, 3) for line in later_lines):
                return row
    return None
