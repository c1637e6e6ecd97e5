"""Builds the sentences that all the reports of a comparison share."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rpbcheck.circuit.wording import capitalised, counted, listed, place_text, tallied, time_text
from rpbcheck.compare.outcome import (
    Amendment,
    Change,
    Comparison,
    LoadDiff,
    PropertyDiff,
    Weakening,
    worst,
)
from rpbcheck.language import marked, term, tr
from rpbcheck.results.verdicts import Verdict

_OPEN_TEXTS: dict[Verdict, str] = {
    "violated": marked("the new circuit violates {names}"),
    "unknown": marked("the new circuit leaves {names} undecided"),
}
_WORST_FIRST: tuple[Change, ...] = ("regressed", "unknown", "fixed", "added", "removed", "same")


def load_text(load: LoadDiff) -> str:
    """Describes how a load's logic has changed. The text is meant to follow the load's name."""
    texts = [
        text
        for direction in load.directions
        for text in (feed_text(direction), reach_text(direction))
    ]
    return "; ".join(filter(None, (*texts, *load.attributes)))


def feed_text(load: LoadDiff) -> str:
    if load.feed in ("added", "removed"):
        kind = term(load.kind)
        return (
            tr("the {kind} is added", kind=kind)
            if load.feed == "added"
            else tr("the {kind} is removed", kind=kind)
        )
    if load.feed == "unknown":
        return tr("not known to be fed as before: {reason}", reason=load.reason.rstrip("."))
    if load.difference is None:
        return tr("fed as before")
    difference = load.difference
    when = tr("with {when}", when=difference.when) if difference.when else tr("in every position")
    text = tr("now {new} (was {old}) {when}", new=difference.new, old=difference.old, when=when)
    return tr("fed as before but for a fault: {text}", text=text) if load.feed == "same" else text


def reach_text(load: LoadDiff) -> str:
    if load.reach == "reached" and load.evidence and load.evidence.run:
        moves = len(load.evidence.run.steps)
        return (
            tr("a run gets there in {moves}", moves=counted(moves, "move"))
            if moves
            else tr("it starts so")
        )
    if load.reach == "unreachable" and load.reason:
        return tr("no run gets there (proved; {reason})", reason=load.reason)
    if load.reach == "unreachable":
        return tr("no run gets there, or to any other position that differs in this way (proved)")
    return tr("whether a run gets there is undecided") if load.reach == "unknown" else ""


def verdicts_text(diff: PropertyDiff) -> str:
    """Returns the old and the new verdict, as in "violated -> proved"."""
    before, after = (
        term(result.verdict) if result else tr("absent") for result in (diff.old, diff.new)
    )
    if diff.as_worded and term(diff.as_worded.verdict) != after:
        return tr(
            "{before} -> {after}, but {verdict} as it was asked",
            before=before,
            after=after,
            verdict=term(diff.as_worded.verdict),
        )
    return before if before == after else f"{before} -> {after}"


def run_sides(comparison: Comparison, diff: PropertyDiff) -> tuple[str, str]:
    """Returns "old" and "new", starting with the circuit that a property's run belongs to."""
    return ("old", "new") if diff.witness_circuit is comparison.old else ("new", "old")


def run_heading(comparison: Comparison, diff: PropertyDiff) -> str:
    is_old = diff.witness_circuit is comparison.old
    return tr("A run of the old circuit") if is_old else tr("A run of the new circuit")


def divergence_text(comparison: Comparison, diff: PropertyDiff) -> str:
    """Says where the other circuit stops following the run, by the step numbers of the story."""
    divergence, witness = diff.divergence, diff.witness
    if divergence is None or witness is None or witness.run is None:
        return ""
    other = (
        tr("The new circuit") if diff.witness_circuit is comparison.old else tr("The old circuit")
    )
    if divergence.index is None:
        return tr("{other} can make the same run.", other=other)
    shown_steps = [event.index for event in witness.story.events] if witness.story else []
    earlier = sum(index < divergence.index for index in shown_steps)
    step = (
        tr("at step {number}", number=earlier + 1)
        if divergence.index in shown_steps
        else tr("after step {earlier}", earlier=earlier)
    )
    if divergence.index not in shown_steps and not earlier:
        step = tr("at the start")
    when = "" if divergence.time_ms is None else f" ({time_text(divergence.time_ms)})"
    return tr(
        "{other} parts from this run {step}{when}: {text}.",
        other=other,
        step=step,
        when=when,
        text=divergence.text.rstrip("."),
    )


def names_to_accept(comparison: Comparison) -> list[str]:
    """Returns the `--accept` names of the weakenings that may be all that fails the gate."""
    weakened = {
        diff.name
        for diff in comparison.properties
        if diff.gate == "regressed" and not (diff.new and diff.new.verdict == "violated")
    }
    in_doubt = any(
        diff.name in weakened and diff.new and diff.as_worded for diff in comparison.properties
    )

    def is_wanted(change: Weakening) -> bool:
        if change.kind == "property":
            return change.blocks or change.name in weakened
        return change.blocks or (in_doubt and change.kind != "renaming")

    return [
        change.labels[0]
        for change in comparison.weakenings
        if not change.accepted and is_wanted(change)
    ]


def weakening_text(change: Weakening) -> str:
    if change.accepted:
        return change.text + tr(" (accepted)")
    if change.blocks:
        return change.text + tr(" (undecided until accepted)")
    return change.text


def summary_text(*comparisons: Comparison) -> str:
    """Returns a line such as "2 fixed, 9 same; 4 amendments, 3 relays and lamps changed"."""
    amendments = sum(len(comparison.wiring.amendments) for comparison in comparisons)
    changed = sum(len(comparison.changed) for comparison in comparisons)
    circuit = tr("the circuit is unchanged")
    if amendments or changed:
        loads = counted(changed, "relay or lamp", "relays and lamps")
        circuit = tr(
            "{amendments}, {loads} changed",
            amendments=counted(amendments, "amendment"),
            loads=loads,
        )
    diffs = [diff for comparison in comparisons for diff in comparison.properties]
    return "; ".join([*_open_texts(comparisons), _tally(diffs), circuit])


def _open_texts(comparisons: Sequence[Comparison]) -> Iterator[str]:
    """The gate lets a property pass that was violated before too, so the summary must name it."""
    for verdict, text in _OPEN_TEXTS.items():
        found = [each for comparison in comparisons for each in comparison.with_verdict(verdict)]
        found.sort(key=lambda each: each.concern != "safety")
        if found:
            yield tr(text, names=listed([each.name for each in found], most=4))
    if any(each.deviations for each in comparisons):
        yield tr("the wiring list differs from the schematic")


def standing_of(*comparisons: Comparison) -> tuple[Verdict, str]:
    """Returns a verdict that sets the colour, and the gate's decision in words."""
    gate = worst(each.gate for each in comparisons)
    if gate == "regressed":
        return "violated", tr("Failed")
    is_violated = any(each.with_verdict("violated") for each in comparisons)
    if gate == "undecided":
        return "violated" if is_violated else "unknown", tr("Undecided")
    if is_violated:
        return "violated", tr("No worse, but not proved")
    if any(each.with_verdict("unknown") for each in comparisons):
        return "unknown", tr("No worse, but not proved")
    if any(each.deviations for each in comparisons):
        return "unknown", tr("Proved, but not wired alike")
    return "proved", tr("Passed")


def _tally(properties: Sequence[PropertyDiff]) -> str:
    counts = Counter(diff.change for diff in properties)
    failing = sum(
        diff.change == "added" and diff.new is not None and diff.new.verdict != "proved"
        for diff in properties
    )
    words = {
        change: tallied(counts[change], term(change)) for change in _WORST_FIRST if counts[change]
    }
    if failing:
        words["added"] += tr(" ({failing} not proved)", failing=failing)
    return ", ".join(words.values()) or tr("no property compared")


def deviation_lines(comparison: Comparison) -> list[str]:
    """Answers whether a wiring list is wired as designed, with a line for each wire that is not."""
    if comparison.deviations is None:
        return []
    if not comparison.deviations:
        return [tr("The list is wired as designed.")]
    design = comparison.new if comparison.old.rack else comparison.old
    lines = [tr("The list is not wired as designed.")]
    for is_extra, one, other, location in comparison.deviations:
        if is_extra:
            text = tr("The design has no wire from {one} to {other}", one=one, other=other)
        else:
            text = tr("The list has no wire from {one} to {other}", one=one, other=other)
        lines.append(
            f"{text} ({place_text(location, design.path)})." if location.line else f"{text}."
        )
    return lines


def amendment_text(amendment: Amendment) -> str:
    """Returns an amendment as a full sentence."""
    text, loads = amendment.text, listed(amendment.loads, most=3)
    return (
        tr("In the circuit of {loads}, {text}.", loads=loads, text=text)
        if loads
        else f"{capitalised(text)}."
    )
