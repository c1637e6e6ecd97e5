"""Lets the relays of many lanes come to rest, each lane at relay speeds of its own.

A timed move is made at one end of its range. Moves that fall in one instant are made in sweeps,
and a tardy one waits for a sweep, so that a relay without times takes one or two.
"""

from collections.abc import Callable, Mapping
from random import Random

from rpbcheck.engine.lanes.parallel import ParallelSimulator, Urge
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Ticks

_LAPS_OF_A_BUZZ = 10
_GLANCES = 0.1
_MOST_SWEEPS = 3000
_MOST_HURRIED_SWEEPS = 12


class Pacer:
    def __init__(
        self,
        lanes: ParallelSimulator,
        random: Random,
        timers: Mapping[int, Lit],
        glance: Callable[[], None],
        *,
        lagging: bool,
        laps: int = _LAPS_OF_A_BUZZ,
        only_unsettled_laps: bool = False,
    ) -> None:
        """`timers` hold while a timer relay is bound to pick. `glance` is called now and then.

        With `lagging`, a slow relay that has no upper time waits for all the others. A lane
        that makes one move more often than `laps` before it rests is stopped. With
        `only_unsettled_laps`, that count starts again whenever the lane is settled.
        """
        self._lanes = lanes
        self._random = random
        self._lagging = lagging
        self._speeds: dict[int, tuple[int, int]] = {}
        self._waiting: dict[int, int] = {}
        self._laps: dict[int, list[int]] = {}
        self._timers = timers
        self._glance = glance
        self._most_laps = laps
        self._only_unsettled_laps = only_unsettled_laps
        self.made: set[int] = set()
        """The moves that some lane has made."""
        self.buzzing: dict[int, int] = {}
        """Moves that were made again and again, with the lanes that were stopped for it."""

    def rest(self, at_least: Ticks = 0) -> int:
        """Let so much time pass, and go on until no relay is on its way. Returns those lanes."""
        lanes = self._lanes
        end = lanes.now + at_least
        self._laps, self.buzzing = {}, {}
        for _ in range(_MOST_SWEEPS):
            if self._sweep(patient=self._lagging):
                continue
            busy, alarm = self._busy(), lanes.next_alarm()
            if self._only_unsettled_laps:
                self._forget_laps(lanes.settled())
            if busy and alarm is not None:
                lanes.wait(alarm)
            elif busy and self._sweep(patient=False):
                continue
            elif lanes.now < end and lanes.alive:
                lanes.wait(end)
            else:
                break
        self._glance()
        return lanes.alive & ~self._busy()

    def hurry(self, span: Ticks) -> None:
        """Give the relays a moment, which may not be enough for them."""
        lanes = self._lanes
        end = lanes.now + span
        self._laps = {}
        for _ in range(self._random.randrange(_MOST_HURRIED_SWEEPS)):
            if not self._sweep(patient=True) and lanes.now < end:
                lanes.wait(end)

    def fire(self, move: int, going: int) -> None:
        self._lanes.fire(move, going)
        if going & self._lanes.alive:
            self.made.add(move)

    def _busy(self) -> int:
        lanes = self._lanes
        busy = lanes.alive ^ lanes.settled()
        for counting in self._timers.values():
            busy |= lanes.value(counting)
        return busy

    def _speed(self, move: int) -> tuple[int, int]:
        """The lanes in which a move is slow, and those in which it is tardy."""
        if move not in self._speeds:
            width = self._lanes.all.bit_length()
            slow, tardy, rarer = (self._random.getrandbits(width) for _ in range(3))
            is_timed = self._lanes.model.moves[move].deadline is not None
            self._speeds[move] = slow if is_timed else slow & rarer, tardy
        return self._speeds[move]

    def _sweep(self, *, patient: bool) -> bool:
        """Makes the moves that are ready. False if there was none."""
        lanes = self._lanes
        urges = (urge for each in sorted(lanes.stirring()) for urge in lanes.urged(each))
        ready = {it.move: wanted for it in urges if (wanted := self._wanted(it, patient=patient))}
        if ready and self._random.random() < _GLANCES:
            self._glance()
        waited, self._waiting = self._waiting, {}
        for move, wanted in ready.items():
            wanted &= lanes.value(lanes.model.moves[move].urge)
            self._waiting[move] = wanted & self._speed(move)[1] & ~waited.get(move, 0)
            if going := wanted ^ self._waiting[move]:
                self.fire(move, going)
                self._count_lap(move, going)
        return bool(ready)

    def _wanted(self, urge: Urge, *, patient: bool) -> int:
        model, (index, able, due, restless) = self._lanes.model, urge
        move = model.moves[index]
        if not model.components[move.component].is_armature:
            return able & due
        slow = self._speed(index)[0]
        if move.deadline:
            return able & (due | ~slow)
        return able & restless & (~slow | self._waiting.get(index, 0) if patient else -1)

    def _forget_laps(self, among: int) -> None:
        for laps in self._laps.values():
            laps[:] = [each & ~among for each in laps]

    def _count_lap(self, move: int, going: int) -> None:
        lanes = self._lanes
        laps = self._laps.setdefault(move, [])
        for count, before in enumerate(laps):
            laps[count] |= going
            going &= before
        if going and len(laps) < self._most_laps:
            laps.append(going)
        elif going := going & lanes.alive:
            self.buzzing[move] = self.buzzing.get(move, 0) | going
            lanes.alive ^= going
