"""Builds the report of `verify` for the CI formats."""

from collections.abc import Sequence
from dataclasses import replace

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.language import term, tr
from rpbcheck.reports.checks import Check, Outcome, Report, Suite, notice_check
from rpbcheck.reports.story import story_steps, story_text
from rpbcheck.reports.terminal import evidence_text, proof_warnings, statement_text, summary_text
from rpbcheck.results.verdicts import STRICT_WARNINGS, FileResult, PropertyResult, Verdict

_OUTCOMES: dict[Verdict, Outcome] = {
    "proved": "passed",
    "violated": "failed",
    "unknown": "undecided",
}


def verify_report(results: Sequence[FileResult], *, strict: bool = False) -> Report:
    return Report(
        "verify", summary_text(results), tuple(_suite(result, strict) for result in results)
    )


def _suite(result: FileResult, strict: bool) -> Suite:
    checks = [_check(result.circuit, outcome) for outcome in result.properties]
    for notice in result.circuit.warnings:
        is_undecided = strict and notice.code in STRICT_WARNINGS
        checks.append(notice_check(notice, "undecided" if is_undecided else "warning"))
    for warning in proof_warnings(result):
        check = notice_check(warning, "undecided" if strict else "warning")
        if story := warning.story:
            story_lines = story_text(story, result.circuit.path)
            check = replace(check, detail=story_lines, steps=story_steps(story))
        checks.append(check)
    return Suite(result.circuit.path, tuple(checks), result.seconds)


def _check(circuit: Circuit, result: PropertyResult) -> Check:
    asked = result.property
    grounds = evidence_text(result)
    message = tr("{name} is {verdict}", name=asked.name, verdict=term(result.verdict))
    if grounds:
        message += f" ({grounds})"
    detail = "" if result.verdict == "proved" else statement_text(circuit, asked)
    story = result.story if result.verdict == "violated" else None
    return Check(
        name=asked.name,
        rule=f"property-{result.verdict}",
        outcome=_OUTCOMES[result.verdict],
        label=result.verdict,
        message=f"{message}: {asked.text}" if asked.text else f"{message}.",
        location=asked.location,
        detail=f"{detail}\n\n{story_text(story, circuit.path)}" if story else detail,
        steps=story_steps(story) if story else (),
        seconds=result.seconds,
    )
