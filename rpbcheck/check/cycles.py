"""Confirms on the exact simulator that relays can go on moving for ever.

The evidence is a lasso: a run that ends with a cycle of relay moves, after which the circuit is in
the same state as before the cycle. The cycle must be fair, and it must still be allowed after every
`for` has elapsed and the capacitors have reached their final voltages.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.simulator.stepping import RepeatDetector, replaying, run_until, state_of

_MAX_REPEATED_STEPS = 20_000
"""A cycle is not accepted if it would take more steps than this to confirm it."""
_VOLT_DIGITS = 6


@dataclass(frozen=True, slots=True)
class Cycle:
    """A run whose steps from the index `start` on can be repeated for ever."""

    run: Run
    start: int

    @property
    def period_ms(self) -> Fraction:
        return self.run.end_ms - self.run.steps[self.start - 1].time_ms

    @property
    def relays(self) -> list[str]:
        """The relays that move in the cycle, in the order of their first moves."""
        return list(dict.fromkeys(step.name for step in self.run.steps[self.start :]))


def confirm_cycle(circuit: Circuit, candidate: Run) -> Cycle | None:
    """Returns a cycle among the relay moves that end the candidate, if the simulator finds one."""
    try:
        cycle = _first_fair_cycle(circuit, candidate)
        return cycle if cycle and _repeats(circuit, cycle) else None
    except IllegalRun:
        return None


def _first_fair_cycle(circuit: Circuit, run: Run) -> Cycle | None:
    """A cycle is unfair if a relay that must move stands still throughout it.

    That relay would move in the end, and might stop the oscillation. The exception is a cycle in
    which a move is due in every state and no time passes, because then the end never comes.
    """
    outside = [i for i, step in enumerate(run.steps) if step.name not in circuit.relays]
    first = outside[-1] + 1 if outside else 0
    began = run.steps[first - 1].time_ms if first else Fraction(0)
    simulator = simulate_run(circuit, Run(run.steps[:first], began))
    # Both describe the state just after a step, and are indexed by the number of steps so far.
    must_move: dict[int, set[Move]] = {}
    has_due_move: dict[int, bool] = {}

    def record() -> None:
        must_move.setdefault(len(simulator.steps), set(simulator.restless))
        has_due_move.setdefault(len(simulator.steps), simulator.now in simulator.deadlines.values())

    def is_fair(start: int) -> bool:
        states = range(start + 1, len(simulator.steps) + 1)
        takes_no_time = simulator.steps[start - 1].time_ms == simulator.now
        if takes_no_time and all(has_due_move[state] for state in states):
            return True
        always_pending = set.intersection(*(must_move[state] for state in states))
        return always_pending.issubset(simulator.made[start:])

    repeat = RepeatDetector(simulator, accept=is_fair)
    steps = replaying(simulator, run.steps[first:])
    if run_until(simulator, steps, repeat=repeat, on_change=record) != "state repeated":
        return None
    return Cycle(Run(tuple(simulator.steps), simulator.now), repeat.cycle_start)


def _repeats(circuit: Circuit, cycle: Cycle) -> bool:
    """Repeats the cycle until nothing that `state_of` leaves out could still end it."""
    steps, period = cycle.run.steps[cycle.start :], cycle.period_ms
    min_laps = 2 + (ceil(_total_for_time(circuit) / period) if period else 0)
    max_laps = _MAX_REPEATED_STEPS // len(steps)
    if min_laps > max_laps:
        return False
    simulator = simulate_run(circuit, cycle.run)
    state = state_of(simulator)
    nears_limit = False

    def watch_capacitors() -> None:
        nonlocal nears_limit
        nears_limit |= simulator.charging.next_stop() is not None

    for lap in range(1, max_laps + 1):
        volts, nears_limit = _capacitor_volts(simulator), False
        run_until(simulator, replaying(simulator, steps, lap * period), on_change=watch_capacitors)
        is_drifting = nears_limit and _capacitor_volts(simulator) != volts
        if lap >= min_laps and not is_drifting:
            return state_of(simulator) == state
    return False


def _capacitor_volts(simulator: Simulator) -> Mapping[str, Fraction]:
    return {name: round(volts, _VOLT_DIGITS) for name, volts in simulator.standing.charges.items()}


def _total_for_time(circuit: Circuit) -> Fraction:
    """Returns a time by which every `for` in an assumption or a process has elapsed."""
    conditions = [assumption.condition for assumption in circuit.assumptions.values()]
    conditions += [move.when for process in circuit.processes.values() for move in process.moves]
    parts = {part for condition in conditions for part in c.walk(condition, circuit.defines)}
    return sum((part.duration_ms for part in parts if isinstance(part, c.For)), start=Fraction(0))
