"""Cheaply estimates what a condition requires of contacts and faults, to drop impossible cases.

For each literal it computes a lower bound on the number of faults that must be present, and some
literals that must be true or false. A case is impossible if it needs more faults than the limit
allows. The estimate is conservative, so it may keep a case that is impossible.
"""

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.electric.positions import Positions
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate

_IMPOSSIBLE = 10**9


class Requirement(NamedTuple):
    """Whenever the condition holds, `min_faults` or more of `fault_pool` are present.

    Every field except `min_faults` is a set of literals, with one bit for each.
    """

    min_faults: int = 0
    fault_pool: int = 0
    helping: int = 0
    """These faults can help to make the condition true."""
    true: int = 0
    false: int = 0
    """While no helping fault is present, the condition implies `true` and rules out `false`."""


class Requirements:
    def __init__(self, gates: Gates, positions: Positions) -> None:
        self._gates = gates
        self._positions = positions
        self._bits: dict[Lit, int] = {}
        self._known = {TRUE: Requirement(), FALSE: Requirement(_IMPOSSIBLE)}

    def bit(self, literal: Lit) -> int:
        """Returns the literal's bit. A gate is tracked only if it is a position or has a bit."""
        if literal not in self._bits:
            self._bits[literal] = 1 << len(self._bits)
        return self._bits[literal]

    def both(self, first: Lit, second: Lit) -> Lit:
        """Returns the AND, or FALSE if the two clearly cannot hold within the limit on faults."""
        if tuning.ELECTRIC_PRUNE_CASES:
            needed = _all_of([self.of(first), self.of(second)])
            if needed.min_faults > self._positions.fault_limit:
                return FALSE
        return self._gates.both(first, second)

    def of(self, root: Lit) -> Requirement:
        pending = [root]
        while pending:
            literal = pending.pop()
            if literal not in self._known:
                inputs = [each ^ (literal & 1) for each in self._gates.inputs[literal >> 1]]
                if missing := [each for each in inputs if each not in self._known]:
                    pending += [literal, *missing]
                else:
                    self._known[literal] = self._gate(
                        literal, [self._known[operand] for operand in inputs]
                    )
        return self._known[root]

    def _gate(self, literal: Lit, inputs: Sequence[Requirement]) -> Requirement:
        if literal in self._positions.faults:
            return Requirement(1, self.bit(literal), self.bit(literal))
        requirement = _any_of(inputs) if inputs and literal & 1 else _all_of(inputs)
        other_positions = self._positions.other_positions(literal)
        if inputs and not other_positions and literal not in self._bits:
            return requirement
        false = reduce(or_, map(self.bit, other_positions), self.bit(negate(literal)))
        return requirement._replace(
            true=requirement.true | self.bit(literal), false=requirement.false | false
        )


def _all_of(requirements: Sequence[Requirement]) -> Requirement:
    min_faults = fault_pool = helping = true = false = overriding = 0
    for each in requirements:
        helping |= each.helping
        if not each.min_faults:
            true |= each.true
            false |= each.false
            overriding |= each.helping
        elif each.fault_pool & fault_pool:
            # The same faults could satisfy both, so their numbers cannot be added.
            min_faults, fault_pool = max(min_faults, each.min_faults), fault_pool | each.fault_pool
        else:
            min_faults, fault_pool = min_faults + each.min_faults, fault_pool | each.fault_pool
    if true & false and not overriding & fault_pool:
        # Opposed contacts are both closed. That takes a fault, or is impossible if none can do it.
        min_faults += 1 if overriding else _IMPOSSIBLE
        fault_pool |= overriding
    return Requirement(min_faults, fault_pool, helping, true, false)


def _any_of(requirements: Sequence[Requirement]) -> Requirement:
    helping = reduce(or_, (each.helping for each in requirements))
    if fault_free := [each for each in requirements if not each.min_faults]:
        true = reduce(and_, (each.true for each in fault_free))
        return Requirement(0, 0, helping, true, reduce(and_, (each.false for each in fault_free)))
    fault_pool = reduce(or_, (each.fault_pool for each in requirements))
    return Requirement(min(each.min_faults for each in requirements), fault_pool, helping)
