"""A goal as alternatives, each of which is easier to exclude than all of them together.

These add gates, so they are called before the gates are put to use.
"""

from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model

_MOST_ALTERNATIVES = 6


def cases_of(model: Model, goal: Lit) -> list[Lit]:
    """Alternatives that name different parts, such as a station's two throats."""
    gates = model.gates
    groups: list[tuple[set[int], list[Lit]]] = []
    for each in gates.inputs[goal >> 1] if goal & 1 and model.clocks else ():
        nodes = set(gates.support([each]))
        meeting = [group for group in groups if group[0] & nodes]
        groups = [group for group in groups if group not in meeting]
        alternatives = [each ^ 1, *(other for group in meeting for other in group[1])]
        groups.append((nodes.union(*(group[0] for group in meeting)), alternatives))
    return [gates.any_of(alternatives) for _, alternatives in groups] or [goal]


def conjunctions_of(model: Model, goal: Lit, atoms: set[int]) -> list[Lit]:
    """A few alternatives, multiplied out as far as their number allows, but not past the atoms."""
    gates = model.gates

    def split(literal: Lit, depth: int) -> list[Lit]:
        inputs = gates.inputs[literal >> 1]
        if not inputs or literal >> 1 in atoms or not depth:
            return [literal]
        if literal & 1:
            # A count means nothing apart from its clock's condition.
            if any(each >> 1 in model.mark_of for each in inputs):
                return [literal]
            found = [each for part in inputs for each in split(part ^ 1, depth - 1)]
            return found if len(found) <= _MOST_ALTERNATIVES else [literal]
        found = [TRUE]
        for part in inputs:
            ways = split(part, depth - 1)
            ways = ways if len(ways) * len(found) <= _MOST_ALTERNATIVES else [part]
            found = [gates.both(one, other) for one in found for other in ways]
        return found

    return [each for each in dict.fromkeys(split(goal, _MOST_ALTERNATIVES)) if each != FALSE]
