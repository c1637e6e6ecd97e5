"""Provides general graph algorithms. None is recursive, so any depth of graph is safe."""

from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Generic, TypeVar

Node = TypeVar("Node", bound=Hashable)


def blocks(links: Sequence[tuple[Node, Node]]) -> list[list[int]]:
    """Returns the biconnected components of an undirected graph, as lists of link indices.

    Any two links of one component lie on a common simple cycle.
    """
    found: list[list[int]] = []
    adjacent: defaultdict[Node, list[tuple[Node, int]]] = defaultdict(list)
    for index, (start, end) in enumerate(links):
        if start == end:
            found.append([index])
        else:
            adjacent[start].append((end, index))
            adjacent[end].append((start, index))
    depth: dict[Node, int] = {}
    for root in adjacent:
        if root not in depth:
            found += _blocks_from(root, adjacent, depth)
    return found


def _blocks_from(
    root: Node, adjacent: Mapping[Node, list[tuple[Node, int]]], depth: dict[Node, int]
) -> Iterable[list[int]]:
    """Yields the biconnected components reachable from `root` (Hopcroft and Tarjan's algorithm)."""
    depth[root] = 0
    low = {root: 0}
    link_stack: list[int] = []
    path = [(root, -1, 0, iter(adjacent[root]))]
    while path:
        node, entry_link, stack_start, unexplored = path[-1]
        for other, index in unexplored:
            if other not in depth:
                depth[other] = low[other] = len(path)
                path.append((other, index, len(link_stack), iter(adjacent[other])))
                link_stack.append(index)
                break
            if index != entry_link and depth[other] < depth[node]:
                low[node] = min(low[node], depth[other])
                link_stack.append(index)
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= depth[parent]:
                    yield sorted(link_stack[stack_start:])
                    del link_stack[stack_start:]


def distances(
    starts: Iterable[Node], onward: Mapping[Node, Iterable[Node]], barred: Container[Node] = ()
) -> dict[Node, int]:
    """Returns the distance of each node that is reachable without entering a `barred` one.

    The search is breadth first, so the nearest nodes come first.
    """
    found = dict.fromkeys(starts, 0)
    queue = list(found)
    for node in queue:
        for other in onward.get(node, ()):
            if other not in found and other not in barred:
                found[other] = found[node] + 1
                queue.append(other)
    return found


def strongly_connected_components(causes: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """Groups the keys into strongly connected components, by Kosaraju's algorithm.

    `causes` maps each node to its predecessors. The groups and their members keep the order of its
    keys.
    """
    inner = {node: [each for each in causes[node] if each in causes] for node in causes}
    effects = successors((cause, node) for node in inner for cause in inner[node])
    finished: list[Node | None] = []
    seen: set[Node] = set()
    path: list[tuple[Node | None, Iterator[Node]]] = [(None, iter(causes))]
    while path:
        node = next((each for each in path[-1][1] if each not in seen), None)
        if node is None:
            finished.append(path.pop()[0])
        else:
            seen.add(node)
            path.append((node, iter(effects.get(node, ()))))
    leaders: dict[Node, Node] = {}
    for leader in reversed(finished):
        if leader is not None and leader not in leaders:
            behind = distances([leader], inner, leaders)
            leaders |= dict.fromkeys(behind, leader)
    return list(successors((leaders[node], node) for node in causes).values())


def source_components(
    nodes: Iterable[Node], causes: Callable[[Node], Iterable[Node]]
) -> list[list[Node]]:
    """Returns the strongly connected components that have no cause among the other `nodes`."""
    among = dict.fromkeys(nodes)
    inner = {node: [each for each in causes(node) if each in among] for node in among}
    groups = strongly_connected_components(inner)
    return [
        group
        for group in groups
        if set(group).issuperset(cause for node in group for cause in inner[node])
    ]


def successors(arcs: Iterable[tuple[Node, Node]]) -> dict[Node, list[Node]]:
    """Returns the adjacency lists of a directed graph."""
    onward: dict[Node, list[Node]] = {}
    for start, end in arcs:
        onward.setdefault(start, []).append(end)
    return onward


def neighbours(links: Iterable[tuple[Node, Node]]) -> dict[Node, list[Node]]:
    """Returns the adjacency lists of an undirected graph."""
    return successors(arc for start, end in links for arc in ((start, end), (end, start)))


class Classes(Generic[Node]):
    """This is a union-find structure (disjoint sets). Each node starts in a set of its own."""

    def __init__(self) -> None:
        self._parent: dict[Node, Node] = {}

    def find(self, node: Node) -> Node:
        """Returns the representative of the node's set."""
        while (parent := self._parent.get(node, node)) != node:
            self._parent[node] = self._parent.get(parent, parent)
            node = parent
        return node

    def join(self, kept: Node, other: Node) -> None:
        """Merges two sets. The representative of `kept` represents the result."""
        self._parent[self.find(other)] = self.find(kept)


def connected(links: Mapping[int, Iterable[Node]], cuts: Container[Node]) -> list[list[int]]:
    """Groups links that are connected through nodes other than `cuts`.

    `links` maps each link to the nodes at its ends.
    """
    classes: Classes[int] = Classes()
    first_at: dict[Node, int] = {}
    for link, ends in links.items():
        for node in ends:
            if node not in cuts:
                classes.join(first_at.setdefault(node, link), link)
    groups = defaultdict(list)
    for link in links:
        groups[classes.find(link)].append(link)
    return list(groups.values())
