"""Shows a failure analysis in the terminal: the cut sets, the latent faults and a summary."""

from rpbcheck.analysis.faults import Analysis, PropertyOutcome, verdict_of
from rpbcheck.analysis.faults.grouping import Finding, Grouper
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import listed, place_text, seconds_text, shown_fault
from rpbcheck.language import term, tr
from rpbcheck.reports import detection_words
from rpbcheck.reports import faults_words as words
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.story import show_story
from rpbcheck.reports.terminal import VERDICT_STYLES

_MAX_UNDECIDED = 12
_MAX_PARTNERS = 3
_MAX_ROWS = 40


def show_analysis(screen: Screen, analysis: Analysis, *, every_run: bool = False) -> None:
    screen.line(words.scope_text(analysis), indent=2)
    _show_dormant(screen, analysis)
    for _, group in words.by_concern(analysis):
        for outcome in group:
            if verdict_of(outcome) != "proved":
                _show_property(screen, analysis, outcome, every_run)
    _show_latent(screen, analysis)
    if single_cut := words.single_cut_lines(analysis):
        screen.line()
        screen.line((tr("Circuits that need cutting on both poles"), "bold yellow"), indent=2)
        for line in single_cut:
            screen.line(line, indent=4)
    for heading, group in words.by_concern(analysis):
        screen.line()
        screen.line((heading, "bold"), indent=2)
        screen.table((_summary_row(each, analysis.order) for each in group), indent=4)
    screen.line()
    if analysis.detections is not None:
        screen.line(detection_words.detection_summary(analysis), indent=2)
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
    notes = [words.minimality_text(analysis), words.not_tried_text(analysis)]
    notes += [words.idle_text(analysis), words.skipped_text(analysis)]
    notes += detection_words.detection_notes(analysis)
    if not every_run and any(len(each.cut_sets) > 1 for each in analysis.properties):
        notes.append(tr("--runs tells the run of every set."))
    if analysis.order == 1 and analysis.detections is None:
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
    findings = [each for each in Grouper(analysis.circuit).findings(outcome) if each.groups]
    for finding in findings[:_MAX_ROWS]:
        screen.line(*_finding_line(analysis.circuit, finding), indent=6)
    _show_omitted(screen, len(findings), indent=6)
    if outcome.undecided_faults and outcome.holds_without_faults == "proved":
        names = [shown_fault(fault.name) for fault in outcome.undecided_faults]
        screen.line((tr("undecided: "), "yellow"), listed(names, _MAX_UNDECIDED), indent=6)
    shortest = sorted(cuts, key=lambda cut: len(cut.run.steps))[:1]
    shown = cuts if every_run else shortest
    for cut in shown:
        screen.line()
        screen.line(tr("With {cut}:", cut=words.cut_text(cut)), indent=4)
        show_story(screen, analysis.story_of(subject, cut), analysis.circuit.path, indent=4)


def _finding_line(circuit: Circuit, finding: Finding) -> list[Span]:
    places = (place_text(group.faults[0].location, circuit.path) for group in finding.groups)
    remarks = words.cut_remarks(*finding.cut_sets)
    return [words.groups_text(circuit, finding), (f"  {' + '.join(places)}", "dim"), f"  {remarks}"]


def _show_omitted(screen: Screen, count: int, indent: int) -> None:
    if count > _MAX_ROWS:
        text = tr("and {number} more, which --csv and --html list", number=count - _MAX_ROWS)
        screen.line((text, "dim"), indent=indent)


def _show_dormant(screen: Screen, analysis: Analysis) -> None:
    dangers = detection_words.dormant_dangers(analysis)
    if dangers:
        screen.line()
        screen.line((tr("Dormant faults that are or can become dangerous"), "bold red"), indent=2)
    for group, harm, test in dangers[:_MAX_ROWS]:
        screen.line((words.group_text(analysis.circuit, group), "bold"), f": {harm}", indent=4)
        screen.line(" ".join(test), indent=6)
    _show_omitted(screen, len(dangers), indent=4)


def _show_latent(screen: Screen, analysis: Analysis) -> None:
    latent = {it.fault: it.partners for it in analysis.effects.values() if it.latent}
    texts = {fault: words.partners_text(it, _MAX_PARTNERS) for fault, it in latent.items()}
    groups = Grouper(analysis.circuit).groups(texts.items())
    if groups:
        screen.line()
        heading = (tr("Latent faults"), "bold yellow")
        screen.line(heading, tr(": no property shows them until a second fault comes"), indent=2)
    for group in groups[:_MAX_ROWS]:
        harm = tr("breaks {partners}", partners=texts[group.faults[0]])
        screen.line(words.group_text(analysis.circuit, group), f": {harm}", indent=4)
    _show_omitted(screen, len(groups), indent=4)
