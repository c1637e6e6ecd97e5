"""Tests whether each load is fed as before, and whether a run reaches a difference."""

import random
from itertools import product

import pytest

from rpbcheck.circuit.conditions import Current
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.logic import Logic
from rpbcheck.compare.outcome import Versions
from rpbcheck.reports.diff_words import load_text
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.verification import Options
from rpbcheck.workers.budget import TimeBudget
from tests.compare.networks import mutated, random_circuit, redrawn
from tests.support import circuit_of

SUPPLY = "supply P M\ninput A, B\n"


def compared(old, new, parts="", **settings):
    old, new = (circuit_of(f"{SUPPLY}{parts}\n{each}") for each in (old, new))
    settings = {"properties": False, "reach_timeout": 0, "options": Options(jobs=0)} | settings
    return compare(Versions(old, new, "old", "new"), Settings(**settings))


def load(comparison, name):
    return next(each for each in comparison.loads if each.name == name)


def chains(old, new, load="[L]"):
    return f"P -- {old} -- {load} -- M", f"P -- {new} -- {load} -- M"


LIMITS = "relay X pickup 16V release 5V\nresistor R 2000ohm"


@pytest.mark.parametrize(
    ("parts", "old", "new", "changed"),
    [
        ("lamp L", *chains("(A | A -- B)", "A"), ()),
        ("lamp L", *chains("(A | !A -- B)", "(B | A)"), ()),
        ("lamp L", *chains("A", "A -- B"), ("L",)),
        ("lamp L\nrelay X", *chains("A", "A -- (X | !X)"), ()),
        ("lamp L\nrelay X transit 5ms", *chains("A", "A -- (X | !X)"), ("L",)),
        ("lamp L\ninput H positions a b c", *chains("!H.a", "(H.b | H.c)"), ()),
        ("lamp L\ninput H positions a b c", *chains("A", "(A | H.a -- H.b)"), ()),
        ("lamp L\ninput H positions a b c", *chains("!H.a", "H.b"), ("L",)),
        ("relay X", "P -- A -- [X] -- M", "M -- A -- [X] -- P", ()),
        ("relay X polar", "P -- A -- [X] -- M", "M -- A -- [X] -- P", ("X",)),
        ("relay X biased", "P -- A -- [X] -- M", "M -- A -- [X] -- P", ("X",)),
        (LIMITS, *chains("A", "A -- [R]", "[X]"), ("X",)),
        ("P -- A -- [X] -- M", "relay X drop 1s", "relay X drop 2s", ("X",)),
        ("P -- A -- [X] -- M", "relay X drop 1s", "type T drop 1s\nrelay X: T", ()),
        ("P -- A -- [L] -- M", "lamp L", "lamp L 50ohm", ("L",)),
        ("", "lamp L\nP -- [L] -- M", "relay X\nP -- [X] -- M", ("L", "X")),
        ("lamp L\nP -- A -- [L] -- M", "", "P -- B -- M", ("L",)),
        ("lamp L\nP -- A -- [L] -- M", "fault f: open A", "", ()),
        ("lamp L\nP -- X -- [L] -- M", "input X", "relay X\nP -- A -- [X] -- M", ("X",)),
        (
            "lamp L, K\nP -- A -- @l -- [L] -- M\nP -- B -- @k -- [K] -- M\ninput C",
            "@l -- @k2\n@k2 -- !A -- A -- @k",
            "@l -- C -- @k",
            ("K", "L"),
        ),
    ],
)
def test_changed(parts, old, new, changed):
    assert compared(old, new, parts).changed == changed


def test_the_position_names_only_the_parts_that_matter():
    found = compared(*chains("(A | C -- D) -- E", "(A | C -- D | B) -- E"), "lamp L\ninput C, D, E")
    positions = dict(load(found, "L").difference.positions)
    assert positions in ({"A": "off", "B": "on", part: "off", "E": "on"} for part in "CD")


def test_a_difference_in_transit_is_named():
    found = compared(*chains("(X | !X)", "(A | !A)"), "lamp L\nrelay X transit 5ms")
    assert load(found, "L").difference.positions[0] in (("X", "rising"), ("X", "falling"))


def test_a_lower_voltage_is_told_by_what_it_does():
    found = compared(*chains("A", "A -- [R]", "[X]"), LIMITS)
    assert load_text(load(found, "X")) == "now not sure to pick (was sure to pick) with A on"


def test_a_difference_that_only_a_fault_brings_out():
    found = compared(*chains("(A:1 | A:2)", "A:1"), "lamp L\nfault f: open A:1")
    assert found.changed == ()
    assert dict(load(found, "L").difference.positions) == {"A": "on", "f": "present"}


LOCKED = "lamp L\nrelay X, Y\nP -- A -- [X] -- M\nP -- Y -- [Y] -- M"


def test_a_run_to_the_difference():
    found = load(compared(*chains("B", "(B | X | Y)"), LOCKED, reach_timeout=None), "L")
    assert found.reach == "reached"
    assert dict(found.difference.positions) == {"B": "off", "X": "up"}
    assert [step.name for step in found.evidence.run.steps] == ["A", "X"]


def test_a_difference_that_no_run_reaches():
    found = load(compared(*chains("B", "(B | Y)"), LOCKED, reach_timeout=None), "L")
    assert (found.feed, found.reach) == ("different", "unreachable")


def test_a_difference_that_needs_a_part_which_is_gone():
    old, new = chains("A -- C", "A")
    found = load(compared(f"input C\n{old}", new, "lamp L", reach_timeout=None), "L")
    assert found.reach == "reached"
    assert dict(found.difference.positions) == {"A": "on", "C": "off"}


SHARED_FEED = """
    resistor R 100ohm
    relay K pickup 12V release 6V
    relay J
    P -- [R] -- @bus
    @bus -- X -- [J] -- M
    @bus -- {} -- [K] -- M
"""


def fed_through_a_resistor(old, new):
    texts = (f"supply P M\ninput A, B, X\n{SHARED_FEED.format(each)}" for each in (old, new))
    unlimited = TimeBudget()
    return {load.name: load for load in Logic(*map(circuit_of, texts), unlimited).loads(unlimited)}


@pytest.mark.usefixtures("no_exact_solve")
def test_wiring_that_has_only_bounds_is_the_same_if_it_is_only_redrawn():
    found = fed_through_a_resistor("A -- B", "B -- @new\n@new -- A")
    assert {each.feed for each in found.values()} == {"same"}


@pytest.mark.usefixtures("no_exact_solve")
def test_a_change_that_bounds_cannot_judge_is_not_called_the_same():
    found = fed_through_a_resistor("A -- B", "A")
    assert (found["J"].feed, found["J"].reason) == ("unknown", "too tangled")


@pytest.mark.usefixtures("no_exact_solve")
def test_a_difference_that_bounds_show_is_reached():
    found = load(compared(*chains("A -- B", "A"), "lamp L", reach_timeout=None), "L")
    assert (found.feed, found.reach) == ("different", "reached")


def lit(circuit, on):
    run = Run(tuple(Step(0, name, "on") for name in on), 0)
    return simulate_run(circuit, run, [Current("L")]).watched[0].value


def test_the_simulator_agrees_in_every_position():
    chance = random.Random(1)
    every = [
        [name for name, on in zip("ABCD", bits, strict=True) if on]
        for bits in product((0, 1), repeat=4)
    ]
    outcomes, unlimited = set(), TimeBudget()
    for _ in range(25):
        old = random_circuit(chance)
        new = redrawn(mutated(old, chance), chance)
        lamp = next(
            each for each in Logic(old, new, unlimited).loads(unlimited) if each.name == "L"
        )
        differing = [on for on in every if lit(old, on) != lit(new, on)]
        assert bool(differing) == (lamp.feed == "different")
        outcomes.add(lamp.feed)
        differences = [each.difference for each in lamp.directions if each.difference]
        assert [it.gained for it in differences] == sorted(
            {lit(new, on) for on in differing}, reverse=True
        )
        for difference in differences:
            wanted = difference.positions
            matching = [on for on in every if all((p in on) == (at == "on") for p, at in wanted)]
            assert all(on in differing and lit(new, on) == difference.gained for on in matching)
    assert outcomes == {"same", "different"}
