"""The engines of the portfolio, behind one interface. `docs/internals.md` compares them.

An engine works in short slices and keeps its state between them, so that the scheduler can share
the time among engines and goals. Seconds here are nominal: they measure work, not the clock.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from rpbcheck import tuning
from rpbcheck.engine.cegar.localisation import Localisation
from rpbcheck.engine.concrete import ConcreteSystem
from rpbcheck.engine.names import EngineName
from rpbcheck.engine.problem import Problem
from rpbcheck.engine.stuck import Stuck
from rpbcheck.logic.gates import FALSE
from rpbcheck.model.evidence import Invariant, Path, united

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Inference


@dataclass(slots=True)
class SliceResult:
    """The outcome of one slice of an engine's work."""

    evidence: dict[int, Invariant | Path] = field(default_factory=dict)
    """The key is the goal, which may be any open one."""
    components: tuple[int, ...] = ()
    """These are the components in the abstraction of an unfinished proof."""
    lemmas: int = 0
    """This is the number of lemmas in an unfinished proof."""


class Engine(Protocol):
    def advance(self, goal: int, seconds: float) -> SliceResult:
        """Works on the goal for about the given time. Raises `Stuck` if it can do no more.

        A run that turns up among the samples of the concrete system is not in the result: the
        portfolio collects those for all engines.
        """

    def forget(self, goal: int) -> None:
        """Frees whatever is kept for a goal that has been decided."""


class Simulation:
    """Simulates runs with definite times, and keeps each state that shows something new."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def advance(self, goal: int, seconds: float) -> SliceResult:
        literal = self._problem.goals[goal].literal
        if literal == FALSE:
            raise Stuck
        self._problem.novelty.explore(literal, seconds * tuning.WORK_PER_SECOND)
        return SliceResult()

    def forget(self, goal: int) -> None:
        pass


class Sampling:
    """Searches for runs by random walks on the zone graph of the concrete system."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def advance(self, goal: int, seconds: float) -> SliceResult:
        concrete, literal = self._problem.concrete_for(goal), self._problem.goals[goal].literal
        effort = concrete.system.effort
        until = effort.spent() + seconds * tuning.WORK_PER_SECOND
        # Most goals are reached almost at once, so the first calls are short.
        work: float = tuning.FIRST_SAMPLING_WORK
        while effort.spent() < until and not concrete.has_reached(literal):
            if concrete.is_full():
                raise Stuck
            concrete.explore(work)
            work = min(2 * work, tuning.WORK_PER_CALL)
        return SliceResult()

    def forget(self, goal: int) -> None:
        pass


class GlobalInference:
    """Infers an invariant of the concrete system, guided by samples. All goals share its lemmas."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # Each inference is stored with the generation of the samples that it refers to.
        self._inferences: dict[ConcreteSystem, tuple[int, Inference]] = {}
        self._goals_with_hint_used: set[int] = set()

    def advance(self, goal: int, seconds: float) -> SliceResult:
        concrete, target = self._problem.concrete_for(goal), self._problem.goals[goal]
        system, inference = concrete.system, self._inference_on(concrete)
        until = system.effort.spent() + seconds * tuning.WORK_PER_SECOND
        if goal not in self._goals_with_hint_used and target.hints:
            self._goals_with_hint_used.add(goal)
            for facts in system.facts(target.hints[0].excluded):
                inference.suggest(facts)
        while system.effort.spent() < until and not concrete.has_reached(target.literal):
            if concrete.is_full():
                raise Stuck
            work = int(min(until - system.effort.spent(), tuning.WORK_PER_CALL)) + 1
            if inference.advance(concrete.goal_numbers[target.literal], work):
                found = system.invariant(target.literal, inference.cubes(True), system.all_premises)
                if not found:
                    raise Stuck
                return SliceResult({goal: found})
            concrete.explore(work * tuning.SAMPLING_SHARE)
            concrete.explore_beside(tuning.GLOBAL_SAMPLING_FACTOR * work)
        return SliceResult()

    def _inference_on(self, concrete: ConcreteSystem) -> "Inference":
        known = self._inferences.get(concrete)
        if known is None or known[0] != concrete.generation:
            inference = concrete.system.kernel.Inference(
                concrete.explorer, tuning.USUAL_EFFORT, widest_bounds=True
            )
            self._inferences[concrete] = concrete.generation, inference
        return self._inferences[concrete][1]

    def forget(self, goal: int) -> None:
        pass


@dataclass(slots=True)
class _Attempt:
    """The state of the proof of one goal."""

    proved_cases: list[Invariant] = field(default_factory=list)
    localisation: Localisation | None = None
    """This is the search for the proof of the next case."""
    hints_seen: int = 0


class Localised:
    """Runs the inference inside abstraction refinement, on the goal as a whole or case by case."""

    def __init__(self, problem: Problem, *, by_cases: bool = False) -> None:
        self._problem, self._by_cases = problem, by_cases
        # The goal that was worked on most recently comes last.
        self._attempts: dict[int, _Attempt] = {}

    def advance(self, goal: int, seconds: float) -> SliceResult:
        problem, target = self._problem, self._problem.goals[goal]
        system, attempt = problem.system, self._attempts.pop(goal, None) or _Attempt()
        self._limit_memory()
        self._attempts[goal] = attempt
        cases = target.cases if self._by_cases else [target.literal]
        until = system.effort.spent() + seconds * tuning.WORK_PER_SECOND
        while len(attempt.proved_cases) < len(cases):
            if attempt.localisation is None:
                case, concrete = cases[len(attempt.proved_cases)], problem.concrete_for(goal)
                attempt.localisation = Localisation(
                    concrete, problem.dependencies, case, problem.random
                )
            localisation = attempt.localisation
            if attempt.hints_seen < len(target.hints) and not self._by_cases:
                hint, attempt.hints_seen = target.hints[-1], len(target.hints)
                localisation.start_from(system.parts_of(hint), system.facts(hint.excluded))
            found = localisation.advance(until - system.effort.spent())
            if found is None:
                components = tuple(localisation.components)
                return SliceResult(components=components, lemmas=localisation.lemma_count())
            attempt.proved_cases.append(found)
            system.remember(found)
            attempt.localisation = None
        return SliceResult({goal: united(attempt.proved_cases)})

    def unfinished_proofs(self) -> dict[int, Invariant]:
        return {
            goal: attempt.localisation.unfinished_proof()
            for goal, attempt in self._attempts.items()
            if attempt.localisation
        }

    def _limit_memory(self) -> None:
        """Discards the samples of the goals that have waited longest, if there are too many."""
        room = tuning.MAX_WAITING_WORDS
        for attempt in reversed(self._attempts.values()):
            if attempt.localisation:
                room -= attempt.localisation.size()
                if room < 0:
                    attempt.localisation.discard_samples()

    def forget(self, goal: int) -> None:
        self._attempts.pop(goal, None)


CONSTRUCTORS: Mapping[EngineName, Callable[[Problem], Engine]] = {
    "simulation": Simulation,
    "sampling": Sampling,
    "global": GlobalInference,
    "localised": Localised,
    "cases": lambda problem: Localised(problem, by_cases=True),
}
