"""The product and the brute-force checker give the same verdicts on random circuits."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from hypothesis import Phase, given, settings

from rpbcheck.netlist import loads
from rpbcheck.verification import Options, verify
from tests.oracle.generate import ARMATURES, THEMES, cases, random_case
from tests.oracle.regions import reachable_truths

CASES_PER_THEME = 16
SEEDS_FOR_BOUNDS = 30


def goal_of(kind, condition):
    return ("not", condition) if kind == "always" else condition


@pytest.mark.slow
@pytest.mark.parametrize("theme", [*THEMES, ARMATURES])
def test_verdicts_agree(theme):
    evidence = Counter()

    @settings(max_examples=CASES_PER_THEME, phases=[Phase.generate])
    @given(cases(theme))
    def agree(case):
        result = verify(loads(repr(case)), Options(jobs=0, vacuity=False))
        assert {each.property.name: each.verdict for each in result.properties} == case.verdicts
        for each in result.properties:
            evidence["proof" if each.proof else "run"] += 1
            evidence["timed proof"] += bool(each.proof and each.proof.timings)
            evidence["long run"] += bool(each.run and len(each.run.steps) >= 3)
            if each.proof and case.sketch.assumptions:
                check_rests_only_on(case, each.property.name, each.assumptions)

    agree()
    assert min(evidence["proof"], evidence["run"]) >= 2 * CASES_PER_THEME
    assert evidence["long run"] >= CASES_PER_THEME / 2
    assert evidence["timed proof"] >= (CASES_PER_THEME / 4 if theme == "timing" else 0)


@pytest.mark.slow
@pytest.mark.usefixtures("no_exact_solve")
@pytest.mark.parametrize("theme", ["electricity", "faults"])
def test_verdicts_agree_with_bounds_and_learned_facts_alone(theme):
    count = Counter()
    # Fixed seeds, since the share of unknowns differs much from one small sample to another.
    for seed in range(SEEDS_FOR_BOUNDS):
        case = random_case(Random(seed), theme, 1000)
        for each in verify(loads(repr(case)), Options(jobs=0, vacuity=False)).properties:
            assert each.verdict in ("unknown", case.verdicts[each.property.name]), seed
            count["unknown" if each.verdict == "unknown" else "proof" if each.proof else "run"] += 1
    assert min(count["proof"], count["run"]) >= 2 * SEEDS_FOR_BOUNDS
    # Bounds cannot always tell whether an ideal diode carries current.
    assert count["unknown"] <= count.total() / 20


def check_rests_only_on(case, name, assumptions):
    kept = {each: case.sketch.assumptions[each] for each in assumptions}
    goal = goal_of(*case.properties.get(name, ("never", "short")))
    assert (True,) not in reachable_truths(replace(case.sketch, assumptions=kept), [goal], 10**6)
