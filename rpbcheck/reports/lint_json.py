"""Writes lint's results as JSON."""

from collections.abc import Sequence

from rpbcheck.analysis.lint import Finding, LintResult, RuleStatus
from rpbcheck.analysis.lint.outcome import Place, Witness
from rpbcheck.reports.documents import (
    SCHEMA_VERSION,
    Json,
    location_json,
    notice_json,
    number_json,
    story_json,
    trace_json,
)
from rpbcheck.reports.lint_words import other_warnings, status_text
from rpbcheck.results.verdicts import overall


def lint_json(results: Sequence[LintResult]) -> Json:
    return {
        "schema": SCHEMA_VERSION,
        "verdict": overall(result.verdict for result in results),
        "files": list(map(_file, results)),
    }


def _file(result: LintResult) -> Json:
    return {
        "path": result.circuit.path,
        "title": result.circuit.title,
        "verdict": result.verdict,
        "seconds": round(result.seconds, 3),
        "warnings": list(map(notice_json, other_warnings(result.circuit))),
        "findings": list(map(_finding, result.findings)),
        "rules": list(map(_rule_status, result.statuses)),
    }


def _finding(finding: Finding) -> Json:
    return {
        "rule": finding.rule,
        "level": finding.level,
        "name": finding.name,
        "message": finding.message,
        "hint": finding.hint,
        "location": location_json(finding.location),
        "relays": list(finding.relays),
        "contacts": list(map(_place, finding.contacts)),
        "runs": list(map(_run, finding.witnesses)),
        "consequences": list(map(_finding, finding.consequences)),
    }


def _place(place: Place) -> Json:
    return {"text": place.text, "location": location_json(place.location)}


def _run(witness: Witness) -> Json:
    run = witness.run
    document = {"trace": trace_json(run), "end_ms": number_json(run.end_ms), "from": witness.start}
    if witness.story:
        return document | {"story": story_json(witness.story)}
    return document


def _rule_status(rule: RuleStatus) -> Json:
    return {
        "rule": rule.rule,
        "status": rule.status,
        "text": status_text(rule),
        "open": list(map(_place, rule.open)),
    }
