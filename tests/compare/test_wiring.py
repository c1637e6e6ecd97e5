"""Tests the descriptions of wiring changes, and the network that combines both circuits."""

import random
from dataclasses import replace

import pytest

from rpbcheck.circuit.wiring import Wire
from rpbcheck.compare.wiring.amendments import compare_wiring
from rpbcheck.compare.wiring.overlay import Overlay
from tests.compare.networks import PARTS, mutated, random_circuit, redrawn
from tests.support import circuit_of


def wiring_diff(old, new):
    return compare_wiring(Overlay(old, new))


def words(old, new, parts=PARTS):
    found = wiring_diff(circuit_of(parts + old), circuit_of(parts + new))
    return [each.text for each in found.amendments]


BRIDGE = "P -- A -- @l -- B -- @o\nP -- C -- @r -- D -- @o\n@l -- E -- @r\n@o -- [X] -- M"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("P -- A -- [X] -- M\nP -- B -- [Y] -- M", "P -- B -- [Y] -- M\nP -- A -- [X] -- M"),
        ("P -- A -- !B -- [X] -- M", "M -- [X] -- !B -- A -- P"),
        ("P -- A -- [V] -- [Z] -- M", "M -- [<Z] -- [<V] -- A -- P"),
        ("P -- A -- [X] -- B -- M", "P -- B -- A -- [X] -- M"),
        ("P -- (A | B -- C) -- [X] -- M", "P -- (C -- B | A) -- [X] -- M"),
        ("P -- (A | B) -- [X] -- M", "P -- A -- @n\nP -- B -- @k\n@k -- @n -- [X] -- M"),
        ("P -- A -- [X] -- M", "P -- @bus\n@bus -- A:1 -- [X] -- M"),
        ("P -- [X] -- M\nP -- A -- [X.2] -- M", "M -- [X] -- P\nM -- [X.2] -- A -- P"),
        (BRIDGE, "M -- [X] -- @3\n@2 -- E -- @1\n@3 -- D -- @2 -- C -- P\n@3 -- B -- @1 -- A -- P"),
        (
            "P -- A -- @n\n@n -- [X] -- M\nP -- B -- [Y] -- M",
            "module Feed(K, L) {\n P -- K -- [L] -- M\n}\nuse Feed(A, X)\nuse Feed(B, Y)",
        ),
    ],
)
def test_redrawing_is_no_change(old, new):
    assert words(old, new) == []


def test_renamed_poles_are_no_change():
    parts = "input A\nrelay X\n"
    assert words("supply П М\nП -- A -- [X] -- М", "supply B N\nB -- A -- [X] -- N", parts) == []


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ("A -- !Y -- B", "A -- (!Y -- B | X)", "front contact of X now shunts Y and B"),
        ("A", "A -- !Y", "back contact of Y is added in series with the coil of X"),
        ("(A | B)", "(A | B -- Y)", "front contact of Y is added in series with B"),
        ("A -- B", "A", "contact B is removed; it stood in series with the coil of X"),
        ("(A | B)", "A", "contact B is removed; it stood across A"),
        ("A -- Y", "A -- !Y", "back contact of Y replaces front contact of Y"),
        ("A", "(A | B -- !C)", "chain B -- !C now shunts A"),
        ("A -- Z.n", "A -- Z.r", "reverse contact of Z replaces normal contact of Z"),
        ("A:1", "A:2", "contact A is now in contact group 2, not 1"),
        (
            "(!Y | X) -- B",
            "(!Y -- B | X)",
            "front contact of X now shunts Y and B; it stood across Y",
        ),
        (
            "(A | Y) -- B",
            "(A -- B | Y)",
            "contact B is moved: it now stands in series with A; "
            "it stood in series with the coil of X",
        ),
        (
            "(A | B -- (!Y | Y -- C))",
            "(A | B -- !Y | Y -- C)",
            "front contact of Y, with C, now shunts A, B and Y; it stood across Y",
        ),
    ],
)
def test_an_amended_chain(old, new, text):
    assert words(f"P -- {old} -- [X] -- M", f"P -- {new} -- [X] -- M") == [text]


CHAIN = "P -- A -- @a -- B -- C -- @b -- [X] -- M\n"


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        (
            "P -- A -- B -- [X] -- M\nP -- C -- [Y] -- M",
            "P -- A -- [X] -- M\nP -- C -- B -- [Y] -- M",
            "contact B is moved: it now stands in series with the coil of Y; "
            "it stood in the circuit of X",
        ),
        (
            "P -- (A -- B | C -- D) -- [X] -- M",
            BRIDGE,
            "contact E is added between the junction of A and B and the junction of C and D",
        ),
        (
            "P -- (A -- B | C -- D) -- [X] -- M",
            "P -- (A | C) -- (B | D) -- [X] -- M",
            "a wire now joins the junction of A, B and the junction of C, D",
        ),
        ("P -- A -- B -- C -- [X] -- M", CHAIN + "@a -- @b", "a wire now shunts B and C"),
        (
            CHAIN + "@a -- @b",
            "P -- A -- B -- C -- [X] -- M",
            "the wire that shunted B and C is removed",
        ),
        ("P -- [V] -- [X] -- M", "P -- [<V] -- [X] -- M", "diode V is turned round"),
        ("P -- A -- [Z] -- M", "M -- A -- [Z] -- P", "coil of Z is turned round"),
        (
            "P -- [X] -- M\nP -- A -- [X.2] -- M",
            "P -- [X] -- M\nP -- A -- [<X.2] -- M",
            "winding 2 of X is turned round",
        ),
        (
            "P -- A -- [X] -- M",
            "P -- A -- [X] -- M\nP -- (X | B) -- [L] -- M",
            "the circuit of L is added: P -- (X | B) -- [L] -- M",
        ),
        (
            "supply Q M 12V\nP -- A -- [X] -- M",
            "supply Q M 12V\nQ -- A -- [X] -- M",
            "contact A is moved from pole P to pole Q",
        ),
    ],
)
def test_an_amended_network(old, new, text):
    assert words(old, new) == [text]


@pytest.mark.parametrize(
    ("old", "new", "texts"),
    [
        ("relay X drop 50ms", "relay X drop 1s..2s", ["relay X: drop is now 1s..2s, not 50ms"]),
        ("relay X drop 50ms", "type T drop 50ms\nrelay X: T", []),
        (
            "type T coil 400ohm\nrelay X: T",
            "type U coil 1440ohm\nrelay X: U",
            ["relay X: type is now U, not T; resistance is now 1440ohm, not 400ohm"],
        ),
        ("relay X", "relay X biased", ["relay X: kind is now biased neutral, not neutral"]),
        ("relay X", "lamp X", ["lamp X: kind is now lamp, not neutral"]),
        (
            "relay X\nsupply Q R",
            "relay X\nsupply Q R 12V ac",
            ["supply Q R now gives 12V ac, not 24V"],
        ),
        ("relay X\nconst T = 1s", "relay X\nconst T = 2s", ["constant T is now 2s, not 1s"]),
    ],
)
def test_changed_declarations(old, new, texts):
    assert words(old, new, "supply P M\nP -- [X] -- M\n") == texts


def without(sheet, presence, circuit):
    return replace(
        circuit, wiring=tuple(each.element for each in sheet if each.presence != presence)
    )


def test_a_contact_cut_into_a_line_crosses_out_the_wire():
    old, new = (circuit_of(f"{PARTS}P -- {each} -- [X] -- M") for each in ("A", "A -- B"))
    added, removed = (each for each in wiring_diff(old, new).sheet if each.presence != "kept")
    assert (added.presence, added.element.part, removed.presence) == ("added", "B", "removed")
    assert isinstance(removed.element, Wire)
    assert {removed.element.left, removed.element.right} == {
        added.element.left,
        added.element.right,
    }


def test_a_moved_contact_stands_beside_a_bare_wire_in_both_places():
    old, new = (
        circuit_of(f"{PARTS}P -- {it} -- [X] -- M") for it in ("(A | Y) -- B", "(A -- B | Y)")
    )
    places = {}
    for stroke in wiring_diff(old, new).sheet:
        ends = frozenset((stroke.element.left, stroke.element.right))
        places[stroke.presence, isinstance(stroke.element, Wire)] = ends
    assert places["added", False] == places["removed", True]
    assert places["removed", False] == places["added", True]


@pytest.mark.parametrize("seed", range(4))
def test_random_redrawings_are_no_change(seed):
    chance = random.Random(seed)
    for _ in range(60):
        circuit = random_circuit(chance)
        found = wiring_diff(circuit, redrawn(circuit, chance))
        assert found.amendments == ()
        assert {each.presence for each in found.sheet} == {"kept"}


@pytest.mark.parametrize("seed", range(4))
def test_the_sheet_holds_both_circuits(seed):
    chance = random.Random(seed)
    for _ in range(60):
        old = random_circuit(chance)
        new = redrawn(mutated(old, chance), chance)
        found = wiring_diff(old, new)
        assert wiring_diff(without(found.sheet, "removed", new), new).amendments == ()
        assert wiring_diff(without(found.sheet, "added", old), old).amendments == ()
        assert found.amendments or {each.presence for each in found.sheet} == {"kept"}


def test_a_long_ladder_needs_no_deep_stack():
    def ladder(last):
        rungs = (f"@{n} -- A -- @{n + 1}\n@{n} -- B -- @end" for n in range(600))
        return "P -- @0\n" + "\n".join(rungs) + f"\n@600 -- {last} -- @end -- [X] -- M"

    assert words(ladder("C"), ladder("D")) == ["contact D replaces contact C"]
