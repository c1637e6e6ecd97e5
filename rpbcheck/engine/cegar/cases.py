"""Splits a goal into alternatives (cases), each of which may need only a small abstraction."""

from rpbcheck import tuning
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Model


def cases_of(model: Model, goal: Lit) -> list[Lit]:
    """Returns conditions whose disjunction is the goal. A goal without times is not split.

    The goal is multiplied out towards disjunctive normal form, as far as MAX_CASES allows. A `for`,
    a memory bit and a condition of the wiring are left whole. This adds gates to the model.
    """
    if not model.clocks:
        return [goal]
    gates = model.gates
    indivisible = {memory.value >> 1 for memory in model.memories} | model.wiring_conditions

    def split(literal: Lit, depth: int) -> list[Lit]:
        # A literal is twice the number of its AND gate, plus one if it is negated.
        gate, is_disjunction = literal >> 1, literal & 1
        operands = gates.inputs[gate]
        if not operands or not depth or gate in indivisible:
            return [literal]
        if any(operand >> 1 in model.mark_of for operand in operands):
            return [literal]
        if is_disjunction:
            cases = [case for operand in operands for case in split(operand ^ 1, depth - 1)]
            return cases if len(cases) <= tuning.MAX_CASES else [literal]
        cases = [TRUE]
        for operand in operands:
            factors = split(operand, depth - 1)
            if len(factors) * len(cases) > tuning.MAX_CASES:
                factors = [operand]
            cases = [gates.both(case, factor) for case in cases for factor in factors]
        return cases

    return [case for case in dict.fromkeys(split(goal, tuning.MAX_CASE_DEPTH)) if case != FALSE]
