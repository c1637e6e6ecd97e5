"""Simulates the programme as its script will run, with the fastest and the slowest relays."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import ceil

from rpbcheck import tuning
from rpbcheck.analysis.commission.states import Edge, StateGraph, act, come_to_rest, under_test
from rpbcheck.analysis.operating import SPEEDS, Action, Operator, Reading, readings_of
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.rewiring import with_faults_wired
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.stepping import at_speed, run_until, schedule
from rpbcheck.verification import properties_of

SHORT = Reading("", "short")
"""A supply was shorted during the step, which blows a fuse."""
_MOVING = Reading("", "moving")
_SPARE_SHARE, _SPARE_MS = Fraction(1, 10), 500
"""A wait is this much longer than the slowest relays need, and is then rounded up to a second."""


class Rehearsal:
    """Runs the new circuit with its properties and assumptions, and the old one beside it."""

    def __init__(self, graph: StateGraph, new: Circuit, old: Circuit | None) -> None:
        self._graph = graph
        lamps = {name: each for name, each in graph.circuit.faults.items() if each.opens}
        self._new = with_faults_wired(
            replace(new, fault_limit=None), {**new.faults, **lamps}.values()
        )
        self._done: list[tuple[Action, Fraction]] = []
        self._waits: dict[Edge, Fraction] = {}
        self._slow: dict[Edge, Edge] = {}
        self._operators = self._started()
        self._old_operators: list[Operator] = []
        with suppress(IllegalRun):
            self._old_operators = (
                [Operator(under_test(replace(old, assumptions={})), it) for it in SPEEDS]
                if old
                else []
            )
        self.old_fails_at: int | None = None

    def _started(self) -> list[Operator]:
        rules = [each for each in properties_of(self._new) if each.kind != "possible"]
        return [Operator(self._new, speed, properties=rules) for speed in SPEEDS]

    def wait_for(self, edge: Edge) -> Fraction:
        if edge not in self._waits:
            simulator = Simulator(self._graph.circuit, plan=edge.source.plan)
            began = simulator.now
            with suppress(IllegalRun):
                act(simulator, edge.action)
                began = simulator.now
                come_to_rest(simulator, "slow", self._graph.restless)
            needed = (simulator.now - began) * (1 + _SPARE_SHARE) + _SPARE_MS
            self._waits[edge] = Fraction(1000 * ceil(needed / 1000))
            moves = tuple((move.axis, move.target) for move in simulator.made)
            self._slow[edge] = replace(edge, moves=moves)
        return self._waits[edge]

    def slow(self, edge: Edge) -> Edge:
        """Returns a step that has its wait, with the moves in the order of the slowest relays."""
        return self._slow[edge]

    def try_step(self, edge: Edge, wait: Fraction) -> bool:
        """A step that breaks a property or an assumption is taken back."""
        with suppress(IllegalRun):
            for operator in self._operators:
                _carry_out(operator, edge.action, wait)
            if all(edge.target.readings <= readings_of(it.simulator) for it in self._operators):
                return True
        self._operators = self._started()
        for operator in self._operators:
            for done in self._done:
                _carry_out(operator, *done)
        return False

    def keep_step(self, edge: Edge, wait: Fraction, visible: Collection[str]) -> set[Reading]:
        """Returns the readings that the old circuit fails, if it fails here for the first time."""
        self._done.append((edge.action, wait))
        wrong = {each for each in edge.target.readings if each.part in visible}
        refusals = 0
        for operator in self._old_operators:
            try:
                _carry_out(operator, edge.action, wait)
                wrong -= readings_of(operator.simulator)
            except IllegalRun:
                refusals += 1
        if refusals:
            # A strict script fails where a move is refused.
            self.old_fails_at = len(self._done) if refusals == len(SPEEDS) else None
            self._old_operators = []
        if not self._old_operators or not wrong:
            return set()
        self._old_operators, self.old_fails_at = [], len(self._done)
        return wrong


def _carry_out(operator: Operator, action: Action, wait: Fraction) -> None:
    if action.part:
        operator.put(action.part, action.position)
    operator.wait(wait)


def readings_after(
    graph: StateGraph, circuit: Circuit, action: Action, wait: Fraction
) -> list[frozenset[Reading] | None]:
    """Returns what is seen after a step at each speed, or None if that cannot be told."""
    results: list[frozenset[Reading] | None] = []
    for speed in SPEEDS:
        results.append(None)
        with suppress(IllegalRun):
            simulator = Simulator(circuit)
            act(simulator, action)
            policy, end = at_speed(simulator, speed), simulator.now + wait
            reason = run_until(
                simulator,
                policy,
                goal=lambda it: it.short,
                time_ms=end,
                max_moves=tuning.COMMISSION_MAX_MOVES,
            )
            is_moving = any(it.name not in graph.restless for _, it in schedule(simulator, speed))
            if reason == "goal met":
                results[-1] = frozenset([SHORT])
            elif reason == "time reached":
                results[-1] = graph.readings(simulator).union([_MOVING] if is_moving else [])
    return results
