"""Replays a run on another version of its circuit, and finds where the two diverge.

Steps of relays that this version lacks are skipped. Parts that never move in the run may be new, so
they make their required moves by themselves. These unscripted moves are first made as late as
possible and, if that diverges, as early as possible.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.source import Location
from rpbcheck.explain.blocking_contacts import why_refused
from rpbcheck.explain.condition_wording import describe_condition
from rpbcheck.language import tr
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.moves import NEUTRAL_POSITIONS, POLAR_POSITIONS, Move
from rpbcheck.simulator.stepping import Action, run_until


@dataclass(frozen=True, slots=True)
class DivergencePoint:
    """The point at which a circuit no longer does what a run does."""

    index: int
    """The index of the first step that the circuit cannot make, or `len(steps)` if it makes all."""
    time_ms: Fraction
    reason: str
    location: Location | None = None


class ReplayResult(NamedTuple):
    run: Run
    """What the circuit itself did, up to the divergence."""
    divergence: DivergencePoint | None


def find_divergence(
    circuit: Circuit, run: Run, goal: Condition | None = None
) -> DivergencePoint | None:
    """Returns the divergence, or None if the circuit follows the run and `goal` then holds."""
    return follow(circuit, run, goal).divergence


def follow(circuit: Circuit, run: Run, goal: Condition | None = None) -> ReplayResult:
    try:
        late = _Replayer(circuit, run, goal, eager=False).follow()
    except IllegalRun as refusal:
        # It cannot even start: an assumption is false, or a value of the run is out of its range.
        return ReplayResult(Run((), Fraction(0)), DivergencePoint(0, Fraction(0), refusal.reason))
    if late.divergence is None:
        return late
    early = _Replayer(circuit, run, goal, eager=True).follow()
    return late if early.divergence and early.divergence.index <= late.divergence.index else early


def is_relay_step(circuit: Circuit, step: Step) -> bool:
    """Returns whether a relay makes the step, even a relay that this version lacks."""
    is_external = any(
        step.name in kind for kind in (circuit.inputs, circuit.processes, circuit.faults)
    )
    return not is_external and step.to in NEUTRAL_POSITIONS + POLAR_POSITIONS


class _Replayer:
    def __init__(self, circuit: Circuit, run: Run, goal: Condition | None, *, eager: bool) -> None:
        self._simulator = Simulator(circuit, () if goal is None else (goal,), run.values)
        self._run, self._eager = run, eager
        self._scripted = {step.name for step in run.steps}
        self._steps_done = 0

    def follow(self) -> ReplayResult:
        simulator = self._simulator
        try:
            run_until(simulator, self._actions())
        except IllegalRun as refusal:
            why = why_refused(simulator, refusal)
            point = DivergencePoint(self._steps_done, simulator.now, why.text, why.location)
            return ReplayResult(simulator.run, point)
        return ReplayResult(simulator.run, None)

    def _actions(self) -> Iterator[Action]:
        simulator, circuit = self._simulator, self._simulator.circuit
        for step in self._run.steps:
            yield from self._wait_until(step.time_ms)
            if step.name in circuit.relays or not is_relay_step(circuit, step):
                yield from self._make(step)
            self._steps_done += 1
        yield from self._wait_until(self._run.end_ms)
        for goal in simulator.watched:
            while not goal.value:
                move = self._ready_unscripted_move()
                if move is None:
                    raise IllegalRun(
                        tr(
                            "it makes every move, but then {sentence}",
                            sentence=describe_condition(simulator, goal),
                        )
                    )
                yield move

    def _make(self, step: Step) -> Iterator[Action]:
        """Yields the step's move, after any unscripted moves that are needed to allow it."""
        while True:
            try:
                yield self._simulator.choose(step.name, step.to)
                return
            except IllegalRun:
                move = self._ready_unscripted_move()
                if move is None:
                    raise
            yield move

    def _wait_until(self, time_ms: Fraction) -> Iterator[Action]:
        simulator = self._simulator
        while True:
            if self._eager and (move := self._ready_unscripted_move()):
                yield move
            elif simulator.now >= time_ms:
                return
            elif move := self._ready_unscripted_move(only_due=True):
                yield move
            elif self._eager:
                times = map(simulator.earliest, self._unscripted_moves())
                yield min([time_ms, *(time for time in times if time > simulator.now)])
            else:
                yield time_ms

    def _unscripted_moves(self) -> list[Move]:
        """Returns the pending moves of the parts that never move in the run."""
        return [
            move
            for move in self._simulator.must_since
            if move.name not in self._scripted and (move.is_armature or move.times.high is not None)
        ]

    def _ready_unscripted_move(self, *, only_due: bool = False) -> Move | None:
        simulator = self._simulator
        if len(simulator.steps) > len(self._run.steps) + tuning.DIVERGENCE_MAX_EXTRA_MOVES:
            return None
        for move in self._unscripted_moves():
            if only_due and simulator.deadlines.get(move) != simulator.now:
                continue
            if simulator.objection(move) is None:
                return move
        return None
