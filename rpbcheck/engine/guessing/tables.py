"""Truth tables of conditions on a few positions, to tell which of these a value rests on."""

from collections.abc import Callable, Collection, Container, Iterable
from functools import lru_cache
from math import prod
from random import Random

from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit
from rpbcheck.model.system import Model

_MOST_ROWS = 2**15

Positions = tuple[Lit, ...]
Holds = Callable[[Lit], bool]


@lru_cache(maxsize=256)
def _columns(components: tuple[Positions, ...]) -> dict[Lit, int]:
    rows, run = prod(map(len, components)), 1
    columns = {FALSE: 0, TRUE: (1 << rows) - 1}
    for positions in components:
        period = run * len(positions)
        first = int(("0" * (period - run) + "1" * run) * (rows // period), 2)
        for place, literal in enumerate(positions):
            columns[literal] = first << place * run
            columns[literal ^ 1] = columns[TRUE] ^ columns[literal]
        run = period
    return columns


class Table:
    """One bit for each way to place the components that a condition reads."""

    def __init__(self, gates: Gates, root: Lit, components: tuple[Positions, ...]) -> None:
        self._components = components
        self._columns = _columns(components)
        values = dict(self._columns)
        for node in gates.cone([root], lambda node: 2 * node in values):
            rows = values[TRUE]
            for literal in gates.inputs[node]:
                rows &= values[literal]
            values[2 * node], values[2 * node + 1] = rows, values[TRUE] ^ rows
        self._rows = {each: values[each] for each in (root, root ^ 1)}

    def lookup(self, literal: Lit) -> tuple[bytes, int, dict[int, int]]:
        """Its rows, the row of the first state, and what each true variable adds to that."""
        first, run = 0, 1
        weights: dict[int, int] = {}
        for positions in self._components:
            for place, position in enumerate(positions):
                node, offset = position >> 1, place * run
                first += offset if position & 1 else 0
                weights[node] = weights.get(node, 0) + (-offset if position & 1 else offset)
            run *= len(positions)
        return self._rows[literal].to_bytes(run // 8 + 1, "little"), first, weights

    def allows(self, literal: Lit, given: Iterable[Lit]) -> bool:
        rows = self._rows[literal]
        for each in given:
            rows &= self._columns.get(each, -1)
        return bool(rows)

    def can_be_made(self, literal: Lit, effect: Collection[Lit]) -> bool:
        """Is there a state in which a move with this effect makes the literal true?"""
        for positions in self._components:
            source = next((each for each in positions if each ^ 1 in effect), None)
            target = next((each for each in positions if each in effect), None)
            if source is not None and target is not None:
                return bool(self._at(literal ^ 1, source) & self._at(literal, target))
        return False

    def _at(self, literal: Lit, position: Lit) -> int:
        column = self._columns[position]
        return (self._rows[literal] & column) >> (column & -column).bit_length() - 1

    def reasons(self, literal: Lit, holds: Holds, liked: Holds) -> list[Lit]:
        """Literals that hold and make this one true, of which none can be spared."""
        placed = [(next(filter(holds, each)), each) for each in self._components]
        placed.sort(key=lambda each: any(map(liked, each[1])))
        later = [self._columns[TRUE]]
        for here, _ in reversed(placed[1:]):
            later.append(later[-1] & self._columns[here])
        found, rows = [], self._rows[literal ^ 1]
        for here, positions in placed:
            if threat := rows & later.pop():
                barred = [each ^ 1 for each in positions if threat & self._columns[each]]
                for each in [here] if len(barred) + 1 == len(positions) else barred:
                    found.append(each)
                    rows &= self._columns[each]
        return found

    def way_to(
        self, literal: Lit, holds: Holds, loose: Container[int], random: Random
    ) -> list[Lit]:
        """New positions of loose components, few and at random, that make the literal true."""
        rows, movable = self._rows[literal], []
        for positions in self._components:
            here = next(filter(holds, positions))
            if here >> 1 in loose:
                movable.append((here, positions))
            elif not (rows := rows & self._columns[here]):
                return []
        random.shuffle(movable)
        way = []
        for here, positions in movable:
            if not rows & self._columns[here]:
                here = random.choice([each for each in positions if rows & self._columns[each]])
                way.append(here)
            rows &= self._columns[here]
        return way


def table_of(model: Model, gates: Gates, root: Lit, support: Collection[int]) -> Table | None:
    """None for a condition that reads more than positions, or too many."""
    if any(node not in model.component_of for node in support):
        return None
    owners = sorted({model.component_of[node] for node in support})
    components = tuple(tuple(model.components[owner].positions.values()) for owner in owners)
    return Table(gates, root, components) if prod(map(len, components)) <= _MOST_ROWS else None
