"""Two-terminal parts of a network: switches, loads, and their series and parallel combinations.

In each direction a branch is at one of four levels of resistance: WIRE, DIODE, LOAD or OPEN. A
forward diode has a level of its own, because its resistance is negligible beside a load's and yet
greater than a wire's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit

WIRE, DIODE, LOAD, OPEN = range(4)
FORWARD, BACKWARD = DIRECTIONS = (1, -1)

Resistance = tuple[int, Fraction]
"""A resistance is a level and a size: ohms for a load, or the number of diodes in series."""

NO_RESISTANCE: Resistance = (WIRE, Fraction(0))
ONE_DIODE: Resistance = (DIODE, Fraction(1))
NO_PATH: Resistance = (OPEN, Fraction(0))


class Kind(Enum):
    SWITCH = auto()
    FIXED = auto()
    SERIES = auto()
    PARALLEL = auto()


class Levels(NamedTuple):
    """These literals say when a branch is at most at the level WIRE, DIODE and LOAD."""

    wired: Lit
    ideal: Lit
    conducts: Lit

    def can_be(self, level: int) -> bool:
        """Returns False if the branch is certainly never at exactly this level."""
        return self[level] != (self[level - 1] if level else FALSE)


@dataclass(eq=False, slots=True)
class Branch:
    kind: Kind
    forward: Levels
    backward: Levels
    loads: int = 0
    """This is the set of loads inside the branch, with one bit for each."""
    parts: tuple["Part", ...] = ()
    resistances: tuple[Resistance, Resistance] = (NO_PATH, NO_PATH)
    """A FIXED branch has these resistances forward and backward."""
    switched: bool = False
    """This is true if the branch contains a switch."""
    symmetric: bool = True

    def levels(self, direction: int) -> Levels:
        return self.forward if direction == FORWARD else self.backward


Part = tuple[Branch, int]
"""A part of a combination is a branch, and the direction in which it is connected."""


class Edge(NamedTuple):
    """An edge is a branch between two nodes. Its forward direction is from start to end."""

    start: int
    end: int
    branch: Branch

    def ways(self) -> Iterator[tuple[int, int, int]]:
        """Yields (entry node, exit node, direction) for both directions."""
        yield self.start, self.end, FORWARD
        yield self.end, self.start, BACKWARD


def fixed(forward: Resistance, backward: Resistance, loads: int) -> Branch:
    return Branch(
        Kind.FIXED,
        _CONSTANT_LEVELS[forward[0]],
        _CONSTANT_LEVELS[backward[0]],
        loads,
        resistances=(forward, backward),
        symmetric=forward == backward,
    )


_CONSTANT_LEVELS = [
    Levels(*(TRUE if level <= highest else FALSE for highest in range(OPEN)))
    for level in range(OPEN + 1)
]


class Branches:
    """This factory returns one object for equal branches, so that equal networks are recognised."""

    def __init__(self, gates: Gates) -> None:
        self.gates = gates
        self._switches: dict[Lit, Branch] = {}
        self._joined: dict[tuple[Kind, frozenset[Part]], Branch] = {}
        self._frozen: dict[tuple[Branch, Resistance, Resistance], Branch] = {}

    def switch(self, closed: Lit) -> Branch:
        branch = self._switches.get(closed)
        if branch is None:
            levels = Levels(closed, closed, closed)
            branch = self._switches[closed] = Branch(Kind.SWITCH, levels, levels, switched=True)
        return branch

    def frozen(self, branch: Branch, forward: Resistance, backward: Resistance) -> Branch:
        """Returns a fixed branch that stands in for this one while its resistances are known."""
        key = (branch, forward, backward)
        if key not in self._frozen:
            self._frozen[key] = fixed(forward, backward, branch.loads)
        return self._frozen[key]

    def join(self, kind: Kind, parts: Sequence[Part]) -> Part:
        """Combines the parts in series or in parallel, and merges all their switches into one."""
        combine = self.gates.all_of if kind is Kind.SERIES else self.gates.any_of
        closed = combine([branch.forward.wired for branch, _ in parts if not branch.loads])
        kept = [part for part in parts if part[0].loads]
        if not kept:
            return self.switch(closed), FORWARD
        # The lowest-numbered load sets the direction, so the order of the parts does not matter.
        kept.sort(key=lambda part: part[0].loads)
        direction = kept[0][1]
        kept = [(branch, orientation * direction) for branch, orientation in kept]
        if closed != combine(()):
            kept.append((self.switch(closed), FORWARD))
        if len(kept) == 1:
            return kept[0][0], direction
        key = (kind, frozenset(kept))
        if key not in self._joined:
            self._joined[key] = self._composite(kind, kept)
        return self._joined[key], direction

    def levels_of(self, kind: Kind, parts: Sequence[Part], direction: int) -> Levels:
        combine = self.gates.all_of if kind is Kind.SERIES else self.gates.any_of
        each = [branch.levels(direction * orientation) for branch, orientation in parts]
        return each[0] if len(each) == 1 else Levels(*map(combine, zip(*each, strict=True)))

    def _composite(self, kind: Kind, parts: Sequence[Part]) -> Branch:
        symmetric = all(branch.symmetric for branch, _ in parts)
        forward = self.levels_of(kind, parts, FORWARD)
        return Branch(
            kind,
            forward,
            forward if symmetric else self.levels_of(kind, parts, BACKWARD),
            sum(branch.loads for branch, _ in parts),
            tuple(parts),
            switched=any(branch.switched for branch, _ in parts),
            symmetric=symmetric,
        )
