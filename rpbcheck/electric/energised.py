"""Applies the supplies to the wiring, in each half-wave and for each way that supplies can fail.

A regime is one combination of working, cut and shorted supplies. Each piece is solved once per
regime, and the results are merged under the regimes' conditions, which exclude each other.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import Classes, blocks
from rpbcheck.electric.branches import Branches, Edge
from rpbcheck.electric.budget import TooComplex, WorkBudget
from rpbcheck.electric.flows import FlowQuery, Flows, merged
from rpbcheck.electric.networks import Source, Subnetwork, poles_of, without_wires
from rpbcheck.electric.positions import Positions
from rpbcheck.electric.requirements import Requirements
from rpbcheck.electric.shorts import Feeder, Outage, Shorts, fed_blocks
from rpbcheck.electric.solver import FlowSolver
from rpbcheck.electric.switches import Switches
from rpbcheck.electric.tables import Tables
from rpbcheck.electric.wiring import Wiring
from rpbcheck.logic import bounds
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate

_Regime = tuple[Lit, Subnetwork]
"""A regime is the condition for one set of working supplies, and the network under that set."""

_STEPS_PER_REGIME = 1000


@dataclass(frozen=True, eq=False)
class Piece:
    """A piece is wiring that no other load affects, with the names of the supplies that can feed
    it.
    """

    edges: Sequence[Edge]
    supplies: tuple[str, ...]

    @property
    def loads(self) -> int:
        return sum(edge.branch.loads for edge in self.edges)


def split_at_poles(links: Sequence[tuple[int, int]], sources: Sequence[Source]) -> list[list[int]]:
    """Groups the links, by index, so that no group affects another while all the supplies work."""
    poles: Classes[int] = Classes()
    for plus, minus, _ in sources:
        poles.join(plus, minus)
    return blocks([(poles.find(start), poles.find(end)) for start, end in links])


class EnergisedWiring:
    def __init__(self, circuit: Circuit, gates: Gates, at: Callable[[str, str], Lit]) -> None:
        """Each range is taken at its lower end, except that shorts are found for all its values."""
        self.circuit, self._gates = circuit, gates
        self._branches = Branches(gates)
        self._positions = self.positions = Positions(circuit, gates, at)
        self.wiring = wiring = Wiring(circuit, self._branches, self._positions)
        self.budget = WorkBudget(len(circuit.wiring), wiring.name_loads)
        self.tables = Tables(gates, Requirements(gates, self._positions), self.budget)
        self._switches = Switches(self._branches, self._positions, self.tables)
        shorts = Shorts(gates, self._positions, self.budget)
        signs = (1, -1) if any(supply.ac for supply in circuit.supplies.values()) else (1,)
        self.feeders = [
            {
                name: Feeder(circuit.supplies[name], source, wiring.cut(name))
                for name, source in wiring.sources(sign).items()
            }
            for sign in signs
        ]
        """This and `outages` have one entry for each half-wave."""
        self.outages: list[Mapping[str, Outage]] = [
            shorts.outages(wiring.edges, list(each.values())) for each in self.feeders
        ]
        every = [outage for half in self.outages for outage in half.values()]
        self.short = bounds.any_of(gates, (each.dead for each in every))
        self.why_inexact = next((each.why_inexact for each in every if each.why_inexact), "")
        """This says why `short` is not exact. It is empty if `short` is exact."""
        self._supply_cases: dict[tuple[tuple[str, ...], int], list[_Regime]] = {}
        self._regimes: dict[tuple[Piece, int], list[_Regime]] = {}

    def any_out(self, supplies: Sequence[str]) -> Lit:
        """Returns the condition under which one of the supplies may be shorted or cut."""
        cuts = [self.feeders[0][name].cut for name in supplies]
        shorts = [half[name].dead.possibly for half in self.outages for name in supplies]
        return self._gates.any_of([*cuts, *shorts])

    def pieces(self) -> Iterator[Piece]:
        for edges, feeders in fed_blocks(self.wiring.edges, list(self.feeders[0].values())):
            names = tuple(each.supply.name for each in feeders)
            # While one of several supplies is out, the others can feed loads by way of its poles.
            if len(names) > 1 and self.any_out(names) != FALSE:
                yield Piece(edges, names)
                continue
            links = [each[:2] for each in edges]
            for block in split_at_poles(links, [each.source for each in feeders]):
                yield Piece([edges[index] for index in block], names)

    def flows(self, pieces: Sequence[Piece], query: FlowQuery) -> list[Flows]:
        """Returns the flows through the loads in each half-wave. Without AC there is only one."""
        solver = FlowSolver(self._branches, self._switches, self.tables, query)
        half_waves = []
        for half in range(len(self.feeders)):
            flows: Flows = {}
            for piece in pieces:
                cases = [
                    (case, solver.flows(network)) for case, network in self._regimes_of(piece, half)
                ]
                flows |= merged(self.tables, cases)
            half_waves.append(solver.divider.spread(flows, self.wiring.load_branches))
        return half_waves

    def _regimes_of(self, piece: Piece, half: int) -> list[_Regime]:
        if (piece, half) not in self._regimes:
            self.budget.set_subject(piece.loads)
            if (piece.supplies, half) not in self._supply_cases:
                found = list(self._cases_of(piece.supplies, half))
                self._supply_cases[piece.supplies, half] = found
            regimes = []
            for case, supplied in self._supply_cases[piece.supplies, half]:
                edges = [*piece.edges, *supplied.edges] if supplied.poles else []
                if (
                    network := self._restricted_to(case, replace(supplied, edges=edges))
                ) is not None:
                    regimes.append((case, network))
            self._regimes[piece, half] = regimes
        return self._regimes[piece, half]

    def _cases_of(self, supplies: Sequence[str], half: int) -> Iterator[_Regime]:
        """Yields the regimes, with the working poles and a wire across each shorted one."""
        partial: list[tuple[Lit, list[Source], list[Edge]]] = [(TRUE, [], [])]
        for name in supplies:
            outage = self.outages[half][name]
            if outage.why_inexact:
                raise TooComplex(outage.why_inexact)
            states = list(self._states(self.feeders[half][name], outage, len(supplies) == 1))
            if len(states) > 1:
                self.budget.spend(_STEPS_PER_REGIME * len(partial))
            partial = [
                (both, sources + more_sources, wires + more_wires)
                for case, sources, wires in partial
                for state, more_sources, more_wires in states
                if (both := self._gates.both(case, state)) == state
                or self._positions.possible(both)
            ]
        for case, sources, wires in partial:
            if (poles := poles_of(sources)) is not None:
                yield case, Subnetwork(wires, poles)

    def _restricted_to(self, case: Lit, network: Subnetwork) -> Subnetwork | None:
        # The case simplifies the contacts only if it needs a fault, so it is applied only then.
        if self.tables.requirements.of(case).min_faults:
            return self._switches.given(network, case)
        return without_wires(network)

    def _states(
        self, feeder: Feeder, outage: Outage, alone: bool
    ) -> Iterator[tuple[Lit, list[Source], list[Edge]]]:
        """Yields the states of one supply: working, open, or shorted by contacts.

        In the last state a wire replaces the supply, which makes the network much simpler.
        """
        gates = self._gates
        out = gates.either(outage.dead.possibly, feeder.cut)
        yield negate(out), [feeder.source], []
        if alone:
            states: list[tuple[Lit, list[Edge]]] = [(out, [])]
        else:
            wire = Edge(feeder.source.plus, feeder.source.minus, self._branches.switch(TRUE))
            dead, tied = gates.both(outage.dead.possibly, negate(feeder.cut)), outage.poles_wired
            states = [
                (feeder.cut, []),
                (gates.both(dead, tied), [wire]),
                (gates.both(dead, negate(tied)), []),
            ]
        for state, wires in states:
            if self._positions.possible(state):
                yield state, [], wires
