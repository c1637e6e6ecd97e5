"""What engines answer with: a path to the goal, or an invariant that excludes it."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.logic.gates import Lit

Ticks = int | Fraction

ZERO = -1
"""In a gap, a clock that is always 0."""
LATER = -2
"""In a gap, the clock that will be 0 when the step ends: it stands at minus the step's length."""


class Stuck(Exception):
    """An engine can do no more for a goal."""


class Gap(NamedTuple):
    """clock `first` - clock `second` <= `ticks`, or < unless `closed`. Tighter gaps sort first."""

    first: int
    second: int
    ticks: int
    closed: bool

    def negated(self) -> "Gap":
        return Gap(self.second, self.first, -self.ticks, not self.closed)


Fact = Lit | Gap
Cube = frozenset[Fact]
"""The states in which all of its facts hold."""


def literals_in(cubes: Iterable[Iterable[Fact]]) -> list[Lit]:
    return [fact for cube in cubes for fact in cube if not isinstance(fact, Gap)]


def clocks_in(cubes: Iterable[Iterable[Fact]]) -> set[int]:
    gaps = [fact for cube in cubes for fact in cube if isinstance(fact, Gap)]
    return {clock for gap in gaps for clock in gap[:2]} - {ZERO}


def holds_at_start(fact: Fact) -> bool:
    if isinstance(fact, Gap):
        return (fact.ticks, fact.closed) > (0, False)
    return fact & 1 == 1


def includes_start(cube: Cube) -> bool:
    return all(map(holds_at_start, cube))


@dataclass(frozen=True, slots=True)
class Path:
    """Moves of the model with their times, and the time of the last state."""

    moves: tuple[tuple[Ticks, int], ...] = ()
    end: Ticks = 0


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


def united(invariants: Iterable[Invariant]) -> Invariant:
    parts = list(invariants)
    return Invariant(
        tuple(dict.fromkeys(cube for part in parts for cube in part.excluded)),
        frozenset().union(*(part.constraints for part in parts)),
        frozenset().union(*(part.clocks for part in parts)),
        frozenset().union(*(part.calm for part in parts)),
        any(part.whole for part in parts),
    )


NamedFact = tuple[str, int] | tuple[str, str, Fraction, bool]


@dataclass(frozen=True, slots=True)
class Outline:
    """An invariant by name, so that it can be tried on another version of the circuit."""

    excluded: tuple[tuple[NamedFact, ...], ...]
    clocks: frozenset[str]
    calm: frozenset[str]
    whole: bool
    assumptions: frozenset[str] = frozenset()
