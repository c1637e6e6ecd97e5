"""Reduces a network by merging edges in series and in parallel, in linear time.

The caller supplies the type of an edge and the rules for merging two of them.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from typing import TypeVar

from rpbcheck.circuit.graphs import Node

Edge = TypeVar("Edge")


def series_parallel(
    edges: Iterable[tuple[Node, Node, Edge]],
    kept: Container[Node],
    *,
    in_series: Callable[[Edge, Node, Edge], Edge],
    in_parallel: Callable[[Edge, Edge], Edge],
    turned: Callable[[Edge], Edge] = lambda edge: edge,
    stays_apart: Callable[[Node, Node], bool] = lambda _start, _end: False,
    prune: bool = False,
) -> list[tuple[Node, Node, Edge]]:
    """Merges edges until no node has exactly two neighbours, except for the nodes in `kept`.

    No edge may join a node to itself. `turned` reverses the direction of an edge. An edge is not
    merged any further if `stays_apart` is true of its two ends. With `prune`, dead ends are
    removed.
    """
    adjacent: defaultdict[Node, dict[Node, Edge]] = defaultdict(dict)
    finished: list[tuple[Node, Node, Edge]] = []

    def add_edge(start: Node, end: Node, edge: Edge) -> None:
        if stays_apart(start, end):
            finished.append((start, end, edge))
            return
        if end in adjacent[start]:
            edge = in_parallel(adjacent[start][end], edge)
        adjacent[start][end], adjacent[end][start] = edge, turned(edge)

    for each in edges:
        add_edge(*each)
    pending = list(reversed(adjacent))
    while pending:
        node = pending.pop()
        degree = len(adjacent.get(node, ()))
        if node in kept or not (degree == 2 or (prune and degree == 1)):
            continue
        onward = adjacent.pop(node)
        inward = [adjacent[other].pop(node) for other in onward]
        pending += reversed(onward)
        if len(onward) == 2:
            start, end = onward
            add_edge(start, end, in_series(inward[0], node, onward[end]))
    for start, onward in adjacent.items():
        finished += [(start, end, edge) for end, edge in onward.items()]
        for end in onward:
            del adjacent[end][start]
    return finished
