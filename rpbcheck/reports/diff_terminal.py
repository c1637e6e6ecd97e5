"""Prints a comparison as text: the wiring, the logic, and then the properties with their runs."""

from collections import Counter
from collections.abc import Sequence

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import listed, place_text, seconds_text
from rpbcheck.compare.outcome import Change, Comparison, Gate, PropertyDiff
from rpbcheck.language import term, tr
from rpbcheck.reports import diff_words as words
from rpbcheck.reports.notices import show_warnings
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.story import show_story
from rpbcheck.reports.table_reading import show_tables
from rpbcheck.reports.terminal import VERDICT_STYLES, show_vacuity_warnings, statement_text
from rpbcheck.reports.text import shell_word

_MAX_NAMES = 6
_CHANGE_STYLES: dict[Change, str] = {"fixed": "bold green", "same": "dim", "added": "cyan"}
_GATE_STYLES: dict[Gate, str] = {
    "passed": "bold green",
    "regressed": "bold red",
    "undecided": "bold yellow",
}


def show_circuit_changes(screen: Screen, comparison: Comparison) -> None:
    old, new = comparison.old_label, comparison.new_label
    if old and new:
        heading = f"{old} -> {new}"
    elif new:
        heading = tr("{new} (added)", new=new)
    else:
        heading = tr("{old} (deleted)", old=old)
    screen.line((heading, "bold"))
    show_tables(screen, comparison.new)
    show_warnings(screen, comparison.new.warnings, indent=2)
    if lines := words.deviation_lines(comparison):
        _section(screen, tr("Wiring list"))
        for line in lines:
            screen.line(line, indent=2)
    if old and new:
        _show_wiring(screen, comparison)
        _show_logic(screen, comparison)


def _section(screen: Screen, title: str) -> None:
    screen.line()
    screen.line((title, "bold"))


def _place(location: Location, circuit: Circuit, *, is_old: bool = False) -> Span:
    place = place_text(location, circuit.path)
    place = tr("old {place}", place=place) if is_old else place
    return (f" ({place})" if location.line else "", "dim")


def _show_wiring(screen: Screen, comparison: Comparison) -> None:
    _section(screen, tr("Wiring"))
    wired: list[list[Cell]] = []
    declared: list[list[Span]] = []
    for amendment in comparison.wiring.amendments:
        place = _place(amendment.location, comparison.new)
        if amendment.kind == "removed":
            place = _place(amendment.location, comparison.old, is_old=True)
        if amendment.loads:
            wired.append([(listed(amendment.loads, most=3), "bold"), [amendment.text, place]])
        else:
            declared.append([amendment.text, place])
    screen.table(wired, indent=2)
    for spans in declared:
        screen.line(*spans, indent=2)
    if not wired and not declared:
        screen.line(tr("No change."), indent=2)


def _show_logic(screen: Screen, comparison: Comparison) -> None:
    _section(screen, tr("Logic"))
    rows: list[list[Cell]] = []
    for load in comparison.loads:
        if load.feed != "same" or load.difference:
            for direction in load.directions:
                rows.append(
                    [(load.name, "bold") if direction is load else "", words.feed_text(direction)]
                )
                if direction.reach:
                    rows.append(["", (words.reach_text(direction), "dim")])
    screen.table(rows, indent=2)
    same = [load.name for load in comparison.loads if load.feed == "same" and not load.difference]
    if same:
        count = len(same)
        many = (
            tr("the other {count} relays and lamps", count=count)
            if rows
            else tr("all {count} relays and lamps", count=count)
        )
        names = listed(same) if len(same) <= _MAX_NAMES else many
        screen.line(tr("Proved to be fed as before: {names}.", names=names), indent=2)


def show_property_changes(screen: Screen, comparison: Comparison) -> None:
    if comparison.weakenings:
        _section(screen, tr("Changes to what is asked"))
    for change in comparison.weakenings:
        style = "yellow" if change.is_blocking else ""
        screen.line((words.weakening_text(change), style), indent=2)
    if not comparison.properties:
        return
    _section(screen, tr("Properties"))
    rows: list[list[Cell]] = [
        [(term(diff.change), _style(diff)), diff.name, words.verdicts_text(diff)]
        for diff in comparison.properties
    ]
    screen.table(rows, indent=2)
    for diff in comparison.properties:
        if diff.notes or diff.change in ("fixed", "regressed"):
            screen.line()
            _show_property_details(screen, comparison, diff)
    if comparison.new_result and comparison.new_result.warnings:
        screen.line()
        show_vacuity_warnings(screen, comparison.new_result.warnings, comparison.new)
    if comparison.coverage_warnings:
        screen.line()
        show_warnings(screen, comparison.coverage_warnings, indent=2)


def _style(diff: PropertyDiff) -> str:
    if diff.gate != "passed":
        return _GATE_STYLES[diff.gate]
    return "bold red" if diff.is_open else _CHANGE_STYLES.get(diff.change, "")


def _show_property_details(screen: Screen, comparison: Comparison, diff: PropertyDiff) -> None:
    result = diff.witness or diff.new or diff.old
    assert result is not None
    circuit = diff.witness_circuit or (comparison.new if diff.new else comparison.old)
    asked = result.property
    title = (f"{diff.name}: {term(diff.change)}", _style(diff))
    screen.line(title, f". {asked.text}" if asked.text else "", indent=2)
    screen.line(statement_text(circuit, asked), indent=4)
    for note in diff.notes:
        screen.line(note, indent=4)
    if diff.witness and diff.witness.story:
        screen.line()
        screen.line(f"{words.run_heading(comparison, diff)}:", indent=4)
        show_story(screen, diff.witness.story, circuit.path, indent=4)
    if divergence := words.divergence_text(comparison, diff):
        screen.line()
        screen.line((divergence, "bold"), indent=4)


def _standing(*comparisons: Comparison) -> Span:
    verdict, text = words.standing_of(*comparisons)
    return text, VERDICT_STYLES[verdict]


def show_summary(screen: Screen, comparisons: Sequence[Comparison], seconds: float) -> None:
    screen.line()
    if len(comparisons) > 1:
        rows: list[list[Cell]] = [
            [
                _standing(comparison),
                comparison.label,
                words.summary_text(comparison),
            ]
            for comparison in comparisons
        ]
        screen.table(rows, indent=2)
        screen.line()
    screen.line(
        _standing(*comparisons),
        f": {words.summary_text(*comparisons)}",
        (f" ({seconds_text(seconds)})", "dim"),
    )
    uses = Counter(
        name
        for comparison in comparisons
        for name in {change.name for change in comparison.weakenings}
    )
    names = (
        f"{comparison.path}:{name}" if uses[name] > 1 else name
        for comparison in comparisons
        for name in words.names_to_accept(comparison)
    )
    if options := " ".join(f"--accept {shell_word(name)}" for name in dict.fromkeys(names)):
        screen.line(
            tr("If the change to what is asked is meant, say so: {options}", options=options)
        )
