"""Classifies each property as fixed, regressed and so on, and says whether the gate passes it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import capitalised, listed
from rpbcheck.compare.gate.conditions import ConditionTranslator, MissingPartError
from rpbcheck.compare.outcome import Change, Divergence, Gate, PropertyDiff, Weakening
from rpbcheck.explain import find_divergence
from rpbcheck.language import term, tr
from rpbcheck.results.verdicts import PropertyResult
from rpbcheck.verification import goal_of


@dataclass(frozen=True, slots=True, kw_only=True)
class Answers:
    """Holds all that is known about the property of one name."""

    name: str
    old: PropertyResult | None
    new: PropertyResult | None
    as_worded: PropertyResult | None = None
    """This is the result of the old question on the new circuit, if the new file asks another."""
    missing_part: str = ""
    """The old question cannot be asked because the new circuit lacks this, unless it is empty."""
    reworded: bool = False
    """The property is reworded or removed, and that is not accepted."""
    accepted: bool = False
    """The property is reworded or removed, and that is accepted."""
    is_vacuous: bool = False
    """The proof may have become vacuous, and that is not accepted."""


@dataclass(frozen=True, slots=True)
class Classifier:
    old: Circuit
    new: Circuit
    restored: Circuit
    """The old questions were asked on this circuit."""
    undone: Sequence[Weakening]
    """These changes to the environment are undone in `restored`."""

    def classify(self, answers: Answers) -> PropertyDiff:
        change, gate = _outcome(answers)
        shown = answers.new or answers.old
        assert shown is not None
        diff = PropertyDiff(
            name=answers.name,
            change=change,
            gate=gate,
            old=answers.old,
            new=answers.new,
            as_worded=answers.as_worded,
            notes=tuple(self._notes(answers)),
            location=shown.property.location,
        )
        return self._with_witness(diff)

    def _notes(self, answers: Answers) -> Iterator[str]:
        """Yields the sentences that explain the classification to the user."""
        old, new, as_worded = answers.old, answers.new, answers.as_worded
        if old is None and new and new.verdict == "violated":
            yield tr("It is new and does not hold. The gate lets it pass; verify does not.")
        if old and new is None and old.verdict == "proved":
            yield (
                tr("It was proved and is removed, as accepted.")
                if answers.accepted
                else tr("It was proved and is removed.")
            )
        if answers.missing_part:
            yield tr(
                "It cannot be asked as it was worded: the new circuit has no {lacking}.",
                lacking=answers.missing_part,
            )
        if old and as_worded and as_worded.verdict == "proved":
            if new is None or answers.reworded:
                yield tr("As it was worded, it holds on the new circuit.")
            elif new.verdict == "violated":
                yield tr("It holds without the change to {undone}.", undone=self._undone_text())
        elif old and as_worded:
            conditions = []
            if answers.reworded or new is None:
                conditions.append(tr("as it was worded"))
            if self.undone:
                conditions.append(tr("without the change to {undone}", undone=self._undone_text()))
            how = capitalised(listed(conditions))
            yield tr(
                "{how}, it is {verdict} on the new circuit.",
                how=how,
                verdict=term(as_worded.verdict),
            )
        if old and answers.is_vacuous:
            yield tr("Its proof may be empty, as the old circuit's was not.")
        results = (
            (tr("old circuit"), old),
            (tr("new circuit"), new),
            (tr("old question"), as_worded),
        )
        for side, result in results:
            if result and result.verdict == "unknown":
                yield tr(
                    "The {side} is undecided: {reason}.",
                    side=side,
                    reason=result.reason.rstrip("."),
                )
        known = {warning.code for warning in old.warnings} if old else set()
        if new:
            for warning in new.warnings:
                if warning.code not in known and not warning.run:
                    yield warning.message

    def _undone_text(self) -> str:
        return listed(list(dict.fromkeys(change.name for change in self.undone)))

    def _with_witness(self, diff: PropertyDiff) -> PropertyDiff:
        """Adds the run that shows the change, from whichever circuit's verdict has a run."""
        later, circuit = diff.new, self.new
        if diff.as_worded and diff.change == "regressed" and not (later and _fails(later)):
            later, circuit = diff.as_worded, self.restored
        if later is None:
            return diff
        if diff.old is None or diff.change not in ("fixed", "regressed"):
            shown = later.run and _fails(later) and diff.change == "added"
            return replace(diff, witness=later, witness_circuit=circuit) if shown else diff
        if later.verdict in (diff.old.verdict, "unknown"):
            return diff
        for witness, run_circuit, other in (
            (later, circuit, self.old),
            (diff.old, self.old, circuit),
        ):
            if witness.run:
                where = _divergence(witness, witness.run, run_circuit, other)
                return replace(diff, witness=witness, witness_circuit=run_circuit, divergence=where)
        return diff


def _divergence(
    witness: PropertyResult, run: Run, run_circuit: Circuit, other: Circuit
) -> Divergence:
    """Returns the point at which the other circuit can no longer follow a run."""
    defines, goal = dict(other.defines), None
    with suppress(MissingPartError):
        goal = ConditionTranslator(run_circuit, other, defines).translate(goal_of(witness.property))
    found = find_divergence(replace(other, defines=defines), run, goal)
    if found is None:
        return Divergence(None, tr("it can make the same run"))
    return Divergence(found.index, found.reason, found.time_ms)


def _fails(result: PropertyResult) -> bool:
    return result.verdict == "violated"


def _outcome(answers: Answers) -> tuple[Change, Gate]:
    """Returns the classification and the gate's decision, as tabulated in docs/diff.md."""
    old, new = answers.old, answers.new
    later = [result.verdict for result in (new, answers.as_worded) if result]
    holds = not answers.missing_part and "violated" not in later
    undecided = "unknown" in later or (old is not None and old.verdict == "unknown")
    if old is None:
        return "added", "undecided" if undecided else "passed"
    if new is None and (answers.accepted or old.verdict == "violated"):
        return "removed", "passed"
    if old.verdict == "proved" and (new is None or not holds):
        return "regressed", "regressed"
    if undecided or (answers.is_vacuous and holds):
        return "unknown", "undecided"
    return "fixed" if old.verdict == "violated" and holds else "same", "passed"
