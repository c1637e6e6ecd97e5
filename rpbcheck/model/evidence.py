"""What engines answer with: a path to the goal, or an invariant that excludes it."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.logic.gates import Lit
from rpbcheck.model.system import Model

Ticks = int | Fraction

ZERO = -1
"""In a difference constraint, a clock that is always 0."""


class DifferenceConstraint(NamedTuple):
    """clock `first` - clock `second` <= `ticks`, or < unless `closed`. Tighter ones sort first."""

    first: int
    second: int
    ticks: int
    closed: bool

    def negated(self) -> "DifferenceConstraint":
        return DifferenceConstraint(self.second, self.first, -self.ticks, not self.closed)


Fact = Lit | DifferenceConstraint
Cube = frozenset[Fact]
"""The states in which all of its facts hold."""


def literals_in(cubes: Iterable[Iterable[Fact]]) -> list[Lit]:
    return [fact for cube in cubes for fact in cube if not isinstance(fact, DifferenceConstraint)]


def clocks_in(cubes: Iterable[Iterable[Fact]]) -> set[int]:
    differences = [
        fact for cube in cubes for fact in cube if isinstance(fact, DifferenceConstraint)
    ]
    return {clock for difference in differences for clock in difference[:2]} - {ZERO}


@dataclass(frozen=True, slots=True)
class Path:
    """Moves of the model with their times, and the time of the last state."""

    moves: tuple[tuple[Ticks, int], ...] = ()
    end: Ticks = 0


def run_of(model: Model, path: Path) -> Run:
    moves = [(model.milliseconds(time), model.moves[move]) for time, move in path.moves]
    parts = ((time, model.components[each.component], each.target) for time, each in moves)
    steps = [Step(time, it.part, target) for time, it, target in parts if it.kind != "hidden"]
    return Run(tuple(steps), model.milliseconds(path.end))


@dataclass(frozen=True, slots=True)
class Invariant:
    """No run enters any of the cubes, and every state that meets the goal lies in one.

    The other fields say which facts of the model it takes to show that.
    """

    excluded: tuple[Cube, ...] = ()
    constraints: frozenset[int] = frozenset()
    clocks: frozenset[int] = frozenset()
    calm: frozenset[int] = frozenset()
    """Components of which it must be known that they rest when the circuit is settled."""
    whole: bool = False
    """It must be known that there are no other components."""
    guarded: frozenset[int] = frozenset()
    """The components whose guards it needs. This is only a hint for the next search."""


def united(invariants: Iterable[Invariant]) -> Invariant:
    parts = list(invariants)
    return Invariant(
        tuple(dict.fromkeys(cube for part in parts for cube in part.excluded)),
        frozenset().union(*(part.constraints for part in parts)),
        frozenset().union(*(part.clocks for part in parts)),
        frozenset().union(*(part.calm for part in parts)),
        any(part.whole for part in parts),
        frozenset().union(*(part.guarded for part in parts)),
    )
