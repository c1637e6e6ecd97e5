"""Solves a piece in which no two loads can be in series, by reachability alone.

In such a piece each end of a conducting load is joined to a pole by contacts and diodes. So the
load's voltage is the widest difference between a pole that feeds one end and a pole that the other
end returns to. No case split is needed.
"""

from collections.abc import Iterator
from fractions import Fraction

from rpbcheck.circuit.graphs import distances, successors
from rpbcheck.electric.branches import DIODE, LOAD, WIRE, Branch
from rpbcheck.electric.budget import WorkBudget
from rpbcheck.electric.flows import Flow, FlowQuery, Flows
from rpbcheck.electric.mesh import Mesh, arcs_of
from rpbcheck.electric.networks import Subnetwork
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import FALSE, Lit, negate

_ALL_LOADS = -1
"""This extra node stands for all the loads that carry current."""


def can_solve_by_connectivity(piece: Subnetwork, query: FlowQuery, budget: WorkBudget) -> bool:
    """Returns whether `Connectivity` can answer the query for this piece."""
    return (
        len(set(piece.groups().values())) == 1
        and not (_asks_diodes(piece, query) and _diodes_may_be_in_series(piece))
        and not _loads_may_be_in_series(piece, budget)
    )


def _ways(piece: Subnetwork, level: int) -> Iterator[tuple[int, int, Branch, int]]:
    """Yields each edge, in each direction in which it can be at the level."""
    for edge in piece.edges:
        for start, end, direction in edge.ways():
            if edge.branch.levels(direction).can_be(level):
                yield start, end, edge.branch, direction


def _asks_diodes(piece: Subnetwork, query: FlowQuery) -> bool:
    return any(branch.loads & query.diodes for _, _, branch, _ in _ways(piece, DIODE))


def _diodes_may_be_in_series(piece: Subnetwork) -> bool:
    diodes = list(_ways(piece, DIODE))
    wires = successors(arc[:2] for arc in arcs_of(piece.edges, WIRE))
    behind = distances([way[1] for way in diodes if way[1] not in piece.poles], wires, piece.poles)
    return any(way[0] in behind for way in diodes)


def _loads_may_be_in_series(piece: Subnetwork, budget: WorkBudget) -> bool:
    """Returns False only if no path from a pole down to a lower pole passes through two loads."""
    poles = piece.poles
    ideal = successors(arc[:2] for arc in arcs_of(piece.edges, DIODE))
    upstream = successors((end, start) for start, end, _ in arcs_of(piece.edges, LOAD))
    resistive = [way[:2] for way in _ways(piece, LOAD)]
    for top, (_, potential) in poles.items():
        lower = [node for node in poles if poles[node].potential < potential]
        fed = distances([top], ideal, poles) if lower else {}
        for start, end in resistive:
            if start in fed and end not in poles:
                budget.spend(1 + len(piece.edges) // 4)
                behind = {*poles, start, end}
                beyond = distances([end], ideal, behind)
                draining = distances(lower, upstream, behind)
                if any(near in beyond and far in draining for near, far in resistive):
                    return True
    return False


class Connectivity:
    def __init__(self, tables: Tables, piece: Subnetwork) -> None:
        self._tables = tables
        self._gates = tables.gates
        self._piece = piece
        mesh = Mesh(tables.gates, tables.budget, arcs_of(piece.edges, DIODE), piece.poles)
        ranked = sorted((pole.potential, node) for node, pole in piece.poles.items())
        self._feeds = {potential: mesh.reached_from(node) for potential, node in ranked[1:]}
        self._returns = {potential: mesh.reaching(node) for potential, node in ranked[:-1]}

    def flows(self, query: FlowQuery) -> Flows:
        flows = {}
        for start, end, branch, direction in _ways(self._piece, LOAD):
            if query.asks(branch, direction, LOAD):
                spans = self._spans(start, end)
                # Diodes keep unequal supplies apart, and the highest voltage is the one applied.
                volts = self._tables.first_of(spans) if branch.loads & query.measured else {}
                when = self._gates.any_of([joined for _, joined in spans])
                flows[branch, direction, LOAD] = Flow(when, volts)
        if _asks_diodes(self._piece, query):
            fed = [self._diodes(1, potential) for potential in self._feeds]
            fed += [self._diodes(-1, potential) for potential in self._returns]
            for start, end, branch, direction in _ways(self._piece, DIODE):
                if query.asks(branch, direction, DIODE):
                    when = self._gates.any_of([carrying[start, end] for carrying in fed])
                    flows[branch, direction, DIODE] = Flow(when, {})
        return flows

    def _spans(self, start: int, end: int) -> list[tuple[Fraction, Lit]]:
        """Returns each voltage that poles can put across two nodes, highest first, with its
        condition.
        """
        self._tables.budget.spend(len(self._feeds) ** 2)
        spans = [
            (high - low, self._gates.both(fed.get(start, FALSE), drained.get(end, FALSE)))
            for high, fed in self._feeds.items()
            for low, drained in self._returns.items()
            if high > low
        ]
        return sorted(spans, reverse=True)

    def _diodes(self, sense: int, potential: Fraction) -> dict[tuple[int, int], Lit]:
        """Returns when each diode carries current from a pole to a load (sense 1), or back (-1).

        The diode's outer end must be wired to that pole. Its inner end must be wired to a load that
        leads on to a weaker pole, must be wired to no pole, and must have no diode to a stronger
        pole.
        """
        gates, piece = self._gates, self._piece
        own, opposite = (self._feeds, self._returns)[::sense]
        weaker = [reach for other, reach in opposite.items() if (potential - other) * sense > 0]
        stronger = [reach for other, reach in own.items() if (other - potential) * sense > 0]
        wires = arcs_of(piece.edges, WIRE)
        for start, end, branch, direction in _ways(piece, LOAD):
            near, far = (start, end)[::sense]
            leads_on = gates.any_of([reach.get(far, FALSE) for reach in weaker])
            wires.append(
                (_ALL_LOADS, near, gates.both(leads_on, branch.levels(direction).conducts))
            )
        mesh = Mesh(gates, self._tables.budget, wires, [*piece.poles, _ALL_LOADS])
        loaded = mesh.reached_from(_ALL_LOADS)
        wired = {pole.potential: mesh.reached_from(node) for node, pole in piece.poles.items()}
        carrying = {}
        for start, end, _, _ in _ways(piece, DIODE):
            outer, inner = (start, end)[::sense]
            free = [negate(rival.get(inner, FALSE)) for rival in (*wired.values(), *stronger)]
            ends = [wired[potential].get(outer, FALSE), loaded.get(inner, FALSE)]
            carrying[start, end] = gates.all_of(ends + free)
        return carrying
