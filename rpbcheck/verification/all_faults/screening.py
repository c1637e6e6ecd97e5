"""Finds the faults for which an existing proof remains valid.

With every fault allowed, the kernel looks for a step that leaves the proof's invariant. It bans a
fault that is present in that step, and repeats until there is no such step. The kernel is not
trusted: the checker then verifies the invariant for the circuit with the remaining faults.
"""

from collections.abc import Collection
from dataclasses import replace

from rpbcheck import tuning
from rpbcheck.check.approximation import Inconclusive
from rpbcheck.engine.stuck import Stuck
from rpbcheck.model.evidence import DifferenceConstraint, Invariant
from rpbcheck.model.system import Model
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.verification.all_faults.model import AllFaultsModel


def tolerated_faults(
    all_faults: AllFaultsModel,
    subject: str,
    named: NamedInvariant,
    proved: Collection[int],
    at_once: int,
) -> frozenset[int]:
    """Implements `AllFaults.tolerated_by`."""
    goal, present = all_faults.goals[subject], all_faults.present
    hint = all_faults.namer.invariant(named)
    if tuning.FAULTS_EQUATE_SPLIT_CLOCKS:
        hint = _with_split_clocks_equal(all_faults.model, hint)
    unproved = [literal for fault, literal in present.items() if fault not in proved]
    try:
        found = all_faults.system.screen(goal, hint, present.values(), unproved, at_once)
    except Stuck:
        found = None
    if found is None:
        return frozenset()
    invariant, relevant_literals, banned_literals = found
    banned = {fault for fault, literal in present.items() if literal in banned_literals}
    limited = {fault for fault, literal in present.items() if literal in relevant_literals} - banned
    try:
        all_faults.checker.prove_with_faults(
            list(all_faults.goals).index(subject),
            invariant,
            f"{subject} with more faults",
            banned=[all_faults.components[fault].name for fault in sorted(banned)],
            limited=[all_faults.components[fault].name for fault in sorted(limited)],
            most=at_once,
        )
    except Inconclusive:
        return frozenset()
    return frozenset(present) - banned


def _with_split_clocks_equal(model: Model, hint: Invariant) -> Invariant:
    """Adds lemmas that equate the two clocks of a move, where the proof had only one.

    Without faults, a relay often may move exactly when it must, so one clock times both its
    earliest moment and its deadline. A fault can separate the two conditions, and this model then
    has a clock for each.
    """
    limits = [(move.earliest, move.deadline) for move in model.moves]
    pairs = [(may.clock, must.clock) for may, must in limits if may and must]
    split = [(may, must) for may, must in pairs if may in hint.clocks and must not in hint.clocks]
    unequal = [
        frozenset([DifferenceConstraint(*order, 0, False)])
        for pair in split
        for order in (pair, pair[::-1])
    ]
    return replace(hint, excluded=(*hint.excluded, *unequal), clocks=hint.clocks.union(*split))
