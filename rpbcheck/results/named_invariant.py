"""Defines an invariant that is expressed in the names of the circuit's parts.

Names stay meaningful when the circuit changes, so this form can be stored and reused. It is only a
hint: it is always checked again before it proves anything.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

AtomKind = Literal["at", "holds", "counted", "runs"]


class Atom(NamedTuple):
    """An atom is a Boolean fact about one named element of the model.

    A component is `at` a position, a memory of a past condition `holds`, and a clock `runs` or has
    `counted` up to some time.
    """

    kind: AtomKind
    name: str
    detail: str = ""
    """This is the position for "at", and the time in milliseconds for "counted"."""


class Statement(NamedTuple):
    """A statement says that an atom is true, or that it is false."""

    atom: Atom
    holds: bool


class NamedDifference(NamedTuple):
    """This states that clock `first` - clock `second` <= `ms`, or < `ms` if it is not `closed`.

    The clock named "" is always 0.
    """

    first: str
    second: str
    ms: Fraction
    closed: bool


NamedFact = Statement | NamedDifference


@dataclass(frozen=True, slots=True, kw_only=True)
class NamedInvariant:
    lemmas: tuple[tuple[NamedFact, ...], ...] = ()
    """Each lemma is a set of facts that never all hold at once."""
    parts: frozenset[str] = frozenset()
    """The invariant depends on the wiring or rules of these components."""
    clocks: frozenset[str] = frozenset()
    calm: frozenset[str] = frozenset()
    """The invariant relies on these components being at rest when the circuit is settled."""
    whole: bool = False
    """The invariant needs the fact that the circuit has no other components."""
    assumptions: frozenset[str] = frozenset()
