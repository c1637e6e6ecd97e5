"""Tests that the SMT-LIB transition relation, against which proofs are checked, omits no run.

A relation that allowed too little would accept every correct proof, so verdicts cannot reveal that
fault. Here the relation is unrolled without any engine. It must reach every goal that the
brute-force checker reaches, both as a whole and with parts left out.
"""

from dataclasses import replace
from random import Random

import pytest
import z3
from hypothesis import Phase, given, settings

from rpbcheck.circuit.conditions import Not
from rpbcheck.model.smtlib import Selection, StepText, everything
from rpbcheck.model.translate import translate
from rpbcheck.netlist import load, loads
from rpbcheck.verification import goal_of, properties_of
from tests.oracle.generate import ARMATURES, THEMES, cases
from tests.support import expected_verdicts
from tests.verification.asking import CORNERS

MAX_STEPS = 25


def some_of(model, rng):
    def thinned(members):
        return [member for member in members if rng.random() < 0.8]

    whole = everything(model)
    parts = (whole.variables, whole.clocks, whole.constraints, whole.calm)
    return Selection(*map(thinned, parts), whole=rng.random() < 0.3)


def missed_goals(model, selection):
    text = StepText(model, selection, model.goals)
    asserted = ["start", "valid", "(and step advance)", *map(text.term, model.goals)]
    lines = [*text.lines, *text.next_clocks()]
    script = "\n".join([*lines, *(f"(assert {term})" for term in asserted)])
    start, valid, step, *goals = z3.parse_smt2_string(script)
    declared = [line.split()[1:3] for line in lines if line.startswith("(declare-const")]
    sorts = {name: z3.Real if sort == "Real)" else z3.Bool for name, sort in declared}

    def at(depth, formula):
        def copy(name):
            return f"{name.removesuffix('_next')}@{depth + name.endswith('_next')}"

        return z3.substitute(formula, *((of(name), of(copy(name))) for name, of in sorts.items()))

    solver = z3.SimpleSolver()
    solver.add(at(0, start))
    for depth in range(MAX_STEPS):
        solver.add(at(depth, valid))
        goals = [goal for goal in goals if solver.check(at(depth, goal)) != z3.sat]
        if not goals:
            break
        solver.add(at(depth, step))
    return goals


def check(circuit, verdicts):
    reached = [
        goal_of(each)
        for each in properties_of(circuit)
        if (verdicts[each.name] == "proved") == (each.kind == "possible")
    ]
    if not reached:
        # No goal ever holds, so the negation of each must be reachable.
        reached = [Not(goal_of(each)) for each in properties_of(circuit)]
    model = translate(circuit, reached)
    whole = everything(model)
    no_parts = replace(whole, variables=list(model.memory_of), whole=False)
    for selection in (whole, no_parts, some_of(model, Random(len(model.gates.inputs)))):
        assert missed_goals(model, selection) == []


@pytest.mark.parametrize("path", CORNERS, ids=lambda path: path.stem)
def test_the_step_allows_the_runs_of_the_corners(path):
    check(load(path), expected_verdicts(path))


@pytest.mark.slow
@pytest.mark.parametrize("theme", [*THEMES, ARMATURES])
def test_the_step_allows_the_runs_of_random_circuits(theme):
    @settings(max_examples=6, phases=[Phase.generate])
    @given(cases(theme))
    def allows(case):
        check(loads(repr(case)), case.verdicts)

    allows()
