"""Prints the results of `verify`: a line for each verdict, then stories, warnings and a summary."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.wording import (
    counted,
    place_text,
    seconds_text,
    shown_claim,
    shown_fault,
    tallied,
)
from rpbcheck.language import keyword, marked, term, tr
from rpbcheck.reports.notices import show_warnings
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.story import show_story
from rpbcheck.reports.table_reading import show_tables
from rpbcheck.results.causes import Group, groups_of
from rpbcheck.results.narrowing import narrowed_uses
from rpbcheck.results.verdicts import FileResult, PropertyResult, VacuityWarning, Verdict

VERDICT_STYLES: dict[Verdict, str] = {
    "proved": "green",
    "violated": "bold red",
    "unknown": "bold yellow",
}

NARROWED = marked("Some proofs use figures that do not cover the range of the relay's type:")
_MAX_NAME_WIDTH = 40
_MAX_FAULTS_PER_ROW = 2


def show_heading(screen: Screen, circuit: Circuit, *, with_tables: bool = True) -> None:
    screen.line((circuit.path, "bold"), f": {circuit.title}" if circuit.title else "")
    if with_tables:
        show_tables(screen, circuit)
    show_warnings(screen, circuit.warnings, indent=2)


def show_faults(screen: Screen, circuit: Circuit) -> None:
    """Lists the declared faults once, if they are limited or too many for a verdict's line."""
    limited = circuit.fault_limit is not None and circuit.fault_limit < len(circuit.faults)
    if limited or len(circuit.faults) > _MAX_FAULTS_PER_ROW:
        label = (
            tr("faults, at most {fault_limit} at a time", fault_limit=circuit.fault_limit)
            if limited
            else tr("faults")
        )
        screen.line((f"{label}: {', '.join(circuit.faults)}", "dim"), indent=2)


def width_of_names(screen: Screen, properties: Iterable[Property]) -> int:
    return min(
        max((screen.measure(subject.name) for subject in properties), default=0), _MAX_NAME_WIDTH
    )


def show_verdict(screen: Screen, result: PropertyResult, name_width: int) -> None:
    """Prints one row of the table of verdicts. `name_width` is the width of the names' column."""
    verdict_width, time_width = (
        max(len(term(verdict)) for verdict in VERDICT_STYLES),
        len(seconds_text(10, 2)),
    )
    cells: list[Cell] = [
        (term(result.verdict), VERDICT_STYLES[result.verdict]),
        result.property.name,
        (seconds_text(result.seconds, 2).rjust(time_width), "dim"),
        (evidence_text(result, brief=True), "" if result.verdict == "unknown" else "dim"),
    ]
    screen.row(cells, [verdict_width, name_width, time_width], indent=2)


def evidence_text(result: PropertyResult, *, brief: bool = False) -> str:
    """Describes the evidence for a verdict and what it assumes, or why there is no verdict.

    The `brief` form only counts the faults if `show_faults` has already listed them.
    """
    if result.verdict == "unknown":
        return result.reason
    grounds = []
    if result.run:
        steps = result.run.steps
        how = tr("in {moves}", moves=counted(len(steps), "move")) if steps else tr("with no move")
        grounds.append(
            tr("reached {how}", how=how)
            if result.verdict == "proved"
            else tr("broken {how}", how=how)
        )
    elif result.property.kind == "possible":
        grounds.append(tr("no run reaches it"))
    if result.assumptions:
        grounds.append(tr("assuming {names}", names=", ".join(result.assumptions)))
    if result.proof and result.proof.trusted_loads:
        loads = ", ".join(name or keyword("short") for name in result.proof.trusted_loads)
        grounds.append(tr("without a second check of the wiring of {names}", names=loads))
    if brief and result.proof and len(result.faults) > _MAX_FAULTS_PER_ROW:
        grounds.append(tr("despite the {count} faults", count=len(result.faults)))
    elif result.faults:
        names = ", ".join(map(shown_fault, result.faults))
        faults = (
            tr("faults {names}", names=names)
            if len(result.faults) > 1
            else tr("fault {names}", names=names)
        )
        grounds.append(
            tr("with {faults}", faults=faults)
            if result.run
            else tr("despite {faults}", faults=faults)
        )
    return "; ".join(grounds)


def statement_text(circuit: Circuit, asked: Property) -> str:
    return f"{keyword(asked.kind)}: {shown_claim(circuit, asked)}"


def show_details(screen: Screen, result: FileResult, *, witnesses: bool = False) -> None:
    """Prints a story for each group of violations, and then the warnings.

    With `witnesses`, it prints the story of every run instead.
    """
    if witnesses:
        groups = [
            Group(each) for each in result.properties if each.verdict == "violated" or each.story
        ]
    else:
        groups = groups_of(result)
    for group in groups:
        screen.line()
        _show_property_details(screen, result.circuit, group.first)
        _show_rest_of_group(screen, group)
    if any(group.alike or group.following for group in groups):
        screen.line()
        screen.line(
            (
                tr("Violations are grouped by their likely cause. --witnesses tells every story."),
                "dim",
            ),
            indent=2,
        )
    if warnings := proof_warnings(result):
        screen.line()
        show_vacuity_warnings(screen, warnings, result.circuit)
    if lines := narrowed_lines(result):
        screen.line()
        screen.line((tr(NARROWED), "yellow"), indent=2)
        for line in lines:
            screen.line(line, indent=4)


def narrowed_lines(result: FileResult) -> list[str]:
    """Returns a sentence for each figure that a proof uses and that does not cover its type."""
    return [
        tr(
            "{relays}: {figure} {stated}, where {type} has {of_type}. Used by: {properties}.",
            relays=", ".join(relays),
            figure=figure.attribute,
            stated=figure.stated,
            type=figure.type_name,
            of_type=figure.of_type,
            properties=", ".join(properties),
        )
        for figure, relays, properties in narrowed_uses(result)
    ]


def _show_rest_of_group(screen: Screen, group: Group) -> None:
    for label, members in rest_of_group(group):
        screen.line()
        names = ", ".join(each.property.name for each in members)
        screen.line((label, "bold"), f" {names}", indent=4)


def rest_of_group(group: Group) -> list[tuple[str, Sequence[PropertyResult]]]:
    """Returns the violations that a group's story stands for, in lists with a label each."""
    lists = (
        (tr("Broken in the same way ({count}):", count=len(group.alike)), group.alike),
        (tr("Broken later in such a run ({count}):", count=len(group.following)), group.following),
    )
    return [(label, members) for label, members in lists if members]


def show_vacuity_warnings(
    screen: Screen, warnings: Sequence[VacuityWarning], circuit: Circuit
) -> None:
    """Prints vacuity warnings. Those that have a run come last, each with its story."""
    show_warnings(screen, [warning for warning in warnings if not warning.story], indent=2)
    for warning in warnings:
        if warning.story:
            show_warnings(screen, [warning], indent=2)
            screen.line()
            show_story(screen, warning.story, circuit.path, indent=4)


def proof_warnings(result: FileResult) -> list[VacuityWarning]:
    """Returns the warnings about the whole file, and then the others with their property's name."""
    named = [
        replace(warning, message=f"{outcome.property.name}: {warning.message}")
        for outcome in result.properties
        for warning in outcome.warnings
        if warning not in result.warnings
    ]
    return [*result.warnings, *named]


def _show_property_details(screen: Screen, circuit: Circuit, result: PropertyResult) -> None:
    asked = result.property
    name = asked.name
    if result.verdict == "violated":
        title = tr("{name} is violated", name=name)
    else:
        title = tr("{name} is possible", name=name)
    screen.line(
        (title, VERDICT_STYLES[result.verdict]), f": {asked.text}" if asked.text else "", indent=2
    )
    place = f"  ({place_text(asked.location, circuit.path)})" if asked.location.line else ""
    screen.line(statement_text(circuit, asked), (place, "dim"), indent=4)
    if result.story:
        screen.line()
    show_evidence(screen, circuit, result)


def show_evidence(screen: Screen, circuit: Circuit, result: PropertyResult) -> None:
    if result.story:
        show_story(screen, result.story, circuit.path, indent=4)
    elif result.proof:
        screen.line(tr("It is proved that no run reaches this."), indent=4)


def show_summary(screen: Screen, results: Sequence[FileResult], seconds: float) -> None:
    screen.line()
    if len(results) > 1:
        screen.table(([result.circuit.path, _tally([result])] for result in results), indent=2)
        screen.line()
    screen.line(*_tally(results), (tr(" in {time}", time=seconds_text(seconds)), "dim"))


def summary_text(results: Sequence[FileResult]) -> str:
    return "".join(span if isinstance(span, str) else span[0] for span in _tally(results))


def _tally(results: Sequence[FileResult]) -> list[Span]:
    decided = [outcome for result in results for outcome in result.properties]
    counts = Counter(outcome.verdict for outcome in decided)
    doubtful = sum(bool(outcome.warnings) for outcome in decided)
    warnings = sum(len(result.circuit.warnings + result.warnings) for result in results)
    spans: list[Span] = []
    for verdict, style in VERDICT_STYLES.items():
        if counts[verdict]:
            spans += [", " if spans else "", (tallied(counts[verdict], term(verdict)), style)]
        if verdict == "proved" and doubtful:
            spans.append((tr(" ({doubtful} may be empty)", doubtful=doubtful), "bold yellow"))
    if warnings:
        spans += [", ", (counted(warnings, "warning"), "yellow")]
    return spans
