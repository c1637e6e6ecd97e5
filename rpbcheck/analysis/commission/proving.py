"""Proves that a step gives its result for every relay speed within the data sheet.

The proof is by induction over the steps. Each begins in a state of rest that is known completely:
the positions of the parts, and what the processes' conditions remember of the past. For that state,
`verify` proves that the action and the wait lead to the next such state, and that it then stays.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from operator import is_

from rpbcheck import tuning
from rpbcheck.analysis.commission.states import Edge, State, StateGraph, act
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Process, ProcessMove, Property, TimeRange
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.stepping import at_speed, run_until
from rpbcheck.verification import Options, verify

History = frozenset[tuple[c.Condition, bool]]
"""This gives the value of each condition that carries something over from the past."""
_AT_ONCE = TimeRange(high=Fraction(0))


def starting_history(graph: StateGraph) -> History:
    circuit = graph.circuit
    steady = (it for name, it in circuit.processes.items() if name not in graph.restless)
    guards = [move.when for process in steady for move in process.moves]
    return frozenset((it, False) for it in _remembering(circuit, guards))


def history_after(graph: StateGraph, edge: Edge, wait_ms: Fraction, before: History) -> History:
    """Simulates the step at one speed. Raises `IllegalRun` if that fails."""
    known = dict(before)
    if not known:
        return before
    watched = [_continued(each, known) for each in known]
    start = starting_in(graph.circuit, edge.source, before)
    simulator = Simulator(start, watched)
    act(simulator, edge.action)
    run_until(simulator, at_speed(simulator, "fast"), time_ms=simulator.now + wait_ms)
    return frozenset((it, node.value) for it, node in zip(known, simulator.watched, strict=True))


def _remembering(circuit: Circuit, conditions: list[c.Condition]) -> Iterator[c.Condition]:
    for part in c.walk(c.And(tuple(conditions)), circuit.defines):
        if isinstance(part, c.Once | c.Since | c.For):
            yield part
        if isinstance(part, c.For):
            yield part.operand


def _continued(condition: c.Condition, before: Mapping[c.Condition, bool]) -> c.Condition:
    """Returns the condition for a run that begins after the past which `before` describes."""
    operands = [_continued(it, before) for it in c.operands_of(condition)]
    is_same = all(map(is_, operands, c.operands_of(condition)))
    rewritten = condition if is_same else c.with_operands(condition, operands)
    if isinstance(condition, c.Once | c.Since | c.For) and before.get(condition):
        match rewritten:
            case c.Once():
                return c.TRUE
            case c.Since(kept, _) | c.For(kept, _):
                return c.Or((rewritten, c.Not(c.Once(c.Not(kept)))))
    return rewritten


def starting_in(circuit: Circuit, state: State, history: History) -> Circuit:
    """Returns the circuit that starts in the state. It has no assumptions and no properties."""
    before, at = dict(history), state.positions
    read = [move.when for it in circuit.processes.values() for move in it.moves]
    read += [it.onset for it in circuit.faults.values()]
    relays = {
        name: replace(
            it,
            starts_up=at.get((name, "main")) == "up",
            starts_reversed=at.get((name, "polar")) == "r",
        )
        for name, it in circuit.relays.items()
    }
    processes = {
        name: replace(
            it,
            states=tuple(sorted(it.states, key=at[name, "main"].__ne__)),
            moves=tuple(replace(move, when=_continued(move.when, before)) for move in it.moves),
        )
        for name, it in circuit.processes.items()
    }
    return replace(
        circuit,
        relays=relays,
        processes=processes,
        inputs={name: replace(it, start=at[name, "main"]) for name, it in circuit.inputs.items()},
        faults={
            name: replace(it, starts_present=at[name, "main"] == "present")
            for name, it in circuit.faults.items()
        },
        defines={
            it.name: _continued(circuit.defines[it.name], before)
            for it in c.walk(c.And(tuple(read)), circuit.defines)
            if isinstance(it, c.Named)
        },
        tables=(),
        alarms={},
        assumptions={},
        properties={},
    )


def has_untimed_relay(circuit: Circuit) -> bool:
    for relay in circuit.relays.values():
        times = [relay.pick, relay.drop] if relay.has_neutral else []
        times += [relay.polar_time] if relay.has_polar else []
        if any(each.high is None for each in (*times, relay.transit or _AT_ONCE)):
            return True
    return False


def is_proved(
    circuit: Circuit,
    edge: Edge,
    wait_ms: Fraction,
    histories: tuple[History, History],
    seconds: float,
) -> bool:
    """`histories` has the history before the step and after it."""
    step = _with_only_the_action(starting_in(circuit, edge.source, histories[0]), edge)
    before = dict(histories[0])
    result = [each.condition for each in sorted(edge.target.readings)]
    result += [
        _continued(it, before) if value else c.Not(_continued(it, before))
        for it, value in sorted(histories[1], key=repr)
    ]
    waited: list[c.Condition] = [c.For(c.TRUE, wait_ms)]
    waited += [c.Settled()] if has_untimed_relay(circuit) else []
    claim = Property(
        name="step", kind="always", condition=c.Implies(c.And(tuple(waited)), c.And(tuple(result)))
    )
    step = replace(step, properties={"step": claim})
    options = Options(timeout=seconds, jobs=0, vacuity=False, stories=False)
    # The claim is about every part, so the engine that takes the whole circuit is usually best.
    first = replace(options, engines=("global",), timeout=seconds * tuning.COMMISSION_GLOBAL_SHARE)
    for each in (first, options):
        (found,) = verify(step, each, only=["step"]).properties
        if found.verdict != "unknown":
            break
    return found.verdict == "proved"


def _with_only_the_action(circuit: Circuit, edge: Edge) -> Circuit:
    """The action is made at once, and nothing else moves that does not have to."""
    part, position, _ = edge.action
    processes = {
        name: Process(name=name, states=tuple(sorted(it.positions, key=it.start.__ne__)), moves=())
        for name, it in circuit.inputs.items()
    }
    for name, process in circuit.processes.items():
        forced = tuple(move for move in process.moves if move.after.high is not None)
        processes[name] = replace(process, moves=forced)
    if part in processes:
        source = processes[part].states[0]
        first = ProcessMove(source, position, c.Not(c.Once(c.At(part, position))), _AT_ONCE)
        processes[part] = replace(processes[part], moves=(*processes[part].moves, first))
    faults = {
        name: replace(
            fault,
            starts_present=position == "present" if name == part else fault.starts_present,
            permanent=True,
            onset=c.Truth(False),
        )
        for name, fault in circuit.faults.items()
    }
    return replace(circuit, inputs={}, processes=processes, faults=faults)
