"""Where in a graph of causes the trouble begins."""

from collections.abc import Callable, Collection, Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def ancestry(node: Node, causes: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """The node and all that lies behind it, nearest first."""
    line, seen = [node], {node}
    for member in line:
        fresh = [cause for cause in dict.fromkeys(causes(member)) if cause not in seen]
        seen.update(fresh)
        line += fresh
    return line


def rings(nodes: Collection[Node], causes: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """The nodes in groups that cause one another. One that is on no loop is a group of its own."""
    effects: dict[Node, list[Node]] = {node: [] for node in nodes}
    for node in nodes:
        for cause in effects.keys() & causes(node):
            effects[cause].append(node)
    left = set(nodes)

    def ring_of(node: Node) -> set[Node]:
        behind = set(ancestry(node, lambda each: left.intersection(causes(each))))
        return set(ancestry(node, lambda each: behind.intersection(effects[each])))

    groups = []
    for node in nodes:
        if node in left:
            ring = ring_of(node)
            left -= ring
            groups.append([each for each in nodes if each in ring] if len(ring) > 1 else [node])
    return groups


def origins(nodes: Collection[Node], causes: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """The rings that no other of the nodes causes."""
    among = set(nodes)
    return [
        ring
        for ring in rings(nodes, causes)
        if among.difference(ring).isdisjoint(cause for node in ring for cause in causes(node))
    ]
