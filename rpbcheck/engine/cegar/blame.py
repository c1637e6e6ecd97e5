"""Chooses the premises to add to an abstraction after a spurious counterexample.

A premise is a piece of the model that an abstraction may leave out, such as the guard of a move, a
clock or an assumption.

The kernel tries the counterexample on the concrete system, and reports the premises that it
violates. Each premise gets a score, which is higher if it stops the first impossible step and if
its component is near the goal. A poor choice costs time, but cannot make a proof wrong.

In a timed circuit, components that react soonest to the goal's own components are preferred. When
refinement is slow, an exclusive pair is blamed too. That is two positions which the run needs at
once, which are each common in the samples, and which no sample has together.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations
from random import Random
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.logic.gates import Lit

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Explorer, Refinement

ABSTRACT_GOAL = 0
"""The kernel numbers the goals of an abstraction, and each abstraction here has only one."""


class Blame:
    def __init__(
        self, system: TimedSystem, dependencies: Dependencies, goal: Lit, random: Random
    ) -> None:
        self._system, self._dependencies, self._random = system, dependencies, random
        layers = enumerate(dependencies.layers([goal]))
        self._distance = {component: distance for distance, layer in layers for component in layer}
        """This gives each component's distance from the goal."""
        self._is_timed = bool(dependencies.model.clocks)
        self._steps_downstream = dependencies.downstream(goal) if self._is_timed else {}

    def premises(
        self,
        abstract: "Explorer",
        concrete: "Explorer",
        components: list[int],
        sample_count: int,
        seconds: float,
    ) -> list[int]:
        """Returns the premises to add, for the run by which `abstract` has reached its goal.

        The run is tried from `sample_count` states of the concrete system. It took `seconds` to
        find, and the longer that is, the more is added at once. A premise may be listed twice.
        """
        refinement = self._system.kernel.Refinement(abstract, concrete, sample_count)
        scores = self._scores(abstract, refinement)
        found = []
        if scores:
            found.append(max(sorted(scores), key=lambda each: self._rank(each, scores[each])))
        is_slow = seconds > tuning.EXCLUSIVE_PAIRS_AFTER_SECONDS
        # Beside a string, such a pair usually states a deep fact that is not needed.
        is_local = not self._dependencies.has_string(components)
        if self._is_timed and is_slow and is_local and tuning.BLAME_EXCLUSIVE_PAIRS:
            found += self._premises_of_exclusive_pair(abstract, concrete, refinement)
        return found

    def _scores(self, abstract: "Explorer", refinement: "Refinement") -> dict[int, float]:
        """Scores each premise by how often it stops the first impossible step, from 0 to 1.

        A premise that the run violates after that step gets a small amount more.
        """
        counts = refinement.blame(ABSTRACT_GOAL)
        highest = max(counts.values(), default=1)
        late_weight = self._random.choice(tuning.BLAME_LATE_WEIGHTS)
        scores = {premise: count / highest for premise, count in counts.items()}
        for premise, certainty in refinement.later_violations().items():
            scores[premise] = scores.get(premise, 0) + late_weight * certainty
        if scores:
            return scores
        # No cause was found, so every missing premise is an equally poor candidate.
        missing = set(self._system.all_premises) - set(abstract.explored().premises())
        return dict.fromkeys(missing, tuning.BLAME_FALLBACK_SCORE)

    def _rank(self, premise: int, score: float) -> float:
        """Weighs a premise's score by where its component lies."""
        if tuning.BLAME_NOISE:
            score *= self._random.uniform(*tuning.BLAME_NOISE_RANGE)
        component = self._system.owners.get(premise)
        if component is None:
            return score
        score /= 1 + self._distance.get(component, tuning.UNRELATED_DISTANCE)
        if self._is_timed and tuning.BLAME_DOWNSTREAM_FIRST:
            # A proof must follow a signal from one of the goal's components to another. So it
            # needs the components that are affected soonest when those move.
            limit = tuning.MAX_DOWNSTREAM_STEPS
            steps = min(self._steps_downstream.get(component, limit), limit)
            score /= tuning.DOWNSTREAM_PENALTY**steps
        return score

    def _premises_of_exclusive_pair(
        self, abstract: "Explorer", concrete: "Explorer", refinement: "Refinement"
    ) -> list[int]:
        """Looks for two positions that the run needs at once and that no concrete sample has.

        If each position is common among the samples, it is unlikely to be chance that they are
        never seen together. Scoring would find the two components only one after the other.
        """
        system, samples = self._system, concrete.store()
        present, frequency = set(abstract.explored().premises()), cache(samples.blocks_with)
        states = refinement.positions_needed()
        # A frequency counts blocks of 64 samples. The highest is an estimate of their total.
        blocks = max((frequency(position) for state in states for position in state), default=0)
        highest_expected = float(tuning.EXCLUSIVE_PAIR_MIN_EXPECTED)
        found: list[int] = []
        for pair in sorted({pair for state in states for pair in combinations(sorted(state), 2)}):
            # Any one premise of a component brings in the whole component.
            owners = [system.layout.owner[position >> 1] for position in pair]
            premises = [system.premises_by_component[owner][0] for owner in owners]
            missing = [premise for premise in premises if premise not in present]
            expected = frequency(pair[0]) * frequency(pair[1]) / max(blocks, 1)
            if missing and expected > highest_expected and not samples.has_both(*pair):
                highest_expected, found = expected, missing
        return found

    def farthest_first(self, components: Iterable[int]) -> list[int]:
        """Sorts the components by their distance from the goal, with some random variation."""

        def noisy_distance(component: int) -> float:
            distance = self._distance.get(component, tuning.UNRELATED_DISTANCE)
            return distance * self._random.uniform(*tuning.PRUNING_NOISE_RANGE)

        return sorted(components, key=noisy_distance, reverse=True)

    def held_inputs(self, components: list[int]) -> list[int]:
        """Returns the inputs that the components read and that have a `hold` time.

        Beside a string, only the narrow components count, since it reads every button.
        """
        model, dependencies = self._system.model, self._dependencies
        if dependencies.has_string(components):
            components = [each for each in components if not dependencies.is_wide(each)]
        read = sorted({it for each in components for it in dependencies.sources(each)})
        return [it for it in read if model.components[it].kind == "input" and model.clocks_of([it])]
