"""Reports the results of `coverage` in the terminal, as JSON and in the CI formats."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from rpbcheck.analysis.coverage import ContactCoverage, Coverage
from rpbcheck.analysis.coverage.mutants import MUTATION_WORDS
from rpbcheck.analysis.coverage.outcome import Status
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import (
    counted,
    element_text,
    listed,
    place_text,
    seconds_text,
    shown_element,
    tallied,
)
from rpbcheck.language import marked, tr
from rpbcheck.reports.checks import Check, Outcome, Report, Suite, notice_check
from rpbcheck.reports.documents import SCHEMA_VERSION, Json, location_json, notice_json
from rpbcheck.reports.screen import Cell, Screen
from rpbcheck.reports.terminal import show_heading

_STATUS_WORDS: dict[Status, str] = {
    "unheld": marked("not covered"),
    "inert": marked("no effect"),
    "undecided": marked("undecided"),
    "held": marked("covered"),
}
_STYLES = {"unheld": "bold red", "inert": "cyan", "undecided": "bold yellow", "held": "green"}
_OUTCOMES: dict[Status, Outcome] = {"held": "warning", "undecided": "undecided"}


def status_text(contact: ContactCoverage) -> str:
    if contact.status == "held" and contact.loose_across:
        return tr("covered in part")
    return tr(_STATUS_WORDS[contact.status])


def finding_text(circuit: Circuit, contact: ContactCoverage) -> str:
    """Returns a sentence that says what happens with each mutant of the contact."""
    if contact.status == "inert":
        return tr("no load ever depends on it")
    results = contact.results

    def mutations_with(outcome: str) -> str:
        found = [mutation for mutation, result in results.items() if result.outcome == outcome]
        return listed([tr(MUTATION_WORDS[mutation]) for mutation in found], conjunction="or")

    clauses = []
    if contact.loose_across and results["cut"].outcome == "noticed":
        loose = listed([shown_element(circuit, each) for each in contact.loose_across])
        clauses.append(
            tr("no verdict changes if its shunt across {loose} is taken out", loose=loose)
        )
    if mutations := mutations_with("unnoticed"):
        clauses.append(tr("no verdict changes if it is {actions}", actions=mutations))
    if any(result.outcome == "unnoticed" and not result.differs for result in results.values()):
        clauses.append(tr("whether that changes anything else is undecided"))
    if mutations := mutations_with("undecided"):
        clauses.append(tr("undecided if it is {actions}", actions=mutations))
    if mutations := mutations_with("inert"):
        clauses.append(tr("nothing at all changes if it is {actions}", actions=mutations))
    if mutations := mutations_with("noticed"):
        names = dict.fromkeys(each.noticed_by for each in results.values() if each.noticed_by)
        clauses.append(
            tr(
                "{names} will notice if it is {actions}",
                names=listed(list(names)),
                actions=mutations,
            )
        )
    return "; ".join(clauses)


def by_line(coverage: Coverage) -> Iterator[tuple[Location, list[ContactCoverage]]]:
    """Groups the contacts by source line, in order. Each use of a module counts separately."""
    files = {path: place for place, path in enumerate(coverage.stated.circuit.sources)}

    def order(each: ContactCoverage) -> tuple[int, int, int]:
        return files.get(each.contact.location.path, 0), each.contact.location.line, each.index

    ordered = sorted(coverage.contacts, key=order)
    for line, contacts in groupby(ordered, key=lambda it: replace(it.contact.location, column=0)):
        yield line, list(contacts)


def summary_text(coverage: Coverage) -> str:
    counts = Counter(each.status for each in coverage.contacts)
    rest = [
        tallied(counts[it], tr(words))
        for it, words in _STATUS_WORDS.items()
        if counts[it] and it != "held"
    ]
    return ", ".join(
        [
            tr(
                "{counts} of {contacts} covered",
                counts=counts["held"],
                contacts=counted(len(coverage.contacts), "contact"),
            ),
            *rest,
        ]
    )


def caveat_text(coverage: Coverage) -> str:
    """Names the properties that are not proved, for which covered contacts do not make up."""
    texts = {
        "violated": marked("Violated as the circuit stands: {names}."),
        "unknown": marked("Undecided as the circuit stands: {names}."),
    }
    sentences = []
    for verdict, text in texts.items():
        if names := [
            it.property.name for it in coverage.stated.properties if it.verdict == verdict
        ]:
            sentences.append(tr(text, names=listed(names)))
    return " ".join(sentences)


def show_coverage(screen: Screen, coverage: Coverage, *, every_contact: bool) -> None:
    circuit = coverage.stated.circuit
    show_heading(screen, circuit)
    for line, contacts in by_line(coverage):
        rows: list[list[Cell]] = [
            [
                (status_text(each), _STYLES[each.status]),
                (shown_element(circuit, each.contact), "bold"),
                finding_text(circuit, each),
            ]
            for each in contacts
            if every_contact or each.is_noteworthy
        ]
        if rows:
            screen.line()
            screen.line((place_text(line, circuit.path), "dim"), indent=2)
            screen.table(rows, indent=4)
    screen.line()
    if caveat := caveat_text(coverage):
        screen.line((caveat, "yellow"))
    screen.line(
        summary_text(coverage), (tr(" in {time}", time=seconds_text(coverage.seconds)), "dim")
    )


def coverage_json(coverage: Coverage) -> Json:
    circuit = coverage.stated.circuit
    contacts = [
        {
            "contact": element_text(circuit, each.contact),
            "location": location_json(each.contact.location),
            "status": each.status,
            "loose_across": [element_text(circuit, it) for it in each.loose_across],
            "mutations": [
                {"mutation": name, "outcome": it.outcome, "property": it.noticed_by or None}
                for name, it in each.results.items()
            ],
        }
        for _, row in by_line(coverage)
        for each in row
    ]
    return {
        "schema": SCHEMA_VERSION,
        "path": circuit.path,
        "title": circuit.title,
        "verdict": coverage.verdict,
        "seconds": round(coverage.seconds, 3),
        "warnings": list(map(notice_json, circuit.warnings)),
        "stated": {each.property.name: each.verdict for each in coverage.stated.properties},
        "contacts": contacts,
    }


def coverage_report(coverage: Coverage) -> Report:
    circuit = coverage.stated.circuit
    checks = [
        Check(
            name=f"{text} ({place_text(line, circuit.path)})",
            rule=f"contact-{each.status}",
            outcome=_OUTCOMES.get(each.status, "failed") if each.is_noteworthy else "passed",
            label=status_text(each),
            message=f"{shown_element(circuit, each.contact)}: {finding_text(circuit, each)}.",
            location=each.contact.location,
        )
        for line, row in by_line(coverage)
        for each in row
        for text in [element_text(circuit, each.contact)]
    ]
    if caveat := caveat_text(coverage):
        is_undecided = any(each.verdict == "unknown" for each in coverage.stated.properties)
        outcome: Outcome = "undecided" if is_undecided else "warning"
        rule = "not-decided" if is_undecided else "not-proved"
        checks.append(Check(name="properties", rule=rule, outcome=outcome, message=caveat))
    checks += map(notice_check, circuit.warnings)
    suite = Suite(circuit.path, tuple(checks), coverage.seconds)
    return Report("coverage", summary_text(coverage), (suite,))
