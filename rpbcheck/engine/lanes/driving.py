"""Drives the lanes at random: each lane has its own slow relays, and makes its own choices."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from random import Random

from rpbcheck import tuning
from rpbcheck.engine.lanes.parallel import DrivenMove, ParallelSimulator
from rpbcheck.model.evidence import Ticks


class Driver:
    """Makes each driven move at once in some lanes, and as late as possible in the others."""

    def __init__(
        self,
        lanes: ParallelSimulator,
        random: Random,
        suspects: Collection[int],
        *,
        in_step: bool = False,
    ) -> None:
        """Each move of a component in `suspects` is late in half of the lanes.

        Other moves are late in a share of the lanes that is chosen at random. With `in_step`, each
        move of a timed model is late in all lanes or in none.
        """
        self._lanes = lanes
        self._random = random
        self._width = lanes.all.bit_length()
        is_timed = bool(lanes.model.clocks)
        self._late_halvings = random.choice(
            tuning.LANES_TIMED_LATE_HALVINGS if is_timed else tuning.LANES_LATE_HALVINGS
        )
        self._suspects = suspects
        self._varies_speeds = (
            tuning.LANES_VARY_SPEEDS
            and not is_timed
            and random.random() < tuning.LANES_VARY_SPEEDS_CHANCE
        )
        """The lanes in which a move is late change from sweep to sweep."""
        self._in_step = in_step and is_timed
        self._late: dict[int, int] = {}
        self._menu: Sequence[int] = ()
        self._interruptions = 0
        self._eager: list[tuple[int, int]] = []

    def interrupt(self, menu: Sequence[int], times: int) -> None:
        """Makes some lanes choose from the menu several times while the circuit is moving."""
        self._menu, self._interruptions = menu, times
        self._late.clear()

    def make_eager(self, moves: Sequence[int]) -> None:
        """Makes some lanes take the moves of processes among these as soon as they are enabled."""
        model, half = self._lanes.model, self._random_lanes(1)
        self._eager = []
        for move in dict.fromkeys(moves):
            if model.components[model.moves[move].component].kind != "process":
                continue
            if (
                model.moves[move].earliest
                or self._random.random() < tuning.LANES_EAGER_UNTIMED_CHANCE
            ):
                self._eager.append(
                    (move, half & ~self._random_lanes(tuning.LANES_EAGER_SKIP_HALVINGS))
                )

    def _make_eager_moves(self) -> None:
        lanes = self._lanes
        for move, eager in self._eager:
            if eager := eager & lanes.value(lanes.model.moves[move].guard):
                lanes.fire(move, eager)

    def _random_lanes(self, halvings: int) -> int:
        """Returns a random mask that has each lane with probability 2 ** -halvings."""
        lanes = self._lanes.all
        for _ in range(halvings):
            lanes &= self._random.getrandbits(self._width)
        return lanes

    def _late_lanes(self, move: int) -> int:
        if move not in self._late:
            suspect = self._lanes.model.moves[move].component in self._suspects
            late = self._random_lanes(1 if suspect else self._late_halvings)
            self._late[move] = self._lanes.all * (late & 1) if self._in_step else late
        return self._late[move]

    def choose(self, moves: Sequence[int], among: int = -1) -> None:
        """Makes one random enabled move of the given ones in each lane, if it finds one."""
        lanes = self._lanes
        lanes.settled()
        guards = {move: lanes.value(lanes.model.moves[move].guard) & among for move in moves}
        for move, share in lanes.assign_moves(
            moves, guards, lanes.alive & among, self._random
        ).items():
            lanes.fire(move, share)

    def burst(self, moves: Sequence[int]) -> None:
        """Makes most of the given moves in half of the lanes, with no reaction between them."""
        lanes, half = self._lanes, self._random_lanes(1)
        for move in self._random.sample(moves, len(moves)):
            lanes.settled()
            skipping = self._random_lanes(tuning.LANES_BURST_SKIP_HALVINGS)
            if taking := lanes.value(lanes.model.moves[move].guard) & half & ~skipping:
                lanes.fire(move, taking)

    def react(self, sweeps: int | None = None) -> bool:
        """Lets the circuit react without time passing. Returns whether it has finished."""
        for _ in range(tuning.LANES_MAX_SWEEPS if sweeps is None else sweeps):
            while self._interruptions and self._random.random() < tuning.LANES_INTERRUPTION_CHANCE:
                self._interruptions -= 1
                self.choose(self._menu, self._random_lanes(1))
            if not self._sweep(late=False) and not self._sweep(late=True):
                return True
        return False

    def _sweep(self, *, late: bool) -> bool:
        """Makes either the prompt moves or the late ones, and returns whether there were any."""
        lanes, random, moved = self._lanes, self._random, False
        select = self._overdue_lanes if late else self._prompt_lanes
        may_stop = late and not lanes.model.clocks and tuning.LANES_PARTIAL_LATE_SWEEPS
        components = lanes.active_components()
        random.shuffle(components)
        for component in components:
            driven_moves = lanes.driven_moves_of(component)
            if not driven_moves:
                continue
            if not lanes.model.components[component].is_armature:
                random.shuffle(driven_moves)
            moved |= lanes.fire_driven(driven_moves, select)
            if moved and may_stop and random.random() < tuning.LANES_PARTIAL_LATE_SWEEP_CHANCE:
                break
        return moved

    def _prompt_lanes(self, driven: DrivenMove) -> int:
        late = self._late_lanes(driven.move)
        if self._interruptions or self._varies_speeds:
            late ^= self._random_lanes(tuning.LANES_VARY_SPEEDS_HALVINGS)
        return driven.able & ~late

    def _overdue_lanes(self, driven: DrivenMove) -> int:
        has_deadline = self._lanes.model.moves[driven.move].deadline is not None
        return driven.able & (driven.due if has_deadline else driven.restless)

    def pass_time(self, span: Ticks) -> None:
        """Lets the circuit run for a span of time. Lanes that never settle may be dropped."""
        lanes = self._lanes
        end = lanes.now + span
        for _ in range(tuning.LANES_MAX_INSTANTS):
            if self._random.random() < tuning.LANES_REACT_FIRST_CHANCE:
                self.react()
            lanes.settled()
            self._make_eager_moves()
            self.react()
            lanes.settled()
            if lanes.now >= end or lanes.alive == lanes.due():
                return
            lanes.wait(end)
        settled = lanes.settled()
        may_drop = tuning.LANES_DROP_RESTLESS and settled and settled != lanes.alive
        if may_drop and self._random.random() < tuning.LANES_DROP_RESTLESS_CHANCE:
            lanes.alive = settled
            self.pass_time(end - lanes.now)

    def wait_briefly(self) -> None:
        """Lets half of the time until the next alarm pass."""
        lanes = self._lanes
        if self.react() and lanes.alive != lanes.due():
            alarm = lanes.next_alarm()
            gap = lanes.model.ticks_per_ms * 2 if alarm is None else alarm - lanes.now
            lanes.wait(lanes.now + (gap // 2 or Fraction(gap, 2)))
