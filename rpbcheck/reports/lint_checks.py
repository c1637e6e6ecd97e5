"""Turns lint's results into the checks that the CI formats are written from."""

from collections.abc import Sequence

from rpbcheck.analysis.lint import Finding, LintResult, RuleStatus
from rpbcheck.language import tr
from rpbcheck.reports.checks import Check, Report, Suite, notice_check
from rpbcheck.reports.lint_words import (
    captioned_stories,
    detail_lines,
    other_warnings,
    status_text,
    summary_text,
)
from rpbcheck.reports.story import story_steps, story_text


def lint_report(results: Sequence[LintResult]) -> Report:
    return Report("lint", summary_text(results), tuple(map(_suite, results)))


def _suite(result: LintResult) -> Suite:
    path = result.circuit.path
    checks = [_finding_check(finding, path) for finding in result.findings]
    reported = {
        each.rule for finding in result.findings for each in (finding, *finding.consequences)
    }
    for rule in result.statuses:
        if rule.status == "undecided" or rule.rule not in reported:
            checks.append(_rule_check(rule))
    checks += map(notice_check, other_warnings(result.circuit))
    return Suite(path, tuple(checks), result.seconds)


def _finding_check(finding: Finding, path: str) -> Check:
    stories = captioned_stories(finding)
    story_texts = [f"{caption}\n{story_text(story, path)}" for caption, story in stories]
    return Check(
        name=f"{finding.rule} {finding.name}",
        rule=finding.rule,
        outcome="failed" if finding.level == "warning" else "note",
        label=finding.level,
        message=f"{finding.message} {finding.hint}".strip(),
        location=finding.location,
        detail="\n".join([*detail_lines(finding, path), *story_texts]),
        steps=story_steps(stories[0][1]) if stories else (),
    )


def _rule_check(rule: RuleStatus) -> Check:
    is_undecided = rule.status == "undecided"
    return Check(
        name=rule.rule,
        rule="rule-undecided" if is_undecided else rule.rule,
        outcome="undecided" if is_undecided else "passed",
        label="undecided" if is_undecided else tr("none found"),
        message=f"{rule.rule}: {status_text(rule)}.",
    )
