"""Builds the new circuit in the old environment, on which the old questions are asked.

It gets back the old assumptions, faults, inputs and processes, except where a change is accepted.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from rpbcheck.check.positions import common_position, own_positions
from rpbcheck.circuit.circuit import Circuit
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
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.compare.gate.conditions import ConditionTranslator, MissingPartError
from rpbcheck.compare.outcome import WeakeningKind

Actor = Input | Process
"""An actor is a part that moves by itself, and not because of the wiring."""

FAULT_LIMIT = "faults"
"""The name by which a change of `faults at most` is accepted."""


def actors_of(circuit: Circuit) -> dict[str, Actor]:
    return {**circuit.inputs, **circuit.processes}


def unrestricted(actor: Actor) -> Actor:
    """Returns the input or process with no guard or time limit on its moves."""
    if isinstance(actor, Input):
        return Input(name=actor.name, positions=actor.positions, start=actor.start)
    moves = (replace(move, when=TRUE, after=ANY_TIME) for move in actor.moves)
    return replace(actor, moves=tuple(moves))


class OldEnvironment:
    def __init__(
        self,
        old: Circuit,
        new: Circuit,
        old_faults: dict[str, Fault],
        undone: set[tuple[WeakeningKind, str]],
    ) -> None:
        """`old_faults` are mapped onto the new wiring. `undone` names the changes to undo."""
        self._old, self._new, self._undone = old, new, undone
        self._old_actors = {
            name: _with_positions(actor, new)
            for name, actor in actors_of(old).items()
            if ("environment", name) in undone
        }
        taken = {*new.relays, *new.devices, *new.inputs, *new.processes}
        self._old_faults: dict[str, Fault] = {}
        for name, fault in old_faults.items():
            if ("fault", name) in undone:
                unique_name = f"{name}'" if name in taken else name
                self._old_faults[unique_name] = replace(fault, name=unique_name)
        # If a relay has taken an old input's name, the contacts belong to the input again, and the
        # coil stays in the wiring under another name.
        self._renamed_coils = {name: f"{name}'" for name in self._old_actors if name in new.relays}
        self._parts = self._restore_parts()
        self._defines: dict[str, Condition] = {}
        self._from_old = ConditionTranslator(old, self._parts, self._defines, self._renamed_coils)
        self._from_new = ConditionTranslator(new, self._parts, self._defines, self._renamed_coils)

    def _restore_parts(self) -> Circuit:
        """Returns the circuit with its parts restored, but its conditions not yet translated."""
        new = self._new
        actors = {
            name: unrestricted(actor) if ("environment", name) in self._undone else actor
            for name, actor in actors_of(new).items()
        } | self._old_actors
        faults = {
            name: replace(fault, onset=Truth(False)) if ("fault", name) in self._undone else fault
            for name, fault in new.faults.items()
        } | self._old_faults
        relays = (
            replace(relay, name=self._renamed_coils.get(name, name))
            for name, relay in new.relays.items()
        )
        parts = replace(
            new,
            relays={relay.name: relay for relay in relays},
            inputs={name: actor for name, actor in actors.items() if isinstance(actor, Input)},
            processes={name: actor for name, actor in actors.items() if isinstance(actor, Process)},
            faults=faults,
            fault_limit=(self._old if ("fault", FAULT_LIMIT) in self._undone else new).fault_limit,
        )
        positions = own_positions(parts)

        def rewired(element: Element) -> Element:
            if isinstance(element, Contact) and element.part in self._old_actors:
                key = (element.part, common_position(new, element.part, element.position))
                return replace(element, position=positions[key])
            if isinstance(element, Load) and element.name in self._renamed_coils:
                return replace(element, name=self._renamed_coils[element.name])
            return element

        return replace(parts, wiring=tuple(map(rewired, new.wiring)))

    def result(self) -> tuple[Circuit, ConditionTranslator, ConditionTranslator]:
        """Returns the circuit, with the translators of old and of new conditions into it."""
        processes = {
            name: replace(process, moves=tuple(self._move(name, move) for move in process.moves))
            for name, process in self._parts.processes.items()
        }
        circuit = replace(
            self._parts,
            processes=processes,
            faults={name: self._fault(fault) for name, fault in self._parts.faults.items()},
            assumptions={assumption.name: assumption for assumption in self._assumptions()},
            defines=self._defines,
            properties={},
        )
        return circuit, self._from_old, self._from_new

    # A condition that mentions a missing part cannot be restored, so it is dropped. That allows
    # more runs, which never helps a `never` or an `always`. It might help a `possible`, so
    # `uncertain_changes.py` reports it.

    def _move(self, process: str, move: ProcessMove) -> ProcessMove:
        translator = self._from_old if process in self._old_actors else self._from_new
        try:
            return replace(move, when=translator.translate(move.when))
        except MissingPartError:
            return replace(move, when=TRUE, after=TimeRange(move.after.low))

    def _fault(self, fault: Fault) -> Fault:
        translator = self._from_old if fault.name in self._old_faults else self._from_new
        renamed = self._renamed_coils
        fault = replace(
            fault,
            holds=tuple((renamed.get(name, name), position) for name, position in fault.holds),
            drifts=tuple((renamed.get(name, name), factor) for name, factor in fault.drifts),
        )
        try:
            return replace(fault, onset=translator.translate(fault.onset))
        except MissingPartError:
            return replace(fault, onset=TRUE)

    def _assumptions(self) -> Iterator[Assumption]:
        for name, assumption in self._new.assumptions.items():
            if ("assumption", name) not in self._undone:
                yield replace(assumption, condition=self._from_new.translate(assumption.condition))
        for name, assumption in self._old.assumptions.items():
            if ("assumption", name) in self._undone:
                unique_name = f"{name}'" if name in self._new.assumptions else name
                with suppress(MissingPartError):
                    yield replace(
                        assumption,
                        name=unique_name,
                        condition=self._from_old.translate(assumption.condition),
                    )


def _with_positions(actor: Actor, new: Circuit) -> Actor:
    """Returns an old input or process, with the positions that the new circuit has added to it."""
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
