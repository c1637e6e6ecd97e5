"""Lower and upper bounds on a condition that is not known exactly."""

from collections.abc import Iterable
from typing import NamedTuple

from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate


class Bounds(NamedTuple):
    """The condition holds whenever `surely` does, and only when `possibly` does."""

    surely: Lit
    possibly: Lit

    @property
    def is_exact(self) -> bool:
        return self.surely == self.possibly

    def negated(self) -> "Bounds":
        return Bounds(negate(self.possibly), negate(self.surely))


UNKNOWN = Bounds(FALSE, TRUE)
"""These bounds are true of every condition."""


def exactly(literal: Lit) -> Bounds:
    return Bounds(literal, literal)


def any_of(gates: Gates, alternatives: Iterable[Bounds]) -> Bounds:
    every = list(alternatives)
    return Bounds(
        gates.any_of(each.surely for each in every), gates.any_of(each.possibly for each in every)
    )
