"""Lint's findings, for the CI formats."""

from collections.abc import Sequence

from rpbcheck.analysis.lint import Finding, LintResult, RuleStatus
from rpbcheck.language import tr
from rpbcheck.reports.checks import Check, Report, Suite, notice_check
from rpbcheck.reports.lint_words import (
    captioned_stories,
    coverage_text,
    detail_lines,
    other_warnings,
    summary_text,
)
from rpbcheck.reports.story import story_steps, story_text


def lint_report(results: Sequence[LintResult]) -> Report:
    return Report("lint", summary_text(results), tuple(map(_suite, results)))


def _suite(result: LintResult) -> Suite:
    path = result.circuit.path
    checks = [_finding_check(finding, path) for finding in result.findings]
    broken = {it.rule for each in result.findings for it in (each, *each.consequences)}
    checks += [
        _rule_check(each)
        for each in result.coverage
        if each.status == "undecided" or each.rule not in broken
    ]
    checks += map(notice_check, other_warnings(result.circuit))
    return Suite(path, tuple(checks), result.seconds)


def _finding_check(finding: Finding, path: str) -> Check:
    stories = captioned_stories(finding)
    told = [f"{caption}\n{story_text(story, path)}" for caption, story in stories]
    return Check(
        name=f"{finding.rule} {finding.name}",
        rule=finding.rule,
        outcome="failed" if finding.level == "warning" else "note",
        label=finding.level,
        message=f"{finding.message} {finding.hint}".strip(),
        location=finding.location,
        detail="\n".join([*detail_lines(finding, path), *told]),
        steps=story_steps(stories[0][1]) if stories else (),
    )


def _rule_check(coverage: RuleStatus) -> Check:
    is_open = coverage.status == "undecided"
    return Check(
        name=coverage.rule,
        rule="rule-undecided" if is_open else coverage.rule,
        outcome="undecided" if is_open else "passed",
        label="undecided" if is_open else tr("none found"),
        message=f"{coverage.rule}: {coverage_text(coverage)}.",
    )
