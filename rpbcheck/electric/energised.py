"""The whole wiring under its supplies: each half-wave, and each way in which supplies can fail."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.branches import Branches, Edge
from rpbcheck.electric.budget import Budget
from rpbcheck.electric.demands import Demands
from rpbcheck.electric.flows import Flows, Question, merged
from rpbcheck.electric.networks import Source, Subnetwork, poles_of, without_wires
from rpbcheck.electric.positions import Positions
from rpbcheck.electric.shorts import Feeder, Outage, Shorts, fed_blocks
from rpbcheck.electric.solver import FlowSolver
from rpbcheck.electric.switches import Switches
from rpbcheck.electric.tables import Tables
from rpbcheck.electric.wiring import Wiring
from rpbcheck.logic.gates import TRUE, Gates, Lit, negate

_Regimes = list[tuple[Lit, Subnetwork]]
"""A block of the wiring under each set of live supplies, with the condition for that set."""

_STEPS_PER_REGIME = 1000


class Energised:
    def __init__(self, circuit: Circuit, gates: Gates, at: Callable[[str, str], Lit]) -> None:
        self._gates = gates
        self._branches = Branches(gates)
        self._positions = self.positions = Positions(circuit, gates, at)
        self.wiring = wiring = Wiring(circuit, self._branches, self._positions)
        self.budget = Budget(len(circuit.wiring), wiring.name_loads)
        self.tables = Tables(gates, Demands(gates, self._positions), self.budget)
        self._switches = Switches(self._branches, self._positions, self.tables)
        shorts = Shorts(gates, self._positions, self.budget)
        alternating = any(supply.ac for supply in circuit.supplies.values())
        self._half_waves: list[list[_Regimes]] = []
        dead = []
        self.outages: list[Mapping[str, Outage]] = []
        """In each half-wave."""
        for sign in (1, -1) if alternating else (1,):
            feeders = [
                Feeder(circuit.supplies[name], source, wiring.cut(name))
                for name, source in wiring.sources(sign).items()
            ]
            outages = shorts.outages(wiring.edges, feeders)
            self.outages.append(outages)
            dead += [outage.dead for outage in outages.values()]
            blocks = fed_blocks(wiring.edges, feeders)
            self._half_waves.append([self._regimes(*block, outages) for block in blocks])
        self.short = gates.any_of(dead)

    def flows(self, question: Question) -> list[Flows]:
        """The flows through the loads in each half-wave; without AC there is only one."""
        solver = FlowSolver(self._branches, self._switches, self.tables, question)
        loads = set(self.wiring.loads.values())
        half_waves = []
        for blocks in self._half_waves:
            flows: Flows = {}
            for regimes in blocks:
                cases = [(case, solver.flows(network)) for case, network in regimes]
                flows |= merged(self.tables, cases)
            half_waves.append(solver.divider.spread(flows, loads))
        return half_waves

    def _regimes(
        self, edges: Sequence[Edge], feeders: Sequence[Feeder], outages: Mapping[str, Outage]
    ) -> _Regimes:
        if not any(edge.branch.loads for edge in edges):
            return []
        self.budget.turn_to(sum(edge.branch.loads for edge in edges))
        partial: list[tuple[Lit, list[Source], list[Edge]]] = [(TRUE, [], [])]
        for feeder in feeders:
            states = list(self._states(feeder, outages[feeder.supply.name], len(feeders) == 1))
            if len(states) > 1:
                self.budget.spend(_STEPS_PER_REGIME * len(partial))
            partial = [
                (both, sources + more_sources, wires + more_wires)
                for case, sources, wires in partial
                for state, more_sources, more_wires in states
                if (both := self._gates.both(case, state)) == state
                or self._positions.possible(both)
            ]
        regimes = []
        for case, sources, wires in partial:
            poles = poles_of(sources)
            if poles is not None:
                network = self._under(case, Subnetwork([*edges, *wires] if poles else [], poles))
                if network is not None:
                    regimes.append((case, network))
        return regimes

    def _under(self, case: Lit, network: Subnetwork) -> Subnetwork | None:
        # Only a supply that a fault took out tells anything useful about the contacts.
        if self.tables.demands.of(case).least:
            return self._switches.given(network, case)
        return without_wires(network)

    def _states(
        self, feeder: Feeder, outage: Outage, alone: bool
    ) -> Iterator[tuple[Lit, list[Source], list[Edge]]]:
        """Alive, open, or shorted by contacts: then its bus is tied down, which is far simpler."""
        gates = self._gates
        out = gates.either(outage.dead, feeder.cut)
        yield negate(out), [feeder.source], []
        if alone:
            states: list[tuple[Lit, list[Edge]]] = [(out, [])]
        else:
            wire = Edge(feeder.source.plus, feeder.source.minus, self._branches.switch(TRUE))
            dead, tied = gates.both(outage.dead, negate(feeder.cut)), outage.poles_wired
            states = [
                (feeder.cut, []),
                (gates.both(dead, tied), [wire]),
                (gates.both(dead, negate(tied)), []),
            ]
        for state, wires in states:
            if self._positions.possible(state):
                yield state, [], wires
