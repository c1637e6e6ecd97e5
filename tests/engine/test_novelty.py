"""Tests the novelty search: its runs, its shortening, and the states that it gives the provers."""

from functools import partial
from random import Random

import pytest

from benchmarks.drawn_circuits import DRAWN, string_of
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.check.runs import check_run
from rpbcheck.circuit.conditions import TRUE
from rpbcheck.electric.analogue import Precision
from rpbcheck.engine import kernel
from rpbcheck.engine.kernel.system import FIRST_MOVE
from rpbcheck.engine.problem import Problem
from rpbcheck.model.evidence import Path, run_of
from rpbcheck.model.translate import translate
from rpbcheck.netlist import load, loads
from rpbcheck.verification import Options, goal_of, verify
from tests.oracle.generate import THEMES, random_sketch
from tests.oracle.sketch import netlist
from tests.support import CASES

WORK = 100_000_000
UNREACHABLE = "never nothing: short and not short"


def problem_of(circuit, seed=0, earlier=None):
    goals = [goal_of(each) for each in circuit.properties.values()]
    model = translate(circuit, goals, Precision())
    return Problem(model, range(len(goals)), seed, partial(simulated_effects, circuit), earlier)


def archived_runs(problem, count):
    """Yields the runs to some states of the archive, the latest first."""
    states = problem.system.effort.counts()["samples"]
    for state in range(states - 1, 0, -max(states // count, 1)):
        steps = problem.system.kernel.Replay(problem.novelty._archive, state).steps()
        moves = [(time, step - FIRST_MOVE) for time, step, *_ in steps if step >= FIRST_MOVE]
        yield run_of(problem.model, Path(tuple(moves), steps[-1][0] if steps else 0))


def run_to(circuit, name, seed=0, work=WORK):
    problem = problem_of(circuit, seed)
    literal = problem.model.goals[list(circuit.properties).index(name)]
    problem.novelty.explore(literal, work)
    assert problem.novelty.has_reached(literal)
    run = run_of(problem.model, problem.novelty.path_to(literal))
    check_run(circuit, run, goal_of(circuit.properties[name]), name)
    return run


@pytest.mark.parametrize("theme", THEMES)
def test_the_exact_simulator_follows_the_script_of_every_archived_state(theme):
    moves = 0
    for seed in range(6):
        circuit = loads(f"{netlist(random_sketch(Random(seed), theme)[0], {})}\n{UNREACHABLE}")
        problem = problem_of(circuit, seed)
        problem.novelty.explore(problem.model.goals[-1], 200_000)
        for run in archived_runs(problem, 15) if problem.model.is_exact else ():
            check_run(circuit, run, TRUE, f"seed {seed}")
            moves += len(run.steps)
    assert moves > 50


def test_coils_in_series_move_as_the_simulator_says_though_the_model_has_only_bounds():
    circuit = loads(string_of(5) + "never nothing: КС1 and not КС1")
    problem = problem_of(circuit)
    assert "КС3" in problem.model.unsolved
    problem.novelty.explore(problem.model.goals[-1], 40_000_000)
    picked = set()
    for run in archived_runs(problem, 60):
        check_run(circuit, run, TRUE, "an archived state")
        picked |= {step.name for step in run.steps if step.to == "up"}
    assert {"КС1", "КС2", "ЧКС1", "НКС"} <= picked


RACE = """supply P M
repeat i in 1..20 { input Other{i} hold 1s }
input Arm, Fire hold 1s
relay Slow starts up pick 50ms..200ms drop 360ms..540ms
repeat i in 0..9 { relay Fast{i} pick 50ms..200ms drop 10ms..60ms }
P -- !Fire -- [Slow] -- M
P -- Arm -- Fire -- [Fast0] -- M
repeat i in 1..9 { P -- Fast{i-1} -- [Fast{i}] -- M }
never both: Slow and Fast9 and Fire for 450ms
"""


@pytest.mark.parametrize("seed", range(3))
def test_a_race_that_needs_ten_fast_relays_and_one_slow_is_found_and_shortened(seed):
    run = run_to(loads(RACE), "both", seed)
    free_moves = {step.name for step in run.steps if not step.name.startswith(("Fast", "Slow"))}
    assert free_moves == {"Arm", "Fire"}


def test_a_way_is_planned_through_the_loops_of_a_two_wire_point_circuit():
    text = (DRAWN / "strelka9_new.net").read_text(encoding="utf-8")
    circuit = loads(f"{text}\nвозможно переведена: МК")
    assert "Рук" in {step.name for step in run_to(circuit, "переведена", work=300_000).steps}


def test_a_refined_model_takes_over_the_states_and_the_goals_that_were_reached():
    circuit = loads(RACE)
    first = problem_of(circuit)
    first.novelty.explore(first.model.goals[0], WORK)
    second = problem_of(circuit, earlier=first)
    assert second.novelty.has_reached(second.model.goals[0])
    assert not problem_of(circuit).novelty.has_reached(second.model.goals[0])


def test_a_script_from_another_worker_reaches_its_goal_here():
    circuit = loads(RACE)
    first, second = problem_of(circuit), problem_of(circuit, seed=1)
    goal = first.model.goals[0]
    first.novelty.explore(goal, WORK)
    second.novelty.learn(goal, first.novelty.path_to(goal).script)
    assert second.novelty.has_reached(goal)


@pytest.mark.skipif(not kernel.compiled(), reason="the kernel is not compiled")
@pytest.mark.parametrize("name", ["slow_release", "transit", "when_settled"])
def test_the_compiled_search_does_exactly_what_its_source_says(name, monkeypatch):
    def work():
        text = (CASES / f"{name}.net").read_text(encoding="utf-8")
        problem = problem_of(loads(f"{text}\n{UNREACHABLE}"))
        problem.novelty.explore(problem.model.goals[-1], 100_000)
        return problem.system.effort.spent(), list(archived_runs(problem, 10))

    compiled = work()
    monkeypatch.setattr(kernel, "compiled", lambda: None)
    assert work() == compiled
    assert compiled[1]


SHORTED = """supply P M
repeat i in 1..24 { input K{i} }
input Spare1, Spare2
relay Held starts up pick 10ms..20ms drop 10ms..20ms
P -- [Held] -- M
P -- K1 -- @n1
repeat i in 2..24 { @n{i-1} -- K{i} -- @n{i} }
@n24 -- M
P -- Spare1 -- Spare2 -- M
assume spare: not Spare1
always held: Held
"""


@pytest.mark.parametrize("engine", ["localised", "simulation"])
def test_a_short_that_needs_many_contacts_is_not_overlooked(engine):
    circuit = loads(SHORTED)
    assert problem_of(circuit).program.shorts
    options = Options(jobs=0, timeout=60, vacuity=False, engines=(engine,))
    (held,) = verify(circuit, options, only=["held"]).properties
    assert held.verdict == "violated"
    assert {step.name for step in held.run.steps} >= {f"K{n}" for n in range(1, 25)}


@pytest.mark.slow
def test_the_defects_of_the_throat_are_found_with_its_coils_in_series():
    names = ["М1_IП_vacant", "М3_IIП_locked", "Н_IП_approach"]
    options = Options(jobs=0, timeout=240, vacuity=False, stories=False)
    result = verify(load(DRAWN / "bmrc_throat.net"), options, only=names)
    assert [each.verdict for each in result.properties] == ["violated"] * 3
