"""The properties of a route table are followed by what they say, whatever their names."""

from itertools import permutations

import pytest

from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.outcome import Versions
from rpbcheck.netlist import load
from rpbcheck.verification import Options
from tests.tables import test_principles as principles

STATION = """supply P M
input kA, kB, kC
input r1, r2, r3 starts on hold 2s
relay A, B, C pick 100ms drop 100ms
lamp LA, LB, LC
P -- kA -- r1 -- r2 -- !kB -- !B -- [A] -- M
P -- kB -- r1 -- r3 -- !kA -- !A -- !kC -- !C -- [B] -- M
P -- kC -- r3 -- !kB -- !B -- [C] -- M
P -- A -- [LA] -- M
P -- B -- [LB] -- M
P -- C -- [LC] -- M
routes "table.csv" {
  clear S = [L{S}]
  occupied T = not r{T}
  within 1s
}
"""
ROWS = ("R1;A;1 2;R2", "R2;B;1 3;R1 R3", "R3;C;3;R2")


@pytest.fixture
def compared(tmp_path):
    def version(name, rows, text):
        folder = tmp_path / name
        folder.mkdir()
        (folder / "table.csv").write_text("\n".join(["route;signal;sections;conflicts", *rows]))
        (folder / "station.net").write_text(text)
        return load(folder / "station.net")

    def with_the_first(rows, text=STATION):
        versions = Versions(version("old", ROWS, STATION), version("new", rows, text), "old", "new")
        return compare(versions, Settings(options=Options(jobs=0), reach_timeout=0))

    return with_the_first


def outcomes(found):
    return {(each.change, each.new and each.new.verdict) for each in found.properties}


def swapped(text, one, other):
    return text.replace(one, "\0").replace(other, one).replace("\0", other)


@pytest.mark.parametrize("rows", list(permutations(ROWS))[1::2])
def test_the_order_of_the_rows_is_no_change(compared, rows):
    found = compared([row.replace("1 2", "2 1") for row in rows])
    assert (found.gate, outcomes(found)) == ("passed", {("same", "proved")})


@pytest.mark.parametrize(("one", "other"), [("R1", "N1"), ("R1", "R3")])
def test_routes_may_get_new_names_or_trade_them(compared, one, other):
    found = compared([swapped(row, one, other) for row in ROWS])
    assert (found.gate, outcomes(found)) == ("passed", {("same", "proved")})


def test_a_signal_may_be_renamed_in_a_sorted_table_beside_an_amendment(compared):
    rows = [row.replace(";A;", ";N;") for row in reversed(ROWS)]
    found = compared(rows, STATION.replace("LA", "LN").replace("kC -- r3", "kC -- r3 -- r2"))
    assert (found.gate, outcomes(found)) == ("passed", {("same", "proved")})


def test_new_names_hide_no_slip_in_the_wiring(compared):
    rows = [swapped(row, "R1", "N1") for row in reversed(ROWS)]
    found = compared(rows, STATION.replace("-- !kB -- !B -- [A]", "-- [A]"))
    regressed = [each.name for each in found.properties if each.gate == "regressed"]
    assert (found.gate, regressed) == ("regressed", ["R2_vs_N1"])


@pytest.mark.parametrize("name", ["R1", "N1"])
def test_new_names_hide_no_section_that_has_left_the_table(compared, name):
    rows = [row.replace("R1", name).replace("1 2", "1") for row in reversed(ROWS)]
    found = compared(rows, STATION.replace("r1 -- r2", "r1"))
    regressed = [each.name for each in found.properties if each.gate == "regressed"]
    assert (found.gate, regressed) == ("regressed", ["R1_vacant"])


def test_a_new_entry_that_is_not_read_waits_to_be_accepted(compared):
    comparison = compared([f"{ROWS[0]};r3", *ROWS[1:]])
    assert comparison.gate == "undecided"
    assert [each.name for each in comparison.weakenings if each.blocks] == ["table-unread"]


def test_a_shorter_loss_of_shunt_does_not_hide_a_quicker_release(tmp_path):
    sound = principles.STATION.replace("when A for 3s after", "when AP and A after")
    sound += "supply P M\nrelay AP pick 3s..4s drop 0ms starts up\nP -- A -- [AP] -- M\n"
    hidden = sound.replace("pick 3s", "pick 2s").replace("loss 3s", "loss 2s")
    old, new = (principles.station(tmp_path, each) for each in (sound, hidden))
    comparison = compare(
        Versions(old, new, "old", "new"), Settings(options=Options(jobs=0), reach_timeout=0)
    )
    assert comparison.gate == "regressed"
    assert [it.name for it in comparison.properties if it.change == "regressed"] == ["R_shunt_loss"]
