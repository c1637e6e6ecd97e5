"""Describes all the wiring that can affect a load, so that two circuits can be compared.

A load's voltage depends only on the branches and supplies of its piece, on which of their terminals
are joined, and on which supplies are out. If those agree in two circuits, the load is fed alike in
both, even if its voltage is too hard to solve.
"""

from collections import defaultdict
from collections.abc import Hashable
from functools import cache
from itertools import combinations
from typing import NamedTuple

from rpbcheck.check.wiring.network import Branch, Network, Piece
from rpbcheck.check.wiring.outages import Outages
from rpbcheck.check.wiring.reachability import Reachability, both_ways
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.graphs import connected
from rpbcheck.logic.gates import FALSE, Lit


class Description(NamedTuple):
    """Two loads are fed alike if their parts are equal and their conditions are equivalent."""

    parts: frozenset[Hashable]
    conditions: dict[Hashable, Lit]
    """These say when two terminals are joined, when a supply is out and when a capacitor is dry."""


class Surroundings:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._outages = cache(lambda system: Outages(network, system))
        self._described = cache(self._describe)

    def of(self, load: str) -> Description:
        network, parts, conditions = self._network, set[Hashable](), dict[Hashable, Lit]()
        for branch in network.windings[load]:
            system, scope = network.system_of[branch], network.piece_of[branch]
            outages = self._outages(system)
            if len(system.supplies) + len(system.capacitors) > 1 and outages.any_out != FALSE:
                scope = system
            own = self._described(scope)
            parts |= own.parts
            conditions |= own.conditions
            for key, out in outages.out.items():
                conditions |= {(key, "surely"): out.surely, (key, "possibly"): out.possibly}
        return Description(frozenset(parts), conditions)

    def _describe(self, piece: Piece) -> Description:
        """Describes a piece. A terminal is named by what ends at it, as node names can change."""
        ends: defaultdict[str, set[Hashable]] = defaultdict(set)
        parts: set[Hashable] = set(piece.supplies)
        conditions: dict[Hashable, Lit] = {}
        for pole in (node for supply in piece.supplies for node in (supply.plus, supply.minus)):
            ends[pole].add(pole)
        for branch in piece.branches:
            ends[branch.start].add((branch.name, branch.winding, "start"))
            ends[branch.end].add((branch.name, branch.winding, "end"))
            parts.add(self._electrical_values(branch))
        for capacitor in piece.capacitors:
            conditions |= self._drying(capacitor)
        names = {node: frozenset(own) for node, own in ends.items()}
        for members in connected(dict(enumerate(switch[:2] for switch in piece.switches)), ends):
            mesh = [piece.switches[index] for index in members]
            terminals = {node for each in mesh for node in each[:2] if node in ends}
            paths = Reachability(piece.gates, both_ways(mesh), terminals)
            for one, other in combinations(sorted(terminals), 2):
                key = frozenset((names[one], names[other]))
                joined = paths.between(one, other)
                conditions[key] = piece.gates.either(conditions.get(key, FALSE), joined)
        return Description(frozenset({*parts, *names.values()}), conditions)

    def _electrical_values(self, branch: Branch) -> Hashable:
        circuit = self._network.circuit
        if branch.kind == "capacitor":
            (bank,) = (each for each in banks_of(circuit) if each.name == branch.name)
            return tuple((circuit.devices[name], volts) for name, volts in bank.starts)
        return branch.name, branch.winding, branch.kind, self._network.ohms(branch)

    def _drying(self, capacitor: Branch) -> dict[Hashable, Lit]:
        circuit = self._network.circuit
        (bank,) = (each for each in banks_of(circuit) if each.name == capacitor.name)
        members = zip(bank.members, bank.starts, strict=True)
        return {(name, "dried"): self._network.dried(index) for index, (name, _) in members}
