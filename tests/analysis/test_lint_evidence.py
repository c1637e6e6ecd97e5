"""Tests that `check` accepts real oscillations and races, and rejects runs that only look so."""

from fractions import Fraction

import pytest

from rpbcheck.check.cycles import confirm_cycle
from rpbcheck.check.races import confirm_race
from rpbcheck.circuit.runs import Run, Step
from tests.support import circuit_of


def circuit(text):
    return circuit_of("supply P M\n" + text.replace("; ", "\n"))


def steps(text):
    """Reads steps that are written as "0 A on, 50 X up"."""
    words = (step.split() for step in text.split(", ") if step)
    return tuple(Step(Fraction(time), name, to) for time, name, to in words)


def run(text):
    made = steps(text)
    return Run(made, made[-1].time_ms if made else Fraction(0))


BUZZER = "input A; relay X pick 50ms drop 50ms; P -- A -- !T -- !X -- [X] -- M; "
THREE_LAPS = run("0 A on, 50 X up, 100 X down, 150 X up, 200 X down, 250 X up, 300 X down")
DELAY = (
    "relay T coil 10kohm {limits} pick 10ms drop 10ms; resistor R 1kohm; "
    "capacitor C 5000uF; P -- A -- [R] -- ([T] | [C]) -- M"
)


@pytest.mark.parametrize("rest", ["relay T", DELAY.format(limits="pickup 30V release 25V")])
def test_a_cycle_that_nothing_ends_is_confirmed(rest):
    cycle = confirm_cycle(circuit(BUZZER + rest), THREE_LAPS)
    assert (cycle.relays, cycle.period_ms) == (["X"], 100)


@pytest.mark.parametrize(
    "rest",
    [
        "relay T; P -- A -- [T] -- M",
        "relay T; assume brief: not (A for 5s)",
        "relay T pick 10ms; P -- A -- [T] -- M",
        DELAY.format(limits="pickup 12V release 11V"),
    ],
    ids=["unfair", "ended by a for", "illegal", "ended by a capacitor"],
)
def test_a_cycle_that_cannot_go_on_is_rejected(rest):
    assert confirm_cycle(circuit(BUZZER + rest), THREE_LAPS) is None


RIVALS = circuit(
    "input A, B; relay X, Y, Z; "
    "P -- A -- !Y -- [X] -- M; P -- A -- !X -- [Y] -- M; P -- B -- [Z] -- M"
)


def test_a_race_is_confirmed_with_its_trigger_and_outcomes():
    endings = [steps("1 A on, 1 X up"), steps("1 A on, 1 Y up")]
    race = confirm_race(RIVALS, run("0 B on, 0 Z up"), endings)
    assert (race.fork, race.trigger.name) == (2, "A")
    assert race.outcomes == {("X", "main"): ("up", "down"), ("Y", "main"): ("down", "up")}


@pytest.mark.parametrize(
    ("prefix", "one", "other"),
    [
        ("", "1 A on, 1 X up", "1 A on, 2 X up"),
        ("", "1 A on, 1 X up", "1 B on, 1 Z up"),
        ("", "1 A on, 1 X up", "1 A on"),
        ("", "1 A on, 1 X up", "1 A on, 1 Z up"),
        ("0 B on", "1 A on, 1 Z up, 1 X up", "1 A on, 1 Z up, 1 Y up"),
    ],
    ids=["same outcome", "other inputs", "not at rest", "illegal", "begins before rest"],
)
def test_what_only_looks_like_a_race_is_rejected(prefix, one, other):
    assert confirm_race(RIVALS, run(prefix), [steps(one), steps(other)]) is None
