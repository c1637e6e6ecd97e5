"""`wiring "list.csv"`: wires, components and lever tables from spreadsheets."""

import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

from rpbcheck.circuit.source import InputError
from rpbcheck.netlist import load
from tests.cli.running import rpbcheck
from tests.support import ROOT
from tests.tables.saving import Sheet, Struck, as_csv, as_ods, as_xlsx

RACK = ROOT / "circuits" / "rack"
PARTS = """\
supply B N 24V
input K hold 1s
relay A pick 50ms..100ms drop 10ms..60ms
lamp L
always follows: (K for 200ms) implies [L]
always goes_out: (not K for 200ms) implies not [L]
"""
WIRES = [
    ["from", "to"],
    ["B", "K 11"],
    ["K 12", "A 1"],
    ["A 4", "N"],
    ["B", "A 11"],
    ["A 12", "X1-1"],
    ["X1-1", "L 1"],
    ["L 2", "N"],
]
SAVERS = {"csv": as_csv, "xlsx": as_xlsx, "ods": as_ods}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*sheets, kind="csv", block="", parts=PARTS):
    sheets = [each if isinstance(each, Sheet) else Sheet(each, "Wires") for each in sheets]
    Path(f"w.{kind}").write_bytes(SAVERS[kind](sheets))
    Path("c.net").write_text(f'{parts}wiring "w.{kind}" {block}\n', encoding="utf-8")


def replaced(rows, **cells):
    names = {old.replace("_", " "): new for old, new in cells.items()}
    return [[names.get(cell, cell) for cell in row] for row in rows]


def verified():
    (file,) = rpbcheck("verify", "c.net", "-j1", "--format=json").json["files"]
    broken = [each["name"] for each in file["properties"] if each["verdict"] != "proved"]
    return broken, [each["code"] for each in file["warnings"]]


@pytest.mark.parametrize("kind", SAVERS)
def test_a_list_is_the_wiring(kind):
    write(WIRES, kind=kind)
    assert verified() == ([], [])


def test_a_back_terminal_is_a_back_contact():
    write(replaced(WIRES, A_12="A 13"))
    assert verified()[0] == ["follows", "goes_out"]


def test_north_american_marking_and_russian_headings():
    marked = replaced(WIRES, K_11="K 1H", K_12="K 1F", A_1="A COIL+", A_4="A COIL-", A_12="A 1F")
    write([["Откуда", "Куда"], *marked[1:]])
    assert verified() == ([], [])


def test_a_block_maps_columns_and_markings():
    rows = [["Start", "End"], *replaced(WIRES, A_11="A C1", A_12="A NO1")[1:]]
    lines = 'column from = "Start"\ncolumn to = "End"\n'
    write(rows, block=f'{{\n{lines}terminal "C{{n}}" = "{{n}}1"\nterminal "NO{{n}}" = "{{n}}2"\n}}')
    assert verified() == ([], [])


def test_components_declare_the_parts():
    parts = PARTS.replace("relay A", "type Plain").replace("lamp L\n", "")
    components = Sheet([["name", "type"], ["A", "Plain"], ["L", "lamp"]], "Parts")
    write(WIRES, components, kind="xlsx", parts=parts)
    assert load("c.net").relays["A"].pick.high == 100
    assert verified() == ([], [])


def test_the_terminals_of_a_bus_are_joined():
    rows = [*replaced(WIRES, B="Bus 1")[:4], ["Bus 2", "A 11"], *WIRES[5:], ["Bus 3", "B"]]
    write(rows, block='{\nbus "Bus"\n}')
    assert verified() == ([], [])


def test_a_lever_has_a_table_of_contacts():
    parts = PARTS.replace("input K", "input K positions off on")
    table = Sheet([["lever", "position", "from", "to"], ["K", "on", "a", "b"]], "Levers")
    write(replaced(WIRES, K_11="K a", K_12="K b"), table, kind="ods", parts=parts)
    assert verified() == ([], [])


def test_points_of_one_name_in_two_places_are_apart():
    rows = [[*row, "Hut"] for row in WIRES[1:]]
    rows[5][2] = "Tower"
    write([["from", "to", "place"], *rows])
    assert verified()[0] == ["follows"]


@pytest.mark.parametrize(("ohms", "broken"), [("10", []), ("2 kohm", ["follows"])])
def test_a_core_has_its_resistance(ohms, broken):
    parts = PARTS.replace("relay A", "relay A coil 1000ohm pickup 16V release 4V")
    rows = [["from", "to", "resistance"], *WIRES[1:]]
    rows[2] = [*rows[2], ohms]
    write(rows, parts=parts)
    assert Fraction(10 if ohms == "10" else 2000) in [
        it.ohms for it in load("c.net").devices.values()
    ]
    assert verified()[0] == broken


def test_an_error_gives_the_sheet_and_the_row():
    write([*WIRES, ["L 2", ""]], kind="xlsx")
    with pytest.raises(InputError) as raised:
        load("c.net")
    assert raised.value.notices[0].location.row == ("Wires", 9)
    assert "One end of this wire is missing" in str(raised.value)


def test_a_story_gives_the_row():
    write(replaced(WIRES, A_12="A 13"), kind="xlsx")
    assert 'sheet "Wires" row 3' in rpbcheck("verify", "c.net", "-j1").out


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([["from", "to", "also"], *WIRES[1:], ["B", "N", "A 21"]], "table-unread"),
        ([*WIRES, [Struck("", "B"), Struck("", "L 1")]], "table-struck-out"),
        ([*WIRES, ["B", "X9"]], "wire-to-nowhere"),
    ],
)
def test_no_cell_is_lost_in_silence(rows, code):
    write(rows, kind="ods")
    assert code in [each.code for each in load("c.net").warnings]


def test_a_lost_wire_fails_a_strict_run():
    write([*WIRES, ["B", "X9"]])
    assert [rpbcheck("verify", "c.net", "-j1", *more).code for more in ([], ["--strict"])] == [0, 3]


@pytest.mark.parametrize(
    ("extra", "rules"),
    [
        ([], []),
        ([["B", "X9"]], ["wire-to-nowhere"]),
        ([["B", "L 7"]], ["no-such-terminal"]),
        ([["N", "L 2"]], ["duplicate-wire"]),
        ([["X1-1", "X1-2"], ["X1-2", "L 1"]], ["crowded-terminal"]),
    ],
)
def test_lint_finds_slips(extra, rules):
    write([*WIRES, *extra])
    (file,) = rpbcheck("lint", "c.net", "-j1", "--format=json").json["files"]
    assert [each["rule"] for each in file["findings"]] == rules


def deviations(old, new):
    found = rpbcheck("diff", old, new, "-j1", "--format=json").json["deviations"]
    return [(it["kind"], it["from"], it["to"], it["location"].get("row")) for it in found]


def test_diff_says_whether_a_list_is_wired_as_designed():
    shutil.copytree(RACK, ".", dirs_exist_ok=True)
    assert deviations("design.net", "amended.net") == []
    wires = Path("amended.csv")
    wires.write_text(wires.read_text().replace("TR 22,SR 11", "TR 23,SR 11"))
    expected = [("extra", "TR 23", "SR 11", 21), ("missing", "TR 22", "SR 11", None)]
    assert deviations("design.net", "amended.net") == expected
    assert deviations("amended.net", "design.net") == expected
    assert "not wired as designed" in rpbcheck("diff", "design.net", "amended.net", "-j1").out


def commit_everything():
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Add"]):
        subprocess.run(["git", *words], check=True, capture_output=True)


def test_the_gate_notices_a_changed_workbook():
    write(WIRES, kind="xlsx")
    commit_everything()
    assert rpbcheck("diff", "--git", "HEAD", "-j1").code == 0
    write(replaced(WIRES, A_12="A 13"), kind="xlsx")
    assert rpbcheck("diff", "--git", "HEAD", "-j1").code == 1


def test_the_gate_skips_an_included_file_with_no_wiring():
    shutil.copytree(RACK, ".", dirs_exist_ok=True)
    commit_everything()
    Path("parts.net").write_bytes(Path("parts.net").read_bytes() + b"# A comment.\n")
    files = rpbcheck("diff", "--git", "HEAD", "-j1", "--format=json").json["files"]
    assert sorted(each["new"] for each in files) == ["amended.net", "design.net", "original.net"]


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ([["B", "L1"], ["L1", "K 21"], ["K 22", "A 21"], ["A 22", "X1-1"]], "and not as L 1"),
        ([["B", "Z 11"], ["Z 11", "B"], ["N", "Z 12"], ["Z 12", "N"]], "Z is wired like a relay"),
    ],
)
def test_a_mistyped_terminal_on_two_wires_is_not_a_plain_point(extra, words):
    write([*WIRES, *extra])
    (warning,) = load("c.net").warnings
    assert (warning.code, words in warning.message) == ("no-such-terminal", True)


def test_a_new_wire_that_leads_nowhere_passes_no_check():
    shutil.copytree(RACK, ".", dirs_exist_ok=True)
    Path("new.csv").write_text(Path("amended.csv").read_text() + "B,Grn 1,\n")
    Path("new.net").write_text(
        Path("amended.net").read_text("utf-8").replace("amended.csv", "new.csv"), "utf-8"
    )
    assert rpbcheck("diff", "amended.net", "new.net", "-j1").code == 3
    assert rpbcheck("commission", "amended.net", "new.net").code == 3
    assert deviations("design.net", "new.net") == [("extra", "B", "Grn 1", 24)]
