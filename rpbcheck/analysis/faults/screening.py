"""Finds all the faults that a proof withstands as it is.

The kernel bans the faults that let a step leave the proof's invariant. The invariant is then
checked as a certificate, like any other, for the circuit with the faults that are left.
"""

from collections.abc import Collection
from dataclasses import replace

from rpbcheck.analysis.faults.all_faults import AllFaultsModel
from rpbcheck.check.approximation import Inconclusive
from rpbcheck.model.evidence import DifferenceConstraint, Invariant
from rpbcheck.model.system import Model
from rpbcheck.results.named_invariant import NamedInvariant


def withstood(
    all_faults: AllFaultsModel,
    subject: str,
    named: NamedInvariant,
    proved: Collection[int],
    most: int,
) -> frozenset[int]:
    """Faults that together cannot break the property, while at most `most` are present at a time.

    `named` is the invariant of a proof for the faults `proved`.
    """
    goal, present = all_faults.goals[subject], all_faults.present
    hint = _with_twin_clocks(all_faults.model, all_faults.namer.invariant(named))
    suspects = [literal for fault, literal in present.items() if fault not in proved]
    found = all_faults.system.screen(goal, hint, present.values(), suspects, most)
    if found is None:
        return frozenset()
    invariant, near, spoilers = found
    banned = {fault for fault, literal in present.items() if literal in spoilers}
    limited = {fault for fault, literal in present.items() if literal in near} - banned
    try:
        all_faults.checker.prove_with_faults(
            list(all_faults.goals).index(subject),
            invariant,
            f"{subject} with more faults",
            banned=[all_faults.components[each].name for each in sorted(banned)],
            limited=[all_faults.components[each].name for each in sorted(limited)],
            most=most,
        )
    except Inconclusive:
        return frozenset()
    return frozenset(present) - banned


def _with_twin_clocks(model: Model, hint: Invariant) -> Invariant:
    """Where only a fault parts "may" from "must", the proof had one clock for the two."""
    limits = [(each.earliest, each.deadline) for each in model.moves]
    pairs = [(may.clock, must.clock) for may, must in limits if may and must]
    twins = [(may, must) for may, must in pairs if may in hint.clocks and must not in hint.clocks]
    unequal = [
        frozenset([DifferenceConstraint(*order, 0, False)])
        for pair in twins
        for order in (pair, pair[::-1])
    ]
    return replace(hint, excluded=(*hint.excluded, *unequal), clocks=hint.clocks.union(*twins))
