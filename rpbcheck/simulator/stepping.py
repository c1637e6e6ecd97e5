"""The one loop that steps a simulator forward, and the one detector of a repeated state.

The caller supplies a policy, which is usually a generator that looks at the simulator and yields
what is to happen next. The loop carries that out, and checks the conditions for stopping in every
state. The simulator refuses whatever the circuit does not allow, so no policy can produce an
illegal run.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from math import inf
from typing import Literal

from rpbcheck import tuning
from rpbcheck.circuit.runs import Step
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Move

Action = Move | Fraction | None
"""A move to make now, or a time to wait for, or None if the policy has nothing planned.

A wait ends early at a deadline, when a `for` becomes true and when a capacitor crosses a
threshold, so a policy must look at the simulator's clock afterwards.
"""

StopReason = Literal[
    "goal met", "settled", "time reached", "state repeated", "move limit", "nothing to do"
]

Speed = Literal["fast", "slow"]
"""Relays move at the lower end of their time ranges, or at the upper end."""


def run_until(
    simulator: Simulator,
    policy: Iterable[Action],
    *,
    goal: Callable[[Simulator], bool] | None = None,
    time_ms: Fraction | None = None,
    settled: bool = False,
    repeat: "RepeatDetector | None" = None,
    max_moves: float = inf,
    on_change: Callable[[], None] | None = None,
) -> StopReason:
    """Carries out the policy's actions until a condition for stopping holds, and returns which.

    `goal` is tested in every state, including the first. `time_ms` and `settled` stop the loop only
    when the policy has no move to make at once. `on_change` is called after every action, before
    any test. An action that the circuit does not allow raises `IllegalRun`.
    """
    actions, moves_made = iter(policy), 0
    while not (goal and goal(simulator)):
        if moves_made >= max_moves:
            return "move limit"
        action = next(actions, None)
        if isinstance(action, Move):
            simulator.move(action.name, action.target)
            moves_made += 1
        elif settled and simulator.settled:
            return "settled"
        elif time_ms is not None and simulator.now >= time_ms:
            return "time reached"
        elif action is not None:
            simulator.pass_time(action if time_ms is None else min(action, time_ms))
        elif time_ms is not None:
            simulator.pass_time(time_ms)
        else:
            return "nothing to do"
        if on_change:
            on_change()
        if repeat and isinstance(action, Move) and repeat.has_repeated():
            return "state repeated"
    return "goal met"


def at_speed(simulator: Simulator, speed: Speed) -> Iterator[Action]:
    """A policy in which the circuit runs by itself at a fixed speed, and no input moves."""
    while True:
        if planned := schedule(simulator, speed):
            time, move = planned[0]
            yield move if time <= simulator.now else time
        else:
            yield None


def schedule(simulator: Simulator, speed: Speed) -> list[tuple[Fraction, Move]]:
    """Returns the moves that the circuit will make unless something changes, the next one first.

    A process or a fault moves by itself only at the upper end of its time range.
    """
    planned = []
    for move in simulator.must_since:
        deadline = simulator.deadlines.get(move)
        if move.is_armature and (speed == "fast" or deadline is None):
            planned.append((simulator.earliest(move), move))
        elif deadline is not None:
            planned.append((deadline, move))
    return sorted(planned, key=lambda entry: (entry[0], entry[1] not in simulator.restless))


def replaying(
    simulator: Simulator, steps: Iterable[Step], shift_ms: Fraction = Fraction(0)
) -> Iterator[Action]:
    """A policy that makes the given steps, each `shift_ms` after its own time."""
    for step in steps:
        time = step.time_ms + shift_ms
        while simulator.now != time:
            yield time
        yield simulator.choose(step.name, step.to)


def state_of(simulator: Simulator) -> Hashable:
    """Returns the positions, and the time that remains until each move can and must be made.

    The history of conditions and the capacitors' voltages are left out.
    """
    now, positions, start = simulator.now, simulator.positions, simulator.plan.start
    driven = (move for move in simulator.may_since if move.is_armature)
    return (
        frozenset(
            (axis, positions[axis]) for axis in simulator.steps_of if positions[axis] != start[axis]
        ),
        frozenset((move, simulator.earliest(move) - now) for move in driven),
        frozenset((move, deadline - now) for move, deadline in simulator.deadlines.items()),
    )


class RepeatDetector:
    """Detects an oscillation: a move leaves the circuit in a state that an earlier move left it in.

    With `fixed_speed`, the state also includes what else decides the next move of `at_speed`: the
    order of the pending moves, the next timed change, and the capacitors' voltages. With
    `same_instant`, only a cycle that takes no time counts. `accept` may reject a cycle, and is
    given what `cycle_start` would be.
    """

    def __init__(
        self,
        simulator: Simulator,
        *,
        fixed_speed: bool = False,
        same_instant: bool = False,
        accept: Callable[[int], bool] | None = None,
    ) -> None:
        self.cycle_start = 0
        """Once a state has repeated, `simulator.steps[cycle_start:]` is the cycle."""
        self._simulator, self._accept = simulator, accept
        self._fixed_speed, self._same_instant = fixed_speed, same_instant
        self._forget(len(simulator.steps))

    @property
    def period_ms(self) -> Fraction:
        """The time that the cycle takes."""
        steps = self._simulator.steps
        return steps[-1].time_ms - steps[self.cycle_start - 1].time_ms

    def has_repeated(self) -> bool:
        """Records the state after a move, and returns whether that move has closed a cycle."""
        simulator, count = self._simulator, len(self._simulator.steps)
        if self._same_instant and simulator.now != self._instant:
            self._forget(count - 1)
        if self._fixed_speed and self._is_warming_up():
            return False
        earlier = self._first_seen.setdefault(self._state(), count)
        if earlier == count or (self._accept and not self._accept(earlier)):
            return False
        self.cycle_start = earlier
        return True

    def _forget(self, first_step: int) -> None:
        self._instant, self._first_step = self._simulator.now, first_step
        self._first_seen: dict[Hashable, int] = {}

    def _is_warming_up(self) -> bool:
        """Most parts move only once or twice, and recording those states would be wasted work."""
        own_steps = self._simulator.steps_of[self._simulator.made[-1].axis]
        needed = tuning.SIMULATOR_MOVES_BEFORE_REPEAT_CHECK
        return len(own_steps) < needed or own_steps[-needed] < self._first_step

    def _state(self) -> Hashable:
        simulator = self._simulator
        if not self._fixed_speed:
            return state_of(simulator)
        timed_change = simulator.next_timed_change()
        return (
            state_of(simulator),
            tuple(move for _, move in schedule(simulator, "slow")),
            None if timed_change is None else timed_change - simulator.now,
            tuple(round(volts, 6) for volts in simulator.standing.charges.values()),
        )
