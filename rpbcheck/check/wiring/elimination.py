"""Star-mesh elimination in interval arithmetic, down to the Thévenin equivalent of a network.

The current along an edge is its conductance times the sum of its voltage and its EMF. Both figures
are intervals. A contact that may be open or closed has any conductance from 0 to infinity. Merging
parallel edges and eliminating a node are exact for each choice of the figures, and each formula
here takes the extremes of its result. So the last edge holds the true one for every choice.

The arithmetic is exact if the figures are fractions. Floats are quicker, but show nothing.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction
from heapq import heapify, heappop, heappush
from itertools import combinations
from math import inf, nextafter
from typing import NamedTuple

Number = Fraction | float

_LONGEST_DENOMINATOR = 1 << 200


class Edge(NamedTuple):
    least_siemens: Number
    most_siemens: Number
    """It is above 0, and only this figure can be infinite."""
    least_emf: Number = 0
    most_emf: Number = 0

    def turned(self) -> "Edge":
        return Edge(self.least_siemens, self.most_siemens, -self.most_emf, -self.least_emf)


FREE_CONTACT = Edge(0, inf)


def _rounded(value: Number, towards: float) -> Number:
    """Long fractions are cut short, outwards."""
    if type(value) is Fraction and value.denominator > _LONGEST_DENOMINATOR:
        return Fraction(nextafter(float(value), towards))
    return value


def _edge(least_siemens: Number, most_siemens: Number, least: Number, most: Number) -> Edge:
    return Edge(
        _rounded(least_siemens, 0),
        _rounded(most_siemens, inf),
        _rounded(least, -inf),
        _rounded(most, inf),
    )


def _highest_mean(one: Edge, other: Edge) -> Number:
    """The EMF of parallel edges is the mean of theirs, weighted by their conductances."""
    if one.most_emf < other.most_emf:
        one, other = other, one
    if one.most_emf == other.most_emf or one.most_siemens == inf or not other.least_siemens:
        return one.most_emf
    share = other.least_siemens / (one.most_siemens + other.least_siemens)
    return one.most_emf + (other.most_emf - one.most_emf) * share


def _in_parallel(one: Edge, other: Edge) -> Edge:
    return _edge(
        one.least_siemens + other.least_siemens,
        one.most_siemens + other.most_siemens,
        -_highest_mean(one.turned(), other.turned()),
        _highest_mean(one, other),
    )


def _mesh_siemens(first: Number, second: Number, rest: Number) -> Number:
    """Between the far ends of two edges of a star. It rises with those, and falls with the rest."""
    if not first or not second or rest == inf:
        return 0
    if inf in (first, second):
        return min(first, second)
    return first * second / (first + second + rest)


class Elimination:
    def __init__(self, edges: Iterable[tuple[str, str, Edge]]) -> None:
        self.around: defaultdict[str, dict[str, Edge]] = defaultdict(dict)
        # An edge that surely conducts goes first, as it keeps the merged EMF narrow.
        for each in sorted(edges, key=lambda it: -it[2].least_siemens):
            self._add(*each)

    def _add(self, start: str, end: str, edge: Edge) -> None:
        if start != end:
            if end in self.around[start]:
                edge = _in_parallel(self.around[start][end], edge)
            self.around[start][end], self.around[end][start] = edge, edge.turned()

    def keep_only(self, kept: Collection[str]) -> None:
        """Any order is right. This one keeps the intervals narrow."""
        queue = [(self._rank(node), node) for node in self.around if node not in kept]
        heapify(queue)
        while queue:
            rank, node = heappop(queue)
            if node in self.around and rank == self._rank(node):
                for neighbour in self._eliminate(node):
                    if neighbour not in kept:
                        heappush(queue, (self._rank(neighbour), neighbour))

    def _rank(self, node: str) -> tuple[int, int]:
        """A node with two edges that surely conduct waits until nothing else may shunt it."""
        star = self.around[node]
        if len(star) <= 2:
            return 0, len(star)
        sure = sum(1 for edge in star.values() if edge.least_siemens)
        if sure < 2:
            return 1, len(star)
        return (3 if any(it.most_siemens == inf for it in star.values()) else 2), len(star)

    def _eliminate(self, node: str) -> Collection[str]:
        star = self.around.pop(node)
        for neighbour in star:
            del self.around[neighbour][node]
        for (start, first), (end, second) in combinations(star.items(), 2):
            rest = [edge for other, edge in star.items() if other not in (start, end)]
            least_rest = sum(each.least_siemens for each in rest)
            most_rest = sum(each.most_siemens for each in rest)
            edge = _edge(
                _mesh_siemens(first.least_siemens, second.least_siemens, most_rest),
                _mesh_siemens(first.most_siemens, second.most_siemens, least_rest),
                second.least_emf - first.most_emf,
                second.most_emf - first.least_emf,
            )
            self._add(start, end, edge)
        return star
