"""Shows a failure analysis in the terminal: the cut sets, the latent faults and a summary."""

from rpbcheck.analysis.faults import Analysis, CutSet, PropertyOutcome, verdict_of
from rpbcheck.circuit.wording import listed, place_text, seconds_text
from rpbcheck.language import term, tr
from rpbcheck.reports import faults_words as words
from rpbcheck.reports.screen import Cell, Screen
from rpbcheck.reports.story import show_story
from rpbcheck.reports.terminal import VERDICT_STYLES

_MAX_UNDECIDED = 12
_MAX_PARTNERS = 3


def show_analysis(screen: Screen, analysis: Analysis, *, every_run: bool = False) -> None:
    screen.line(words.scope_text(analysis), indent=2)
    for _, group in words.by_concern(analysis):
        for outcome in group:
            if verdict_of(outcome) != "proved":
                _show_property(screen, analysis, outcome, every_run)
    _show_latent(screen, analysis)
    for heading, group in words.by_concern(analysis):
        screen.line()
        screen.line((heading, "bold"), indent=2)
        screen.table((_summary_row(each, analysis.order) for each in group), indent=4)
    screen.line()
    for note in filter(None, _notes(analysis, every_run)):
        screen.line((note, "dim"), indent=2)
    screen.line()
    screen.line(
        words.summary_text(analysis), (tr(" in {time}", time=seconds_text(analysis.seconds)), "dim")
    )


def _summary_row(outcome: PropertyOutcome, order: int) -> list[Cell]:
    verdict = verdict_of(outcome)
    found = words.finding_text(outcome, order)
    return [(term(verdict), VERDICT_STYLES[verdict]), outcome.property.name, found]


def _notes(analysis: Analysis, every_run: bool) -> list[str]:
    notes = [words.minimality_text(analysis), words.skipped_text(analysis)]
    if not every_run and any(len(each.cut_sets) > 1 for each in analysis.properties):
        notes.append(tr("--runs tells the run of every set."))
    if analysis.order == 1:
        notes.append(tr("--order 2 tries pairs, and names the latent faults."))
    return notes


def _show_property(
    screen: Screen, analysis: Analysis, outcome: PropertyOutcome, every_run: bool
) -> None:
    subject, cuts = outcome.property, outcome.cut_sets
    screen.line()
    screen.line(
        (subject.name, VERDICT_STYLES[verdict_of(outcome)]),
        f" ({term(subject.concern)})" if subject.concern else "",
        f": {subject.text}" if subject.text else "",
        indent=2,
    )
    screen.line(words.finding_text(outcome, analysis.order), indent=4)
    screen.table((_cut_row(cut, analysis.circuit.path) for cut in cuts if cut.faults), indent=6)
    if outcome.undecided_faults and outcome.holds_without_faults == "proved":
        names = [fault.name for fault in outcome.undecided_faults]
        screen.line((tr("undecided: "), "yellow"), listed(names, _MAX_UNDECIDED), indent=6)
    shortest = sorted(cuts, key=lambda cut: len(cut.run.steps))[:1]
    shown = cuts if every_run else shortest
    for cut in shown:
        screen.line()
        screen.line(tr("With {cut}:", cut=words.cut_text(cut)), indent=4)
        show_story(screen, analysis.story_of(subject, cut), analysis.circuit.path, indent=4)


def _cut_row(cut: CutSet, home_path: str) -> list[Cell]:
    places = " + ".join(place_text(fault.location, home_path) for fault in cut.faults)
    remarks = words.cut_remarks(cut)
    return [words.cut_text(cut), [(places, "dim"), f"  {remarks}"]]


def _show_latent(screen: Screen, analysis: Analysis) -> None:
    rows: list[list[Cell]] = [
        [
            words.fault_text(each.fault),
            tr("breaks {partners}", partners=words.partners_text(each, _MAX_PARTNERS)),
        ]
        for each in analysis.effects.values()
        if each.latent
    ]
    if rows:
        screen.line()
        heading = (tr("Latent faults"), "bold yellow")
        screen.line(heading, tr(": no property shows them until a second fault comes"), indent=2)
        screen.table(rows, indent=4)
