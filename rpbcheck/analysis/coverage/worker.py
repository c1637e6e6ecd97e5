"""Carries out the tasks of a coverage campaign."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from time import monotonic

from rpbcheck.analysis.coverage.mutants import Mutant, as_fault, mutated, with_mutants
from rpbcheck.analysis.coverage.outcome import Fate
from rpbcheck.analysis.coverage.tasks import (
    Compare,
    CoverageJob,
    CoverageReply,
    CoverageTask,
    Screen,
    Try,
)
from rpbcheck.analysis.faults.all_faults import AllFaultsModel, model_of
from rpbcheck.analysis.faults.screening import withstood
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.check.influence import Matters, exactly_known
from rpbcheck.check.runs import check_run
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine.tuning import EngineName
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import EvidenceError, Hint, PropertyResult
from rpbcheck.simulator.plan import plan_of
from rpbcheck.verification import Options, Question, decide, goal_of, properties_of, verify

_RUNS_KEPT, _LOST_RUNS_FIRST = 5, 2
_QUICK: tuple[EngineName, ...] = ("localised",)


class CoverageWorker:
    def __init__(self, job: CoverageJob) -> None:
        self._job = job
        self._subjects = {
            it.name: it for it in properties_of(job.circuit) if it.name in job.verdicts
        }
        self._runs = {name: list[Run]() for name in job.evidence}
        """For each property, runs that have reached its goal in some mutant, the latest first."""
        self._proofs: dict[str, Hint] = {}
        """The latest proof for some mutant."""

    def close(self) -> None:
        self.__dict__.pop("_model", None)

    def work(self, task: CoverageTask) -> CoverageReply:
        if isinstance(task, Screen):
            return CoverageReply(task, withstanding=tuple(self._screen(task.subject)))
        if isinstance(task, Try):
            began, kept = monotonic(), set(task.kept)
            fates = {task.mutant: self._try(task, kept)}
            return CoverageReply(task, monotonic() - began, fates=fates, kept=frozenset(kept))
        return CoverageReply(task, fates=dict(self._compare(task)))

    @cached_property
    def _model(self) -> AllFaultsModel | None:
        circuit, mutants = self._job.circuit, self._job.mutants
        by_name, faults = {it.name: it for it in mutants}, dict(enumerate(map(as_fault, mutants)))
        faulty = with_mutants(circuit, by_name, faults.values())
        return model_of(faulty, list(self._subjects.values()), faults)

    def _screen(self, subject: str) -> Iterator[Mutant]:
        proof = self._job.evidence[subject]
        assert isinstance(proof, NamedInvariant)
        if model := self._model:
            yield from (self._job.mutants[each] for each in withstood(model, subject, proof, (), 1))

    def _options(self, seconds: float) -> Options:
        return Options(timeout=seconds, jobs=0, vacuity=False, stories=False, seed=self._job.seed)

    def _try(self, task: Try, kept: set[str]) -> Fate:
        """It adds to `kept` the properties whose verdicts are shown not to change."""
        ends = monotonic() + task.seconds
        job, circuit = self._job, mutated(self._job.circuit, task.mutant)
        known = (
            frozenset() if task.withstood and self._starts_otherwise(circuit) else task.withstood
        )
        names = []
        for name, evidence in job.evidence.items():
            if name in known or name in kept:
                continue
            if not self._is_reached(circuit, name):
                names.append(name)
            elif not isinstance(evidence, Run):
                return Fate("noticed", name)
        # A run that no longer replays is the likeliest change, so the other proofs wait for it.
        lost = [name for name in names if isinstance(job.evidence[name], Run)][:_LOST_RUNS_FIRST]
        seconds = max(ends - monotonic(), task.seconds / 2)
        changed = self._changed(circuit, lost, replace(task, seconds=seconds / 2), kept)
        if not changed:
            seconds = max(ends - monotonic(), task.seconds / 2)
            rest = [name for name in names if name not in kept]
            changed = self._changed(circuit, rest, replace(task, seconds=seconds), kept)
        if changed:
            return Fate("noticed", changed)
        return Fate("unnoticed" if kept.issuperset(names) else "undecided")

    def _changed(self, circuit: Circuit, names: list[str], task: Try, kept: set[str]) -> str:
        """The first of the properties that is found to have another verdict, if any is."""
        if not names:
            return ""
        job = self._job

        def differs(result: PropertyResult) -> bool:
            return result.verdict not in ("unknown", job.verdicts[result.property.name])

        hints = {it: [job.evidence[it], *filter(None, [self._proofs.get(it)])] for it in names}
        # The other engines cost more to start than most mutants take, so they join later.
        options = replace(self._options(task.seconds), engines=() if task.is_hard else _QUICK)
        results = verify(circuit, options, only=names, hints=hints, until=differs).properties
        for result in results:
            name = result.property.name
            if result.run:
                self._runs[name] = [result.run, *self._runs[name]][:_RUNS_KEPT]
            elif result.proof and not result.reused:
                self._proofs[name] = result.proof.named
            if result.verdict == job.verdicts[name]:
                kept.add(name)
        return next((each.property.name for each in results if differs(each)), "")

    def _is_reached(self, circuit: Circuit, name: str) -> bool:
        """By a run that is known already."""
        runs, stated = self._runs[name], self._job.evidence[name]
        for run in [stated, *runs] if isinstance(stated, Run) else runs:
            with suppress(EvidenceError):
                check_run(circuit, run, goal_of(self._subjects[name]), name)
                return True
        return False

    def _starts_otherwise(self, mutant: Circuit) -> bool:
        """As a fault it comes after the first state, which a condition on the past may remember."""
        start = plan_of(mutant).standing
        return self._remembers_currents and self._first_effects != simulated_effects(mutant, start)

    @cached_property
    def _first_effects(self) -> object:
        return simulated_effects(self._job.circuit, plan_of(self._job.circuit).standing)

    @cached_property
    def _remembers_currents(self) -> bool:
        circuit = self._job.circuit
        said = [each.condition for each in self._subjects.values()]
        said += [move.when for each in circuit.processes.values() for move in each.moves]
        parts = (part for each in said for part in c.walk(each, circuit.defines))
        kept = [it for it in parts if isinstance(it, c.Once | c.Since | c.Rises | c.Falls)]
        kept_too = [each.condition for each in circuit.assumptions.values()]
        atoms = (part for each in (*kept, *kept_too) for part in c.walk(each, circuit.defines))
        return any(isinstance(each, c.Current | c.Settled | c.Short) for each in atoms)

    def _compare(self, task: Compare) -> Iterator[tuple[Mutant, Fate]]:
        sides = {"cut": [True], "bridged": [False], "swapped": [True, False]}
        known = exactly_known(self._job.circuit, sorted({each.contact for each in task.mutants}))
        mutants = [each for each in task.mutants if each.contact in known]
        goals = {it: [Matters(it.contact, e) for e in sides[it.mutation]] for it in mutants}
        asked = list(dict.fromkeys(goal for row in goals.values() for goal in row))
        questions = [Question("a contact that matters", it, expects_run=True) for it in asked]
        answers = decide(self._job.circuit, questions, self._options(task.seconds)).answers
        reached = {goal: answer.reached for goal, answer in zip(asked, answers, strict=True)}
        for mutant, row in goals.items():
            found = {reached[goal] for goal in row}
            yield (
                mutant,
                Fate("inert") if found == {False} else Fate("unnoticed", differs=True in found),
            )
