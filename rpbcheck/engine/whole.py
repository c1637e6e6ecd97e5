"""Samples of the whole system. They are real states, so one that meets a goal ends a real run."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.engine.kernel.system import FIRST_MOVE
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Explorer


class Whole:
    def __init__(self, system: TimedSystem, goals: Iterable[Lit], seed: int) -> None:
        self.system = system
        self.places = {goal: place for place, goal in enumerate(dict.fromkeys(goals))}
        self._seed = seed
        self.generation = 0
        """Samples go by their numbers, which hold only within one generation."""
        self._begin()

    def _begin(self) -> None:
        system = self.system
        self.explorer: Explorer = system.kernel.Explorer(
            system.abstraction(self.places, system.all_premises), self._seed + self.generation
        )
        self._plenty = tuning.CONCRETE_SAMPLING_SECONDS * tuning.WORK_A_SECOND
        """The work that is left before only what is new is kept."""

    def shed_samples(self) -> None:
        """Following abstract runs adds samples even to a full store, so in the end all must go."""
        if self.explorer.size() > 1.5 * tuning.MAX_CONCRETE_WORDS:
            self.generation += 1
            self._begin()

    def is_full(self) -> bool:
        return self.explorer.size() > tuning.MAX_CONCRETE_WORDS

    def explore(self, work: float) -> None:
        if not self.is_full():
            self.explorer.explore(int(work), self._plenty > 0)
        self._plenty -= work

    def keep_up_with(self, work: float) -> None:
        """Easy goals need few samples, so the first ones are taken as other work mounts."""
        if self._plenty > 0:
            self.explore(work * tuning.CONCRETE_SAMPLING_SHARE)

    def replay(self, moves: Iterable[Sequence[int]]) -> None:
        """Each move is given by its alternatives, and may happen at any time."""
        self.explorer.replay([[FIRST_MOVE + move for move in row] for row in moves])

    def has_met(self, goal: Lit) -> bool:
        return self.sighting(goal) >= 0

    def sighting(self, goal: Lit) -> int:
        """The number of the first sample that met it, or -1."""
        return self.explorer.store().sighting(self.places[goal])

    def path_to(self, goal: Lit, *, shortened: bool = True) -> Path | None:
        seconds = tuning.SHORTENING_SECONDS if shortened else 0
        return self.system.path(self.explorer, self.places[goal], seconds)
