"""Decides whether a proof on a model carries over to the circuit, and what it assumes.

A proof carries over if every run of the circuit that reaches the goal is also a run of the model.
`unsoundness_reason` refuses the models for which that can fail by construction:

- a model that is marked as having fewer runs than the circuit;
- a model that omits a fault which could occur on the way to the goal;
- a model in which a capacitor charges in zero time, if a rule could notice the extra moves.

Any other model has all the circuit's runs if its claims about the wiring are true. `claims_used`
lists the claims that one proof depends on, and `check.wiring` proves them.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from rpbcheck.check.runs import Goal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import SHORT, Claim, Effect
from rpbcheck.circuit.parts import Fault
from rpbcheck.language import tr
from rpbcheck.model.system import Model


class Inconclusive(Exception):
    """The evidence is right for the model, but shows nothing about the circuit."""

    def __init__(self, reason: str, unconfirmed: Sequence[str] = ()) -> None:
        super().__init__(reason)
        self.reason = reason
        self.unconfirmed = unconfirmed
        """These are the loads whose bounds could not be confirmed."""


def unsoundness_reason(circuit: Circuit, model: Model, goal: Goal | None) -> str:
    """Returns why a proof on this model might not hold for the circuit, or "" if it would hold."""
    if model.runs == "fewer" or not model.omitted_faults <= excluded_faults(circuit, goal):
        return tr("the model that excludes it lacks some of the circuit's runs")
    # A capacitor that charges in zero time passes through its bands by hidden moves. Such a move
    # ends a `rises` or `falls` that would still be true in the circuit.
    is_instant = any(
        crossing.times.high == 0
        for each in model.stores
        for band in each.abstraction.bands
        for way in band.ways
        for crossing in way
    )
    if is_instant and notices_idle_moves(circuit, [goal] if isinstance(goal, c.Condition) else []):
        return tr("a capacitor is charged or emptied at once, and a rule reads `rises` or `falls`")
    return ""


def notices_idle_moves(circuit: Circuit, goals: Sequence[c.Condition]) -> bool:
    """Returns whether a move that changes nothing could matter, by ending a `rises` or `falls`."""
    rules = [move.when for process in circuit.processes.values() for move in process.moves]
    rules += [each.condition for each in circuit.assumptions.values()]
    kept = [
        part.kept for part in _subconditions(circuit, [*rules, *goals]) if isinstance(part, c.Since)
    ]
    return any(
        isinstance(part, c.Rises | c.Falls) for part in _subconditions(circuit, [*rules, *kept])
    )


def claims_used(
    circuit: Circuit, model: Model, goal: Goal, components: Collection[int]
) -> list[Claim]:
    """Returns the claims that the goal, the assumptions and the moves of the components read."""
    parts = {model.components[index].part for index in components}
    conditions = [goal] if isinstance(goal, c.Condition) else []
    conditions += [each.condition for each in circuit.assumptions.values()]
    for name in parts & circuit.processes.keys():
        conditions += [move.when for move in circuit.processes[name].moves]
    conditions += [circuit.faults[name].onset for name in parts & circuit.faults.keys()]
    atoms = {part for part in _subconditions(circuit, conditions) if not c.operands_of(part)}
    read = {
        Effect("current", atom.load, atom.winding) for atom in atoms if isinstance(atom, c.Current)
    }
    if c.Short() in atoms:
        read.add(SHORT)

    def is_used(claim: Claim) -> bool:
        if claim.effect.kind == "must" and not claim.holds:
            # Only the lower bound on `settled` uses the claim that a relay is not forced to move.
            return c.Settled() in atoms
        is_drive = claim.effect.kind in ("may", "must")
        return claim.effect.load in parts if is_drive else claim.effect in read

    return [claim for claim in model.claims if is_used(claim)]


def _subconditions(circuit: Circuit, conditions: Iterable[c.Condition]) -> Iterator[c.Condition]:
    return c.walk(c.And(tuple(conditions)), circuit.defines)


def excluded_faults(circuit: Circuit, goal: Goal | None) -> frozenset[str]:
    """Returns the permanent faults that must be absent for the goal to hold.

    A permanent fault never ends, so these occur in no run that reaches the goal.
    """
    if not isinstance(goal, c.Condition):
        return frozenset()
    # Collect each subcondition whose truth value the goal forces, with that value.
    pending, needed = [(goal, True)], set()
    while pending:
        part, wanted = item = pending.pop()
        if item in needed:
            continue
        needed.add(item)
        match part:
            case c.Named(name):
                pending.append((circuit.defines[name], wanted))
            case c.Not(operand):
                pending.append((operand, not wanted))
            case c.Implies(premise, conclusion) if not wanted:
                pending += [(premise, True), (conclusion, False)]
            case c.Or(operands) | c.And(operands) if isinstance(part, c.And) == wanted:
                pending += [(each, wanted) for each in operands]
    return frozenset(
        name
        for name, fault in circuit.faults.items()
        if fault.permanent
        and needed & {(c.At(name, "present"), False), (c.At(name, "absent"), True)}
    )


def without_faults(circuit: Circuit, names: frozenset[str]) -> Circuit:
    """Returns the circuit with these faults unable to occur. Conditions can still name them."""
    idle = {name: Fault(name=name, onset=c.Truth(False), permanent=True) for name in names}
    return replace(circuit, faults={**circuit.faults, **idle}) if idle else circuit
