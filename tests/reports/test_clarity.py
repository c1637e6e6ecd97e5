"""Reports show the cause of a violation, and never look like approval while one is open."""

import re
from pathlib import Path

import openpyxl
import pytest

from tests.cli.running import rpbcheck
from tests.support import ROOT
from tests.tables.test_tables import CLEAN, STATION

STORIES = ROOT / "tests" / "bugs"
BLINKING = """\
supply B N
process Code {
  idle -> a after 100ms
  a -> b after 100ms
  b -> c after 100ms
  c -> a after 100ms
}
input K hold 2s
relay F pick 20ms..30ms drop 20ms..30ms
B -- Code.c -- K -- [F] -- N
never late: rises F
"""
BROKEN = "supply B N\ninput K, J\nlamp L\nB -- K -- [L] -- N\nnever safety lit: [L] and J\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def story_of(path, name):
    ran = rpbcheck("verify", path, "-p", name, "-j1", "--format=json")
    return ran.json["files"][0]["properties"][0]["story"]


def test_a_sneak_path_is_traced_from_pole_to_pole():
    last = story_of(STORIES / "sneak_path.net", "поздно")["events"][-1]
    assert last["reason"].endswith("by the path П -- [РИ2] -- К2 -- К1 -- РИ1 -- М")


def test_the_path_through_a_stray_wire_to_a_lamp_is_traced():
    netlist = (
        "supply B N\ninput K, J\nlamp L\nB -- K -- @a -- J -- [L] -- N\nfault f: bridge B @a\n"
    )
    Path("c.net").write_text(f"{netlist}never lit: [L] and not K\n")
    (line,) = story_of("c.net", "lit")["hindrances"]
    assert line["text"] == "L is fed by the path B -- fault f -- J -- [L] -- N"


def test_the_move_that_blocks_the_points_is_shown_and_opens_the_story():
    story = story_of(STORIES / "hidden_cause.net", "в_минус")
    throws = [each for each in story["events"] if each["name"] == "ППС"]
    assert (throws[-1]["to"], throws[-1].get("key")) == ("r", True)
    assert story["hindrances"][-1]["text"].startswith("ППС is at r")


def test_repeated_cycles_are_folded():
    Path("c.net").write_text(BLINKING)
    story = story_of("c.net", "late")
    assert len(story["events"]) <= 5
    (repeats,) = (each["repeats"] for each in story["events"] if "repeats" in each)
    assert repeats.startswith("The cycle of Code goes on")


def test_a_gate_that_passes_does_not_hide_a_violation():
    Path("c.net").write_text(BROKEN)
    ran = rpbcheck("diff", "c.net", "c.net", "-j1", "--html=d.html", "--markdown=d.md")
    assert ran.code == 0
    assert ran.out.splitlines()[-1].startswith(
        "No worse, but not proved: the new circuit violates lit"
    )
    cover = (
        Path("d.html").read_text(encoding="utf-8").partition("<header")[2].partition("</header")[0]
    )
    assert set(re.findall(r"badge (\w+)", cover)) == {"bad"}
    assert re.search(r"⚠️ same \| lit", Path("d.md").read_text(encoding="utf-8"))


def test_coverage_names_what_is_violated():
    Path("c.net").write_text(BROKEN)
    assert "Violated as the circuit stands: lit." in rpbcheck("coverage", "c.net", "-j1").out


def test_a_large_result_opens_with_what_needs_attention():
    many = "repeat i in 1..60 { always fine{i}: [L] implies K }\n"
    Path("c.net").write_text(BROKEN.replace("never", f"{many}never"))
    out = rpbcheck("verify", "c.net", "-j1").out
    assert out.index("lit is violated") < out.index("fine")


def test_a_grid_has_only_the_routes_that_were_asked_about():
    Path("table").write_text(CLEAN, encoding="utf-8")
    Path("c.net").write_text(STATION.replace("MORE", ""), encoding="utf-8")
    (file,) = rpbcheck("verify", "c.net", "-j1", "--format=json").json["files"]
    pair = next(each["name"] for each in file["properties"] if "_vs_" in each["name"])
    rpbcheck("verify", "c.net", "-j1", "-p", pair, "--xlsx=g.xlsx")
    sheet = openpyxl.load_workbook("g.xlsx")["Conflicts"]
    assert (sheet.max_row, sheet.max_column) == (3, 3)


def test_a_drawing_has_the_markings_of_the_list_and_the_users_title_block():
    rows = "from,to\nB,K 1H\nK 1F,X COIL+\nX COIL-,N\n"
    Path("w.csv").write_text(rows)
    Path("c.net").write_text('supply B N\ninput K\nrelay X\nwiring "w.csv"\n')
    block = ["--organisation=A & B", "--project=P-7", "--first-sheet=12", "--paper=A4"]
    texts = re.findall(r">([^<]+)</text>", rpbcheck("draw", "c.net", *block).out)
    assert {"1H-1F", "COIL+", "A &amp; B. P-7", "Sheet 12", "Sheet 13"} <= set(texts)


def test_an_added_relay_is_given_with_its_type():
    rack = ROOT / "circuits" / "rack"
    out = rpbcheck("diff", rack / "original.net", rack / "amended.net", "-j1").out
    assert "relay SR (НМШ1-1440) is added" in out
