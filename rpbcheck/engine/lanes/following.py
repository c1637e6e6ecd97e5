"""Replays a path in many lanes, each of which skips the moves that it cannot make."""

from collections.abc import Mapping

from rpbcheck import tuning
from rpbcheck.engine.lanes.parallel import DrivenMove, ParallelSimulator
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path, Ticks


class Follower:
    """Makes the moves of a path at their times.

    It adds a move that is not in the path only when its deadline has come, or when the path's next
    move or its goal needs the circuit to be settled.
    """

    def __init__(self, lanes: ParallelSimulator) -> None:
        self._lanes = lanes
        self._instants_left = tuning.LANES_MAX_REPLAY_INSTANTS

    def follow(self, path: Path, goal: Lit, omitted: Mapping[int, int] | None = None) -> None:
        """Replays a path. `omitted` maps an index in the path to the lanes that skip that move."""
        lanes = self._lanes
        self._instants_left += 2 * len(path.moves)
        for index, (time, move) in enumerate(path.moves):
            self._reach(time)
            taking = lanes.alive & ~omitted.get(index, 0) if omitted else lanes.alive
            if taking := self._await(lanes.model.moves[move].guard, taking):
                lanes.fire(move, taking)
        self._reach(path.end)
        self._await(goal, lanes.alive)

    def _await(self, condition: Lit, wanted: int) -> int:
        """Returns the wanted lanes in which a condition holds, settling them first if need be."""
        lanes = self._lanes
        if lanes.model.settled >> 1 not in lanes.program.dependencies.support(condition):
            return lanes.value(condition) & wanted
        for _ in range(tuning.LANES_MAX_REPLAY_SWEEPS):
            settled = lanes.settled()
            waiting = wanted & lanes.alive & ~(settled | lanes.value(condition))
            if not waiting or not self._sweep(waiting, only_due=False):
                break
        lanes.settled()
        return lanes.value(condition) & wanted

    def _reach(self, time: Ticks) -> None:
        """Lets time pass until the given time, making the moves that become due."""
        lanes = self._lanes
        while lanes.now < time and lanes.alive:
            for _ in range(tuning.LANES_MAX_REPLAY_SWEEPS):
                if not lanes.due() or not self._sweep(lanes.alive, only_due=True):
                    break
            lanes.wait(time)
            self._instants_left -= 1
            if self._instants_left < 0:
                lanes.alive = 0

    def _sweep(self, among: int, *, only_due: bool) -> bool:
        def select(driven: DrivenMove) -> int:
            return among & (driven.due if only_due else driven.able & driven.restless)

        lanes, moved = self._lanes, False
        for component in sorted(lanes.active_components()):
            if driven_moves := lanes.driven_moves_of(component):
                moved |= lanes.fire_driven(driven_moves, select)
        return moved
