"""Follows a run on another version of its circuit, for as long as that version allows.

Steps of relays that this version lacks are skipped. Parts that never move in the run may be new,
so they move by themselves: first as late as they can, and if that fails, as early.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.explain.facts import sentence
from rpbcheck.explain.obstacles import why_refused
from rpbcheck.language import tr
from rpbcheck.simulator.machine import IllegalRun, Overdue, Simulator
from rpbcheck.simulator.moves import NEUTRAL_POSITIONS, POLAR_POSITIONS, Move

_MOST_OWN_MOVES = 5_000


@dataclass(frozen=True, slots=True)
class Parting:
    """Where a circuit no longer does what a run does."""

    index: int
    """The first of `Run.steps` that it does not make; their number if it makes them all."""
    time_ms: Fraction
    reason: str
    location: Location | None = None


class Following(NamedTuple):
    run: Run
    """What the circuit itself did, up to the parting."""
    parting: Parting | None


def parting(circuit: Circuit, run: Run, goal: Condition | None = None) -> Parting | None:
    """None if the circuit can follow the whole run, and `goal` then holds."""
    return follow(circuit, run, goal).parting


def follow(circuit: Circuit, run: Run, goal: Condition | None = None) -> Following:
    try:
        late = _Follower(circuit, run, goal, eager=False).follow()
    except IllegalRun as refusal:
        # It cannot even start: an assumption is false, or a value of the run is out of its range.
        return Following(Run((), Fraction(0)), Parting(0, Fraction(0), refusal.reason))
    if late.parting is None:
        return late
    early = _Follower(circuit, run, goal, eager=True).follow()
    return late if early.parting and early.parting.index <= late.parting.index else early


def is_relay_step(circuit: Circuit, step: Step) -> bool:
    """Whether a relay makes the step, be it one that this version lacks."""
    outside = any(step.name in kind for kind in (circuit.inputs, circuit.processes, circuit.faults))
    return not outside and step.to in NEUTRAL_POSITIONS + POLAR_POSITIONS


class _Follower:
    def __init__(self, circuit: Circuit, run: Run, goal: Condition | None, *, eager: bool) -> None:
        self._simulator = Simulator(circuit, () if goal is None else (goal,), run.values)
        self._run, self._eager = run, eager
        self._scripted = {step.name for step in run.steps}

    def follow(self) -> Following:
        simulator, circuit = self._simulator, self._simulator.circuit
        done = 0
        try:
            for step in self._run.steps:
                self._wait_until(step.time_ms)
                if step.name in circuit.relays or not is_relay_step(circuit, step):
                    self._make(step)
                done += 1
            self._wait_until(self._run.end_ms)
            for goal in simulator.watched:
                while not goal.value:
                    if not self._make_own_move():
                        raise IllegalRun(
                            tr(
                                "it makes every move, but then {sentence}",
                                sentence=sentence(simulator, goal),
                            )
                        )
        except IllegalRun as refusal:
            why = why_refused(simulator, refusal)
            return Following(simulator.run, Parting(done, simulator.now, why.text, why.location))
        return Following(simulator.run, None)

    def _make(self, step: Step) -> None:
        while True:
            try:
                self._simulator.choose(step.name, step.to)
                break
            except IllegalRun:
                if not self._make_own_move():
                    raise
        self._simulator.move(step.name, step.to)

    def _wait_until(self, time_ms: Fraction) -> None:
        simulator = self._simulator
        while True:
            while self._eager and self._make_own_move():
                pass
            if simulator.now >= time_ms:
                return
            ripe = (simulator.earliest(move) for move in self._own_moves() if self._eager)
            try:
                simulator.pass_time(min([time_ms, *(at for at in ripe if at > simulator.now)]))
            except Overdue:
                if not self._make_own_move(only_due=True):
                    raise

    def _own_moves(self) -> list[Move]:
        return [
            move
            for move in self._simulator.must_since
            if move.name not in self._scripted
            and (move.kind in ("coil", "transit") or move.times.high is not None)
        ]

    def _make_own_move(self, *, only_due: bool = False) -> bool:
        simulator = self._simulator
        if len(simulator.steps) > len(self._run.steps) + _MOST_OWN_MOVES:
            return False
        for move in self._own_moves():
            due = simulator.deadlines.get(move) == simulator.now
            if (due or not only_due) and simulator.objection(move) is None:
                simulator.move(move.name, move.target)
                return True
        return False
