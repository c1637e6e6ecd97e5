"""Finds a branch's resistance as a table, with one case for all positions that give one value."""

from collections.abc import Sequence
from functools import partial

from rpbcheck.electric.branches import (
    BACKWARD,
    DIODE,
    FORWARD,
    LOAD,
    NO_PATH,
    NO_RESISTANCE,
    ONE_DIODE,
    WIRE,
    Branch,
    Kind,
    Part,
    Resistance,
)
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import TRUE, Lit, negate

Table = dict[Resistance, Lit]


class Resistances:
    def __init__(self, tables: Tables, *, count_diodes: bool) -> None:
        self._tables = tables
        # How many diodes share a current matters only to the currents of other diodes.
        self._count_diodes = count_diodes
        self._known: dict[Part, Table] = {}
        self._pairs: dict[Branch, dict[tuple[Resistance, Resistance], Lit]] = {}

    def of(self, branch: Branch, direction: int) -> Table:
        root = _canonical(branch, direction)
        pending = [root]
        while pending:
            whole, way = part = pending.pop()
            if part in self._known:
                continue
            parts = [_canonical(inner, orientation * way) for inner, orientation in whole.parts]
            if missing := [each for each in parts if each not in self._known]:
                pending += [part, *missing]
            else:
                self._known[part] = self.joined(whole.kind, parts) if parts else self._simple(*part)
        return self._known[root]

    def both_ways(self, branch: Branch) -> dict[tuple[Resistance, Resistance], Lit]:
        """Returns a table of the branch's resistances forward and backward."""
        if branch not in self._pairs:
            forward, backward = self.of(branch, FORWARD), self.of(branch, BACKWARD)
            pairs = self._tables.combined(forward, backward, lambda *pair: pair)
            self._pairs[branch] = {
                (ahead, back): case
                for (ahead, back), case in pairs.items()
                if (ahead[0] == WIRE) == (back[0] == WIRE)
            }
        return self._pairs[branch]

    def joined(self, kind: Kind, parts: Sequence[Part]) -> Table:
        # Sorting puts equal parts next to each other, which keeps the running table short.
        total, *tables = sorted((self.of(*part) for part in parts), key=sorted)
        for table in tables:
            total = self._tables.combined(total, table, partial(self._join, kind))
        return total

    def _simple(self, branch: Branch, direction: int) -> Table:
        if branch.kind is Kind.FIXED:
            return {branch.resistances[direction == BACKWARD]: TRUE}
        closed = branch.forward.wired
        self._tables.requirements.bit(closed)
        self._tables.requirements.bit(negate(closed))
        return self._tables.of([(NO_RESISTANCE, closed), (NO_PATH, negate(closed))])

    def _join(self, kind: Kind, first: Resistance, second: Resistance) -> Resistance:
        (level, one), (other_level, other) = first, second
        if level != other_level or level not in (DIODE, LOAD):
            return first if (level > other_level) == (kind is Kind.SERIES) else second
        if level == DIODE and not self._count_diodes:
            return ONE_DIODE
        return level, one + other if kind is Kind.SERIES else one * other / (one + other)


def _canonical(branch: Branch, direction: int) -> Part:
    return branch, FORWARD if branch.symmetric else direction
