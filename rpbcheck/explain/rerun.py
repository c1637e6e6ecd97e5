"""Gives a circuit the outside moves of a run, and lets its relays answer at that run's speeds.

The circuit may be another version of the run's own, and the moves may be fewer or later.
"""

from collections import Counter, deque
from collections.abc import Container, Iterator
from contextlib import suppress
from fractions import Fraction
from math import inf
from typing import NamedTuple

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.moves import Move

_SPARE_TURNS = 200

_Spell = tuple[str, str, int]
"""A part, where it is driven, and how many times it was driven there before."""


class _Turn(NamedTuple):
    wait: Fraction
    rank: float
    """Its place in the run, which orders the moves of one instant."""


class _Spells:
    """Numbers the times that each armature is driven."""

    def __init__(self) -> None:
        self.running: dict[Move, _Spell] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    def note(self, simulator: Simulator) -> None:
        driven = [move for move in simulator.may_since if move.kind in ("coil", "transit")]
        self.running = {move: self.running.get(move) or self._begin(move) for move in driven}

    def _begin(self, move: Move) -> _Spell:
        self._counts[move.name, move.target] += 1
        return move.name, move.target, self._counts[move.name, move.target] - 1


class Scenario:
    def __init__(self, circuit: Circuit, run: Run) -> None:
        self.run = run
        self._turns: dict[_Spell, _Turn | None] = {}
        """None where the drive ended before the armature moved."""
        self._outside: list[int] = []
        simulator, spells = Simulator(circuit, values=run.values), _Spells()
        for index, step in enumerate(run.steps):
            spells.note(simulator)
            simulator.wait_until(step.time_ms)
            spells.note(simulator)
            self._turns |= dict.fromkeys(spells.running.values())
            move = simulator.choose(step.name, step.to)
            if move in spells.running:
                waited = simulator.now - simulator.may_since[move]
                self._turns[spells.running[move]] = _Turn(waited, index)
            else:
                self._outside.append(index)
            simulator.move(step.name, step.to)
        spells.note(simulator)
        self._turns |= dict.fromkeys(spells.running.values())

    def rerun(
        self, circuit: Circuit, goal: Condition, *, without: Container[str] = (), calm: bool = False
    ) -> Run | None:
        """Up to the goal, if it comes. A `calm` run moves an input only once all has settled."""
        script = deque(it for it in self._outside if self.run.steps[it].name not in without)
        with suppress(IllegalRun):
            simulator = Simulator(circuit, [goal], self.run.values)
            for _ in self._play(simulator, script, calm):
                if simulator.watched[0].value:
                    return simulator.run
        return None

    def _play(self, simulator: Simulator, script: deque[int], calm: bool) -> Iterator[None]:
        """Pauses in each state."""
        spells, lateness = _Spells(), Fraction(0)
        for _ in range(4 * len(self.run.steps) + _SPARE_TURNS):
            yield
            spells.note(simulator)
            plans = [*self._own_moves(simulator, spells)]
            scripted = self._next_outside(simulator, script[0], lateness, calm) if script else None
            plans += filter(None, [scripted])
            plan = min(plans, key=lambda each: each[:2], default=None)
            maturity = simulator.next_maturity()
            if plan and plan[0] <= simulator.now:
                if simulator.objection(plan[2]) is None:
                    simulator.move(plan[2].name, plan[2].target)
                if plan is scripted:
                    lateness = simulator.now - self.run.steps[script.popleft()].time_ms
            elif plan or maturity:
                simulator.pass_time(plan[0] if plan else maturity or simulator.now)
            elif script:
                script.popleft()
            else:
                return

    def _own_moves(
        self, simulator: Simulator, spells: _Spells
    ) -> Iterator[tuple[Fraction, float, Move]]:
        for move, spell in spells.running.items():
            earliest, deadline = simulator.earliest(move), simulator.deadlines.get(move)
            if turn := self._turns.get(spell):
                time = max(earliest, simulator.may_since[move] + turn.wait)
                yield time if deadline is None else min(time, deadline), turn.rank, move
            elif spell not in self._turns and move in simulator.must_since:
                yield earliest, inf, move
            elif deadline is None and move in simulator.must_since:
                yield max(earliest, 2 * self.run.end_ms + 1), inf, move
        yield from ((deadline, inf, move) for move, deadline in simulator.deadlines.items())

    def _next_outside(
        self, simulator: Simulator, index: int, lateness: Fraction, calm: bool
    ) -> tuple[Fraction, float, Move] | None:
        """None while it has to wait for the circuit."""
        step = self.run.steps[index]
        position = simulator.positions.get((step.name, "main"), "")
        for move in simulator.plan.leaving.get((step.name, position), ()):
            if move.target == step.to and move in simulator.may_since:
                waits = move.kind == "input" and (
                    calm or simulator.circuit.inputs[move.name].when_settled
                )
                if simulator.settled or not waits:
                    time = max(step.time_ms + lateness, simulator.earliest(move))
                    return min(time, simulator.deadlines.get(move, time)), index, move
        return None


def without_needless_faults(circuit: Circuit, run: Run, goal: Condition) -> Run:
    for name in circuit.faults:
        if any(step.name == name for step in run.steps):
            run = Scenario(circuit, run).rerun(circuit, goal, without={name}) or run
    return run
