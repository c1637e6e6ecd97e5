"""Mends each defect by itself, and proves the mends together. What is left begins a new round."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from rpbcheck.analysis.repair.draft import Draft, Edit, burden, overlap
from rpbcheck.analysis.repair.outcome import (
    Outcome,
    Proposal,
    Repair,
    Settings,
    defects_in,
    is_sound,
)
from rpbcheck.analysis.repair.review import Review
from rpbcheck.analysis.repair.rounds import Mend, Round
from rpbcheck.analysis.repair.worker import is_fit, lessons_in
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.whole import Circuit
from rpbcheck.compare.comparison import Observer
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult
from rpbcheck.verification import Verification, verify

_FIRST_TURN = 10.0
"""Seconds for a round before another has its turn."""
_FIRST_LULL, _LULL_GROWTH = 7.0, 3
"""A proof is put off after so many seconds with no verdict, and gets more each time."""
_FEWEST_SECONDS_FOR_RUNS, _WAIT_WITHOUT_RUNS = 4.0, 3
_SINGLE_EDITS_ALONE = 45.0
"""Seconds before two edits are tried for one defect, if single ones are left."""
_MOST_COVERS, _MOST_STEPS = 200, 3
_FEWEST_SECONDS_FOR_OTHERS, _PATIENCE_WITH_LIFTS = 5.0, 3


def repair(draft: Draft, circuit: Circuit, settings: Settings, observer: Observer) -> Repair:
    with ExitStack() as stack:
        # Every version shares most of its proofs with the others.
        folder = settings.proofs or Path(stack.enter_context(TemporaryDirectory()))
        return _Search(draft, circuit, replace(settings, proofs=folder), observer).run()


@dataclass(eq=False)
class _Branch:
    round: Round
    weight: float
    """How much more than another's its time counts."""
    seconds: float = 0
    steps_taken: int = 0


@dataclass(frozen=True, eq=False)
class _Attempt:
    """At proving a set of mends."""

    round: Round
    cover: Sequence[Mend]
    weight: float | None = None
    """With one, what is left unmended gets a round of its own."""
    lull: float = _FIRST_LULL
    due: float = 0

    @property
    def draft(self) -> Draft:
        draft = self.round.draft
        return draft.with_edits([*draft.edits, *(each.edit for each in self.cover)])


class _Search:
    def __init__(
        self, draft: Draft, circuit: Circuit, settings: Settings, observer: Observer
    ) -> None:
        self._began = monotonic()
        self._deadline = inf if settings.timeout is None else self._began + settings.timeout
        self._draft, self._circuit, self._settings, self._observer = (
            draft,
            circuit,
            settings,
            observer,
        )
        self._review = Review(circuit, settings, self._deadline, observer)
        observer.stage_begun(tr("the circuit as it stands"))
        self._stated = self._review.first_look()
        self._branches: list[_Branch] = []
        self._seen: set[frozenset[Edit]] = set()
        self._proposals: list[Proposal] = []
        self._fruitful: Round | None = None
        """The round that gave the latest proposal."""
        self._is_undecided = False
        self._put_off: list[_Attempt] = []

    def run(self) -> Repair:
        stated = self._stated
        outcome: Outcome = "sound" if is_sound(stated) else "undecided"
        if defects_in(stated):
            self._open(self._draft, stated, 1)
            self._search()
            is_open = self._is_undecided or any(each.round.has_given_up for each in self._branches)
            is_open = is_open or monotonic() >= self._deadline
            outcome = "mended" if self._proposals else "undecided" if is_open else "none"
        rounds = [each.round for each in self._branches]
        return Repair(
            stated=stated,
            outcome=outcome,
            proposals=self._review.ranked(sorted(self._proposals, key=self._cost_of)),
            size=self._settings.size,
            candidates=sum(len(each.candidates) for each in rounds),
            replayed=sum(each.replayed for each in rounds),
            proved=sum(each.proved for each in rounds),
            seconds=monotonic() - self._began,
        )

    def _open(self, draft: Draft, stated: FileResult, weight: float) -> None:
        self._observer.stage_begun(tr("finding edits"))
        self._branches.append(_Branch(Round(draft, stated, self._settings, self._deadline), weight))

    def _cost_of(self, proposal: Proposal) -> float:
        costs = {mend.edit: mend.cost for each in self._branches for mend in each.round.mends}
        return sum(costs.get(each, 0) for each in proposal.draft.edits)

    def _search(self) -> None:
        while monotonic() < self._deadline and not self._proposals:
            live = [it for it in self._branches if it.round or self._has_step(it)]
            if self._is_retry_due() or (self._put_off and not live):
                self._put_off.remove(attempt := min(self._put_off, key=lambda each: each.due))
                self._prove(attempt)
            elif live:
                self._take_turn(min(live, key=lambda each: each.seconds * each.weight))
            else:
                return
        if self._fruitful:
            self._find_others(self._fruitful)

    def _is_retry_due(self) -> bool:
        return any(each.due <= monotonic() for each in self._put_off)

    def _has_step(self, branch: _Branch) -> bool:
        """Two edits are tried for one defect only where no single one mends anything."""
        round = branch.round
        is_allowed = (
            not round.mends
            and len(round.draft.edits) + 2 <= self._settings.size
            and branch.weight < 2
        )
        return is_allowed and branch.steps_taken < min(len(round.steps), _MOST_STEPS)

    def _take_turn(self, branch: _Branch) -> None:
        round, began = branch.round, monotonic()
        had, mended_at = len(round.mends), {round.unmended: began}

        def is_enough() -> bool:
            """Trials that are under way are lost, so it stops only for something else to do."""
            is_new, others = len(round.mends) > had, len(self._branches) > 1
            is_stale = branch.seconds + monotonic() - began > _SINGLE_EDITS_ALONE
            # One mend suggests independent defects, whose mends are in this round too.
            latest = mended_at.setdefault(round.unmended, monotonic())
            turn_ends = latest + max(_FIRST_TURN, branch.seconds + latest - began)
            is_over = monotonic() > turn_ends and (
                is_new or others or (is_stale and self._has_step(branch))
            )
            is_ready = (is_new and not round.unmended) or bool(round.hopefuls)
            return is_over or is_ready or self._is_retry_due()

        self._work(round, self._deadline, is_enough)
        branch.seconds += monotonic() - began
        for cover in list(self._covers(round))[:1]:
            self._try(_Attempt(round, cover, branch.weight / 2))
        while round.hopefuls and not self._proposals:
            self._try(_Attempt(round, [round.hopefuls.pop(0)]))
        if self._proposals:
            return
        if self._has_step(branch) and (not round or branch.seconds > _SINGLE_EDITS_ALONE):
            branch.steps_taken += 1
            step = Mend(round.steps[branch.steps_taken - 1], frozenset(), 0, {})
            self._try(_Attempt(round, [step], 4))

    def _still_works(self, circuit: Circuit, attempt: _Attempt) -> bool:
        """An edit that kills a function mends much, and may be slow to refute."""
        excused = attempt.round.unmended - attempt.cover[0].mended
        names = [
            it.name
            for it in circuit.properties.values()
            if it.kind == "possible" and it.name not in excused
        ]
        seconds = max(_FEWEST_SECONDS_FOR_RUNS, (monotonic() - self._began) / 8)
        options = replace(self._review.options(seconds), vacuity=False, stories=False)
        hints = _hints(attempt.cover)
        runs = verify(circuit, options, only=names, hints=hints).properties if names else ()
        return all(each.verdict == "proved" for each in runs)

    def _work(self, round: Round, deadline: float, is_enough: Callable[[], bool]) -> None:
        def tell() -> None:
            mended, defects = len(round.defects - round.unmended), len(round.defects)
            self._observer.working(
                tr(
                    "edits tried: {replayed}; properties mended: {mended} of {defects}",
                    replayed=round.replayed,
                    mended=mended,
                    defects=defects,
                )
            )

        self._observer.stage_begun(tr("trying edits"))
        round.work(deadline, is_enough, tell)

    def _find_others(self, round: Round) -> None:
        """For half as long again as the first took, within a third of the time that is left.

        If that one lifts the check of a front contact, a better one is worth several times as long.
        """
        now, wanted = monotonic(), self._settings.proposals
        seconds = max((now - self._began) / 2, _FEWEST_SECONDS_FOR_OTHERS)
        if round.ill_mended:
            longest = min(_PATIENCE_WITH_LIFTS * seconds, (self._deadline - now) / 3)
            self._work(round, now + longest, lambda: not round.ill_mended)
        most, ends = (
            len(round.mends) + 2 * (wanted - 1),
            now + min(seconds, (self._deadline - now) / 3),
        )
        if wanted > 1 and monotonic() < ends:
            self._work(round, ends, lambda: len(round.mends) >= most)
        for cover in list(self._covers(round))[: 2 * wanted]:
            edits = [*round.draft.edits, *(each.edit for each in cover)]
            is_better = burden(edits) < min(burden(each.draft.edits) for each in self._proposals)
            if len(self._proposals) < wanted or is_better:
                self._try(_Attempt(round, cover))

    def _covers(self, round: Round) -> Iterator[Sequence[Mend]]:
        """Untried sets of mends for all that can be mended, the lightest and likeliest first."""
        found: list[list[Mend]] = []
        mends = sorted(round.mends, key=lambda each: (-len(each.mended), each.cost))

        def extend(chosen: list[Mend], left: frozenset[str]) -> None:
            if not left:
                found.append(chosen)
            elif (
                len(found) < _MOST_COVERS
                and len(round.draft.edits) + len(chosen) < self._settings.size
            ):
                for mend in mends:
                    if min(left) in mend.mended and not any(
                        overlap(mend.edit, it.edit) for it in chosen
                    ):
                        extend([*chosen, mend], left - mend.mended)

        extend([], round.defects - round.unmended)
        found.sort(
            key=lambda cover: (burden([it.edit for it in cover]), sum(each.cost for each in cover))
        )
        for cover in [*found, *([each] for each in mends if not found)]:
            if (
                cover
                and frozenset([*round.draft.edits, *(it.edit for it in cover)]) not in self._seen
            ):
                yield cover

    def _try(self, attempt: _Attempt) -> None:
        draft = attempt.draft
        if frozenset(draft.edits) in self._seen or monotonic() >= self._deadline:
            return
        self._seen.add(frozenset(draft.edits))
        try:
            circuit = draft.circuit()
        except InputError:
            return
        if not is_fit(self._circuit, circuit):
            return
        if self._still_works(circuit, attempt):
            self._prove(attempt)
        else:
            self._defer(attempt, attempt.lull, _WAIT_WITHOUT_RUNS * (monotonic() - self._began))

    def _defer(self, attempt: _Attempt, lull: float, seconds: float) -> None:
        self._put_off.append(replace(attempt, lull=lull, due=monotonic() + seconds))

    def _prove(self, attempt: _Attempt) -> None:
        """With all the workers."""
        round, draft, weight = attempt.round, attempt.draft, attempt.weight

        def is_hopeless(result: PropertyResult) -> bool:
            is_excused = weight and result.property.name in round.unmended
            return result.verdict == "violated" and not is_excused

        self._observer.stage_begun(tr("proving the edits together"))
        work = Verification(draft.circuit(), self._review.options(), hints=_hints(attempt.cover))
        result, _ = work.run(self._observer, until=is_hopeless, lull=attempt.lull)
        round.learn(lessons_in(result))
        violated = {it.property.name for it in result.properties if it.verdict == "violated"}
        is_open = any(each.verdict == "unknown" for each in result.properties)
        if is_sound(result):
            self._propose(attempt, result)
        elif is_open and not violated and result.seconds > attempt.lull:
            self._defer(attempt, _LULL_GROWTH * attempt.lull, _LULL_GROWTH * attempt.lull)
        elif not defects_in(result):
            self._is_undecided = True
        elif weight and len(draft.edits) < self._settings.size and round.defects >= violated:
            self._open(draft, result, weight)

    def _propose(self, attempt: _Attempt, result: FileResult) -> None:
        proposal = self._review.proposal(attempt.draft, self._stated, result)
        self._is_undecided |= proposal is None
        known = [each.comparison.wiring.amendments for each in self._proposals]
        if proposal and proposal.comparison.wiring.amendments not in known:
            self._proposals.append(proposal)
            self._fruitful = round = attempt.round
            round.mends += [it for it in attempt.cover if it.mended and it not in round.mends]


def _hints(cover: Sequence[Mend]) -> Mapping[str, Sequence[Hint]]:
    hints: dict[str, list[Hint]] = {}
    for mend in cover:
        for name, own in mend.hints.items():
            hints.setdefault(name, []).extend(own)
    return hints
