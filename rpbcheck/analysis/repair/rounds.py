"""The search for single edits to one draft. Each new counterexample prunes those still to try."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from heapq import heappop, heappush
from math import log2
from time import monotonic
from typing import NamedTuple

from rpbcheck.analysis.repair.draft import Draft, Edit
from rpbcheck.analysis.repair.outcome import Settings, defects_in
from rpbcheck.analysis.repair.ranking import Candidate, Ranking, shortfall, spread
from rpbcheck.analysis.repair.sampling import goes_wrong, samples_of
from rpbcheck.analysis.repair.states import Effect, States
from rpbcheck.analysis.repair.worker import Finding, Lesson, RepairJob, Trial, doubts_in, hints_in
from rpbcheck.explain.rerun import Scenario
from rpbcheck.results.verdicts import FileResult, Hint
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.dispatch import dispatch
from rpbcheck.workers.pool import open_pool

_REPLAYED_RUNS, _MOST_PATIENCE = 12, 5
_PUT_OFF = {"suspect": 1.5, "undecided": 2.0, "harmful": 3.5}
"""What is added to the cost of an edit that is to be tried again with more patience."""
_FAILURE = 1.0
"""And of one that has failed on a defect, before it is tried on the next."""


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
    region: Sequence[int]
    """Where that edit is."""


class _Entry(NamedTuple):
    cost: float
    number: int
    patience: int = 0
    """How often it has been put off."""
    failed: frozenset[str] = frozenset()
    """The defects that it is known not to mend."""


class Round:
    def __init__(
        self, draft: Draft, stated: FileResult, settings: Settings, deadline: float
    ) -> None:
        self.draft, self._stated, self._settings = draft, stated, settings
        defects = defects_in(stated)
        # A violation is the likelier cause of an empty proof than the other way round.
        defects = [each for each in defects if each.verdict == "violated"] or defects
        self.defects = frozenset(each.property.name for each in defects)
        self.mends: list[Mend] = []
        self.hopefuls: list[Mend] = []
        """Edits that may mend all, but whose proofs take longer than a trial."""
        self.steps: list[Edit] = []
        """Edits that did away with the known runs of a defect, but not with all."""
        self.replayed = self.proved = 0
        self.has_given_up = False
        """On some edit, which might have mended a defect."""
        self.candidates: list[Candidate] = []
        self._known: list[_Counterexample] = []
        runs = [
            (it, Lesson(it.property.name, Scenario(stated.circuit, it.run)))
            for it in stated.properties
            if it.run
        ]
        self._first = [lesson for each, lesson in runs if each.verdict == "violated"]
        witnesses = [lesson for each, lesson in runs if each.verdict == "proved"]
        tainted = frozenset(it.name for it in witnesses if goes_wrong(stated, it.scenario.run))
        self._job = RepairJob(
            draft,
            hints_in(stated),
            self.defects,
            doubts_in(stated),
            witnesses,
            tainted,
            settings.seed,
        )
        for batch in Ranking(
            stated, defects, *samples_of(stated, settings, deadline), settings
        ).candidates(draft):
            self.candidates += batch
            if monotonic() > deadline:
                break
        self.candidates = spread(self.candidates)
        self._queue = [_Entry(each.cost, number) for number, each in enumerate(self.candidates)]
        self._waiting: list[_Entry] = []
        """Those that could mend only what has a mend already."""
        self._under_way: dict[int, tuple[_Entry, str]] = {}
        self._fates = Counter[str]()
        self._found: list[Lesson] = []
        """By the engines, the latest first."""
        easiest = sorted(defects, key=lambda each: (not each.run, each.seconds))
        self._order = [each.property.name for each in easiest]
        """A defect with a run says more of where to look, and an easy one says it sooner."""

    @property
    def unmended(self) -> frozenset[str]:
        return self.defects.difference(*(each.mended for each in self.mends))

    @property
    def ill_mended(self) -> frozenset[str]:
        """The defects that have no mend which leaves every front contact its say."""
        return self.defects.difference(*(it.mended for it in self.mends if not it.edit.lifts))

    def __bool__(self) -> bool:
        return bool(self._queue or self._waiting)

    def learn(self, lessons: Sequence[Lesson]) -> None:
        self._found[:0] = lessons

    def work(
        self, deadline: float, is_enough: Callable[[], bool], on_progress: Callable[[], None]
    ) -> None:
        """Until `is_enough`. Trials that are under way then go back into the queue."""
        pool, workers = open_pool(self._job, self._settings.jobs)
        with closing(pool):
            for _, finding in dispatch(
                pool, lambda: workers, lambda _: self._next(deadline), TimeBudget(deadline, began=0)
            ):
                self._record(finding)
                on_progress()
                if is_enough():
                    break
        for entry, _ in self._under_way.values():
            heappush(self._queue, entry)
        self._under_way.clear()

    def _next(self, deadline: float) -> Trial | None:
        wanted, is_choosy = self.unmended or self.ill_mended, not self.unmended
        while monotonic() < deadline and self:
            if not wanted or not self._queue:
                wanted = frozenset()
                while self._waiting:
                    heappush(self._queue, self._waiting.pop())
            entry = heappop(self._queue)
            candidate = self.candidates[entry.number]
            hopes = self._hopes_left(candidate, candidate.hopes - entry.failed)
            is_lifting = (
                is_choosy and candidate.site and candidate.site.lifted_by(candidate.spelling)
            )
            if hopes and hopes != candidate.hopes - entry.failed:
                self._narrow(entry, hopes)
            elif hopes and wanted and (is_lifting or wanted.isdisjoint(hopes)):
                self._waiting.append(entry)
            elif hopes and (edit := self.draft.rebased(candidate.edit())):
                focus = next(it for it in self._order if it in hopes & (wanted or hopes))
                self._under_way[entry.number] = entry, focus
                known = [*self._first, *self._found[:_REPLAYED_RUNS]]
                seconds = max(1, self._stated.seconds / 2) * 3 ** max(entry.patience - 1, 0)
                site, stated = candidate.site, self._stated.circuit.wiring
                wiring = site.wiring(stated, candidate.spelling) if site else None
                return Trial(
                    entry.number,
                    edit,
                    wiring,
                    focus,
                    hopes,
                    known,
                    seconds,
                    not entry.failed,
                    entry.patience > 0,
                )
        return None

    def _narrow(self, entry: _Entry, hopes: frozenset[str]) -> None:
        """It goes back into the queue, at the place of an edit that can mend only those."""
        first = self.candidates[entry.number].hopes
        rise = shortfall(hopes, self.defects) - shortfall(first - entry.failed, self.defects)
        if hopes:
            heappush(self._queue, entry._replace(cost=entry.cost + rise, failed=first - hopes))

    def _hopes_left(self, candidate: Candidate, hopes: frozenset[str]) -> frozenset[str]:
        site = candidate.site
        for place, (lesson, states, effect, region) in enumerate(self._known if site else ()):
            assert site is not None
            is_at_stake = lesson.name in hopes or lesson.name not in self.defects
            is_near = not effect or region == site.changes[0][0].region
            if is_at_stake and is_near and states.effect(site, candidate.spelling) == effect:
                hopes = hopes - {lesson.name} if lesson.name in hopes else frozenset()
                if not hopes:
                    self._known.insert(0, self._known.pop(place))
                    break
        return hopes

    def _record(self, finding: Finding) -> None:
        candidate, (entry, focus) = (
            self.candidates[finding.number],
            self._under_way.pop(finding.number),
        )
        edit = self.draft.rebased(candidate.edit())
        assert edit is not None
        self.replayed += 1
        self._known[:0] = self._counterexamples(candidate, finding.lessons)
        if finding.fate not in ("unfit", "replayed", "partial", "suspect", "harmful"):
            self.proved += 1
            self.learn(finding.lessons)
        if finding.fate == "undecided" and finding.mended == self.defects:
            self.hopefuls.append(Mend(edit, finding.mended, candidate.cost, finding.hints or {}))
        if finding.fate == "undecided" and entry.patience >= _MOST_PATIENCE:
            self.has_given_up = True
        elif finding.fate in _PUT_OFF:
            cost = entry.cost + self._delay(finding.fate)
            heappush(self._queue, entry._replace(cost=cost, patience=entry.patience + 1))
        elif finding.fate == "partial":
            self._narrow(entry, finding.mended)
        elif finding.fate == "mends":
            self.mends.append(Mend(edit, finding.mended, candidate.cost, finding.hints or {}))
        elif finding.fate in ("replayed", "refuted"):
            self.steps += [edit] * (finding.fate == "refuted" and bool(finding.lessons))
            if all(each.name in self.defects for each in finding.lessons):
                later = entry._replace(cost=entry.cost + _FAILURE)
                self._narrow(later, candidate.hopes - entry.failed - {focus})

    def _delay(self, fate: str) -> float:
        """While few edits lose a good run, it costs little to try them after all."""
        self._fates[fate] += 1
        most = _PUT_OFF[fate]
        return most if fate == "undecided" else min(most, 0.6 * log2(1 + self._fates[fate]))

    def _counterexamples(
        self, candidate: Candidate, lessons: Sequence[Lesson]
    ) -> Iterator[_Counterexample]:
        for lesson in lessons if candidate.site else ():
            states = States(self._stated.circuit, [lesson.scenario.run])
            assert candidate.site is not None
            yield _Counterexample(
                lesson,
                states,
                states.effect(candidate.site, candidate.spelling),
                candidate.site.changes[0][0].region,
            )
