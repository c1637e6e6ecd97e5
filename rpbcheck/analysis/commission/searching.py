"""Finds a short series of steps from a state to a step that is wanted.

The states are too many to try them all. So a state is explored only if it is novel: some island of
the wiring has a combination of positions there that this search has not met before at the same
distance from its goal.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from heapq import heappop, heappush
from itertools import count

from rpbcheck.analysis.commission.states import Edge, State, StateGraph
from rpbcheck.circuit.conditions import At
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Process
from rpbcheck.simulator.moves import Axis
from rpbcheck.workers.budget import TimeBudget


def _has_free_move(process: Process) -> bool:
    """A tester moves a train, but not a point machine, which must leave each of its states."""
    bound = {move.source for move in process.moves if move.after.high is not None}
    return any(move.source not in bound for move in process.moves)


class Search:
    def __init__(self, graph: StateGraph, budget: TimeBudget) -> None:
        self._graph, self._budget = graph, budget
        self.dependencies = DependencyGraph(graph.circuit, through_settled=False)
        axes = graph.switched_off.positions
        self._groups_of: defaultdict[Axis, list[tuple[Axis, ...]]] = defaultdict(list)
        groups = [{load, *parts} for load, parts in self.dependencies.switches.items()]
        for name, process in graph.circuit.processes.items():
            groups += [{name, *self.dependencies.read_by([move.when])} for move in process.moves]
        for group in dict.fromkeys(tuple(it for it in axes if it[0] in each) for each in groups):
            for axis in group:
                self._groups_of[axis].append(group)
        self._features: dict[Edge, frozenset[Hashable]] = {}
        self._nearest: dict[str, list[str]] = {}
        self._numbers: dict[Hashable, int] = {}

    def influencing(self, parts: Iterable[str]) -> set[str]:
        return set(self.dependencies.depths(At(part, "") for part in parts))

    def nearest_movable(self, part: str) -> list[str]:
        """Returns the parts that a tester can move and that influence this one most directly."""
        if part not in self._nearest:
            circuit, depths = self._graph.circuit, self.dependencies.depths([At(part, "")])
            trains = (name for name, it in circuit.processes.items() if _has_free_move(it))
            free = {it: depths[it] for it in (*circuit.inputs, *trains) if it in depths}
            self._nearest[part] = [it for it in free if free[it] == min(free.values())]
        return self._nearest[part]

    def path(
        self,
        start: State,
        worth: Callable[[Edge], int],
        movable: Collection[str],
        most_states: int,
        distance: Callable[[State], int] = lambda _: 0,
    ) -> list[Edge] | None:
        """Returns steps of which the last has a positive `worth`, moving only the `movable` parts.

        States with a small `distance` are explored first.
        """
        order, seen, met = count(), {start}, defaultdict[int, set[Hashable]](set)
        pending: list[tuple[int, int, int, State, list[Edge]]] = [(0, 0, next(order), start, [])]
        for _ in range(most_states):
            if not pending or self._budget.is_spent:
                break
            *_, state, path = heappop(pending)
            actions = (each for each in state.actions if each.part in movable)
            edges = [edge for each in actions if (edge := self._graph.edge(state, each))]
            best = max(edges, key=worth, default=None)
            if best and worth(best):
                return [*path, best]
            for edge in edges:
                if edge.target in seen:
                    continue
                away = distance(edge.target)
                if not self._features_of(edge) <= met[away]:
                    seen.add(edge.target)
                    met[away] |= self._features_of(edge)
                    # A step that moves no relay is seldom the way to anything new.
                    cost = len(path) + (len(edge.moves) == 1)
                    heappush(
                        pending,
                        (away, cost, next(order), edge.target, [*path, edge]),
                    )
        return None

    def _features_of(self, edge: Edge) -> frozenset[Hashable]:
        if edge not in self._features:
            positions, numbers = edge.target.positions, self._numbers
            groups = {group for axis, _ in edge.moves for group in self._groups_of[axis]}
            found = ((id(group), *(positions[axis] for axis in group)) for group in groups)
            self._features[edge] = frozenset(numbers.setdefault(it, len(numbers)) for it in found)
        return self._features[edge]
