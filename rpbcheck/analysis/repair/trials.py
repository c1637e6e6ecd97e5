"""Tries one edit in a worker: first on the known runs, and only then with the engines."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from rpbcheck import tuning
from rpbcheck.analysis.lint.declarations import contacts_by_part, groups_needed
from rpbcheck.analysis.repair.draft import Draft, Edit
from rpbcheck.analysis.repair.outcome import is_sound, is_violated, names_with
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.terminals import terminal_conflicts
from rpbcheck.circuit.wiring import Element
from rpbcheck.explain.rerun import Scenario
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult, hint_from
from rpbcheck.verification import Listener, Options, Verification, goal_of, properties_of
from rpbcheck.verification.vacuity.probes import UNDECIDED
from rpbcheck.workers.budget import TimeBudget

Hints = Mapping[str, Sequence[Hint]]


class KnownRun(NamedTuple):
    """Some version of the circuit makes this run, which reaches the goal of the named property."""

    name: str
    scenario: Scenario


class WarningKey(NamedTuple):
    name: str
    """This is the property's name, or empty for a warning about the whole file."""
    code: str
    subject: str


@dataclass(frozen=True)
class Baseline:
    """All the trials of a round start from this draft, and from what is known about it."""

    draft: Draft
    hints: Hints
    defects: frozenset[str]
    warnings: frozenset[WarningKey]
    witnesses: Sequence[KnownRun]
    """These runs prove the `possible` properties."""
    violating_witnesses: frozenset[str]
    """The witnesses of these properties violate another, so a correct edit may lose them."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    round: int
    baseline: Baseline | None = None
    """It is sent only with the first trial of a round that a worker gets."""
    edit: Edit
    wiring: tuple[Element, ...] | None
    """This is the edited network, if the edit changes nothing else. It saves parsing the text."""
    targets: frozenset[str]
    """The edit might fix these defects."""
    focus: str
    """This target is tried first. If the edit does not fix it, the trial ends."""
    counterexamples: Sequence[KnownRun]
    needs_all_targets: bool
    """The trial ends before the engines if a counterexample to any target survives."""
    may_lose_witnesses: bool
    max_work: float
    options: Options


@dataclass(frozen=True, slots=True)
class TrialResult:
    outcome: Literal[
        "invalid",  # The edited text does not load, or `is_valid_amendment` rejects it.
        "replayed",  # A known counterexample survives, to the focus or to a property that held.
        "partial",  # A known counterexample to another target survives.
        "loses a witness",  # It is one of many, and may have depended on the defect.
        "loses witnesses",
        "refuted",  # The engines found that the focus is still a defect.
        "breaks",  # The engines found a new defect.
        "undecided",
        "fixes",
    ]
    fixed: frozenset[str] = frozenset()
    """The edit fixes these defects. If it is "partial" or "undecided", it still might."""
    counterexamples: Sequence[KnownRun] = ()
    hints: Hints | None = None
    """This is the evidence that the engines found. It is None if they were not asked."""
    is_promising: bool = False
    """Although undecided, the edit is known to leave a witness for each `possible` asked."""
    work: float = 0


class TrialJob:
    def worker(self, seed: int) -> "TrialWorker":
        return TrialWorker()


class TrialWorker:
    def __init__(self) -> None:
        self._rounds: dict[int, _Tester] = {}

    def work(self, task: Trial) -> TrialResult:
        if task.baseline:
            self._rounds[task.round] = _Tester(task.baseline)
        return self._rounds[task.round].test(task)

    def close(self) -> None:
        self._rounds.clear()


class _Tester:
    def __init__(self, baseline: Baseline) -> None:
        self._base, self._circuit = baseline, baseline.draft.circuit()
        self._properties = {each.name: each for each in properties_of(self._circuit)}

    def test(self, trial: Trial) -> TrialResult:
        base = self._base
        edited = base.draft.with_edits([*base.draft.edits, trial.edit])
        if trial.wiring:
            circuit: Circuit | None = replace(self._circuit, wiring=trial.wiring)
        else:
            circuit = amended_circuit(self._circuit, edited)
        if circuit is None:
            return TrialResult("invalid")

        targets = set(trial.targets)
        for name, scenario in sorted(
            trial.counterexamples, key=lambda run: run.name != trial.focus
        ):
            matters = name in targets or name not in base.defects
            if matters and (run := scenario.rerun(circuit, goal_of(self._properties[name]))):
                targets.discard(name)
                if name == trial.focus or name not in base.defects:
                    survivor = KnownRun(name, Scenario(circuit, run))
                    return TrialResult("replayed", counterexamples=[survivor])
        if targets != trial.targets and trial.needs_all_targets:
            return TrialResult("partial", frozenset(targets))

        hints, lost = dict(base.hints), []
        for name, scenario in base.witnesses:
            goal = goal_of(self._properties[name])
            if run := scenario.rerun(circuit, goal) or scenario.rerun(circuit, goal, calm=True):
                hints[name] = [run]
            else:
                lost.append(name)
            if len(set(lost) - base.violating_witnesses) > 1 and not trial.may_lose_witnesses:
                return TrialResult("loses witnesses")
        if set(lost) - base.violating_witnesses and not trial.may_lose_witnesses:
            is_one_of_many = sum(each.kind == "possible" for each in self._properties.values()) > 2
            return TrialResult("loses a witness" if is_one_of_many else "loses witnesses")

        if trial.wiring:
            circuit = amended_circuit(self._circuit, edited)
        if circuit is None:
            return TrialResult("invalid")
        return self._prove(trial, circuit, frozenset(targets), hints, lost)

    def _prove(
        self, trial: Trial, circuit: Circuit, targets: frozenset[str], hints: Hints, lost: list[str]
    ) -> TrialResult:
        """Decides the focus and the properties with `lost` witnesses first, and then the rest."""
        base, budget = self._base, TimeBudget(trial.options.timeout)

        def is_newly_violated(result: PropertyResult) -> bool:
            return is_violated(result) and result.property.name not in base.defects

        is_about_vacuity = any(each.name in targets or not each.name for each in base.warnings)
        options = replace(trial.options, vacuity=is_about_vacuity)
        first = Verification(circuit, options, only=[trial.focus, *lost], hints=hints)
        result, _ = first.run(Listener(), until=is_violated, max_work=trial.max_work)
        counterexamples, work = counterexamples_in(result), first.work
        if is_sound(result):
            names = [
                name for name in self._properties if name in targets or name not in base.defects
            ]
            options = replace(options, timeout=budget.timeout, vacuity=True)
            rest = Verification(circuit, options, only=names, hints={**hints, **hints_in(result)})
            max_work = tuning.REPAIR_WORK_GROWTH * trial.max_work - work
            result, _ = rest.run(Listener(), until=is_newly_violated, max_work=max_work)
            counterexamples, work = counterexamples_in(result), work + rest.work
            found = self._judge(result, targets)
        elif names_with(result, "violated") or _any_certain(warnings_in(result)):
            found = TrialResult("refuted")
        else:
            found = TrialResult("undecided", targets)
        if any(map(is_newly_violated, result.properties)):
            found = TrialResult("breaks")
        unknown = names_with(result, "unknown")
        return replace(
            found,
            counterexamples=counterexamples,
            hints=hints_in(result),
            is_promising=all(self._properties[name].kind != "possible" for name in unknown),
            work=work,
        )

    def _judge(self, result: FileResult, targets: frozenset[str]) -> TrialResult:
        base = self._base
        fixed = targets - names_with(result, "violated")
        for each in result.properties:
            if each.proof and _any_certain(warnings_in(replace(result, properties=(each,)))):
                fixed -= {each.property.name}
        new_warnings = warnings_in(result) - base.warnings
        if _any_certain(new_warnings):
            return TrialResult("breaks")
        # What was undecided before the edit is left for the final proof.
        if new_warnings or names_with(result, "unknown").intersection(base.hints) - base.defects:
            return TrialResult("undecided", fixed)
        return TrialResult("fixes" if fixed else "refuted", fixed)


def amended_circuit(old: Circuit, draft: Draft) -> Circuit | None:
    """Returns the draft's circuit, or None if it does not load or is not a valid amendment."""
    try:
        new = draft.circuit()
    except InputError:
        return None
    return new if is_valid_amendment(old, new) else None


def is_valid_amendment(old: Circuit, new: Circuit) -> bool:
    """Tells whether only wiring and relay types differ, and the new wiring fits the relays."""

    def specification(circuit: Circuit) -> tuple[object, ...]:
        faults = [
            (
                replace(each, opens=(len(each.opens),), closes=(len(each.closes),), dries=()),
                each.text,
            )
            for each in circuit.faults.values()
        ]
        rest = replace(circuit, wiring=(), relays={}, faults={}, warnings=(), sources={})
        return rest, faults, circuit.relays.keys()

    def missing_groups(circuit: Circuit) -> dict[str, int]:
        contacts = contacts_by_part(circuit)
        return {
            name: max(groups_needed(contacts[name]) - relay.contact_groups, 0)
            for name, relay in circuit.relays.items()
            if relay.contact_groups is not None
        }

    before, after = missing_groups(old), missing_groups(new)
    return (
        specification(old) == specification(new)
        and all(count <= before.get(name, 0) for name, count in after.items())
        and len([*terminal_conflicts(new)]) <= len([*terminal_conflicts(old)])
    )


def warnings_in(result: FileResult) -> frozenset[WarningKey]:
    found = [
        (each.property.name, warning) for each in result.properties for warning in each.warnings
    ]
    found += [("", warning) for warning in result.warnings]
    return frozenset(WarningKey(name, warning.code, warning.subject) for name, warning in found)


def _any_certain(warnings: Iterable[WarningKey]) -> bool:
    """Ignores the warnings that only say that the trial ended before vacuity was decided."""
    return any(each.code != UNDECIDED for each in warnings)


def hints_in(result: FileResult) -> dict[str, list[Hint]]:
    return {each.property.name: [hint] for each in result.properties if (hint := hint_from(each))}


def counterexamples_in(result: FileResult) -> list[KnownRun]:
    return _runs_in(result, "violated")


def witnesses_in(result: FileResult) -> list[KnownRun]:
    return _runs_in(result, "proved")


def _runs_in(result: FileResult, verdict: str) -> list[KnownRun]:
    return [
        KnownRun(each.property.name, Scenario(result.circuit, each.run))
        for each in result.properties
        if each.run and each.verdict == verdict
    ]
