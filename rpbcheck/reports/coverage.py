"""What `coverage` has found: in words, in the terminal, as JSON and for the CI formats."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from rpbcheck.analysis.coverage import ContactCoverage, Coverage
from rpbcheck.analysis.coverage.mutants import DEEDS
from rpbcheck.analysis.coverage.outcome import Standing
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import (
    counted,
    element_text,
    listed,
    place_text,
    seconds_text,
    tallied,
)
from rpbcheck.language import marked, tr
from rpbcheck.reports.checks import Check, Outcome, Report, Suite, notice_check
from rpbcheck.reports.documents import SCHEMA_VERSION, Json, location_json, notice_json
from rpbcheck.reports.screen import Cell, Screen
from rpbcheck.reports.terminal import show_heading

WORDS: dict[Standing, str] = {
    "unheld": marked("not held"),
    "inert": marked("no effect"),
    "undecided": marked("undecided"),
    "held": marked("held"),
}
_STYLES = {"unheld": "bold red", "inert": "cyan", "undecided": "bold yellow", "held": "green"}
_OUTCOMES: dict[Standing, Outcome] = {"held": "warning", "undecided": "undecided"}


def standing_text(each: ContactCoverage) -> str:
    return (
        tr("held in part")
        if each.standing == "held" and each.loose_across
        else tr(WORDS[each.standing])
    )


def finding_text(circuit: Circuit, each: ContactCoverage) -> str:
    def deeds(outcome: str) -> str:
        found = [it for it, fate in each.fates.items() if fate.outcome == outcome]
        return listed([tr(DEEDS[it]) for it in found], conjunction="or")

    if each.standing == "inert":
        return tr("no load ever depends on it")
    holders = list(dict.fromkeys(it.noticed_by for it in each.fates.values() if it.noticed_by))
    is_unsure = any(it.outcome == "unnoticed" and not it.differs for it in each.fates.values())
    is_cut_noticed = each.fates["cut"].outcome == "noticed"
    loose = listed([element_text(circuit, it) for it in each.loose_across if is_cut_noticed])
    clauses = [
        loose and tr("no verdict changes if its shunt across {loose} is taken out", loose=loose),
        deeds("unnoticed") and tr("no verdict changes if it is {deeds}", deeds=deeds("unnoticed")),
        tr("whether that changes anything else is undecided") * is_unsure,
        deeds("undecided") and tr("undecided if it is {deeds}", deeds=deeds("undecided")),
        deeds("inert") and tr("nothing at all changes if it is {deeds}", deeds=deeds("inert")),
        deeds("noticed")
        and tr(
            "{names} will notice if it is {deeds}", names=listed(holders), deeds=deeds("noticed")
        ),
    ]
    return "; ".join(filter(None, clauses))


def by_line(coverage: Coverage) -> Iterator[tuple[Location, list[ContactCoverage]]]:
    """In the order of the source. Each use of a module has a line of its own."""
    files = {path: place for place, path in enumerate(coverage.stated.circuit.sources)}

    def order(each: ContactCoverage) -> tuple[int, int, int]:
        return files.get(each.contact.location.path, 0), each.contact.location.line, each.index

    ordered = sorted(coverage.contacts, key=order)
    for line, contacts in groupby(ordered, key=lambda it: replace(it.contact.location, column=0)):
        yield line, list(contacts)


def summary_text(coverage: Coverage) -> str:
    counts = Counter(each.standing for each in coverage.contacts)
    rest = [
        tallied(counts[it], tr(words)) for it, words in WORDS.items() if counts[it] and it != "held"
    ]
    return ", ".join(
        [
            tr(
                "{counts} of {contacts} held",
                counts=counts["held"],
                contacts=counted(len(coverage.contacts), "contact"),
            ),
            *rest,
        ]
    )


def caveat_text(coverage: Coverage) -> str:
    names = [each.property.name for each in coverage.stated.properties if each.verdict == "unknown"]
    return tr("Undecided as the circuit stands: {names}.", names=listed(names)) if names else ""


def show_coverage(screen: Screen, coverage: Coverage, *, every_contact: bool) -> None:
    circuit = coverage.stated.circuit
    show_heading(screen, circuit)
    for line, contacts in by_line(coverage):
        rows: list[list[Cell]] = [
            [
                (standing_text(each), _STYLES[each.standing]),
                (element_text(circuit, each.contact), "bold"),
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
            "status": each.standing,
            "loose_across": [element_text(circuit, it) for it in each.loose_across],
            "mutations": [
                {"mutation": name, "outcome": it.outcome, "property": it.noticed_by or None}
                for name, it in each.fates.items()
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
            rule=f"contact-{each.standing}",
            outcome=_OUTCOMES.get(each.standing, "failed") if each.is_noteworthy else "passed",
            label=standing_text(each),
            message=f"{text}: {finding_text(circuit, each)}.",
            location=each.contact.location,
        )
        for line, row in by_line(coverage)
        for each in row
        for text in [element_text(circuit, each.contact)]
    ]
    if caveat := caveat_text(coverage):
        checks.append(
            Check(name="properties", rule="not-decided", outcome="undecided", message=caveat)
        )
    checks += map(notice_check, circuit.warnings)
    suite = Suite(circuit.path, tuple(checks), coverage.seconds)
    return Report("coverage", summary_text(coverage), (suite,))
