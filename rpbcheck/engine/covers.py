"""Two-level covers for the conditions that the electrical solve gives as deep decision diagrams.

An irredundant sum of prime products (the Minato-Morreale algorithm) is far smaller than the
diagram, propagates better, and gives shorter reasons. Positions that no component can be in are
"don't care".
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import or_

from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model

Cover = list[list[Lit]]

_MOST_VARIABLES = 20
_MOST_PRODUCTS = 60


class _TooMany(Exception):
    pass


def two_level(model: Model, node: int, cone: Sequence[int]) -> tuple[Cover, Cover] | None:
    """The covers of a gate on positions alone and of its negation, if they are small."""
    gates = model.gates
    variables = [each for each in cone if not gates.inputs[each]]
    if len(variables) > _MOST_VARIABLES:
        return None
    full = (1 << (1 << len(variables))) - 1
    table = {FALSE: 0, TRUE: full}
    for place, variable in enumerate(variables):
        table[2 * variable] = _column(place, len(variables))
        table[2 * variable + 1] = table[2 * variable] ^ full
    gates.propagate([2 * node], table)
    impossible = 0
    for owner in {model.component_of[each] for each in variables}:
        positions = model.components[owner].positions.values()
        read = [table[each] for each in positions if each in table]
        impossible |= reduce(or_, (one & other for one, other in combinations(read, 2)), 0)
        if len(read) == len(positions):
            impossible |= full ^ reduce(or_, read)
    try:
        true, false = (
            _Minimiser(variables).cover(table[each] & ~impossible, table[each] | impossible)
            for each in (2 * node, 2 * node + 1)
        )
    except _TooMany:
        return None
    return true, false


def _column(place: int, variables: int) -> int:
    width = 1 << place
    column = ((1 << width) - 1) << width
    for size in range(place + 1, variables):
        column |= column << (1 << size)
    return column


class _Minimiser:
    def __init__(self, variables: Sequence[int]) -> None:
        self._variables = variables
        self._products: Cover = []

    def cover(self, lower: int, upper: int) -> Cover:
        self._between(lower, upper, len(self._variables), [])
        return self._products

    def _between(self, lower: int, upper: int, count: int, above: list[Lit]) -> int:
        """Cover a function of the first variables between two truth tables. Returns its table."""
        full = (1 << (1 << count)) - 1
        if not lower:
            return 0
        if upper == full:
            self._products.append(above)
            if len(self._products) > _MOST_PRODUCTS:
                raise _TooMany
            return full
        count -= 1
        half, literal = 1 << count, 2 * self._variables[count]
        mask = (1 << half) - 1
        lower0, lower1, upper0, upper1 = lower & mask, lower >> half, upper & mask, upper >> half
        false = self._between(lower0 & ~upper1, upper0, count, [*above, literal ^ 1])
        true = self._between(lower1 & ~upper0, upper1, count, [*above, literal])
        either = self._between(lower0 & ~false | lower1 & ~true, upper0 & upper1, count, above)
        return false | either | (true | either) << half
