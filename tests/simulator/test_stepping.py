from fractions import Fraction

import pytest

from rpbcheck.netlist import load, parse_condition
from rpbcheck.simulator import IllegalRun, Simulator, replay
from rpbcheck.simulator.stepping import RepeatDetector, at_speed, replaying, run_until
from tests.simulator.runs import run_of

CHAIN = "relay A pick 10ms..20ms\nrelay C pick 5ms\nB -- [A] -- N\nB -- A -- [C] -- N"
BUZZER = "relay A pick 10ms drop 20ms\nB -- !A -- [A] -- N"
INSTANT_BUZZER = "relay A pick 0ms drop 0ms\nB -- !A -- [A] -- N"


@pytest.fixture
def start(tmp_path):
    def simulator_of(text, *watch):
        path = tmp_path / "own.net"
        path.write_text(f"supply B N\n{text}\n", encoding="utf-8")
        circuit = load(path)
        return Simulator(circuit, [parse_condition(circuit, each) for each in watch])

    return simulator_of


@pytest.mark.parametrize(
    ("speed", "limits", "reason", "run"),
    [
        ("fast", {"settled": True}, "settled", "10 A up, 15 C up"),
        ("slow", {"settled": True}, "settled", "20 A up, 25 C up"),
        ("fast", {"time_ms": Fraction(12)}, "time reached", "10 A up, 12"),
        ("fast", {"time_ms": Fraction(15)}, "time reached", "10 A up, 15 C up"),
        ("fast", {"time_ms": Fraction(99)}, "time reached", "10 A up, 15 C up, 99"),
        ("fast", {"max_moves": 1}, "move limit", "10 A up"),
        ("fast", {"goal": lambda _: True}, "goal met", ""),
        ("fast", {}, "nothing to do", "10 A up, 15 C up"),
    ],
)
def test_each_reason_for_stopping(start, speed, limits, reason, run):
    simulator = start(CHAIN)
    assert run_until(simulator, at_speed(simulator, speed), **limits) == reason
    assert simulator.run == run_of(run)
    replay(simulator.circuit, simulator.run)


def test_the_goal_is_tested_in_the_middle_of_a_wait(start):
    simulator = start(CHAIN, "rises (C for 7ms)")
    policy = at_speed(simulator, "fast")
    reason = run_until(
        simulator, policy, goal=lambda end: end.watched[0].value, time_ms=Fraction(99)
    )
    assert (reason, simulator.now) == ("goal met", 22)


def test_the_observer_sees_every_wait_and_move(start):
    simulator, seen = start(CHAIN), []
    policy = at_speed(simulator, "fast")
    run_until(
        simulator, policy, on_change=lambda: seen.append((simulator.now, len(simulator.steps)))
    )
    assert seen == [(10, 0), (10, 1), (15, 1), (15, 2)]


@pytest.mark.parametrize(
    ("netlist", "options", "period"),
    [
        (BUZZER, {}, 30),
        (BUZZER, {"fixed_speed": True}, 30),
        (INSTANT_BUZZER, {"fixed_speed": True, "same_instant": True}, 0),
    ],
)
def test_an_oscillation_is_detected(start, netlist, options, period):
    simulator = start(netlist)
    repeat = RepeatDetector(simulator, **options)
    reason = run_until(simulator, at_speed(simulator, "fast"), repeat=repeat, max_moves=50)
    assert (reason, repeat.period_ms) == ("state repeated", period)
    assert len(simulator.steps[repeat.cycle_start :]) == 2


@pytest.mark.parametrize("options", [{"same_instant": True}, {"accept": lambda _: False}])
def test_a_cycle_that_does_not_count_runs_on(start, options):
    simulator = start(BUZZER)
    repeat = RepeatDetector(simulator, **options)
    reason = run_until(simulator, at_speed(simulator, "fast"), repeat=repeat, max_moves=50)
    assert reason == "move limit"


def test_a_buzz_that_a_slow_relay_ends_is_no_oscillation(start):
    simulator = start(
        "relay A pick 10ms drop 20ms\nrelay S pick 1s\nB -- !S -- !A -- [A] -- N\nB -- [S] -- N"
    )
    policy, repeat = at_speed(simulator, "fast"), RepeatDetector(simulator)
    assert run_until(simulator, policy, settled=True, repeat=repeat) == "settled"
    assert simulator.now >= 1000


def test_steps_are_replayed_with_a_shift(start):
    simulator = start(CHAIN)
    run_until(simulator, replaying(simulator, run_of("10 A up, 15 C up").steps, Fraction(3)))
    assert simulator.run == run_of("13 A up, 18 C up")


@pytest.mark.parametrize(
    ("run", "reason"),
    [("5 A up", "only 5ms"), ("30 A up", "must pick by 20ms"), ("10 A up, 9 C up", "backwards")],
)
def test_no_policy_can_make_an_illegal_run(start, run, reason):
    simulator = start(CHAIN)
    with pytest.raises(IllegalRun, match=reason):
        run_until(simulator, replaying(simulator, run_of(run).steps))
