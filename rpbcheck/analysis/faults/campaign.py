"""Hands out trials until every set of faults is decided or the time is up."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from math import comb, inf
from pathlib import Path
from time import monotonic

from rpbcheck.analysis.faults.candidates import candidates_of
from rpbcheck.analysis.faults.cut_sets import NO_FAULT, CutSetTable
from rpbcheck.analysis.faults.outcome import Analysis, CutSet, Resilience
from rpbcheck.analysis.faults.planning import TrialPlanner
from rpbcheck.analysis.faults.saved import SavedResults
from rpbcheck.analysis.faults.trials import CampaignJob, Trial, TrialResult
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import counted
from rpbcheck.language import tr
from rpbcheck.results.verdicts import Verdict
from rpbcheck.verification import properties_of
from rpbcheck.verification.proofs import ProofFolder
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Pool, open_pool


class Campaign:
    def __init__(
        self,
        circuit: Circuit,
        subjects: Sequence[Property] | None = None,
        *,
        order: int = 1,
        lasting: bool = False,
        wanted: Callable[[Fault], bool] = lambda _: True,
        seed: int = 0,
        proofs: Path | None = None,
    ) -> None:
        """`order` is 1 for single faults, and 2 for pairs too. Only `wanted` faults are tried."""
        subjects = properties_of(circuit) if subjects is None else subjects
        analysed = {each.name: each for each in subjects if each.kind != "possible"}
        self.order, self.lasting = order, lasting
        faults = tuple(filter(wanted, candidates_of(circuit, lasting=lasting)))
        self.job = job = CampaignJob(circuit, analysed, faults, seed)
        self.tables = {name: CutSetTable(len(job.faults)) for name in analysed}
        self._planners = {n: TrialPlanner(job, n, each, order) for n, each in self.tables.items()}
        self._folder = proofs and ProofFolder(proofs, job.circuit_with(NO_FAULT))
        for name, planner in self._planners.items():
            planner.hints = tuple(self._folder.hints(name)) if self._folder else ()
        self._skipped = tuple(each for each in subjects if each.kind == "possible")
        self._saved: SavedResults | None = None
        self._began = monotonic()

    def resume_from(self, path: Path) -> None:
        saved = SavedResults(path, self.job)
        saved.read_into(self.tables)
        self._saved = saved

    def save(self) -> None:
        if self._saved:
            self._saved.write(self.tables)

    def activity(self) -> str:
        sets = sum(len(it) <= self.order for each in self.tables.values() for it in each.runs)
        return tr("{failures} found", failures=counted(sets, "failure"))

    def run(
        self,
        *,
        jobs: int | None = None,
        timeout: float | None = None,
        on_progress: Callable[[], None] = lambda: None,
    ) -> Analysis:
        """Work on this machine; with no `jobs` at all, in the calling process."""
        pool, workers = open_pool(self.job, jobs)
        return self.run_on(pool, lambda: workers, timeout, on_progress)

    def run_on(
        self,
        pool: Pool[Trial, TrialResult],
        workers: Callable[[], int],
        timeout: float | None,
        on_progress: Callable[[], None],
    ) -> Analysis:
        """`on_progress` is called after each finding. The pool is closed in the end."""
        deadline = inf if timeout is None else monotonic() + timeout

        def trial_for(_worker: int) -> Trial | None:
            trial = self._next_trial()
            return trial and replace(trial, seconds=min(trial.seconds, deadline - monotonic()))

        with closing(pool):
            for _, result in dispatch(pool, workers, trial_for, TimeBudget(deadline, began=0)):
                self._record(result)
                on_progress()
        return self.outcome()

    def _record(self, result: TrialResult) -> None:
        self._planners[result.trial.subject].record(result)
        if self._folder and result.proof and not result.trial.group:
            self._folder.keep(result.trial.subject, result.proof)

    def _next_trial(self) -> Trial | None:
        """Trials of one property may repeat each other's work, so the others are served first."""
        planners = sorted(self._planners.values(), key=lambda p: (len(p.under_way), p.spent))
        return next(filter(None, (planner.next_trial() for planner in planners)), None)

    def progress(self) -> tuple[int, int]:
        """How many questions, each a property and a set of faults, are decided, and of how many."""
        sizes = range(1, self.order + 1)
        total = len(self.tables) * sum(comb(len(self.job.faults), size) for size in sizes)
        undecided = sum(each.count_open(size) for each in self.tables.values() for size in sizes)
        return total - undecided, total

    def outcome(self) -> Analysis:
        return Analysis(
            circuit=self.job.circuit,
            order=self.order,
            lasting=self.lasting,
            faults=self.job.faults,
            properties=tuple(map(self._resilience, self.job.subjects.values())),
            skipped=self._skipped,
            seconds=monotonic() - self._began,
        )

    def _resilience(self, subject: Property) -> Resilience:
        table, faults = self.tables[subject.name], self.job.faults
        singles = tuple(faults[min(each)] for each in table.open_sets(1))
        pairs = table.count_open(2) if self.order == 2 else 0
        sound: Verdict = "proved" if table.is_harmless(NO_FAULT) else "unknown"
        reasons = dict.fromkeys(self._planners[subject.name].refusals.values())
        is_open = singles or pairs or table.count_open(0)
        return Resilience(
            subject,
            tuple(self._cut_sets(table)),
            singles,
            pairs,
            "violated" if NO_FAULT in table.runs else sound,
            tuple(reasons or [tr("the time limit ran out")]) if is_open else (),
        )

    def _cut_sets(self, table: CutSetTable) -> Iterator[CutSet]:
        for faults in sorted(table.runs, key=lambda each: (len(each), sorted(each))):
            smaller = [faults - {fault} for fault in faults]
            if len(faults) <= self.order and not any(map(table.breaks, smaller)):
                members = tuple(self.job.faults[fault] for fault in sorted(faults))
                yield CutSet(members, table.runs[faults], all(map(table.is_harmless, smaller)))
