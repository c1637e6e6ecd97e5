"""Counterexample-guided abstraction refinement (CEGAR), with restarts.

The abstraction starts with no premise, and takes in the component that a spurious counterexample
blames. Samples and lemmas carry over from each abstraction to the next. An unlucky one can cost any
amount of time, so each has a budget, after which some components are let go again.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from random import Random
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.engine.cegar.blame import Blame
from rpbcheck.engine.scope import Dependencies
from rpbcheck.engine.stuck import Stuck
from rpbcheck.engine.timed_system import Facts
from rpbcheck.engine.tuning import LOCAL_STYLES, Style, are_kin
from rpbcheck.engine.whole import Whole
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Invariant

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import IC3, Explorer, Inference

Prover = Callable[["Explorer", Style], "Inference | IC3"]


class Localisation:
    def __init__(
        self, whole: Whole, dependencies: Dependencies, goal: Lit, prover: Prover, random: Random
    ) -> None:
        self._whole, self._system, self._goal = whole, whole.system, goal
        self._make_prover, self._random = prover, random
        self._blame = Blame(whole.system, dependencies, goal, random)
        self._is_timed = bool(dependencies.model.clocks)

        self._many = tuning.LARGE_TIMED_ABSTRACTION if self._is_timed else tuning.LARGE_ABSTRACTION
        self.inside: list[int] = []
        """The components taken in, in the order in which they were blamed."""
        self._other_premises: list[int] = []
        self._hints: list[Facts] = []
        # Those of the proof that it started from.
        self._given_parts: set[int] = set()
        self._given_lemmas: list[Facts] = []
        self._examined: set[int] = set()
        """The components that pruning has looked at. One that is blamed again stays."""
        self._set_aside: list[Facts] = []
        """The lemmas from before the pruning, in case it let go of too much."""

        seconds = (
            tuning.FIRST_TIMED_BUDGET_SECONDS if self._is_timed else tuning.FIRST_BUDGET_SECONDS
        )
        self._budget = seconds * tuning.WORK_A_SECOND
        self._total = self._spent = 0
        self._explorer: Explorer | None = None
        self._prover: Inference | IC3 | None = None
        self._is_current = False
        self._restarts = self._generation = self._heeded = 0
        self._style = LOCAL_STYLES[0]

    def start_from(self, components: Iterable[int], lemmas: list[Facts]) -> None:
        """Leave the present abstraction for one that served a proof like the one sought."""
        self.inside, self._hints, self._is_current = list(components), lemmas, False
        self._given_parts, self._given_lemmas = set(self.inside), lemmas
        self._restarts, self._many = 0, max(self._many, 3 * len(self.inside) // 2)

    def size(self) -> int:
        """Of its samples, in words."""
        return self._explorer.size() if self._explorer else 0

    def shed_samples(self) -> None:
        """The abstraction and the lemmas that are needed stay."""
        self._hints = self._hints or (self._prover.cubes(True) if self._prover else [])
        self._explorer, self._prover, self._is_current = None, None, False

    def so_far(self) -> Invariant:
        """Its lemmas and its components, from which another search can go on."""
        lemmas = self._hints or (self._prover.cubes(True) if self._prover else [])
        return Invariant(tuple(map(self._system.cube, lemmas)), guarded=frozenset(self.inside))

    def lemma_count(self) -> int:
        return len(self._prover.cubes(True)) if self._prover else 0

    def advance(self, work: float) -> Invariant | None:
        """It also stops when the whole system has met the goal."""
        effort = self._system.effort
        until = effort.spent() + work
        self._heed_other_proofs()
        while effort.spent() < until and not self._whole.has_met(self._goal):
            began = effort.spent()
            try:
                found = self._step()
            except Stuck:
                found = None
                self._restart()
            self._spent += effort.spent() - began
            self._total += effort.spent() - began
            if found:
                return found
            self._whole.keep_up_with(effort.spent() - began)
        return None

    def _heed_other_proofs(self) -> None:
        """One in much the same abstraction has probably done most of the work."""
        news, inside = self._system.notable_proofs[self._heeded :], set(self.inside)
        self._heeded += len(news)
        if any(are_kin(parts, inside) for parts in news) and tuning.REUSE_AT_ONCE:
            self._is_current = False

    def _premises(self, components: list[int]) -> list[int]:
        parts = self._system.parts
        return [*self._other_premises, *(each for index in components for each in parts[index])]

    def _step(self) -> Invariant | None:
        if not self._is_current:
            self._rebuild()
        explorer, prover = self._explorer, self._prover
        assert explorer and prover
        chunk = min(tuning.WORK_PER_CALL, 50_000 + self._total // 20)
        if prover.advance(0, chunk):
            found = self._system.invariant(
                self._goal, prover.cubes(True), self._premises(self.inside)
            )
            if not found:
                raise Stuck
            return found
        if explorer.store().sighting(0) >= 0:
            self._refine(explorer)
        elif self._wants_pruning():
            self._prune(explorer, prover)
        elif (
            self._spent > self._budget * max(len(self.inside) / tuning.LARGE_ABSTRACTION, 1)
            and tuning.CEGAR_RESTARTS
        ):
            self._restart()
        elif explorer.size() > tuning.MAX_ABSTRACT_WORDS:
            self._thin_out()
        else:
            explorer.explore(int(chunk * tuning.SAMPLING_SHARE), False)
        return None

    def _wants_pruning(self) -> bool:
        is_slow = self._is_timed and self._spent > tuning.PRUNING_SECONDS * tuning.WORK_A_SECOND
        return (
            is_slow
            and len(self.inside) <= tuning.LARGE_ABSTRACTION
            and not self._examined.issuperset(self.inside)
            and tuning.CEGAR_PRUNING
        )

    def _prune(self, explorer: "Explorer", prover: "Inference | IC3") -> None:
        """Refinement minimisation: a part goes unless the goal is soon met without it."""
        untested = [each for each in self.inside if each not in self._examined]
        self._examined.update(untested)
        for part in self._blame.farthest_first(untested):
            others = [each for each in self.inside if each != part]
            if not self._soon_meets_goal(others, explorer):
                self.inside, self._is_current = others, False
        self._set_aside = prover.cubes(True)

    def _soon_meets_goal(self, components: list[int], finer: "Explorer") -> bool:
        effort = self._system.effort
        until = effort.spent() + tuning.NECESSITY_SECONDS * tuning.WORK_A_SECOND
        explorer = self._explorer_of(components)
        explorer.adopt(finer, tuning.NECESSITY_SAMPLES)
        prover, chunk = self._make_prover(explorer, self._style), tuning.WORK_PER_CALL // 5
        while explorer.store().sighting(0) < 0:
            if effort.spent() > until or prover.advance(0, chunk):
                return False
            explorer.explore(chunk // 4, False)
        return True

    def _explorer_of(self, components: list[int]) -> "Explorer":
        abstraction = self._system.abstraction([self._goal], self._premises(components))
        explorer: Explorer = self._system.kernel.Explorer(abstraction, self._random.getrandbits(30))
        return explorer

    def _thin_out(self) -> None:
        """Keep only the samples that were sought out, or none if even those are too many."""
        spent = self._spent
        self._rebuild()
        if self._is_crowded():
            self.shed_samples()
            self._restart()
        self._spent = spent

    def _is_crowded(self) -> bool:
        return self.size() > tuning.CROWDED_SHARE * tuning.MAX_ABSTRACT_WORDS

    def _rebuild(self) -> None:
        system, whole = self._system, self._whole.explorer
        explorer = self._explorer_of(self.inside)
        explorer.adopt(whole, min(tuning.MAX_ADOPTED_SAMPLES, 10 + self._total // 20_000))
        if self._explorer and self._generation == self._whole.generation:
            explorer.retrace(self._explorer, whole, self._is_crowded())
        self._generation = self._whole.generation
        explorer.explore(min(tuning.WORK_PER_CALL, 10_000 + self._total // 60), True)
        zeal = min(
            max(len(self.inside) // tuning.COMPONENTS_PER_EFFORT, self._style.zeal),
            tuning.MAX_EFFORT,
        )
        if zeal != self._style.zeal and not tuning.CEGAR_EFFORT_BY_SIZE:
            zeal = self._style.zeal
        prover = self._make_prover(explorer, replace(self._style, zeal=zeal))
        own = self._hints or (self._prover.cubes(False) if self._prover else [])
        shared = system.proved_lemmas()
        if shared and not tuning.REUSE_LEMMAS:
            shared = []
        offered = (*shared, *self._set_aside, *own)
        for facts in {frozenset(each): each for each in offered}.values():
            prover.suggest(facts)
        self._explorer, self._prover, self._hints = explorer, prover, []
        self._is_current, self._spent = True, 0

    def _refine(self, explorer: "Explorer") -> None:
        starts = min(1 + self._total // 3_000_000, tuning.MAX_REFINEMENT_STARTS)
        seconds, owners = self._spent / tuning.WORK_A_SECOND, self._system.owners
        culprits = self._blame.culprits(explorer, self._whole.explorer, starts, seconds)
        # That a component rests when all is settled is often all that a proof needs of it.
        alone = [
            e
            for e in culprits
            if e not in owners
            or (e >= self._system.layout.first_rest and tuning.CEGAR_REST_PREMISE_ALONE)
        ]
        self._other_premises += alone
        taken = [owners[each] for each in culprits if each not in alone]
        if (
            seconds > tuning.HELD_INPUTS_AFTER_SECONDS
            and len(self._given_parts) < tuning.LARGE_ABSTRACTION
            and set(self._blame.held_inputs(self.inside)) - set(self.inside)
            and tuning.CEGAR_ADD_HELD_INPUTS
        ):
            taken += self._blame.held_inputs(self.inside)
        self.inside = list(dict.fromkeys([*self.inside, *taken]))
        if len(self.inside) > self._many and tuning.CEGAR_ADD_NEAREST:
            inside = set(self.inside)
            nearest = [each for each in self._blame.distance if each not in inside]
            self.inside += nearest[: (len(inside) - self._many) // 2]
        self._is_current = False

    def _restart(self) -> None:
        """The samples stay, so what was rightly let go is soon blamed again."""
        random = self._random
        share = min(
            tuning.RESTART_DROPPED_SHARE, tuning.RESTART_MAX_DROPPED / max(len(self.inside), 1)
        )
        self.inside = [
            each for each in self.inside if each in self._given_parts or random.random() > share
        ]
        self._restarts += 1
        if self._restarts == tuning.RESTARTS_KEEPING_HINT:
            self._given_parts.clear()
        self._budget *= tuning.BUDGET_GROWTH
        self._style = random.choice(LOCAL_STYLES)
        if not tuning.CEGAR_VARY_STYLE:
            self._style = LOCAL_STYLES[0]
        self._is_current = False
        if self._restarts % 2:
            self._prover, self._hints, self._set_aside = None, self._given_lemmas, []
