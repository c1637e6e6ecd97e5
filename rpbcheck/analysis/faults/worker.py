"""Carries out the trials of a campaign, in this process, in a worker process or on a cluster."""

from collections.abc import Iterator, Mapping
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
from rpbcheck.results.verdicts import Proof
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


class CampaignWorker:
    def __init__(self, job: CampaignJob) -> None:
        self._job = job
        self._random = Random(job.seed)

    @cached_property
    def _all_faults(self) -> "AllFaults":
        # The engines are slow to import, and only worker processes need them.
        from rpbcheck.verification.all_faults import AllFaults

        job = self._job
        # The other faults would join all the wiring into one piece, which is too hard to solve.
        faults = {n: it for n, it in enumerate(job.faults) if n not in job.idle and not it.rewiring}
        circuit = with_faults(job.circuit, faults.values())
        return AllFaults(circuit, list(job.subjects.values()), faults)

    @cached_property
    def _detector(self) -> Detector:
        return Detector(self._job.circuit, self._job.seed)

    @cached_property
    def _tests(self) -> TestFinder:
        return TestFinder(self._job.circuit, self._job.seed)

    def close(self) -> None:
        self.__dict__.pop("_all_faults", None)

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

    def _try(self, trial: Trial) -> TrialResult:
        budget = TimeBudget(trial.seconds)
        circuit = self._job.circuit_with(trial.group, trial.at_once)
        options = Options(timeout=trial.seconds, jobs=0, vacuity=False, seed=self._job.seed)
        hints = {trial.subject: trial.hints}
        (found,) = verify(circuit, options, only=[trial.subject], hints=hints).properties
        # The reply does not carry the large fields back.
        result = TrialResult(replace(trial, open_sets=(), hints=()), budget.elapsed)
        if found.proof:
            harmless = (trial.group, *self._screen(trial, found.proof))
            return replace(result, harmless=harmless, proof=found.proof.named)
        if found.run:
            runs = (found.run, *self._similar_runs(trial, found.run))
            return replace(result, runs=runs, simulation_seconds=budget.elapsed - result.seconds)
        return result if budget.is_spent else replace(result, failure=found.reason)

    def _screen(self, trial: Trial, proof: Proof) -> Iterator[FaultSet]:
        """Yields the group of all faults that the proof tolerates, if that is worth finding."""
        is_worthwhile = not trial.group or len(trial.open_sets) >= tuning.FAULTS_MIN_SETS_TO_SCREEN
        if tuning.FAULTS_SCREENING and is_worthwhile:
            all_faults = self._all_faults
            yield all_faults.tolerated_by(trial.subject, proof.named, trial.group, trial.at_once)

    def _similar_runs(self, trial: Trial, counterexample: Run) -> Iterator[Run]:
        """Yields replayed counterexamples for other open sets of faults."""
        job = self._job
        used = job.faults_in(counterexample)
        others = [faults for faults in trial.open_sets if not used <= faults]
        if not others or not trial.simulates or not tuning.FAULTS_SIMULATION:
            return
        all_faults, goal = self._all_faults, goal_of(job.subjects[trial.subject])
        for candidate in all_faults.runs_like(trial.subject, counterexample, others, self._random):
            run: Run | None = candidate
            if not all_faults.is_exact:
                circuit = job.circuit_with(job.faults_in(candidate))
                run = concretise(circuit, candidate, goal, {}, vary_timing=False)
            if run:
                job.check(trial.subject, run)
                yield run
