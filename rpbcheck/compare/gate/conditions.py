"""Compares conditions between two circuits, and translates them from one circuit to the other."""

from collections.abc import Mapping

from rpbcheck.check.positions import common_position, own_positions
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.wiring import Load
from rpbcheck.circuit.wording import shown_condition
from rpbcheck.language import tr


class ConditionIds:
    """Gives two conditions the same number if they have the same structure (hash consing).

    Each `define` is expanded, and the order of the operands of `and` and `or` is ignored. Equal
    numbers mean equivalent conditions, but equivalent conditions may get different numbers.
    """

    def __init__(self) -> None:
        self._numbers: dict[object, int] = {}
        self._defined: dict[tuple[int, str], int] = {}
        self._circuits: list[Circuit] = []
        """These circuits are kept alive, because `_defined` is keyed by their `id`."""

    def of(self, circuit: Circuit, condition: c.Condition) -> int:
        if isinstance(condition, c.Named):
            key = (id(circuit), condition.name)
            if key not in self._defined:
                self._circuits.append(circuit)
                self._defined[key] = self.of(circuit, circuit.defines[condition.name])
            return self._defined[key]
        operands = [self.of(circuit, operand) for operand in c.operands_of(condition)]
        description: object = (type(condition), *operands) if operands else condition
        match condition:
            case c.At(part, position):
                description = c.At(part, common_position(circuit, part, position))
            case c.And() | c.Or():
                description = (type(condition), frozenset(operands))
            case c.For(_, duration):
                description = (description, duration)
        return self._numbers.setdefault(description, len(self._numbers))

    def of_property(self, circuit: Circuit, asked: Property) -> tuple[bool, int]:
        """Returns a key for a property, under which `never X` equals `always not X`."""
        condition = asked.condition
        if asked.kind == "never":
            condition = condition.operand if isinstance(condition, c.Not) else c.Not(condition)
        return asked.kind == "possible", self.of(circuit, condition)


def rewording(before: str, after: str) -> str:
    """Describes a condition whose meaning has changed, given its old and its new text."""
    if before == after:
        return tr("reads the same, but a define or constant in it has changed")
    return tr('is now "{after}", not "{before}"', after=after, before=before)


class MissingPartError(Exception):
    """A condition names something that the other circuit lacks. The message is that name."""


class ConditionTranslator:
    """Rewrites conditions of `source` for use in `target`, and collects the defines that
    they need.
    """

    def __init__(
        self,
        source: Circuit,
        target: Circuit,
        defines: dict[str, c.Condition],
        renamed_loads: Mapping[str, str] | None = None,
    ) -> None:
        """Defines are added to `defines`. One whose name is taken there gets another name."""
        self._source = source
        self._defines = defines
        self._positions = own_positions(target)
        self._loads = {
            (element.name, element.winding)
            for element in target.wiring
            if isinstance(element, Load)
        }
        wired = {element.name for element in source.wiring if isinstance(element, Load)}
        self._declared_only = {*target.relays, *target.devices} - wired
        """These loads are declared in `target`, and were not wired in `source` either.

        A load that was wired and is now only declared counts as missing.
        """
        still_wired = {name for name, _ in self._loads}
        self._unwired = wired & target.relays.keys() - still_wired
        """These relays are still declared, but their coils are no longer wired."""
        self._names: dict[str, str] = {}
        self._renamed_loads = renamed_loads or {}

    def translate(self, condition: c.Condition) -> c.Condition:
        """Returns the condition in the terms of `target`, or raises `MissingPartError`."""
        match condition:
            case c.At(part, position):
                own = self._positions.get((part, common_position(self._source, part, position)))
                if own and part not in self._unwired:
                    return c.At(part, own)
                raise MissingPartError(shown_condition(self._source, condition))
            case c.Current(load, winding):
                load = self._renamed_loads.get(load, load)
                if (load, winding) in self._loads or (load in self._declared_only and winding == 1):
                    return c.Current(load, winding)
                raise MissingPartError(shown_condition(self._source, condition))
            case c.Named(name):
                return c.Named(self._define(name))
        return c.with_operands(condition, map(self.translate, c.operands_of(condition)))

    def _define(self, name: str) -> str:
        """Translates a define, and returns the name that it has in the target."""
        if name not in self._names:
            body, new_name = self.translate(self._source.defines[name]), name
            while self._defines.setdefault(new_name, body) != body:
                new_name += "'"
            self._names[name] = new_name
        return self._names[name]
