"""Holds the engines of one worker, runs whichever the scheduler names, and passes hints to them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rpbcheck import tuning
from rpbcheck.engine.engines import CONSTRUCTORS, Engine, Localised, SliceResult
from rpbcheck.engine.names import EngineName
from rpbcheck.engine.problem import Problem
from rpbcheck.engine.stuck import Stuck
from rpbcheck.model.evidence import Invariant, Path


class Portfolio:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._engines: dict[EngineName, Engine] = {}
        self._quickly_checked: set[int] = set()

    def counts(self) -> Counter[str]:
        """Returns the kernel's counters, such as the number of solver queries."""
        if not self.problem.has_system:
            return Counter()
        return Counter(self.problem.system.effort.counts())

    def seconds(self) -> float:
        """Returns the work of all engines so far, in nominal seconds."""
        if not self.problem.has_system:
            return 0
        return self.problem.system.effort.spent() / tuning.WORK_PER_SECOND

    def keep_only(self, goals: Iterable[int]) -> None:
        """Closes all other goals."""
        still_open = set(goals)
        for goal in self.problem.open - still_open:
            for engine in self._engines.values():
                engine.forget(goal)
        self.problem.open = still_open

    def advance(self, goal: int, name: EngineName, seconds: float) -> SliceResult:
        """Runs one engine for one slice. Raises `Stuck` if it can do no more for the goal."""
        can_prove = name not in ("simulation", "sampling")
        if can_prove and (found := self._quick_proof(goal)):
            return SliceResult({goal: found})
        self.problem.limit_memory()
        if name not in self._engines:
            self._engines[name] = CONSTRUCTORS[name](self.problem)
        result = self._engines[name].advance(goal, seconds)
        self._add_runs_to_properties(result, goal)
        return result

    def proof_from(self, goal: int, hint: Invariant) -> Invariant | None:
        """Returns an inductive subset of the hint's lemmas that excludes the goal, if any."""
        system, literal = self.problem.system, self.problem.goals[goal].literal
        try:
            lemmas, premises = system.facts(hint.excluded), system.premises_of(hint)
            return system.invariant(literal, lemmas, premises, minimal=False)
        except Stuck:
            return None

    def start_from(self, goal: int, hint: Invariant) -> None:
        """Makes the search for a proof of the goal start again from the hint."""
        self.problem.goals[goal].hints.append(hint)

    def unfinished_proofs(self) -> dict[int, Invariant]:
        """Returns the lemmas and components found so far for each goal that is being proved."""
        engine = self._engines.get("localised")
        return engine.unfinished_proofs() if isinstance(engine, Localised) else {}

    def retime(self, goal: int, steps: Sequence[Sequence[int]]) -> Path | None:
        """Looks for times at which the steps reach the goal. Each step lists alternative moves."""
        concrete, literal = self.problem.concrete_for(goal), self.problem.goals[goal].literal
        concrete.replay(steps)
        return concrete.path_to(literal) if concrete.has_reached(literal) else None

    def _quick_proof(self, goal: int) -> Invariant | None:
        """Tries, once for each goal, whether any settled state at all meets the goal.

        Many goals contradict the wiring as soon as every relay is at rest, and need no lemma.
        """
        if goal in self._quickly_checked:
            return None
        self._quickly_checked.add(goal)
        problem, system = self.problem, self.problem.system
        literal = problem.goals[goal].literal
        reads_settled = problem.model.settled >> 1 in problem.dependencies.support(literal)
        if not reads_settled or not tuning.SETTLED_QUICK_CHECK:
            return None
        at_rest = problem.dependencies.nearest(literal, tuning.SETTLED_QUICK_CHECK_COMPONENTS)
        return system.invariant(literal, [], system.premises_of(Invariant(calm=frozenset(at_rest))))

    def _add_runs_to_properties(self, result: SliceResult, goal: int) -> None:
        """Any engine's samples may have reached any open goal."""
        for index, concrete in self.problem.reached_goals():
            reached = self.problem.goals[index]
            if not reached.is_property or index in result.evidence:
                continue
            if path := concrete.path_to(reached.literal):
                result.evidence[index] = path
            elif index == goal:
                # No times could be found for the steps, and the engine would find the same again.
                raise Stuck

    def runs_to_probes(self) -> Iterator[tuple[int, Path | None]]:
        """Yields a run to each open vacuity probe that the samples have reached.

        The latest sample comes first, because its run is the likeliest to pass the other probes.
        """
        goals = self.problem.goals
        reached = [pair for pair in self.problem.reached_goals() if not goals[pair[0]].is_property]
        reached.sort(key=lambda pair: -pair[1].first_sample_at(goals[pair[0]].literal))
        for index, concrete in reached:
            # The caller closes probes while it iterates.
            if index in self.problem.open:
                yield index, concrete.path_to(goals[index].literal, shortened=False)
