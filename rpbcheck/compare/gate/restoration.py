"""The new circuit in the old circuit's world: its assumptions, faults, inputs and processes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from rpbcheck.check.positions import common_position, own_positions
from rpbcheck.circuit.conditions import TRUE, Condition, Truth
from rpbcheck.circuit.parts import (
    ANY_TIME,
    Assumption,
    Fault,
    Input,
    Process,
    ProcessMove,
    TimeRange,
)
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.compare.gate.meaning import Carrier, Gone
from rpbcheck.compare.outcome import WeakeningKind

Actor = Input | Process

FAULT_LIMIT = "faults"
"""The name by which a change of `faults at most` is accepted."""


def actors_of(circuit: Circuit) -> dict[str, Actor]:
    return {**circuit.inputs, **circuit.processes}


def unrestricted(actor: Actor) -> Actor:
    if isinstance(actor, Input):
        return Input(name=actor.name, positions=actor.positions, start=actor.start)
    moves = (replace(move, when=TRUE, after=ANY_TIME) for move in actor.moves)
    return replace(actor, moves=tuple(moves))


class Restoration:
    def __init__(
        self,
        old: Circuit,
        new: Circuit,
        old_faults: dict[str, Fault],
        undone: set[tuple[WeakeningKind, str]],
    ) -> None:
        self._old, self._new, self._undone = old, new, undone
        self._old_actors = {
            name: _with_positions(actor, new)
            for name, actor in actors_of(old).items()
            if ("environment", name) in undone
        }
        taken = {*new.relays, *new.devices, *new.inputs, *new.processes}
        self._old_faults = {
            fault.name: fault
            for name, was in old_faults.items()
            if ("fault", name) in undone
            for fault in [replace(was, name=f"{name}'" if name in taken else name)]
        }
        # A relay that has taken an input's name gives its contacts back, and keeps its coil.
        self._coils = {name: f"{name}'" for name in self._old_actors if name in new.relays}
        self._parts = self._without_conditions()
        self._defines: dict[str, Condition] = {}
        self._from_old = Carrier(old, self._parts, self._defines, self._coils)
        self._from_new = Carrier(new, self._parts, self._defines, self._coils)

    def _without_conditions(self) -> Circuit:
        new = self._new
        actors = {
            name: unrestricted(actor) if ("environment", name) in self._undone else actor
            for name, actor in actors_of(new).items()
        } | self._old_actors
        faults = {
            name: replace(fault, onset=Truth(False)) if ("fault", name) in self._undone else fault
            for name, fault in new.faults.items()
        } | self._old_faults
        relays = (replace(it, name=self._coils.get(name, name)) for name, it in new.relays.items())
        parts = replace(
            new,
            relays={relay.name: relay for relay in relays},
            inputs={name: each for name, each in actors.items() if isinstance(each, Input)},
            processes={name: each for name, each in actors.items() if isinstance(each, Process)},
            faults=faults,
            fault_limit=(self._old if ("fault", FAULT_LIMIT) in self._undone else new).fault_limit,
        )
        positions = own_positions(parts)

        def rewired(element: Element) -> Element:
            if isinstance(element, Contact) and element.part in self._old_actors:
                key = (element.part, common_position(new, element.part, element.position))
                return replace(element, position=positions[key])
            if isinstance(element, Load) and element.name in self._coils:
                return replace(element, name=self._coils[element.name])
            return element

        return replace(parts, wiring=tuple(map(rewired, new.wiring)))

    def result(self) -> tuple[Circuit, Carrier, Carrier]:
        processes = {
            name: replace(process, moves=tuple(self._move(name, move) for move in process.moves))
            for name, process in self._parts.processes.items()
        }
        circuit = replace(
            self._parts,
            processes=processes,
            faults={name: self._fault(fault) for name, fault in self._parts.faults.items()},
            assumptions={each.name: each for each in self._assumptions()},
            defines=self._defines,
            properties={},
        )
        return circuit, self._from_old, self._from_new

    # What an old condition said of a part that is gone cannot be restored. Such a condition is
    # left out, which lets more runs in, and so never helps a proof.

    def _move(self, process: str, move: ProcessMove) -> ProcessMove:
        carrier = self._from_old if process in self._old_actors else self._from_new
        try:
            return replace(move, when=carrier.carry(move.when))
        except Gone:
            return replace(move, when=TRUE, after=TimeRange(move.after.low))

    def _fault(self, fault: Fault) -> Fault:
        carrier = self._from_old if fault.name in self._old_faults else self._from_new
        try:
            return replace(fault, onset=carrier.carry(fault.onset))
        except Gone:
            return replace(fault, onset=TRUE)

    def _assumptions(self) -> Iterator[Assumption]:
        for name, each in self._new.assumptions.items():
            if ("assumption", name) not in self._undone:
                yield replace(each, condition=self._from_new.carry(each.condition))
        for name, each in self._old.assumptions.items():
            if ("assumption", name) in self._undone:
                free = f"{name}'" if name in self._new.assumptions else name
                with suppress(Gone):
                    yield replace(each, name=free, condition=self._from_old.carry(each.condition))


def _with_positions(actor: Actor, new: Circuit) -> Actor:
    """An old input or process, with the positions that the new wiring has added to it."""
    own = actor.positions if isinstance(actor, Input) else actor.states
    known = set(own)
    now = {
        common: name for (part, common), name in own_positions(new).items() if part == actor.name
    }
    positions = (*own, *(name for common, name in now.items() if common not in known))
    if isinstance(actor, Process):
        return replace(actor, states=positions)
    if tuple(name for name in now.values() if name in own) == own:
        positions = tuple(now.values())
    return replace(actor, positions=positions)
