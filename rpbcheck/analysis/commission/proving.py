"""Proves that a step gives its result for every relay speed within the data sheet.

The proof is by induction over the steps. Each begins in a state of rest that is known completely:
the positions of the parts, and what the processes' conditions remember of the past. For that state,
`verify` proves that the action and the wait lead to the next such state, and that it then stays.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from rpbcheck.analysis.commission.states import Edge, State
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Process, ProcessMove, Property, TimeRange
from rpbcheck.simulator import Simulator
from rpbcheck.verification import Options, verify

History = frozenset[tuple[c.Condition, bool]]
"""This gives the value of each condition that carries something over from the past."""
_AT_ONCE = TimeRange(high=Fraction(0))


def history_of(simulator: Simulator, restless: Collection[str]) -> History:
    circuit = simulator.circuit
    guards = [
        move.when
        for name, it in circuit.processes.items()
        if name not in restless
        for move in it.moves
    ]
    return frozenset((it, simulator.node_of(it).value) for it in _remembering(circuit, guards))


def _remembering(circuit: Circuit, conditions: list[c.Condition]) -> Iterator[c.Condition]:
    for part in c.walk(c.And(tuple(conditions)), circuit.defines):
        if isinstance(part, c.Once | c.Since | c.For):
            yield part
        if isinstance(part, c.For):
            yield part.operand


def _continued(condition: c.Condition, before: Mapping[c.Condition, bool]) -> c.Condition:
    """Returns the condition for a run that begins after the past which `before` describes."""
    rewritten = c.with_operands(
        condition, (_continued(it, before) for it in c.operands_of(condition))
    )
    if before.get(condition):
        match rewritten:
            case c.Once():
                return c.TRUE
            case c.Since(kept, _) | c.For(kept, _):
                return c.Or((rewritten, c.Not(c.Once(c.Not(kept)))))
    return rewritten


def starting_in(circuit: Circuit, state: State, history: History) -> Circuit:
    """Returns the circuit that starts in the state. It has no assumptions and no properties."""
    before, at = dict(history), state.positions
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
        defines={name: _continued(it, before) for name, it in circuit.defines.items()}
        if before
        else circuit.defines,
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
    options = Options(timeout=seconds, jobs=0, vacuity=False, stories=False)
    (found,) = verify(replace(step, properties={"step": claim}), options, only=["step"]).properties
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
