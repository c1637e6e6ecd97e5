"""Conditions across two circuits: whether they say the same, and how one reads in the other."""

from collections.abc import Mapping

from rpbcheck.check.positions import common_position, own_positions
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.circuit.wording import condition_text
from rpbcheck.language import tr


class Meanings:
    """Numbers conditions by what they say, with each `define` replaced by what it stands for."""

    def __init__(self) -> None:
        self._numbers: dict[object, int] = {}
        self._defined: dict[tuple[int, str], int] = {}
        self._held: list[Circuit] = []

    def of(self, circuit: Circuit, condition: c.Condition) -> int:
        if isinstance(condition, c.Named):
            key = (id(circuit), condition.name)
            if key not in self._defined:
                self._held.append(circuit)
                self._defined[key] = self.of(circuit, circuit.defines[condition.name])
            return self._defined[key]
        operands = [self.of(circuit, each) for each in c.operands_of(condition)]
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
        """`never X` says what `always not X` does."""
        condition = asked.condition
        if asked.kind == "never":
            condition = condition.operand if isinstance(condition, c.Not) else c.Not(condition)
        return asked.kind == "possible", self.of(circuit, condition)


def rewording(before: str, after: str) -> str:
    """How the text of a condition tells that its meaning has changed."""
    if before == after:
        return tr("reads the same, but a define or constant in it has changed")
    return tr('is now "{after}", not "{before}"', after=after, before=before)


class Gone(Exception):
    """A condition names something that the other circuit does not have. The text is that name."""


class Carrier:
    """Rewrites conditions of `source` for `target`, and gathers the defines that they need."""

    def __init__(
        self,
        source: Circuit,
        target: Circuit,
        defines: dict[str, c.Condition],
        renamed_loads: Mapping[str, str] | None = None,
    ) -> None:
        """Defines are added to `defines`, under another name where theirs is taken."""
        self._source = source
        self._defines = defines
        self._positions = own_positions(target)
        self._loads = {
            (each.name, each.winding) for each in target.wiring if isinstance(each, Load)
        }
        wired = {each.name for each in source.wiring if isinstance(each, Load)}
        self._declared = {*target.relays, *target.devices} - wired
        """A load that is still declared but no longer wired is as good as gone."""
        still = {name for name, _ in self._loads}
        self._unwired = wired & target.relays.keys() - still
        self._names: dict[str, str] = {}
        self._renamed_loads = renamed_loads or {}

    def carry(self, condition: c.Condition) -> c.Condition:
        """Raises `Gone`."""
        match condition:
            case c.At(part, position):
                own = self._positions.get((part, common_position(self._source, part, position)))
                if own and part not in self._unwired:
                    return c.At(part, own)
                raise Gone(condition_text(self._source, condition))
            case c.Current(load, winding):
                load = self._renamed_loads.get(load, load)
                if (load, winding) in self._loads or (load in self._declared and winding == 1):
                    return c.Current(load, winding)
                raise Gone(condition_text(self._source, condition))
            case c.Named(name):
                return c.Named(self._define(name))
        return c.with_operands(condition, map(self.carry, c.operands_of(condition)))

    def _define(self, name: str) -> str:
        if name not in self._names:
            body, free = self.carry(self._source.defines[name]), name
            while self._defines.setdefault(free, body) != body:
                free += "'"
            self._names[name] = free
        return self._names[name]
