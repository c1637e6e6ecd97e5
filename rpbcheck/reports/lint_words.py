"""The texts that all of lint's reports share."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpbcheck.analysis.lint import Finding, LintResult, RuleStatus, rules
from rpbcheck.analysis.lint.outcome import Place
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.wording import counted, listed, place_text, shown_dotted
from rpbcheck.language import marked, tr
from rpbcheck.results.story import Story

_MAX_PLACES = 8
_MAX_NAMES = 12
_RACE_CAPTIONS = (marked("One way:"), marked("The other way, from the same state:"))


def summary_text(results: Sequence[LintResult]) -> str:
    levels = Counter(finding.level for result in results for finding in result.findings)
    parts = []
    if levels["warning"]:
        parts.append(counted(levels["warning"], "warning"))
    if levels["note"]:
        parts.append(counted(levels["note"], "note"))
    if not parts:
        parts.append(tr("Nothing found"))
    undecided = sum(rule.status == "undecided" for result in results for rule in result.statuses)
    if undecided:
        parts.append(tr("{rules} undecided", rules=counted(undecided, "rule")))
    return ", ".join(parts)


def detail_lines(finding: Finding, home_path: str) -> Iterator[str]:
    """Yields the lines that list the contacts of the finding, and its consequences."""
    if any(place.location.line != finding.location.line for place in finding.contacts):
        yield tr("Contacts: {places}.", places=_places_text(finding.contacts, home_path))
    by_rule: dict[str, list[Finding]] = {}
    for each in finding.consequences:
        by_rule.setdefault(each.rule, []).append(each)
    for rule, consequences in by_rule.items():
        yield _consequences_text(rule, consequences, home_path)


def _consequences_text(rule: str, consequences: Sequence[Finding], home_path: str) -> str:
    if rule in (rules.BUZZ, rules.RACE):
        names = list(dict.fromkeys(name for each in consequences for name in each.relays))
        more = counted(len(consequences), "more race")
        if rule == rules.BUZZ:
            more = counted(len(consequences), "more buzz", "more buzzes")
        return tr(
            "Of the same kind: {more}, in {names}.", more=more, names=listed(names, _MAX_NAMES)
        )
    if rule in (rules.NEVER_PICKS, rules.NEVER_DROPS):
        names = list(dict.fromkeys(each.name for each in consequences))
        verb = tr("pick") if rule == rules.NEVER_PICKS else tr("drop")
        return tr(
            "Downstream, relays that cannot {action}: {names}.",
            action=verb,
            names=listed(names, _MAX_NAMES),
        )
    places = [place for each in consequences for place in each.contacts]
    verdict = tr("that never matter") if rule == rules.IDLE_CONTACT else tr("that need never open")
    return tr(
        "Downstream, contacts {state}: {places}.",
        state=verdict,
        places=_places_text(places, home_path),
    )


def _places_text(places: Sequence[Place], home_path: str) -> str:
    """Returns a text such as "A, !B (line 3); C (line 7, line 9) and 5 more"."""
    by_line: dict[str, list[str]] = {}
    for place in places[:_MAX_PLACES]:
        line = place_text(replace(place.location, instance=None), home_path)
        by_line.setdefault(line, []).append(shown_dotted(place.text))
    by_names: dict[str, list[str]] = {}
    for line, names in by_line.items():
        by_names.setdefault(", ".join(names), []).append(line)
    text = "; ".join(f"{names} ({', '.join(lines)})" for names, lines in by_names.items())
    if len(places) > _MAX_PLACES:
        return tr("{text} and {number} more", text=text, number=len(places) - _MAX_PLACES)
    return text


def captioned_stories(finding: Finding) -> list[tuple[str, Story]]:
    stories = [witness.story for witness in finding.witnesses if witness.story]
    if len(stories) > 1:
        return list(zip(map(tr, _RACE_CAPTIONS), stories, strict=True))
    return [(tr("The run:"), story) for story in stories]


def status_text(rule: RuleStatus) -> str:
    names = listed([shown_dotted(place.text) for place in rule.open], _MAX_PLACES)
    match rule.status:
        case "complete":
            return _complete_text(rule.rule)
        case "searched":
            return tr("searched for, not ruled out in {names}: {text}", names=names, text=rule.text)
        case "partial":
            return rule.text
    if names:
        return tr("undecided for {names}: {text}", names=names, text=rule.text)
    return tr("undecided: {text}", text=rule.text)


def _complete_text(rule: str) -> str:
    """A rule is "checked in full" only if the netlist or a checked proof excludes more findings."""
    if rule in (rules.BUZZ, rules.RACE):
        return tr("searched for in every state near each relay")
    if rule in (rules.NEVER_PICKS, rules.NEVER_DROPS, rules.IDLE_CONTACT, rules.REDUNDANT_CONTACT):
        return tr("searched for in simulated runs, with none left in doubt")
    return tr("checked in full")


def other_warnings(circuit: Circuit) -> list[Notice]:
    """Returns the netlist reader's warnings, except those that a rule of lint reports."""
    covered = ("unwired-coil", rules.TERMINAL_CONFLICT, *rules.LIST_RULES)
    return [each for each in circuit.warnings if each.code not in covered]
