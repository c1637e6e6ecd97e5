import pytest

from rpbcheck.explain import find_divergence
from rpbcheck.explain.divergence import follow
from rpbcheck.netlist import parse_condition
from tests.simulator.runs import run_of
from tests.support import circuit_of

RUN = run_of("X on, 100 K up, 200 X off, 250 K down, 300")


def version(wiring, relay="relay K pick 100ms drop 50ms", more=""):
    return circuit_of(f"supply B N\ninput X, Y\nlamp L\n{relay}\n{wiring}\n{more}")


def test_the_same_circuit_follows_to_the_end():
    assert follow(version("B -- X -- [K] -- N"), RUN) == (RUN, None)


@pytest.mark.parametrize(
    ("circuit", "index", "time_ms", "reason"),
    [
        (version("B -- X -- Y:1 -- [K] -- N"), 1, 100, "K cannot pick: its feed is open at Y:1"),
        (version("B -- (X | K) -- [K] -- N"), 3, 250, "K cannot drop: it is still fed through K"),
        (version("B -- X -- [L] -- ([K] | !Y) -- N"), 1, 100, "K cannot pick: it is shunted by !Y"),
        (
            version("B -- X -- [K] -- N", "relay K pick 100ms drop 600ms"),
            3,
            250,
            "K cannot drop: only 50ms of its 600ms have passed since X opened its last feed",
        ),
        (
            version("B -- X -- [K] -- N", "relay K pick 30ms"),
            1,
            30,
            "K must pick by 30ms: X closed its feed",
        ),
        (
            version("B -- X -- [L] -- [K] -- N", "relay K pickup 20V release 15V"),
            1,
            100,
            "K cannot pick: it feels 12V",
        ),
        (
            version("B -- X -- [K] -- N", more="assume idle: not K"),
            1,
            100,
            "the assumption idle does not hold",
        ),
        (
            version("B -- X -- [K] -- N", more="assume no: X"),
            0,
            0,
            "the assumption no does not hold",
        ),
    ],
)
def test_where_and_why_a_version_diverges(circuit, index, time_ms, reason):
    found = find_divergence(circuit, RUN)
    assert (found.index, found.time_ms, found.reason) == (index, time_ms, reason)


def test_the_reason_points_at_the_contact():
    location = find_divergence(version("B -- X -- Y -- [K] -- N"), RUN).location
    assert (location.line, location.column) == (5, 11)


@pytest.mark.parametrize("times", ["", "pick 10ms..90ms drop 10ms..40ms"])
def test_a_new_repeater_moves_by_itself(times):
    relays = f"relay K pick 50ms..100ms drop 20ms..50ms\nrelay R {times}"
    own, found = follow(version("B -- X -- [R] -- N\nB -- R -- [K] -- N", relays), RUN)
    assert found is None
    assert [step.name for step in own.steps] == ["X", "R", "K", "X", "R", "K"]


def test_a_removed_relay_is_skipped_but_a_removed_fault_is_not():
    circuit = version("B -- X -- [K] -- N")
    assert find_divergence(circuit, run_of("X on, 5 R up, 100 K up")) is None
    assert find_divergence(circuit, run_of("X on, f present")).index == 1


def test_a_version_that_makes_every_move_may_still_end_otherwise():
    circuit = version("B -- X -- [K] -- N\nB -- K -- [L] -- N")
    found = find_divergence(circuit, RUN, parse_condition(circuit, "[L]"))
    assert found.index == len(RUN.steps)
    assert "L is dark (K opened its last feed, line 6)" in found.reason


def test_a_new_buzzer_does_not_hang_it():
    circuit = version("B -- !R -- [R] -- N\nB -- Y -- [K] -- N", "relay K, R")
    assert find_divergence(circuit, RUN).index == 1
