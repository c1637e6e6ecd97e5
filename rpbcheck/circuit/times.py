"""Lists the time constants of a circuit."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm

from rpbcheck.circuit.circuit import Circuit, armature_faults, drifts_of
from rpbcheck.circuit.conditions import Condition, For, walk
from rpbcheck.circuit.parts import ANY_TIME


def times_in(circuit: Circuit, goals: Sequence[Condition] = ()) -> Iterator[Fraction]:
    """Yields every time that the circuit's behaviour or the goals depend on."""
    steps = [move for process in circuit.processes.values() for move in process.moves]
    ranges = [move.after for move in steps] + [fault.lasts for fault in circuit.faults.values()]
    for relay in circuit.relays.values():
        ranges += [relay.pick, relay.drop, relay.polar_time, relay.transit or ANY_TIME]
    for name, acting in armature_faults(circuit).items():
        for factor, _ in drifts_of(name, acting):
            drifted = circuit.relays[name].drifted(factor)
            ranges += [drifted.pick, drifted.drop, drifted.polar_time]
    yield from (end for times in ranges for end in (times.low, times.high) if end)
    yield from (handle.hold_ms for handle in circuit.inputs.values() if handle.hold_ms)
    conditions = [*goals, *(move.when for move in steps)]
    conditions += [assumption.condition for assumption in circuit.assumptions.values()]
    conditions += [fault.may_come() for fault in circuit.faults.values()]
    for condition in conditions:
        for part in walk(condition, circuit.defines):
            if isinstance(part, For):
                yield part.duration_ms


def response_margin(circuit: Circuit, goals: Sequence[Condition]) -> Fraction:
    """Returns half the circuit's time unit, for `Response.condition`.

    The unit is made to divide a microsecond, because the times derived from capacitors and those
    that `margin` tries are whole microseconds.
    """
    return Fraction(1, 2 * lcm(1000, *{time.denominator for time in times_in(circuit, goals)}))
