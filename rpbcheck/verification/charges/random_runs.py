"""Searches for runs on the exact simulator, for circuits whose capacitors no model follows.

A decoder needs hundreds of moves to charge its capacitors, and a model with only bounds on their
voltages offers a false short cut at every one. So each attempt here lets the real circuit run, with
its own random speed for each relay, while a few inputs and faults near the goal change at random.
"""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.figures import ranges_of
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.times import times_in
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.stepping import Action, run_until

_MICROSECONDS_PER_MS = 1000
_MOVES_AT_A_TIME = 50
_SHORTEST_SCALE_MS = 1000.0


class RandomRuns:
    def __init__(self, circuit: Circuit, seed: int) -> None:
        self._circuit, self._random = circuit, Random(seed)
        self._graph = DependencyGraph(circuit)
        ranges = ranges_of(circuit).items()
        # Each set of values has its own equations to solve, so only a few are used.
        self._values = [
            tuple((name, self._random.choice(ends)) for name, ends in ranges)
            for _ in range(tuning.CHARGES_RUN_VALUE_SETS)
        ]
        self._attempt: _Attempt | None = None

    def advance(
        self,
        wanted: Condition,
        candidates: Sequence[Container[str]],
        goals: Mapping[int, Condition],
        seconds: float,
    ) -> dict[int, Run]:
        """Works for so many nominal seconds, and returns a run to each goal that is met.

        The present attempt goes on, whichever goal it was made for. A new one is for `wanted`.
        `candidates` gives the parts that move in each run that a model has had to that goal.
        """
        found: dict[int, Run] = {}
        states = seconds / tuning.CHARGES_SECONDS_PER_STATE
        while states > 0 and not found:
            attempt, self._attempt = self._attempt, None
            states -= tuning.CHARGES_STATES_PER_START
            with suppress(IllegalRun):
                if attempt is None:
                    attempt = self._new_attempt(
                        wanted, self._changing_parts(wanted, candidates), goals
                    )
                before = len(attempt.simulator.moments)
                if attempt.advance(goals, found):
                    self._attempt = attempt
                states -= len(attempt.simulator.moments) - before
        return found

    def _new_attempt(
        self, wanted: Condition, changing: set[str], goals: Mapping[int, Condition]
    ) -> "_Attempt":
        random = self._random
        scale = max([_SHORTEST_SCALE_MS, *map(float, times_in(self._circuit, [wanted]))])
        simulator = Simulator(self._circuit, goals.values(), random.choice(self._values))
        policy = _Policy(simulator, random, changing, scale)
        watched = dict(zip(goals, simulator.watched, strict=True))
        return _Attempt(
            simulator, policy.actions(), watched, random.choice(tuning.CHARGES_RUN_LENGTHS)
        )

    def _changing_parts(self, goal: Condition, candidates: Sequence[Container[str]]) -> set[str]:
        """Chooses the inputs and faults of a candidate, or some that are near the goal."""
        circuit, random = self._circuit, self._random
        depths = self._graph.depths([goal])
        free = [name for name in depths if name in circuit.inputs or name in circuit.faults]
        if not free:
            return set()
        if candidates and random.random() < tuning.CHARGES_RUN_CANDIDATE_SHARE:
            moved = random.choice(candidates)
            return {name for name in free if name in moved}
        weights = [1 / (1 + depths[name]) for name in free]
        return set(random.choices(free, weights, k=random.choice(tuning.CHARGES_RUN_PARTS)))


class _Attempt(NamedTuple):
    simulator: Simulator
    actions: Iterator[Action]
    watched: Mapping[int, Node]
    length: int

    def advance(self, goals: Container[int], found: dict[int, Run]) -> bool:
        """Makes a few moves, or fewer if it adds to `found`. Returns whether it can go on."""

        def has_met_goal(simulator: Simulator) -> bool:
            met = (index for index, node in self.watched.items() if node.value and index in goals)
            found.update((index, simulator.run) for index in met)
            return bool(found)

        reason = run_until(
            self.simulator, self.actions, goal=has_met_goal, max_moves=_MOVES_AT_A_TIME
        )
        return reason != "nothing to do" and len(self.simulator.steps) < self.length


class _Plan(NamedTuple):
    allowed_since: Fraction
    required_since: Fraction | None
    time: Fraction | None


class _Policy:
    """Plans a random time for each move as it becomes allowed or required."""

    def __init__(
        self, simulator: Simulator, random: Random, changing: set[str], scale_ms: float
    ) -> None:
        """`scale_ms` is the longest time that the circuit or the goal mentions."""
        self._simulator, self._random = simulator, random
        self._changing, self._scale_ms = changing, scale_ms
        self._shares: dict[Move, float | None] = {}
        """This is how far into its range each move comes. With None, it is new each time."""
        self._plans: dict[Move, _Plan] = {}

    def actions(self) -> Iterator[Action]:
        simulator = self._simulator
        for _ in range(tuning.CHARGES_RUN_MAX_ACTIONS):
            planned = ((self._time(move), move) for move in simulator.may_since)
            coming = [(time, move) for time, move in planned if time is not None]
            if not coming:
                yield simulator.next_timed_change()
                continue
            time, move = min(coming, key=lambda each: each[0])
            if time > simulator.now:
                yield time
            elif simulator.objection(move) is None:
                yield move
            else:
                # An input waits for the circuit to settle, or there are too many faults.
                self._plans[move] = self._plans[move]._replace(time=time + self._pause())

    def _time(self, move: Move) -> Fraction | None:
        since = self._simulator.may_since[move], self._simulator.must_since.get(move)
        plan = self._plans.get(move)
        if (
            plan is None
            or plan.allowed_since is not since[0]
            or plan.required_since is not since[1]
        ):
            plan = self._plans[move] = _Plan(*since, self._new_time(move))
        return plan.time

    def _new_time(self, move: Move) -> Fraction | None:
        simulator, random = self._simulator, self._random
        earliest, deadline = simulator.earliest(move), simulator.deadlines.get(move)
        if move not in self._shares:
            self._shares[move] = random.choice([0, 1, random.random(), None])
        share = self._shares[move]
        if deadline is not None:
            time = earliest + (deadline - earliest) * Fraction(
                random.random() if share is None else share
            )
            return min(_whole_microseconds(time), deadline)
        if move.kind in ("input", "fault") and move.name not in self._changing:
            return None
        if not move.is_armature:
            return _whole_microseconds(earliest + self._pause())
        # Between its limits, a relay moves as soon as it may or not at all.
        return _whole_microseconds(earliest) if move in simulator.must_since or share == 0 else None

    def _pause(self) -> int:
        """Returns a time that is mostly near the scale, and sometimes much shorter."""
        random = self._random
        if random.random() < tuning.CHARGES_RUN_SHORT_PAUSES:
            return round(math.pow(self._scale_ms, random.random()))
        return 1 + round(self._scale_ms * random.uniform(0, 2))


def _whole_microseconds(time: Fraction) -> Fraction:
    return Fraction(math.ceil(time * _MICROSECONDS_PER_MS), _MICROSECONDS_PER_MS)
