"""Reports the proposals of `repair` as text and as JSON. The HTML page shares its wording."""

from collections.abc import Iterator

from rpbcheck.analysis.repair import Proposal, Repair
from rpbcheck.analysis.repair.outcome import defects_in
from rpbcheck.analysis.repair.writing import patch_text
from rpbcheck.circuit.wording import counted, listed, place_text, seconds_text
from rpbcheck.language import marked, tr
from rpbcheck.reports.diff_json import diff_json
from rpbcheck.reports.diff_words import amendment_text, load_text
from rpbcheck.reports.documents import SCHEMA_VERSION, Json, location_json, notice_json
from rpbcheck.reports.faults_words import fault_text
from rpbcheck.reports.screen import Screen
from rpbcheck.reports.terminal import proof_warnings, show_heading, summary_text
from rpbcheck.verification.vacuity.probes import UNDECIDED

CAVEAT = marked(
    "An engineer must judge each proposal: it is proved only for the "
    "properties that the netlist states, and may do harm in ways that none of "
    "them looks at."
)
_MINIMALITY = {
    "smallest": marked("It is one edit, so no amendment is smaller."),
    "irredundant": marked(
        "None of its edits can be left out. A smaller amendment of another kind may exist."
    ),
    "unknown": marked("Whether one of its edits can be left out is undecided."),
}
_PATCH_STYLES = {"+": "green", "-": "red", "@": "dim"}


def outcome_text(found: Repair) -> str:
    if found.outcome == "mended":
        return counted(len(found.proposals), "proved amendment")
    if found.outcome == "sound":
        return tr("Every property is proved, so there is nothing to fix")
    if found.outcome == "none" and found.stated.circuit.rack:
        return tr("No amendment was found. The rows of a wiring list are never edited")
    if found.outcome == "none":
        return tr(
            "No amendment was found among those searched, with at most {edits}",
            edits=counted(found.size, "edit"),
        )
    return tr("No amendment was proved in the time allowed")


def effort_text(found: Repair) -> str:
    return tr(
        "Edits that bear on a defect: {candidates}; given the known runs: "
        "{replayed}; put to the engines: {proved}.",
        candidates=found.candidates,
        replayed=found.replayed,
        proved=found.proved,
    )


def defect_names(found: Repair) -> list[str]:
    """Leaves out the proofs whose vacuity is only undecided, if there are other defects."""
    defects = defects_in(found.stated)
    certain = [
        each for each in defects if {warning.code for warning in each.warnings} != {UNDECIDED}
    ]
    return [each.property.name for each in certain or defects]


def heading_text(proposal: Proposal, number: int) -> str:
    return tr(
        "Proposal {number}: {edits}",
        number=number,
        edits=counted(len(proposal.draft.edits), "edit"),
    )


def guarantee_text(proposal: Proposal) -> str:
    minimality = tr(_MINIMALITY[proposal.minimality])
    return tr(
        "Every property is proved, no proof is empty, and the gate passes. {minimality}",
        minimality=minimality,
    )


def lift_lines(proposal: Proposal) -> list[str]:
    return [
        tr(
            "The front contact of {part} no longer guards all that it did in the circuit of "
            "{loads}. No property needs it there: make sure that nothing else does.",
            part=each.part,
            loads=listed(each.loads, 4),
        )
        for each in proposal.lifts
    ]


def behaviour_rows(proposal: Proposal) -> list[tuple[str, str]]:
    return [
        (load.name, load_text(load))
        for load in proposal.comparison.loads
        if load.changed or load.difference
    ]


def hazard_lines(proposal: Proposal) -> Iterator[str]:
    hazards = proposal.hazards
    if hazards is None:
        yield tr("They were not looked for.")
        return
    for fault, names in hazards.found:
        place = place_text(fault.location, proposal.draft.path)
        yield tr(
            "{fault} ({place}) breaks {names}",
            fault=fault_text(fault),
            place=place,
            names=listed(names),
        )
    if hazards.undecided:
        yield tr(
            "Undecided for {faults}; `rpbcheck faults` can go on.",
            faults=counted(hazards.undecided, "fault"),
        )
    elif not hazards.found:
        yield tr("There is none.")


def show_repair(screen: Screen, found: Repair) -> None:
    show_heading(screen, found.stated.circuit)
    screen.line(tr("As stated: {summary}", summary=summary_text([found.stated])), indent=2)
    if names := defect_names(found):
        screen.line(tr("To fix: {names}", names=listed(names, 12)), indent=2)
    for number, proposal in enumerate(found.proposals, 1):
        screen.line()
        screen.line((heading_text(proposal, number), "bold green"))
        _show_proposal(screen, proposal)
    screen.line()
    if found.proposals:
        screen.line((tr(CAVEAT), "yellow"))
    if names:
        screen.line((effort_text(found), "dim"))
    screen.line((outcome_text(found), "bold"), (f" ({seconds_text(found.seconds)})", "dim"))


def _show_proposal(screen: Screen, proposal: Proposal) -> None:
    amendments = enumerate(proposal.comparison.wiring.amendments, 1)
    screen.table(([f"{number}.", amendment_text(each)] for number, each in amendments), indent=2)
    screen.line()
    for line in patch_text(proposal.draft).splitlines():
        screen.line((line, _PATCH_STYLES.get(line[:1], "")), indent=2, wrap=False)
    screen.line()
    screen.line(guarantee_text(proposal), indent=2)
    for line in lift_lines(proposal):
        screen.line((line, "yellow"), indent=2)
    screen.line((tr("What it changes in the circuit's behaviour"), "bold"), indent=2)
    screen.table(([name, text] for name, text in behaviour_rows(proposal)), indent=4)
    screen.line((tr("New wrong-side single faults"), "bold"), indent=2)
    for line in hazard_lines(proposal):
        screen.line(line, indent=4)


def repair_json(found: Repair) -> Json:
    circuit = found.stated.circuit
    return {
        "schema": SCHEMA_VERSION,
        "path": circuit.path,
        "outcome": found.outcome,
        "seconds": round(found.seconds, 3),
        "warnings": list(map(notice_json, [*circuit.warnings, *proof_warnings(found.stated)])),
        "stated": {each.property.name: each.verdict for each in found.stated.properties},
        "defects": defect_names(found),
        "search": {
            "size": found.size,
            "candidates": found.candidates,
            "replayed": found.replayed,
            "proved": found.proved,
        },
        "proposals": list(map(_proposal_json, found.proposals)),
    }


def _proposal_json(proposal: Proposal) -> Json:
    hazards = proposal.hazards
    faults = None
    if hazards:
        faults = [
            {"name": fault.name, "location": location_json(fault.location), "breaks": list(names)}
            for fault, names in hazards.found
        ]
    return {
        "edits": [{"kind": each.kind, "path": each.path} for each in proposal.draft.edits],
        "minimality": proposal.minimality,
        "lifted_checks": [
            {"part": each.part, "loads": list(each.loads)} for each in proposal.lifts
        ],
        "patch": patch_text(proposal.draft),
        "diff": diff_json(proposal.comparison),
        "new_faults": faults,
        "undecided_faults": hazards.undecided if hazards else None,
    }
