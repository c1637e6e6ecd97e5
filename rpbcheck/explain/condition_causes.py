"""Finds why a condition has its value: the subexpressions that decide it, and their steps."""

from collections import deque
from collections.abc import Iterator

from rpbcheck.circuit import conditions as c
from rpbcheck.explain.snapshot import Snapshot
from rpbcheck.explain.step_causes import (
    Cause,
    Link,
    oscillating_steps,
    pending_move,
    supporting_causes,
    trace_back,
    why_pending,
)
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import Axis, axis_of

_CONNECTIVES = (c.Named, c.Not, c.And, c.Or, c.Implies)


def deciding_parts(node: Node, state: int) -> Iterator[Node]:
    """Yields atoms and past-time conditions whose values are enough to decide the node's value."""
    pending, seen = [node], set()
    while pending:
        part = pending.pop()
        if part in seen:
            continue
        seen.add(part)
        if isinstance(part.condition, _CONNECTIVES):
            pending += reversed(_deciding_operands(part, state))
        elif not isinstance(part.condition, c.Truth):
            yield part


def _deciding_operands(node: Node, state: int) -> list[Node]:
    """Returns the operands that decide the node. If any one would do, the oldest is chosen."""
    value = node.value_in(state)
    match node.condition:
        case c.And() | c.Or() if value == isinstance(node.condition, c.Or):
            enough = [each for each in node.operands if each.value_in(state) == value]
        case c.Implies() if value:
            premise, conclusion = node.operands
            enough = [conclusion] if premise.value_in(state) else [premise]
        case _:
            return node.operands
    return sorted(enough, key=lambda each: each.unchanged_since(state))[:1]


def atoms_behind(node: Node, state: int) -> Iterator[tuple[Node, int]]:
    """Yields the atoms that give the node its value, each with the state in which it matters."""
    pending, seen = deque([(node, state)]), set()
    while pending:
        whole, when = pending.popleft()
        for part in deciding_parts(whole, when):
            if (part, when) not in seen:
                seen.add((part, when))
                pending += _earlier_states(part, when)
                if not part.operands:
                    yield part, when


def causes_of(simulator: Simulator, node: Node, state: int) -> list[Cause]:
    """Returns the steps that gave the node the value that it has in a state."""
    return [
        cause
        for atom, when in atoms_behind(node, state)
        for cause in _atom_causes(snapshot_of(simulator, when), atom, when)
    ]


def _earlier_states(node: Node, state: int) -> list[tuple[Node, int]]:
    """Returns the operands of a past-time condition, each with a state in which it matters."""
    value, began = node.value_in(state), node.unchanged_since(state)
    match node.condition, node.operands:
        case c.For(), [operand]:
            return [(operand, operand.unchanged_since(state)), (operand, state)]
        case c.Once(), [operand] if value:
            return [(operand, began)]
        case c.Rises() | c.Falls(), [operand] if value:
            return [(operand, state)]
        case c.Since(), [kept, trigger] if value:
            last = state if trigger.value_in(state) else trigger.unchanged_since(state) - 1
            if last == state:
                return [(trigger, last)]
            return [(trigger, last), (kept, state)]
        case c.Since(), [kept, trigger] if began:
            return [(kept, began), (node, began - 1)]
    return []


def snapshot_of(simulator: Simulator, state: int) -> Snapshot:
    return Snapshot(simulator, simulator.moments[state].step_count)


def _atom_causes(snapshot: Snapshot, node: Node, state: int) -> list[Cause]:
    simulator, value = snapshot.simulator, node.value_in(state)
    match node.condition:
        case c.At(part, position):
            axis = axis_of(simulator.circuit, part, position)
            last = snapshot.last_step(axis)
            causes = [] if last is None else [Cause(last, Link.TRIGGER)]
            if part not in simulator.circuit.relays:
                return causes
            if move := pending_move(snapshot, axis):
                return causes + why_pending(snapshot, move).causes
            return causes + holding_causes(snapshot, axis)
        case c.Current(load, winding) if winding in snapshot.windings(load):
            return trace_back(
                snapshot, load, lambda other: other.windings(load)[winding].carries == value
            ).causes
        case c.Short() if value:
            return trace_back(snapshot, None, Snapshot.shorted).causes
        case c.Settled() if value:
            return _faults_keeping_settled(snapshot)
        case c.Settled() if snapshot.step_count == len(simulator.steps) and (
            cycle := oscillating_steps(simulator)
        ):
            return [Cause(step, Link.TRIGGER) for step in cycle]
        case c.Settled() if began := node.unchanged_since(state):
            return [Cause(simulator.moments[began].step_count - 1, Link.TRIGGER)]
    return []


def _faults_keeping_settled(snapshot: Snapshot) -> list[Cause]:
    """Returns the faults without which the circuit would not be settled."""
    simulator, circuit = snapshot.simulator, snapshot.simulator.circuit
    faults = {axis_of(circuit, name, "present") for name in circuit.faults}
    present = {axis for axis in faults if snapshot.position(axis) == "present"}
    if not present:
        return []
    affected = [
        axis
        for axis in simulator.positions
        if axis[0] in circuit.relays and not present.isdisjoint(snapshot.axes(axis[0]))
    ]
    needed = snapshot.necessary_steps(
        sorted(present), lambda other: not any(pending_move(other, axis) for axis in affected)
    )
    return [Cause(step, Link.SUPPORT) for step in needed]


def holding_causes(snapshot: Snapshot, axis: Axis) -> list[Cause]:
    """Returns the steps without which an armature at rest would have to move."""
    return supporting_causes(snapshot, axis[0], lambda other: not pending_move(other, axis))
