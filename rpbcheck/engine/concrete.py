"""Reachable states (samples) of the concrete system, which is the model with nothing abstracted.

Each sample was reached by a run of the model. So a sample that meets a goal gives a run to that
goal, and a sample inside a guessed lemma's cube refutes the lemma.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.engine.kernel.system import FIRST_MOVE
from rpbcheck.engine.novelty import Novelty
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Explorer


class ConcreteSystem:
    def __init__(
        self, system: TimedSystem, goals: Iterable[Lit], novelty: Novelty, seed: int
    ) -> None:
        self.system, self.novelty = system, novelty
        self.goal_numbers = {goal: number for number, goal in enumerate(dict.fromkeys(goals))}
        """The kernel knows each goal by this number."""
        self._seed = seed
        self.generation = 0
        """This grows when all samples are discarded, which makes their numbers meaningless."""
        self._start_sampling()

    def _start_sampling(self) -> None:
        system = self.system
        self.explorer: Explorer = system.kernel.Explorer(
            system.abstraction(self.goal_numbers, system.all_premises), self._seed + self.generation
        )
        self.novelty.serve(self.explorer)
        # Once this work is used up, only samples that show something new are kept.
        self._early_work_left = tuning.CONCRETE_SAMPLING_SECONDS * tuning.WORK_PER_SECOND

    def limit_memory(self) -> None:
        """Discards all samples if there are far too many.

        Random walks stop at the limit, but checking a counterexample adds samples even beyond it.
        """
        if self.explorer.size() > tuning.CONCRETE_OVERFLOW * tuning.MAX_CONCRETE_WORDS:
            self.generation += 1
            self._start_sampling()

    def is_full(self) -> bool:
        return self.explorer.size() > tuning.MAX_CONCRETE_WORDS

    def explore(self, work: float) -> None:
        """Makes random walks for the given amount of work."""
        if not self.is_full():
            self.explorer.explore(int(work), self._early_work_left > 0)
        self._early_work_left -= work

    def explore_beside(self, provers_work: float) -> None:
        """Samples in proportion to a prover's work, so that an easy goal pays for few samples."""
        if self._early_work_left > 0:
            self.explore(provers_work * tuning.CONCRETE_SAMPLING_SHARE)

    def replay(self, steps: Iterable[Sequence[int]]) -> None:
        """Samples along the steps, at any times. Each step lists alternative moves."""
        self.explorer.replay([[FIRST_MOVE + move for move in moves] for moves in steps])

    def has_reached(self, goal: Lit) -> bool:
        return self.first_sample_at(goal) >= 0 or self.novelty.has_reached(goal)

    def first_sample_at(self, goal: Lit) -> int:
        """Returns the number of the first sample that meets the goal, or -1 if there is none."""
        return self.explorer.store().first_at_goal(self.goal_numbers[goal])

    def path_to(self, goal: Lit, *, shortened: bool = True) -> Path | None:
        if self.novelty.has_reached(goal):
            return self.novelty.path_to(goal, shortened=shortened)
        seconds = tuning.SHORTENING_SECONDS if shortened else 0
        origin, steps = self.explorer.store().steps_to(self.first_sample_at(goal))
        steps = [*self.novelty.steps_to(origin), *steps]
        path = self.system.path(self.explorer.explored(), self.goal_numbers[goal], steps, seconds)
        if path and shortened:
            # If the novelty search can follow the path, it can also try variants of it.
            self.novelty.follow(path)
            if self.novelty.has_reached(goal):
                return self.novelty.path_to(goal)
        return path
