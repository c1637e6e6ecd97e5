"""Looks for a state with given facts that no guess excludes.

There are very many such questions, and each is about a few relays. So the answer starts as a
sample, which no guess excludes, and is changed only where the facts force it. Nothing here is
trusted: Z3 checks the invariant that comes of it.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from rpbcheck.engine.evidence import LATER, ZERO, Fact, Gap, Stuck, literals_in
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.differences import Differences, Reason
from rpbcheck.engine.guessing.formulas import State
from rpbcheck.engine.guessing.samples import Samples
from rpbcheck.engine.guessing.zones import HAIR, bound_of
from rpbcheck.logic.gates import FALSE, TRUE, Lit

_PLANES = 4
_LONGEST = 2**_PLANES - 1
_MOST_ROUNDS = 5000
"""For one question. The solver learns little, and cannot be put aside in the middle of one."""


class Witness(NamedTuple):
    state: State
    values: dict[int, float]
    """A clock that is not listed stands at 0."""

    def meets(self, gap: Gap) -> bool:
        return self.values.get(gap.first, 0) - self.values.get(gap.second, 0) <= bound_of(gap)


class _Nogood(NamedTuple):
    """Facts that never hold together."""

    literals: tuple[Lit, ...]
    gaps: tuple[Gap, ...]
    reason: Reason


@dataclass(slots=True)
class _Frame:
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

    def copy(self) -> "_Frame":
        return _Frame(
            self.why.copy(),
            self.differences.copy(),
            self.missing.copy(),
            self.spent,
            self.awake,
            self.timed,
            self.weighed,
        )


class _Contradiction(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class Solver:
    def __init__(self, atoms: Atoms, samples: Samples) -> None:
        self._atoms, self._samples = atoms, samples
        self._model = model = atoms.model
        self._nogoods: list[_Nogood] = []
        self._owners: list[Hashable] = []
        self._slots: dict[Hashable, int] = {}
        self._naming: dict[Lit, int] = {}
        self._woken_by: dict[Lit, int] = {}
        self._timing: dict[int, int] = {}
        self._sizes = [0] * _PLANES
        self._awake = self._watched = self._withdrawn = self._with_gaps = 0
        self._watched_nodes: dict[int, int] = {}
        self._implied: dict[Lit, list[Fact]] = {}
        self._defined: set[int] = set()
        self._learnt: dict[frozenset[Fact], _Nogood] = {}
        self._waiting = False
        self._base: State | None = None
        self._rounds = 0
        for index in atoms.part.inside | atoms.part.border:
            positions = list(model.components[index].positions.values())
            if len(positions) != 2:
                self._watch([each ^ 1 for each in positions], None)
                for here in positions:
                    self._implied[here] = [each ^ 1 for each in positions if each != here]
        self._positions = self._watched
        for clock, facts in _limits_of_a_wait(atoms):
            if FALSE not in facts:
                self._watch(facts, ("clock", clock))
        self._while_waiting = self._watched ^ self._positions

    def exclude(self, facts: Iterable[Fact], owner: Hashable) -> None:
        if owner in self._slots:
            self._withdrawn &= ~(1 << self._slots[owner])
            return
        self._slots[owner] = len(self._nogoods)
        self._watch(facts, owner)
        for literal in literals_in([facts]):
            self._define(literal >> 1)

    def withdraw(self, owner: Hashable) -> None:
        self._withdrawn |= 1 << self._slots[owner]

    def solve(self, facts: Sequence[Fact], *, waiting: bool) -> Witness | list[Hashable]:
        """A state, or the guesses and premises that rule one out.

        If `waiting`, it can wait for `LATER`. That is less than a tick: a longer wait is a row of
        such, and enters its first guess by one of them.
        """
        self._waiting, self._base, self._rounds = waiting, None, 0
        spent = self._withdrawn if waiting else self._withdrawn | self._while_waiting
        frame = _Frame({TRUE: 0}, Differences(), self._sizes.copy(), spent, self._awake)
        if waiting:
            frame.differences.admit(LATER, HAIR - 1, -HAIR, 0)
        try:
            self._assume(frame, [(fact, 0) for fact in facts])
            return self._search(frame, 0)
        except _Contradiction as contradiction:
            return [self._owners[slot] for slot in _bits(contradiction.reason)]

    def _bit(self, owner: Hashable) -> Reason:
        if owner not in self._slots:
            self._slots[owner] = len(self._nogoods)
            self._nogoods.append(_Nogood((), (), 0))
            self._owners.append(owner)
        return 1 << self._slots[owner]

    def _add(self, facts: Iterable[Fact], owner: Hashable, trigger: Lit | None = None) -> _Nogood:
        """With a trigger, it is looked at only once that holds."""
        bit = 1 << len(self._nogoods)
        literals = tuple({each for each in facts if not isinstance(each, Gap)} - {TRUE})
        gaps = tuple(each for each in facts if isinstance(each, Gap))
        nogood = _Nogood(literals, gaps, 0 if owner is None else bit)
        self._nogoods.append(nogood)
        self._owners.append(owner)
        for literal in literals:
            self._naming[literal] = self._naming.get(literal, 0) | bit
        for plane in _bits(len(literals) & _LONGEST):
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

    def _watch(self, facts: Iterable[Fact], owner: Hashable) -> None:
        """Add a nogood that every witness is held against."""
        self._watched |= 1 << len(self._nogoods)
        for literal in self._add(facts, owner).literals:
            self._watched_nodes[2 * (literal >> 1)] = self._atoms.bits[literal >> 1]

    def _define(self, node: int) -> None:
        if node not in self._defined and self._atoms.gates.inputs[node]:
            self._defined.add(node)
            self._add([2 * node + 1, *self._consequences(2 * node)], None)

    def _consequences(self, literal: Lit) -> list[Fact]:
        if literal not in self._implied:
            formulas = self._atoms.formulas
            facts = map(formulas.fact, formulas.opened(literal))
            self._implied[literal] = [each for each in facts if each != literal]
        return self._implied[literal]

    def _assume(self, frame: _Frame, pending: list[tuple[Fact, Reason]]) -> None:
        """Take the facts to hold, and all that they plainly force."""
        why, missing, naming, woken_by = frame.why, frame.missing, self._naming, self._woken_by
        while pending:
            for fact, reason in pending:
                if isinstance(fact, Gap):
                    self._assume_gap(frame, fact, reason)
                elif fact not in why:
                    if fact ^ 1 in why:
                        raise _Contradiction(reason | why[fact ^ 1])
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
            far = (
                frame.spent | missing[1] | missing[2] | missing[3] | self._with_gaps & ~frame.timed
            )
            close = frame.awake & ~(far | frame.weighed)
            frame.weighed |= close
            pending = []
            for slot in _bits(close):
                open_facts, reason = self._weigh(frame, self._nogoods[slot], 1)
                if len(open_facts) == 1:
                    pending.append((_opposite(open_facts[0]), reason))
                    frame.spent |= 1 << slot

    def _assume_gap(self, frame: _Frame, gap: Gap, reason: Reason) -> None:
        reason |= self._admit(frame, gap)
        if frame.differences.reason_for(gap) is None:
            frame.weighed &= ~self._with_gaps
            if (contradiction := frame.differences.add(gap, reason)) is not None:
                raise _Contradiction(contradiction)

    def _admit(self, frame: _Frame, gap: Gap) -> Reason:
        """Have the differences know of its clocks. Returns their premises."""
        premises = 0
        for clock in gap[:2]:
            if clock >= 0:
                own = self._bit(("clock", clock))
                premises |= own
                if clock not in frame.differences.clocks:
                    deadline = self._model.clocks[clock].deadline
                    frame.differences.admit(clock, 0, inf if deadline is None else deadline, own)
                    frame.timed |= self._timing.get(clock, 0)
                    frame.weighed &= ~self._timing.get(clock, 0)
        return premises

    def _weigh(self, frame: _Frame, nogood: _Nogood, most: int) -> tuple[list[Fact], Reason]:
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
            raise _Contradiction(reason)
        return open_facts, reason

    def _search(self, frame: _Frame, depth: int) -> Witness:
        choice = self._bit(("choice", depth))
        while True:
            self._rounds += 1
            if self._rounds > _MOST_ROUNDS:
                raise Stuck
            witness = self._complete(frame)
            if not (nogoods := self._broken(frame, witness)):
                return witness
            for gap in (gap for each in nogoods for gap in each.gaps):
                self._admit(frame, gap)
            broken = [self._weigh(frame, each, _LONGEST) for each in nogoods]
            if forced := [(_opposite(facts[0]), why) for facts, why in broken if len(facts) == 1]:
                self._assume(frame, forced)
                continue
            fact, trial = min(broken, key=lambda each: len(each[0]))[0][0], frame.copy()
            try:
                self._assume(trial, [(_opposite(fact), choice)])
                return self._search(trial, depth + 1)
            except _Contradiction as contradiction:
                if not contradiction.reason & choice:
                    raise
                reason = contradiction.reason ^ choice
            # What the trial found out without its choice holds here too.
            found = [(each, why) for each, why in trial.why.items() if not why & choice]
            self._assume(frame, [(fact, reason), *found[len(frame.why) :]])

    def _complete(self, frame: _Frame) -> Witness:
        """The sample, with what is taken to hold put in."""
        atoms = self._atoms
        if self._base is None:
            self._base = self._samples.nearest(
                each for each in frame.why if each >> 1 in atoms.bits
            )
        base, variables = self._base, atoms.variables
        wanted = taken = 0
        for literal in frame.why:
            if bit := variables.get(literal >> 1):
                taken |= bit
                if not literal & 1:
                    wanted |= bit
        witness = Witness(base, frame.differences.least_values())
        for clock in witness.values:
            for bit, gap in atoms.gaps_on.get(clock, ()):
                if witness.meets(gap):
                    wanted |= bit
        state = atoms.changed(base, (base ^ wanted) & (taken | atoms.gap_bits))
        return witness._replace(state=state)

    def _broken(self, frame: _Frame, witness: Witness) -> list[_Nogood]:
        atoms, state, naming = self._atoms, witness.state, self._naming
        spent = self._withdrawn if self._waiting else self._withdrawn | self._while_waiting
        for literal, bit in self._watched_nodes.items():
            spent |= naming.get(literal + 1 if state & bit else literal, 0)
        live = self._watched & ~spent
        nogoods = [self._nogoods[slot] for slot in _bits(live & self._positions)]
        if nogoods:
            return nogoods
        inputs, settled = atoms.gates.inputs, atoms.settled
        nogoods = [
            self._definition(literal, state)
            for literal in frame.why
            if (inputs[literal >> 1] or literal >> 1 == settled) and not atoms.holds(literal, state)
        ]
        # One that rests on another wrong gate waits for that to be put right.
        if nogoods:
            return [each for each in nogoods if not any(e ^ 1 in frame.why for e in each.literals)]
        nogoods = [self._nogoods[slot] for slot in _bits(live)]
        if nogoods := [each for each in nogoods if all(map(witness.meets, each.gaps))]:
            return nogoods
        # The engineer is told which assumptions a proof rests on, so they come last.
        return [
            _Nogood((literal ^ 1,), (), self._bit(("constraint", index)))
            for index, each in atoms.part.constraints.items()
            for literal in (each.holds, each.holds_on)[: 1 + self._waiting]
            if not atoms.holds(literal, state)
        ][:1]

    def _definition(self, literal: Lit, state: State) -> _Nogood:
        """Why a gate, or `settled`, is not what it is taken to be."""
        atoms, components = self._atoms, self._model.components
        owner: Hashable = None
        if literal >> 1 != atoms.settled:
            reasons = atoms.reasons(literal ^ 1, state)
        elif literal & 1:
            owner, reasons = ("whole", 0), [components[i].restless ^ 1 for i in atoms.part.inside]
        else:
            index = next(i for i in atoms.part.inside if atoms.holds(components[i].restless, state))
            owner = "calm", index
            reasons = atoms.atoms_behind(components[index].restless, state)
        facts = frozenset([literal, *map(atoms.formulas.fact, reasons)])
        if facts not in self._learnt:
            self._learnt[facts] = self._add(facts, owner, literal)
        return self._learnt[facts]


def _limits_of_a_wait(atoms: Atoms) -> Iterator[tuple[int, list[Fact]]]:
    """For each clock, the cases in which time cannot pass as far as `LATER`."""
    for index, clock in atoms.part.clocks.items():
        runs, runs_on, end = clock.runs, clock.runs_on, clock.deadline
        if end is not None:
            yield index, [runs, runs_on, Gap(LATER, index, -end, False)]
        if end is not None and runs != runs_on:
            yield index, [runs, Gap(ZERO, index, -end, True)]
            yield index, [runs ^ 1, runs_on, Gap(LATER, ZERO, -end, False)]
    for mark in atoms.stops.values():
        clock = atoms.model.clocks[mark.clock]
        passed = (
            Gap(mark.clock, ZERO, mark.ticks, False),
            Gap(LATER, mark.clock, -mark.ticks, False),
        )
        yield mark.clock, [clock.runs, clock.runs_on, *passed]


def _opposite(fact: Fact) -> Fact:
    return fact.negated() if isinstance(fact, Gap) else fact ^ 1


def _bits(mask: int) -> Iterator[int]:
    while mask:
        place = mask.bit_length() - 1
        mask ^= 1 << place
        yield place
