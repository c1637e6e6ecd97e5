"""Gives a circuit the external moves of a run, and lets its relays respond at that run's speeds.

The circuit may be another version of the one that made the run. External moves may be left out, and
they are delayed if the circuit is not ready for them.
"""

from collections import Counter, deque
from collections.abc import Container, Iterator
from contextlib import suppress
from fractions import Fraction
from math import inf
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.stepping import Action, run_until

_DriveId = tuple[str, str, int]
"""Identifies a period for which an armature is driven: relay, target and number of the period."""


class _Response(NamedTuple):
    """How long an armature took to move in the original run."""

    wait: Fraction
    rank: float
    """The index of the step in that run, which orders the moves of one instant."""


class _Planned(NamedTuple):
    time_ms: Fraction
    rank: float
    move: Move


class _DriveTracker:
    """Numbers the periods for which each armature is driven, so that two runs can be matched."""

    def __init__(self) -> None:
        self.running: dict[Move, _DriveId] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    def update(self, simulator: Simulator) -> None:
        driven = [move for move in simulator.may_since if move.is_armature]
        self.running = {move: self.running.get(move) or self._begin(move) for move in driven}

    def _begin(self, move: Move) -> _DriveId:
        self._counts[move.name, move.target] += 1
        return move.name, move.target, self._counts[move.name, move.target] - 1


class Scenario:
    """Records the external moves and the relay delays of a run, so that they can be used again."""

    def __init__(self, circuit: Circuit, run: Run) -> None:
        self.run = run
        self._responses: dict[_DriveId, _Response | None] = {}
        """A value is None if the drive ended before the armature moved."""
        self._external_steps: list[int] = []
        simulator, drives = Simulator(circuit, values=run.values), _DriveTracker()
        for index, step in enumerate(run.steps):
            drives.update(simulator)
            simulator.wait_until(step.time_ms)
            drives.update(simulator)
            self._responses |= dict.fromkeys(drives.running.values())
            move = simulator.choose(step.name, step.to)
            if move in drives.running:
                waited = simulator.now - simulator.may_since[move]
                self._responses[drives.running[move]] = _Response(waited, index)
            else:
                self._external_steps.append(index)
            simulator.move(step.name, step.to)
        drives.update(simulator)
        self._responses |= dict.fromkeys(drives.running.values())

    def rerun(
        self, circuit: Circuit, goal: Condition, *, without: Container[str] = (), calm: bool = False
    ) -> Run | None:
        """Returns a run of the scenario that reaches the goal, or None if the goal is not reached.

        The parts in `without` do not move. With `calm`, an input moves only once the circuit has
        settled.
        """
        script = deque(i for i in self._external_steps if self.run.steps[i].name not in without)
        with suppress(IllegalRun):
            simulator = Simulator(circuit, [goal], self.run.values)
            policy = self._actions(simulator, script, calm)
            if run_until(simulator, policy, goal=lambda end: end.watched[0].value) == "goal met":
                return simulator.run
        return None

    def _actions(self, simulator: Simulator, script: deque[int], calm: bool) -> Iterator[Action]:
        """Yields the earliest planned move in each state. An impossible step is skipped."""
        drives, lateness = _DriveTracker(), Fraction(0)
        turns = tuning.RERUN_TURNS_PER_STEP * len(self.run.steps) + tuning.RERUN_EXTRA_TURNS
        for _ in range(turns):
            drives.update(simulator)
            plans = [*self._relay_moves(simulator, drives)]
            scripted = (
                self._next_external_move(simulator, script[0], lateness, calm) if script else None
            )
            if scripted:
                plans.append(scripted)
            plan = min(plans, key=lambda plan: (plan.time_ms, plan.rank), default=None)
            if plan and plan.time_ms <= simulator.now:
                if simulator.objection(plan.move) is None:
                    yield plan.move
                if plan is scripted:
                    lateness = simulator.now - self.run.steps[script.popleft()].time_ms
            elif plan:
                yield plan.time_ms
            elif timed_change := simulator.next_timed_change():
                yield timed_change
            elif script:
                script.popleft()
            else:
                return

    def _relay_moves(self, simulator: Simulator, drives: _DriveTracker) -> Iterator[_Planned]:
        for move, drive_id in drives.running.items():
            earliest, deadline = simulator.earliest(move), simulator.deadlines.get(move)
            if response := self._responses.get(drive_id):
                time = max(earliest, simulator.may_since[move] + response.wait)
                yield _Planned(
                    time if deadline is None else min(time, deadline), response.rank, move
                )
            elif drive_id not in self._responses and move in simulator.must_since:
                # The original run says nothing about this move, so it is made at once.
                yield _Planned(earliest, inf, move)
            elif deadline is None and move in simulator.must_since:
                # The relay was too slow to move in the original run, so it is very slow here too.
                yield _Planned(max(earliest, 2 * self.run.end_ms + 1), inf, move)
        for move, deadline in simulator.deadlines.items():
            yield _Planned(deadline, inf, move)

    def _next_external_move(
        self, simulator: Simulator, index: int, lateness: Fraction, calm: bool
    ) -> _Planned | None:
        """Plans an external step, or returns None while it has to wait for the circuit."""
        step = self.run.steps[index]
        position = simulator.positions.get((step.name, "main"), "")
        for move in simulator.plan.leaving.get((step.name, position), ()):
            if move.target == step.to and move in simulator.may_since:
                waits = move.kind == "input" and (
                    calm or simulator.circuit.inputs[move.name].when_settled
                )
                if simulator.settled or not waits:
                    time = max(step.time_ms + lateness, simulator.earliest(move))
                    return _Planned(min(time, simulator.deadlines.get(move, time)), index, move)
        return None


def without_needless_faults(circuit: Circuit, run: Run, goal: Condition) -> Run:
    """Returns the run with each fault removed that is not needed to reach the goal."""
    for name in circuit.faults:
        if any(step.name == name for step in run.steps):
            run = Scenario(circuit, run).rerun(circuit, goal, without={name}) or run
    return run
