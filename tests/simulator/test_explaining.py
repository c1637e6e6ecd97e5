"""Checks that a story gives the real reasons for a verdict, and no others."""

import pytest

from rpbcheck import Options, Run, Step, load, verify
from rpbcheck.explain import explain_verdict
from rpbcheck.explain.rerun import Scenario, without_needless_faults
from rpbcheck.reports.story import story_text
from rpbcheck.verification import goal_of
from tests.support import CIRCUITS, ROOT, circuit_of


def story_of(circuit, name):
    (result,) = verify(circuit, Options(jobs=0, vacuity=False), only=[name]).properties
    return result.story


def run_of(end, *steps):
    return Run(tuple(Step(*each) for each in steps), end)


def test_the_move_that_an_assumption_needs_is_shown():
    first = story_of(load(ROOT / "tests/bugs/story_assumption.net"), "bad").events[0]
    assert (first.action, first.reason) == ("B goes on", "the assumption b_first needs it")


def test_a_relay_is_said_to_buzz():
    assert "(Z buzzes)" in story_of(load(ROOT / "tests/bugs/story_buzz.net"), "rests").ending


@pytest.mark.parametrize("claim", ["(A for 1s) implies Z", "A leads to Z within 1s"])
def test_an_open_contact_is_followed_back_to_its_cause(claim):
    circuit = circuit_of(f"""
        supply P M
        input A, B, C, D
        relay Y, Z pick 10ms..20ms drop 10ms..20ms
        P -- B -- C -- D -- [Y] -- M
        P -- A -- Y -- [Z] -- M
        always follows: {claim}
    """)
    hindrances = [(it.text, it.location.line) for it in story_of(circuit, "follows").hindrances]
    assert hindrances == [
        ("Z is down: its feed is open at Y", 6),
        ("Y is down: its feed is open at B, C and D", 5),
    ]


def test_the_contact_is_the_one_that_is_open_now():
    circuit = circuit_of("""
        supply P M
        input A, B starts on
        relay Z starts up pick 10ms..20ms drop 10ms..20ms
        P -- A -- B -- [Z] -- M
        always follows: (A for 1s) implies Z
    """)
    run = run_of(1030, (0, "A", "off"), (10, "Z", "down"), (20, "B", "off"), (30, "A", "on"))
    story = explain_verdict(circuit, run, circuit.properties["follows"])
    assert [each.text for each in story.hindrances] == ["Z is down: its feed is open at B"]
    assert "B goes off" in [each.action for each in story.events]


CHAIN = """
    supply P M
    input A, B
    relay X starts up pick 10ms..50ms drop 10ms..50ms
    relay Y pick 10ms..50ms drop 10ms..50ms
    P -- !A -- [X] -- M
    P -- (X -- B | Y) -- [Y] -- M
    fault bad: open !A
    never both: Y and not X and A
    never dropped: A and not X
"""


def test_a_fault_that_the_run_can_do_without_is_left_out():
    circuit = circuit_of(CHAIN)
    run = run_of(20, (0, "bad", "present"), (10, "X", "down"), (20, "A", "on"))
    shorter = without_needless_faults(circuit, run, goal_of(circuit.properties["dropped"]))
    assert [(each.name, each.to) for each in shorter.steps] == [("A", "on"), ("X", "down")]


@pytest.mark.parametrize(("first", "second", "is_race"), [("B", "A", False), ("A", "B", True)])
def test_a_race_is_told_only_where_the_order_decides(first, second, is_race):
    circuit = circuit_of(CHAIN)
    run = run_of(30, (0, first, "on"), (0, second, "on"), (10, "Y", "up"), (30, "X", "down"))
    text = story_text(explain_verdict(circuit, run, circuit.properties["both"]), circuit.path)
    assert ("Y picks before X can drop" in text) == is_race


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rpb4_original", "crossing_line_original", "vacancy_original"])
def test_a_circuit_reruns_its_own_runs(name):
    circuit = load(CIRCUITS / f"{name}.net")
    results = [each for each in verify(circuit, Options(vacuity=False)).properties if each.run]
    missed = [
        it.property.name
        for it in results
        if not Scenario(circuit, it.run).rerun(circuit, goal_of(it.property))
    ]
    assert results and missed == []
