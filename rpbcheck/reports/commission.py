"""Writes a commissioning programme for the terminal, as JSON, and as a script for `simulate`."""

from rpbcheck.analysis.commission import Programme, TestStep
from rpbcheck.analysis.commission.manual import wire_counts
from rpbcheck.analysis.commission.routes import RouteCheck
from rpbcheck.circuit.rack import RackWire
from rpbcheck.circuit.wording import condition_text, written_value
from rpbcheck.language import tr
from rpbcheck.reports.commission_words import (
    Table,
    Tables,
    caveats,
    part_changes,
    step_action_text,
    summary_text,
)
from rpbcheck.reports.documents import SCHEMA_VERSION, Json, location_json, notice_json, number_json
from rpbcheck.reports.screen import Cell, Screen
from rpbcheck.reports.terminal import show_heading
from rpbcheck.reports.text import printable

MAX_LISTED_ERRORS = 100
"""A longer list of errors is kept off the terminal and off the paper."""


def show_programme(screen: Screen, programme: Programme) -> None:
    show_heading(screen, programme.new, with_tables=programme.old is None)
    tables = Tables(programme)
    shown = [*tables.work_and_tests(), tables.error_counts()]
    if len(programme.errors) <= MAX_LISTED_ERRORS:
        shown.append(tables.errors())
    for table in shown:
        if table.rows:
            _show_table(screen, table)
    screen.line()
    if len(programme.errors) > MAX_LISTED_ERRORS:
        screen.line((tr("--html, --xlsx and --format json list every error."), "dim"))
    for caveat in caveats(programme):
        screen.line((caveat, "bold yellow"))
    screen.line(summary_text(programme))


def _show_table(screen: Screen, table: Table) -> None:
    screen.line()
    screen.line((table.title, "bold"))
    for remark in table.remarks:
        screen.line(remark, indent=2)
    headings, *rows = table.filled_columns()
    dimmed: list[Cell] = [(each, "dim") for each in headings]
    screen.table([dimmed, *rows] if len(headings) > 1 else rows, indent=2)


def script_text(programme: Programme) -> str:
    circuit = programme.under_test
    lines = [f"# {printable(tr('Tests for {path}', path=circuit.path))}", "strict"]
    for number, step in enumerate(programme.steps, 1):
        part, position, _ = step.action
        lines += ["", f"# {number}. {printable(step_action_text(circuit, step.action))}"]
        if part in circuit.faults:
            lines.append(f"{'inject' if position == 'present' else 'clear'} {part}")
        elif part:
            lines.append(f"set {part} {position}")
        lines.append(f"wait {written_value(step.wait_ms, 'ms')}")
        lines += [f"expect {condition_text(circuit, each.condition)}" for each in step.expected]
    return "\n".join(lines) + "\n"


def programme_json(programme: Programme) -> Json:
    tables = Tables(programme)

    def wire_json(wire: RackWire) -> Json:
        return {
            "from": programme.label(wire.one),
            "to": programme.label(wire.other),
            "location": location_json(wire.location) if wire.location.line else None,
        }

    errors = []
    for error in programme.errors:
        check, by_hand = programme.manual.get(error), None
        if isinstance(check, RackWire):
            by_hand = {"kind": "continuity", "wire": wire_json(check)}
        elif check:
            by_hand = {"kind": "count", "terminal": programme.label(check)}
        errors.append(
            {
                "kind": error.kind,
                "text": tables.error_text(error),
                "missing": list(map(wire_json, error.missing)),
                "wrong": list(map(wire_json, error.wrong)),
                "step": programme.found_by.get(error),
                "manual_check": by_hand,
            }
        )
    counts = wire_counts(programme.work)
    return {
        "schema": SCHEMA_VERSION,
        "old": programme.old.path if programme.old else None,
        "new": programme.new.path,
        "complete": programme.is_complete,
        "seconds": round(programme.seconds, 3),
        "warnings": list(map(notice_json, programme.new.warnings)),
        "parts": list(part_changes(programme)),
        "remove": list(map(wire_json, programme.work.removed)),
        "lay": list(map(wire_json, programme.work.laid)),
        "wire_counts": [{"terminal": programme.label(it), "wires": n} for it, n in counts.items()],
        "steps": list(map(_step_json, programme.steps)),
        "old_fails_at": programme.old_fails_at,
        "errors": errors,
        "not_shown": list(map(_route_check_json, programme.not_shown)),
        "unobserved": list(programme.unobserved),
    }


def _step_json(step: TestStep) -> Json:
    part, position, _ = step.action
    return {
        "action": {"name": part, "to": position} if part else None,
        "wait_ms": number_json(step.wait_ms),
        "expected": [{"name": each.part, "at": each.state} for each in step.expected],
        "shows": list(map(_route_check_json, step.shows)),
    }


def _route_check_json(check: RouteCheck) -> Json:
    return {"route": check.route, "kind": check.kind, "subject": check.subject or None}
