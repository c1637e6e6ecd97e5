"""Reduces a network to its Thévenin equivalent, by star-mesh elimination in interval arithmetic.

The current along an edge is its conductance times the sum of its voltage and its EMF. Both values
are intervals. A contact that may be open or closed has any conductance from 0 to infinity. Merging
parallel edges and eliminating a node are exact for each choice of the values, and each formula here
takes the extremes of its result. So the intervals of the last edge contain the true values for
every choice.

The arithmetic is rigorous if the values are fractions. Floats are faster, but prove nothing.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction
from heapq import heapify, heappop, heappush
from itertools import combinations
from math import inf, nextafter
from typing import NamedTuple

Number = Fraction | float

_MAX_DENOMINATOR = 1 << 200


class Edge(NamedTuple):
    min_siemens: Number
    max_siemens: Number
    """This is above 0, and is the only field that can be infinite."""
    min_emf: Number = 0
    max_emf: Number = 0

    def turned(self) -> "Edge":
        return Edge(self.min_siemens, self.max_siemens, -self.max_emf, -self.min_emf)


FREE_CONTACT = Edge(0, inf)


def _rounded(value: Number, towards: float) -> Number:
    """Rounds a fraction with a huge denominator in the direction that widens the interval."""
    if type(value) is Fraction and value.denominator > _MAX_DENOMINATOR:
        return Fraction(nextafter(float(value), towards))
    return value


def _edge(min_siemens: Number, max_siemens: Number, low: Number, high: Number) -> Edge:
    return Edge(
        _rounded(min_siemens, 0),
        _rounded(max_siemens, inf),
        _rounded(low, -inf),
        _rounded(high, inf),
    )


def _highest_mean(one: Edge, other: Edge) -> Number:
    """Returns the highest EMF of two parallel edges, which is a mean weighted by conductance."""
    if one.max_emf < other.max_emf:
        one, other = other, one
    if one.max_emf == other.max_emf or one.max_siemens == inf or not other.min_siemens:
        return one.max_emf
    share = other.min_siemens / (one.max_siemens + other.min_siemens)
    return one.max_emf + (other.max_emf - one.max_emf) * share


def _in_parallel(one: Edge, other: Edge) -> Edge:
    return _edge(
        one.min_siemens + other.min_siemens,
        one.max_siemens + other.max_siemens,
        -_highest_mean(one.turned(), other.turned()),
        _highest_mean(one, other),
    )


def _mesh_siemens(first: Number, second: Number, rest: Number) -> Number:
    """Returns the conductance between the far ends of two edges of a star once it is eliminated.

    It rises with the conductances of those two edges, and falls with the sum of the others.
    """
    if not first or not second or rest == inf:
        return 0
    if inf in (first, second):
        return min(first, second)
    return first * second / (first + second + rest)


class Elimination:
    def __init__(self, edges: Iterable[tuple[str, str, Edge]]) -> None:
        self.around: defaultdict[str, dict[str, Edge]] = defaultdict(dict)
        # An edge that surely conducts goes first, as it keeps the merged EMF narrow.
        for each in sorted(edges, key=lambda it: -it[2].min_siemens):
            self._add(*each)

    def _add(self, start: str, end: str, edge: Edge) -> None:
        if start != end:
            if end in self.around[start]:
                edge = _in_parallel(self.around[start][end], edge)
            self.around[start][end], self.around[end][start] = edge, edge.turned()

    def keep_only(self, kept: Collection[str]) -> None:
        """Eliminates all other nodes. Any order is correct, but this one keeps the intervals
        narrow.
        """
        queue = [(self._rank(node), node) for node in self.around if node not in kept]
        heapify(queue)
        while queue:
            rank, node = heappop(queue)
            if node in self.around and rank == self._rank(node):
                for neighbour in self._eliminate(node):
                    if neighbour not in kept:
                        heappush(queue, (self._rank(neighbour), neighbour))

    def _rank(self, node: str) -> tuple[int, int]:
        """Returns the node's place in the order of elimination, lowest first.

        A node with two edges that surely conduct waits until no other edge may shunt it.
        """
        star = self.around[node]
        if len(star) <= 2:
            return 0, len(star)
        sure = sum(1 for edge in star.values() if edge.min_siemens)
        if sure < 2:
            return 1, len(star)
        return (3 if any(edge.max_siemens == inf for edge in star.values()) else 2), len(star)

    def _eliminate(self, node: str) -> Collection[str]:
        star = self.around.pop(node)
        for neighbour in star:
            del self.around[neighbour][node]
        for (start, first), (end, second) in combinations(star.items(), 2):
            rest = [edge for other, edge in star.items() if other not in (start, end)]
            min_rest = sum(each.min_siemens for each in rest)
            max_rest = sum(each.max_siemens for each in rest)
            edge = _edge(
                _mesh_siemens(first.min_siemens, second.min_siemens, max_rest),
                _mesh_siemens(first.max_siemens, second.max_siemens, min_rest),
                second.min_emf - first.max_emf,
                second.max_emf - first.min_emf,
            )
            self._add(start, end, edge)
        return star
