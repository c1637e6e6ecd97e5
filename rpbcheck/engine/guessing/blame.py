"""Which parts of the border let a cut-out reach a goal."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from rpbcheck.engine.encoding import ELSEWHERE
from rpbcheck.engine.evidence import Fact
from rpbcheck.engine.guessing.formulas import State
from rpbcheck.engine.guessing.stepping import Sample, Stepper
from rpbcheck.logic.gates import FALSE, Lit
from rpbcheck.model.system import Move


class _Action(NamedTuple):
    step: int
    reached: tuple[Lit, ...] = ()
    """For a step elsewhere, the positions that the border takes."""


class Certainty(IntEnum):
    """That a component of the border does in a run what it cannot do in the circuit."""

    FREE = 0
    """It is somebody's choice."""
    LIKELY = 1
    SURE = 2
    """What is inside forbids it."""


def suspects_in(stepper: Stepper, runs: Iterable[tuple[Sample, Sequence[Fact]]]) -> dict[int, int]:
    """The components of the border that the runs need to misbehave, each with its `Certainty`."""
    found: dict[int, int] = {}
    for sample, facts in runs:
        inquest = _Inquest(stepper, sample, facts)
        for index, certainty in (*inquest.unfounded_moves(), *inquest.missed_deadlines()):
            found[index] = max(certainty, found.get(index, certainty))
    return found


class _Inquest:
    """Of one run in a cut-out, to a sample with given facts."""

    def __init__(self, stepper: Stepper, sample: Sample, facts: Sequence[Fact]) -> None:
        self._stepper, self._facts = stepper, facts
        self._atoms = atoms = stepper.atoms
        self._model, self._part = atoms.model, atoms.part
        self._line = sample.line()
        self._actions = [self._action(*pair) for pair in pairwise(self._line)]
        self._shorten()

    def _action(self, before: Sample, after: Sample) -> _Action:
        if after.step != ELSEWHERE:
            return _Action(after.step)
        holds, components = self._atoms.holds, self._model.components
        positions = [p for each in self._part.loose for p in components[each].positions.values()]
        reached = [p for p in positions if holds(p, after.state) and not holds(p, before.state)]
        return _Action(ELSEWHERE, tuple(reached))

    def _movers(self, action: _Action) -> set[int]:
        if action.step >= 0:
            return {self._model.moves[action.step].component}
        return self._model.owners(action.reached)

    def _replay(
        self, place: int, actions: Sequence[_Action]
    ) -> tuple[list[Sample], list[_Action]] | None:
        """The run with other actions from a place on, less the impossible and needless."""
        stepper, line, made = self._stepper, self._line[: place + 1], self._actions[:place]
        for action in actions:
            here = line[-1]
            if not stepper.is_valid(here.state):
                return None
            if stepper.meets(here, self._facts):
                break
            if action.step == ELSEWHERE:
                found = [stepper.jump(here, self._atoms.flips_for(action.reached, here.state))]
            else:
                possible = action.step in stepper.steps(here)
                found = stepper.after(here, action.step) if possible else []
            if found:
                line.append(found[0])
                made.append(action)
        arrived = stepper.is_valid(line[-1].state) and stepper.meets(line[-1], self._facts)
        return (line, made) if arrived else None

    def _shorten(self) -> None:
        """Leave out the moves of each component that the run can do without."""
        model = self._model
        for mover in sorted(self._moved()):
            actions = enumerate(self._actions)
            place = next((i for i, each in actions if mover in self._movers(each)), None)
            if place is None:
                continue
            rest = [
                _Action(step, tuple(p for p in reached if model.component_of[p >> 1] != mover))
                for step, reached in self._actions[place:]
                if step < 0 or model.moves[step].component != mover
            ]
            rest = [each for each in rest if each.step != ELSEWHERE or each.reached]
            if found := self._replay(place, rest):
                self._line, self._actions = found

    def _moved(self) -> set[int]:
        return {
            each for action in self._actions for each in self._movers(action)
        } & self._part.border

    def _allows(self, literal: Lit, state: State, known: frozenset[int]) -> bool:
        """Can it hold, with only the known components where they are in the state?"""
        atoms, owners = self._atoms, self._model.component_of
        support = atoms.formulas.support(literal)
        given = [2 * n + (not state & atoms.bits[n]) for n in support if owners.get(n) in known]
        table = atoms.formulas.table(literal)
        if table:
            return table.allows(literal, given)
        return atoms.gates.given(literal, given) != FALSE

    def unfounded_moves(self) -> Iterator[tuple[int, int]]:
        model, holds, inside = self._model, self._atoms.holds, self._part.inside
        seen = set()
        for (before, after), action in zip(pairwise(self._line), self._actions, strict=True):
            for index in self._movers(action) - inside:
                component = model.components[index]
                moves = [
                    move
                    for move in (model.moves[each] for each in component.moves)
                    if all(holds(e, after.state) > holds(e, before.state) for e in move.effect)
                ]
                driven = component.kind not in ("input", "fault")
                if not any(self._may_make(move, before.state) for move in moves):
                    yield index, Certainty.SURE if driven else Certainty.LIKELY
                else:
                    hasty = index in seen and any(move.earliest for move in moves)
                    yield index, Certainty.LIKELY if driven or hasty else Certainty.FREE
                seen.add(index)

    def _may_make(self, move: Move, state: State) -> bool:
        model, part = self._model, self._part
        conditions = self._atoms.formulas.parts(move.guard)
        if model.settled in conditions and not all(
            self._allows(model.components[each].restless ^ 1, state, part.inside | part.border)
            for each in part.inside
        ):
            return False
        return all(self._allows(each, state, part.inside | {move.component}) for each in conditions)

    def missed_deadlines(self) -> Iterator[tuple[int, int]]:
        model, inside, known = self._model, self._part.inside, self._part.inside | self._part.border
        for index in self._part.border:
            for move in (model.moves[each] for each in model.components[index].moves):
                if move.deadline is None:
                    continue
                rests = model.clocks[move.deadline.clock].runs ^ 1
                states = enumerate(each.state for each in self._line)
                driven = [i for i, state in states if not self._allows(rests, state, known)]
                if not driven:
                    continue
                place = driven[-1]
                while place - 1 in driven:
                    place -= 1
                if not self._replay(
                    place, [_Action(ELSEWHERE, move.effect), *self._actions[place:]]
                ):
                    sure = not self._allows(rests, self._line[place].state, inside | {index})
                    yield index, Certainty.SURE if sure else Certainty.LIKELY
