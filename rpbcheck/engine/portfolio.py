"""The ways to prove one goal out of reach, each of which can be put aside and taken up again."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, partial
from typing import Literal

from rpbcheck.engine.cases import cases_of, conjunctions_of
from rpbcheck.engine.compiled import Program
from rpbcheck.engine.encoding import Vocabulary
from rpbcheck.engine.evidence import Cube, Invariant, Outline, Path, united
from rpbcheck.engine.guessing import Formulas, NearbyProver, OverallProver, retimed
from rpbcheck.engine.lanes import first_state
from rpbcheck.engine.outline import Outliner
from rpbcheck.engine.prover import Prover, prove_at_once
from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import Lit
from rpbcheck.model.system import Model

Way = Literal["ic3", "nearby", "overall"]
"""IC3; guessing in a cut-out; and guessing in the whole model, with lemmas shared among goals."""

Outcome = Invariant | Path | None

_MOST_NEARBY_HINTS = 250


class Portfolio:
    """Goals go by their numbers in the model."""

    def __init__(self, model: Model, sharing: Collection[int]) -> None:
        """Some goals share their guesses. Each adds its clocks to the samples of them all."""
        self._model, self._sharing = model, sharing
        self._cases = [cases_of(model, goal) for goal in model.goals]
        atoms = {each >> 1 for each in model.compounds().values()}
        self._conjunctions = {
            case: conjunctions_of(model, case, atoms) for row in self._cases for case in row
        }
        self.program = Program(Dependencies(model))
        self.first = first_state(self.program)
        self._vocabulary = Vocabulary(model)
        self._open = set(range(len(model.goals)))
        self._proved: dict[Lit, Invariant] = {}
        self._tried_at_once: set[Lit] = set()
        self._ic3: dict[Lit, Prover] = {}
        self._nearby: dict[Lit, NearbyProver] = {}
        self._overall: dict[int, OverallProver] = {}
        self._suggested: set[int] = set()

    @cached_property
    def outliner(self) -> Outliner:
        return Outliner(self._model)

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(self._model)

    def keep_only(self, goals: Iterable[int]) -> None:
        if self._open == (goals := set(goals)):
            return
        self._open = goals
        cases = {case for goal in goals for case in self._cases[goal]}
        for case in self._ic3.keys() - cases:
            self._ic3.pop(case).close()
        for case in self._nearby.keys() - cases:
            del self._nearby[case]
        for goal in self._overall.keys() - goals:
            del self._overall[goal]

    def close(self) -> None:
        self.keep_only(())

    def adopt(self, outline: Outline, goal: Lit) -> Invariant | None:
        return self.outliner.adopt(outline, goal, self.program.dependencies, self._vocabulary)

    def retime(self, goal: int, moves: Sequence[Sequence[int]]) -> Path | None:
        return retimed(self.program.dependencies, sorted(self._open_conjunctions([goal])), moves)

    def step(self, goal: int, way: Way, hint: Outline | None) -> Outcome:
        """A little work on the first of a goal's cases that is still open."""

        def on_case(case: Lit) -> Outcome:
            if case not in self._tried_at_once:
                self._tried_at_once.add(case)
                return prove_at_once(self.program, self._vocabulary, case)
            if way == "ic3":
                return self._step_ic3(case)
            if way == "nearby":
                step = partial(self._step_nearby, case, hint)
            else:
                step = partial(self._step_overall, goal, hint)
            return self._on_first_open(self._conjunctions[case], step)

        return self._on_first_open(self._cases[goal], on_case)

    def _on_first_open(
        self, alternatives: Sequence[Lit], step: Callable[[Lit], Outcome]
    ) -> Outcome:
        for each in alternatives:
            if each not in self._proved:
                found = step(each)
                if not isinstance(found, Invariant):
                    return found
                self._proved[each] = found
        return united(self._proved[each] for each in alternatives)

    def _open_conjunctions(self, goals: Iterable[int]) -> set[Lit]:
        cases = (case for goal in goals for case in self._cases[goal])
        found = {each for case in cases for each in self._conjunctions[case]}
        return found.difference(self._proved)

    def _step_ic3(self, case: Lit) -> Outcome:
        if case not in self._ic3:
            self._ic3[case] = Prover(self.program, self._vocabulary, self.first, case)
        return self._ic3[case].step()

    def _step_nearby(self, case: Lit, hint: Outline | None, conjunction: Lit) -> Outcome:
        if case not in self._nearby:
            goals = [each for each in self._conjunctions[case] if each not in self._proved]
            is_local = hint and len(hint.excluded) <= _MOST_NEARBY_HINTS
            cubes = self._lemmas(hint, case) if hint and is_local else []
            self._nearby[case] = NearbyProver(
                self.program.dependencies, self._formulas, goals, cubes
            )
        return self._nearby[case].step(conjunction)

    def _step_overall(self, goal: int, hint: Outline | None, conjunction: Lit) -> Outcome:
        if goal not in self._overall:
            group = self._open.intersection(self._sharing) if goal in self._sharing else {goal}
            conjunctions = sorted(self._open_conjunctions(group))
            prover = OverallProver(self.program.dependencies, self._formulas, conjunctions)
            self._overall |= dict.fromkeys(group, prover)
        if hint and goal not in self._suggested:
            self._suggested.add(goal)
            self._overall[goal].suggest(self._lemmas(hint, conjunction))
        return self._overall[goal].step(conjunction)

    def _lemmas(self, hint: Outline, goal: Lit) -> list[Cube]:
        return self.outliner.lemmas(hint, goal, self.program.dependencies)[1]
