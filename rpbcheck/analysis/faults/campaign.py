"""Hands out trials until every set of faults is decided or the time is up."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from math import comb
from pathlib import Path

from rpbcheck.analysis.faults.candidates import candidates_of
from rpbcheck.analysis.faults.cut_sets import CutSetTable
from rpbcheck.analysis.faults.outcome import Analysis, CutSet, PropertyOutcome
from rpbcheck.analysis.faults.planning import TrialPlanner
from rpbcheck.analysis.faults.saved import SavedResults
from rpbcheck.analysis.faults.trials import NO_FAULT, Trial, TrialResult
from rpbcheck.analysis.faults.worker import CampaignJob
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Property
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
    ) -> None:
        """`order` is 1 for single faults, and 2 for pairs too. Only `wanted` faults are tried."""
        self._options = options = options or Options(seed=seed, proofs=proofs)
        subjects = properties_of(circuit) if subjects is None else subjects
        analysed = {each.name: each for each in subjects if each.kind != "possible"}
        self._skipped = tuple(each for each in subjects if each.kind == "possible")
        self.order, self.lasting = order, lasting
        faults = tuple(filter(wanted, candidates_of(circuit, lasting=lasting)))
        self.job = job = CampaignJob(circuit, analysed, faults, options.seed)
        self.tables = {name: CutSetTable(len(faults)) for name in analysed}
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
        saved.read_into(self.tables)
        self._saved = saved

    def save(self) -> None:
        if self._saved:
            self._saved.write(self.tables)

    def activity(self) -> str:
        found = [faults for table in self.tables.values() for faults in table.runs]
        count = sum(len(faults) <= self.order for faults in found)
        return tr("{failures} found", failures=counted(count, "failure"))

    def progress(self) -> tuple[int, int]:
        """Returns how many pairs of a property and a set of faults are decided, and the total."""
        sizes = range(1, self.order + 1)
        total = len(self.tables) * sum(comb(len(self.job.faults), size) for size in sizes)
        undecided = sum(table.count_open(size) for table in self.tables.values() for size in sizes)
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
        pool: Pool[Trial, TrialResult],
        workers: Callable[[], int],
        budget: TimeBudget,
        on_progress: Callable[[], None],
    ) -> Analysis:
        """Runs the campaign and closes the pool. `on_progress` is called after each trial."""

        def trial_for(_worker: int) -> Trial | None:
            trial = self._next_trial()
            return trial and replace(trial, seconds=min(trial.seconds, budget.left))

        with closing(pool):
            for _, result in dispatch(pool, workers, trial_for, budget):
                self._record(result)
                on_progress()
        return self.outcome()

    def _next_trial(self) -> Trial | None:
        """Prefers an idle property, as two trials of one property may duplicate their work."""
        for planner in sorted(
            self._planners.values(), key=lambda each: (len(each.running), each.spent_seconds)
        ):
            if trial := planner.next_trial():
                return trial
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
        if self._folder and result.proof and not trial.group:
            self._folder.keep(trial.subject, result.proof)

    def outcome(self) -> Analysis:
        return Analysis(
            circuit=self.job.circuit,
            order=self.order,
            lasting=self.lasting,
            faults=self.job.faults,
            properties=tuple(map(self._outcome_of, self.job.subjects.values())),
            skipped=self._skipped,
            seconds=self._stopwatch.elapsed,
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
        return PropertyOutcome(subject, cut_sets, singles, pairs, without_faults, reasons)

    def _cut_sets(self, table: CutSetTable) -> Iterator[CutSet]:
        for faults in sorted(table.runs, key=lambda each: (len(each), sorted(each))):
            subsets = [faults - {fault} for fault in faults]
            if len(faults) <= self.order and not any(map(table.breaks, subsets)):
                members = tuple(self.job.faults[fault] for fault in sorted(faults))
                yield CutSet(members, table.runs[faults], all(map(table.is_harmless, subsets)))
