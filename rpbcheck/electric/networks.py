"""Represents a network with its working supplies, and splits it into independent pieces."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.graphs import blocks, distances, neighbours
from rpbcheck.electric.branches import Edge
from rpbcheck.logic.gates import TRUE


class Source(NamedTuple):
    """A source is a supply during one half-wave."""

    plus: int
    minus: int
    volts: Fraction


class Pole(NamedTuple):
    """A pole is a node that supplies hold at a fixed potential above the node `group`."""

    group: int
    potential: Fraction


class KnownFaults(NamedTuple):
    """At least `min_faults` faults are present. `candidates` has a bit for each possible one.

    Faults that no longer occur in the network are dropped from the candidates.
    """

    min_faults: int = 0
    candidates: int = 0


NO_FAULTS = KnownFaults()


@dataclass(frozen=True, slots=True)
class Subnetwork:
    edges: Sequence[Edge]
    poles: Mapping[int, Pole]
    faults: KnownFaults = NO_FAULTS

    def key(self) -> Hashable:
        return frozenset(self.edges), frozenset(self.poles.items()), self.faults

    def nodes(self) -> set[int]:
        return {node for edge in self.edges for node in edge[:2]}

    def loads(self) -> int:
        return sum(edge.branch.loads for edge in self.edges)

    def groups(self) -> dict[int, int]:
        return {node: pole.group for node, pole in self.poles.items()}


def poles_of(sources: Iterable[Source]) -> dict[int, Pole] | None:
    """Returns the potentials at which the sources hold their nodes, or None if they conflict."""
    rises: dict[int, list[tuple[int, Fraction]]] = {}
    for plus, minus, volts in sources:
        rises.setdefault(minus, []).append((plus, volts))
        rises.setdefault(plus, []).append((minus, -volts))
    poles: dict[int, Pole] = {}
    for group in sorted(rises):
        pending = [] if group in poles else [(group, Fraction(0))]
        while pending:
            node, potential = pending.pop()
            if node not in poles:
                poles[node] = Pole(group, potential)
                pending += [(other, potential + rise) for other, rise in rises[node]]
            elif poles[node].potential != potential:
                return None
    return poles


def without_wires(network: Subnetwork) -> Subnetwork | None:
    """Merges the two ends of each wire into one node. Returns None if that shorts a supply."""
    wires = neighbours(edge[:2] for edge in network.edges if edge.branch.forward.wired == TRUE)
    if not wires:
        return network
    names: dict[int, int] = {}
    for node in sorted(wires):
        if node not in names:
            names |= dict.fromkeys(distances([node], wires), node)
    poles = poles_of(
        Source(names.get(node, node), names.get(group, group), potential)
        for node, (group, potential) in network.poles.items()
    )
    if poles is None:
        return None
    return replace(network, edges=_renamed(network.edges, names), poles=poles)


def pieces(network: Subnetwork, wanted: int) -> Iterator[Subnetwork]:
    """Yields the independent pieces that contain a wanted load and may carry current.

    No current passes through a node that is the only link between two pieces. A group of poles
    counts as one such node, because ideal supplies keep their voltage whatever is drawn from them.
    """
    groups = network.groups()
    links = [(groups.get(start, start), groups.get(end, end)) for start, end, _ in network.edges]
    for block in blocks(links):
        edges = [network.edges[index] for index in block]
        if any(edge.branch.loads & wanted for edge in edges):
            piece = _with_own_poles(edges, network)
            if piece.poles:
                yield piece


def _with_own_poles(edges: Sequence[Edge], whole: Subnetwork) -> Subnetwork:
    """Builds a piece, merging poles of equal potential. A pole left alone becomes a plain node."""
    touched = sorted({node for edge in edges for node in edge[:2] if node in whole.poles})
    names: dict[int, int] = {}
    groups: dict[int, dict[Fraction, int]] = {}
    for node in touched:
        group, potential = whole.poles[node]
        names[node] = groups.setdefault(group, {}).setdefault(potential, node)
    poles: dict[int, Pole] = {}
    for members in groups.values():
        if len(members) > 1:
            base, first = next(iter(members.items()))
            poles |= {node: Pole(first, potential - base) for potential, node in members.items()}
    return Subnetwork(_renamed(edges, names), poles, whole.faults)


def _renamed(edges: Iterable[Edge], names: Mapping[int, int]) -> list[Edge]:
    moved = (
        Edge(names.get(start, start), names.get(end, end), branch) for start, end, branch in edges
    )
    return [edge for edge in moved if edge.start != edge.end]
