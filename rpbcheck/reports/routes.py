"""A route table's verdicts as two grids, in the terminal and as a workbook."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rpbcheck.circuit.routes import CHECKS, RouteTable
from rpbcheck.language import marked, term, tr
from rpbcheck.reports.screen import Cell, Screen
from rpbcheck.reports.terminal import VERDICT_STYLES
from rpbcheck.reports.text import printable
from rpbcheck.results.verdicts import FileResult, PropertyResult, Verdict

MARKS: dict[Verdict, str] = {"proved": "+", "violated": "X", "unknown": "?"}
KEY = marked("+ proved, X violated, ? unknown; what is not checked is blank")
_FILLS: dict[Verdict, str] = {"proved": "DCF2E1", "violated": "F4B6B2", "unknown": "FFE7A8"}
_CONFLICTS = marked("Conflicts")


class VerdictGrid(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[tuple[str, Sequence[PropertyResult | None]]]


def grids_of(result: FileResult) -> Iterator[VerdictGrid]:
    """Those that hold a verdict."""
    for table in result.circuit.tables:
        yield from (it for it in _grids(table, result) if any(any(row) for _, row in it.rows))


def _grids(table: RouteTable, result: FileResult) -> Iterator[VerdictGrid]:
    found = {each.property.name: each for each in result.properties}
    names = [route.name for route in table.routes]
    checks = [it for it in CHECKS if any((name, it) in table.cells for name in names)]
    rows = []
    for route in table.routes:
        own = [found.get(table.cells.get((route.name, each), "")) for each in checks]
        rows.append((route.name, [*own, found.get(route.signal_property)]))
    yield VerdictGrid(tr("Routes"), [*map(term, checks), tr("by table")], rows)
    pairs = [(a, [found.get(table.pairs.get((a, b), "")) for b in names]) for a in names]
    yield VerdictGrid(tr(_CONFLICTS), names, pairs)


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
            add(
                grid.title,
                [[tr("Route"), *grid.headings], *([name, *row] for name, row in grid.rows)],
            )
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
