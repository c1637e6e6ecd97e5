"""Finds when a path joins one node to another, as a condition on the switches."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from heapq import heapify, heappop, heappush

from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit

Arc = tuple[str, str, Lit]


def both_ways(arcs: Iterable[Arc]) -> Iterator[Arc]:
    for start, end, passable in arcs:
        yield start, end, passable
        yield end, start, passable


class Reachability:
    """This describes the paths between kept nodes that pass through no other kept node.

    Every other node is eliminated in turn. Each pair of an arc into it and an arc out of it becomes
    one arc, so exactly the same paths remain.
    """

    def __init__(self, gates: Gates, arcs: Iterable[Arc], kept: Collection[str]) -> None:
        self._gates = gates
        self._onward: defaultdict[str, dict[str, Lit]] = defaultdict(dict)
        self._backward: defaultdict[str, dict[str, Lit]] = defaultdict(dict)
        for arc in arcs:
            self._add(*arc)
        left = {*self._onward, *self._backward}.difference(kept)
        queue = [(self._cost(node), node) for node in left]
        heapify(queue)
        while queue:
            cost, node = heappop(queue)
            if node in left and cost == self._cost(node):
                left.remove(node)
                for neighbour in self._eliminate(node) & left:
                    heappush(queue, (self._cost(neighbour), neighbour))

    def between(self, start: str, end: str) -> Lit:
        return TRUE if start == end else self._onward[start].get(end, FALSE)

    def _cost(self, node: str) -> int:
        return len(self._onward[node]) * len(self._backward[node])

    def _add(self, start: str, end: str, passable: Lit) -> None:
        if start != end and passable != FALSE:
            if end in self._onward[start]:
                passable = self._gates.either(self._onward[start][end], passable)
            self._onward[start][end] = self._backward[end][start] = passable

    def _eliminate(self, node: str) -> set[str]:
        inward, outward = self._backward.pop(node), self._onward.pop(node)
        for end in outward:
            del self._backward[end][node]
        for start, first in inward.items():
            del self._onward[start][node]
            for end, second in outward.items():
                if start != end:
                    self._add(start, end, self._gates.both(first, second))
        return {*inward, *outward}
