"""The conditions of properties, assumptions and processes. Equal wording compares equal."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Truth:
    value: bool


@dataclass(frozen=True, slots=True)
class At:
    """A part stands in a position.

    `X` is `At(X, "up")` for a relay, `At(X, "on")` for an input and `At(X, "present")` for a fault.
    `!X` is `At(X, "down")` for a relay, which in transit differs from `Not(At(X, "up"))`.
    """

    part: str
    position: str


@dataclass(frozen=True, slots=True)
class Current:
    """`[X]`, `[X.2]`: current flows in a load."""

    load: str
    winding: int = 1


@dataclass(frozen=True, slots=True)
class Named:
    """A use of a `define`. Walkers remember each name, as definitions may share parts."""

    name: str


@dataclass(frozen=True, slots=True)
class Settled:
    pass


@dataclass(frozen=True, slots=True)
class Short:
    pass


@dataclass(frozen=True, slots=True)
class Not:
    operand: "Condition"


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class Implies:
    premise: "Condition"
    conclusion: "Condition"


@dataclass(frozen=True, slots=True)
class For:
    operand: "Condition"
    duration_ms: Fraction


@dataclass(frozen=True, slots=True)
class Since:
    kept: "Condition"
    trigger: "Condition"


@dataclass(frozen=True, slots=True)
class Once:
    operand: "Condition"


@dataclass(frozen=True, slots=True)
class Rises:
    operand: "Condition"


@dataclass(frozen=True, slots=True)
class Falls:
    operand: "Condition"


Atom = Truth | At | Current | Named | Settled | Short
Condition = Atom | Not | And | Or | Implies | For | Since | Once | Rises | Falls

TRUE = Truth(True)


class Response(NamedTuple):
    """`cause leads to effect within T`."""

    cause: Condition
    effect: Condition
    within_ms: Fraction

    def condition(self, spare_ms: Fraction) -> Condition:
        """No wait for the effect lasts T and a little more.

        The longest wait is a whole number of the circuit's units of time, so this is exact if
        what is spared is less than one of them.
        """
        waiting = Since(Not(self.effect), And((self.cause, Not(self.effect))))
        return Not(For(waiting, self.within_ms + spare_ms))

    def reworded(self, condition: Condition) -> "Response":
        """The same, read from its condition after that has been put in other names."""
        match condition:
            case Not(For(Since(Not(effect), And((cause, _))))):
                return Response(cause, effect, self.within_ms)
        return self


def operands_of(condition: Condition) -> tuple[Condition, ...]:
    match condition:
        case And(operands) | Or(operands):
            return operands
        case Not(operand) | For(operand) | Once(operand) | Rises(operand) | Falls(operand):
            return (operand,)
        case Implies(first, second) | Since(first, second):
            return (first, second)
    return ()


def with_operands(condition: Condition, operands: Iterable[Condition]) -> Condition:
    """The same form over other operands."""
    match condition:
        case And() | Or():
            return type(condition)(tuple(operands))
        case For():
            return For(next(iter(operands)), condition.duration_ms)
        case Not() | Once() | Rises() | Falls() | Implies() | Since():
            return type(condition)(*operands)
    return condition


def walk(condition: Condition, defines: Mapping[str, Condition]) -> Iterator[Condition]:
    """Every part of a condition from left to right, entering each `define` once."""
    pending = [condition]
    entered: set[str] = set()
    while pending:
        part = pending.pop()
        yield part
        if isinstance(part, Named) and part.name not in entered:
            entered.add(part.name)
            pending.append(defines[part.name])
        pending.extend(reversed(operands_of(part)))
