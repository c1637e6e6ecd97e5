"""Writes the HTML page of `coverage`, which marks the contacts in schematics and lists them."""

from dataclasses import replace

from rpbcheck.analysis.coverage import ContactCoverage, Coverage
from rpbcheck.circuit.wording import shown_element
from rpbcheck.drawing.markup import Content, tag
from rpbcheck.drawing.sheets import Branch, sheets_of
from rpbcheck.language import marked, tr
from rpbcheck.reports.coverage import (
    by_line,
    caveat_text,
    finding_text,
    status_text,
    summary_text,
)
from rpbcheck.reports.html.page import badge, fold, notices, page, place, remark, section, table
from rpbcheck.reports.html.properties import listing, premises
from rpbcheck.reports.html.schematics import SheetSet
from rpbcheck.results.verdicts import overall

_BADGE_COLOURS = {"held": "proved", "unheld": "violated", "undecided": "unknown", "inert": "plain"}

_LEGEND = marked(
    "A solid frame marks a contact that no property covers in full, a dashed "
    "one a contact on which no load ever depends, and a dotted one a contact "
    "that is undecided."
)


def coverage_page(coverage: Coverage) -> str:
    circuit = coverage.stated.circuit
    contacts = [each for _, row in by_line(coverage) for each in row]
    noteworthy = {each.index: each for each in contacts if each.is_noteworthy}

    def row(each: ContactCoverage) -> list[Content]:
        return [
            badge(_BADGE_COLOURS[each.status], status_text(each)),
            tag("code", shown_element(circuit, each.contact)),
            place(each.contact.location, circuit.path),
            finding_text(circuit, each),
        ]

    def with_mark(branch: Branch) -> Branch:
        each = None if branch.index is None else noteworthy.get(branch.index)
        return replace(branch, mark=(each.status, finding_text(circuit, each))) if each else branch

    sheets = [replace(it, branches=tuple(map(with_mark, it.branches))) for it in sheets_of(circuit)]
    covered, sheet_set = (
        [row(each) for each in contacts if not each.is_noteworthy],
        SheetSet(sheets),
    )
    headings = ["", tr("Contact"), tr("Where"), tr("Finding")]
    stated = [each.verdict for each in coverage.stated.properties]
    summary = f"{circuit.path}: {summary_text(coverage)}"
    return page(
        tr("Coverage of {summary}", summary=summary),
        tag("h1", tr("Coverage: {title}", title=circuit.title or circuit.path)),
        tag(
            "p",
            badge(overall([coverage.verdict, *stated]), summary_text(coverage)),
            f" {circuit.path}",
        ),
        remark(caveat_text(coverage)),
        notices(circuit.warnings),
        section(tr("Schematics"), remark(tr(_LEGEND)), sheet_set.gallery(sheets), sheet_set.key()),
        section(
            tr("Contacts"),
            table(headings, map(row, noteworthy.values())),
            fold(
                tr("Covered ({count})", count=len(covered)),
                table(headings, covered),
                unfolded=False,
            )
            if covered
            else None,
        ),
        section(tr("The circuit"), premises(circuit), listing(circuit)),
    )
