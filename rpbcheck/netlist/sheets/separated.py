"""CSV, with any one separator."""

import csv
import io

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.sheets.grid import Grid

_END = "end"


def separated(text: str, path: str, separator: str) -> Grid:
    """The strict mode of `csv` would also refuse harmless quotes, as in `"A" to B`."""
    grid, rows = Grid(path), list[list[str]]()
    # Only a quote that is left open can keep the added line from being a row of its own.
    lines = io.StringIO(f"{text}\n{_END}")
    try:
        rows.extend(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        rows.append([])
    last = rows.pop()
    for row, cells in enumerate(rows):
        _add_row(grid, row, cells)
    swallowing = _swallowing_row(rows, separator) if '"' in text else None
    if swallowing is not None or last != [_END]:
        row = len(rows) if swallowing is None else swallowing
        message = tr("Row {number}: a quotation mark is not closed in this row.", number=row + 1)
        hint = tr("Close it or take it out. The rows after it would be read as part of the cell.")
        line = 1 + row + sum(cell.count("\n") for cells in rows[:row] for cell in cells)
        quoted = "".join(text.split("\n")[line - 1 : line])
        place = Location(path, line, quoted.rfind('"') + 1 or 1)
        grid.failure = InputError(Notice("bad-table", message, place, quoted, hint))
    return grid


def _add_row(grid: Grid, row: int, written: list[str]) -> None:
    cells = [it if it.isalnum() else " ".join(it.split()).removeprefix("'") for it in written]
    while cells and not cells[-1]:
        cells.pop()
    if cells:
        grid.put(row, len(cells) - 1, cells[-1])
        if row < limits.TABLE_ROWS:
            grid.put(row, 0, cells[0])
            grid.rows[row] = cells[: limits.TABLE_COLUMNS]


def _swallowing_row(rows: list[list[str]], separator: str) -> int | None:
    """One with a quote that a later row closes, so that the cell holds lines like whole rows."""
    for row, cells in enumerate(rows):
        for cell in cells:
            _, *later_lines = cell.split("\n")
            if any(line.count(separator) >= max(len(cells) - 1, 3) for line in later_lines):
                return row
    return None
