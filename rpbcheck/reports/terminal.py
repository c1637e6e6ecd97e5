"""Verdicts in text: a line for each as it comes, then the stories, the warnings and a summary."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import (
    condition_text,
    counted,
    place_text,
    seconds_text,
    tallied,
    written_value,
)
from rpbcheck.language import term, tr
from rpbcheck.reports.notices import show_warnings
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.story import show_story
from rpbcheck.reports.table_reading import show_tables
from rpbcheck.results.verdicts import Doubt, FileResult, PropertyResult, Verdict

VERDICT_STYLES: dict[Verdict, str] = {
    "proved": "green",
    "violated": "bold red",
    "unknown": "bold yellow",
}

_WIDEST_NAME_COLUMN = 40
_FAULTS_IN_A_ROW = 2


def show_heading(screen: Screen, circuit: Circuit) -> None:
    screen.line((circuit.path, "bold"), f": {circuit.title}" if circuit.title else "")
    show_tables(screen, circuit)
    show_warnings(screen, circuit.warnings, indent=2)


def show_faults(screen: Screen, circuit: Circuit) -> None:
    """The faults that proofs cover, where the line of a verdict has no room to say it all."""
    limited = circuit.fault_limit is not None and circuit.fault_limit < len(circuit.faults)
    if limited or len(circuit.faults) > _FAULTS_IN_A_ROW:
        label = (
            tr("faults, at most {fault_limit} at a time", fault_limit=circuit.fault_limit)
            if limited
            else tr("faults")
        )
        screen.line((f"{label}: {', '.join(circuit.faults)}", "dim"), indent=2)


def width_of_names(screen: Screen, properties: Iterable[Property]) -> int:
    return min(
        max((screen.measure(each.name) for each in properties), default=0), _WIDEST_NAME_COLUMN
    )


def show_verdict(screen: Screen, result: PropertyResult, names: int) -> None:
    """One row of a table whose column of names is so wide."""
    verdicts, times = max(len(term(each)) for each in VERDICT_STYLES), len(seconds_text(10, 2))
    cells: list[Cell] = [
        (term(result.verdict), VERDICT_STYLES[result.verdict]),
        result.property.name,
        (seconds_text(result.seconds, 2).rjust(times), "dim"),
        (grounds_text(result, brief=True), "" if result.verdict == "unknown" else "dim"),
    ]
    screen.row(cells, [verdicts, names, times], indent=2)


def grounds_text(result: PropertyResult, *, brief: bool = False) -> str:
    """What shows the verdict and what it rests on, or why there is none.

    The `brief` form only counts the faults that `show_faults` has named.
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
    if brief and result.proof and len(result.faults) > _FAULTS_IN_A_ROW:
        grounds.append(tr("despite the {count} faults", count=len(result.faults)))
    elif result.faults:
        names = ", ".join(result.faults)
        faults = (
            tr("faults {names}", names=names)
            if result.faults[1:]
            else tr("fault {names}", names=names)
        )
        grounds.append(
            tr("with {faults}", faults=faults)
            if result.run
            else tr("despite {faults}", faults=faults)
        )
    return "; ".join(grounds)


def statement_text(circuit: Circuit, asked: Property) -> str:
    if asked.response:
        cause, effect = (condition_text(circuit, each) for each in asked.response[:2])
        within = written_value(asked.response.within_ms, "ms")
        return f"always: {cause} leads to {effect} within {within}"
    return f"{asked.kind}: {condition_text(circuit, asked.condition)}"


def show_details(screen: Screen, result: FileResult, *, witnesses: bool = False) -> None:
    """The story of each violation, or with `witnesses` of every run; then the warnings."""
    for each in result.properties:
        if each.verdict == "violated" or (witnesses and each.story):
            screen.line()
            _show_account(screen, result.circuit, each)
    if warnings := proof_warnings(result):
        screen.line()
        show_doubts(screen, warnings, result.circuit)


def show_doubts(screen: Screen, doubts: Sequence[Doubt], circuit: Circuit) -> None:
    """Those that have a run come last, each with its story."""
    show_warnings(screen, [each for each in doubts if not each.story], indent=2)
    for each in doubts:
        if each.story:
            show_warnings(screen, [each], indent=2)
            screen.line()
            show_story(screen, each.story, circuit.path, indent=4)


def proof_warnings(result: FileResult) -> list[Doubt]:
    """Those about the whole file once, and each of the others under its property's name."""
    named = [
        replace(warning, message=f"{each.property.name}: {warning.message}")
        for each in result.properties
        for warning in each.warnings
        if warning not in result.warnings
    ]
    return [*result.warnings, *named]


def _show_account(screen: Screen, circuit: Circuit, result: PropertyResult) -> None:
    asked = result.property
    name = asked.name
    title = (
        tr("{name} is violated", name=name)
        if result.verdict == "violated"
        else tr("{name} is possible", name=name),
        VERDICT_STYLES[result.verdict],
    )
    screen.line(title, f": {asked.text}" if asked.text else "", indent=2)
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
    every = [each for result in results for each in result.properties]
    counts = Counter(each.verdict for each in every)
    doubtful = sum(bool(each.warnings) for each in every)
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
