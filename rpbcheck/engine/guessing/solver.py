"""Looks for a state with given facts that no guess excludes.

There are very many such questions, and each is about a few relays. So the answer starts as a
sample, which no guess excludes, and is changed only where the facts force it. Nothing here is
trusted: Z3 checks the invariant that comes of it.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from rpbcheck.engine.evidence import LATER, ZERO, Fact, Gap, Stuck
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.formulas import State
from rpbcheck.engine.guessing.nogoods import (
    LONGEST,
    Contradiction,
    Frame,
    Nogood,
    Nogoods,
    opposite,
    weigh,
)
from rpbcheck.engine.guessing.samples import Samples
from rpbcheck.engine.guessing.zones import HAIR, bound_of
from rpbcheck.logic.gates import FALSE, Lit

_MOST_ROUNDS = 5000
"""For one question. The solver learns little, and cannot be put aside in the middle of one."""


class Witness(NamedTuple):
    state: State
    values: dict[int, float]
    """A clock that is not listed stands at 0."""

    def meets(self, gap: Gap) -> bool:
        return self.values.get(gap.first, 0) - self.values.get(gap.second, 0) <= bound_of(gap)


class Solver:
    def __init__(self, atoms: Atoms, samples: Samples) -> None:
        self._atoms, self._samples = atoms, samples
        self._model, self.nogoods = atoms.model, Nogoods(atoms)
        self._learnt: dict[frozenset[Fact], Nogood] = {}
        self._waiting = False
        self._base: State | None = None
        self._rounds = 0
        for index in atoms.part.inside | atoms.part.border:
            self.nogoods.place(list(self._model.components[index].positions.values()))
        self._positions = self.nogoods.watched
        for clock, facts in _limits_of_a_wait(atoms):
            if FALSE not in facts:
                self.nogoods.watch(facts, ("clock", clock))
        self._while_waiting = self.nogoods.watched ^ self._positions

    def solve(self, facts: Sequence[Fact], *, waiting: bool) -> Witness | list[Hashable]:
        """A state, or the guesses and premises that rule one out.

        If `waiting`, it can wait for `LATER`. That is less than a tick: a longer wait is a row of
        such, and enters its first guess by one of them.
        """
        self._waiting, self._base, self._rounds = waiting, None, 0
        frame = self.nogoods.frame(self._ignored)
        if waiting:
            frame.differences.admit(LATER, HAIR - 1, -HAIR, 0)
        try:
            self.nogoods.assume(frame, [(fact, 0) for fact in facts])
            return self._search(frame, 0)
        except Contradiction as contradiction:
            return self.nogoods.owners(contradiction.reason)

    @property
    def _ignored(self) -> int:
        return 0 if self._waiting else self._while_waiting

    def _search(self, frame: Frame, depth: int) -> Witness:
        choice = self.nogoods.bit(("choice", depth))
        while True:
            self._rounds += 1
            if self._rounds > _MOST_ROUNDS:
                raise Stuck
            witness = self._complete(frame)
            if not (nogoods := self._broken(frame, witness)):
                return witness
            for gap in (gap for each in nogoods for gap in each.gaps):
                self.nogoods.admit(frame, gap)
            broken = [weigh(frame, each, LONGEST) for each in nogoods]
            if forced := [(opposite(facts[0]), why) for facts, why in broken if len(facts) == 1]:
                self.nogoods.assume(frame, forced)
                continue
            fact, trial = min(broken, key=lambda each: len(each[0]))[0][0], frame.copy()
            try:
                self.nogoods.assume(trial, [(opposite(fact), choice)])
                return self._search(trial, depth + 1)
            except Contradiction as contradiction:
                if not contradiction.reason & choice:
                    raise
                reason = contradiction.reason ^ choice
            # What the trial found out without its choice holds here too.
            found = [(each, why) for each, why in trial.why.items() if not why & choice]
            self.nogoods.assume(frame, [(fact, reason), *found[len(frame.why) :]])

    def _complete(self, frame: Frame) -> Witness:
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

    def _broken(self, frame: Frame, witness: Witness) -> list[Nogood]:
        atoms, state = self._atoms, witness.state
        live = self.nogoods.met_by(state) & ~self._ignored
        nogoods = self.nogoods.among(live & self._positions)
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
        nogoods = self.nogoods.among(live)
        if nogoods := [each for each in nogoods if all(map(witness.meets, each.gaps))]:
            return nogoods
        # The engineer is told which assumptions a proof rests on, so they come last.
        return [
            Nogood((literal ^ 1,), (), self.nogoods.bit(("constraint", index)))
            for index, each in atoms.part.constraints.items()
            for literal in (each.holds, each.holds_on)[: 1 + self._waiting]
            if not atoms.holds(literal, state)
        ][:1]

    def _definition(self, literal: Lit, state: State) -> Nogood:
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
            self._learnt[facts] = self.nogoods.add(facts, owner, literal)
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
