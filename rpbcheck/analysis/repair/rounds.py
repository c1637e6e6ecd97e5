"""The search for single edits to one draft. Each new counterexample prunes those still to try."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from heapq import heappop, heappush
from time import monotonic
from typing import NamedTuple

from rpbcheck.analysis.repair.draft import Draft, Edit
from rpbcheck.analysis.repair.outcome import Settings, defects_in
from rpbcheck.analysis.repair.ranking import Candidate, Ranking, spread
from rpbcheck.analysis.repair.sampling import samples_of
from rpbcheck.analysis.repair.states import Effect, States
from rpbcheck.analysis.repair.worker import Finding, Lesson, RepairJob, Trial, doubts_in, hints_in
from rpbcheck.results.verdicts import FileResult, Hint
from rpbcheck.simulator.rerun import Scenario
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import open_pool

_REPLAYED_RUNS = 12
_PUT_OFF = 1.5
"""What is added to the cost of an edit that is to be tried again with more patience."""


class Mend(NamedTuple):
    edit: Edit
    mended: frozenset[str]
    cost: float
    hints: Mapping[str, Sequence[Hint]]


class _Counterexample(NamedTuple):
    lesson: Lesson
    states: States
    effect: Effect
    """That of the edit which made the run. Any edit with the same effect makes it too."""


class Round:
    def __init__(
        self, draft: Draft, stated: FileResult, settings: Settings, deadline: float
    ) -> None:
        self.draft, self._stated, self._settings = draft, stated, settings
        defects = defects_in(stated)
        self.defects = frozenset(each.property.name for each in defects)
        self.mends: list[Mend] = []
        self.steps: list[Edit] = []
        """Edits that did away with the known runs of a defect, but not with all."""
        self.replayed = self.proved = 0
        self.candidates: list[Candidate] = []
        self._known: list[_Counterexample] = []
        runs = [
            (it, Lesson(it.property.name, Scenario(stated.circuit, it.run)))
            for it in stated.properties
            if it.run
        ]
        self._first = [lesson for each, lesson in runs if each.verdict == "violated"]
        witnesses = [lesson for each, lesson in runs if each.verdict == "proved"]
        self._job = RepairJob(
            draft, hints_in(stated), self.defects, doubts_in(stated), witnesses, settings.seed
        )
        for batch in Ranking(
            stated, defects, *samples_of(stated, settings, deadline), settings
        ).candidates(draft):
            self.candidates += batch
            if monotonic() > deadline:
                break
        self.candidates = spread(self.candidates)
        self._queue = [(each.cost, number, 0) for number, each in enumerate(self.candidates)]
        """With how often each has been put off."""
        self._waiting: list[tuple[float, int, int]] = []
        """Those that could mend only what has a mend already."""
        self._under_way: dict[int, tuple[float, int]] = {}

    @property
    def unmended(self) -> frozenset[str]:
        return self.defects.difference(*(each.mended for each in self.mends))

    def __bool__(self) -> bool:
        return bool(self._queue or self._waiting)

    def work(
        self, deadline: float, is_enough: Callable[[], bool], on_progress: Callable[[], None]
    ) -> None:
        """Until `is_enough`. Trials that are under way then go back into the queue."""
        pool, workers = open_pool(self._job, self._settings.jobs)
        with closing(pool):
            for _, finding in dispatch(
                pool, lambda: workers, lambda _: self._next(deadline), deadline
            ):
                self._record(finding)
                on_progress()
                if is_enough():
                    break
        for number, (cost, patience) in self._under_way.items():
            heappush(self._queue, (cost, number, patience))
        self._under_way.clear()

    def _next(self, deadline: float) -> Trial | None:
        wanted = self.unmended
        while monotonic() < deadline and self:
            if not wanted or not self._queue:
                wanted = frozenset()
                while self._waiting:
                    heappush(self._queue, self._waiting.pop())
            cost, number, patience = entry = heappop(self._queue)
            candidate = self.candidates[number]
            hopes = self._hopes_left(candidate)
            if hopes and wanted and wanted.isdisjoint(hopes):
                self._waiting.append(entry)
            elif hopes and (edit := self.draft.rebased(candidate.edit())):
                self._under_way[number] = cost, patience
                known = [*self._first, *(each.lesson for each in self._known[:_REPLAYED_RUNS])]
                seconds = (1 + self._stated.seconds) * 3 ** max(patience - 1, 0)
                return Trial(number, edit, hopes, known, seconds, patience > 0)
        return None

    def _hopes_left(self, candidate: Candidate) -> frozenset[str]:
        hopes = candidate.hopes
        for place, (lesson, states, effect) in enumerate(self._known):
            is_at_stake = lesson.name in hopes or lesson.name not in self.defects
            if (
                candidate.site
                and is_at_stake
                and states.effect(candidate.site, candidate.spelling) == effect
            ):
                hopes = hopes - {lesson.name} if lesson.name in hopes else frozenset()
                if not hopes:
                    self._known.insert(0, self._known.pop(place))
                    break
        return hopes

    def _record(self, finding: Finding) -> None:
        candidate, (cost, patience) = (
            self.candidates[finding.number],
            self._under_way.pop(finding.number),
        )
        edit = self.draft.rebased(candidate.edit())
        assert edit is not None
        self.replayed += 1
        self.proved += finding.fate not in ("unfit", "replayed", "suspect")
        self._known[:0] = self._counterexamples(candidate, finding.lessons)
        if finding.fate in ("suspect", "undecided"):
            heappush(self._queue, (cost + _PUT_OFF, finding.number, patience + 1))
        elif finding.fate == "refuted" and finding.lessons:
            self.steps.append(edit)
        elif finding.fate == "mends":
            self.mends.append(Mend(edit, finding.mended, candidate.cost, finding.hints or {}))

    def _counterexamples(
        self, candidate: Candidate, lessons: Sequence[Lesson]
    ) -> Iterator[_Counterexample]:
        for lesson in lessons if candidate.site else ():
            states = States(self._stated.circuit, [lesson.scenario.run])
            assert candidate.site is not None
            yield _Counterexample(lesson, states, states.effect(candidate.site, candidate.spelling))
