"""Lets the circuit settle in many lanes, each with its own fixed relay speeds.

In each lane, a timed move is always made at the same end of its range: it is fast or slow. The
moves of one instant are made in sweeps. Unlike in the other drivers, a sweep first collects all
ready moves and only then makes them, so each sweep acts as one unit of delay. In each lane some
moves are delayed by one more sweep, which makes relays without stated times race each other.
"""

from collections.abc import Callable, Mapping
from random import Random

from rpbcheck import tuning
from rpbcheck.engine.lanes.parallel import DrivenMove, ParallelSimulator
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Ticks


class Pacer:
    def __init__(
        self,
        lanes: ParallelSimulator,
        random: Random,
        timers: Mapping[int, Lit],
        observe: Callable[[], None],
        *,
        lagging: bool,
        laps: int | None = None,
        only_unsettled_laps: bool = False,
    ) -> None:
        """Each condition in `timers` holds while some timer relay is timing.

        `observe` is called after random sweeps and at the end of `rest`. With `lagging`, a slow
        relay that has no upper time limit waits for all the others. A lane that makes one move more
        than `laps` times without coming to rest is stopped as oscillating. With
        `only_unsettled_laps`, that count restarts whenever the lane is settled.
        """
        self._lanes = lanes
        self._random = random
        self._lagging = lagging
        self._speeds: dict[int, tuple[int, int]] = {}
        self._waiting: dict[int, int] = {}
        self._laps: dict[int, list[int]] = {}
        self._timers = timers
        self._observe = observe
        self._max_laps = tuning.LANES_OSCILLATION_LAPS if laps is None else laps
        self._only_unsettled_laps = only_unsettled_laps
        self.made: set[int] = set()
        """Some live lane has made each of these moves."""
        self.buzzing: dict[int, int] = {}
        """This maps each move that oscillated to the lanes that were stopped because of it."""

    def rest(self, at_least: Ticks = 0) -> int:
        """Runs for at least the given time, and then until every relay has finished moving.

        Returns the lanes that have come to rest.
        """
        lanes = self._lanes
        end = lanes.now + at_least
        self._laps, self.buzzing = {}, {}
        for _ in range(tuning.LANES_MAX_SETTLING_SWEEPS):
            if self._sweep(hold_slow=self._lagging):
                continue
            busy, alarm = self._busy(), lanes.next_alarm()
            if self._only_unsettled_laps:
                self._forget_laps(lanes.settled())
            if busy and alarm is not None:
                lanes.wait(alarm)
            elif busy and self._sweep(hold_slow=False):
                continue
            elif lanes.now < end and lanes.alive:
                lanes.wait(end)
            else:
                break
        self._observe()
        return lanes.alive & ~self._busy()

    def hurry(self, span: Ticks) -> None:
        """Runs a few sweeps within the given time, which may leave relays still moving."""
        lanes = self._lanes
        end = lanes.now + span
        self._laps = {}
        for _ in range(self._random.randrange(tuning.LANES_HURRIED_SWEEPS)):
            if not self._sweep(hold_slow=True) and lanes.now < end:
                lanes.wait(end)

    def fire(self, move: int, moving: int) -> None:
        self._lanes.fire(move, moving)
        if moving & self._lanes.alive:
            self.made.add(move)

    def _busy(self) -> int:
        lanes = self._lanes
        busy = lanes.alive ^ lanes.settled()
        for counting in self._timers.values():
            busy |= lanes.value(counting)
        return busy

    def _speed(self, move: int) -> tuple[int, int]:
        """Returns the lanes in which a move is slow, and those in which it waits for a sweep."""
        if move not in self._speeds:
            width = self._lanes.all.bit_length()
            slow, delayed, thinning = (self._random.getrandbits(width) for _ in range(3))
            is_timed = self._lanes.model.moves[move].deadline is not None
            self._speeds[move] = slow if is_timed else slow & thinning, delayed
        return self._speeds[move]

    def _sweep(self, *, hold_slow: bool) -> bool:
        """Makes the moves that are ready, and returns whether there were any."""
        lanes = self._lanes
        ready = {}
        for component in sorted(lanes.active_components()):
            for driven in lanes.driven_moves_of(component):
                if wanted := self._ready_lanes(driven, hold_slow=hold_slow):
                    ready[driven.move] = wanted
        if ready and self._random.random() < tuning.LANES_OBSERVE_CHANCE:
            self._observe()
        waited, self._waiting = self._waiting, {}
        for move, wanted in ready.items():
            wanted &= lanes.value(lanes.model.moves[move].driven)
            self._waiting[move] = wanted & self._speed(move)[1] & ~waited.get(move, 0)
            if moving := wanted ^ self._waiting[move]:
                self.fire(move, moving)
                self._count_lap(move, moving)
        return bool(ready)

    def _ready_lanes(self, driven: DrivenMove, *, hold_slow: bool) -> int:
        model, (index, able, due, restless) = self._lanes.model, driven
        move = model.moves[index]
        if not model.components[move.component].is_armature:
            return able & due
        slow = self._speed(index)[0]
        if move.deadline:
            return able & (due | ~slow)
        if hold_slow:
            return able & restless & (~slow | self._waiting.get(index, 0))
        return able & restless

    def _forget_laps(self, among: int) -> None:
        for laps in self._laps.values():
            laps[:] = [each & ~among for each in laps]

    def _count_lap(self, move: int, moving: int) -> None:
        """Counts a move in each lane, and stops the lanes that have made it too often.

        Entry k of a move's list holds the lanes that have made it more than k times.
        """
        lanes = self._lanes
        laps = self._laps.setdefault(move, [])
        for count, before in enumerate(laps):
            laps[count] |= moving
            moving &= before
        if moving and len(laps) < self._max_laps:
            laps.append(moving)
        elif moving := moving & lanes.alive:
            self.buzzing[move] = self.buzzing.get(move, 0) | moving
            lanes.alive ^= moving
