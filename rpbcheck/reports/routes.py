"""A route table's verdicts as grids, in the terminal and as a workbook."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rpbcheck.circuit.routes import CHECKS, POINT_CHECKS, TRAIN_CHECKS, RouteTable
from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import marked, term, tr
from rpbcheck.reports.screen import Cell, Screen
from rpbcheck.reports.table_reading import UNCHECKED, column_rows, sheet_text, unchecked_in
from rpbcheck.reports.terminal import VERDICT_STYLES
from rpbcheck.reports.text import printable
from rpbcheck.results.verdicts import FileResult, PropertyResult, Verdict

MARKS: dict[Verdict, str] = {"proved": "+", "violated": "X", "unknown": "?"}
KEY = marked("+ proved, X violated, ? unknown; what is not checked is blank")
_FILLS: dict[Verdict, str] = {"proved": "DCF2E1", "violated": "F4B6B2", "unknown": "FFE7A8"}
_CONFLICTS = marked("Conflicts")
_LARGEST_MATRIX = 200
"""In routes. A larger one could not be read, and its violations are listed anyway."""


class VerdictGrid(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[tuple[str, Sequence[PropertyResult | None]]]


def grids_of(result: FileResult) -> Iterator[VerdictGrid]:
    """Those that hold a verdict."""
    for table in result.circuit.tables:
        for grid in _grids(table, result):
            if rows := [each for each in grid.rows if any(each[1])]:
                # The matrix numbers its columns by its rows, so it keeps them all.
                yield grid if grid.title == tr(_CONFLICTS) else grid._replace(rows=rows)


def _grids(table: RouteTable, result: FileResult) -> Iterator[VerdictGrid]:
    found = {each.property.name: each for each in result.properties}
    names = [route.name for route in table.routes]

    def grid(title: str, subjects: Sequence[str], every_check: Sequence[str]) -> VerdictGrid:
        checks = [it for it in every_check if any((name, it) in table.cells for name in subjects)]
        rows = [
            (name, [found.get(table.cells.get((name, each), "")) for each in checks])
            for name in subjects
        ]
        return VerdictGrid(title, [term(each) for each in checks], rows)

    title, headings, rows = grid(tr("Routes"), names, CHECKS)
    by_table = [found.get(route.signal_property) for route in table.routes]
    rows = [(name, [*row, last]) for (name, row), last in zip(rows, by_table, strict=True)]
    yield VerdictGrid(title, [*headings, tr("by table")], rows)
    yield grid(tr("Trains"), names, TRAIN_CHECKS)
    yield grid(tr("Points"), list(dict.fromkeys(each.points for each in table.lies)), POINT_CHECKS)
    if len(names) > _LARGEST_MATRIX:
        return
    pairs = [(a, [found.get(table.pairs.get((a, b), "")) for b in names]) for a in names]
    yield VerdictGrid(tr(_CONFLICTS), names, pairs)


def names_in_grids(circuit: Circuit) -> set[str]:
    """Of the properties whose verdicts the grids show."""
    checks, names = {*CHECKS, *TRAIN_CHECKS, *POINT_CHECKS}, set[str]()
    for table in circuit.tables:
        names |= {name for (_, check), name in table.cells.items() if check in checks}
        names |= {*table.pairs.values(), *(each.signal_property for each in table.routes)}
    return names


def show_grids(screen: Screen, result: FileResult) -> None:
    for grid in grids_of(result):
        screen.line()
        if grid.title == tr(_CONFLICTS):
            _show_matrix(screen, grid)
            continue
        rows: list[list[Cell]] = [[(grid.title, "bold"), *((it, "dim") for it in grid.headings)]]
        for name, row in grid.rows:
            rows.append(
                [
                    name,
                    *((term(it.verdict), VERDICT_STYLES[it.verdict]) if it else "" for it in row),
                ]
            )
        screen.table(rows, indent=2)


def _show_matrix(screen: Screen, grid: VerdictGrid) -> None:
    """Columns go by the rows' numbers, in as many blocks as the screen needs."""
    digits = len(str(len(grid.rows)))
    labels = [f"{number:>{digits}} {name}" for number, (name, _) in enumerate(grid.rows, 1)]
    margin = max(map(screen.measure, [grid.title, *labels]))
    count = max((screen.width - margin - 2) // (digits + 1), 1)
    for start in range(0, len(labels), count):
        numbers = range(start + 1, min(start + count, len(labels)) + 1)
        heading = "".join(f"{number:>{digits + 1}}" for number in numbers)
        screen.line((grid.title.ljust(margin), "bold"), (heading, "dim"), indent=2, wrap=False)
        for label, (_, row) in zip(labels, grid.rows, strict=True):
            cells = row[start : start + count]
            marks = (
                (MARKS[it.verdict].rjust(digits + 1), VERDICT_STYLES[it.verdict])
                if it
                else " " * (digits + 1)
                for it in cells
            )
            if any(cells):
                padding = " " * (margin - screen.measure(label))
                screen.line(label, padding, *marks, indent=2, wrap=False)
    screen.line((tr(KEY), "dim"), indent=2)


def workbook(results: Sequence[FileResult]) -> bytes:
    """A sheet for each grid, and one that lists every property."""
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill

    book = Workbook()
    book.remove(book.active)

    def add(title: str, rows: Sequence[Sequence[str | PropertyResult | None]]) -> None:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for y, row in enumerate(rows, 1):
            for x, content in enumerate(row, 1):
                text = (
                    term(content.verdict) if isinstance(content, PropertyResult) else content or ""
                )
                cell = sheet.cell(y, x, printable(text) or None)
                # Otherwise a name that begins with = would be a formula.
                cell.data_type, cell.font = "s", Font(bold=y == 1)
                if isinstance(content, PropertyResult):
                    cell.fill = PatternFill("solid", fgColor=_FILLS[content.verdict])
                column = sheet.column_dimensions[cell.column_letter]
                column.width = min(max(column.width, len(text) + 2), 70)

    for result in results:
        for grid in grids_of(result):
            corner = grid.title if grid.title == tr("Points") else tr("Route")
            add(
                grid.title,
                [[corner, *grid.headings], *([name, *row] for name, row in grid.rows)],
            )
        if reading := list(_reading_rows(result.circuit)):
            add(tr("Reading"), reading)
    listing: list[list[str | PropertyResult]] = [
        [it.property.name, it, it.property.text, str(it.property.location), it.reason]
        for result in results
        for it in result.properties
    ]
    add(
        tr("Properties"),
        [[tr("Property"), tr("Verdict"), tr("Says"), tr("Where"), tr("Reason")], *listing],
    )
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _reading_rows(circuit: Circuit) -> Iterator[Sequence[str]]:
    for table in circuit.tables:
        for reading in table.sheets:
            yield [sheet_text(table, reading)]
            yield from column_rows(reading)
        if unchecked := unchecked_in(table):
            yield [tr(UNCHECKED)]
            yield from unchecked
