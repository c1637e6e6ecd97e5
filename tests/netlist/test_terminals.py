"""Tests terminal numbers, and wiring lines whose branches end at different nodes."""

import pytest

from rpbcheck.circuit.wiring import Wire
from rpbcheck.drawing.schematic import svg_file
from rpbcheck.drawing.sheets import sheets_of
from rpbcheck.netlist import loads
from tests.cli.running import rpbcheck
from tests.support import ROOT

HEAD = "supply B N\ninput A, C\nrelay X combined\nlamp L, M\ndiode D\nfuse F\n"
HEEL = ROOT / "tests" / "bugs" / "heel.net"


def wiring(lines):
    return loads(HEAD + lines).wiring


@pytest.mark.parametrize(
    ("numbered", "plain"),
    [
        ("[X:1-4]", "[X]"),
        ("[X:4-1]", "[<X]"),
        ("[X:1-3] -- [X:2-4]", "[X] -- [X.2]"),
        ("[X:3-1] -- [X.2:4-2]", "[<X] -- [<X.2]"),
        ("[X:21-41] -- [X.2:81-61]", "[X] -- [<X.2]"),
        ("[F:2-1] -- [D:2-1] -- [L:1-2]", "[F] -- [<D] -- [L]"),
    ],
)
def test_terminals_choose_the_winding_and_its_direction(numbered, plain):
    assert wiring(f"B -- {numbered} -- N") == wiring(f"B -- {plain} -- N")


def test_a_fault_names_a_winding_by_its_terminals():
    circuit = loads(HEAD + "B -- [X:21-41] -- [X.2:61-81] -- N\nfault f: open [X:61-81]")
    assert circuit.faults["f"].opens == (1,)


def test_numbering_the_terminals_is_no_change_for_diff(tmp_path):
    old, new = tmp_path / "old.net", tmp_path / "new.net"
    old.write_text(HEAD + "B -- A -- [<X] -- [L] -- N\npossible p: X")
    new.write_text(HEAD + "B -- A -- [X:4-1] -- [L:1-2] -- N\npossible p: X")
    ran = rpbcheck("diff", old, new, "--format", "json")
    assert (ran.code, ran.json["changed"], ran.json["wiring"]) == (0, [], [])


@pytest.mark.parametrize(
    ("load", "left", "right"), [("[X:1-4]", 1, 4), ("[X:4-2]", 4, 2), ("[F:2-1]", 2, 1)]
)
def test_a_drawing_has_each_number_at_its_own_end(load, left, right):
    drawing = svg_file("", sheets_of(loads(f"{HEAD}B -- A:21-22 -- {load} -- N")))
    assert f'x="-23" y="11" class="note">{left}<' in drawing
    assert f'x="23" y="11" class="note">{right}<' in drawing
    assert ">21-22<" in drawing


def conflicts(lines):
    return [it for it in loads(HEAD + lines).warnings if it.code == "terminal-conflict"]


@pytest.mark.parametrize(
    ("one", "other", "words"),
    [
        ("X:11-12", "X:11-13", "X:11-13 and X:11-12 (line 7) do not meet at terminal 11."),
        ("X:122-121", "X:121-123", "terminal 121"),
        ("C:31-33", "C:31-32", "terminal 31"),
        ("X:11-12", "!X:1", "terminal 11"),
        ("X.r:2", "X:121-122", "terminal 121"),
        ("X:11-12", "X:11-12", "the same terminals on different nodes"),
        ("[X:21-41]", "X:21-22", "terminal 21"),
        ("[X:1-2]", "[X.2:2-3]", "terminal 2"),
    ],
)
def test_a_terminal_on_two_nodes(one, other, words):
    (warning,) = conflicts(f"B -- A -- {one} -- [L] -- N\nB -- !A -- {other} -- [M] -- N")
    assert words in warning.message
    assert warning.location.line == 8


@pytest.mark.parametrize(
    "lines",
    [
        "B -- A -- (X:11-12 -- [L] | X:11-13 -- [M]) -- N",
        "B -- X:11-12 -- [L] -- N\nB -- [M] -- X:11-13 -- B",
        "B -- [L] -- X:11-12 -- @a\nB -- [M] -- X:11-13 -- @b\n@a -- @c -- @b\n@c -- A -- N",
        "B -- A -- X:1 -- [L] -- N\nB -- !A -- !X:1 -- [M] -- N",
        "B -- A -- X:11-12 -- [L] -- N\nB -- !A -- X:21-23 -- X:111-113 -- C:11-13 -- [M] -- N",
        "B -- A -- [X:1-3] -- [L:1-2] -- N\nB -- [X:2-4] -- X:11-12 -- [M:1-2] -- N",
        "B -- [X:1-2] -- [X.2:2-3] -- N",
    ],
)
def test_terminals_that_can_be_wired_as_written(lines):
    assert conflicts(lines) == []


def test_a_fuse_is_no_plain_wire():
    assert conflicts("B -- X:11-12 -- [L] -- N\nB -- [F] -- X:11-13 -- [M] -- N")


def test_verify_warns_of_a_conflict_and_is_not_passed_if_strict():
    ran = rpbcheck("verify", HEEL, "--format", "json")
    assert ran.code == 0
    assert [each["code"] for each in ran.json["files"][0]["warnings"]] == ["terminal-conflict"]
    assert rpbcheck("verify", HEEL, "--strict").code == 3


def test_lint_reports_a_conflict_once():
    ran = rpbcheck("lint", HEEL, "--format", "json")
    (file,) = ran.json["files"]
    assert [(it["rule"], it["name"]) for it in file["findings"]] == [("terminal-conflict", "С")]
    assert (ran.code, file["warnings"]) == (1, [])


@pytest.mark.parametrize(
    ("line", "lines"),
    [
        ("B -- (A -- @l | !A -- @m)", "B -- A -- @l\nB -- !A -- @m"),
        ("(@l -- A | @m -- !A) -- B", "@l -- A -- B\n@m -- !A -- B"),
        (
            "B -- ((C -- @l | @m) | !A -- @m)",
            "B -- C -- @l\nB -- @m\nB -- !A -- @m",
        ),
    ],
)
def test_branches_may_have_their_own_ends(line, lines):
    lamps = "\n@l -- [L] -- N\n@m -- [M] -- N"
    assert wiring(line + lamps) == wiring(lines + lamps)


def test_a_point_after_the_brackets_still_joins_the_branches():
    assert Wire(left="@l", right="N") in wiring("B -- (A -- @l | [M]) -- N\n@l -- [L] -- N")
