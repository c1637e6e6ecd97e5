"""Drives lanes at random: each has its own slow relays, and makes its own choices."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from random import Random

from rpbcheck.engine.lanes.parallel import ParallelSimulator
from rpbcheck.model.evidence import Ticks

_MOST_SWEEPS = 60
_MOST_INSTANTS = 150


class Driver:
    """A move is prompt in some lanes, and in the others as late as it may be."""

    def __init__(
        self,
        lanes: ParallelSimulator,
        random: Random,
        suspects: Collection[int],
        *,
        in_step: bool = False,
    ) -> None:
        """Suspect components are late in half of the lanes; others in a share chosen at random."""
        self._lanes = lanes
        self._random = random
        self._width = lanes.all.bit_length()
        self._rarity = random.choice((1, 1, 1, 2) if lanes.model.clocks else (2, 4, 6, 12))
        self._suspects = suspects
        self._fitful = not lanes.model.clocks and random.random() < 0.6
        """Which lanes are late changes from sweep to sweep."""
        self._in_step = in_step and bool(lanes.model.clocks)
        self._late: dict[int, int] = {}
        self._menu: Sequence[int] = ()
        self._interruptions = 0
        self._eager: list[tuple[int, int]] = []

    def interrupt(self, menu: Sequence[int], times: int) -> None:
        """So many times from now on, some lanes make a choice while the circuit still moves."""
        self._menu, self._interruptions = menu, times
        self._late.clear()

    def hurry(self, moves: Sequence[int]) -> None:
        """In some lanes, the steps of processes among these are made as soon as they can be."""
        model, crowd = self._lanes.model, self._some(1)
        self._eager = [
            (move, crowd & ~self._some(2))
            for move in dict.fromkeys(moves)
            if model.components[model.moves[move].component].kind == "process"
            and (model.moves[move].earliest or self._random.random() < 0.3)
        ]

    def _make_eager_moves(self) -> None:
        lanes = self._lanes
        for move, eager in self._eager:
            if eager := eager & lanes.value(lanes.model.moves[move].guard):
                lanes.fire(move, eager)

    def _some(self, halvings: int) -> int:
        lanes = self._lanes.all
        for _ in range(halvings):
            lanes &= self._random.getrandbits(self._width)
        return lanes

    def _late_in(self, move: int) -> int:
        if move not in self._late:
            suspect = self._lanes.model.moves[move].component in self._suspects
            late = self._some(1 if suspect else self._rarity)
            self._late[move] = self._lanes.all * (late & 1) if self._in_step else late
        return self._late[move]

    def choose(self, moves: Sequence[int], among: int = -1) -> None:
        """Each lane tries one of the moves. Those that cannot make theirs get further tries."""
        lanes = self._lanes
        lanes.settled()
        guards = {move: lanes.value(lanes.model.moves[move].guard) & among for move in moves}
        for move, share in lanes.deal(moves, guards, lanes.alive & among, self._random).items():
            lanes.fire(move, share)

    def make_most(self, moves: Sequence[int]) -> None:
        """Half of the lanes make most of these moves, one straight after another."""
        lanes, crowd = self._lanes, self._some(1)
        for move in self._random.sample(moves, len(moves)):
            lanes.settled()
            if taking := lanes.value(lanes.model.moves[move].guard) & crowd & ~self._some(3):
                lanes.fire(move, taking)

    def react(self, sweeps: int = _MOST_SWEEPS) -> bool:
        """Let the circuit answer within this instant. True if it has finished."""
        for _ in range(sweeps):
            while self._interruptions and self._random.random() < 0.4:
                self._interruptions -= 1
                self.choose(self._menu, self._some(1))
            if not self._sweep(stragglers=False) and not self._sweep(stragglers=True):
                return True
        return False

    def _sweep(self, *, stragglers: bool) -> bool:
        lanes, moves, moved = self._lanes, self._lanes.model.moves, False
        components = lanes.stirring()
        self._random.shuffle(components)
        for component in components:
            options, free = lanes.urged(component), lanes.alive
            if not options:
                continue
            if not lanes.model.components[component].is_armature:
                self._random.shuffle(options)
            for move, able, due, restless in options:
                urged = able & free
                if not stragglers:
                    late = self._late_in(move)
                    if self._interruptions or self._fitful:
                        late ^= self._some(2)
                    urged ^= urged & late
                else:
                    urged &= due if moves[move].deadline else restless
                if urged:
                    lanes.fire(move, urged)
                    free ^= urged
                    moved = True
            if moved and stragglers and not lanes.model.clocks and self._random.random() < 0.2:
                break
        return moved

    def pass_time(self, span: Ticks) -> None:
        """Let the circuit work for so long. Lanes that never rest may be left behind."""
        lanes = self._lanes
        end = lanes.now + span
        for _ in range(_MOST_INSTANTS):
            if self._random.random() < 0.5:
                self.react()
            lanes.settled()
            self._make_eager_moves()
            self.react()
            lanes.settled()
            if lanes.now >= end or lanes.alive == lanes.due():
                return
            lanes.wait(end)
        calm = lanes.settled()
        if calm and calm != lanes.alive and self._random.random() < 0.5:
            lanes.alive = calm
            self.pass_time(end - lanes.now)

    def hesitate(self) -> None:
        """Let time pass, but not as far as the next event."""
        lanes = self._lanes
        if self.react() and lanes.alive != lanes.due():
            alarm = lanes.next_alarm()
            gap = lanes.model.ticks_per_ms * 2 if alarm is None else alarm - lanes.now
            lanes.wait(lanes.now + (gap // 2 or Fraction(gap, 2)))
