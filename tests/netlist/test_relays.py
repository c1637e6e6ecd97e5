"""Tests relays with unequal windings, and the throw time of a polar armature."""

from fractions import Fraction

import pytest

from rpbcheck.circuit.parts import SecondWinding, TimeRange
from rpbcheck.compare.wiring.declarations import attribute_changes
from rpbcheck.netlist import loads
from tests.cli.running import rpbcheck
from tests.support import CASES

START = "type T coil 220ohm pickup 15V release 4V coil.2 0.2ohm pickup.2 1.5A\n"


def relay(attributes, head=START):
    return loads(f"{head}relay X {attributes}").relays["X"]


@pytest.mark.parametrize(
    ("attributes", "ohms", "weight"),
    [
        (": T", "0.2", 50),
        (": T coil 100ohm", "0.2", 50),
        (": T pickup 12V..18V", "0.2", 60),
        (": T pickup 0.1A release 20mA", "0.2", "220/3"),
        (": T coil.2 0.4ohm", "0.4", 25),
        (": T pickup.2 3V", "0.2", 5),
        ("coil.1 100ohm pickup 10V release 2V pickup.2 50mA", 100, 2),
        ("coil.2 50ohm", 50, 1),
    ],
)
def test_the_second_winding_picks_at_its_own_figure(attributes, ohms, weight):
    assert relay(attributes).second_winding == SecondWinding(Fraction(ohms), Fraction(weight))


def test_a_second_winding_like_the_first_is_no_difference():
    limits = "coil 50ohm pickup 5V release 1V"
    assert relay(f"{limits} coil.2 50ohm pickup.2 0.1A") == relay(limits)


def test_the_russian_keywords():
    russian = "комбинированное переброс 1с.. обмотка.2 5Ом притяжение 9В отпускание 2В"
    english = "combined throw 1s.. coil.2 5ohm pickup 9V release 2V"
    assert relay(f"{russian} притяжение.2 1А", "язык русский\n") == relay(f"{english} pickup.2 1A")


@pytest.mark.parametrize(
    ("attributes", "pick_ends", "throw"),
    [
        ("pick 1s..throw", 2000, None),
        ("pick 1s.. throw drop 1s", 2000, None),
        ("pick 1s..throw timer", 2000, None),
        ("pick 1s.. throw 3s", None, TimeRange(3000, 3000)),
        ("pick 1s.. throw ..throw", None, TimeRange(0, 2000)),
        ("throw throw", None, TimeRange(2000, 2000)),
    ],
)
def test_a_constant_may_be_named_throw(attributes, pick_ends, throw):
    found = relay(f"combined {attributes}", "const throw = 2s\n")
    assert (found.pick.high, found.throw) == (pick_ends, throw)


@pytest.mark.parametrize("name", ["throw", "переброс"])
def test_the_new_keywords_are_still_names(name):
    text = f"язык русский\nsupply B N\nconst {name} = 12V\nlamp L {name} 15W\n"
    text += f"type {name} polar\nrelay A, {name} : {name}\nB -- {name}.n -- [{name}] -- N"
    assert name in loads(text).relays


def test_a_pick_that_is_not_used_gets_a_warning():
    warnings = loads("relay X polar pick 1s throw 2s").warnings
    assert "idle-attribute" in [each.code for each in warnings]


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("combined pick 1s", "combined pick 1s throw 2s", ["throw is now 2s, not 1s"]),
        ("combined pick 1s", "combined pick 2s", ["pick is now 2s, not 1s"]),
        ("polar pick 1s", "polar throw 1s", []),
        ("", "coil.2 5ohm", ["the resistance of winding 2 is now 5ohm, not 1000ohm"]),
        (
            ": T",
            ": T pickup.2 2A",
            ["the pickup of winding 2 is now 0.4V (2A), not 0.3V (1.5A)"],
        ),
    ],
)
def test_diff_names_what_has_changed(old, new, changes):
    assert list(attribute_changes(relay(old), relay(new))) == changes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "was", "now", "changed"),
    [
        ("unequal_windings", "pickup.2 1.5A", "pickup.2 5A", "S"),
        ("throw_time", "throw 50ms..100ms", "throw 50ms..250ms", "Quick"),
    ],
)
def test_the_gate_stops_a_harmful_figure(tmp_path, case, was, now, changed):
    old, new = CASES / f"{case}.net", tmp_path / "new.net"
    new.write_text(old.read_text().replace(was, now))
    ran = rpbcheck("diff", old, new, "--format", "json")
    assert (ran.code, ran.json["changed"]) == (1, [changed])


def test_a_story_says_what_the_voltage_refers_to(tmp_path):
    path = tmp_path / "a.net"
    path.write_text(
        f"{START}supply B N\nrelay X : T\nresistor R 23.8ohm\nB -- [R] -- [X.2] -- N\nnever p: X"
    )
    assert "it feels 10V (referred to its first winding)" in rpbcheck("verify", path).out
