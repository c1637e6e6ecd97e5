"""Hands out the tasks of `coverage` until every mutant is decided or the time is up."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from math import inf
from pathlib import Path
from time import monotonic
from typing import cast

from rpbcheck.analysis.coverage.mutants import Mutant, mutants_of
from rpbcheck.analysis.coverage.outcome import ContactCoverage, Coverage, Fate
from rpbcheck.analysis.coverage.tasks import (
    Compare,
    CoverageJob,
    CoverageReply,
    CoverageTask,
    Screen,
    Try,
)
from rpbcheck.analysis.resuming import Json, ResumeFile
from rpbcheck.circuit.wiring import Contact
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, hint_from
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import Pool

_FIRST_SECONDS, _MORE_PATIENCE, _COMPARING_SECONDS = 2.0, 4, 10.0
_FEWEST_SCREENED = 40
_COMPARED_AT_ONCE = 60


class CoverageCampaign:
    def __init__(
        self, stated: FileResult, seed: int = 0, mutants: Sequence[Mutant] | None = None
    ) -> None:
        self._stated, self._began = stated, monotonic()
        chosen = mutants_of(stated.circuit) if mutants is None else mutants
        decided = {it.property.name: it for it in stated.properties if it.verdict != "unknown"}
        hints = {name: hint for name, it in decided.items() if (hint := hint_from(it)) is not None}
        verdicts = {name: each.verdict for name, each in decided.items()}
        self.job = CoverageJob(stated.circuit, verdicts, hints, tuple(chosen), seed)
        self._fates: dict[Mutant, Fate] = {}
        self._withstood: defaultdict[Mutant, set[str]] = defaultdict(set)
        self._file: ResumeFile | None = None

    def resume_from(self, path: Path) -> None:
        def restore(saved: Json) -> None:
            mutants = (each for each in self.job.mutants if each.name in saved)
            self._fates = {each: Fate(**saved[each.name]) for each in mutants}

        terms = sorted(self.job.verdicts.items())
        self._file = ResumeFile(path, "rpbcheck-coverage", "mutants", self.job.circuit, terms)
        self._file.read(restore)

    def save(self) -> None:
        if self._file:
            self._file.write({mutant.name: asdict(fate) for mutant, fate in self._fates.items()})

    def progress(self) -> tuple[int, int]:
        return len(self._fates), len(self.job.mutants)

    def activity(self) -> str:
        return tr(
            "{count} unnoticed",
            count=sum(each.outcome != "noticed" for each in self._fates.values()),
        )

    def run_on(
        self,
        pool: Pool[CoverageTask, CoverageReply],
        workers: Callable[[], int],
        timeout: float | None,
        on_progress: Callable[[], None],
        *,
        compare: bool = True,
    ) -> Coverage:
        """`on_progress` is called after each reply. The pool is closed in the end.

        Without `compare`, an unnoticed mutant is not told from an inert one.
        """
        deadline = inf if timeout is None else monotonic() + timeout

        def work(tasks: deque[CoverageTask]) -> None:
            for _, reply in dispatch(
                pool, workers, lambda _: self._next(tasks, deadline), TimeBudget(deadline, began=0)
            ):
                self._record(reply, tasks)
                on_progress()

        untried = [each for each in self.job.mutants if each not in self._fates]
        proved = [each.property.name for each in self._stated.properties if each.proof]
        with closing(pool):
            work(deque(map(Screen, proved if len(untried) >= _FEWEST_SCREENED else ())))
            work(deque(Try(it, frozenset(self._withstood[it]), _FIRST_SECONDS) for it in untried))
            doubtful = [it for it, fate in self._fates.items() if fate == Fate("unnoticed")]
            doubtful = [each for each in doubtful if each.across is None and compare]
            doubtful.sort(key=lambda each: each.contact)
            starts = range(0, len(doubtful), _COMPARED_AT_ONCE)
            groups = (tuple(doubtful[start : start + _COMPARED_AT_ONCE]) for start in starts)
            work(deque(Compare(group, _COMPARING_SECONDS) for group in groups))
        return self.outcome()

    def _next(self, tasks: deque[CoverageTask], deadline: float) -> CoverageTask | None:
        task = tasks.popleft() if tasks else None
        if isinstance(task, Try | Compare):
            return replace(task, seconds=min(task.seconds, max(deadline - monotonic(), 0)))
        return task

    def _record(self, reply: CoverageReply, tasks: deque[CoverageTask]) -> None:
        task = reply.task
        if isinstance(task, Screen):
            for mutant in reply.withstanding:
                self._withstood[mutant].add(task.subject)
        self._fates |= {it: fate for it, fate in reply.fates.items() if fate.outcome != "undecided"}
        if not isinstance(task, Try) or task.mutant in self._fates:
            return
        # It goes to the back of the queue, with more time, unless more would not help.
        if reply.seconds >= task.seconds or not task.is_hard:
            seconds = task.seconds * _MORE_PATIENCE
            tasks.append(replace(task, seconds=seconds, is_hard=True, kept=reply.kept))

    def outcome(self) -> Coverage:
        wiring, by_contact = self.job.circuit.wiring, defaultdict[int, list[Mutant]](list)
        for mutant in self.job.mutants:
            by_contact[mutant.contact].append(mutant)
        contacts = tuple(
            ContactCoverage(
                index,
                cast(Contact, wiring[index]),
                {it.mutation: self._fate(it) for it in mutants if it.across is None},
                tuple(
                    cast(Contact, wiring[it.across])
                    for it in mutants
                    if it.across is not None and self._fate(it).outcome == "unnoticed"
                ),
            )
            for index, mutants in by_contact.items()
        )
        return Coverage(self._stated, contacts, monotonic() - self._began + self._stated.seconds)

    def _fate(self, mutant: Mutant) -> Fate:
        """A property that is undecided as the circuit stands might have noticed it."""
        fate = self._fates.get(mutant, Fate("undecided"))
        is_open = len(self.job.verdicts) < len(self._stated.properties)
        return Fate("undecided") if is_open and fate.outcome == "unnoticed" else fate
