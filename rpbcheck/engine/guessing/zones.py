"""Sets of clock values, as the tightest bound on each difference of two clocks."""

from collections.abc import Iterable, Sequence
from math import ceil, inf
from operator import le
from typing import NamedTuple

from rpbcheck.engine.evidence import ZERO, Gap

HAIR = 2.0**-14
"""What a strict bound falls short by. Sums of ticks and hairs are exact in a float."""

Rows = list[list[float]]


def bound_of(gap: Gap) -> float:
    return gap.ticks if gap.closed else gap.ticks - HAIR


def gap_of(first: int, second: int, bound: float) -> Gap:
    return Gap(first, second, ceil(bound), bound == ceil(bound))


class Zone(NamedTuple):
    """Clock i less clock j is at most `rows[i][j]`. The first clock is `ZERO`."""

    clocks: tuple[int, ...]
    rows: Rows

    @staticmethod
    def at_start(clocks: Sequence[int]) -> "Zone":
        size = len(clocks) + 1
        return Zone((ZERO, *clocks), [[0.0] * size] * size)

    def lead(self, first: int, second: int) -> float:
        """The most that one clock is ahead of another."""
        return self.rows[self.clocks.index(first)][self.clocks.index(second)]

    def within(self, gaps: Iterable[Gap]) -> "Zone | None":
        """The part in which the gaps hold, if there is any."""
        clocks, rows = self
        for gap in gaps:
            first, second, bound = clocks.index(gap.first), clocks.index(gap.second), bound_of(gap)
            if rows[second][first] + bound < 0:
                return None
            if bound < rows[first][second]:
                rows = [_shortened(row, row[first] + bound, second, rows[second]) for row in rows]
        return Zone(clocks, rows)

    def counting(self, clocks: tuple[int, ...]) -> "Zone":
        """With other clocks. Those that are new stand at 0."""
        old, rows = self
        if clocks == old:
            return self
        places = [old.index(clock) if clock in old else 0 for clock in clocks]
        return Zone(clocks, [[row[j] for j in places] for row in [rows[i] for i in places]])

    def waited(self, limits: Sequence[tuple[int, float]], least: float = 0) -> "Zone | None":
        """After any wait of `least` or more that keeps the clocks at these places within limits."""
        clocks, rows = self
        if least:
            found = self.within(gap_of(clocks[i], ZERO, limit - least) for i, limit in limits)
            if found is None:
                return None
            rows = [[0.0, *(bound - least for bound in found.rows[0][1:])], *found.rows[1:]]
        later = [
            [min([row[i] + limit for i, limit in limits], default=inf), *row[1:]]
            for row in rows[1:]
        ]
        return Zone(clocks, [rows[0], *later])

    def includes(self, other: "Zone") -> bool:
        """Both have the same clocks."""
        return all(map(_is_looser, self.rows, other.rows))


def _shortened(row: list[float], length: float, place: int, onward: list[float]) -> list[float]:
    if length >= row[place]:
        return row
    return [
        old if old <= length + new else length + new for old, new in zip(row, onward, strict=True)
    ]


def _is_looser(row: list[float], other: list[float]) -> bool:
    return all(map(le, other, row))
