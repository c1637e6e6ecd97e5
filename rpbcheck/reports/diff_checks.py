"""Builds the report of `diff` for the CI formats."""

from collections.abc import Iterator, Sequence

from rpbcheck.circuit.source import Location
from rpbcheck.compare.outcome import Comparison, PropertyDiff
from rpbcheck.language import term, tr
from rpbcheck.reports import diff_words as words
from rpbcheck.reports.checks import Check, Outcome, Report, Suite, notice_check
from rpbcheck.reports.story import story_steps, story_text


def diff_report(comparisons: Sequence[Comparison]) -> Report:
    summary = words.summary_text(*comparisons) if comparisons else tr("No circuit has changed.")
    suites = (
        Suite(comparison.path, tuple(_checks(comparison)), comparison.seconds)
        for comparison in comparisons
    )
    return Report("diff", summary, tuple(suites))


def _checks(comparison: Comparison) -> Iterator[Check]:
    whole_file = Location(comparison.path)

    def placed(location: Location, *, of_old: bool) -> Location:
        """Returns the whole file for a line of the old version, which a pull request cannot
        annotate.
        """
        return whole_file if of_old else location

    for diff in comparison.properties:
        yield _property_check(comparison, diff, placed(diff.location, of_old=diff.new is None))
    if comparison.gate == "undecided" and not comparison.properties:
        message = tr("The circuit has changed, and its properties were not compared.")
        yield Check(name="properties", rule="not-compared", outcome="undecided", message=message)
    stated = _stated_places(comparison)
    for change in comparison.weakenings:
        outcome: Outcome = "undecided" if change.blocks else "warning"
        if change.accepted or change.kind == "renaming":
            outcome = "note"
        yield Check(
            name=change.name,
            rule=f"{change.kind}-changed",
            outcome=outcome,
            label="accepted" if change.accepted else "changed",
            message=f"{change.text}.",
            location=placed(change.location, of_old=(change.name, change.location) not in stated),
        )
    yield from map(notice_check, comparison.warnings)
    if not comparison.old_label or not comparison.new_label:
        return
    for amendment in comparison.wiring.amendments:
        yield Check(
            name=", ".join(amendment.loads) or tr("circuit"),
            rule="wiring-changed",
            outcome="note",
            label=amendment.kind,
            message=f"{amendment.text}.",
            location=placed(amendment.location, of_old=amendment.kind == "removed"),
        )
    for load in comparison.loads:
        if load.difference or load.feed == "unknown":
            yield Check(
                name=load.name,
                rule="logic-changed",
                outcome="note",
                label="logic",
                message=f"{load.name}: {words.load_text(load)}.",
                location=load.location,
            )


def _stated_places(comparison: Comparison) -> set[tuple[str, Location]]:
    """Returns the name and the location of each declaration of the new file that can be
    weakened.
    """
    new = comparison.new
    kinds = (new.properties, new.assumptions, new.faults, new.inputs, new.processes, new.relays)
    return {(name, part.location) for kind in kinds for name, part in kind.items()}


def _outcome(diff: PropertyDiff) -> Outcome:
    if diff.gate != "passed":
        return "failed" if diff.gate == "regressed" else "undecided"
    if diff.is_open:
        return "warning"
    return "passed" if diff.change == "same" and not diff.notes else "note"


def _property_check(comparison: Comparison, diff: PropertyDiff, location: Location) -> Check:
    story = diff.witness.story if diff.witness else None
    detail, steps = "", None
    if story and diff.witness_circuit:
        whose, _ = words.run_sides(comparison, diff)
        story_lines = story_text(story, diff.witness_circuit.path)
        divergence = words.divergence_text(comparison, diff)
        detail = f"{words.run_heading(comparison, diff)}:\n{story_lines}\n\n{divergence}".rstrip()
        steps = story_steps(story) if whose == "new" else None
    sentence = f"{diff.name}: {term(diff.change)} ({words.verdicts_text(diff)})."
    return Check(
        name=diff.name,
        rule=f"property-{diff.change}",
        outcome=_outcome(diff),
        label=diff.change,
        message=" ".join((sentence, *diff.notes)),
        location=location,
        detail=detail,
        steps=steps or (),
        seconds=sum(result.seconds for result in (diff.old, diff.new, diff.as_worded) if result),
    )
