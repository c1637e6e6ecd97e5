"""Scripts, which describe a run of the `Runner` by its free choices alone.

A script is a list of *actions*, of four numbers each:

1. a free move, which is made as soon as it is ready, or a pending move, or NO_MOVE;
2. the timing of the driven moves;
3. the number of ticks for which the circuit then runs;
4. the number of moves that it may still make in the last of those instants.

The driven moves follow from these, so a script still makes sense when an action is left out or is
put into another script.
"""

from typing import Final

from rpbcheck import tuning
from rpbcheck.engine.kernel.primitives import INFINITY, Ints
from rpbcheck.engine.kernel.runner import Runner
from rpbcheck.engine.kernel.system import WAIT

ACTION_SIZE: Final = 4
NO_MOVE: Final = 0
UNTIL_SETTLED: Final = -1
UNTIL_STILL: Final = -2
"""In place of a number of ticks, these end an action when the circuit is settled, or when no move
is pending. The fourth number then limits all its moves.
"""


class Player:
    """Carries out one action at a time, step by step."""

    step: int
    """This is the latest step."""
    has_failed: bool
    """An assumption is broken, or time cannot pass, so the run must not go on."""
    _runner: Runner
    _move: int
    _timing: int
    _ticks: int
    _limit: int
    _is_waiting: bool
    """The free move has not been made yet."""
    _began: int
    _steps: int
    _moves: int
    _moves_now: int

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self.begin(NO_MOVE, 0, 0, 0)

    def begin(self, move: int, timing: int, ticks: int, limit: int) -> None:
        runner = self._runner
        is_possible: bool = runner.is_free(move) or runner.is_pending(move)
        if not (is_possible and runner.value.at[runner.system.source.at[move]]):
            move = NO_MOVE
        self._move, self._timing, self._ticks, self._limit = move, timing, ticks, limit
        self._is_waiting, self.has_failed = move != NO_MOVE, not runner.is_valid
        self._began, self._steps, self._moves, self._moves_now = runner.now, 0, 0, 0

    def begin_from(self, script: Ints, index: int) -> None:
        at = script.at
        self.begin(at[index], at[index + 1], at[index + 2], at[index + 3])

    def write(self, script: Ints) -> None:
        """Appends an action that does exactly what the present one has done so far."""
        script.push(NO_MOVE if self._is_waiting else self._move)
        script.push(self._timing)
        script.push(self._runner.now - self._began)
        script.push(self._moves_now)

    def advance(self) -> bool:
        """Takes the next step. Returns False if the action is over, or the run has failed."""
        runner = self._runner
        self._steps += 1
        if (
            self.has_failed
            or self._steps > tuning.KERNEL_MAX_STEPS_PER_ACTION + runner.system.steps
        ):
            return False
        driven = runner.next_move(self._timing)
        if self._is_waiting:
            end = runner.ready_time(self._move)
            if end <= runner.now:
                self._make(self._move)
                self._is_waiting, self._began = False, runner.now
                self._moves = self._moves_now = 0
                return not self.has_failed
            if min(end, runner.due_time) == INFINITY and runner.next_expiry() == INFINITY:
                return False
        elif self._is_over():
            return False
        else:
            end = self._began + self._ticks if self._ticks >= 0 else INFINITY
        if runner.due_time <= runner.now:
            self._make(driven)
        else:
            self.step, self._moves_now = WAIT, 0
            self.has_failed = not (runner.wait(min(end, runner.due_time)) and runner.is_valid)
        return not self.has_failed

    def _is_over(self) -> bool:
        runner = self._runner
        if self._ticks >= 0:
            return runner.now >= self._began + self._ticks and (
                runner.due_time > runner.now or self._moves_now >= self._limit
            )
        if runner.due_time == INFINITY or self._moves >= self._limit:
            return True
        return self._ticks == UNTIL_SETTLED and runner.is_settled()

    def _make(self, move: int) -> None:
        self._runner.move(move)
        self.step, self.has_failed = move, not self._runner.is_valid
        self._moves += 1
        self._moves_now += 1
