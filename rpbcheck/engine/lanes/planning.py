"""Relaxed planning: finds a way to a goal as if no move ever made anything false.

This is the delete relaxation of AI planning, with the additive heuristic and randomised costs. The
plan ignores time and may be impossible to carry out, so it is only used to guide the search.
"""

import heapq
from collections.abc import Collection, Container
from dataclasses import dataclass
from random import Random

from rpbcheck import tuning
from rpbcheck.logic.gates import TRUE, Lit
from rpbcheck.model.system import Model


@dataclass(frozen=True, slots=True)
class RelaxedPlan:
    choices: tuple[int, ...]
    """These are the plan's optional moves, which nothing in the circuit forces."""
    landmarks: tuple[Lit, ...]
    """The plan makes these literals true on the way. The nearest to the goal comes first."""
    length: int
    """This estimates the distance to the goal."""


class Planner:
    def __init__(self, model: Model, random: Random) -> None:
        self._model = model
        self._random = random
        inputs = model.gates.inputs
        self._sizes = [len(each) for each in inputs]
        self._parents: list[list[int]] = [[] for _ in range(2 * len(inputs))]
        for node, literals in enumerate(inputs):
            for literal in literals:
                self._parents[literal].append(node)
        self._effects: dict[Lit, list[tuple[Lit, int | None]]] = {}
        """Each literal can bring about these others, by a move or, for None, by a memory."""
        for index, move in enumerate(model.moves):
            self._effects.setdefault(move.guard, []).extend((each, index) for each in move.effect)
        for memory in model.memories:
            for sign in (0, 1):
                effect = (memory.variable ^ sign, None)
                self._effects.setdefault(memory.after_move ^ sign, []).append(effect)
        self._state = [*model.component_of, *model.memory_of]
        unplanned = [model.settled >> 1, *model.mark_of]
        self._assumed = [TRUE, *(2 * node + sign for node in unplanned for sign in (0, 1))]
        """The plan takes both values of `settled` and of each clock comparison to be true."""

    def plan(
        self, true: frozenset[int], goals: Collection[Lit], banned: Container[int | None]
    ) -> RelaxedPlan | None:
        """Returns a plan from the state in which the given variables are true, or None.

        It uses no move in `banned`. Each call may return a different plan.
        """
        costs, causes = self._costs(true, goals, banned)
        if not all(goal in costs for goal in goals):
            return None
        inputs = self._model.gates.inputs
        moves: dict[int, None] = {}
        landmarks, seen, pending = [], set(), list(goals)
        while pending:
            literal = pending.pop()
            if literal in seen or not costs[literal]:
                continue
            seen.add(literal)
            if literal not in causes:
                pending += inputs[literal >> 1]
                continue
            cause, move = causes[literal]
            pending.append(cause)
            if not inputs[literal >> 1]:
                landmarks.append(literal)
            if move is not None:
                moves[move] = None
        choices = [move for move in moves if self._model.moves[move].optional]
        landmarks.sort(key=costs.__getitem__, reverse=True)
        length = len(landmarks) + tuning.LANES_PLAN_LENGTH_PER_CHOICE * len(choices)
        return RelaxedPlan(tuple(choices), tuple(landmarks), length)

    def _costs(
        self, true: frozenset[int], goals: Collection[Lit], banned: Container[int | None]
    ) -> tuple[dict[Lit, float], dict[Lit, tuple[Lit, int | None]]]:
        """Returns the cost of making each literal true, and its cause, by Dijkstra's algorithm.

        A conjunction costs the sum of its inputs, and a disjunction the cheapest of them.
        """
        parents, effects, moves = self._parents, self._effects, self._model.moves
        chance, choice_cost = self._random.random, tuning.LANES_PLAN_CHOICE_COST
        min_factor, factor_range = tuning.LANES_PLAN_MIN_FACTOR, tuning.LANES_PLAN_FACTOR_RANGE
        missing = self._sizes.copy()
        sums = [0.0] * len(missing)
        costs: dict[Lit, float] = {}
        causes: dict[Lit, tuple[Lit, int | None]] = {}
        ready = [*self._assumed, *[2 * node + (node not in true) for node in self._state]]
        costs.update(dict.fromkeys(ready, 0))
        queue: list[tuple[float, Lit, tuple[Lit, int | None] | None]] = []
        while ready or queue:
            if not ready:
                if all(goal in costs for goal in goals):
                    break
                cost, literal, cause = heapq.heappop(queue)
                if literal not in costs:
                    costs[literal] = cost
                    ready.append(literal)
                    if cause:
                        causes[literal] = cause
                continue
            literal = ready.pop()
            cost = costs[literal]
            for gate in parents[literal]:
                sums[gate] += cost
                missing[gate] -= 1
                if missing[gate] == 0:
                    if sums[gate] == cost:
                        costs[2 * gate] = cost
                        ready.append(2 * gate)
                    else:
                        heapq.heappush(queue, (sums[gate], 2 * gate, None))
            for gate in parents[literal ^ 1]:
                if 2 * gate + 1 not in costs:
                    costs[2 * gate + 1] = cost
                    causes[2 * gate + 1] = literal, None
                    ready.append(2 * gate + 1)
            for effect, move in effects.get(literal, ()):
                if effect not in costs and move not in banned:
                    weight = choice_cost if move is not None and moves[move].optional else 1
                    total = cost + weight * (min_factor + factor_range * chance() ** 2)
                    heapq.heappush(queue, (total, effect, (literal, move)))
        return costs, causes
