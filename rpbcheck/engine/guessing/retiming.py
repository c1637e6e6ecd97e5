"""Tries the moves of a run on a version of the circuit with other times."""

from collections.abc import Sequence
from contextlib import suppress
from random import Random

from rpbcheck.engine.evidence import Path, Stuck
from rpbcheck.engine.guessing.cutout import CutOut
from rpbcheck.engine.guessing.formulas import Formulas
from rpbcheck.engine.guessing.guesser import Arrival, Guesser
from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import Lit

_STEPS_FOR_A_GOAL = 20


def retimed(
    dependencies: Dependencies, goals: Sequence[Lit], moves: Sequence[Sequence[int]]
) -> Path | None:
    """A run to one of the goals, at any times. Each of the moves is given by its alternatives."""
    model = dependencies.model
    with suppress(Stuck):
        part = CutOut(dependencies, range(len(model.components)), goals)
        guesser = Guesser(Formulas(model), part, 0, Random(0))
        guesser.follow(moves)
        for goal in goals:
            for _ in range(_STEPS_FOR_A_GOAL):
                if isinstance(found := guesser.step(goal), Arrival):
                    return guesser.path_to(found)
    return None
