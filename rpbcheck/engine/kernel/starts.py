"""Chooses the state of the archive from which an attempt of the novelty search starts."""

from rpbcheck import tuning
from rpbcheck.engine.kernel.archive import Archive
from rpbcheck.engine.kernel.arrays import RandomSource, grow
from rpbcheck.engine.kernel.backtrace import Backtrace
from rpbcheck.engine.kernel.primitives import Ints


class Starts:
    _archive: Archive
    _backtrace: Backtrace
    _random: RandomSource
    _visits: Ints
    _promising: dict[int, Ints]
    """For each goal and first literal, this has pairs of a state and its distance from the goal."""

    def __init__(self, archive: Archive, backtrace: Backtrace, random: RandomSource) -> None:
        self._archive, self._backtrace, self._random = archive, backtrace, random
        self._visits, self._promising = Ints(), {}

    def with_part_of(self, cube: Ints) -> int:
        """Returns a state with the first few literals of a cube, preferring simple and unused."""
        archive, random, part = self._archive, self._random, self._known_part(cube)
        grow(self._visits, archive.cost.size, 0)
        best = self._any_state_in(part)
        for _ in range(random.below(tuning.KERNEL_MAX_TOURNAMENT)):
            other = self._any_state_in(part)
            if self._cost(other) < self._cost(best):
                best = other
        while archive.parent.at[best] >= 0 and random.below(4) == 0:
            best = archive.parent.at[best]
        self._visits.at[best] += 1
        return best

    def nearest_to(self, goal: int, cube: Ints) -> int:
        """Returns the state that seems nearest to the goal, as in a greedy best-first search.

        Only a few random states are measured in each call, and the best are remembered. A state
        seems farther each time that it is used. Each literal of the cube has a list of its own,
        since a way to the goal may lead through any of them.
        """
        archive, part = self._archive, self._known_part(cube)
        key = goal * 2 * archive.system.nodes + (part.at[0] if part.size else 0)
        if key not in self._promising:
            self._promising[key] = Ints()
        known: Ints = self._promising[key]
        for _ in range(tuning.KERNEL_STARTS_MEASURED):
            state = self._any_state_in(part)
            archive.load(state)
            distance = self._backtrace.distance(archive.runner.abstraction.goals.at[goal])
            self._remember(
                known, state, distance + tuning.KERNEL_DISTANCE_PER_MOVE * archive.cost.at[state]
            )
        best = 0
        for index in range(0, known.size, 2):
            if known.at[index + 1] < known.at[best + 1]:
                best = index
        known.at[best + 1] += 1 + known.at[best + 1] // tuning.KERNEL_START_PATIENCE
        return known.at[best]

    def _remember(self, known: Ints, state: int, distance: int) -> None:
        worst = 0
        for index in range(0, known.size, 2):
            if known.at[index] == state:
                return
            if known.at[index + 1] > known.at[worst + 1]:
                worst = index
        if known.size < 2 * tuning.KERNEL_MAX_PROMISING_STARTS:
            known.push(state)
            known.push(distance)
        elif distance < known.at[worst + 1]:
            known.at[worst], known.at[worst + 1] = state, distance

    def _known_part(self, cube: Ints) -> Ints:
        """Returns literals of a cube that some state has together, preferring early ones."""
        archive, part = self._archive, Ints()
        for literal in cube.each():
            if archive.atoms.slot.at[literal >> 1] >= 0:
                part.push(literal)
                if self._any_state_in(part) < 0:
                    part.size -= 1
        if part.size and self._random.below(2):
            part.size = 1 + self._random.below(part.size)
        return part

    def _cost(self, state: int) -> int:
        return tuning.KERNEL_VISITS_PER_MOVE * self._archive.cost.at[state] + self._visits.at[state]

    def _any_state_in(self, cube: Ints) -> int:
        return self._archive.any_state_in(cube, self._random.below(self._archive.atoms.count))
