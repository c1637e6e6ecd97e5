"""Case analysis on switches: which to decide next, and what deciding it says of the others."""

from collections.abc import Callable
from typing import NamedTuple

from rpbcheck.circuit.graphs import distances, neighbours
from rpbcheck.electric.branches import Branch, Branches, Edge
from rpbcheck.electric.mesh import clusters
from rpbcheck.electric.networks import NO_FAULTS, KnownFaults, Subnetwork, without_wires
from rpbcheck.electric.positions import Positions
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate


def nearest_switched(piece: Subnetwork) -> Edge | None:
    """An edge with contacts, a plain switch if there is one, next to the pole with fewest edges.

    It keeps to one cluster between the poles, which once decided usually comes away.
    """
    groups = [cluster for cluster, _ in clusters(piece.edges, piece.poles)]
    for wanted in (lambda it: not it.loads, lambda it: it.switched):
        unsettled = [group for group in groups if any(wanted(edge.branch) for edge in group)]
        if unsettled:
            cluster = min(unsettled, key=lambda group: min(max(edge[:2]) for edge in group))
            around = neighbours(edge[:2] for edge in cluster)
            pole = min(around.keys() & piece.poles, key=lambda it: (len(around[it]), it))
            far = distances([pole], around)
            return min(
                (edge for edge in cluster if wanted(edge.branch)),
                key=lambda edge: sorted((far[node], node) for node in edge[:2]),
            )
    return None


class _Makeup(NamedTuple):
    literals: frozenset[Lit]
    """Those of all its gates and variables, in both senses."""
    faults: frozenset[Lit]
    sound: Lit
    """What it comes to while there is no fault."""


class Switches:
    def __init__(self, branches: Branches, positions: Positions, tables: Tables) -> None:
        self._branches = branches
        self._gates = branches.gates
        self._positions = positions
        self._demands = tables.demands
        self._budget = tables.budget
        self._inside: dict[Branch, int] = {}
        self._makeups: dict[Lit, _Makeup] = {}

    def crossing(self, piece: Subnetwork) -> Lit | None:
        """A switch that only a fault closes: it often ties together what is otherwise apart."""
        return next((it for it in _closings(piece) if self._demands.of(it).least), None)

    def pivot(self, piece: Subnetwork, edge: Edge) -> Lit:
        """What to decide for a switch: a contact in it whose opposite is in another, or itself."""
        closed = edge.branch.forward.wired
        factors = self._positions.factors
        others = {
            factor
            for other in _closings(piece)
            if other != closed
            for factor in factors(self._makeup(other).sound)
        }
        for factor in factors(self._makeup(closed).sound):
            opposed = not others.isdisjoint(self._positions.excluded(factor))
            if opposed and factor in self._makeup(closed).literals:
                return factor
        return closed

    def given(self, piece: Subnetwork, fact: Lit) -> Subnetwork | None:
        """The piece while a fact holds, or None if that cannot be with its supplies alive."""
        positions = self._positions
        known = self._counted(piece.faults, fact)
        if known.least > positions.fault_limit:
            return None
        false = {negate(fact), *positions.excluded(fact)}
        edges = []
        remaining = 0
        for edge in piece.edges:
            if not edge.branch.loads:
                closed = edge.branch.forward.wired
                closed = self._restricted(closed, false | self._absent(closed, known))
                edge = edge._replace(branch=self._branches.switch(closed))
            edges.append(edge)
            if known.least:
                remaining |= self._faults_inside(edge.branch)
        # Forgetting what no longer matters lets more networks be recognised.
        known = KnownFaults(known.least, known.suspects & remaining) if remaining else NO_FAULTS
        return without_wires(Subnetwork(edges, piece.poles, known))

    def _counted(self, known: KnownFaults, fact: Lit) -> KnownFaults:
        """The faults that a fact needs are new, unless one already counted could explain it."""
        least, blamed, *_ = self._demands.of(fact)
        limited = self._positions.fault_limit < len(self._positions.faults)
        if blamed & known.suspects or (blamed and not limited):
            return known
        return KnownFaults(known.least + least, known.suspects | blamed)

    def _absent(self, closed: Lit, known: KnownFaults) -> set[Lit]:
        if known.least < self._positions.fault_limit:
            return set()
        faults = self._makeup(closed).faults
        return {fault for fault in faults if not self._demands.bit(fault) & known.suspects}

    def _faults_inside(self, whole: Branch) -> int:
        if whole not in self._inside:
            faults: set[Lit] = set()
            pending = [whole]
            for branch in pending:
                pending += [part for part, _ in branch.parts if part.switched]
                if not branch.loads:
                    faults |= self._makeup(branch.forward.wired).faults
            self._budget.spend(len(pending) // 4)
            self._inside[whole] = sum(map(self._demands.bit, sorted(faults)))
        return self._inside[whole]

    def _makeup(self, root: Lit) -> _Makeup:
        if root not in self._makeups:
            nodes = self._gates.cone([root])
            self._budget.spend(len(nodes) // 4)
            literals = frozenset(2 * node + sense for node in nodes for sense in (0, 1))
            faults = literals & self._positions.faults
            sound = self._rebuilt(root, faults.__contains__) if faults else root
            self._makeups[root] = _Makeup(literals, faults, sound)
        return self._makeups[root]

    def _restricted(self, root: Lit, false: set[Lit]) -> Lit:
        if self._makeup(root).literals.isdisjoint(false):
            return root
        return self._rebuilt(root, false.__contains__)

    def _rebuilt(self, root: Lit, is_false: Callable[[Lit], bool]) -> Lit:
        gates = self._gates
        nodes = gates.cone([root])
        self._budget.spend(len(nodes) // 2)
        rebuilt = {0: FALSE}
        for node in nodes:
            literal = 2 * node
            if is_false(literal) or is_false(negate(literal)):
                literal = FALSE if is_false(literal) else TRUE
            elif inputs := gates.inputs[node]:
                literal = gates.all_of([rebuilt[it >> 1] ^ (it & 1) for it in inputs])
            rebuilt[node] = literal
        return rebuilt[root >> 1] ^ (root & 1)


def _closings(piece: Subnetwork) -> list[Lit]:
    return [edge.branch.forward.wired for edge in piece.edges if not edge.branch.loads]
