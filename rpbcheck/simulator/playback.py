"""Checks that a circuit allows a run."""

from collections.abc import Iterable

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import shown_condition, time_text
from rpbcheck.language import tr
from rpbcheck.simulator.machine import IllegalRun, Simulator


def replay(circuit: Circuit, run: Run, goal: Condition | None = None) -> None:
    """Raises `IllegalRun` unless the circuit allows the run, and it ends where `goal` holds."""
    simulator = simulate_run(circuit, run, () if goal is None else (goal,))
    for node in simulator.watched:
        if not node.value:
            wanted = shown_condition(circuit, node.condition)
            raise IllegalRun(tr("{wanted} does not hold at the end of the run", wanted=wanted))


def simulate_run(circuit: Circuit, run: Run, watch: Iterable[Condition] = ()) -> Simulator:
    """Returns a simulator at the end of the run, or raises `IllegalRun`."""
    simulator = Simulator(circuit, watch, run.values)
    try:
        for step in run.steps:
            simulator.wait_until(step.time_ms)
            simulator.move(step.name, step.to)
        simulator.wait_until(run.end_ms)
    except IllegalRun as refusal:
        where = tr(
            "at {time}, after {count} of the run's steps",
            time=time_text(simulator.now),
            count=len(simulator.steps),
        )
        raise IllegalRun(f"{refusal.reason} ({where})", refusal.move) from None
    return simulator
