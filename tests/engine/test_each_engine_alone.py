"""On small circuits the quickest engine answers first, so here each must answer by itself."""

from itertools import cycle
from random import Random

import pytest

from rpbcheck.engine.cegar.blame import Blame
from rpbcheck.engine.cegar.localisation import Localisation
from rpbcheck.netlist import load, loads
from rpbcheck.verification import Options, properties_of, verify
from tests.cli.running import rpbcheck
from tests.oracle.generate import THEMES, random_case
from tests.oracle.regions import TooManyStates
from tests.support import CASES, CIRCUITS, expected_verdicts

PROVERS = ["localised", "cases", "global"]


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    """Poor samples make for many wrong lemmas, which is what needs the test."""
    monkeypatch.setattr("rpbcheck.tuning.CONCRETE_SAMPLING_SECONDS", 0)
    monkeypatch.setattr("rpbcheck.tuning.SAMPLING_SHARE", 0)


def results_by(engine, circuit, names, hints=()):
    options = Options(jobs=0, timeout=60, vacuity=False, engines=(engine,))
    hints = dict.fromkeys(names, hints)
    return verify(circuit, options, only=list(names), hints=hints).properties


def verdicts_by(*arguments):
    return {each.property.name: each.verdict for each in results_by(*arguments)}


@pytest.mark.parametrize("engine", PROVERS)
@pytest.mark.parametrize("path", sorted(CASES.glob("*.net")), ids=lambda path: path.stem)
def test_each_prover_decides_the_cases(path, engine):
    expected = expected_verdicts(path)
    assert verdicts_by(engine, load(path), expected) == expected


@pytest.mark.parametrize("engine", ["simulation", "sampling"])
@pytest.mark.parametrize("path", sorted(CASES.glob("*.net")), ids=lambda path: path.stem)
def test_each_search_finds_the_runs_of_the_cases(path, engine):
    circuit = load(path)
    kinds = {each.name: each.kind for each in properties_of(circuit)}
    with_runs = {
        name: verdict
        for name, verdict in expected_verdicts(path).items()
        if (verdict == "proved") == (kinds[name] == "possible")
    }
    assert verdicts_by(engine, circuit, with_runs) == with_runs


def small_cases(theme):
    cases = []
    for seed in range(8):
        try:
            cases.append(random_case(Random(seed), theme, 1000))
        except TooManyStates:
            continue
    assert len(cases) >= 3
    return cases


@pytest.mark.slow
@pytest.mark.parametrize("theme", THEMES)
def test_each_prover_agrees_with_brute_force(theme):
    for case in small_cases(theme):
        for engine in PROVERS:
            assert verdicts_by(engine, loads(repr(case)), case.verdicts) == case.verdicts, repr(
                case
            )


@pytest.mark.slow
@pytest.mark.parametrize("theme", THEMES)
def test_evidence_of_another_circuit_misleads_no_verdict(theme):
    cases = small_cases(theme)
    results = [r for case in cases for r in results_by("global", loads(repr(case)), case.verdicts)]
    proof = max((r.proof.named for r in results if r.proof), key=lambda each: len(each.lemmas))
    run = max((r.run for r in results if r.run), key=lambda each: len(each.steps))
    for case, engine in zip(cases, cycle(PROVERS)):
        verdicts = verdicts_by(engine, loads(repr(case)), case.verdicts, (run, proof))
        assert verdicts == case.verdicts, repr(case)


def test_the_name_of_the_removed_engine_is_still_accepted():
    path = CIRCUITS / "vacancy_original.net"
    old, new = (
        rpbcheck("verify", path, "--engine", name, "--jobs=1", "--format=json")
        for name in ("ic3", "localised")
    )
    assert (old.code, new.code) == (1, 1)
    assert old.json["files"][0]["verdict"] == new.json["files"][0]["verdict"] == "violated"
    assert Options(engines=("ic3",)).engines == ("ic3",)


@pytest.mark.parametrize("seconds_to_show_need", [0, 0.01])
def test_pruning_at_every_step_changes_no_verdict(monkeypatch, seconds_to_show_need):
    """With no time to show their need, needed parts go too, and must be blamed anew."""
    monkeypatch.setattr("rpbcheck.tuning.PRUNING_SECONDS", -1)
    monkeypatch.setattr("rpbcheck.tuning.NECESSITY_SECONDS", seconds_to_show_need)
    prune, dropped = Localisation._prune, []

    def counted(self, *arguments):
        before = len(self.components)
        prune(self, *arguments)
        dropped.append(before - len(self.components))

    monkeypatch.setattr(Localisation, "_prune", counted)
    circuit = load(CIRCUITS / "crossing_station_original.net")
    expected = {"warning_by_order": "violated", "warning_by_signal": "proved"}
    assert verdicts_by("localised", circuit, expected) == expected
    assert any(dropped)


def test_taking_in_exclusive_pairs_from_the_start_changes_no_verdict(monkeypatch):
    monkeypatch.setattr("rpbcheck.tuning.EXCLUSIVE_PAIRS_AFTER_SECONDS", -1)
    monkeypatch.setattr("rpbcheck.tuning.EXCLUSIVE_PAIR_MIN_EXPECTED", 0)
    find_pair, taken_in = Blame._premises_of_exclusive_pair, []

    def recorded(self, *arguments):
        taken_in.append(find_pair(self, *arguments))
        return taken_in[-1]

    monkeypatch.setattr(Blame, "_premises_of_exclusive_pair", recorded)
    circuit = load(CIRCUITS / "crossing_station_original.net")
    expected = {"warning_by_order": "violated", "warning_by_signal": "proved"}
    assert verdicts_by("localised", circuit, expected) == expected
    assert any(taken_in)


@pytest.mark.parametrize("seed", range(12))
def test_a_goal_is_decided_when_a_hidden_component_may_end_settled(seed):
    circuit = loads("""supply B N 12V
relay R0 combined starts up drop 0ms throw 0ms..
lamp L0
input X0
B -- !R0.n:1 -- ([R0] | !R0:2 -- [L0]) -- N
B -- !R0:3 -- !X0:4 -- N
fault f0: open !R0:2
possible p0: !R0 and not settled
""")
    options = Options(jobs=0, seed=seed, engines=("localised",), vacuity=False, timeout=60)
    assert verify(circuit, options, only=["p0"]).properties[0].verdict == "violated"
