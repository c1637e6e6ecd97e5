"""Renders the HTML page for `repair`, which sets out each proposal as a bulletin would."""

from rpbcheck.analysis.repair import Proposal, Repair
from rpbcheck.analysis.repair.writing import patch_text
from rpbcheck.drawing.markup import Markup, tag
from rpbcheck.drawing.paper import Imprint
from rpbcheck.drawing.sheets import amended_sheets
from rpbcheck.language import tr
from rpbcheck.reports import repair as words
from rpbcheck.reports.html.amendments import numbered_amendments
from rpbcheck.reports.html.document import Cover, document, named_list, size_text
from rpbcheck.reports.html.page import badge, fold, notices, section, table
from rpbcheck.reports.html.properties import listing, premises
from rpbcheck.reports.html.schematics import SheetSet

_TONES = {"mended": "proved", "sound": "proved", "none": "violated", "undecided": "unknown"}


def repair_page(found: Repair, imprint: Imprint) -> str:
    circuit = found.stated.circuit
    cover = Cover(
        kind=tr("Proposed amendments"),
        title=circuit.title or circuit.path,
        checked=size_text(circuit),
        result=badge(_TONES[found.outcome], words.outcome_text(found)),
        findings=[*named_list(tr("To fix"), words.defect_names(found)), words.effort_text(found)],
        left_open=[tr(words.CAVEAT)],
        circuits=[circuit],
        is_folded=True,
    )
    return document(
        f"{circuit.path}: {words.outcome_text(found)}",
        cover,
        imprint,
        tag("p", tr(words.CAVEAT), class_="warning") if found.proposals else None,
        notices(circuit.warnings),
        (_proposal(each, number) for number, each in enumerate(found.proposals, 1)),
        section(tr("The circuit"), premises(circuit), listing(circuit)),
    )


def _proposal(proposal: Proposal, number: int) -> Markup:
    sheet_set = SheetSet(amended_sheets(proposal.comparison))
    return section(
        words.heading_text(proposal, number),
        tag("p", words.guarantee_text(proposal)),
        (tag("p", each, class_="warning") for each in words.lift_lines(proposal)),
        numbered_amendments(proposal.comparison, sheet_set),
        tag("h3", tr("What it changes in the circuit's behaviour")),
        table([tr("Load"), tr("What differs")], words.behaviour_rows(proposal)),
        tag("h3", tr("New wrong-side single faults")),
        (tag("p", each) for each in words.hazard_lines(proposal)),
        fold(tr("The patch"), tag("pre", patch_text(proposal.draft)), unfolded=False, printed=True),
    )
