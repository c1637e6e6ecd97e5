"""What a campaign finds, against known answers and against one `verify` for each set."""

from dataclasses import replace
from itertools import combinations
from random import Random

import pytest

from rpbcheck.analysis.faults import Campaign, candidates_of, verdict_of
from rpbcheck.analysis.faults.baseline import verdicts_with
from rpbcheck.analysis.faults.cut_sets import CutSetTable
from rpbcheck.analysis.faults.trials import Trial, TrialResult
from rpbcheck.circuit.runs import Run
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.netlist import load
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator import replay
from rpbcheck.verification import Options, goal_of
from rpbcheck.workers.budget import TimeBudget
from tests.analysis.campaigns import (
    TWO_LOCKS,
    TWO_LOCKS_BROKEN_BY,
    TWO_LOCKS_LATENT,
    analysed,
    cut_sets,
    sets,
)
from tests.support import CASES, CIRCUITS, circuit_of

VERDICTS_ONLY = Options(jobs=0, vacuity=False, stories=False)


@pytest.fixture(scope="module")
def two_locks():
    return analysed(circuit_of(TWO_LOCKS), order=2)


def test_the_faults_are_those_that_first_class_relays_can_have():
    circuit = circuit_of("""
        supply P M
        input K
        relay X
        relay Y polar
        diode D
        lamp L
        P -- !K -- [D] -- [X] -- @a -- M
        P -- (X | !X | X -- Y.n) -- @b -- [L] -- @c -- [Y] -- M
        cable C: @a, @b, @c
    """)
    assert {fault.name for fault in candidates_of(circuit)} == {
        *("open supply P M", "open !K", "open [D]", "shorted [D]", "open [X]", "open @a -- M"),
        *("open X #1", "open X #2", "open !X", "welded !X", "open Y.n", "open [L]", "open [Y]"),
        *("bridge @a @b", "bridge @a @c", "bridge @b @c"),
    }


def test_pairs_are_minimal_and_name_the_latent_faults(two_locks):
    assert cut_sets(two_locks) == TWO_LOCKS_BROKEN_BY
    assert all(cut.minimal for each in two_locks.properties for cut in each.cut_sets)
    assert {name for name, each in two_locks.effects.items() if each.latent} == TWO_LOCKS_LATENT
    assert [each.name for each in two_locks.skipped] == ["shows"]


def test_each_run_needs_no_fault_but_those_of_its_set(two_locks):
    assert cut_sets(two_locks) == TWO_LOCKS_BROKEN_BY
    for each in two_locks.properties:
        for cut in each.cut_sets:
            circuit = two_locks.circuit_of(cut)
            assert list(circuit.faults.values()) == list(cut.faults)
            replay(circuit, cut.run, goal_of(each.property))


def test_a_fault_that_must_go_away_again_is_harmless_when_it_lasts(two_locks):
    supply = two_locks.properties[0].cut_sets[0]
    assert (supply.faults[0].name, supply.intermittent) == ("open supply П М", True)
    lasting = analysed(circuit_of(TWO_LOCKS), lasting=True)
    assert cut_sets(lasting) == TWO_LOCKS_BROKEN_BY | {"dark": set()}


def test_a_welded_back_contact_keeps_the_fronts_open():
    circuit = circuit_of("""
        supply P M
        input K
        relay X
        lamp Red, Green
        P -- K -- [X] -- M
        P -- (!X -- [Red] | X -- [Green]) -- M
        never both: [Red] and [Green]
    """)
    assert analysed(circuit, order=2).verdict == "proved"


def test_crossed_cores_feed_a_lamp():
    circuit = circuit_of("""
        supply P M
        input A, B
        lamp LA, LB
        P -- A -- @a -- [LA] -- M
        P -- B -- @b -- [LB] -- M
        cable C: @a, @b
        never false_feed: [LB] and not B
    """)
    assert cut_sets(analysed(circuit))["false_feed"] == sets("bridge @a @b")


def test_declared_faults_are_tried_like_the_others_and_are_otherwise_absent():
    circuit = circuit_of("""
        supply P M
        input K starts on
        lamp L
        P -- K -- [L] -- M
        fault burnt: open [L]
        fault dirt: open K lasts ..1s
        faults at most 1
        always lit: (K and not dirt) implies [L]
        never both: dirt and not [L] and once not (K implies [L] or dirt)
    """)
    found = cut_sets(analysed(circuit, order=2))
    assert found["lit"] == sets("burnt", "open K", "open supply P M")
    assert found["both"] == sets("dirt + burnt", "dirt + open K", "dirt + open supply P M")


def test_a_property_that_is_violated_anyway_has_the_empty_set():
    analysis = analysed(load(CASES / "stick.net"))
    (broken,) = [each for each in analysis.properties if each.holds_without_faults == "violated"]
    assert cut_sets(analysis)[broken.property.name] == {frozenset()}
    assert not broken.undecided_faults


@pytest.mark.parametrize(("version", "is_found"), [("original", True), ("amended", False)])
def test_the_bad_counter_contact_of_rpb4_is_found_with_no_fault_declared(version, is_found):
    circuit = replace(load(CIRCUITS / f"rpb4_{version}.net"), faults={})
    subject = circuit.properties["no_closure_from_bad_counter_contact"]
    job = Campaign(circuit, [subject], wanted=lambda fault: fault.name == "open !НСЧ").job
    # One trial, as a whole campaign on the station takes minutes.
    result = job.worker(0).work(Trial(subject.name, frozenset([0]), 1, 120))
    assert [job.faults_in(run) for run in result.runs] == [{0}] * is_found
    assert bool(result.proof) != is_found


def random_netlist(seed):
    random = Random(seed)

    def contact():
        return random.choice(["", "!"]) + random.choice("XYAB")

    def times():
        return random.choice(["", "pick 10ms..20ms drop 5ms..10ms", "pick 5ms drop 30ms"])

    return f"""
        supply P M
        input A hold 20ms
        input B {random.choice(["", "when settled"])}
        relay X {times()}
        relay Y {times()} {random.choice(["", "pickup 16V release 5V"])}
        lamp L
        P -- !Y -- (A | {contact()}) -- [X] -- M
        P -- !X -- B -- @y -- [Y] -- M
        P -- {contact()} -- X -- @l -- [L] -- M
        cable C: @y, @l
        never apart: X and Y
        never late: [L] and (Y for 25ms)
        never unasked: Y and not once B
        always kept: ((A and not B) for 70ms) implies X
    """


def minimal_sets_one_by_one(circuit, order):
    found = {name: set() for name in verdicts_with(circuit, (), VERDICTS_ONLY)}
    for size in range(order + 1):
        for faults in combinations(candidates_of(circuit), size):
            names = frozenset(fault.name for fault in faults)
            for name, verdict in verdicts_with(circuit, faults, VERDICTS_ONLY).items():
                assert verdict != "unknown"
                if verdict == "violated" and not any(known <= names for known in found[name]):
                    found[name].add(names)
    return found


@pytest.mark.parametrize("seed", range(2))
def test_single_faults_agree_with_one_verify_each(seed):
    circuit = circuit_of(random_netlist(seed))
    assert cut_sets(analysed(circuit)) == minimal_sets_one_by_one(circuit, 1)


def test_pairs_agree_with_one_verify_each():
    circuit = circuit_of("""
        supply P M
        input K
        relay X, Y
        P -- (K | X) -- !Y -- [X] -- M
        P -- !K -- !X -- [Y] -- M
        never forgets: K and falls X
        never both: X and Y and settled
    """)
    assert cut_sets(analysed(circuit, order=2)) == minimal_sets_one_by_one(circuit, 2)


def test_one_proof_clears_the_faults_that_it_tolerates_and_one_run_finds_others():
    campaign = Campaign(circuit_of(TWO_LOCKS))
    job, worker = campaign.job, campaign.job.worker(0)

    def names(faults):
        return {job.faults[fault].name for fault in faults}

    cleared = worker.work(Trial("lit", frozenset(), 1, 60)).harmless[-1]
    assert names(cleared) >= {"open [A]", "open Путь:2"}
    singles = tuple(frozenset([fault]) for fault in range(len(job.faults)))
    lamp = frozenset([job.numbers["open [Зел]"]])
    runs = worker.work(Trial("lit", lamp, 1, 60, singles)).runs
    assert {frozenset(names(job.faults_in(run))) for run in runs} == TWO_LOCKS_BROKEN_BY["lit"]


def test_a_screening_that_bans_too_little_fails_its_check(monkeypatch):
    def screen(*arguments, honest=TimedSystem.screen):
        found = honest(*arguments)
        return found and (*found[:2], set())

    monkeypatch.setattr(TimedSystem, "screen", screen)
    with pytest.raises(EvidenceError, match="fresh solver"):
        analysed(circuit_of(TWO_LOCKS))


def test_a_proof_and_a_run_for_one_set_are_an_internal_error():
    table = CutSetTable(3)
    table.add_group(frozenset([0, 1]), 1)
    table.add_run(frozenset([0, 1]), Run((), 0))
    with pytest.raises(EvidenceError):
        table.add_run(frozenset([1]), Run((), 0))


@pytest.mark.usefixtures("no_exact_solve")
def test_wiring_that_has_only_bounds_gives_the_same_cut_sets():
    assert cut_sets(analysed(circuit_of(TWO_LOCKS), order=2)) == TWO_LOCKS_BROKEN_BY


class UndecidedFaultPool:
    """A pool that cannot decide one fault by itself, and never clears it by screening."""

    def __init__(self, job, name):
        self.worker, self.fault = job.worker(0), job.numbers[name]

    def submit(self, worker, trial):
        self.trial = trial

    def receive(self, timeout):
        result = self.worker.work(self.trial)
        first, *others = map(self.undecided, (result, *result.companions))
        return 0, replace(first, companions=tuple(others))

    def undecided(self, result):
        group = result.trial.group
        if group == {self.fault} or (self.fault in group and result.proof):
            return TrialResult(result.trial, 0, failure="too hard")
        return replace(result, harmless=[each - {self.fault} for each in result.harmless])

    def close(self):
        pass


def test_what_is_undecided_is_never_harmless_or_latent():
    campaign = Campaign(circuit_of(TWO_LOCKS), order=2)
    analysis = campaign.run_on(
        UndecidedFaultPool(campaign.job, "open [A]"), lambda: 1, TimeBudget(), lambda: None
    )
    short = analysis.properties[-1]
    assert (verdict_of(short), short.reasons) == ("unknown", ("too hard",))
    assert [fault.name for fault in short.undecided_faults] == ["open [A]"]
    assert short.undecided_pairs == len(analysis.faults) - 1
    assert not analysis.effects["open [A]"].latent
    decided = {faults for faults in TWO_LOCKS_BROKEN_BY["dark"] if "open [A]" not in faults}
    assert cut_sets(analysis)["dark"] == decided
    assert all(cut.minimal for cut in analysis.properties[0].cut_sets)


def test_with_no_time_everything_is_undecided():
    analysis = Campaign(circuit_of(TWO_LOCKS), options=Options(jobs=0, timeout=0)).run()
    assert {verdict_of(each) for each in analysis.properties} == {"unknown"}
    assert all(each.undecided_faults == analysis.faults for each in analysis.properties)


class SlowProofPool(UndecidedFaultPool):
    """A pool on which every proof runs out of time."""

    def receive(self, timeout):
        result = self.worker.work(self.trial)
        return 0, TrialResult(self.trial, self.trial.seconds) if result.proof else result


def test_runs_are_found_while_the_proof_without_faults_is_still_missing():
    circuit = circuit_of(TWO_LOCKS)
    campaign = Campaign(circuit, [circuit.properties["lit"]])
    pool = SlowProofPool(campaign.job, "open [A]")

    def stop_at_the_third_attempt():
        if not pool.trial.group and pool.trial.seconds > 100:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        campaign.run_on(pool, lambda: 1, TimeBudget(), stop_at_the_third_attempt)
    analysis = campaign.outcome()
    assert cut_sets(analysis)["lit"] == TWO_LOCKS_BROKEN_BY["lit"]
    assert not any(cut.minimal for cut in analysis.properties[0].cut_sets)
