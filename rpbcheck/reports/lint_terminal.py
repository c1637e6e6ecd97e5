"""Shows lint's results in the terminal."""

from collections.abc import Sequence
from dataclasses import replace

from rpbcheck.analysis.lint import Finding, LintResult
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.wording import seconds_text
from rpbcheck.language import tr
from rpbcheck.netlist.notices import with_line_texts
from rpbcheck.reports.lint_words import (
    captioned_stories,
    detail_lines,
    other_warnings,
    status_text,
    summary_text,
)
from rpbcheck.reports.notices import show_notices
from rpbcheck.reports.screen import Screen
from rpbcheck.reports.story import show_story
from rpbcheck.reports.terminal import VERDICT_STYLES, show_heading
from rpbcheck.results.verdicts import overall


def show_result(screen: Screen, result: LintResult) -> None:
    circuit = result.circuit
    show_heading(
        screen, replace(circuit, warnings=tuple(other_warnings(circuit))), with_tables=False
    )
    for finding in result.findings:
        screen.line()
        _show_finding(screen, circuit, finding)
    rules_by_status: dict[tuple[str, str], list[str]] = {}
    for each in result.statuses:
        style = "yellow" if each.status == "undecided" else "dim"
        rules_by_status.setdefault((status_text(each), style), []).append(each.rule)
    screen.line()
    for (text, style), rules in rules_by_status.items():
        screen.line((f"{', '.join(rules)}: {text}", style), indent=2)
    screen.line()


def _show_finding(screen: Screen, circuit: Circuit, finding: Finding) -> None:
    message = f"{finding.message} [{finding.rule}]"
    notice = Notice(finding.rule, message, finding.location, hint=finding.hint)
    show_notices(screen, with_line_texts([notice], circuit.sources), finding.level, indent=2)
    for line in detail_lines(finding, circuit.path):
        screen.line(line, indent=4)
    for caption, story in captioned_stories(finding):
        screen.line((caption, "bold"), indent=4)
        show_story(screen, story, circuit.path, indent=6)


def show_summary(screen: Screen, results: Sequence[LintResult], seconds: float) -> None:
    style = VERDICT_STYLES[overall(result.verdict for result in results)]
    screen.line(
        (summary_text(results), style), (tr(" in {time}", time=seconds_text(seconds)), "dim")
    )
