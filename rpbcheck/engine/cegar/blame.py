"""Which of the premises that a spurious counterexample breaks an abstraction takes in."""

import math
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import combinations
from random import Random
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.engine.scope import Dependencies
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.logic.gates import Lit

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Explorer, Refinement

_BREACH_WEIGHTS = (0.01, 0.03, 0.03)
"""For a breach late in the run, against 1 for the worst obstacle to its first impossible step."""
_LIKELY = 0.8
_FAR = 9


class Blame:
    def __init__(
        self, system: TimedSystem, dependencies: Dependencies, goal: Lit, random: Random
    ) -> None:
        self._system, self._dependencies, self._random = system, dependencies, random
        layers = enumerate(dependencies.layers([goal]))
        self.distance = {component: distance for distance, layer in layers for component in layer}
        """From the goal, the nearest first."""
        self._is_timed = bool(dependencies.model.clocks)
        self._downstream = dependencies.downstream(goal) if self._is_timed else {}

    def culprits(
        self, abstract: "Explorer", whole: "Explorer", starts: int, seconds: float
    ) -> list[int]:
        """Premises, for the run in which the abstraction has met its goal after so many seconds."""
        refinement = self._system.kernel.Refinement(abstract, whole, starts)
        blame = self._weights(abstract, refinement)
        found = [max(sorted(blame), key=lambda each: self._guilt(each, blame))] if blame else []
        if (
            not self._is_timed
            and seconds > tuning.BLAME_ALL_LIKELY_AFTER_SECONDS
            and tuning.BLAME_ALL_LIKELY
        ):
            found += [each for each in sorted(blame) if blame[each] >= _LIKELY]
        if (
            self._is_timed
            and seconds > tuning.EXCLUSIVE_PAIRS_AFTER_SECONDS
            and tuning.BLAME_EXCLUSIVE_PAIRS
        ):
            found += self._of_exclusive_pair(abstract, whole, refinement)
        return found

    def _of_exclusive_pair(
        self, abstract: "Explorer", whole: "Explorer", refinement: "Refinement"
    ) -> list[int]:
        """The parts of two positions that the run needs at once, and the circuit never has.

        Each is common in the samples of the whole circuit, so it is hardly by chance that they
        are never seen together. Blame by steps would find the two only one after the other.
        """
        system, samples = self._system, whole.store()
        present, frequency = set(abstract.explored().premises()), cache(samples.blocks_with)
        states = refinement.positions_needed()
        blocks = max((frequency(each) for state in states for each in state), default=0)
        most_expected = float(tuning.EXCLUSIVE_PAIR_MIN_EXPECTED)
        found: list[int] = []
        for pair in sorted({it for state in states for it in combinations(sorted(state), 2)}):
            premises = [system.parts[system.layout.owner[each >> 1]][0] for each in pair]
            lacking = [each for each in premises if each not in present]
            expected = frequency(pair[0]) * frequency(pair[1]) / max(blocks, 1)
            if lacking and expected > most_expected and not samples.has_both(*pair):
                most_expected, found = expected, lacking
        return found

    def _weights(self, abstract: "Explorer", refinement: "Refinement") -> dict[int, float]:
        obstacles = refinement.blame(0)
        worst, weight = max(obstacles.values(), default=1), self._random.choice(_BREACH_WEIGHTS)
        blame = {premise: count / worst for premise, count in obstacles.items()}
        for premise, certainty in refinement.breaches().items():
            blame[premise] = blame.get(premise, 0) + weight * certainty
        if blame:
            return blame
        # The run could be neither followed nor blamed on anything.
        outside = set(self._system.all_premises) - set(abstract.explored().premises())
        return dict.fromkeys(outside, 0.1)

    def _guilt(self, premise: int, blame: Mapping[int, float]) -> float:
        owners = self._system.owners
        distance = self.distance.get(owners[premise], _FAR) if premise in owners else 0
        # What ties a goal's parts together lies on the short ways from one to another.
        farthest = tuning.MAX_DOWNSTREAM_STEPS * bool(
            premise in owners and self._is_timed and tuning.BLAME_DOWNSTREAM_FIRST
        )
        detour = min(self._downstream.get(owners.get(premise, -1), farthest), farthest)
        luck = self._random.uniform(0.7, 1.3) if tuning.BLAME_NOISE else 1
        return blame[premise] * luck / (1 + distance) * math.pow(tuning.DOWNSTREAM_PENALTY, -detour)

    def farthest_first(self, components: Iterable[int]) -> list[int]:
        """From the goal, roughly."""
        luck = self._random.uniform
        return sorted(components, key=lambda it: -self.distance.get(it, _FAR) * luck(0.5, 1.5))

    def held_inputs(self, components: Iterable[int]) -> list[int]:
        """Of those that the components read. A designer states a `hold` because proofs need it."""
        model = self._system.model
        read = sorted({it for each in components for it in self._dependencies.neighbours(each)})
        return [it for it in read if model.components[it].kind == "input" and model.clocks_of([it])]
