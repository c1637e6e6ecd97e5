"""Turns a candidate run from an approximate model into a run that the real circuit allows.

A model of capacitors or of value ranges has only approximate times, so its runs may be illegal as
they are. The simulator makes the candidate's moves in order, waits for those that are not yet
allowed, and makes any move that a deadline forces. Whatever comes out is a legal run, but a failure
proves nothing.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, cycle, pairwise, product
from math import ceil, floor
from random import Random

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import Box
from rpbcheck.circuit.runs import Run, Step, Values
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.moves import Move, axis_of
from rpbcheck.simulator.stepping import Action, StopReason, run_until

_MICROSECONDS_PER_MS = 1000

Goal = Condition | Callable[[Simulator], bool]
"""A condition, or a test of the simulator's state."""


def concretise(
    circuit: Circuit, candidate: Run, goal: Goal, box: Box, *, vary_timing: bool
) -> Run | None:
    """Returns a legal run that resembles the candidate and reaches the goal, or None.

    The values in `box` are tried at the ends of their ranges and in the middle. With
    `vary_timing`, random variations of the candidate's timing are tried too.
    """
    random = Random(0)
    corners = list(_corners(box, random))
    timings = [_gaps_of(candidate)] * len(corners)
    varied: Iterable[list[Fraction]] = ()
    if vary_timing and tuning.CONCRETISE_VARY_TIMING:
        varied = _random_timings(circuit, candidate, random, first_number=len(corners))
    plans = [(values, gaps, False) for values, gaps in zip(corners, timings, strict=True)]
    if vary_timing and tuning.CONCRETISE_FOLLOW_CURVES:
        plans += [(values, gaps, True) for values, gaps, _ in plans]
    randomly = ((values, gaps, False) for values, gaps in zip(cycle(corners), varied))
    for values, gaps, follows_curves in chain(plans, randomly):
        with suppress(IllegalRun):
            attempt = (_CurveFollower if follows_curves else _Attempt)(circuit, goal, values)
            if attempt.follow(candidate, gaps) == "goal met":
                return attempt.simulator.run
    return None


def followed(circuit: Circuit, candidate: Run) -> Run:
    """Returns a legal run with as many of the candidate's moves as the circuit allows.

    Each value that is given as a range takes its lower end.
    """
    try:
        attempt = _Attempt(circuit, lambda _: False, ())
    except IllegalRun:
        return Run((), Fraction(0))
    with suppress(IllegalRun):
        if attempt.follow(candidate, _gaps_of(candidate)) != "move limit":
            return attempt.simulator.run
    # The last step may be the one that broke an assumption or exceeded the limit.
    steps = attempt.simulator.run.steps[:-1]
    return Run(steps, steps[-1].time_ms if steps else Fraction(0))


def _random_timings(
    circuit: Circuit, candidate: Run, random: Random, first_number: int
) -> Iterator[list[Fraction]]:
    """Yields random variations of the gaps between the candidate's moves."""
    gaps, external = _gaps_of(candidate), {*circuit.inputs, *circuit.faults}
    external_steps = [index for index, step in enumerate(candidate.steps) if step.name in external]
    attempts = tuning.CONCRETISE_TIMING_ATTEMPTS
    if not external_steps:
        attempts = tuning.CONCRETISE_TIMING_ATTEMPTS_WITHOUT_INPUTS
    factors = [Fraction(percent, 100) for percent in tuning.CONCRETISE_GAP_PERCENTS]
    for number in range(first_number, first_number + attempts):
        varied = [gap * random.choice(factors) for gap in gaps]
        if number % 2 and tuning.CONCRETISE_INSERT_PAUSES:
            # In the model, the briefest break of a contact restarts a capacitor's delay. A real
            # capacitor needs time for that.
            for index in external_steps:
                if not gaps[index]:
                    share = Fraction(random.choice(tuning.CONCRETISE_PAUSE_PERCENTS), 100)
                    varied[index] = candidate.end_ms * share
        yield varied


def _gaps_of(run: Run) -> list[Fraction]:
    """Returns the time before each step of the run, and then the time after the last."""
    times = [Fraction(0), *(each.time_ms for each in run.steps), run.end_ms]
    return [later - earlier for earlier, later in pairwise(times)]


def _corners(box: Box, random: Random) -> Iterator[Values]:
    """Yields all or some combinations of the ends of the ranges, and then their midpoints."""
    if 2 ** len(box) <= tuning.CONCRETISE_MAX_CORNERS:
        yield from (tuple(zip(box, ends, strict=True)) for ends in product(*box.values()))
    else:
        for _ in range(tuning.CONCRETISE_RANDOM_CORNERS):
            yield tuple((name, random.choice(ends)) for name, ends in box.items())
    if box:
        yield tuple((name, (low + high) / 2) for name, (low, high) in box.items())


class _Attempt:
    """One attempt to make the candidate's moves, with one choice of values and of timing."""

    def __init__(self, circuit: Circuit, goal: Goal, values: Values) -> None:
        self.simulator = Simulator(circuit, [goal] if isinstance(goal, Condition) else [], values)
        self._goal = goal
        self._made_early: Counter[tuple[str, str]] = Counter()
        """Counts the moves that a deadline forced before their turn in the candidate."""

    def follow(self, candidate: Run, gaps: Iterable[Fraction]) -> StopReason:
        # The candidate may leave out the moves of relays that its model did not know to be driven.
        allowed = int(len(candidate.steps) * tuning.CONCRETISE_MOVES_PER_STEP)
        allowed += len(self.simulator.circuit.relays) + tuning.CONCRETISE_EXTRA_MOVES
        policy = self._actions(candidate, gaps)
        return run_until(self.simulator, policy, goal=self._is_goal_met, max_moves=allowed + 1)

    def _is_goal_met(self, simulator: Simulator) -> bool:
        if isinstance(self._goal, Condition):
            return simulator.watched[0].value
        return self._goal(simulator)

    def _actions(self, candidate: Run, gaps: Iterable[Fraction]) -> Iterator[Action]:
        simulator, planned = self.simulator, Fraction(0)
        for step, gap in zip((*candidate.steps, None), gaps, strict=True):
            planned += gap
            yield from self._wait_until(planned, step)
            if step:
                was_made = yield from self._make(step)
                # An external move that has had to wait delays all the moves after it.
                if was_made and step.name not in simulator.circuit.relays:
                    planned = max(planned, simulator.now)
        # The goal may come a little later than it did in the model.
        yield from self._wait_until(2 * simulator.now + 1, None)

    def _wait_until(self, time: Fraction, step: Step | None) -> Iterator[Action]:
        """Waits, making the moves that deadlines force. Ends early if `step` is one of them."""
        simulator = self.simulator
        for _ in range(tuning.CONCRETISE_MAX_ACTIONS_PER_WAIT):
            if simulator.now >= time or (step and self._made_early[step.name, step.to]):
                return
            due = {
                move: max(_rounded(deadline, floor), simulator.earliest(move))
                for move, deadline in simulator.deadlines.items()
            }
            if forced := next((move for move, at in due.items() if at <= simulator.now), None):
                self._made_early[forced.name, forced.target] += 1
                yield forced
            else:
                yield min([time, *due.values()])

    def _make(self, step: Step) -> Generator[Action, None, bool]:
        """Makes the step as soon as it is allowed, and returns whether it was made."""
        simulator, key = self.simulator, (step.name, step.to)
        axis = axis_of(simulator.circuit, *key)
        for _ in range(tuning.CONCRETISE_MAX_WAITS_PER_STEP):
            if self._made_early[key]:
                self._made_early[key] -= 1
                return True
            if simulator.positions[axis] == step.to:
                return False
            moves = [move for move in simulator.may_since if (move.name, move.target) == key]
            if ready := next((move for move in moves if simulator.objection(move) is None), None):
                yield from self._wait_until(_rounded(simulator.now, ceil), step)
                if not self._made_early[key]:
                    yield ready
                    return True
                continue
            events = [*map(simulator.earliest, moves), *simulator.deadlines.values()]
            events += filter(None, [simulator.next_timed_change()])
            if not events:
                return False
            later = [time for time in events if time > simulator.now]
            soon = simulator.now + Fraction(1, _MICROSECONDS_PER_MS)
            yield from self._wait_until(min(later, default=soon), step)
        return False


class _CurveFollower(_Attempt):
    """This makes each move as long after the last as the candidate does, or while it still can.

    A model gives a relay between its limits more time than the real voltage does. So the real run
    comes out shorter, and a cycle that fills the time before an external move needs repeating.
    """

    def _actions(self, candidate: Run, gaps: Iterable[Fraction]) -> Iterator[Action]:
        simulator, timed = self.simulator, list(zip(candidate.steps, gaps, strict=False))
        for number, (step, gap) in enumerate(timed):
            if step.name not in simulator.circuit.relays:
                repeated = timed[_start_of_cycle(candidate.steps, number) : number]
                for _ in range(tuning.CONCRETISE_MAX_EXTRA_CYCLES if repeated else 0):
                    if self._earliest(step) <= simulator.now + gap:
                        break
                    for each in repeated:
                        yield from self._make_after(*each)
            yield from self._make_after(step, gap)
        yield from self._wait_until(2 * simulator.now + 1, None)

    def _allowed(self, step: Step) -> list[Move]:
        return [
            it for it in self.simulator.may_since if (it.name, it.target) == (step.name, step.to)
        ]

    def _earliest(self, step: Step) -> Fraction:
        return min(map(self.simulator.earliest, self._allowed(step)), default=self.simulator.now)

    def _make_after(self, step: Step, gap: Fraction) -> Iterator[Action]:
        simulator, planned = self.simulator, self.simulator.now + gap
        while (crossing := simulator.charging.next_stop()) and crossing <= planned:
            just_before = _rounded(crossing - Fraction(1, 10**9), floor)
            is_optional = any(
                it.is_armature and it not in simulator.must_since for it in self._allowed(step)
            )
            if is_optional and self._earliest(step) <= just_before:
                planned = just_before
                break
            yield from self._wait_until(crossing, step)
            if simulator.now < crossing:
                break
        yield from self._wait_until(planned, step)
        yield from self._make(step)


def _start_of_cycle(steps: Sequence[Step], end: int) -> int:
    """Returns the latest step from which those before `end` return every part to where it was."""
    last_before: dict[str, int] = {}
    earlier = []
    for number, step in enumerate(steps[:end]):
        earlier.append(last_before.get(step.name))
        last_before[step.name] = number
    differing: set[str] = set()
    for number in reversed(range(end)):
        name, previous = steps[number].name, earlier[number]
        if previous is not None and steps[previous].to == steps[last_before[name]].to:
            differing.discard(name)
        else:
            differing.add(name)
        if not differing:
            return number
    return end


def _rounded(time: Fraction, to_integer: Callable[[Fraction], int]) -> Fraction:
    """Rounds a time that came from a logarithm to whole microseconds, which are easier to read."""
    if time.denominator <= 10**8:
        return time
    return Fraction(to_integer(time * _MICROSECONDS_PER_MS), _MICROSECONDS_PER_MS)
