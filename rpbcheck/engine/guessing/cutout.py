"""A part of a model, in which what borders on it moves at will."""

from collections.abc import Collection, Iterable

from rpbcheck.engine.evidence import Stuck
from rpbcheck.engine.scope import Dependencies, Scope
from rpbcheck.logic.gates import FALSE, Lit

MOST_COMPONENTS = 200
"""In a larger cut-out, samples come too slowly to be of use."""


class CutOut:
    def __init__(
        self, dependencies: Dependencies, inside: Iterable[int], goals: Collection[Lit]
    ) -> None:
        self.model = model = dependencies.model
        self.goals = goals
        self.inside = frozenset(inside)
        if len(self.inside) > MOST_COMPONENTS:
            raise Stuck
        clocks = model.clocks_of(self.inside)
        scope = dependencies.widen(Scope(), FALSE, components=self.inside, clocks=clocks)
        for goal in goals:
            scope = dependencies.widen(scope, goal)
        self.clocks = {index: model.clocks[index] for index in sorted(scope.clocks)}
        self.memories = [model.memories[index] for index in sorted(scope.memories)]
        self.constraints = {index: model.constraints[index] for index in sorted(scope.constraints)}
        read = dependencies.behind([*dependencies.conditions(scope, FALSE), *goals])
        self.border = frozenset(read) - self.inside
        traced = [each.after_move for each in self.memories]
        traced += [each.holds for each in self.constraints.values()]
        self.loose = self.border.difference(dependencies.behind(traced))
        """The border that nothing remembers: where it has been makes no difference."""
        self.guards = {
            move: model.moves[move].guard
            for each in sorted(self.inside)
            for move in model.components[each].moves
        }
        """Of the moves inside."""

    def conditions(self) -> list[Lit]:
        """All that it reads, apart from guards and goals."""
        return [
            *(each for clock in self.clocks.values() for each in (clock.runs, clock.runs_on)),
            *(each for m in self.memories for each in (m.after_move, m.after_wait)),
            *(each for c in self.constraints.values() for each in (c.holds, c.holds_on)),
        ]
