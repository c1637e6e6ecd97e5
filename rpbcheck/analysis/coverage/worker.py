"""Carries out the tasks of a coverage campaign."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.analysis.coverage.mutants import (
    Mutant,
    as_fault,
    can_be_switched_on,
    mutated,
    with_mutants,
)
from rpbcheck.analysis.coverage.outcome import MutantResult
from rpbcheck.analysis.coverage.tasks import (
    CheckInfluence,
    CoverageReply,
    CoverageTask,
    ScreenProof,
    VerifyMutant,
)
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.check.influence import FlipChangesLoad, exactly_known
from rpbcheck.check.runs import check_run
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.runs import Run
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import EvidenceError, Hint, PropertyResult, Verdict
from rpbcheck.simulator.plan import plan_of
from rpbcheck.verification import Options, Question, decide, goal_of, properties_of, verify
from rpbcheck.workers.budget import TimeBudget

if TYPE_CHECKING:
    from rpbcheck.verification.all_faults import AllFaults

_DIFFERS_WHEN_CLOSED = {"cut": [True], "bridged": [False], "swapped": [True, False]}
"""A mutant differs from its contact while that is closed (True), open (False), or either."""


@dataclass(frozen=True)
class CoverageJob:
    """The data that all the tasks of a campaign share. Each worker receives it once."""

    circuit: Circuit
    verdicts: Mapping[str, Verdict]
    """The verdicts of the unchanged circuit, for the properties that are decided."""
    evidence: Mapping[str, Hint]
    """The run or the invariant behind each of those verdicts."""
    mutants: tuple[Mutant, ...]
    seed: int

    def worker(self, seed: int) -> "CoverageWorker":
        return CoverageWorker(self)


class CoverageWorker:
    def __init__(self, job: CoverageJob) -> None:
        self._job = job
        self._subjects = {
            each.name: each for each in properties_of(job.circuit) if each.name in job.verdicts
        }
        self._options = Options(jobs=0, vacuity=False, stories=False, seed=job.seed)
        self._runs = {name: list[Run]() for name in job.evidence}
        """For each property, the runs that reached its goal in other mutants, the latest first."""
        self._last_proofs: dict[str, Hint] = {}
        """For each property, the latest proof that was found for another mutant."""

    def close(self) -> None:
        self.__dict__.pop("_all_mutants", None)

    def work(self, task: CoverageTask) -> CoverageReply:
        if isinstance(task, ScreenProof):
            return CoverageReply(task, tolerated=self._screen(task.subject))
        if isinstance(task, CheckInfluence):
            return CoverageReply(task, results=dict(self._check_influence(task)))
        budget, unchanged = TimeBudget(task.seconds), set(task.unchanged)
        results = {task.mutant: self._verify_mutant(task, budget, unchanged)}
        return CoverageReply(
            task, results=results, unchanged=frozenset(unchanged), timed_out=budget.is_spent
        )

    @cached_property
    def _all_mutants(self) -> "AllFaults":
        # The engines are slow to import, and only worker processes need them.
        from rpbcheck.verification.all_faults import AllFaults

        circuit = with_mutants(self._job.circuit, self._job.mutants)
        faults = dict(enumerate(map(as_fault, self._job.mutants)))
        return AllFaults(circuit, list(self._subjects.values()), faults)

    def _screen(self, subject: str) -> tuple[Mutant, ...]:
        proof = self._job.evidence[subject]
        assert isinstance(proof, NamedInvariant)
        # With a capacitor or a range, each mutant would multiply the cases of the model.
        if is_analogue(self._job.circuit):
            return ()
        tolerated = self._all_mutants.tolerated_by(subject, proof, proved=(), at_once=1)
        mutants = (self._job.mutants[number] for number in tolerated)
        return tuple(each for each in mutants if can_be_switched_on(self._job.circuit, each))

    def _verify_mutant(
        self, task: VerifyMutant, budget: TimeBudget, unchanged: set[str]
    ) -> MutantResult:
        """Also adds to `unchanged` the properties that are shown to keep their verdicts."""
        job, circuit = self._job, mutated(self._job.circuit, task.mutant)
        if task.screened and self._screening_applies_to(circuit):
            unchanged |= task.screened
        open_names = []
        for name, evidence in job.evidence.items():
            if name in unchanged:
                continue
            if not self._is_reached_by_known_run(circuit, name):
                open_names.append(name)
            elif not isinstance(evidence, Run):
                return MutantResult("noticed", name)
        lost_runs = [name for name in open_names if isinstance(job.evidence[name], Run)]
        options = self._options
        if tuning.COVERAGE_ONE_ENGINE_FIRST and not task.is_retry:
            options = replace(options, engines=("localised",))
        for names, share in (
            (lost_runs[: tuning.COVERAGE_LOST_RUNS_FIRST], tuning.COVERAGE_LOST_RUNS_SHARE),
            (open_names, 1),
        ):
            seconds = share * max(budget.left, tuning.COVERAGE_MIN_STAGE_SHARE * task.seconds)
            remaining = [name for name in names if name not in unchanged]
            for result in self._verify(circuit, remaining, replace(options, timeout=seconds)):
                if self._has_changed(result):
                    return MutantResult("noticed", result.property.name)
                if result.verdict != "unknown":
                    unchanged.add(result.property.name)
        return MutantResult("unnoticed" if unchanged.issuperset(open_names) else "undecided")

    def _has_changed(self, result: PropertyResult) -> bool:
        return result.verdict not in ("unknown", self._job.verdicts[result.property.name])

    def _verify(
        self, circuit: Circuit, names: list[str], options: Options
    ) -> tuple[PropertyResult, ...]:
        """Verifies the properties until a verdict changes, and remembers the new evidence."""
        if not names:
            return ()
        hints = {name: [self._job.evidence[name]] for name in names}
        for name in hints.keys() & self._last_proofs.keys():
            hints[name].append(self._last_proofs[name])
        found = verify(circuit, options, only=names, hints=hints, until=self._has_changed)
        for result in found.properties:
            name = result.property.name
            if result.run:
                self._runs[name] = [result.run, *self._runs[name]][: tuning.COVERAGE_RUNS_KEPT]
            elif result.proof and not result.reused and tuning.COVERAGE_LAST_PROOF_AS_HINT:
                self._last_proofs[name] = result.proof.named
        return found.properties

    def _is_reached_by_known_run(self, circuit: Circuit, name: str) -> bool:
        runs, evidence = self._runs[name], self._job.evidence[name]
        if isinstance(evidence, Run):
            runs = [evidence, *runs]
        for run in runs:
            with suppress(EvidenceError):
                check_run(circuit, run, goal_of(self._subjects[name]), name)
                return True
        return False

    def _screening_applies_to(self, mutant: Circuit) -> bool:
        """Returns whether the model that was screened has all the runs of the mutant's circuit.

        In that model the mutant is a fault, which begins just after the initial state. That makes
        a difference only if the initial currents differ, and some condition remembers them.
        """
        if not self._remembers_currents:
            return True
        return self._initial_effects == simulated_effects(mutant, plan_of(mutant).standing)

    @cached_property
    def _initial_effects(self) -> object:
        return simulated_effects(self._job.circuit, plan_of(self._job.circuit).standing)

    @cached_property
    def _remembers_currents(self) -> bool:
        """Whether an assumption, or a condition on the past, depends on the flow of current."""
        circuit = self._job.circuit
        conditions = [each.condition for each in self._subjects.values()]
        conditions += [move.when for each in circuit.processes.values() for move in each.moves]
        parts = (part for each in conditions for part in c.walk(each, circuit.defines))
        remembering: list[c.Condition] = [
            part for part in parts if isinstance(part, c.Once | c.Since | c.Rises | c.Falls)
        ]
        remembering += [each.condition for each in circuit.assumptions.values()]
        atoms = (part for each in remembering for part in c.walk(each, circuit.defines))
        return any(isinstance(atom, c.Current | c.Settled | c.Short) for atom in atoms)

    def _check_influence(self, task: CheckInfluence) -> Iterator[tuple[Mutant, MutantResult]]:
        """A mutant is inert if it is proved that no load depends on it where it differs."""
        circuit = self._job.circuit
        known = exactly_known(circuit, sorted({mutant.contact for mutant in task.mutants}))
        goals = {
            mutant: [
                FlipChangesLoad(mutant.contact, each)
                for each in _DIFFERS_WHEN_CLOSED[mutant.mutation]
            ]
            for mutant in task.mutants
            if mutant.contact in known
        }
        asked = list(dict.fromkeys(goal for row in goals.values() for goal in row))
        questions = [Question("a contact that matters", goal, expects_run=True) for goal in asked]
        decisions = decide(circuit, questions, replace(self._options, timeout=task.seconds))
        answers = dict(zip(asked, decisions.answers, strict=True))
        for mutant, row in goals.items():
            if all(answers[goal].proof for goal in row):
                yield mutant, MutantResult("inert")
            else:
                yield mutant, MutantResult("unnoticed", differs=any(answers[g].run for g in row))
