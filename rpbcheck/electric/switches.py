"""Chooses the switch for the next case split, and simplifies a network under the chosen case."""

from collections.abc import Callable
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.graphs import distances, neighbours
from rpbcheck.electric.branches import Branch, Branches, Edge
from rpbcheck.electric.mesh import clusters
from rpbcheck.electric.networks import NO_FAULTS, KnownFaults, Subnetwork, without_wires
from rpbcheck.electric.positions import Positions
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate


def nearest_switched(piece: Subnetwork) -> Edge | None:
    """Returns the edge to split on next, or None if no edge has contacts.

    It prefers a plain switch, close to the pole with the fewest edges. It keeps to one cluster
    between the poles, because a cluster whose switches are all decided usually separates from the
    rest.
    """
    groups = [cluster for cluster, _ in clusters(piece.edges, piece.poles)]
    for wanted in (lambda it: not it.loads, lambda it: it.switched):
        undecided = [group for group in groups if any(wanted(edge.branch) for edge in group)]
        if undecided:
            cluster = min(undecided, key=lambda group: min(max(edge[:2]) for edge in group))
            around = neighbours(edge[:2] for edge in cluster)
            pole = min(around.keys() & piece.poles, key=lambda it: (len(around[it]), it))
            far = distances([pole], around)
            return min(
                (edge for edge in cluster if wanted(edge.branch)),
                key=lambda edge: sorted((far[node], node) for node in edge[:2]),
            )
    return None


class _Summary(NamedTuple):
    """This summarises the gates below a switch's condition."""

    literals: frozenset[Lit]
    """These are both literals of every gate and variable in the condition."""
    faults: frozenset[Lit]
    without_faults: Lit
    """This is the condition with every fault absent."""


class Switches:
    def __init__(self, branches: Branches, positions: Positions, tables: Tables) -> None:
        self._branches = branches
        self._gates = branches.gates
        self._positions = positions
        self._requirements = tables.requirements
        self._budget = tables.budget
        self._inside: dict[Branch, int] = {}
        self._summaries: dict[Lit, _Summary] = {}

    def closed_by_fault(self, piece: Subnetwork) -> Lit | None:
        """Returns a switch that only a fault closes. It often joins pieces that are otherwise
        apart.
        """
        return next(
            (
                closed
                for closed in _switch_conditions(piece)
                if self._requirements.of(closed).min_faults
            ),
            None,
        )

    def pivot(self, piece: Subnetwork, edge: Edge) -> Lit:
        """Returns the literal on which to split for a switch.

        That is one of its contacts whose opposite is in another switch, or else its whole
        condition.
        """
        closed = edge.branch.forward.wired
        if not tuning.ELECTRIC_SPLIT_ON_CHANGEOVERS:
            return closed
        factors = self._positions.factors
        others = {
            factor
            for other in _switch_conditions(piece)
            if other != closed
            for factor in factors(self._summary(other).without_faults)
        }
        for factor in factors(self._summary(closed).without_faults):
            opposed = not others.isdisjoint(self._positions.excluded(factor))
            if opposed and factor in self._summary(closed).literals:
                return factor
        return closed

    def given(self, piece: Subnetwork, fact: Lit) -> Subnetwork | None:
        """Returns the piece while the fact holds, or None if that rules out working supplies."""
        positions = self._positions
        known = self._with_faults_of(piece.faults, fact)
        if known.min_faults > positions.fault_limit:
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
            if known.min_faults:
                remaining |= self._faults_inside(edge.branch)
        # Dropping the faults that no longer occur in the network gives more cache hits.
        known = (
            KnownFaults(known.min_faults, known.candidates & remaining) if remaining else NO_FAULTS
        )
        return without_wires(Subnetwork(edges, piece.poles, known))

    def _with_faults_of(self, known: KnownFaults, fact: Lit) -> KnownFaults:
        """Adds the faults that the fact needs, unless a fault that is already counted could explain
        it.
        """
        min_faults, fault_pool, *_ = self._requirements.of(fact)
        limited = self._positions.fault_limit < len(self._positions.faults)
        if fault_pool & known.candidates or (fault_pool and not limited):
            return known
        return KnownFaults(known.min_faults + min_faults, known.candidates | fault_pool)

    def _absent(self, closed: Lit, known: KnownFaults) -> set[Lit]:
        """Returns the switch's faults that must be absent because the fault limit is used up."""
        if known.min_faults < self._positions.fault_limit:
            return set()
        faults = self._summary(closed).faults
        return {fault for fault in faults if not self._requirements.bit(fault) & known.candidates}

    def _faults_inside(self, whole: Branch) -> int:
        if whole not in self._inside:
            faults: set[Lit] = set()
            pending = [whole]
            for branch in pending:
                pending += [part for part, _ in branch.parts if part.switched]
                if not branch.loads:
                    faults |= self._summary(branch.forward.wired).faults
            self._budget.spend(len(pending) // 4)
            self._inside[whole] = sum(map(self._requirements.bit, sorted(faults)))
        return self._inside[whole]

    def _summary(self, root: Lit) -> _Summary:
        if root not in self._summaries:
            nodes = self._gates.cone([root])
            self._budget.spend(len(nodes) // 4)
            literals = frozenset(2 * node + sense for node in nodes for sense in (0, 1))
            faults = literals & self._positions.faults
            without_faults = self._rebuilt(root, faults.__contains__) if faults else root
            self._summaries[root] = _Summary(literals, faults, without_faults)
        return self._summaries[root]

    def _restricted(self, root: Lit, false: set[Lit]) -> Lit:
        if self._summary(root).literals.isdisjoint(false):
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
                literal = gates.all_of([rebuilt[each >> 1] ^ (each & 1) for each in inputs])
            rebuilt[node] = literal
        return rebuilt[root >> 1] ^ (root & 1)


def _switch_conditions(piece: Subnetwork) -> list[Lit]:
    return [edge.branch.forward.wired for edge in piece.edges if not edge.branch.loads]
