"""Confirms a race on the exact simulator.

The evidence is two runs with a common prefix that ends at rest. After it, both runs make the same
outside moves (those of inputs and processes), and they come to rest with some relay in different
positions. Only the relays' speeds can have made that difference.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import Axis, Move
from rpbcheck.simulator.playback import simulate_run


@dataclass(frozen=True, slots=True)
class Race:
    runs: tuple[Run, Run]
    fork: int
    """The number of steps in the common prefix."""
    trigger: Move | None
    """The move that starts the race, or None if the circuit races from its first state."""
    outcomes: Mapping[Axis, tuple[str, str]]
    """For each armature that the runs leave in different positions, its position in each."""


def confirm_race(circuit: Circuit, prefix: Run, endings: Sequence[tuple[Step, ...]]) -> Race | None:
    """Returns the race that the prefix and its two endings show, or None if they show none."""
    if _outside_moves(circuit, endings[0]) != _outside_moves(circuit, endings[1]):
        return None
    try:
        one, other = (simulate_run(circuit, _joined(prefix, ending)) for ending in endings)
    except IllegalRun:
        return None
    outcomes = {
        axis: (position, other.positions[axis])
        for axis, position in one.positions.items()
        if position != other.positions[axis]
    }
    if not (outcomes and _is_at_rest(one) and _is_at_rest(other)):
        return None
    fork = len(prefix.steps)
    first_move = (one.made[fork:] or other.made[fork:])[0]
    if not prefix.steps and first_move.kind == "coil":
        return Race((one.run, other.run), fork, None, outcomes)
    try:
        if not _is_at_rest(simulate_run(circuit, prefix)):
            return None
    except IllegalRun:
        return None
    return Race((one.run, other.run), fork, first_move, outcomes)


def _outside_moves(circuit: Circuit, steps: Sequence[Step]) -> list[tuple[str, str]]:
    return [(step.name, step.to) for step in steps if step.name not in circuit.relays]


def _joined(prefix: Run, ending: tuple[Step, ...]) -> Run:
    return Run(prefix.steps + ending, ending[-1].time_ms if ending else prefix.end_ms)


def _is_at_rest(simulator: Simulator) -> bool:
    """The circuit is at rest if it is settled and no timer relay is on its way to a pick."""
    return simulator.settled and not any(map(simulator.is_timing, simulator.deadlines))
