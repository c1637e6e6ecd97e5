"""Two-level minimisation of the conditions that the electrical analysis gives as decision diagrams.

A cover is a sum of products. The Minato-Morreale algorithm computes an irredundant one from truth
tables, which are stored as integers. It is far smaller than the diagram, propagates better in the
solver, and lifts to shorter cubes. Combinations of positions that no component can be in are
treated as "don't care".
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import or_

from rpbcheck import tuning
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model

Cover = list[list[Lit]]


class _TooManyProducts(Exception):
    pass


def two_level(model: Model, node: int, cone: Sequence[int]) -> tuple[Cover, Cover] | None:
    """Returns the covers of a gate and of its negation, or None if they would be too large.

    The gate must depend on positions alone, and `cone` must list the nodes that it depends on.
    """
    gates = model.gates
    variables = [each for each in cone if not gates.inputs[each]]
    if len(variables) > tuning.KERNEL_MAX_COVER_VARIABLES:
        return None
    full = (1 << (1 << len(variables))) - 1
    table = {FALSE: 0, TRUE: full}
    for index, variable in enumerate(variables):
        table[2 * variable] = _variable_table(index, len(variables))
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
    except _TooManyProducts:
        return None
    return true, false


def _variable_table(index: int, variables: int) -> int:
    """Returns the truth table of the variable at an index."""
    width = 1 << index
    column = ((1 << width) - 1) << width
    for size in range(index + 1, variables):
        column |= column << (1 << size)
    return column


class _Minimiser:
    def __init__(self, variables: Sequence[int]) -> None:
        self._variables = variables
        self._products: Cover = []

    def cover(self, lower: int, upper: int) -> Cover:
        self._cover_between(lower, upper, len(self._variables), [])
        return self._products

    def _cover_between(self, lower: int, upper: int, count: int, prefix: list[Lit]) -> int:
        """Adds products that cover all of `lower` and nothing outside `upper`. Returns their table.

        Both are truth tables of the first `count` variables. Each product begins with `prefix`.
        """
        full = (1 << (1 << count)) - 1
        if not lower:
            return 0
        if upper == full:
            self._products.append(prefix)
            if len(self._products) > tuning.KERNEL_MAX_COVER_PRODUCTS:
                raise _TooManyProducts
            return full
        count -= 1
        half, literal = 1 << count, 2 * self._variables[count]
        mask = (1 << half) - 1
        lower0, lower1, upper0, upper1 = lower & mask, lower >> half, upper & mask, upper >> half
        false = self._cover_between(lower0 & ~upper1, upper0, count, [*prefix, literal ^ 1])
        true = self._cover_between(lower1 & ~upper0, upper1, count, [*prefix, literal])
        either = self._cover_between(
            lower0 & ~false | lower1 & ~true, upper0 & upper1, count, prefix
        )
        return false | either | (true | either) << half
