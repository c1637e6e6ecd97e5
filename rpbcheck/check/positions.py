"""Encodes the positions of the parts of two circuits in variables that both share.

The encoding has no invalid assignments and can express every combination of positions. So a
condition on it is unsatisfiable exactly when no positions of the parts make it true.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate

_AS_INPUT = {"up": "on", "down": "off"}


def common_position(circuit: Circuit, part: str, position: str) -> str:
    """Returns a name for the position that stays the same if a relay is replaced by an input.

    `X` and `!X` are the same contacts in both cases. A relay has no `on` or `off` of its own, so no
    two positions of a part get the same name.
    """
    return _AS_INPUT.get(position, position) if part in circuit.relays else position


@dataclass(frozen=True, slots=True, eq=False)
class Mover:
    """This is an armature, input, process or fault, which is in one position at a time.

    If variable N is the first that is true, the part is in position N + 1. If none is true, it is
    in position 0. So every assignment stands for a real position.
    """

    part: str
    positions: tuple[str, ...]
    variables: tuple[Lit, ...]

    def position(self, values: Mapping[int, bool]) -> str:
        chosen = zip(self.variables, self.positions[1:], strict=True)
        return next((name for each, name in chosen if values.get(each >> 1)), self.positions[0])

    def values(self, position: str) -> dict[int, bool]:
        chosen = zip(self.variables, self.positions[1:], strict=True)
        return {each >> 1: name == position for each, name in chosen}


def moving_parts(circuit: Circuit) -> Iterator[tuple[str, bool, tuple[str, ...]]]:
    """Yields (part, is the polar armature, positions) for everything that has positions."""
    for name, relay in circuit.relays.items():
        if relay.has_neutral:
            yield name, False, ("down", "up", *(("rising", "falling") if relay.transit else ()))
        if relay.has_polar:
            yield name, True, ("n", "r", *(("to_r", "to_n") if relay.transit else ()))
    for name, handle in circuit.inputs.items():
        yield name, False, handle.positions
    for name, process in circuit.processes.items():
        yield name, False, process.states
    for name in circuit.faults:
        yield name, False, ("absent", "present")


def own_positions(circuit: Circuit) -> dict[tuple[str, str], str]:
    """Maps (part, common name of a position) to the circuit's own name for that position."""
    return {
        (part, common_position(circuit, part, position)): position
        for part, _, positions in moving_parts(circuit)
        for position in positions
    }


class SharedPositions:
    """A part may take any position that it has in either circuit, under its common name."""

    def __init__(self, gates: Gates, old: Circuit, new: Circuit) -> None:
        self.mover_of: dict[int, Mover] = {}
        """This maps the node of each variable to the part that it encodes."""
        self.names = own_positions(old) | own_positions(new)
        self._literals: dict[tuple[str, str], Lit] = {}
        found: dict[tuple[str, bool], dict[str, None]] = {}
        axis_of: dict[tuple[str, str], bool] = {}
        for circuit in (new, old):
            for part, polar, positions in moving_parts(circuit):
                for name in (common_position(circuit, part, each) for each in positions):
                    axis = part, axis_of.setdefault((part, name), polar)
                    found.setdefault(axis, {})[name] = None
        for (part, _), names in found.items():
            variables = tuple(gates.variable() for _ in range(len(names) - 1))
            mover, none_yet = Mover(part, tuple(names), variables), TRUE
            for variable, name in zip(variables, mover.positions[1:], strict=True):
                self._literals[part, name] = gates.both(none_yet, variable)
                none_yet = gates.both(none_yet, negate(variable))
                self.mover_of[variable >> 1] = mover
            self._literals[part, mover.positions[0]] = none_yet

    def at(self, circuit: Circuit, part: str, position: str) -> Lit:
        return self._literals.get((part, common_position(circuit, part, position)), FALSE)

    def values(self, circuit: Circuit, configuration: Iterable[tuple[str, str]]) -> dict[int, bool]:
        """Returns the value of every variable for a configuration of one of the circuits."""
        common = {(part, common_position(circuit, part, at)) for part, at in configuration}
        return {
            node: (mover.part, mover.position({node: True})) in common
            for node, mover in self.mover_of.items()
        }
