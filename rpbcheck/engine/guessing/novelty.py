"""Tells how much a sample shows that no earlier one did."""

from collections import defaultdict
from math import inf

from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.stepping import Sample

LITERAL, POSITIONS, PAIR, LEAD, TRIPLE = RANKS = range(5)
"""What is new: a literal; a pair of positions, or of any literals; a clock's lead; a triple."""


class Novelty:
    """A set of literals is a state's true bits, with its false bits above them."""

    def __init__(self, atoms: Atoms) -> None:
        self._width = atoms.formulas.width
        named = sum(bit for node, bit in atoms.bits.items() if atoms.formulas.is_atom(node))
        self._named = named & ~atoms.loose_bits & ~atoms.gap_bits
        self._placed = sum(atoms.variables.values()) * (1 + (1 << self._width))
        self._longest = [max(each.marks, default=0) for each in atoms.model.clocks]
        self._pairs: defaultdict[int, int] = defaultdict(int)
        """For a literal that has just become true, those that have been seen with it."""
        self._triples: defaultdict[int, dict[int, int]] = defaultdict(dict)
        """The same for a step and any true bit."""
        self._leads: dict[tuple[int, int, int], float] = {}
        """For a step that starts one of two clocks, the most that the first was ahead."""

    def rank(self, sample: Sample) -> int | None:
        """Takes note of it. The lower the newer, and None if nothing is new."""
        if sample.parent is None:
            return None
        state, before = sample.state & self._named, sample.parent.state & self._named
        literals = state | (state ^ self._named) << self._width
        triple = self._has_new_triple(sample.step, state, literals)
        lead = self._has_new_lead(sample, sample.parent.zone.clocks)
        pair = self._rank_of_pairs(state & ~before | (before & ~state) << self._width, literals)
        return pair if pair is not None else LEAD if lead else TRIPLE if triple else None

    def _rank_of_pairs(self, changed: int, literals: int) -> int | None:
        ranks = []
        while changed:
            bit = changed & -changed
            changed ^= bit
            if fresh := literals & ~self._pairs[bit]:
                self._pairs[bit] |= literals
                placed = fresh & self._placed and bit & self._placed
                ranks.append(LITERAL if fresh & bit else POSITIONS if placed else PAIR)
        return min(ranks, default=None)

    def _has_new_triple(self, step: int, true: int, literals: int) -> bool:
        seen, found = self._triples[step], False
        while true:
            bit = true & -true
            true ^= bit
            known = seen.get(bit, 0)
            if literals & ~known:
                seen[bit], found = known | literals, True
        return found

    def _has_new_lead(self, sample: Sample, running_before: tuple[int, ...]) -> bool:
        (clocks, rows), leads, found = sample.zone, self._leads, False
        for new, clock in enumerate(clocks):
            if clock in running_before:
                continue
            for place, other in enumerate(clocks[1:], 1):
                for key, lead in (
                    ((sample.step, other, clock), min(rows[place][new], self._longest[other])),
                    ((sample.step, clock, other), max(rows[new][place], -self._longest[other])),
                ):
                    if lead > leads.get(key, -inf):
                        leads[key], found = lead, True
        return found
