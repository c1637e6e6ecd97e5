"""States that real runs have reached. A guess that excludes one of them is wrong."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from math import inf
from operator import and_

from rpbcheck.engine.evidence import ZERO, Fact, Gap
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.formulas import State
from rpbcheck.engine.guessing.stepping import Sample
from rpbcheck.engine.guessing.zones import bound_of
from rpbcheck.logic.gates import FALSE, TRUE, Lit

_FEW_ROWS = 40
"""Up to so many, a gate is worked out for each sample instead of for all at once."""
_MOST_ZONES = 6
"""For one state, unless a further one shows something new."""


@dataclass(slots=True)
class _Spread:
    """How far one clock can be ahead of another."""

    rows: dict[float, int] = field(default_factory=dict)
    counted: int = 0


class Samples:
    """Each fact has a column: an integer with a bit for each sample in which it can hold."""

    def __init__(self, atoms: Atoms) -> None:
        self._atoms = atoms
        self.all: list[Sample] = []
        self._alike: dict[State, list[Sample]] = {}
        self._width = atoms.formulas.width
        self._text = ""
        self._columns: dict[Lit, tuple[int, int]] = {}
        self._gaps: dict[Gap, tuple[int, int]] = {}
        self._spreads: dict[tuple[int, int], _Spread] = {}

    def add(self, sample: Sample, essence: State, *, novel: bool) -> bool:
        """False if it is left out, for showing little or nothing new."""
        alike = self._alike.setdefault(essence, [])
        if len(alike) >= _MOST_ZONES and not novel:
            return False
        if any(other.zone.includes(sample.zone) for other in alike):
            return False
        alike.append(sample)
        self.all.append(sample)
        return True

    def insist_on(self, sample: Sample, essence: State) -> None:
        self._alike.setdefault(essence, []).append(sample)
        self.all.append(sample)

    def rows(self, facts: Iterable[Fact], rows: int = -1) -> int:
        """The samples in which each of the facts can hold, though maybe not all together."""
        rows &= self.column(TRUE)
        gaps, gates, bits = [], [], self._atoms.bits
        for fact in facts:
            if isinstance(fact, Gap):
                gaps.append(fact)
            elif fact >> 1 not in bits:
                gates.append(fact)
            elif not (rows := rows & self.column(fact)):
                return 0
        # These columns are dear to bring up to date.
        for gap in gaps:
            rows = rows and rows & self._gap_column(gap)
        for gate in gates:
            if rows.bit_count() > _FEW_ROWS:
                rows &= self.column(gate)
            else:
                holds = self._atoms.holds
                rows = sum(1 << each for each in _places(rows) if holds(gate, self.all[each].state))
        return rows

    def find(self, facts: Collection[Fact], since: int = 0) -> Sample | None:
        """A sample that meets the cube, and is not among the first so many."""
        rows = self.rows(facts, -1 << since)
        gaps = [fact for fact in facts if isinstance(fact, Gap)]
        if len(gaps) < 2:
            return self.all[(rows & -rows).bit_length() - 1] if rows else None
        return next((each for each in self._among(rows) if each.zone.within(gaps)), None)

    def _among(self, rows: int) -> Iterator[Sample]:
        return map(self.all.__getitem__, _places(rows))

    def nearest(self, literals: Iterable[Lit]) -> State:
        """A sampled state with many of the literals, the earlier ones above all."""
        rows = self.column(TRUE)
        for literal in literals:
            rows = rows & self.column(literal) or rows
        return self.all[(rows & -rows).bit_length() - 1].state

    def lead(self, first: int, second: int, cube: Collection[Fact]) -> float:
        """The most that one clock is ahead of another, in the samples that meet the cube."""
        rows = self.rows(cube)
        if gaps := [fact for fact in cube if isinstance(fact, Gap)]:
            zones = filter(None, (each.zone.within(gaps) for each in self._among(rows)))
            return max((zone.lead(first, second) for zone in zones), default=-inf)
        spread = self._spread(first, second).rows
        return max((lead for lead, more in spread.items() if more & rows), default=-inf)

    def column(self, literal: Lit) -> int:
        size = len(self.all)
        counted, rows = self._columns.get(literal, (0, 0))
        if counted < size:
            rows |= self._fresh(literal, counted) << counted
            self._columns[literal] = size, rows
        return rows

    def _fresh(self, literal: Lit, counted: int) -> int:
        if literal == FALSE:
            return 0
        if literal & 1:
            return (self.column(literal ^ 1) >> counted) ^ ((1 << len(self.all) - counted) - 1)
        bit, width = self._atoms.bits.get(literal >> 1), self._width
        if bit is None:
            return reduce(and_, map(self.column, self._atoms.gates.inputs[literal >> 1])) >> counted
        # Slicing one long text is the quickest way to turn the states' bits on their side.
        if len(self._text) < width * len(self.all):
            fresh = self.all[len(self._text) // width :]
            self._text += "".join([f"{each.state:0{width}b}" for each in fresh])
        start = (counted + 1) * width - bit.bit_length()
        return int(self._text[start::width][::-1], 2)

    def _gap_column(self, gap: Gap) -> int:
        counted, rows = self._gaps.get(gap, (0, 0))
        if counted < len(self.all):
            least, rows = -bound_of(gap), 0
            for lead, more in self._spread(gap.second, gap.first).rows.items():
                if lead >= least:
                    rows |= more
            self._gaps[gap] = len(self.all), rows
        return rows

    def _spread(self, first: int, second: int) -> _Spread:
        spread = self._spreads.setdefault((first, second), _Spread())
        counted, spread.counted = spread.counted, len(self.all)
        if counted < len(self.all):
            clocks = self._atoms.model.clocks
            running = self.rows(clocks[each].runs for each in (first, second) if each != ZERO)
            found: dict[float, int] = {}
            for place in _places(running >> counted):
                lead = self.all[counted + place].zone.lead(first, second)
                found[lead] = found.get(lead, 0) | 1 << place
            for lead, more in found.items():
                spread.rows[lead] = spread.rows.get(lead, 0) | more << counted
        return spread


def _places(rows: int) -> Iterator[int]:
    digits = bin(rows)[:1:-1]
    place = digits.find("1")
    while place >= 0:
        yield place
        place = digits.find("1", place + 1)
