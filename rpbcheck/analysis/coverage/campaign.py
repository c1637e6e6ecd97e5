"""Hands out the tasks of `coverage` until every mutant is decided or the time is up."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import cast

from rpbcheck import tuning
from rpbcheck.analysis.coverage.mutants import Mutant, mutants_of
from rpbcheck.analysis.coverage.outcome import ContactCoverage, Coverage, MutantResult
from rpbcheck.analysis.coverage.tasks import (
    CheckInfluence,
    CoverageReply,
    CoverageTask,
    ScreenProof,
    VerifyMutant,
)
from rpbcheck.analysis.coverage.worker import CoverageJob
from rpbcheck.analysis.resuming import Json, ResumeFile
from rpbcheck.circuit.wiring import Contact
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, hint_from
from rpbcheck.verification import Options
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Pool
from rpbcheck.workers.retries import RetryQueue

_log = logging.getLogger(__name__)


class CoverageCampaign:
    def __init__(
        self,
        stated: FileResult,
        options: Options | None = None,
        mutants: Sequence[Mutant] | None = None,
        *,
        find_inert: bool = True,
    ) -> None:
        """`stated` holds the verdicts of the unchanged circuit. By default every mutant is tried.

        Without `find_inert`, an equivalent mutant is reported as unnoticed.
        """
        self._stated, self._find_inert, self._stopwatch = stated, find_inert, TimeBudget()
        chosen = tuple(mutants_of(stated.circuit) if mutants is None else mutants)
        verdicts, evidence = {}, {}
        for result in stated.properties:
            if (hint := hint_from(result)) is not None:
                verdicts[result.property.name] = result.verdict
                evidence[result.property.name] = hint
        seed = (options or Options()).seed
        self.job = CoverageJob(stated.circuit, verdicts, evidence, chosen, seed)
        self._results: dict[Mutant, MutantResult] = {}
        self._waiting = dict.fromkeys(chosen)
        """The undecided mutants that no worker has at present, as an ordered set."""
        self._retries = RetryQueue[Mutant]()
        self._screened: defaultdict[Mutant, set[str]] = defaultdict(set)
        self._unchanged: dict[Mutant, frozenset[str]] = {}
        self._file: ResumeFile | None = None

    def resume_from(self, path: Path) -> None:
        def restore(saved: Json) -> None:
            for mutant in self.job.mutants:
                if mutant.name in saved:
                    self._results[mutant] = MutantResult(**saved[mutant.name])
                    self._waiting.pop(mutant, None)

        verdicts = sorted(self.job.verdicts.items())
        file = ResumeFile(path, "rpbcheck-coverage", "mutants", self.job.circuit, verdicts)
        file.read(restore)
        self._file = file

    def save(self) -> None:
        if self._file:
            self._file.write({mutant.name: asdict(each) for mutant, each in self._results.items()})

    def progress(self) -> tuple[int, int]:
        return len(self._results), len(self.job.mutants)

    def activity(self) -> str:
        count = sum(result.outcome != "noticed" for result in self._results.values())
        return tr("{count} unnoticed", count=count)

    def run_on(
        self,
        pool: Pool[CoverageTask, CoverageReply],
        workers: Callable[[], int],
        budget: TimeBudget,
        on_progress: Callable[[], None],
    ) -> Coverage:
        """Runs the three stages and closes the pool. `on_progress` is called after each task."""

        def run_stage(next_task: Callable[[], CoverageTask | None]) -> None:
            for _, reply in dispatch(pool, workers, lambda _: next_task(), budget):
                self._record(reply)
                on_progress()

        with closing(pool):
            run_stage(partial(next, self._screening_tasks(), None))
            run_stage(partial(self._next_mutant_task, budget))
            if self._find_inert:
                run_stage(partial(next, self._influence_tasks(budget), None))
        return self.outcome()

    def _screening_tasks(self) -> Iterator[ScreenProof]:
        is_worthwhile = len(self._waiting) >= tuning.COVERAGE_MIN_MUTANTS_TO_SCREEN
        if tuning.COVERAGE_SCREENING and is_worthwhile:
            for result in self._stated.properties:
                if result.proof:
                    yield ScreenProof(result.property.name)

    def _next_mutant_task(self, budget: TimeBudget) -> VerifyMutant | None:
        mutant = self._retries.next_of(self._waiting)
        if mutant is None:
            return None
        del self._waiting[mutant]
        return VerifyMutant(
            mutant,
            min(self._retries.seconds_for(mutant, tuning.COVERAGE_FIRST_SECONDS), budget.left),
            is_retry=self._retries.is_retry(mutant),
            screened=frozenset(self._screened[mutant]),
            unchanged=self._unchanged.get(mutant, frozenset()),
        )

    def _influence_tasks(self, budget: TimeBudget) -> Iterator[CheckInfluence]:
        unnoticed = [
            mutant
            for mutant, result in self._results.items()
            if result == MutantResult("unnoticed") and mutant.across is None
        ]
        unnoticed.sort(key=lambda mutant: mutant.contact)
        size = tuning.COVERAGE_INFLUENCE_BATCH
        for start in range(0, len(unnoticed), size):
            seconds = min(tuning.COVERAGE_INFLUENCE_SECONDS, budget.left)
            yield CheckInfluence(tuple(unnoticed[start : start + size]), seconds)

    def _record(self, reply: CoverageReply) -> None:
        task = reply.task
        for mutant, result in reply.results.items():
            _log.debug("the mutant %s is %s", mutant.name, result.outcome)
            if result.outcome != "undecided":
                self._results[mutant] = result
        if isinstance(task, ScreenProof):
            _log.debug("the proof of %s tolerates %d mutants", task.subject, len(reply.tolerated))
            for mutant in reply.tolerated:
                self._screened[mutant].add(task.subject)
        elif isinstance(task, VerifyMutant) and task.mutant not in self._results:
            # A first attempt may lack some engines. A retry that ends early has tried everything.
            if task.is_retry and not reply.timed_out:
                return
            self._retries.postpone(task.mutant, task.seconds)
            self._unchanged[task.mutant] = reply.unchanged
            self._waiting[task.mutant] = None

    def outcome(self) -> Coverage:
        by_contact = defaultdict[int, list[Mutant]](list)
        for mutant in self.job.mutants:
            by_contact[mutant.contact].append(mutant)
        contacts = tuple(self._coverage_of(index, mutants) for index, mutants in by_contact.items())
        return Coverage(self._stated, contacts, self._stopwatch.elapsed + self._stated.seconds)

    def _coverage_of(self, index: int, mutants: Sequence[Mutant]) -> ContactCoverage:
        wiring, results, loose_across = self.job.circuit.wiring, {}, []
        for mutant in mutants:
            result = self._result_of(mutant)
            if mutant.across is None:
                results[mutant.mutation] = result
            elif result.outcome == "unnoticed":
                loose_across.append(cast(Contact, wiring[mutant.across]))
        return ContactCoverage(index, cast(Contact, wiring[index]), results, tuple(loose_across))

    def _result_of(self, mutant: Mutant) -> MutantResult:
        result = self._results.get(mutant, MutantResult("undecided"))
        # A property that is undecided in the unchanged circuit might have noticed the mutant.
        if result.outcome == "unnoticed" and len(self.job.verdicts) < len(self._stated.properties):
            return MutantResult("undecided")
        return result
