"""Other checkers must find in an export the verdicts that the netlist's comments state."""

import pytest

from rpbcheck.export.aiger import aiger_bytes
from rpbcheck.export.horn import horn_text
from rpbcheck.export.problem import problem_of
from rpbcheck.netlist import load
from rpbcheck.verification import properties_of
from tests.export.checkers import abc_reaches, needs_abc, spacer_reaches, walk_reaches
from tests.support import CASES, circuit_of, expected_verdicts

# Each is exact in AIGER, and has a property that a careless encoding gets wrong.
TIMELESS = {
    "assumption": """
        input X, Y
        assume apart: not (X and Y)
        never both: X and Y  # proved
        never afterwards: once (X and Y)  # proved
        possible each: X and once Y  # proved
    """,
    "false at the start": """
        input X
        assume pressed: X
        possible anything: true  # violated
    """,
    "one move at a time": """
        input X, Y
        never together: rises X and rises Y  # proved
        possible fades: X and not rises X and not once Y  # proved
    """,
    "assumption that stops time": """
        input X
        assume brief: X implies rises X
        possible pressed: X  # proved
        never stays: X and not rises X  # proved
    """,
    "no time to wait": """
        supply B N
        input X
        relay R pick 0s drop 0s
        B -- X -- [R] -- N
        always at_once: X implies (R or rises X)  # proved
        possible lags: X and not R  # proved
    """,
    "branching process": """
        input H positions l m r starts m
        process P {
          a -> b when H.l
          a -> c when H.r
          b -> d
        }
        possible left: P.d  # proved
        possible right: P.c  # proved
        never both: P.c and once P.b  # proved
        never jumps: falls H.l and H.r  # proved
    """,
}


@pytest.fixture(params=[*sorted(path.stem for path in CASES.glob("*.net")), *TIMELESS])
def case(request, tmp_path):
    """Returns a circuit, and for each property whether a run reaches its goal."""
    path = CASES / f"{request.param}.net"
    if request.param in TIMELESS:
        path = tmp_path / "case.net"
        path.write_text(TIMELESS[request.param], encoding="utf-8")
    circuit, verdicts = load(path), expected_verdicts(path)
    return circuit, {
        each: (verdicts[each.name] == "proved") == (each.kind == "possible")
        for each in properties_of(circuit)
    }


def assert_agrees(problem, found, reachable):
    stated = [reachable[goal.subject] for goal in problem.goals]
    if problem.is_timed:
        assert all(one for one, really in zip(found, stated, strict=True) if really)
    else:
        assert found == stated


def test_spacer_gives_each_stated_verdict(case):
    circuit, reachable = case
    found = {each: spacer_reaches(horn_text(problem_of(circuit, [each]))) for each in reachable}
    assert found == reachable


def test_spacer_answers_for_many_goals_at_once(case):
    circuit, reachable = case
    safe = [each for each in reachable if not reachable[each]]
    assert not spacer_reaches(horn_text(problem_of(circuit, safe)))
    assert spacer_reaches(horn_text(problem_of(circuit, [*reachable]))) == any(reachable.values())


@needs_abc
def test_abc_gives_each_stated_verdict_and_loses_no_run_without_time(case, tmp_path):
    circuit, reachable = case
    problem = problem_of(circuit, [*reachable])
    path = tmp_path / "model.aig"
    path.write_bytes(aiger_bytes(problem, binary=True))
    assert_agrees(problem, abc_reaches(path), reachable)


def test_a_walk_of_the_ascii_form_agrees(case):
    circuit, reachable = case
    problem = problem_of(circuit, [*reachable])
    found = walk_reaches(aiger_bytes(problem, binary=False).decode())
    assert_agrees(problem, [found[each.name] for each in reachable], reachable)


@pytest.mark.parametrize("name", TIMELESS)
def test_what_counts_no_time_is_exact(name):
    circuit = circuit_of(TIMELESS[name])
    assert not problem_of(circuit, properties_of(circuit)).is_timed


def test_without_time_a_for_is_free_only_while_its_condition_holds():
    circuit = circuit_of("""
        input X
        always needs: (X for 2s) implies X
        always ordered: (X for 2s) implies (X for 1s)
        possible short_of: X and not (X for 1s)
    """)
    problem = problem_of(circuit, [*circuit.properties.values()])
    found = walk_reaches(aiger_bytes(problem, binary=False).decode())
    assert found == {"needs": False, "ordered": True, "short_of": True}


def test_a_netlist_with_nothing_that_moves():
    circuit = circuit_of("never no: false\npossible yes: true")
    subjects = circuit.properties.values()
    answers = [spacer_reaches(horn_text(problem_of(circuit, [each]))) for each in subjects]
    assert answers == [False, True]
    text = aiger_bytes(problem_of(circuit, [*subjects]), binary=False).decode()
    assert walk_reaches(text) == {"no": False, "yes": True}
