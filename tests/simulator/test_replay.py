from dataclasses import replace
from fractions import Fraction

import pytest

from rpbcheck.circuit.conditions import And, At, Named
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.netlist import parse_condition
from rpbcheck.simulator import IllegalRun, Simulator, replay
from rpbcheck.simulator.playback import simulate_run
from tests.simulator.runs import case, holds, run_of
from tests.support import circuit_of


@pytest.mark.parametrize(
    ("name", "run"),
    [
        ("range_ends", "X on, 100 K up"),
        ("range_ends", "X on, 200 K up"),
        ("range_ends", "1/3 X on, 301/3 K up"),
        ("range_ends", "X on, 200 X off, 1000"),
        ("transit", "X on, 100 A rising, X off, 120 A up"),
        ("between_limits", "FULL off, 100 K down, 200 K up, 100000"),
        ("timer_relay", "X on, 1000 X off"),
        ("fault_count", "f1 present, f1 absent, f2 present"),
        ("polar", "H plus, H mid, H minus, K up"),
    ],
)
def test_legal_runs(name, run):
    assert simulate_run(case(name), run_of(run)).run == run_of(run)


@pytest.mark.parametrize(
    ("name", "run", "reason"),
    [
        ("range_ends", "K up", "K cannot pick: its coil does not drive it"),
        ("range_ends", "X on, 99 K up", "only 99ms of its 100ms"),
        ("range_ends", "X on, 201 K up", "K must pick by 200ms"),
        ("range_ends", "X on, 201", "K must pick by 200ms"),
        ("range_ends", "X on, 60 X off, X on, 100 K up", "only 40ms"),
        ("range_ends", "X on, 100 K up, 300 K down", "its coil holds it"),
        ("range_ends", "X on, X on", "X is on already"),
        ("range_ends", "Y on", "no part Y"),
        ("range_ends", "K n", "no part K that can go to n"),
        ("transit", "X on, 100 A up", "cannot go from down to up"),
        ("transit", "X on, 100 A rising, 110 A up", "only 10ms of its 20ms"),
        ("transit", "X on, 100 A rising, X off, 120 A up, 200 A falling", "only 80ms"),
        ("polar", "H plus, H minus", "cannot go from plus to minus"),
        ("when_settled", "CALM on, CALM off", "until the circuit has settled"),
        ("fault_count", "f1 present, f2 present", "faults at most 1"),
        ("fault_count", "burnt present, burnt absent", "cannot go from present to absent"),
        ("count_restarts", "P high, 201", "P must go to low by 200ms"),
        ("slow_release", "999 Кабель сбой", "only 999ms of its 1s"),
        ("bad_contact", "СЧ on, СЧ off", "assumption nobody_presses"),
    ],
)
def test_illegal_runs(name, run, reason):
    with pytest.raises(IllegalRun, match=reason):
        replay(case(name), run_of(run))


def test_time_never_runs_backwards():
    with pytest.raises(IllegalRun, match="backwards"):
        replay(case("stick"), Run((Step(Fraction(5), "PB", "on"),), Fraction(4)))


def test_the_goal_must_hold_in_the_last_state():
    circuit = case("stick")
    replay(circuit, run_of("PB on, S up"), parse_condition(circuit, "rises S"))
    with pytest.raises(IllegalRun, match="rises S does not hold at the end"):
        replay(circuit, run_of("PB on, S up, 1"), parse_condition(circuit, "rises S"))


SWITCHES = circuit_of("input X, Y")


@pytest.mark.parametrize(
    ("condition", "run", "value"),
    [
        ("X for 2s", "X on, 2000", True),
        ("X for 2s", "X on, 1999", False),
        ("X for 2s", "X on, 1000 X off, X on, 2000", False),
        ("X for 0s", "X on", True),
        ("!X for 2s", "2000", True),
        ("(X for 1s) for 1s", "X on, 2000", True),
        ("once (X for 2s)", "X on, 2000 X off", True),
        ("rises (X for 2s)", "X on, 2000", True),
        ("rises (X for 2s)", "X on, 2001", False),
        ("rises (X for 2s)", "X on, 2000 Y on", False),
        ("once rises (X for 2s)", "X on, 5000", True),
        ("rises !X", "", False),
        ("rises X", "X on, Y on", False),
        ("falls X", "X on, X off", True),
        ("falls (rises X)", "X on, Y on", True),
        ("once falls (rises X)", "X on, 10 Y on", False),
        ("(not rises X) for 1s", "X on, 1000", True),
        ("X since Y", "Y on", True),
        ("X since Y", "Y on, X on, Y off", True),
        ("X since Y", "Y on, Y off, X on", False),
        ("once X", "X on, X off", True),
    ],
)
def test_past_time_conditions(condition, run, value):
    assert holds(SWITCHES, run, condition) == value


def test_an_assumption_is_checked_while_time_passes():
    circuit = circuit_of("input X\nassume brief: not rises (X for 1s)")
    replay(circuit, run_of("X on, 999 X off, 5000"))
    with pytest.raises(IllegalRun, match=r"brief does not hold \(at 1s"):
        replay(circuit, run_of("X on, 5000"))


def test_a_due_move_stops_time_even_when_its_condition_is_an_edge():
    circuit = circuit_of("input X\nprocess P {\n a -> b when rises X after 0s\n}")
    replay(circuit, run_of("X on, P b, 10"))
    with pytest.raises(IllegalRun, match="P must go to b"):
        replay(circuit, run_of("X on, 10"))


def test_either_of_two_moves_between_the_same_states_will_do():
    circuit = circuit_of("input X, Y\nprocess P {\n a -> b when X\n a -> b when Y after 1s..\n}")
    replay(circuit, run_of("X on, P b"))
    replay(circuit, run_of("Y on, 1000 P b"))
    with pytest.raises(IllegalRun, match="only 5ms"):
        replay(circuit, run_of("Y on, 5 P b"))


def test_hold_counts_from_the_start_and_a_fault_lasts_within_its_range():
    circuit = circuit_of("""
        supply B N
        input X hold 300ms
        lamp L
        B -- X -- [L] -- N
        fault f: open X lasts 10ms..20ms
    """)
    replay(circuit, run_of("f present, 10 f absent, 300 X on"))
    for run in ("299 X on", "f present, 9 f absent", "f present, 21"):
        with pytest.raises(IllegalRun):
            replay(circuit, run_of(run))


def test_a_fault_cuts_a_supply_only_from_its_onset():
    circuit = case("fault_count")
    onset = parse_condition(circuit, "not X")
    cut = replace(circuit.faults["f1"], opens=(), cuts_supplies=("B/N",), onset=onset)
    circuit = replace(circuit, faults={"f1": cut})
    assert holds(circuit, "X off, f1 present, X on", "not [L] and not [M] and not short")
    with pytest.raises(IllegalRun, match="not X does not hold"):
        replay(circuit, run_of("f1 present"))


def test_a_refused_move_changes_nothing_and_simulators_do_not_share_state():
    circuit = case("stick")
    first, second = Simulator(circuit), Simulator(circuit)
    assert first.plan is second.plan
    first.move("PB", "on")
    with pytest.raises(IllegalRun):
        second.move("S", "up")
    assert (first.settled, second.settled, second.steps) == (False, True, [])


def test_a_long_chain_of_definitions_needs_no_deep_stack():
    defines = {f"d{n}": And((Named(f"d{n + 1}"), Named(f"d{n + 1}"))) for n in range(3000)}
    circuit = replace(SWITCHES, defines=defines | {"d3000": At("X", "on")})
    assert simulate_run(circuit, run_of("X on"), [Named("d0")]).watched[0].value
