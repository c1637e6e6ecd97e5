"""Plain graph searches, none of them recursive."""

from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Generic, TypeVar

Node = TypeVar("Node", bound=Hashable)


def blocks(links: Sequence[tuple[Node, Node]]) -> list[list[int]]:
    """The indices of the links, grouped so that any two of a group lie on one simple loop."""
    found: list[list[int]] = []
    around: defaultdict[Node, list[tuple[Node, int]]] = defaultdict(list)
    for index, (start, end) in enumerate(links):
        if start == end:
            found.append([index])
        else:
            around[start].append((end, index))
            around[end].append((start, index))
    depth: dict[Node, int] = {}
    for root in around:
        if root not in depth:
            found += _blocks_from(root, around, depth)
    return found


def _blocks_from(
    root: Node, around: Mapping[Node, list[tuple[Node, int]]], depth: dict[Node, int]
) -> Iterable[list[int]]:
    """Hopcroft and Tarjan's search."""
    depth[root] = 0
    low = {root: 0}
    met: list[int] = []
    path = [(root, -1, 0, iter(around[root]))]
    while path:
        node, entry, mark, onward = path[-1]
        for other, index in onward:
            if other not in depth:
                depth[other] = low[other] = len(path)
                path.append((other, index, len(met), iter(around[other])))
                met.append(index)
                break
            if index != entry and depth[other] < depth[node]:
                low[node] = min(low[node], depth[other])
                met.append(index)
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= depth[parent]:
                    yield sorted(met[mark:])
                    del met[mark:]


def distances(
    starts: Iterable[Node], onward: Mapping[Node, Iterable[Node]], barred: Container[Node] = ()
) -> dict[Node, int]:
    """The nodes that can be reached without entering a barred one, nearest first."""
    found = dict.fromkeys(starts, 0)
    queue = list(found)
    for node in queue:
        for other in onward.get(node, ()):
            if other not in found and other not in barred:
                found[other] = found[node] + 1
                queue.append(other)
    return found


def strongly_connected_components(causes: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """The keys in groups that cause one another, in the order given (Kosaraju's algorithm)."""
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
    """The strongly connected components among the nodes that no other of them causes."""
    among = dict.fromkeys(nodes)
    inner = {node: [each for each in causes(node) if each in among] for node in among}
    groups = strongly_connected_components(inner)
    return [each for each in groups if {*each}.issuperset(c for n in each for c in inner[n])]


def successors(arcs: Iterable[tuple[Node, Node]]) -> dict[Node, list[Node]]:
    onward: dict[Node, list[Node]] = {}
    for start, end in arcs:
        onward.setdefault(start, []).append(end)
    return onward


def neighbours(links: Iterable[tuple[Node, Node]]) -> dict[Node, list[Node]]:
    return successors(arc for start, end in links for arc in ((start, end), (end, start)))


class Classes(Generic[Node]):
    """Disjoint sets."""

    def __init__(self) -> None:
        self._above: dict[Node, Node] = {}

    def find(self, node: Node) -> Node:
        while (above := self._above.get(node, node)) != node:
            self._above[node] = self._above.get(above, above)
            node = above
        return node

    def join(self, kept: Node, other: Node) -> None:
        self._above[self.find(other)] = self.find(kept)


def connected(links: Mapping[int, Iterable[Node]], cuts: Container[Node]) -> list[list[int]]:
    """The links, each given with its ends, in groups that meet at nodes other than the cuts."""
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
