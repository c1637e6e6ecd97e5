"""Series-parallel reduction of a network, in linear time. The caller says what an edge is."""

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
    """Merges edges until no node has just two neighbours, but for those that are `kept`.

    No edge may be a loop. One between nodes that `stays_apart` is true of is merged no further.
    `prune` drops dead ends.
    """
    around: defaultdict[Node, dict[Node, Edge]] = defaultdict(dict)
    finished: list[tuple[Node, Node, Edge]] = []

    def lay(start: Node, end: Node, edge: Edge) -> None:
        if stays_apart(start, end):
            finished.append((start, end, edge))
            return
        if end in around[start]:
            edge = in_parallel(around[start][end], edge)
        around[start][end], around[end][start] = edge, turned(edge)

    for each in edges:
        lay(*each)
    pending = list(reversed(around))
    while pending:
        node = pending.pop()
        degree = len(around.get(node, ()))
        if node in kept or not (degree == 2 or (prune and degree == 1)):
            continue
        onward = around.pop(node)
        inward = [around[other].pop(node) for other in onward]
        pending += reversed(onward)
        if len(onward) == 2:
            start, end = onward
            lay(start, end, in_series(inward[0], node, onward[end]))
    for start, onward in around.items():
        finished += [(start, end, edge) for end, edge in onward.items()]
        for end in onward:
            del around[end][start]
    return finished
