"""From the facts of one state to a wide cube around it that holds no sample."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from math import isinf

from rpbcheck.engine.evidence import ZERO, Cube, Fact, Gap, clocks_in, literals_in
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.samples import Samples
from rpbcheck.engine.guessing.zones import gap_of
from rpbcheck.logic.gates import TRUE

_MOST_TURNS = 2
"""After so many cubes that differ only in their times, the next reaches to the nearest sample."""


class Generalizer:
    def __init__(self, atoms: Atoms, samples: Samples) -> None:
        self._model, self._samples = atoms.model, samples
        self._turns: Counter[frozenset[object]] = Counter()

    def whole(self, facts: Iterable[Fact]) -> Cube:
        """With the conditions of its clocks, without which a gap means nothing."""
        cube = frozenset(facts)
        return cube.union(self._model.clocks[each].runs for each in clocks_in([cube])) - {TRUE}

    def cube_around(self, facts: Sequence[Fact], ancestors: Collection[Cube]) -> Cube:
        """No sample has all the facts. The ancestors are the guesses that it is made for."""
        cube = self._fewest(facts)
        shape = _shape(cube)
        self._turns[shape] += 1
        creeping = self._turns[shape] > _MOST_TURNS or shape in map(_shape, ancestors)
        for gap in sorted(fact for fact in cube if isinstance(fact, Gap)):
            rest = cube - {gap}
            cube = rest | {self._edge(rest, gap) if creeping else self._mere_order(rest, gap)}
        return self._more_positions(cube)

    def _fewest(self, facts: Sequence[Fact]) -> Cube:
        """The earliest facts that will do."""
        chosen: list[Fact] = []
        rest = list(facts)

        def will_do(count: int) -> bool:
            return not self._samples.find(self.whole(chosen + rest[:count]))

        while not will_do(0):
            count = bisect_left(range(len(rest)), True, 1, key=will_do)
            chosen.append(rest[count - 1])
            del rest[count - 1 :]
        return self.whole(chosen)

    def _mere_order(self, rest: Cube, gap: Gap) -> Gap:
        """Which of two clocks started first is often all that matters."""
        order = Gap(gap.first, gap.second, 0, False)
        if gap.ticks >= 0 or gap.first == ZERO or self._samples.find(rest | {order}):
            return gap
        return order

    def _edge(self, rest: Cube, gap: Gap) -> Gap:
        lead = self._samples.lead(gap.second, gap.first, rest)
        return gap if isinf(lead) else max(gap, gap_of(gap.second, gap.first, lead).negated())

    def _more_positions(self, cube: Cube) -> Cube:
        """What never holds with a part in one position often never holds in most of the others."""
        model, samples = self._model, self._samples
        for owner in model.owners(literals_in([cube])):
            positions = model.components[owner].positions.values()
            rest = self.whole(cube.difference(positions))
            if len(positions) > 2 and rest != cube and all(map(samples.column, positions)):
                seen = [each for each in positions if samples.find(rest | {each})]
                if len(seen) + 1 < len(positions):
                    cube = rest | {each ^ 1 for each in seen}
        return cube


def _shape(cube: Cube) -> frozenset[object]:
    return frozenset(fact[:2] if isinstance(fact, Gap) else fact for fact in cube)
