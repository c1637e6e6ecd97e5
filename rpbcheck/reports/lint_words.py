"""The wording that all of lint's reports share."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpbcheck.analysis.lint import Finding, LintResult, RuleStatus, rules
from rpbcheck.analysis.lint.outcome import Place
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import counted, listed, place_text
from rpbcheck.language import marked, tr
from rpbcheck.results.story import Story

_MOST_LISTED = 8
_MOST_NAMES = 12
_CAPTIONS = (marked("One way:"), marked("The other way, from the same state:"))


def summary_text(results: Sequence[LintResult]) -> str:
    levels = Counter(finding.level for result in results for finding in result.findings)
    amounts = {
        "warning": counted(levels["warning"], "warning"),
        "note": counted(levels["note"], "note"),
    }
    parts = [text for level, text in amounts.items() if level in levels]
    parts = parts or [tr("Nothing found")]
    if rules_open := sum(it.status == "undecided" for result in results for it in result.coverage):
        parts.append(tr("{rules} undecided", rules=counted(rules_open, "rule")))
    return ", ".join(parts)


def detail_lines(finding: Finding, home_path: str) -> Iterator[str]:
    """The contacts concerned, and what is folded under the finding."""
    if any(place.location.line != finding.location.line for place in finding.contacts):
        yield tr("Contacts: {places}.", places=_places_text(finding.contacts, home_path))
    by_rule: dict[str, list[Finding]] = {}
    for each in finding.consequences:
        by_rule.setdefault(each.rule, []).append(each)
    for rule, folded in by_rule.items():
        yield _folded_text(rule, folded, home_path)


def _folded_text(rule: str, folded: Sequence[Finding], home_path: str) -> str:
    if rule in (rules.BUZZ, rules.RACE):
        names = list(dict.fromkeys(name for each in folded for name in each.relays))
        more = counted(len(folded), "more race")
        if rule == rules.BUZZ:
            more = counted(len(folded), "more buzz", "more buzzes")
        return tr(
            "Of the same kind: {more}, in {names}.", more=more, names=listed(names, _MOST_NAMES)
        )
    if rule in (rules.NEVER_PICKS, rules.NEVER_DROPS):
        names = list(dict.fromkeys(each.name for each in folded))
        deed = tr("pick") if rule == rules.NEVER_PICKS else tr("drop")
        return tr(
            "Downstream, relays that cannot {deed}: {names}.",
            deed=deed,
            names=listed(names, _MOST_NAMES),
        )
    places = [place for each in folded for place in each.contacts]
    fate = tr("that never matter") if rule == rules.IDLE_CONTACT else tr("that need never open")
    return tr(
        "Downstream, contacts {fate}: {places}.", fate=fate, places=_places_text(places, home_path)
    )


def _places_text(places: Sequence[Place], home_path: str) -> str:
    """Such as "A, !B (line 3); C (line 7, line 9) and 5 more"."""
    by_line: dict[str, list[str]] = {}
    for place in places[:_MOST_LISTED]:
        line = place_text(replace(place.location, instance=None), home_path)
        by_line.setdefault(line, []).append(place.text)
    by_names: dict[str, list[str]] = {}
    for line, names in by_line.items():
        by_names.setdefault(", ".join(names), []).append(line)
    text = "; ".join(f"{names} ({', '.join(lines)})" for names, lines in by_names.items())
    return (
        tr("{text} and {number} more", text=text, number=len(places) - _MOST_LISTED)
        if places[_MOST_LISTED:]
        else text
    )


def captioned_stories(finding: Finding) -> list[tuple[str, Story]]:
    stories = [witness.story for witness in finding.witnesses if witness.story]
    return list(
        zip(map(tr, _CAPTIONS) if stories[1:] else (tr("The run:"),), stories, strict=False)
    )


def coverage_text(coverage: RuleStatus) -> str:
    names = listed([place.text for place in coverage.open], _MOST_LISTED)
    if coverage.status == "searched":
        return tr("searched for, not ruled out in {names}: {text}", names=names, text=coverage.text)
    if coverage.status == "partial":
        return coverage.text
    if coverage.status == "complete" and coverage.rule in (rules.BUZZ, rules.RACE):
        return tr("searched for in every state near each relay")
    if coverage.status == "complete":
        return tr("checked in full")
    return (
        tr("undecided for {names}: {text}", names=names, text=coverage.text)
        if names
        else tr("undecided: {text}", text=coverage.text)
    )


def other_warnings(circuit: Circuit) -> list[Notice]:
    """The reader's warnings, but for those that are rules here."""
    covered = ("unwired-coil", rules.TERMINAL_CONFLICT)
    return [each for each in circuit.warnings if each.code not in covered]
