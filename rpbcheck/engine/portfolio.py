"""One worker's engines, which can be put aside and taken up again, and the hints that they get."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from rpbcheck import tuning
from rpbcheck.engine.engines import ENGINES, Engine, Localised, Turn
from rpbcheck.engine.problem import Problem
from rpbcheck.engine.stuck import Stuck
from rpbcheck.engine.tuning import EngineName
from rpbcheck.model.evidence import Invariant, Path, united

_MOSTLY = 0.7


class Portfolio:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._engines: dict[EngineName, Engine] = {}
        self._asked_once: set[int] = set()
        self._proved: list[Invariant] = []
        self._outside_seconds = 0.0

    def counts(self) -> Counter[str]:
        return Counter(self.problem.system.effort.counts() if self.problem.has_system else {})

    def seconds(self) -> float:
        """The nominal seconds of all its work."""
        if not self.problem.has_system:
            return self._outside_seconds
        system = self.problem.system
        return self._outside_seconds + system.effort.spent() / tuning.WORK_A_SECOND

    def keep_only(self, goals: Iterable[int]) -> None:
        still_open = set(goals)
        for goal in self.problem.open - still_open:
            for engine in self._engines.values():
                engine.forget(goal)
        self.problem.open = still_open

    def advance(self, goal: int, name: EngineName, seconds: float) -> Turn:
        """Raises `Stuck` if the engine can do no more for the goal."""
        if name not in ("simulation", "sampling") and (found := self._at_once(goal)):
            return Turn({goal: found})
        self.problem.shed_samples()
        if name not in self._engines:
            self._engines[name] = ENGINES[name](self.problem)
        turn = self._engines[name].advance(goal, seconds)
        self._outside_seconds += turn.seconds
        self._collect_runs(turn, goal)
        return turn

    def adopt(self, goal: int, hint: Invariant) -> Invariant | None:
        """A proof made of the hint's lemmas, if they make one."""
        system, literal = self.problem.system, self.problem.goals[goal].literal
        with suppress(Stuck):
            return system.invariant(
                literal, system.facts(hint.excluded), system.premises_of(hint), minimal=False
            )
        return None

    def start_from(self, goal: int, hint: Invariant) -> None:
        """The engines leave what they have for it."""
        self.problem.goals[goal].hints.append(hint)

    def unfinished(self) -> dict[int, Invariant]:
        """For each goal that is being proved, the lemmas and the components so far."""
        engine = self._engines.get("localised")
        return engine.unfinished() if isinstance(engine, Localised) else {}

    def retime(self, goal: int, moves: Sequence[Sequence[int]]) -> Path | None:
        """A run to the goal by these moves, each given by its alternatives, at any times."""
        whole, literal = self.problem.whole_for(goal), self.problem.goals[goal].literal
        whole.replay(moves)
        return whole.path_to(literal) if whole.has_met(literal) else None

    def share(self, invariant: Invariant) -> None:
        """It is proved, so its lemmas may serve other goals."""
        if invariant.excluded:
            self._proved.append(invariant)

    def on_top_of_others(self, invariant: Invariant) -> Invariant:
        """With a proved invariant that has most of its lemmas, as those need no second check."""
        own = set(invariant.excluded)
        for other in self._proved:
            common = len(own.intersection(other.excluded))
            if (
                common > _MOSTLY * len(own)
                and other.constraints <= invariant.constraints
                and tuning.REUSE_CHECKED_LEMMAS
            ):
                return united([other, invariant])
        return invariant

    def _at_once(self, goal: int) -> Invariant | None:
        """Many goals contradict the wiring in any state at all, above all in a settled one."""
        if goal in self._asked_once:
            return None
        self._asked_once.add(goal)
        problem, system = self.problem, self.problem.system
        literal = problem.goals[goal].literal
        if (
            problem.model.settled >> 1 not in problem.dependencies.support(literal)
            or not tuning.SETTLED_QUICK_CHECK
        ):
            return None
        calm = frozenset(
            problem.dependencies.nearest(literal, tuning.SETTLED_QUICK_CHECK_COMPONENTS)
        )
        return system.invariant(literal, [], system.premises_of(Invariant(calm=calm)))

    def _collect_runs(self, turn: Turn, goal: int) -> None:
        for index, whole in self.problem.met():
            sought = self.problem.goals[index]
            if sought.is_property and index not in turn.evidence:
                if path := whole.path_to(sought.literal):
                    turn.evidence[index] = path
                elif index == goal:
                    raise Stuck

    def runs_to_probes(self) -> Iterator[tuple[int, Path | None]]:
        """To those that samples have met and that are still open, the latest sample first."""
        goals = self.problem.goals
        met = [each for each in self.problem.met() if not goals[each[0]].is_property]
        for index, whole in sorted(met, key=lambda it: -it[1].sighting(goals[it[0]].literal)):
            if index in self.problem.open:
                yield index, whole.path_to(goals[index].literal, shortened=False)
