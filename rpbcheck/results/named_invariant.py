"""An invariant by the names of the circuit's parts. It is only ever a hint, to be checked again."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

AtomKind = Literal["at", "holds", "counted", "runs"]


class Atom(NamedTuple):
    """A component is `at` a position; a memory `holds`; a clock `runs`, or has `counted`."""

    kind: AtomKind
    name: str
    detail: str = ""
    """The position, or the milliseconds."""


class Statement(NamedTuple):
    atom: Atom
    holds: bool


class NamedDifference(NamedTuple):
    """Clock `first` - clock `second` <= `ms`, or < unless `closed`. The clock "" is always 0."""

    first: str
    second: str
    ms: Fraction
    closed: bool


NamedFact = Statement | NamedDifference


@dataclass(frozen=True, slots=True, kw_only=True)
class NamedInvariant:
    lemmas: tuple[tuple[NamedFact, ...], ...] = ()
    """Each is a set of facts that never hold together."""
    parts: frozenset[str] = frozenset()
    """The components whose wiring or rules it rests on."""
    clocks: frozenset[str] = frozenset()
    calm: frozenset[str] = frozenset()
    whole: bool = False
    assumptions: frozenset[str] = frozenset()
