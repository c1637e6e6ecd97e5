"""The steps that can lead into a cube, each with what must hold before it."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from rpbcheck.engine.encoding import ELSEWHERE, WAIT
from rpbcheck.engine.evidence import (
    LATER,
    ZERO,
    Cube,
    Fact,
    Gap,
    clocks_in,
    holds_at_start,
    literals_in,
)
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.logic.gates import FALSE, TRUE, Lit

_Origin = tuple[int, list[Lit]]
"""The clock that gives another's next value, and when it does."""


class Entry(NamedTuple):
    step: int | None
    """None for a goal, which a state meets as it is."""
    kept: list[Fact]
    """What the cube says, where the step leaves that as it is."""
    new: list[Fact]
    """What else the step needs, if it is to lead there."""

    @property
    def facts(self) -> list[Fact]:
        return self.new + self.kept

    @property
    def is_move(self) -> bool:
        return self.step is not None and self.step >= 0


class Entries:
    def __init__(self, atoms: Atoms) -> None:
        self._atoms, self._formulas, self._model = atoms, atoms.formulas, atoms.model
        self._befores: dict[tuple[Lit, int], Lit] = {}
        self._makers: dict[Lit, set[int]] = {}

    def of_goal(self, goal: Lit) -> list[Entry]:
        return [Entry(None, [], self._formulas.facts(goal))]

    def into(self, cube: Cube) -> list[Entry]:
        """A gap comes with the conditions of its clocks, so only these can make it hold anew."""
        literals = sorted(literals_in([cube]))
        gaps = sorted(fact for fact in cube if isinstance(fact, Gap))
        steps = {step for literal in literals for step in self._steps_making(literal)}
        if any(gap.first == ZERO for gap in gaps):
            steps.add(WAIT)
        return [
            entry
            for step in sorted(steps, key=lambda step: (step in self._atoms.guards, step))
            for entry in self._by(step, literals, gaps)
        ]

    def _is_plain(self, literal: Lit) -> bool:
        return all(map(self._model.component_of.__contains__, self._formulas.support(literal)))

    def _keeps(self, step: int, literal: Lit) -> bool:
        """It holds after the step only if it held before."""
        return step not in self._steps_making(literal) and self._is_plain(literal)

    def _steps_making(self, literal: Lit) -> set[int]:
        if literal not in self._makers:
            model, support = self._model, self._formulas.support(literal)
            owners = model.owners(2 * node for node in support)
            if self._atoms.settled in support:
                owners |= self._atoms.part.inside | self._atoms.part.border
            moves = [move for owner in owners for move in model.components[owner].moves]
            if table := self._formulas.table(literal):
                steps = {m for m in moves if table.can_be_made(literal, model.moves[m].effect)}
            else:
                steps = {*moves, *(() if self._is_plain(literal) else (WAIT, ELSEWHERE))}
            self._makers[literal] = {
                step for step in steps if self._atoms.guards.get(step) != FALSE
            }
        return self._makers[literal]

    def _before(self, literal: Lit, step: int) -> Lit:
        """The condition that the literal holds after the step."""
        if (literal, step) not in self._befores:
            images = {2 * node: self._image(node, step) for node in self._formulas.support(literal)}
            changes = tuple((each, image) for each, image in images.items() if image != each)
            self._befores[literal, step] = self._formulas.replaced(literal, changes)
        return self._befores[literal, step]

    def _image(self, node: int, step: int) -> Lit:
        model, gates = self._model, self._formulas.gates
        if node in model.component_of:
            effect = model.moves[step].effect if step >= 0 else ()
            return TRUE if 2 * node in effect else FALSE if 2 * node + 1 in effect else 2 * node
        if node in model.memory_of:
            memory = model.memories[model.memory_of[node]]
            return memory.after_wait if step == WAIT else memory.after_move
        if node in model.mark_of:
            clock = model.clocks[model.mark_of[node].clock]
            if step == WAIT:
                return gates.all_of([clock.runs, clock.runs_on, self._atoms.ripe[node]])
            return gates.both(clock.runs, 2 * node)
        return self._before(self._atoms.at_rest, step) if step >= 0 else 2 * node

    def _by(self, step: int, literals: list[Lit], gaps: list[Gap]) -> Iterator[Entry]:
        clocks = sorted(clocks_in([gaps]))
        for cases in product(*(self._origins(clock, step) for clock in clocks)):
            origin = {clock: case[0] for clock, case in zip(clocks, cases, strict=True)}
            origin[ZERO] = LATER if step == WAIT else ZERO
            moved = [Gap(origin[gap.first], origin[gap.second], *gap[2:]) for gap in gaps]
            needs = [each for case in cases for each in case[1]]
            held = [each for each in literals if each in needs or self._keeps(step, each)]
            if not all(map(_can_hold, moved)) or (moved == gaps and held == literals):
                continue
            befores = [before for each in literals if (before := self._before(each, step)) != each]
            if FALSE in befores:
                return
            held += [
                each for each in literals if each not in held and self._before(each, step) == each
            ]
            new = [fact for each in befores for fact in self._formulas.facts(each)]
            if step in self._atoms.guards:
                new += self._formulas.facts(self._model.moves[step].guard)
            if step >= 0:
                new += [each ^ 1 for each in self._model.moves[step].effect]
            yield Entry(step, [*(g for g in moved if g.first != g.second), *held], new + needs)

    def _origins(self, index: int, step: int) -> list[_Origin]:
        clock = self._model.clocks[index]
        runs, runs_on = clock.runs, clock.runs_on
        if self._keeps(step, runs):
            return [(index, [])]
        if step != WAIT:
            return [(index, [runs]), (ZERO, [runs ^ 1])]
        return [(index, [runs, runs_on]), (ZERO, [runs ^ 1, runs_on]), (LATER, [runs_on ^ 1])]


def _can_hold(gap: Gap) -> bool:
    """No clock stands below 0."""
    return holds_at_start(gap) or not (gap.first == gap.second or gap.first >= 0 > gap.second)
