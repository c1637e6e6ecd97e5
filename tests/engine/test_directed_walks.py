"""Tests directed walks, on the interpreted kernel because their class is not exported."""

import pytest

from rpbcheck.engine.kernel.arrays import ints_of
from rpbcheck.engine.kernel.directed_walks import DirectedWalks
from rpbcheck.engine.problem import Problem
from rpbcheck.model.translate import translate
from rpbcheck.netlist import loads
from rpbcheck.verification import goal_of

LOCK = """supply P M
repeat i in 1..12 { input K{i} }
relay Slow pick 2s..3s drop 10ms..20ms
relay Fast, Late pick 10ms..20ms drop 10ms..20ms
P -- K1 -- K2 -- !K3 -- K4 -- K5 -- K6 -- [Slow] -- M
P -- K7 -- K8 -- !K9 -- K10 -- K11 -- K12 -- [Fast] -- M
P -- Slow -- Fast -- [Late] -- M
never late: Late
never early: Late and not once Slow
"""


@pytest.mark.parametrize(("goal", "is_reachable"), [(0, True), (1, False)])
def test_a_walk_opens_a_combination_lock_and_reaches_no_unreachable_state(
    goal, is_reachable, monkeypatch
):
    monkeypatch.setattr("rpbcheck.engine.kernel.compiled", lambda: None)
    circuit = loads(LOCK)
    model = translate(circuit, [goal_of(each) for each in circuit.properties.values()])
    problem = Problem(model, [0, 1], 0)
    literal, concrete = model.goals[goal], problem.concrete_for(goal)
    atoms = model.gates.inputs[literal >> 1] or [literal]
    (cube,) = problem.system.facts([frozenset(atoms)])
    assert (DirectedWalks(concrete.explorer).seek(ints_of(cube), 3, 30) >= 0) == is_reachable
    assert concrete.has_reached(literal) == is_reachable
