"""Guessing in a cut-out around the goal, which grows by what its false runs blame.

What holds even though the border moves at will holds for a local reason, so the lemmas are few.
But one poor choice can cost any time, so each attempt has a budget, and the next chooses otherwise.
"""

from collections.abc import Collection, Sequence
from itertools import cycle
from random import Random
from typing import Literal

from rpbcheck.engine.evidence import Cube, Invariant, Path, clocks_in, literals_in
from rpbcheck.engine.guessing.blame import Certainty, suspects_in
from rpbcheck.engine.guessing.cutout import MOST_COMPONENTS, CutOut
from rpbcheck.engine.guessing.formulas import Formulas
from rpbcheck.engine.guessing.guesser import Arrival, Guesser
from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import Lit

_FIRST_STEPS, _FIRST_STEPS_A_COMPONENT = 400, 60
_FIRST_BUDGET, _GROWTH = 36_000, 1.4
"""Of an attempt, in steps of sampling."""
_PATIENCE = 0.4
"""The share of it for one cut-out. One that is nearly enough takes long to show its false run."""

_REACH = 2
"""How much further from the goal than the nearest suspect a culprit may be."""

_Manner = Literal["closest", "surest", "whole"]
"""An attempt takes in the most closely tied suspect; or the surest ones; or everything at once."""


class NearbyProver:
    def __init__(
        self,
        dependencies: Dependencies,
        formulas: Formulas,
        goals: Sequence[Lit],
        hints: Collection[Cube],
    ) -> None:
        """The goals are alike, and are taken in turn. The hints are lemmas that proved the like."""
        self._dependencies, self._formulas = dependencies, formulas
        self._goals, self._goal, self._hints = goals, goals[0], hints
        self._model = formulas.model
        self._everything = range(len(self._model.components))
        self._random = Random(0)
        manners: list[_Manner] = ["closest", "surest", "whole"]
        self._manners = cycle(manners[:-1] if len(self._everything) > MOST_COMPONENTS else manners)
        self._manner = next(self._manners)
        self._budget: float = _FIRST_BUDGET
        self._begin_attempt()

    def step(self, goal: Lit) -> Invariant | Path | None:
        if goal != self._goal:
            self._goal, self._spent = goal, -self._guesser.effort
            if self._manner != "whole":
                self._begin_attempt()
        guesser, part = self._guesser, self._guesser.part
        found = guesser.step(self._goal)
        is_whole = len(part.inside) == len(self._everything)
        if found is None:
            if self._spent + guesser.effort > self._budget:
                self._hints, self._manner = (), next(self._manners)
                self._budget *= _GROWTH
                self._begin_attempt()
            elif guesser.effort > self._budget * _PATIENCE and part.border and guesser.mistakes:
                self._take_in(guesser.worst_mistakes())
        elif isinstance(found, Invariant) and (is_whole or not found.whole):
            return found
        elif isinstance(found, Arrival) and is_whole:
            return guesser.path_to(found)
        elif isinstance(found, Arrival) and part.border:
            self._take_in([found])
        else:
            self._cut_out(self._everything)
        return None

    def _begin_attempt(self) -> None:
        model, hints, self._spent = self._model, self._hints, 0
        counted = {each.runs >> 1 for each in model.clocks}
        named = model.owners(2 * n for n in model.gates.cone([self._goal], counted.__contains__))
        self._depths = dict.fromkeys(self._dependencies.behind([self._goal]), 1.5)
        """Through how many others the goal reads a component."""
        self._depths |= dict.fromkeys(named, 0)
        timed = clocks_in(hints)
        hinted = {m.component for m in model.moves if m.deadline and m.deadline.clock in timed}
        hinted |= model.owners(literals_in(hints))
        self._cut_out(self._everything if self._manner == "whole" else named | hinted)

    def _cut_out(self, inside: Collection[int]) -> None:
        goals: Sequence[Lit] = [self._goal]
        steps = _FIRST_STEPS + _FIRST_STEPS_A_COMPONENT * len(inside)
        if self._manner == "whole":
            goals, steps = self._goals, int(self._budget * _PATIENCE)
        part = CutOut(self._dependencies, inside, goals)
        self._guesser = Guesser(self._formulas, part, steps, self._random)
        self._guesser.suggest(self._hints)

    def _take_in(self, runs: list[Arrival]) -> None:
        part, neighbours, depths = self._guesser.part, self._dependencies.neighbours, self._depths
        suspects = suspects_in(self._guesser.stepper, runs) or dict.fromkeys(part.border, 0)
        known = part.inside | part.border
        for index in sorted(part.inside, key=lambda each: depths.get(each, 1)):
            for read in neighbours(index):
                depths.setdefault(read, depths.get(index, 1) + 1)

        depth = {each: depths.get(each, len(known)) for each in suspects}
        likely = [each for each in suspects if suspects[each] > Certainty.FREE] or list(suspects)
        reach = min(depth[each] for each in likely) + _REACH
        candidates = [each for each in likely if depth[each] <= reach]

        def doubt(index: int) -> tuple[int, float]:
            return -suspects[index], depth[index]

        def remoteness(index: int) -> tuple[object, ...]:
            readers = sum(index in neighbours(each) for each in part.inside)
            widens = not known.issuperset(neighbours(index))
            return widens, -readers, doubt(index)

        if self._manner == "closest":
            culprits = [min(candidates, key=remoteness)]
        else:
            least = min(map(doubt, candidates))
            culprits = [each for each in candidates if doubt(each) == least]
        self._spent += self._guesser.effort
        self._cut_out(part.inside.union(culprits))
