"""A comparison in text: the wiring, the logic, then the properties with their runs."""

from collections import Counter
from collections.abc import Sequence

from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import listed, place_text, seconds_text
from rpbcheck.compare.outcome import Change, Comparison, Gate, PropertyDiff, worst
from rpbcheck.language import marked, term, tr
from rpbcheck.reports import diff_words as words
from rpbcheck.reports.notices import show_warnings
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.story import show_story
from rpbcheck.reports.table_reading import show_tables
from rpbcheck.reports.terminal import show_doubts, statement_text
from rpbcheck.reports.text import shell_word

_MOST_NAMES = 6
_CHANGE_STYLES: dict[Change, str] = {"fixed": "bold green", "same": "dim", "added": "cyan"}
_GATE_STYLES: dict[Gate, str] = {
    "passed": "bold green",
    "regressed": "bold red",
    "undecided": "bold yellow",
}
_GATE_WORDS: dict[Gate, str] = {
    "passed": marked("Passed"),
    "regressed": marked("Failed"),
    "undecided": marked("Undecided"),
}


def show_circuit_changes(screen: Screen, comparison: Comparison) -> None:
    old, new = comparison.old_label, comparison.new_label
    heading = (
        f"{old} -> {new}"
        if old and new
        else tr("{new} (added)", new=new)
        if new
        else tr("{old} (deleted)", old=old)
    )
    screen.line((heading, "bold"))
    show_tables(screen, comparison.new)
    show_warnings(screen, comparison.new.warnings, indent=2)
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
    for each in comparison.wiring.amendments:
        place = _place(each.location, comparison.new)
        if each.kind == "removed":
            place = _place(each.location, comparison.old, is_old=True)
        if each.loads:
            wired.append([(listed(each.loads, most=3), "bold"), [each.text, place]])
        else:
            declared.append([each.text, place])
    screen.table(wired, indent=2)
    for spans in declared or ([] if wired else [[tr("No change.")]]):
        screen.line(*spans, indent=2)


def _show_logic(screen: Screen, comparison: Comparison) -> None:
    _section(screen, tr("Logic"))
    rows: list[list[Cell]] = []
    for load in comparison.loads:
        if load.feed != "same" or load.difference:
            for each in load.directions:
                rows.append([(load.name, "bold") if each is load else "", words.feed_text(each)])
                if each.reach:
                    rows.append(["", (words.reach_text(each), "dim")])
    screen.table(rows, indent=2)
    same = [load.name for load in comparison.loads if load.feed == "same" and not load.difference]
    if same:
        count = len(same)
        many = (
            tr("the other {count} relays and lamps", count=count)
            if rows
            else tr("all {count} relays and lamps", count=count)
        )
        names = listed(same) if len(same) <= _MOST_NAMES else many
        screen.line(tr("Proved to be fed as before: {names}.", names=names), indent=2)


def show_property_changes(screen: Screen, comparison: Comparison) -> None:
    if comparison.weakenings:
        _section(screen, tr("Changes to what is asked"))
    for change in comparison.weakenings:
        screen.line((words.weakening_text(change), "yellow" * change.is_in_the_way), indent=2)
    if not comparison.properties:
        return
    _section(screen, tr("Properties"))
    rows: list[list[Cell]] = [
        [(term(each.change), _style(each)), each.name, words.verdicts_text(each)]
        for each in comparison.properties
    ]
    screen.table(rows, indent=2)
    for each in comparison.properties:
        if each.notes or each.change in ("fixed", "regressed"):
            screen.line()
            _show_account(screen, comparison, each)
    if comparison.new_result and comparison.new_result.warnings:
        screen.line()
        show_doubts(screen, comparison.new_result.warnings, comparison.new)
    if comparison.unheld:
        screen.line()
        show_warnings(screen, comparison.unheld, indent=2)


def _style(diff: PropertyDiff) -> str:
    return _CHANGE_STYLES.get(diff.change, "") if diff.gate == "passed" else _GATE_STYLES[diff.gate]


def _show_account(screen: Screen, comparison: Comparison, diff: PropertyDiff) -> None:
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
    if parting := words.parting_text(comparison, diff):
        screen.line()
        screen.line((parting, "bold"), indent=4)


def show_summary(screen: Screen, comparisons: Sequence[Comparison], seconds: float) -> None:
    screen.line()
    if len(comparisons) > 1:
        rows: list[list[Cell]] = [
            [(term(each.gate), _GATE_STYLES[each.gate]), each.label, words.summary_text(each)]
            for each in comparisons
        ]
        screen.table(rows, indent=2)
        screen.line()
    gate = worst(each.gate for each in comparisons)
    screen.line(
        (tr(_GATE_WORDS[gate]), _GATE_STYLES[gate]),
        f": {words.summary_text(*comparisons)}",
        (f" ({seconds_text(seconds)})", "dim"),
    )
    uses = Counter(name for each in comparisons for name in {it.name for it in each.weakenings})
    names = (
        f"{each.path}:{name}" if uses[name] > 1 else name
        for each in comparisons
        for name in words.acceptable(each)
    )
    if options := " ".join(f"--accept {shell_word(name)}" for name in dict.fromkeys(names)):
        screen.line(
            tr("If the change to what is asked is meant, say so: {options}", options=options)
        )
