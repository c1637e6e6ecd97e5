"""A goal as alternatives, each of which may be easier to exclude than all of them together."""

from rpbcheck import tuning
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model

_DEEPEST = 6


def cases_of(model: Model, goal: Lit) -> list[Lit]:
    """Multiplied out as far as their number allows, but not into a count, a memory or the wiring.

    This adds gates, so it is called before the gates are put to use.
    """
    gates = model.gates
    whole = {each.value >> 1 for each in model.memories} | model.wiring_conditions

    def split(literal: Lit, depth: int) -> list[Lit]:
        inputs = gates.inputs[literal >> 1]
        if not inputs or not depth or literal >> 1 in whole:
            return [literal]
        if any(each >> 1 in model.mark_of for each in inputs):
            return [literal]
        if literal & 1:
            found = [each for part in inputs for each in split(part ^ 1, depth - 1)]
            return found if len(found) <= tuning.MAX_CASES else [literal]
        found = [TRUE]
        for part in inputs:
            ways = split(part, depth - 1)
            ways = ways if len(ways) * len(found) <= tuning.MAX_CASES else [part]
            found = [gates.both(one, other) for one in found for other in ways]
        return found

    if not model.clocks:
        return [goal]
    return [each for each in dict.fromkeys(split(goal, _DEEPEST)) if each != FALSE]
