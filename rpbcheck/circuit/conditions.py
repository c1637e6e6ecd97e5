"""Defines the syntax tree of the conditions in properties, assumptions and processes.

The nodes compare by structure, so two conditions that are written alike are equal.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Truth:
    value: bool


@dataclass(frozen=True, slots=True)
class At:
    """`X`, `!X` or `X.pos`: a part is in the given position.

    `X` is `At(X, "up")` for a relay, `At(X, "on")` for an input and `At(X, "present")` for a fault.
    `!X` is `At(X, "down")` for a relay. That differs from `Not(At(X, "up"))`, because a relay in
    transit is neither up nor down.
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
    """This refers to a `define` by name.

    Many conditions can share one definition, so code that traverses conditions should visit each
    name only once.
    """

    name: str


@dataclass(frozen=True, slots=True)
class Settled:
    """`settled`: the circuit is at rest, with no relay waiting to move. Flashers do not count."""


@dataclass(frozen=True, slots=True)
class Short:
    """`short`: a supply is short-circuited."""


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
    """`E for d`: the operand has been true without a break for at least the duration."""

    operand: "Condition"
    duration_ms: Fraction


@dataclass(frozen=True, slots=True)
class Since:
    """`kept since trigger`: the trigger was true in some state, and `kept` in all later ones."""

    kept: "Condition"
    trigger: "Condition"


@dataclass(frozen=True, slots=True)
class Once:
    """`once E`: the operand is true now, or was true earlier in the run."""

    operand: "Condition"


@dataclass(frozen=True, slots=True)
class Rises:
    """`rises E`: the last move made the operand true, and no time has passed since."""

    operand: "Condition"


@dataclass(frozen=True, slots=True)
class Falls:
    """`falls E`: the last move made the operand false, and no time has passed since."""

    operand: "Condition"


Atom = Truth | At | Current | Named | Settled | Short
Condition = Atom | Not | And | Or | Implies | For | Since | Once | Rises | Falls

TRUE = Truth(True)


class Response(NamedTuple):
    """This is a bounded response property: `cause leads to effect within T`."""

    cause: Condition
    effect: Condition
    within_ms: Fraction

    def condition(self, spare_ms: Fraction) -> Condition:
        """Returns the condition that no wait for the effect lasts `within_ms + spare_ms`.

        `For` can only say "at least", but a wait of exactly `within_ms` is allowed, so a small
        margin is added. The longest wait is a whole number of the circuit's time units, so the
        result is exact if `spare_ms` is less than one unit.
        """
        waiting = Since(Not(self.effect), And((self.cause, Not(self.effect))))
        return Not(For(waiting, self.within_ms + spare_ms))

    def reworded(self, condition: Condition) -> "Response":
        """Returns this response with the cause and effect that `condition` has.

        This keeps the response in step with its condition after parts have been renamed.
        """
        match condition:
            case Not(For(Since(Not(effect), And((cause, _))))):
                return Response(cause, effect, self.within_ms)
        return self


def operands_of(condition: Condition) -> tuple[Condition, ...]:
    # This is called very often, and `isinstance` is quicker than `match`.
    if isinstance(condition, (And, Or)):
        return condition.operands
    if isinstance(condition, (Not, For, Once, Rises, Falls)):
        return (condition.operand,)
    match condition:
        case Implies(first, second) | Since(first, second):
            return (first, second)
    return ()


def with_operands(condition: Condition, operands: Iterable[Condition]) -> Condition:
    """Returns a condition with the same operator and the given operands."""
    match condition:
        case And() | Or():
            return type(condition)(tuple(operands))
        case For():
            return For(next(iter(operands)), condition.duration_ms)
        case Not() | Once() | Rises() | Falls() | Implies() | Since():
            return type(condition)(*operands)
    return condition


def walk(condition: Condition, defines: Mapping[str, Condition]) -> Iterator[Condition]:
    """Yields every subcondition from left to right, entering each `define` only once."""
    pending = [condition]
    entered: set[str] = set()
    while pending:
        part = pending.pop()
        yield part
        if isinstance(part, Named) and part.name not in entered:
            entered.add(part.name)
            pending.append(defines[part.name])
        pending.extend(reversed(operands_of(part)))
