"""Hands out trials until every set of faults is decided or the time is up."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from math import comb
from pathlib import Path

from rpbcheck import tuning
from rpbcheck.analysis.faults.candidates import DEFAULT_DRIFT, KINDS, candidates_of
from rpbcheck.analysis.faults.cut_sets import CutSetTable, IdleFaults
from rpbcheck.analysis.faults.detection_planning import DetectionPlanner
from rpbcheck.analysis.faults.outcome import Analysis, CutSet, PropertyOutcome, is_dangerous
from rpbcheck.analysis.faults.planning import TrialPlanner
from rpbcheck.analysis.faults.saved import SavedResults
from rpbcheck.analysis.faults.trials import NO_FAULT, FaultSet, Reply, Task, Trial, TrialResult
from rpbcheck.analysis.faults.worker import CampaignJob
from rpbcheck.check.isolation import idle_faults
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import counted
from rpbcheck.language import tr
from rpbcheck.results.verdicts import Verdict
from rpbcheck.verification import Options, properties_of
from rpbcheck.verification.proofs import ProofFolder
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Pool, open_pool

_log = logging.getLogger(__name__)


class Campaign:
    def __init__(
        self,
        circuit: Circuit,
        subjects: Sequence[Property] | None = None,
        options: Options | None = None,
        *,
        order: int = 1,
        lasting: bool = False,
        wanted: Callable[[Fault], bool] = lambda _: True,
        seed: int = 0,
        proofs: Path | None = None,
        kinds: Collection[str] = (),
        drift: Fraction = DEFAULT_DRIFT,
        detection: bool = False,
    ) -> None:
        """`order` is 1 for single faults, and 2 for pairs too. Only `wanted` faults are tried.

        `kinds` adds kinds of fault to the usual ones. With `detection`, the campaign also decides
        whether each fault reveals itself.
        """
        self._options = options = options or Options(seed=seed, proofs=proofs)
        subjects = properties_of(circuit) if subjects is None else subjects
        analysed = {each.name: each for each in subjects if each.kind != "possible"}
        self._skipped = tuple(each for each in subjects if each.kind == "possible")
        self.order, self.lasting = order, lasting
        self._kinds, self._drift = tuple(each for each in KINDS if each in kinds), drift
        candidates = candidates_of(circuit, lasting=lasting, kinds=kinds, drift=drift)
        faults = tuple(filter(wanted, candidates))
        stated = [each.condition for each in subjects]
        stated += [each.condition for each in circuit.alarms.values()]
        stated += [each.condition for each in circuit.properties.values() if detection]
        idle = idle_faults(circuit, faults, stated) if tuning.FAULTS_SKIP_ISOLATED else {}
        self.job = job = CampaignJob(circuit, analysed, faults, options.seed, order, FaultSet(idle))
        masks = IdleFaults(len(faults), idle)
        self.tables = {name: CutSetTable(len(faults), masks) for name in analysed}
        self._detection = DetectionPlanner(job) if detection else None
        self._planners = {n: TrialPlanner(job, n, table, order) for n, table in self.tables.items()}
        self._folder: ProofFolder | None = None
        if options.proofs is not None:
            self._folder = ProofFolder(options.proofs, job.circuit_with(NO_FAULT))
            for name, planner in self._planners.items():
                planner.hints = tuple(self._folder.hints(name))
        self._saved: SavedResults | None = None
        self._stopwatch = TimeBudget()

    def resume_from(self, path: Path) -> None:
        saved = SavedResults(path, self.job)
        saved.read_into(self.tables, self._detection)
        self._saved = saved
        for name, table in self.tables.items():
            self._note_dangers(name, table.runs.values())

    def save(self) -> None:
        if self._saved:
            self._saved.write(self.tables, self._detection)

    def activity(self) -> str:
        found = [faults for table in self.tables.values() for faults in table.runs]
        count = sum(len(faults) <= self.order for faults in found)
        return tr("{failures} found", failures=counted(count, "failure"))

    def progress(self) -> tuple[int, int]:
        """Returns how many pairs of a property and a set of faults are decided, and the total."""
        sizes = range(1, self.order + 1)
        total = len(self.tables) * sum(comb(len(self.job.faults), size) for size in sizes)
        undecided = sum(table.count_open(size) for table in self.tables.values() for size in sizes)
        if self._detection:
            total += len(self.job.faults)
            undecided += len(self.job.faults) - len(self._detection.found)
        return total - undecided, total

    def run(
        self,
        *,
        on_progress: Callable[[], None] = lambda: None,
        jobs: int | None = None,
        timeout: float | None = None,
    ) -> Analysis:
        """Runs the campaign on this machine, with the jobs and the timeout of its options."""
        if jobs is not None or timeout is not None:
            self._options = replace(self._options, jobs=jobs, timeout=timeout)
        pool, workers = open_pool(self.job, self._options.jobs)
        return self.run_on(pool, lambda: workers, TimeBudget(self._options.timeout), on_progress)

    def run_on(
        self,
        pool: Pool[Task, Reply],
        workers: Callable[[], int],
        budget: TimeBudget,
        on_progress: Callable[[], None],
    ) -> Analysis:
        """Runs the campaign and closes the pool. `on_progress` is called after each trial."""

        def task_for(_worker: int) -> Task | None:
            task = self._next_task()
            return task and replace(task, seconds=min(task.seconds, budget.left))

        with closing(pool):
            for _, result in dispatch(pool, workers, task_for, budget):
                if isinstance(result, TrialResult):
                    for each in (result, *result.companions):
                        self._record(each)
                elif self._detection:
                    self._detection.record(result)
                on_progress()
        return self.outcome()

    def _next_task(self) -> Task | None:
        """Detection gets as much time as all the properties together."""
        if not (detection := self._detection):
            return self._next_trial()
        planners = self._planners.values()
        if detection.spent_seconds < sum(each.spent_seconds for each in planners):
            return detection.next_task() or self._next_trial()
        return self._next_trial() or detection.next_task()

    def _next_trial(self) -> Trial | None:
        """Prefers an idle property, as two trials of one property may duplicate their work."""
        for planner in sorted(
            self._planners.values(), key=lambda each: (len(each.running), each.spent_seconds)
        ):
            if trial := planner.next_trial():
                others = self._planners.values() if tuning.FAULTS_SHARED_TRIALS else ()
                companions = (each.companion_of(trial) for each in others if each is not planner)
                return replace(trial, companions=tuple(filter(None, companions)))
        return None

    def _record(self, result: TrialResult) -> None:
        trial = result.trial
        _log.debug(
            "%s with %d faults took %.2f s: %d faults are harmless, %d counterexamples",
            trial.subject,
            len(trial.group),
            result.seconds,
            len(NO_FAULT.union(*result.harmless)),
            len(result.runs),
        )
        self._planners[trial.subject].record(result)
        self._note_dangers(trial.subject, result.runs)
        if self._folder and result.proof and not trial.group:
            self._folder.keep(trial.subject, result.proof)

    def _note_dangers(self, subject: str, runs: Iterable[Run]) -> None:
        if self._detection and is_dangerous(self.job.subjects[subject]):
            for run in runs:
                if len(faults := self.job.faults_in(run)) <= self.order:
                    self._detection.note_danger(faults, run)

    def outcome(self) -> Analysis:
        detection, faults = self._detection, self.job.faults
        return Analysis(
            circuit=self.job.circuit,
            order=self.order,
            lasting=self.lasting,
            faults=self.job.faults,
            properties=tuple(map(self._outcome_of, self.job.subjects.values())),
            skipped=self._skipped,
            seconds=self._stopwatch.elapsed,
            kinds=self._kinds,
            drift=self._drift,
            idle=frozenset(faults[each].name for each in self.job.idle),
            detections=detection.by_name() if detection else None,
            normal_use=detection.normal if detection else None,
            tests={faults[n].name: it for n, it in detection.tests.items()} if detection else {},
        )

    def _outcome_of(self, subject: Property) -> PropertyOutcome:
        table = self.tables[subject.name]
        singles = tuple(self.job.faults[fault] for (fault,) in table.open_sets(1))
        pairs = table.count_open(2) if self.order == 2 else 0
        without_faults: Verdict = "unknown"
        if table.breaks(NO_FAULT):
            without_faults = "violated"
        elif table.is_harmless(NO_FAULT):
            without_faults = "proved"
        reasons: tuple[str, ...] = ()
        if singles or pairs or without_faults == "unknown":
            failures = self._planners[subject.name].failures.values()
            reasons = tuple(dict.fromkeys(failures)) or (tr("the time limit ran out"),)
        cut_sets = tuple(self._cut_sets(table))
        paired = tuple(self.job.faults[each] for each in table.in_open_pairs()) if pairs else ()
        return PropertyOutcome(subject, cut_sets, singles, pairs, without_faults, reasons, paired)

    def _cut_sets(self, table: CutSetTable) -> Iterator[CutSet]:
        for faults in sorted(table.runs, key=lambda each: (len(each), sorted(each))):
            subsets = [faults - {fault} for fault in faults]
            if len(faults) <= self.order and not any(map(table.breaks, subsets)):
                members = tuple(self.job.faults[fault] for fault in sorted(faults))
                yield CutSet(members, table.runs[faults], all(map(table.is_harmless, subsets)))
