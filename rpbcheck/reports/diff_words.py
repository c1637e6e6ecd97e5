"""The sentences that every report of a comparison shares."""

from collections import Counter
from collections.abc import Sequence

from rpbcheck.circuit.wording import counted, time_text
from rpbcheck.compare.outcome import Change, Comparison, LoadDiff, PropertyDiff, Weakening

_WORST_FIRST: tuple[Change, ...] = ("regressed", "unknown", "fixed", "added", "removed", "same")


def load_text(load: LoadDiff) -> str:
    """What is known of a load's logic, to follow its name."""
    return "; ".join(filter(None, (feed_text(load), reach_text(load), *load.attributes)))


def feed_text(load: LoadDiff) -> str:
    if load.feed in ("added", "removed"):
        return f"the {load.kind} is {load.feed}"
    if load.feed == "unknown":
        return f"not known to be fed as before: {load.reason.rstrip('.')}"
    if load.difference is None:
        return "fed as before"
    difference = load.difference
    when = f"with {difference.when}" if difference.when else "in every position"
    text = f"now {difference.new} (was {difference.old}) {when}"
    return f"fed as before but for a fault: {text}" if load.feed == "same" else text


def reach_text(load: LoadDiff) -> str:
    if load.reach == "reached" and load.evidence and load.evidence.run:
        moves = len(load.evidence.run.steps)
        return f"a run gets there in {counted(moves, 'move')}" if moves else "it starts so"
    if load.reach == "unreachable" and load.reason:
        return f"no run gets there (proved; {load.reason})"
    if load.reach == "unreachable":
        return "no run gets there, or to any other position that differs (proved)"
    return "whether a run gets there is undecided" if load.reach == "unknown" else ""


def verdicts_text(diff: PropertyDiff) -> str:
    """Such as "violated -> proved"."""
    before, after = (each.verdict if each else "absent" for each in (diff.old, diff.new))
    if diff.as_worded and diff.as_worded.verdict != after:
        return f"{before} -> {after}, but {diff.as_worded.verdict} as it was asked"
    return before if before == after else f"{before} -> {after}"


def sides(comparison: Comparison, diff: PropertyDiff) -> tuple[str, str]:
    """The circuit that makes a property's run, and the other: "old" and "new"."""
    return ("old", "new") if diff.witness_circuit is comparison.old else ("new", "old")


def parting_text(comparison: Comparison, diff: PropertyDiff) -> str:
    """Steps go by their numbers in the story, where the story has them."""
    parting, witness = diff.parting, diff.witness
    if parting is None or witness is None or witness.run is None:
        return ""
    _, other = sides(comparison, diff)
    if parting.index is None:
        return f"The {other} circuit can make the same run."
    told = [event.index for event in witness.story.events] if witness.story else []
    earlier = sum(index < parting.index for index in told)
    step = f"at step {earlier + 1}" if parting.index in told else f"after step {earlier}"
    if parting.index not in told and not earlier:
        step = "at the start"
    when = "" if parting.time_ms is None else f" ({time_text(parting.time_ms)})"
    return f"The {other} circuit parts from this run {step}{when}: {parting.text.rstrip('.')}."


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
    remark = " (accepted)" if change.accepted else " (undecided until accepted)" * change.blocks
    return change.text + remark


def summary_text(*comparisons: Comparison) -> str:
    """Such as "2 fixed, 9 same; 4 amendments, 3 relays and lamps changed"."""
    amendments = sum(len(each.wiring.amendments) for each in comparisons)
    changed = sum(len(each.changed) for each in comparisons)
    circuit = "the circuit is unchanged"
    if amendments or changed:
        loads = counted(changed, "relay or lamp", "relays and lamps")
        circuit = f"{counted(amendments, 'amendment')}, {loads} changed"
    return f"{_tally([diff for each in comparisons for diff in each.properties])}; {circuit}"


def _tally(properties: Sequence[PropertyDiff]) -> str:
    counts = Counter(each.change for each in properties)
    failing = sum(
        each.change == "added" and each.new is not None and each.new.verdict != "proved"
        for each in properties
    )
    words = {change: f"{counts[change]} {change}" for change in _WORST_FIRST if counts[change]}
    if failing:
        words["added"] += f" ({failing} not proved)"
    return ", ".join(words.values()) or "no property compared"
