"""Guessing in the whole model, where every sample is real and all goals share the lemmas."""

from collections.abc import Collection, Iterable
from random import Random

from rpbcheck.engine.evidence import Cube, Invariant, Path
from rpbcheck.engine.guessing.cutout import CutOut
from rpbcheck.engine.guessing.formulas import Formulas
from rpbcheck.engine.guessing.guesser import Arrival, Guesser
from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import Lit

_FIRST_STEPS_A_COMPONENT, _MOST_FIRST_STEPS = 300, 10_000


class OverallProver:
    def __init__(
        self, dependencies: Dependencies, formulas: Formulas, goals: Collection[Lit]
    ) -> None:
        count = len(formulas.model.components)
        steps = min(count * _FIRST_STEPS_A_COMPONENT, _MOST_FIRST_STEPS)
        part = CutOut(dependencies, range(count), goals)
        self._guesser = Guesser(formulas, part, steps, Random(0))

    def suggest(self, cubes: Iterable[Cube]) -> None:
        self._guesser.suggest(cubes)

    def step(self, goal: Lit) -> Invariant | Path | None:
        found = self._guesser.step(goal)
        return self._guesser.path_to(found) if isinstance(found, Arrival) else found
