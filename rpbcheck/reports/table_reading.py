"""Reports how a route table was read, and which principles of signalling are not checked."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.routes import ColumnReading, ColumnRole, Principle, RouteTable, SheetReading
from rpbcheck.language import marked, tr
from rpbcheck.reports.screen import Screen

UNCHECKED = marked("Principles that are not checked, and the lines that would add them")
_PRINCIPLES: dict[Principle, str] = {
    "points-under-train": marked("Points do not move under a train"),
    "points-in-route": marked("Points do not move while a route holds them"),
    "route-locking": marked("A route stays locked for its train, and is released in order"),
    "conflicts-under-train": marked("No conflicting route is set while a route is held"),
    "signal-stays-closed": marked("A signal does not clear again by itself behind a train"),
    "loss-of-shunt": marked("A short loss of shunt releases nothing"),
}
_LINES = {
    "section": marked("section P = SECTION"),
    "ordered": "ordered",
    "locked": marked("locked T = CONDITION"),
    "request": marked("request S = CONDITION"),
    "loss": marked("loss TIME"),
}
ROLE_DESCRIPTIONS: dict[ColumnRole, str] = {
    "route": marked("route"),
    "number": marked("other name of the route"),
    "signal": marked("signal"),
    "exit": marked("exit signal, not checked"),
    "kind": marked("kind of route"),
    "points": marked("points"),
    "normal": marked("points normal"),
    "reverse": marked("points reverse"),
    "position": marked("position of the points"),
    "flank": marked("flank points"),
    "sections": marked("sections"),
    "track": marked("track"),
    "overlap": marked("overlap or fouling sections"),
    "approach": marked("approach sections"),
    "time": marked("approach time"),
    "conflicts": marked("conflicts"),
    "remark": marked("remarks"),
    "ignored": marked("ignored"),
    "unread": marked("NOT READ"),
}


class Unchecked(NamedTuple):
    principle: str
    lines: str


def sheet_text(table: RouteTable, reading: SheetReading) -> str:
    if reading.sheet:
        return tr('Route table {path}, sheet "{sheet}"', path=table.path, sheet=reading.sheet)
    return tr("Route table {path}", path=table.path)


def column_rows(reading: SheetReading) -> Iterator[list[str]]:
    """Yields a row of letters, role and headings for each run of columns with the same role."""
    runs: list[list[ColumnReading]] = []
    for column in reading.columns:
        if runs and runs[-1][0].role == column.role:
            runs[-1].append(column)
        else:
            runs.append([column])
    for run in runs:
        letters = run[0].letters if len(run) == 1 else f"{run[0].letters}-{run[-1].letters}"
        yield [
            letters,
            tr(ROLE_DESCRIPTIONS[run[0].role]),
            ", ".join(f'"{each.heading}"' for each in run),
        ]


def unchecked_in(circuit: Circuit, table: RouteTable) -> list[Unchecked]:
    # The parser is imported with this, so it is imported here to keep `--help` quick.
    from rpbcheck.netlist.keywords import in_words_of, source_to_edit

    source, found = source_to_edit(circuit.sources, table.path), []
    for principle, keywords in table.unchecked.items():
        lines = "; ".join(tr(_LINES[each]) for each in keywords)
        found.append(Unchecked(tr(_PRINCIPLES[principle]), in_words_of(source, lines)))
    return found


def show_tables(screen: Screen, circuit: Circuit) -> None:
    for table in circuit.tables:
        for reading in table.sheets:
            screen.line(f"{sheet_text(table, reading)}:", indent=2)
            rows = column_rows(reading)
            screen.table(
                ([(letters, "dim"), role, (text, "dim")] for letters, role, text in rows), indent=4
            )
        if unchecked := unchecked_in(circuit, table):
            screen.line((f"{tr(UNCHECKED)}:", "yellow"), indent=2)
            screen.table(([each.principle, (each.lines, "dim")] for each in unchecked), indent=4)


def tables_json(circuit: Circuit) -> dict[str, Any]:
    """Returns the JSON key "tables", or nothing if the netlist has no route table."""
    tables = [
        {
            "path": table.path,
            "sheets": [
                {"name": sheet, "columns": [each._asdict() for each in columns]}
                for sheet, columns in table.sheets
            ],
            "unchecked": [
                {"principle": principle, "lines": [_LINES[each] for each in keywords]}
                for principle, keywords in table.unchecked.items()
            ],
        }
        for table in circuit.tables
    ]
    return {"tables": tables} if tables else {}
