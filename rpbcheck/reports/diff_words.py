"""The sentences that every report of a comparison shares."""

from collections import Counter
from collections.abc import Sequence

from rpbcheck.circuit.wording import capitalised, counted, listed, tallied, time_text
from rpbcheck.compare.outcome import (
    Amendment,
    Change,
    Comparison,
    LoadDiff,
    PropertyDiff,
    Weakening,
)
from rpbcheck.language import term, tr

_WORST_FIRST: tuple[Change, ...] = ("regressed", "unknown", "fixed", "added", "removed", "same")


def load_text(load: LoadDiff) -> str:
    """What is known of a load's logic, to follow its name."""
    texts = [text for each in load.directions for text in (feed_text(each), reach_text(each))]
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
    """Such as "violated -> proved"."""
    before, after = (term(each.verdict) if each else tr("absent") for each in (diff.old, diff.new))
    if diff.as_worded and term(diff.as_worded.verdict) != after:
        return tr(
            "{before} -> {after}, but {verdict} as it was asked",
            before=before,
            after=after,
            verdict=term(diff.as_worded.verdict),
        )
    return before if before == after else f"{before} -> {after}"


def sides(comparison: Comparison, diff: PropertyDiff) -> tuple[str, str]:
    """The circuit that makes a property's run, and the other: "old" and "new"."""
    return ("old", "new") if diff.witness_circuit is comparison.old else ("new", "old")


def run_heading(comparison: Comparison, diff: PropertyDiff) -> str:
    is_old = diff.witness_circuit is comparison.old
    return tr("A run of the old circuit") if is_old else tr("A run of the new circuit")


def parting_text(comparison: Comparison, diff: PropertyDiff) -> str:
    """Steps go by their numbers in the story, where the story has them."""
    parting, witness = diff.parting, diff.witness
    if parting is None or witness is None or witness.run is None:
        return ""
    other = (
        tr("The new circuit") if diff.witness_circuit is comparison.old else tr("The old circuit")
    )
    if parting.index is None:
        return tr("{other} can make the same run.", other=other)
    told = [event.index for event in witness.story.events] if witness.story else []
    earlier = sum(index < parting.index for index in told)
    step = (
        tr("at step {number}", number=earlier + 1)
        if parting.index in told
        else tr("after step {earlier}", earlier=earlier)
    )
    if parting.index not in told and not earlier:
        step = tr("at the start")
    when = "" if parting.time_ms is None else f" ({time_text(parting.time_ms)})"
    return tr(
        "{other} parts from this run {step}{when}: {text}.",
        other=other,
        step=step,
        when=when,
        text=parting.text.rstrip("."),
    )


def acceptable(comparison: Comparison) -> list[str]:
    """The changes to what is asked that may be all that keeps the gate shut."""
    weakened = {
        each.name
        for each in comparison.properties
        if each.gate == "regressed" and not (each.new and each.new.verdict == "violated")
    }
    in_doubt = any(
        each.name in weakened and each.new and each.as_worded for each in comparison.properties
    )

    def is_wanted(change: Weakening) -> bool:
        if change.kind == "property":
            return change.blocks or change.name in weakened
        return change.blocks or (in_doubt and change.kind != "renaming")

    return [it.labels[0] for it in comparison.weakenings if not it.accepted and is_wanted(it)]


def weakening_text(change: Weakening) -> str:
    remark = " (accepted)" if change.accepted else tr(" (undecided until accepted)") * change.blocks
    return change.text + remark


def summary_text(*comparisons: Comparison) -> str:
    """Such as "2 fixed, 9 same; 4 amendments, 3 relays and lamps changed"."""
    amendments = sum(len(each.wiring.amendments) for each in comparisons)
    changed = sum(len(each.changed) for each in comparisons)
    circuit = tr("the circuit is unchanged")
    if amendments or changed:
        loads = counted(changed, "relay or lamp", "relays and lamps")
        circuit = tr(
            "{amendments}, {loads} changed",
            amendments=counted(amendments, "amendment"),
            loads=loads,
        )
    return f"{_tally([diff for each in comparisons for diff in each.properties])}; {circuit}"


def _tally(properties: Sequence[PropertyDiff]) -> str:
    counts = Counter(each.change for each in properties)
    failing = sum(
        each.change == "added" and each.new is not None and each.new.verdict != "proved"
        for each in properties
    )
    words = {
        change: tallied(counts[change], term(change)) for change in _WORST_FIRST if counts[change]
    }
    if failing:
        words["added"] += tr(" ({failing} not proved)", failing=failing)
    return ", ".join(words.values()) or tr("no property compared")


def amendment_text(amendment: Amendment) -> str:
    """As a sentence of a bulletin."""
    text, loads = amendment.text, listed(amendment.loads, most=3)
    return (
        tr("In the circuit of {loads}, {text}.", loads=loads, text=text)
        if loads
        else f"{capitalised(text)}."
    )
