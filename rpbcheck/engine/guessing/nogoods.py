"""Facts that never hold together, and what they force once some facts are taken to hold.

Sets of nogoods are masks, so that one operation on integers looks at all of them.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from rpbcheck.engine.evidence import LATER, ZERO, Fact, Gap, literals_in
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.differences import Differences, Reason
from rpbcheck.engine.guessing.formulas import State
from rpbcheck.logic.gates import TRUE, Lit

_PLANES = 4
LONGEST = 2**_PLANES - 1


class Nogood(NamedTuple):
    """Facts that never hold together."""

    literals: tuple[Lit, ...]
    gaps: tuple[Gap, ...]
    reason: Reason


@dataclass(slots=True)
class Frame:
    """What is taken to hold. The masks have a bit for each nogood."""

    why: dict[Lit, Reason]
    differences: Differences
    missing: list[int]
    """How many of its literals do not hold yet, one binary digit to a mask."""
    spent: int
    awake: int
    timed: int = 0
    """Those that name a clock of the differences."""
    weighed: int = 0
    """Those that forced nothing, and whose facts have not changed since."""

    def copy(self) -> "Frame":
        return Frame(
            self.why.copy(),
            self.differences.copy(),
            self.missing.copy(),
            self.spent,
            self.awake,
            self.timed,
            self.weighed,
        )


class Contradiction(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class Nogoods:
    """Each has an owner, which is named when it helps to a contradiction, unless it is None."""

    def __init__(self, atoms: Atoms) -> None:
        self._atoms = atoms
        self._nogoods: list[Nogood] = []
        self._owners: list[Hashable] = []
        self._slots: dict[Hashable, int] = {}
        self._naming: dict[Lit, int] = {}
        self._woken_by: dict[Lit, int] = {}
        self._timing: dict[int, int] = {}
        self._sizes = [0] * _PLANES
        self._awake = self.watched = self._withdrawn = self._with_gaps = 0
        self._watched_nodes: dict[int, int] = {}
        self._implied: dict[Lit, list[Fact]] = {}
        self._defined: set[int] = set()

    def place(self, positions: Sequence[Lit]) -> None:
        """A component has exactly one of its positions."""
        if len(positions) != 2:
            self.watch([each ^ 1 for each in positions], None)
            for here in positions:
                self._implied[here] = [each ^ 1 for each in positions if each != here]

    def exclude(self, facts: Iterable[Fact], owner: Hashable) -> None:
        if owner in self._slots:
            self._withdrawn &= ~(1 << self._slots[owner])
            return
        self._slots[owner] = len(self._nogoods)
        self.watch(facts, owner)
        for literal in literals_in([facts]):
            self._define(literal >> 1)

    def withdraw(self, owner: Hashable) -> None:
        self._withdrawn |= 1 << self._slots[owner]

    def frame(self, ignored: int) -> Frame:
        spent = self._withdrawn | ignored
        return Frame({TRUE: 0}, Differences(), self._sizes.copy(), spent, self._awake)

    def met_by(self, state: State) -> int:
        """The watched ones whose literals all hold."""
        spent, naming = self._withdrawn, self._naming
        for literal, bit in self._watched_nodes.items():
            spent |= naming.get(literal + 1 if state & bit else literal, 0)
        return self.watched & ~spent

    def among(self, mask: int) -> list[Nogood]:
        return [self._nogoods[slot] for slot in _bits(mask)]

    def owners(self, reason: Reason) -> list[Hashable]:
        return [self._owners[slot] for slot in _bits(reason)]

    def bit(self, owner: Hashable) -> Reason:
        """For a premise or a choice."""
        if owner not in self._slots:
            self._slots[owner] = len(self._nogoods)
            self._nogoods.append(Nogood((), (), 0))
            self._owners.append(owner)
        return 1 << self._slots[owner]

    def add(self, facts: Iterable[Fact], owner: Hashable, trigger: Lit | None = None) -> Nogood:
        """With a trigger, it is looked at only once that holds."""
        bit = 1 << len(self._nogoods)
        literals = tuple({each for each in facts if not isinstance(each, Gap)} - {TRUE})
        gaps = tuple(each for each in facts if isinstance(each, Gap))
        nogood = Nogood(literals, gaps, 0 if owner is None else bit)
        self._nogoods.append(nogood)
        self._owners.append(owner)
        for literal in literals:
            self._naming[literal] = self._naming.get(literal, 0) | bit
        for plane in _bits(len(literals) & LONGEST):
            self._sizes[plane] |= bit
        for clock in {clock for gap in gaps for clock in gap[:2]} - {ZERO, LATER}:
            self._timing[clock] = self._timing.get(clock, 0) | bit
        if gaps:
            self._with_gaps |= bit
        if trigger is None:
            self._awake |= bit
        else:
            self._woken_by[trigger] = self._woken_by.get(trigger, 0) | bit
        return nogood

    def watch(self, facts: Iterable[Fact], owner: Hashable) -> None:
        """Add a nogood that every witness is held against."""
        self.watched |= 1 << len(self._nogoods)
        for literal in self.add(facts, owner).literals:
            self._watched_nodes[2 * (literal >> 1)] = self._atoms.bits[literal >> 1]

    def _define(self, node: int) -> None:
        if node not in self._defined and self._atoms.gates.inputs[node]:
            self._defined.add(node)
            self.add([2 * node + 1, *self._consequences(2 * node)], None)

    def _consequences(self, literal: Lit) -> list[Fact]:
        if literal not in self._implied:
            formulas = self._atoms.formulas
            facts = map(formulas.fact, formulas.opened(literal))
            self._implied[literal] = [each for each in facts if each != literal]
        return self._implied[literal]

    def assume(self, frame: Frame, pending: list[tuple[Fact, Reason]]) -> None:
        """Take the facts to hold, and all that they plainly force."""
        why, missing, naming, woken_by = frame.why, frame.missing, self._naming, self._woken_by
        while pending:
            for fact, reason in pending:
                if isinstance(fact, Gap):
                    self._assume_gap(frame, fact, reason)
                elif fact not in why:
                    if fact ^ 1 in why:
                        raise Contradiction(reason | why[fact ^ 1])
                    why[fact] = reason
                    pending += [(each, reason) for each in self._consequences(fact)]
                    frame.spent |= naming.get(fact ^ 1, 0)
                    if borrow := naming.get(fact, 0):
                        frame.awake |= woken_by.get(fact, 0)
                        frame.weighed &= ~borrow
                        for plane in range(_PLANES):
                            missing[plane] = digits = missing[plane] ^ borrow
                            if not (borrow := borrow & digits):
                                break
            far = missing[1] | missing[2] | missing[3] | self._with_gaps & ~frame.timed
            close = frame.awake & ~(far | frame.spent | frame.weighed)
            frame.weighed |= close
            pending = []
            for slot in _bits(close):
                open_facts, reason = weigh(frame, self._nogoods[slot], 1)
                if len(open_facts) == 1:
                    pending.append((opposite(open_facts[0]), reason))
                    frame.spent |= 1 << slot

    def _assume_gap(self, frame: Frame, gap: Gap, reason: Reason) -> None:
        reason |= self.admit(frame, gap)
        if frame.differences.reason_for(gap) is None:
            frame.weighed &= ~self._with_gaps
            if (contradiction := frame.differences.add(gap, reason)) is not None:
                raise Contradiction(contradiction)

    def admit(self, frame: Frame, gap: Gap) -> Reason:
        """Have the differences know of its clocks. Returns their premises."""
        premises = 0
        for clock in gap[:2]:
            if clock >= 0:
                own = self.bit(("clock", clock))
                premises |= own
                if clock not in frame.differences.clocks:
                    deadline = self._atoms.model.clocks[clock].deadline
                    frame.differences.admit(clock, 0, inf if deadline is None else deadline, own)
                    frame.timed |= self._timing.get(clock, 0)
                    frame.weighed &= ~self._timing.get(clock, 0)
        return premises


def weigh(frame: Frame, nogood: Nogood, most: int) -> tuple[list[Fact], Reason]:
    """Its facts that need not hold, up to one more than `most`, and why the others must."""
    why, reason = frame.why, nogood.reason
    open_facts: list[Fact] = []
    for gap in nogood.gaps:
        if (more := frame.differences.reason_for(gap)) is None:
            open_facts.append(gap)
        else:
            reason |= more
    for literal in nogood.literals:
        if literal in why:
            reason |= why[literal]
        else:
            open_facts.append(literal)
            if len(open_facts) > most:
                break
    if not open_facts:
        raise Contradiction(reason)
    return open_facts, reason


def opposite(fact: Fact) -> Fact:
    return fact.negated() if isinstance(fact, Gap) else fact ^ 1


def _bits(mask: int) -> Iterator[int]:
    while mask:
        place = mask.bit_length() - 1
        mask ^= 1 << place
        yield place
