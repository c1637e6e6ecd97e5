"""Defines an engine's evidence: a path to the goal, or an invariant that excludes it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.logic.gates import Lit
from rpbcheck.model.system import Model

Ticks = int | Fraction
Script = tuple[int, ...]
"""`engine/kernel/scripts.py` describes these numbers."""

ZERO = -1
"""In a difference constraint, this number stands for a clock that is always 0."""


class DifferenceConstraint(NamedTuple):
    """This says that clock `first` minus clock `second` is at most `ticks`.

    The inequality is strict unless `closed` is true. Tighter constraints sort first.
    """

    first: int
    second: int
    ticks: int
    closed: bool

    def negated(self) -> "DifferenceConstraint":
        return DifferenceConstraint(self.second, self.first, -self.ticks, not self.closed)


Fact = Lit | DifferenceConstraint
Cube = frozenset[Fact]
"""A cube is a conjunction of facts. It stands for the states in which all of them hold."""


def literals_in(cubes: Iterable[Iterable[Fact]]) -> list[Lit]:
    return [fact for cube in cubes for fact in cube if not isinstance(fact, DifferenceConstraint)]


def clocks_in(cubes: Iterable[Iterable[Fact]]) -> set[int]:
    differences = [
        fact for cube in cubes for fact in cube if isinstance(fact, DifferenceConstraint)
    ]
    return {clock for difference in differences for clock in difference[:2]} - {ZERO}


@dataclass(frozen=True, slots=True)
class Path:
    """A path lists moves of the model as (time, index), and gives the time of its last state."""

    moves: tuple[tuple[Ticks, int], ...] = ()
    end: Ticks = 0
    script: Script = field(default=(), compare=False)
    """If the novelty search found and shortened the path, it can repeat it from this."""


def run_of(model: Model, path: Path) -> Run:
    """Returns the path in the circuit's own terms, without the moves of hidden components."""
    steps = []
    for time, index in path.moves:
        move = model.moves[index]
        component = model.components[move.component]
        if component.kind != "hidden":
            steps.append(Step(model.milliseconds(time), component.part, move.target))
    return Run(tuple(steps), model.milliseconds(path.end))


@dataclass(frozen=True, slots=True)
class Invariant:
    """An invariant claims that no run enters an excluded cube, and that the cubes cover the goal.

    The other fields say which parts of the model are needed to show that.
    """

    excluded: tuple[Cube, ...] = ()
    constraints: frozenset[int] = frozenset()
    clocks: frozenset[int] = frozenset()
    calm: frozenset[int] = frozenset()
    """The proof uses the fact that these components are at rest when the circuit is settled."""
    whole: bool = False
    """This is true if the proof uses the fact that the model has no further components."""
    guarded: frozenset[int] = frozenset()
    """The proof needs the guards of these components. This is only a hint for the next search."""


def united(invariants: Iterable[Invariant]) -> Invariant:
    """Returns the conjunction of the invariants."""
    parts = list(invariants)
    return Invariant(
        tuple(dict.fromkeys(cube for part in parts for cube in part.excluded)),
        frozenset().union(*(part.constraints for part in parts)),
        frozenset().union(*(part.clocks for part in parts)),
        frozenset().union(*(part.calm for part in parts)),
        any(part.whole for part in parts),
        frozenset().union(*(part.guarded for part in parts)),
    )
