"""`commission`: the work, the tests, and the claim that they find each wiring error."""

import csv
import shutil
from pathlib import Path

import openpyxl
import pytest

from rpbcheck import tuning
from tests.cli.running import rpbcheck
from tests.support import ROOT

CIRCUITS, ACCIDENTS = ROOT / "circuits", Path(__file__).with_name("accidents")
SPEEDS = ("fast", "slow")
RACE = """\
supply B N
input K hold 1s
relay A, C pick 50ms..200ms drop 10ms..60ms
lamp L
B -- K:1 -- !C:1 -- [A] -- N
B -- K:2 -- !A:1 -- [C] -- N
B -- A:2 -- [L] -- N
"""
ROUTE = """\
supply B N
input Ask hold 1s
input Free1, Free2 starts on hold 1s
relay S pick 50ms..100ms drop 10ms..60ms
lamp Go
B -- Ask -- Free1 -- Free2 -- [S] -- N
B -- S -- [Go] -- N
routes "t.csv" {
  clear X = [Go]
  occupied T = not Free{T}
  within 1s
}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tuning, "COMMISSION_PROOF_SECONDS", 600.0)
    shutil.copytree(CIRCUITS / "rack", ".", dirs_exist_ok=True)


def programme(*files):
    ran = rpbcheck("commission", *files, "--script", "tests.txt", "--format=json")
    assert ran.code == 0
    return ran.json


def exit_codes(file):
    return [rpbcheck("simulate", file, "--script=tests.txt", "--speed", it).code for it in SPEEDS]


def ends(wires):
    return [(each["from"], each["to"]) for each in wires]


def wires_of_the_list():
    with open("amended.csv", newline="") as stream:
        return [frozenset(row[:2]) for row in csv.reader(stream)][1:]


def write_with(error):
    """Writes the amended list with an error, using only what the report says of it."""
    wires = [each for each in wires_of_the_list() if each not in map(set, ends(error["missing"]))]
    wires += map(frozenset, ends(error["wrong"]))
    rows = "".join(f"{min(each)},{max(each)}\n" for each in wires)
    Path("wrong.csv").write_text(f"from,to\n{rows}")
    netlist = Path("amended.net").read_text(encoding="utf-8").replace("amended.csv", "wrong.csv")
    Path("wrong.net").write_text(netlist, encoding="utf-8")
    return wires


def test_the_work_is_listed_by_terminal():
    found = programme("original.net", "amended.net")
    assert found["parts"] == ["Fit: relay SR (НМШ1-1440)."]
    assert ends(found["remove"]) == [("TR 12", "HR 1")]
    assert ends(found["lay"])[:2] == [("TR 12", "SR 21"), ("SR 22", "HR 1")]
    assert [each["location"]["row"] for each in found["lay"]] == list(range(16, 24))
    counts = {each["terminal"]: each["wires"] for each in found["wire_counts"]}
    assert (counts["TR 12"], counts["SR 1"], counts["HR 4"]) == (1, 2, 2)


def test_the_script_passes_on_the_new_circuit_and_fails_on_the_old():
    assert programme("original.net", "amended.net")["old_fails_at"] == 1
    assert (exit_codes("amended.net"), exit_codes("original.net")) == ([0, 0], [1, 1])


@pytest.mark.parametrize("files", [("original.net", "amended.net"), ("amended.net",)])
def test_every_error_fails_its_step_or_its_check(files):
    found = programme(*files)
    counts = {each["terminal"]: each["wires"] for each in found["wire_counts"]}
    by_step = [each for each in found["errors"] if each["step"]]
    assert len(by_step) > len(found["errors"]) * 0.7
    for error in found["errors"]:
        wires, check = write_with(error), error["manual_check"]
        if error["step"]:
            assert exit_codes("wrong.net") == [1, 1], error["text"]
        elif check["kind"] == "count":
            assert sum(check["terminal"] in it for it in wires) != counts[check["terminal"]]
        else:
            assert set(*ends([check["wire"]])) not in wires


@pytest.mark.parametrize("name", ["clapham_1988", "wingfield_2022"])
def test_the_tests_fail_on_what_was_built(name):
    programme(ACCIDENTS / f"{name}.net")
    assert exit_codes(ACCIDENTS / f"{name}.net") == [0, 0]
    assert exit_codes(ACCIDENTS / f"{name}_asbuilt.net") == [1, 1]


def test_a_step_whose_result_depends_on_a_race_is_not_used():
    Path("race.net").write_text(RACE)
    assert [each["action"] for each in programme("race.net")["steps"]] == [None]
    Path("race.net").write_text(RACE.replace("A, C pick", "A pick 10ms..20ms\nrelay C pick"))
    assert programme("race.net")["steps"][1]["action"] == {"name": "K", "to": "on"}


def test_a_route_condition_that_the_circuit_lacks_is_not_shown():
    Path("t.csv").write_text("route,signal,sections\nR,X,1 2\n")
    Path("r.net").write_text(ROUTE)
    found = programme("r.net")
    shown = [(it["kind"], it["subject"]) for step in found["steps"] for it in step["shows"]]
    assert (shown, found["not_shown"]) == (
        [("occupied", "1"), ("occupied", "2"), ("sets", None)],
        [],
    )
    Path("r.net").write_text(ROUTE.replace(" -- Free2", ""))
    assert programme("r.net")["not_shown"] == [{"route": "R", "kind": "occupied", "subject": "2"}]


def test_a_new_cable_core_is_a_wire_to_lay():
    wires = Path("amended.csv")
    wires.write_text(
        wires.read_text().replace("note", "note,resistance").replace("SR 1,new", "SR 1,,5")
    )
    found = programme("original.net", "amended.net")
    assert ("Button 23", "SR 1") in ends(found["lay"])
    assert found["parts"] == ["Fit: relay SR (НМШ1-1440)."]


def test_without_time_the_programme_is_incomplete():
    ran = rpbcheck("commission", "amended.net", "--timeout=0.001", "--html=p.html")
    assert ran.code == 3
    assert "The time ran out" in ran.out
    assert "The time ran out" in Path("p.html").read_text(encoding="utf-8")


def test_the_documents_are_in_russian_and_keep_text_as_text():
    for name in ("original.csv", "amended.csv"):
        Path(name).write_text(Path(name).read_text().replace("X1-1", "=X<b>"))
    rpbcheck("commission", "amended.net", "--lang=ru", "--html=p.html", "--xlsx=p.xlsx")
    page = Path("p.html").read_text(encoding="utf-8")
    assert "Проложить" in page
    assert "=X&lt;b&gt;" in page
    cells = [cell for row in openpyxl.load_workbook("p.xlsx")["Проложить провода"] for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=X<b>"} == {"s"}


def test_a_contact_with_no_number_is_named():
    Path("race.net").write_text(RACE.replace("A:2 --", "A -- A --"))
    ran = rpbcheck("commission", "race.net")
    assert "A #2 (line 7), left end" in ran.out
    assert "no terminal numbers" in ran.out


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ("expect SR\n", 2),
        ("strict\nexpect SR\n", 1),
        ("set HR up\n", 2),
        ("strict\nset HR up\n", 1),
        ("strict\nexpct TR\n", 2),
    ],
)
def test_a_strict_script_fails_where_another_is_refused(lines, code):
    Path("tests.txt").write_text(lines)
    assert exit_codes("original.net") == [code, code]


@pytest.mark.slow
def test_bulletin_1247_692():
    old, new = (CIRCUITS / f"rpb4_{version}.net" for version in ("original", "amended"))
    found = programme(old, new)
    assert len(found["steps"]) <= 60
    assert all(each["step"] for each in found["errors"] if each["kind"] == "left-in")
    assert (exit_codes(new), exit_codes(old)) == ([0, 0], [1, 1])
