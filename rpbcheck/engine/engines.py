"""The engines of the portfolio, behind one interface. See `docs/engines.md`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from rpbcheck import tuning
from rpbcheck.engine import kernel
from rpbcheck.engine.cegar.localisation import Localisation
from rpbcheck.engine.lanes.search import Search
from rpbcheck.engine.problem import Problem
from rpbcheck.engine.stuck import Stuck
from rpbcheck.engine.tuning import GLOBAL_STYLE, EngineName
from rpbcheck.engine.whole import Whole
from rpbcheck.logic.gates import FALSE
from rpbcheck.model.evidence import Invariant, Path, united

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Inference


@dataclass(slots=True)
class Turn:
    """What an engine did with its time."""

    evidence: dict[int, Invariant | Path] = field(default_factory=dict)
    """For any open goals. Runs that samples of the whole system show are collected afterwards."""
    seconds: float = 0
    """Nominal ones, of work outside the kernel."""
    parts: tuple[int, ...] = ()
    """The components that a proof seems to hang on, the likeliest first."""
    lemmas: int = 0
    """How many the proof has so far."""


class Engine(Protocol):
    def advance(self, goal: int, seconds: float) -> Turn:
        """Work on a goal for about so many nominal seconds. Raises `Stuck` if it can do no more."""

    def forget(self, goal: int) -> None:
        """It is decided."""


class Simulation:
    """Bit-parallel simulation, steered by rough plans."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _search(self) -> Search:
        problem = self._problem
        return Search(problem.program, problem.first, problem.random.getrandbits(30))

    def advance(self, goal: int, seconds: float) -> Turn:
        problem, search, turn = self._problem, self._search, Turn()
        wanted = {index: problem.goals[index].literal for index in sorted(problem.open)}
        if wanted[goal] == FALSE:
            raise Stuck
        began = search.seconds
        while goal in wanted and turn.seconds < seconds:
            found = search.attempt(wanted[goal], set(wanted.values()))
            for index in [each for each in wanted if wanted[each] in found]:
                turn.evidence[index] = found[wanted.pop(index)]
            turn.seconds = (search.seconds - began) / kernel.slowdown()
        return turn

    def forget(self, goal: int) -> None:
        pass


class Sampling:
    """Random walks on the zone graph of the whole system."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def advance(self, goal: int, seconds: float) -> Turn:
        whole, literal = self._problem.whole_for(goal), self._problem.goals[goal].literal
        effort = whole.system.effort
        until, chunk = effort.spent() + seconds * tuning.WORK_A_SECOND, tuning.WORK_PER_CALL / 64
        while effort.spent() < until and not whole.has_met(literal):
            if whole.is_full():
                raise Stuck
            whole.explore(chunk)
            chunk = min(2 * chunk, tuning.WORK_PER_CALL)
        return Turn()

    def forget(self, goal: int) -> None:
        pass


class GlobalInference:
    """Sample-guided invariant inference on the whole system. All goals share its lemmas."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._inferences: dict[Whole, tuple[int, Inference]] = {}
        self._hinted: set[int] = set()

    def advance(self, goal: int, seconds: float) -> Turn:
        whole, sought = self._problem.whole_for(goal), self._problem.goals[goal]
        system, inference = whole.system, self._inference_on(whole)
        until = system.effort.spent() + seconds * tuning.WORK_A_SECOND
        if goal not in self._hinted and sought.hints:
            self._hinted.add(goal)
            for facts in system.facts(sought.hints[0].excluded):
                inference.suggest(facts)
        while system.effort.spent() < until and not whole.has_met(sought.literal):
            if whole.is_full():
                raise Stuck
            chunk = int(min(until - system.effort.spent(), tuning.WORK_PER_CALL)) + 1
            if inference.advance(whole.places[sought.literal], chunk):
                found = system.invariant(sought.literal, inference.cubes(True), system.all_premises)
                if not found:
                    raise Stuck
                return Turn({goal: found})
            whole.explore(chunk * tuning.SAMPLING_SHARE)
            whole.keep_up_with(2 * chunk)
        return Turn()

    def _inference_on(self, whole: Whole) -> "Inference":
        if whole not in self._inferences or self._inferences[whole][0] != whole.generation:
            inference = whole.system.kernel.Inference(whole.explorer, GLOBAL_STYLE)
            self._inferences[whole] = whole.generation, inference
        return self._inferences[whole][1]

    def forget(self, goal: int) -> None:
        pass


@dataclass(slots=True)
class _Attempt:
    proved: list[Invariant] = field(default_factory=list)
    """One for each of the cases that are done."""
    localisation: Localisation | None = None
    hints_used: int = 0


class Localised:
    """A prover inside abstraction refinement, on the goal as it is or case by case."""

    def __init__(self, problem: Problem, *, by_cases: bool = False, ic3: bool = False) -> None:
        self._problem, self._by_cases, self._ic3 = problem, by_cases, ic3
        self._attempts: dict[int, _Attempt] = {}

    def advance(self, goal: int, seconds: float) -> Turn:
        problem, sought = self._problem, self._problem.goals[goal]
        system, attempt = problem.system, self._attempts.pop(goal, None) or _Attempt()
        self._make_room()
        self._attempts[goal] = attempt
        cases = sought.cases if self._by_cases else [sought.literal]
        until = system.effort.spent() + seconds * tuning.WORK_A_SECOND
        while len(attempt.proved) < len(cases):
            if attempt.localisation is None:
                prover = system.kernel.IC3 if self._ic3 else system.kernel.Inference
                case, whole = cases[len(attempt.proved)], problem.whole_for(goal)
                attempt.localisation = Localisation(
                    whole, problem.dependencies, case, prover, problem.random
                )
            localisation = attempt.localisation
            if attempt.hints_used < len(sought.hints) and not self._by_cases:
                hint, attempt.hints_used = sought.hints[-1], len(sought.hints)
                localisation.start_from(system.parts_of(hint), system.facts(hint.excluded))
            found = localisation.advance(until - system.effort.spent())
            if found is None:
                return Turn(parts=tuple(localisation.inside), lemmas=localisation.lemma_count())
            attempt.proved.append(found)
            system.remember(found)
            attempt.localisation = None
        return Turn({goal: united(attempt.proved)})

    def unfinished(self) -> dict[int, Invariant]:
        attempts = self._attempts.items()
        return {goal: it.localisation.so_far() for goal, it in attempts if it.localisation}

    def _make_room(self) -> None:
        """The goals that have waited longest give up their samples."""
        room = tuning.MAX_WAITING_WORDS
        for attempt in reversed(self._attempts.values()):
            if attempt.localisation and (room := room - attempt.localisation.size()) < 0:
                attempt.localisation.shed_samples()

    def forget(self, goal: int) -> None:
        self._attempts.pop(goal, None)


ENGINES: Mapping[EngineName, Callable[[Problem], Engine]] = {
    "simulation": Simulation,
    "sampling": Sampling,
    "global": GlobalInference,
    "localised": Localised,
    "cases": lambda problem: Localised(problem, by_cases=True),
    "ic3": lambda problem: Localised(problem, ic3=True),
}
