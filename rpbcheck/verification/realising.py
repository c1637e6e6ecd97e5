"""Looks for a real run like a candidate from a model whose times are only near the truth."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product
from math import ceil, floor
from random import Random

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import Box
from rpbcheck.circuit.runs import Run, Step, Values
from rpbcheck.circuit.whole import Circuit
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.moves import axis_of

_ATTEMPTS = 24
_MOST_CORNERS = 8
_MOST_EVENTS = 40
_STRETCHES = tuple(Fraction(n, 20) for n in (20, 20, 20, 21, 24, 40, 100, 19, 16, 10))
_PAUSES = tuple(Fraction(n, 100) for n in (0, 0, 1, 10, 30))
_GRID = 1000

Sought = Condition | Callable[[Simulator], bool]


def realised(
    circuit: Circuit, candidate: Run, goal: Sought, box: Box, *, at_other_paces: bool
) -> Run | None:
    """Its moves are made as soon as they can be, at the ends of the ranges and in their middle."""
    random = Random(0)
    corners = list(_corners(box, random))
    gaps = _gaps_of(candidate)
    outside = {*circuit.inputs, *circuit.faults}
    free = [place for place, each in enumerate(candidate.steps) if each.name in outside]
    other_paces = _ATTEMPTS if free else _ATTEMPTS // 6
    for number in range(len(corners) + (other_paces if at_other_paces else 0)):
        values = corners[number % len(corners)]
        paced = gaps if number < len(corners) else [it * random.choice(_STRETCHES) for it in gaps]
        if number >= len(corners) and number % 2:
            # In the model, the briefest break of a contact starts a capacitor's count anew.
            for place in (each for each in free if not gaps[each]):
                paced[place] = candidate.end_ms * random.choice(_PAUSES)
        with suppress(IllegalRun):
            if run := _Attempt(circuit, goal, values).follow(candidate, paced):
                return run
    return None


def followed(circuit: Circuit, candidate: Run) -> Run:
    """A real run with as many of the candidate's moves as can be made, at the ranges' low ends."""
    try:
        attempt = _Attempt(circuit, lambda _: False, ())
    except IllegalRun:
        return Run((), Fraction(0))
    try:
        attempt.follow(candidate, _gaps_of(candidate))
    except IllegalRun:
        # The last step may be the one that was refused.
        steps = attempt.simulator.run.steps[:-1]
        return Run(steps, steps[-1].time_ms if steps else Fraction(0))
    return attempt.simulator.run


def _gaps_of(run: Run) -> list[Fraction]:
    times = [Fraction(0), *(each.time_ms for each in run.steps), run.end_ms]
    return [later - earlier for earlier, later in pairwise(times)]


def _corners(box: Box, random: Random) -> Iterator[Values]:
    if 2 ** len(box) <= _MOST_CORNERS:
        yield from (tuple(zip(box, ends, strict=True)) for ends in product(*box.values()))
    else:
        for _ in range(2 * _MOST_CORNERS):
            yield tuple((name, random.choice(ends)) for name, ends in box.items())
    if box:
        yield tuple((name, (low + high) / 2) for name, (low, high) in box.items())


class _Met(Exception):
    pass


class _Attempt:
    def __init__(self, circuit: Circuit, goal: Sought, values: Values) -> None:
        self.simulator = Simulator(circuit, [goal] if isinstance(goal, Condition) else [], values)
        self._goal, self._most_steps = goal, 0
        self._early: Counter[tuple[str, str]] = Counter()
        """Moves that came due before their turn."""

    def follow(self, candidate: Run, gaps: Iterable[Fraction]) -> Run | None:
        simulator, planned = self.simulator, Fraction(0)
        # The candidate may leave out the moves of relays that its model did not know to be driven.
        self._most_steps = len(candidate.steps) * 3 // 2 + _MOST_EVENTS // 4
        self._most_steps += len(simulator.circuit.relays)
        try:
            self._look()
            for step, gap in zip((*candidate.steps, None), gaps, strict=True):
                planned += gap
                self._wait_until(planned, step)
                # An outside move that has had to wait holds up all that follow.
                if step and self._make(step) and step.name not in simulator.circuit.relays:
                    planned = max(planned, simulator.now)
            self._wait_until(2 * simulator.now + 1, None)
        except _Met:
            return simulator.run
        return None

    def _look(self) -> None:
        simulator, goal = self.simulator, self._goal
        if simulator.watched[0].value if isinstance(goal, Condition) else goal(simulator):
            raise _Met
        if len(simulator.steps) > self._most_steps:
            raise IllegalRun("it has strayed from the candidate")

    def _move(self, name: str, to: str) -> None:
        self.simulator.move(name, to)
        self._look()

    def _wait_until(self, time: Fraction, step: Step | None) -> None:
        simulator = self.simulator
        for _ in range(50 * _MOST_EVENTS):
            if simulator.now >= time or (step and self._early[step.name, step.to]):
                return
            due = {
                it: max(_below(at), simulator.earliest(it))
                for it, at in simulator.deadlines.items()
            }
            if move := next((it for it, at in due.items() if at <= simulator.now), None):
                self._early[move.name, move.target] += 1
                self._move(move.name, move.target)
            else:
                simulator.pass_time(min([time, *due.values()]))
                self._look()

    def _make(self, step: Step) -> bool:
        """False if its chance does not come."""
        simulator, key = self.simulator, (step.name, step.to)
        axis = axis_of(simulator.circuit, *key)
        for _ in range(_MOST_EVENTS):
            if self._early[key]:
                self._early[key] -= 1
                return True
            if simulator.positions[axis] == step.to:
                return False
            ways = [it for it in simulator.may_since if (it.name, it.target) == key]
            if any(simulator.objection(each) is None for each in ways):
                self._wait_until(
                    _above(simulator.now) if _is_odd(simulator.now) else simulator.now, step
                )
                if not self._early[key]:
                    self._move(*key)
                    return True
                continue
            events = [*map(simulator.earliest, ways), *simulator.deadlines.values()]
            events += filter(None, [simulator.next_maturity()])
            if not events:
                return False
            later = [each for each in events if each > simulator.now]
            self._wait_until(min(later, default=simulator.now + Fraction(1, _GRID)), step)
        return False


def _is_odd(time: Fraction) -> bool:
    """It comes of a logarithm, and a run reads better in whole microseconds."""
    return time.denominator > 10**8


def _above(time: Fraction) -> Fraction:
    return Fraction(ceil(time * _GRID), _GRID)


def _below(time: Fraction) -> Fraction:
    return Fraction(floor(time * _GRID), _GRID) if _is_odd(time) else time
