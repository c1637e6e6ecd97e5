"""On small circuits the quickest engine answers first, so here each must answer by itself."""

from itertools import cycle
from random import Random

import pytest

from rpbcheck.netlist import load, loads
from rpbcheck.verification import goal_of, properties_of
from rpbcheck.verification.questions import Brief, Question, Task
from tests.oracle.generate import THEMES, random_case
from tests.oracle.regions import TooManyStates
from tests.support import CASES, expected_verdicts

WAYS = ["ic3", "nearby", "overall"]


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    """Poor samples make for many wrong guesses, which is what needs the test."""
    monkeypatch.setattr("rpbcheck.engine.guessing.overall._MOST_FIRST_STEPS", 0)
    monkeypatch.setattr("rpbcheck.engine.guessing.nearby._FIRST_STEPS", 0)
    monkeypatch.setattr("rpbcheck.engine.guessing.nearby._FIRST_STEPS_A_COMPONENT", 0)
    monkeypatch.setattr("rpbcheck.engine.guessing.nearby._FIRST_BUDGET", 600)


def answers_by(method, circuit, names, hint=None, lead=None):
    subjects = [each for each in properties_of(circuit) if each.name in names]
    questions = tuple(Question(goal_of(each), each, hint, lead) for each in subjects)
    workbench = Brief(circuit, questions, stories=True).workbench(0)
    tasks = [Task(index, method, 20, frozenset([index])) for index in range(len(subjects))]
    answers = [answer for task in tasks for answer in workbench.work(task).answers]
    workbench.close()
    return [(subjects[answer.question], answer) for answer in answers]


def verdicts_by(*arguments):
    return {
        subject.name: "proved" if answer.reached == (subject.kind == "possible") else "violated"
        for subject, answer in answers_by(*arguments)
    }


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("path", sorted(CASES.glob("*.net")), ids=lambda path: path.stem)
def test_each_prover_decides_the_cases(path, way):
    expected = expected_verdicts(path)
    assert verdicts_by(way, load(path), expected) == expected


@pytest.mark.parametrize("path", sorted(CASES.glob("*.net")), ids=lambda path: path.stem)
def test_search_finds_the_runs_of_the_cases(path):
    circuit = load(path)
    kinds = {each.name: each.kind for each in properties_of(circuit)}
    with_runs = {
        name: verdict
        for name, verdict in expected_verdicts(path).items()
        if (verdict == "proved") == (kinds[name] == "possible")
    }
    assert verdicts_by("search", circuit, with_runs) == with_runs


def small_cases(theme):
    cases = []
    for seed in range(8):
        try:
            cases.append(random_case(Random(seed), theme, 1000))
        except TooManyStates:
            continue
    assert len(cases) >= 3
    return cases


@pytest.mark.parametrize("theme", THEMES)
def test_guessing_agrees_with_brute_force(theme):
    cases = small_cases(theme)
    for way in ("nearby", "overall"):
        found = [verdicts_by(way, loads(repr(case)), case.verdicts) for case in cases]
        for case, verdicts in zip(cases, found, strict=True):
            assert verdicts.items() <= case.verdicts.items(), repr(case)
        # Guessing gives up on a few, where a sample cannot follow a step of the solver.
        assert sum(map(len, found)) >= 0.9 * sum(len(case.verdicts) for case in cases)


@pytest.mark.parametrize("theme", THEMES)
def test_evidence_of_another_circuit_misleads_no_verdict(theme):
    cases = small_cases(theme)
    found = [answers_by("overall", loads(repr(case)), case.verdicts) for case in cases]
    results = [answer for row in found for _, answer in row]
    hint = max((r.proof for r in results if r.proof), key=lambda p: len(p.outline.excluded))
    lead = max((r.run for r in results if r.run), key=lambda run: len(run.steps))
    for case, way in zip(cases, cycle(["nearby", "overall"])):
        verdicts = verdicts_by(way, loads(repr(case)), case.verdicts, hint, lead)
        assert verdicts
        assert verdicts.items() <= case.verdicts.items(), repr(case)
