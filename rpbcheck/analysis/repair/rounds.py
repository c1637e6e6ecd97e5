"""Holds what the search knows about single edits to one draft: counterexamples and fixes."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.analysis.repair.draft import Draft, Edit, edits_overlap, intrusiveness
from rpbcheck.analysis.repair.numbering import Numbering
from rpbcheck.analysis.repair.outcome import defects_in, is_violated
from rpbcheck.analysis.repair.ranking import Candidate
from rpbcheck.analysis.repair.states import Effect, States
from rpbcheck.analysis.repair.trials import (
    Baseline,
    Hints,
    KnownRun,
    counterexamples_in,
    hints_in,
    warnings_in,
    witnesses_in,
)
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import FileResult
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.verification import goal_of


class Fix(NamedTuple):
    candidate: Candidate
    edit: Edit
    fixed: frozenset[str]
    hints: Hints


class _Refutation(NamedTuple):
    """An edit allowed a counterexample, so any edit with the same effect on it does too."""

    name: str
    states: States
    effect: Effect
    region: Sequence[int]


class Round:
    """A round looks for one more edit to a draft. The first round's draft has no edits."""

    def __init__(self, number: int, draft: Draft, result: FileResult) -> None:
        self.number, self.draft, self.circuit = number, draft, result.circuit
        defects = defects_in(result)
        # A violation often causes a vacuous proof, so violations are fixed first.
        defects = list(filter(is_violated, defects)) or defects
        # A short counterexample is the quickest to replay and to find again.
        self.defects = sorted(
            defects, key=lambda each: (not each.run, each.run and len(each.run.steps))
        )
        self.names = frozenset(each.property.name for each in defects)
        self.fixes: list[Fix] = []
        witnesses = witnesses_in(result)
        violating_witnesses = frozenset(
            name for name, each in witnesses if _violates_any(result, each.run)
        )
        self.baseline = Baseline(
            draft, hints_in(result), self.names, warnings_in(result), witnesses, violating_witnesses
        )
        self._first_counterexamples = counterexamples_in(result)
        self._later_counterexamples: list[KnownRun] = []
        self._refutations: list[_Refutation] = []
        self._numbering = Numbering(self.circuit)

    @property
    def unfixed(self) -> frozenset[str]:
        return self.names.difference(*(fix.fixed for fix in self.fixes))

    @property
    def without_safe_fix(self) -> frozenset[str]:
        """These defects have no fix yet, or only fixes that remove or bypass a front contact."""
        return self.names.difference(*(fix.fixed for fix in self.fixes if not fix.edit.lifts))

    @property
    def counterexamples(self) -> list[KnownRun]:
        """These are replayed in a trial: the draft's own, and the latest that the engines found."""
        latest = self._later_counterexamples[: tuning.REPAIR_REPLAYED_RUNS]
        return [*self._first_counterexamples, *latest]

    def add_counterexamples(self, counterexamples: Sequence[KnownRun]) -> None:
        self._later_counterexamples[:0] = counterexamples

    def add_refutations(self, candidate: Candidate, counterexamples: Sequence[KnownRun]) -> None:
        if site := candidate.site:
            for name, scenario in counterexamples:
                states = States(self.circuit, [scenario.run])
                effect = states.effect(site, candidate.spelling)
                self._refutations.insert(0, _Refutation(name, states, effect, site.region))

    def unrefuted(self, candidate: Candidate, targets: frozenset[str]) -> frozenset[str]:
        """Returns the targets that the candidate might still fix, without simulating anything."""
        site = candidate.site
        if site is None:
            return targets
        for place, (name, states, effect, region) in enumerate(self._refutations):
            matters = name in targets or name not in self.names
            is_comparable = not effect or region == site.region
            if matters and is_comparable and states.effect(site, candidate.spelling) == effect:
                targets = targets - {name} if name in targets else frozenset()
                if not targets:
                    # It is likely to refute the next candidate too.
                    self._refutations.insert(0, self._refutations.pop(place))
                    break
        return targets

    def edits(self, candidates: Sequence[Candidate]) -> list[Edit]:
        """Returns the candidates as edits of the source, but none that overlaps an earlier edit."""
        numbering = self._numbering.copy()
        edits = (self.draft.rebased(candidate.edit(numbering)) for candidate in candidates)
        return list(filter(None, edits))

    def draft_with(self, fixes: Sequence[Fix]) -> Draft:
        edits = self.edits([fix.candidate for fix in fixes])
        return self.draft.with_edits([*self.draft.edits, *edits])

    def combinations(self, max_edits: int) -> list[list[Fix]]:
        """Returns sets of fixes that cover every defect which has a fix, the best set first.

        If no such set is within `max_edits`, it returns each fix alone.
        """
        fixes = sorted(self.fixes, key=lambda fix: (-len(fix.fixed), fix.candidate.cost))

        def extend(chosen: list[Fix], left: frozenset[str]) -> Iterator[list[Fix]]:
            if not left:
                yield chosen
            elif len(self.draft.edits) + len(chosen) < max_edits:
                for fix in fixes:
                    overlaps = any(edits_overlap(fix.edit, other.edit) for other in chosen)
                    if min(left) in fix.fixed and not overlaps:
                        yield from extend([*chosen, fix], left - fix.fixed)

        def order(chosen: list[Fix]) -> tuple[tuple[int, int], float]:
            return intrusiveness([fix.edit for fix in chosen]), sum(
                f.candidate.cost for f in chosen
            )

        found = islice(extend([], self.names - self.unfixed), tuning.REPAIR_MAX_COMBINATIONS)
        return sorted(filter(None, found), key=order) or [[fix] for fix in fixes]


def _violates_any(result: FileResult, run: Run) -> bool:
    goals = [goal_of(each.property) for each in result.properties if each.run and is_violated(each)]
    return any(goal.flips for goal in simulate_run(result.circuit, run, goals).watched)
