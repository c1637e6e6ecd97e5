"""Takes lanes along a path, as far as each can follow it."""

from collections.abc import Mapping

from rpbcheck.engine.lanes.parallel import ParallelSimulator
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path, Ticks

_MOST_SWEEPS = 100
_MOST_INSTANTS = 20_000


class Follower:
    """Moves that the path lacks are made when they are due, or when it waits for `settled`.

    A patient follower lets time pass for that, and is late from then on.
    """

    def __init__(self, lanes: ParallelSimulator, *, patient: bool = False) -> None:
        self._lanes = lanes
        self._patient = patient
        self._delay: Ticks = 0
        self._instants = _MOST_INSTANTS

    def follow(self, path: Path, goal: Lit, omitted: Mapping[int, int] | None = None) -> None:
        """`omitted` gives, for places in the path, the lanes that skip the move there."""
        lanes = self._lanes
        self._instants += 2 * len(path.moves)
        for place, (time, move) in enumerate(path.moves):
            self._reach(time + self._delay)
            taking = lanes.alive & ~omitted.get(place, 0) if omitted else lanes.alive
            if taking := self._await(lanes.model.moves[move].guard, taking):
                lanes.fire(move, taking)
        self._reach(path.end + self._delay)
        self._await(goal, lanes.alive)

    def _await(self, condition: Lit, wanted: int) -> int:
        """Those of the lanes in which the condition holds, if need be once they have settled."""
        lanes = self._lanes
        if lanes.model.settled >> 1 not in lanes.program.dependencies.support(condition):
            return lanes.value(condition) & wanted
        for _ in range(_MOST_SWEEPS):
            settled = lanes.settled()
            waiting = wanted & lanes.alive & ~(settled | lanes.value(condition))
            if not waiting or not (self._sweep(waiting, only_due=False) or self._linger()):
                break
        lanes.settled()
        return lanes.value(condition) & wanted

    def _linger(self) -> bool:
        lanes = self._lanes
        alarm = lanes.next_alarm()
        if not self._patient or alarm is None:
            return False
        self._delay += alarm - lanes.now
        self._reach(alarm)
        return True

    def _reach(self, time: Ticks) -> None:
        lanes = self._lanes
        while lanes.now < time and lanes.alive:
            for _ in range(_MOST_SWEEPS):
                if not lanes.due() or not self._sweep(lanes.alive, only_due=True):
                    break
            lanes.wait(time)
            self._instants -= 1
            if self._instants < 0:
                lanes.alive = 0

    def _sweep(self, among: int, *, only_due: bool) -> bool:
        lanes, moved = self._lanes, False
        for component in sorted(lanes.stirring()):
            free = among
            for move, able, due, restless in lanes.urged(component):
                if going := free & (due if only_due else able & restless):
                    lanes.fire(move, going)
                    free ^= going
                    moved = True
        return moved
