"""Carries out the trials of a campaign, in this process, in a worker process or on a cluster."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.analysis.faults.detection import Detection, Detector, NormalUse
from rpbcheck.analysis.faults.periodic_tests import PeriodicTest, TestFinder
from rpbcheck.analysis.faults.trials import (
    NO_FAULT,
    DetectionResult,
    DetectionTask,
    FaultSet,
    Reply,
    Task,
    Trial,
    TrialResult,
)
from rpbcheck.check.runs import check_run
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import Proof, PropertyResult
from rpbcheck.verification import Options, goal_of, verify
from rpbcheck.verification.concretising import concretise
from rpbcheck.workers.budget import TimeBudget

if TYPE_CHECKING:
    from rpbcheck.verification.all_faults import AllFaults


@dataclass(frozen=True)
class CampaignJob:
    """The data that all the trials of a campaign share. Each worker receives it once."""

    circuit: Circuit
    subjects: Mapping[str, Property]
    faults: tuple[Fault, ...]
    seed: int = 0
    order: int = 1
    idle: FaultSet = NO_FAULT
    """These faults have no effect by themselves."""

    @cached_property
    def numbers(self) -> Mapping[str, int]:
        """Maps the name of each fault to its index."""
        return {fault.name: number for number, fault in enumerate(self.faults)}

    def circuit_with(self, faults: FaultSet, at_once: int | None = None) -> Circuit:
        return with_faults(self.circuit, [self.faults[each] for each in sorted(faults)], at_once)

    def faults_in(self, run: Run) -> FaultSet:
        return frozenset(self.numbers[step.name] for step in run.steps if step.name in self.numbers)

    def check(self, subject: str, run: Run) -> None:
        """Raises `EvidenceError` unless the run breaks the property with only its own faults."""
        goal = goal_of(self.subjects[subject])
        check_run(self.circuit_with(self.faults_in(run)), run, goal, subject)

    def worker(self, seed: int) -> "CampaignWorker":
        return CampaignWorker(self)


class _Account:
    """Counts the seconds that trying evidence on other faults has saved, less what it has cost."""

    def __init__(self) -> None:
        self._balance = 0.0

    def earn(self, seconds: float) -> None:
        self._balance += seconds

    @property
    def is_in_debt(self) -> bool:
        return self._balance < 0


class CampaignWorker:
    def __init__(self, job: CampaignJob) -> None:
        self._job = job
        self._random = Random(job.seed)
        self._accounts: defaultdict[tuple[str, int], _Account] = defaultdict(_Account)
        """There is one for each method and each of the models."""

    @cached_property
    def _models(self) -> list["AllFaults"]:
        # The engines are slow to import, and only worker processes need them.
        from rpbcheck.analysis.faults.models import models_of

        job = self._job
        # The other faults would join all the wiring into one piece, which is too hard to solve.
        faults = {n: it for n, it in enumerate(job.faults) if n not in job.idle and not it.rewiring}
        return models_of(job.circuit, list(job.subjects.values()), faults, job.order)

    @cached_property
    def _detector(self) -> Detector:
        return Detector(self._job.circuit, self._job.seed)

    @cached_property
    def _tests(self) -> TestFinder:
        return TestFinder(self._job.circuit, self._job.seed)

    def close(self) -> None:
        self.__dict__.pop("_models", None)

    def work(self, task: Task) -> Reply:
        if isinstance(task, Trial):
            return self._try(task)
        stopwatch, answer = TimeBudget(), self._answer(task)
        return DetectionResult(replace(task, normal=None, runs=()), stopwatch.elapsed, answer)

    def _answer(self, task: DetectionTask) -> NormalUse | Detection | PeriodicTest | None:
        if task.normal is None:
            return self._detector.normal_use(task.seconds)
        fault = self._job.faults[task.fault]
        if task.question == "test":
            return self._tests.find(fault, [*task.runs, *task.normal.runs.values()])
        return self._detector.detect(fault, task.normal, task.seconds)

    def _try(self, first: Trial) -> TrialResult:
        trials = {each.subject: each for each in (first, *first.companions)}
        budget = TimeBudget(first.seconds)
        circuit = self._job.circuit_with(first.group, first.at_once)
        options = Options(timeout=first.seconds, jobs=0, vacuity=False, seed=self._job.seed)
        hints = {name: each.hints for name, each in trials.items()}
        found = verify(circuit, options, only=list(trials), hints=hints).properties
        seconds, ran_out = budget.elapsed / len(trials), budget.is_spent
        for account in self._accounts.values():
            account.earn(tuning.FAULTS_SPECULATION_SHARE * seconds)
        results = [self._result(trials[it.property.name], it, seconds, ran_out) for it in found]
        return replace(results[0], companions=tuple(results[1:]))

    def _result(
        self, trial: Trial, found: PropertyResult, seconds: float, ran_out: bool
    ) -> TrialResult:
        # The reply does not carry the large fields back.
        result = TrialResult(replace(trial, open_sets=(), hints=(), companions=()), seconds)
        if found.proof:
            harmless = (trial.group, *self._screen(trial, found.proof, seconds))
            return replace(result, harmless=harmless, proof=found.proof.named)
        if found.run:
            return replace(result, runs=(found.run, *self._similar_runs(trial, found.run, seconds)))
        return result if ran_out else replace(result, failure=found.reason)

    def _screen(self, trial: Trial, proof: Proof, trial_seconds: float) -> Iterator[FaultSet]:
        """Yields the groups of all faults that the proof tolerates, if that is worth finding."""
        for number, model in enumerate(self._models if tuning.FAULTS_SCREENING else ()):
            account = self._accounts["screening", number]
            own = [each for each in trial.open_sets if each <= model.faults.keys()]
            if trial.group and (len(own) < tuning.FAULTS_MIN_SETS_TO_SCREEN or account.is_in_debt):
                continue
            stopwatch = TimeBudget()
            tolerated = model.tolerated_by(trial.subject, proof.named, trial.group, trial.at_once)
            if trial.group:
                saved = trial_seconds * sum(each <= tolerated for each in own)
                account.earn(saved - stopwatch.elapsed)
            yield tolerated

    def _similar_runs(self, trial: Trial, example: Run, trial_seconds: float) -> Iterator[Run]:
        """Yields replayed counterexamples for other open sets of faults."""
        used = self._job.faults_in(example)
        others = [faults for faults in trial.open_sets if not used <= faults]
        for number, model in enumerate(self._models if tuning.FAULTS_SIMULATION else ()):
            account = self._accounts["simulation", number]
            own = [each for each in others if each <= model.faults.keys()]
            others = [each for each in others if not each <= model.faults.keys()]
            if own and not account.is_in_debt:
                stopwatch = TimeBudget()
                candidates = model.runs_like(
                    trial.subject, example, own, self._random, trial_seconds
                )
                runs = list(self._replayed(trial.subject, candidates, is_exact=model.is_exact))
                account.earn(len(runs) * trial_seconds - stopwatch.elapsed)
                yield from runs

    def _replayed(
        self, subject: str, candidates: Iterable[Run], *, is_exact: bool
    ) -> Iterator[Run]:
        job, goal = self._job, goal_of(self._job.subjects[subject])
        for candidate in candidates:
            run: Run | None = candidate
            if not is_exact:
                circuit = job.circuit_with(job.faults_in(candidate))
                run = concretise(circuit, candidate, goal, {}, vary_timing=False)
            if run:
                job.check(subject, run)
                yield run
