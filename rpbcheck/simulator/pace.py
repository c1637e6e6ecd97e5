"""Lets a circuit run by itself at one choice of relay speeds, and notices when it buzzes."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from typing import Literal

from rpbcheck.circuit.wording import listed, time_text
from rpbcheck.language import tr
from rpbcheck.simulator.machine import Overdue, Simulator
from rpbcheck.simulator.moves import Axis, Move

Speed = Literal["fast", "slow"]

MOST_MOVES = 5_000
_MOVES_BEFORE_SUSPICION = 3


class Endless(Exception):
    """The circuit goes on moving for ever, or for longer than is worth following."""


def schedule(simulator: Simulator, speed: Speed) -> list[tuple[Fraction, Move]]:
    """The moves that the circuit will make unless something changes, the next one first.

    A process or a fault moves by itself only when its range runs out.
    """
    planned = []
    for move in simulator.must_since:
        deadline = simulator.deadlines.get(move)
        if move.kind in ("coil", "transit") and (speed == "fast" or deadline is None):
            planned.append((simulator.earliest(move), move))
        elif deadline is not None:
            planned.append((deadline, move))
    return sorted(planned, key=lambda each: (each[0], each[1] not in simulator.restless))


def advance(
    simulator: Simulator,
    speed: Speed,
    until_ms: Fraction | None,
    done: Callable[[], bool] = bool,
) -> Iterator[None]:
    """Runs up to a time, or without one until the circuit settles. Yields after each change."""
    guard = _BuzzGuard(simulator, timed_is_fine=until_ms is not None)
    while not done():
        planned = schedule(simulator, speed)
        if planned and planned[0][0] <= simulator.now:
            simulator.move(planned[0][1].name, planned[0][1].target)
            yield
            guard.check()
        elif simulator.settled if until_ms is None else simulator.now >= until_ms:
            return
        else:
            limits = [time for time, _ in planned[:1]] + ([] if until_ms is None else [until_ms])
            try:
                simulator.pass_time(min(limits))
            except Overdue as stop:
                # The move came due in the very passing of time, so no run leaves this instant.
                raise Endless(
                    tr("time cannot pass: {reason} once it does", reason=stop.reason)
                ) from None
            yield


class _BuzzGuard:
    """At fixed speeds a circuit that meets a state twice goes round for ever."""

    def __init__(self, simulator: Simulator, *, timed_is_fine: bool) -> None:
        self._simulator, self._timed_is_fine = simulator, timed_is_fine
        self._first_step = len(simulator.steps)
        self._instant = simulator.now
        self._moved: Counter[Axis] = Counter()
        self._met: dict[Hashable, int] = {}

    def check(self) -> None:
        simulator = self._simulator
        if len(simulator.steps) - self._first_step >= MOST_MOVES:
            raise Endless(
                tr("the circuit is still moving after {most_moves} moves", most_moves=MOST_MOVES)
            )
        if self._timed_is_fine and simulator.now != self._instant:
            self._instant, self._moved, self._met = simulator.now, Counter(), {}
        axis = simulator.made[-1].axis
        self._moved[axis] += 1
        if self._moved[axis] < _MOVES_BEFORE_SUSPICION:
            return
        earlier = self._met.setdefault(self._state(), len(simulator.steps))
        if earlier < len(simulator.steps):
            names = list(dict.fromkeys(step.name for step in simulator.steps[earlier:]))
            period = simulator.now - simulator.steps[earlier - 1].time_ms
            pace = (
                tr("every {time}", time=time_text(period)) if period else tr("while no time passes")
            )
            raise Endless(
                tr(
                    "the circuit buzzes for ever: the moves of {names} repeat {pace}",
                    names=listed(names),
                    pace=pace,
                )
            )

    def _state(self) -> Hashable:
        simulator, now = self._simulator, self._simulator.now
        maturity = simulator.next_maturity()
        return (
            tuple(simulator.positions[axis] for axis in self._moved),
            tuple((move, time - now) for time, move in schedule(simulator, "slow")),
            None if maturity is None else maturity - now,
            tuple(round(volts, 6) for volts in simulator.standing.charges.values()),
        )
