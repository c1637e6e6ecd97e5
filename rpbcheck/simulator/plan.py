"""Precomputes what depends on the circuit alone, so that all of its runs can share it."""

from collections import deque
from collections.abc import Collection
from fractions import Fraction
from operator import is_

from rpbcheck.circuit.circuit import Circuit, armature_faults, drifts_of
from rpbcheck.circuit.figures import pinned, ranges_of
from rpbcheck.circuit.parts import Fault, TimeRange
from rpbcheck.circuit.runs import Values
from rpbcheck.language import tr
from rpbcheck.simulator.moves import Drive, Move, all_moves, drive, starting_positions
from rpbcheck.simulator.network import Flow, Network, PositionSet


class Plan:
    """Holds a circuit's network, its moves and its solved starting state."""

    def __init__(self, circuit: Circuit) -> None:
        self._relays = circuit.relays
        self.armature_faults = armature_faults(circuit)
        self.network = network = Network(circuit)
        moves = list(all_moves(circuit))
        self.leaving: dict[tuple[str, str], list[Move]] = {}
        """The moves out of each (part, position)."""
        self.coil_moves: dict[str, list[Move]] = {}
        for move in moves:
            self.leaving.setdefault((move.name, move.source), []).append(move)
            if move.kind == "coil":
                self.coil_moves.setdefault(move.name, []).append(move)
        self.guarded = {move: move.when for move in moves if move.when is not None}

        self.start = starting_positions(circuit)
        self.standing = frozenset((name, position) for (name, _), position in self.start.items())
        self.solutions = {section: section.solve(self.standing) for section in network.sections}
        self.flows = network.flows(network.sections, self.standing)
        self.starting_moves = [
            move for move in moves if self.start[move.axis] == move.source and self._may_start(move)
        ]

    def _may_start(self, move: Move) -> bool:
        if move.kind != "coil":
            return True
        windings = self.network.windings.get(move.name, {}).values()
        return any(self.drive(move, [self.flows[i] for i in windings], self.standing))

    def drive(self, move: Move, windings: Collection[Flow], positions: PositionSet) -> Drive:
        """Returns whether a coil may and must make its move, with the faults that are present."""
        relay = self._relays[move.name]
        if move.name not in self.armature_faults:
            return drive(relay, move.aim, windings)
        if self.holding_faults(move, positions):
            return Drive(may=False, must=False)
        return drive(relay.drifted(self.drift(move.name, positions)), move.aim, windings)

    def times_of(self, move: Move, positions: PositionSet) -> TimeRange:
        if move.kind != "coil" or move.name not in self.armature_faults:
            return move.times
        return move.times.drifted(self.drift(move.name, positions))

    def holding_faults(self, move: Move, positions: PositionSet) -> list[Fault]:
        """Returns the faults that now keep an armature from making the move."""
        present = self.faults_present(move.name, positions)
        return [each for each in present if (move.name, move.source) in each.holds]

    def drift(self, relay: str, positions: PositionSet) -> Fraction:
        """Returns the largest factor by which a fault has made the relay drift."""
        drifts = drifts_of(relay, self.faults_present(relay, positions))
        return drifts[-1][0] if drifts else Fraction(1)

    def faults_present(self, relay: str, positions: PositionSet) -> list[Fault]:
        faults = self.armature_faults.get(relay, ())
        return [each for each in faults if (each.name, "present") in positions]


_recent_plans: deque[tuple[tuple[object, ...], Plan]] = deque(maxlen=4)


def plan_of(circuit: Circuit) -> Plan:
    """Returns a cached plan. Circuits that differ only in their properties share one."""
    hardware = (
        circuit.wiring,
        circuit.supplies,
        circuit.relays,
        circuit.devices,
        circuit.inputs,
        circuit.processes,
        circuit.faults,
    )
    for known, plan in tuple(_recent_plans):
        if all(map(is_, known, hardware)):
            return plan
    plan = Plan(circuit)
    _recent_plans.appendleft((hardware, plan))
    return plan


_recent_circuits: deque[tuple[Circuit, Values, Circuit]] = deque(maxlen=8)


def at_values(circuit: Circuit, values: Values) -> Circuit:
    """Returns the circuit with each range fixed at a value, or raises `ValueError` if one is
    outside.

    The same values give the same object, so that its plan stays in the cache.
    """
    for whole, known, narrowed in tuple(_recent_circuits):
        if whole is circuit and known == values:
            return narrowed
    if not (ranges := ranges_of(circuit)):
        return circuit
    for name, value in values:
        if name in ranges and not ranges[name][0] <= value <= ranges[name][1]:
            raise ValueError(tr("the value of {name} is outside its range", name=name))
    _recent_circuits.appendleft((circuit, values, narrowed := pinned(circuit, values)))
    return narrowed
