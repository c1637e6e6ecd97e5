"""Finds the flows through a network with working supplies, by recursion with memoisation.

The network is reduced in series and in parallel, and split into independent pieces. A piece that
gets no smaller is solved by connectivity if possible. Otherwise the solver splits into cases on one
switch or on one branch's resistance, and solves the simpler network of each case. When no switch is
left, Kirchhoff's laws give the voltages.
"""

from collections.abc import Generator, Hashable, Iterator
from dataclasses import replace
from itertools import combinations

from rpbcheck import tuning
from rpbcheck.electric.branches import (
    BACKWARD,
    FORWARD,
    LOAD,
    NO_RESISTANCE,
    WIRE,
    Branches,
    Edge,
)
from rpbcheck.electric.connectivity import Connectivity, can_solve_by_connectivity
from rpbcheck.electric.flows import Divider, Flow, FlowQuery, Flows, merged
from rpbcheck.electric.kirchhoff import voltages
from rpbcheck.electric.mesh import Mesh, arcs_of, clusters
from rpbcheck.electric.networks import Subnetwork, pieces, without_wires
from rpbcheck.electric.reduction import reduced
from rpbcheck.electric.resistances import Resistances
from rpbcheck.electric.switches import Switches, nearest_switched
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import TRUE, Lit, negate

_Task = Generator[Subnetwork, Flows, Flows]
"""A task yields each smaller network that it needs and is sent its flows, to avoid deep recursion.
"""

_STEPS_PER_NETWORK = 12
_STEPS_PER_EDGE = 3


class FlowSolver:
    def __init__(
        self, branches: Branches, switches: Switches, tables: Tables, query: FlowQuery
    ) -> None:
        self._branches = branches
        self._switches = switches
        self._tables = tables
        self._budget = tables.budget
        self._query = query
        self._resistances = Resistances(tables, count_diodes=bool(query.diodes))
        self._known: dict[Hashable, Flows] = {}
        self.divider = Divider(branches, tables, self._resistances, query)

    def flows(self, network: Subnetwork) -> Flows:
        """Returns the flows through the edges of a network that has no plain wires."""
        tasks = [(network.key(), self._solve(network), network.loads())]
        answer: Flows | None = None
        while True:
            key, task, _ = tasks[-1]
            self._budget.set_subject(tasks[min(1, len(tasks) - 1)][2])
            try:
                smaller = next(task) if answer is None else task.send(answer)
            except StopIteration as finished:
                answer = self._known[key] = finished.value
                tasks.pop()
                if not tasks:
                    return self._known[key]
            else:
                answer = self._known.get(key := smaller.key())
                if answer is None:
                    tasks.append((key, self._solve(smaller), smaller.loads()))

    def _solve(self, network: Subnetwork) -> _Task:
        self._budget.spend(_STEPS_PER_NETWORK + _STEPS_PER_EDGE * len(network.edges))
        groups = network.groups()
        flows: Flows = {}
        inner = []
        for edge in reduced(self._branches, network.edges, groups):
            if edge.start in groups and groups[edge.start] == groups.get(edge.end):
                flows |= self._across_poles(edge, network)
            else:
                inner.append(edge)
        wanted = self._query.loads | self._query.diodes
        for piece in pieces(replace(network, edges=inner), wanted):
            if len(piece.edges) == len(network.edges) and piece.nodes() == network.nodes():
                flows |= yield from self._irreducible(piece)
            elif (smaller := without_wires(piece)) is not None:
                flows |= yield smaller
        return self.divider.spread(flows, {edge.branch for edge in network.edges})

    def _across_poles(self, edge: Edge, network: Subnetwork) -> Flows:
        drop = network.poles[edge.start].potential - network.poles[edge.end].potential
        direction = FORWARD if drop > 0 else BACKWARD
        if not drop or not self._query.asks(edge.branch, direction, LOAD):
            return {}
        volts = {abs(drop): TRUE} if edge.branch.loads & self._query.measured else {}
        return {(edge.branch, direction, LOAD): Flow(TRUE, volts)}

    def _irreducible(self, piece: Subnetwork) -> _Task:
        if tuning.ELECTRIC_CONNECTIVITY and can_solve_by_connectivity(
            piece, self._query, self._budget
        ):
            return Connectivity(self._tables, piece).flows(self._query)
        if tuning.ELECTRIC_SPLIT_ON_FAULTS_FIRST:
            closed_by_fault = self._switches.closed_by_fault(piece)
            if closed_by_fault:
                return (yield from self._by_switch(piece, closed_by_fault))
        if tuning.ELECTRIC_COLLAPSE_MESHES:
            collapsed = replace(piece, edges=list(self._without_meshes(piece)))
            if len(collapsed.edges) < len(piece.edges) or collapsed.nodes() != piece.nodes():
                smaller = without_wires(collapsed)
                return {} if smaller is None else (yield smaller)
        edge = nearest_switched(piece)
        if edge is None:
            return self._by_kirchhoff(piece)
        if edge.branch.loads:
            return (yield from self._by_resistance(piece, edge))
        return (yield from self._by_switch(piece, self._switches.pivot(piece, edge)))

    def _without_meshes(self, piece: Subnetwork) -> Iterator[Edge]:
        """Replaces each mesh of switches by one switch per pair of its ends, unless that adds
        edges.
        """
        loaded = [edge for edge in piece.edges if edge.branch.loads]
        yield from loaded
        kept = {*piece.poles, *(node for edge in loaded for node in edge[:2])}
        for cluster, ends in clusters(
            [edge for edge in piece.edges if not edge.branch.loads], kept
        ):
            pairs = list(combinations(sorted(ends), 2))
            if len(cluster) == 1 or len(pairs) > len(cluster):
                yield from cluster
                continue
            mesh = Mesh(self._tables.gates, self._budget, arcs_of(cluster, WIRE), ends)
            for pair in pairs:
                yield Edge(*pair, self._branches.switch(mesh.between(*pair)))

    def _by_switch(self, piece: Subnetwork, closed: Lit) -> _Task:
        cases = []
        for fact in (closed, negate(closed)):
            if (smaller := self._switches.given(piece, fact)) is not None:
                cases.append((fact, (yield smaller)))
        return merged(self._tables, cases)

    def _by_resistance(self, piece: Subnetwork, edge: Edge) -> _Task:
        others = [other for other in piece.edges if other != edge]
        cases = []
        for (forward, backward), case in self._resistances.both_ways(edge.branch).items():
            frozen = self._branches.frozen(edge.branch, forward, backward)
            stand_in = self._branches.switch(TRUE) if forward == NO_RESISTANCE else frozen
            edges = [*others, edge._replace(branch=stand_in)]
            smaller = self._switches.given(replace(piece, edges=edges), case)
            if smaller is not None:
                flows = yield smaller
                own = {
                    (edge.branch if branch is frozen else branch, direction, level): flow
                    for (branch, direction, level), flow in flows.items()
                }
                cases.append((case, own))
        return merged(self._tables, cases)

    def _by_kirchhoff(self, piece: Subnetwork) -> Flows:
        conductors = [
            (start, end, *next(iter(self._resistances.both_ways(branch))))
            for start, end, branch in piece.edges
        ]
        drops = voltages(conductors, piece.poles, self._budget)
        flows = {}
        for (_, _, branch), conductor, drop in zip(piece.edges, conductors, drops, strict=True):
            _, _, forward, backward = conductor
            direction = FORWARD if drop > 0 else BACKWARD
            level, _ = forward if drop > 0 else backward
            if drop and self._query.asks(branch, direction, level):
                measured = level == LOAD and branch.loads & self._query.measured
                flows[branch, direction, level] = Flow(TRUE, {abs(drop): TRUE} if measured else {})
        return flows
