"""Cheap tests of whether two goals are likely to have similar proofs.

The *shape* of a goal is its expression with the names left out, so the same property of two routes
has one shape. Its *form* also leaves out how many terms are joined by `and` and `or`, so the same
property of a short route and of a long route has one form.
"""

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Condition, operands_of, walk

Shape = tuple[tuple[str, int], ...]
"""Each node of the expression is given by its kind and the number of its operands."""
Form = tuple[str, ...]


def shape_of(circuit: Circuit, goal: object) -> Shape | None:
    """Returns None for a goal that is not written as a condition."""
    if not isinstance(goal, Condition):
        return None
    nodes = walk(goal, circuit.defines)
    return tuple((type(node).__name__, len(operands_of(node))) for node in nodes)


def form_of(shape: Shape) -> Form:
    return tuple(dict.fromkeys(kind for kind, _ in shape if kind not in ("And", "Or")))
