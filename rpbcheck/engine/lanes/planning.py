"""A rough plan towards a goal, made as if no move ever undid anything. It only steers a search."""

import heapq
from collections.abc import Collection, Container
from dataclasses import dataclass
from random import Random

from rpbcheck.logic.gates import TRUE, Lit
from rpbcheck.model.system import Model

_CHOICE_COST = 8


@dataclass(frozen=True, slots=True)
class RelaxedPlan:
    choices: tuple[int, ...]
    """The moves in it that nothing in the circuit forces."""
    landmarks: tuple[Lit, ...]
    """What it makes true on the way, nearest to the goal first."""
    length: int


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
        self._leads: dict[Lit, list[tuple[Lit, int | None]]] = {}
        for index, move in enumerate(model.moves):
            self._leads.setdefault(move.guard, []).extend((each, index) for each in move.effect)
        for memory in model.memories:
            for sign in (0, 1):
                lead = (memory.variable ^ sign, None)
                self._leads.setdefault(memory.after_move ^ sign, []).append(lead)
        self._state = [*model.component_of, *model.memory_of]
        unplanned = [model.settled >> 1, *model.mark_of]
        self._granted = [TRUE, *(2 * node + sign for node in unplanned for sign in (0, 1))]

    def plan(
        self, true: frozenset[int], goals: Collection[Lit], banned: Container[int | None]
    ) -> RelaxedPlan | None:
        """A plan from the state with these variables true. Each call may choose another."""
        costs, causes = self._explore(true, goals, banned)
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
        return RelaxedPlan(tuple(choices), tuple(landmarks), len(landmarks) + 2 * len(choices))

    def _explore(
        self, true: frozenset[int], goals: Collection[Lit], banned: Container[int | None]
    ) -> tuple[dict[Lit, float], dict[Lit, tuple[Lit, int | None]]]:
        """The cheapest way to make each literal true: an AND costs the sum, an OR the least."""
        parents, leads, moves = self._parents, self._leads, self._model.moves
        chance = self._random.random
        missing = self._sizes.copy()
        sums = [0.0] * len(missing)
        costs: dict[Lit, float] = {}
        causes: dict[Lit, tuple[Lit, int | None]] = {}
        ready = [*self._granted, *[2 * node + (node not in true) for node in self._state]]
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
            for effect, move in leads.get(literal, ()):
                if effect not in costs and move not in banned:
                    weight = _CHOICE_COST if move is not None and moves[move].optional else 1
                    price = cost + weight * (0.2 + 2 * chance() ** 2)
                    heapq.heappush(queue, (price, effect, (literal, move)))
        return costs, causes
