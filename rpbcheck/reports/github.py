"""Renders a report as GitHub Actions workflow commands, which annotate a pull request's lines."""

from rpbcheck.circuit.source import Location
from rpbcheck.reports.checks import Check, Report, project_path
from rpbcheck.reports.text import printable_lines

_MESSAGE_ESCAPES = str.maketrans({"%": "%25", "\n": "%0A"})
_MAX_MESSAGE_LENGTH = 4096
"""The runner truncates longer messages. We cut the middle instead, as a story's end matters most.
"""
_FIELD_ESCAPES = _MESSAGE_ESCAPES | str.maketrans({":": "%3A", ",": "%2C"})


def render(report: Report) -> str:
    return "".join(
        _annotation(check, location)
        for check, location in report.placed_checks()
        if check.outcome != "passed"
    )


def _annotation(check: Check, location: Location) -> str:
    level = "error" if check.is_red else "warning" if check.outcome == "warning" else "notice"
    fields = {
        "file": location.path and project_path(location.path).as_posix(),
        "line": location.line,
        "col": location.column,
        "title": check.title,
    }
    listed = ",".join(
        f"{key}={printable_lines(str(value)).translate(_FIELD_ESCAPES)}"
        for key, value in fields.items()
        if value
    )
    message = printable_lines(f"{check.message}\n{check.detail}").rstrip()
    if len(message) > _MAX_MESSAGE_LENGTH:
        half = _MAX_MESSAGE_LENGTH // 2 - 10
        message = f"{message[:half]}\n[...]\n{message[-half:]}"
    return f"::{level} {listed}::{message.translate(_MESSAGE_ESCAPES)}\n"
