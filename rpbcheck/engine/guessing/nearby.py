"""Guessing in a cut-out around the goal. It grows by one component for each false run.

What holds even though the border moves at will holds for a local reason, so the lemmas are few.
"""

from collections.abc import Collection

from rpbcheck.engine.evidence import Cube, Invariant, Path, Stuck, clocks_in, literals_in
from rpbcheck.engine.guessing.blame import Certainty, suspects_in
from rpbcheck.engine.guessing.cutout import CutOut
from rpbcheck.engine.guessing.formulas import Formulas
from rpbcheck.engine.guessing.guesser import Arrival, Guesser
from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import Lit

_MOST_COMPONENTS = 200
_FIRST_STEPS, _FIRST_STEPS_A_COMPONENT = 400, 60
_PATIENCE, _MORE_PATIENCE = 15_000, 1.2
"""In steps of sampling. A cut-out that is nearly enough can take long to show its false run."""


class NearbyProver:
    def __init__(
        self, dependencies: Dependencies, formulas: Formulas, goal: Lit, hints: Collection[Cube]
    ) -> None:
        """The hints are lemmas that proved a similar goal."""
        self._dependencies, self._formulas = dependencies, formulas
        self._goal, self._hints = goal, hints
        self._model = model = formulas.model
        self._everything = range(len(model.components))
        self._patience: float = _PATIENCE
        counted = {each.runs >> 1 for each in model.clocks}
        named = model.owners(2 * node for node in model.gates.cone([goal], counted.__contains__))
        timed = clocks_in(hints)
        hinted = {m.component for m in model.moves if m.deadline and m.deadline.clock in timed}
        hinted |= model.owners(literals_in(hints))
        self._depths = dict.fromkeys(dependencies.behind([goal]), 1.5) | dict.fromkeys(named, 0.0)
        """Through how many others the goal reads a component."""
        self._guesser = self._guesser_for(named | hinted)

    def step(self) -> Invariant | Path | None:
        guesser, part = self._guesser, self._guesser.part
        found = guesser.step(self._goal)
        is_whole = len(part.inside) == len(self._everything)
        if found is None:
            if guesser.effort > self._patience and part.border and guesser.mistakes:
                self._patience *= _MORE_PATIENCE
                self._take_in(guesser.worst_mistakes())
        elif isinstance(found, Invariant) and (is_whole or not found.whole):
            return found
        elif isinstance(found, Arrival) and is_whole:
            return guesser.path_to(found)
        elif isinstance(found, Arrival) and part.border:
            self._take_in([found])
        else:
            self._guesser = self._guesser_for(self._everything)
        return None

    def _guesser_for(self, inside: Collection[int]) -> Guesser:
        if len(inside) > _MOST_COMPONENTS:
            raise Stuck
        part = CutOut(self._dependencies, inside, [self._goal])
        steps = _FIRST_STEPS + _FIRST_STEPS_A_COMPONENT * len(inside)
        guesser = Guesser(self._formulas, part, steps)
        guesser.suggest(self._hints)
        return guesser

    def _take_in(self, runs: list[Arrival]) -> None:
        """The suspect that is most closely tied to what is inside already."""
        part, neighbours, depths = self._guesser.part, self._dependencies.neighbours, self._depths
        suspects = suspects_in(self._guesser.stepper, runs)
        known = part.inside | part.border
        for index in sorted(part.inside, key=lambda each: depths.get(each, 1)):
            for read in neighbours(index):
                depths.setdefault(read, depths.get(index, 1) + 1)

        def remoteness(index: int) -> tuple[bool, int, int, float]:
            readers = sum(index in neighbours(each) for each in part.inside)
            widens = not known.issuperset(neighbours(index))
            return widens, -readers, -suspects.get(index, 0), depths.get(index, len(known))

        likely = [each for each, certainty in suspects.items() if certainty > Certainty.FREE]
        culprit = min(likely or suspects or part.border, key=remoteness)
        self._guesser = self._guesser_for(part.inside | {culprit})
