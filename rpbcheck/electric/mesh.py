"""Finds when one node reaches another, by star-mesh elimination.

Eliminating a node joins each arc into it with each arc out of it, which keeps all the paths. The
number of gates is polynomial for any mesh of contacts.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from heapq import heapify, heappop, heappush

from rpbcheck.circuit.graphs import blocks
from rpbcheck.electric.branches import Edge
from rpbcheck.electric.budget import WorkBudget
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit

Arc = tuple[int, int, Lit]
_Star = dict[int, Lit]


def arcs_of(edges: Iterable[Edge], level: int) -> list[Arc]:
    """Returns an arc for each direction of each edge, passable while it is at most at the level."""
    return [
        (start, end, passable)
        for edge in edges
        for start, end, direction in edge.ways()
        if (passable := edge.branch.levels(direction)[level]) != FALSE
    ]


def clusters(edges: Sequence[Edge], kept: Collection[int]) -> Iterator[tuple[list[Edge], set[int]]]:
    """Yields groups of edges that meet only at kept nodes, each with the kept nodes that it
    touches.
    """
    links = [(-1 if a in kept else a, -1 if b in kept else b) for a, b, _ in edges]
    for block in blocks(links):
        cluster = [edges[index] for index in block]
        yield cluster, {node for edge in cluster for node in edge[:2] if node in kept}


class Mesh:
    """A mesh describes the paths that begin or end at a kept node and pass through no kept node."""

    def __init__(
        self, gates: Gates, budget: WorkBudget, arcs: Iterable[Arc], kept: Collection[int]
    ) -> None:
        self._gates = gates
        self._budget = budget
        # Both tables hold the same list of alternatives for an arc.
        self._out: defaultdict[int, dict[int, list[Lit]]] = defaultdict(dict)
        self._in: defaultdict[int, dict[int, list[Lit]]] = defaultdict(dict)
        self._stars: dict[int, tuple[_Star, _Star]] = {}
        for arc in arcs:
            self._add(*arc)
        queue = [(self._cost(node), node) for node in {*self._out, *self._in} if node not in kept]
        heapify(queue)
        while queue:
            cost, node = heappop(queue)
            if node not in self._stars and cost == self._cost(node):
                for other in self._eliminate(node):
                    if other not in kept:
                        heappush(queue, (self._cost(other), other))

    def between(self, start: int, end: int) -> Lit:
        return TRUE if start == end else self._gates.any_of(self._out[start].get(end, ()))

    def reached_from(self, kept: int) -> dict[int, Lit]:
        return self._substitute(kept, side=0)

    def reaching(self, kept: int) -> dict[int, Lit]:
        return self._substitute(kept, side=1)

    def _substitute(self, kept: int, side: int) -> dict[int, Lit]:
        """Finds the paths from the kept node (side 0) or to it (side 1) by back-substitution."""
        gates = self._gates
        joined = {kept: TRUE}
        for node, stars in reversed(self._stars.items()):
            self._budget.spend(len(stars[side]))
            joined[node] = gates.any_of(
                [gates.both(joined.get(other, FALSE), arc) for other, arc in stars[side].items()]
            )
        return joined

    def _cost(self, node: int) -> int:
        return len(self._in[node]) * len(self._out[node])

    def _add(self, start: int, end: int, passable: Lit) -> None:
        if passable != FALSE:
            self._in[end][start] = alternatives = self._out[start].setdefault(end, [])
            alternatives.append(passable)

    def _eliminate(self, node: int) -> set[int]:
        gates = self._gates
        self._budget.spend(self._cost(node))
        inward = {other: gates.any_of(arcs) for other, arcs in self._in.pop(node).items()}
        outward = {other: gates.any_of(arcs) for other, arcs in self._out.pop(node).items()}
        self._stars[node] = inward, outward
        for end in outward:
            del self._in[end][node]
        for start, first in inward.items():
            del self._out[start][node]
            for end, second in outward.items():
                if start != end:
                    self._add(start, end, gates.both(first, second))
        return {*inward, *outward}
