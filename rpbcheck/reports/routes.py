"""Shows the verdicts for a route table as grids, in the terminal and in a workbook."""

import io
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.routes import CHECKS, POINT_CHECKS, TRAIN_CHECKS, RouteTable
from rpbcheck.language import marked, term, tr
from rpbcheck.reports.screen import Cell, Screen
from rpbcheck.reports.table_reading import UNCHECKED, column_rows, sheet_text, unchecked_in
from rpbcheck.reports.terminal import VERDICT_STYLES
from rpbcheck.reports.text import printable
from rpbcheck.results.verdicts import FileResult, PropertyResult, Verdict

MARKS: dict[Verdict, str] = {"proved": "+", "violated": "X", "unknown": "?"}
KEY = marked("+ proved, X violated, ? unknown; what is not checked is blank")
_FILLS: dict[Verdict, str] = {"proved": "DCF2E1", "violated": "F4B6B2", "unknown": "FFE7A8"}
_MAX_MATRIX_ROUTES = 200
"""A larger conflict matrix would be unreadable, and its violations are listed anyway."""

GridKind = Literal["routes", "trains", "points", "conflicts"]
_TITLES: dict[GridKind, str] = {
    "routes": marked("Routes"),
    "trains": marked("Trains"),
    "points": marked("Points"),
    "conflicts": marked("Conflicts"),
}


class VerdictGrid(NamedTuple):
    """Each row is a route or a set of points, and each column is a check or another route."""

    kind: GridKind
    headings: Sequence[str]
    rows: Sequence[tuple[str, Sequence[PropertyResult | None]]]

    @property
    def title(self) -> str:
        return tr(_TITLES[self.kind])


def grids_of(result: FileResult) -> Iterator[VerdictGrid]:
    """Yields the grids that contain at least one verdict."""
    for table in result.circuit.tables:
        for grid in _grids(table, result):
            rows = [(name, cells) for name, cells in grid.rows if any(cells)]
            used = [n for n in range(len(grid.headings)) if any(cells[n] for _, cells in rows)]
            if grid.kind == "conflicts":
                # The matrix labels its columns with row numbers, so both have the same routes.
                used = [n for n, (_, cells) in enumerate(grid.rows) if n in used or any(cells)]
                rows = [grid.rows[n] for n in used]
            if rows:
                narrowed = [(name, [cells[n] for n in used]) for name, cells in rows]
                yield VerdictGrid(grid.kind, [grid.headings[n] for n in used], narrowed)


def _grids(table: RouteTable, result: FileResult) -> Iterator[VerdictGrid]:
    found = {each.property.name: each for each in result.properties}
    names = [route.name for route in table.routes]

    def grid(kind: GridKind, subjects: Sequence[str], all_checks: Sequence[str]) -> VerdictGrid:
        checks = [
            check for check in all_checks if any((name, check) in table.cells for name in subjects)
        ]
        rows = [
            (name, [found.get(table.cells.get((name, check), "")) for check in checks])
            for name in subjects
        ]
        return VerdictGrid(kind, [term(check) for check in checks], rows)

    kind, headings, rows = grid("routes", names, CHECKS)
    by_table = [found.get(route.signal_property) for route in table.routes]
    rows = [(name, [*row, last]) for (name, row), last in zip(rows, by_table, strict=True)]
    yield VerdictGrid(kind, [*headings, tr("by table")], rows)
    yield grid("trains", names, TRAIN_CHECKS)
    yield grid("points", list(dict.fromkeys(lie.points for lie in table.lies)), POINT_CHECKS)
    if len(names) > _MAX_MATRIX_ROUTES:
        return
    pairs = [(a, [found.get(table.pairs.get((a, b), "")) for b in names]) for a in names]
    yield VerdictGrid("conflicts", names, pairs)


def names_in_grids(circuit: Circuit) -> set[str]:
    """Returns the names of the properties whose verdicts the grids show."""
    checks, names = {*CHECKS, *TRAIN_CHECKS, *POINT_CHECKS}, set[str]()
    for table in circuit.tables:
        names |= {name for (_, check), name in table.cells.items() if check in checks}
        names |= {*table.pairs.values(), *(route.signal_property for route in table.routes)}
    return names


def show_grids(screen: Screen, result: FileResult) -> None:
    for grid in grids_of(result):
        screen.line()
        if grid.kind == "conflicts":
            _show_matrix(screen, grid)
            continue
        rows: list[list[Cell]] = [
            [(grid.title, "bold"), *((heading, "dim") for heading in grid.headings)]
        ]
        for name, row in grid.rows:
            cells: list[Cell] = [
                (term(each.verdict), VERDICT_STYLES[each.verdict]) if each else "" for each in row
            ]
            rows.append([name, *cells])
        screen.table(rows, indent=2)


def _show_matrix(screen: Screen, grid: VerdictGrid) -> None:
    """Shows the conflict matrix with numbered columns, split into blocks that fit the screen."""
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
                (MARKS[cell.verdict].rjust(digits + 1), VERDICT_STYLES[cell.verdict])
                if cell
                else " " * (digits + 1)
                for cell in cells
            )
            if any(cells):
                padding = " " * (margin - screen.measure(label))
                screen.line(label, padding, *marks, indent=2, wrap=False)
    screen.line((tr(KEY), "dim"), indent=2)


def workbook(results: Sequence[FileResult]) -> bytes:
    """Returns an xlsx file with a sheet for each grid, and one that lists every property."""
    # openpyxl is imported here to save start-up time.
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
            corner = grid.title if grid.kind == "points" else tr("Route")
            add(
                grid.title,
                [[corner, *grid.headings], *([name, *row] for name, row in grid.rows)],
            )
        if reading := list(_reading_rows(result.circuit)):
            add(tr("Reading"), reading)
    listing: list[list[str | PropertyResult]] = [
        [each.property.name, each, each.property.text, str(each.property.location), each.reason]
        for result in results
        for each in result.properties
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
        if unchecked := unchecked_in(circuit, table):
            yield [tr(UNCHECKED)]
            yield from unchecked
