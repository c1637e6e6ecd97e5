"""When a proof on a model that is not exact stands for the circuit, and a check of such a model."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from random import Random

from rpbcheck.check.electricity import Effect, random_positions, simulated_effects
from rpbcheck.check.runs import Goal, ModelGoal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.figures import pinned
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.whole import Circuit
from rpbcheck.model.system import Model
from rpbcheck.model.translate import CELL
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator.charging import Charged

_Use = tuple[c.Condition, int]
"""A condition, and whether it helps a run by being true (1), by being false (-1), or both (0)."""


def objection(circuit: Circuit, model: Model, goal: Goal) -> str:
    """Why a proof on this model would not stand; nothing, if it would."""
    if model.is_exact:
        return ""
    guards = [move for process in circuit.processes.values() for move in process.moves]
    rules: list[_Use] = [(it.when, int(it.after.high is None)) for it in guards]
    rules += [(each.condition, 1) for each in circuit.assumptions.values()]
    stated = [] if isinstance(goal, ModelGoal) else [goal]
    uses = list(_uses(circuit, [*rules, *((each, 1) for each in stated)]))
    # The model is settled whenever the circuit is, but not only then.
    if any(part == c.Settled() and sign != 1 for part, sign in uses):
        return "it cannot be told just when a relay on a capacitor or a range keeps from settling"
    # A capacitor that is charged at once passes its bands by moves, which end a pulse.
    kept = [part.kept for part, _ in uses if isinstance(part, c.Since)] + [it for it, _ in rules]
    pulses = (it for each in kept for it in c.walk(each, circuit.defines))
    is_instant = any(
        it.timing == "charge"
        and it.deadline
        and not it.deadline.ticks
        and not it.target.endswith("?")
        for it in model.moves
    )
    if is_instant and any(isinstance(each, c.Rises | c.Falls) for each in pulses):
        return "a capacitor is charged or emptied at once, and a rule reads `rises` or `falls`"
    return ""


def excluded_faults(circuit: Circuit, goal: Goal) -> frozenset[str]:
    """Permanent faults that the goal needs absent. They come in no run that reaches it."""
    pending, needed = [] if isinstance(goal, ModelGoal) else [(goal, True)], set()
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
    """They keep their names, for the conditions."""
    idle = {name: Fault(name=name, onset=c.Truth(False), permanent=True) for name in names}
    return replace(circuit, faults={**circuit.faults, **idle}) if idle else circuit


def _uses(circuit: Circuit, roots: list[_Use]) -> Iterator[_Use]:
    seen = set()
    while roots:
        part, sign = use = roots.pop()
        if (id(part), sign) in seen:
            continue
        seen.add((id(part), sign))
        yield use
        match part:
            case c.Named(name):
                roots.append((circuit.defines[name], sign))
            case c.Not(operand):
                roots.append((operand, -sign))
            case c.Implies(premise, conclusion):
                roots += [(premise, -sign), (conclusion, sign)]
            case _:
                kept = 0 if isinstance(part, c.Rises | c.Falls) else sign
                roots += [(each, kept) for each in c.operands_of(part)]


def compare_bounds_with_simulator(circuit: Circuit, model: Model, seed: int) -> None:
    """At random figures, charges and positions, it must allow all and demand no more."""
    random = Random(seed)

    def between(low: Fraction, high: Fraction) -> Fraction:
        return low + (high - low) * Fraction(random.randrange(9), 8)

    for standing in random_positions(circuit, random, ()):
        cell, charges = random.randrange(len(model.cells)), {}
        hidden = {(CELL, str(cell))}
        for name, (capacitor, bands) in model.bands.items():
            hidden.add((name, position := random.choice(sorted(bands))))
            if name.endswith(f" {cell}"):
                charges[capacitor] = (sum(bands[position]) + between(*bands[position])) / 3
        values = tuple((name, between(*ends)) for name, ends in model.cells[cell].items())
        found = simulated_effects(pinned(circuit, values), Charged(standing, charges))
        true = model.literals_of({*standing, *hidden})
        known = model.gates.implied([it for each in model.drives.values() for it in each], true)
        for (relay, aim), (may, must) in model.drives.items():
            allows = may in known or Effect("may", relay, aim) not in found
            if not allows or (must in known and Effect("must", relay, aim) not in found):
                raise EvidenceError(f"the electrical bounds and the simulator differ on {relay}")
