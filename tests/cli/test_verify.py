import re
from importlib.metadata import version

import pytest

from rpbcheck.engine import kernel
from rpbcheck.explain.saved import read_run
from rpbcheck.netlist import load
from rpbcheck.simulator import replay
from tests.cli.netlists import LAMP, LATE
from tests.cli.running import rpbcheck
from tests.reports.validation import valid_junit, valid_sarif
from tests.support import CASES, expected_verdicts

pytestmark = pytest.mark.usefixtures("folder", "no_workers")


def verdicts(*arguments):
    files = rpbcheck("verify", "--format", "json", *arguments).json["files"]
    return {f["path"]: {each["name"]: each["verdict"] for each in f["properties"]} for f in files}


def test_all_proved():
    ran = rpbcheck("verify", "lamp.net")
    assert (ran.code, ran.err) == (0, "")
    lines = ran.out.splitlines()
    assert lines[0] == "lamp.net: Лампа через реле"
    rows = sorted(line.split()[:2] for line in lines[1:4])
    assert rows == [["proved", name] for name in ("goes_out", "lights", "short_circuit")]
    assert re.fullmatch(r"3 proved in [\d.]+s", lines[-1])
    assert "Р picks" not in ran.out


def test_a_witness_is_told_on_request():
    assert "Р picks" in rpbcheck("verify", "lamp.net", "--witnesses").out


def test_a_violation_is_told_with_its_causes():
    ran = rpbcheck("verify", "late.net")
    assert ran.code == 1
    assert "late is violated: Лампа горит без кнопки" in ran.out
    assert re.search(r"Р picks: .*К.*, line 7", ran.out)
    assert re.search(r"^ +Р +_+▆+$", ran.out, re.MULTILINE)
    assert "3 proved, 1 violated" in ran.out
    assert "\x1b" not in ran.out


def test_a_verdict_names_what_it_rests_on():
    out = rpbcheck("verify", CASES / "bad_contact.net").out
    assert re.search(r"violated +a_drops .*with fault плохой1", out)
    assert re.search(r"proved +b_drops .*despite fault.*плохой2", out)


def test_many_faults_are_named_once_with_their_limit(folder):
    faults = "fault a: open К\nfault b: open Р\nfault c: open [Л]\nfaults at most 1\n"
    (folder / "faulty.net").write_text(LAMP + faults, encoding="utf-8")
    lines = rpbcheck("verify", "faulty.net", "-p", "goes_out").out.splitlines()
    assert lines[1] == "  faults, at most 1 at a time: a, b, c"
    assert lines[2].endswith("despite the 3 faults")


def test_an_empty_proof_is_flagged(folder):
    netlist = LAMP + "assume idle: not К\nalways empty: К implies Р\n"
    (folder / "empty.net").write_text(netlist, encoding="utf-8")
    ran = rpbcheck("verify", "empty.net", "-p", "empty", "-p", "lights")
    assert "warning:" in ran.out
    assert "assuming idle" in ran.out
    assert "no run reaches" in ran.out
    assert "1 proved (1 may be empty), 1 violated" in ran.out


def test_json_follows_its_schema():
    paths = [str(CASES / name) for name in ("stick.net", "bad_contact.net", "short_circuit.net")]
    assert verdicts(*paths) == {path: expected_verdicts(path) for path in paths}


def test_json_has_the_whole_run_and_its_story():
    ran = rpbcheck("verify", "late.net", "--format=json", "-p", "late")
    (late,) = ran.json["files"][0]["properties"]
    assert ran.code == 1
    moves = [(step["name"], step["to"]) for step in late["trace"]]
    assert moves == [("К", "on"), ("Р", "up"), ("К", "off")]
    assert late["trace"][1]["time_ms"] - late["trace"][0]["time_ms"] == 50
    for event in late["story"]["events"]:
        assert late["trace"][event["step"]].items() <= event.items()


def test_a_property_need_stand_in_only_one_file():
    assert verdicts("lamp.net", "late.net", "-p", "late") == {"late.net": {"late": "violated"}}
    assert verdicts("lamp.net", "-p", "lights", "-p", "SHORT_CIRCUIT", "-p", "lights") == {
        "lamp.net": {"lights": "proved", "short_circuit": "proved"}
    }


def test_a_constant_can_be_set():
    assert verdicts("lamp.net", "--set", "T=0,2 s")["lamp.net"]["goes_out"] == "violated"


def test_an_encoding_can_be_stated(folder):
    (folder / "old.net").write_text(LAMP, encoding="koi8-r")
    assert "Лампа через реле" in rpbcheck("verify", "old.net", "--encoding", "koi8-r").out


@pytest.mark.parametrize(
    ("console", "title"), [("cp1251", "Лампа"), ("cp866", "Лампа"), ("ascii", "Lampa")]
)
def test_old_consoles(console, title):
    ran = rpbcheck("verify", "late.net", console=console)
    assert ran.code == 1
    assert title in ran.out
    assert "?" not in ran.out
    document = rpbcheck("verify", "late.net", "--format", "json", console=console)
    assert document.out.isascii()
    assert document.json["files"][0]["title"] == "Лампа через реле"


def test_several_reports_in_one_run(folder):
    reports = ["--junit", "out/j.xml", "--sarif", "s.sarif", "--markdown", "m.md", "--github"]
    ran = rpbcheck("verify", "lamp.net", "late.net", "--format", "json", *reports)
    assert ran.code == 1
    assert ran.json["verdict"] == "violated"
    assert ran.err.startswith("::error file=late.net,line=11,")
    junit = valid_junit((folder / "out/j.xml").read_text(encoding="utf-8"))
    assert [suite.get("failures") for suite in junit] == ["0", "1"]
    assert "Р picks" in junit.find(".//failure").text
    (alert,) = valid_sarif((folder / "s.sarif").read_bytes())["results"]
    assert alert["ruleId"] == "property-violated"
    assert "6 proved, 1 violated" in (folder / "m.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "start"),
    [("junit", "<?xml"), ("sarif", "{"), ("github", "::error"), ("markdown", "## rpbcheck")],
)
def test_a_report_on_standard_output(name, start):
    for path, code in (("late.net", 1), ("missing.net", 2)):
        ran = rpbcheck("verify", path, "--format", name)
        assert ran.code == code
        assert ran.out.startswith(start)


def test_an_old_report_does_not_stay_green(folder):
    assert rpbcheck("verify", "lamp.net", "--junit", "j.xml").code == 0
    (folder / "lamp.net").write_text("relay")
    assert rpbcheck("verify", "lamp.net", "--junit", "j.xml").code == 2
    assert valid_junit((folder / "j.xml").read_text(encoding="utf-8")).get("errors") == "1"


def test_evidence_is_written(folder):
    rpbcheck("verify", "late.net", "--certificate", "out", "--vcd", "out", "--html", "page.html")
    assert sorted(path.name for path in (folder / "out").iterdir()) == [
        "late.goes_out.smt2",
        "late.late.json",
        "late.late.vcd",
        "late.lights.json",
        "late.lights.vcd",
        "late.short_circuit.smt2",
    ]
    assert "(check-sat" in (folder / "out/late.goes_out.smt2").read_text(encoding="utf-8")
    circuit = load("late.net")
    replay(circuit, read_run("out/late.late.json").run, circuit.properties["late"].condition)
    assert "Лампа горит без кнопки" in (folder / "page.html").read_text(encoding="utf-8")


def test_a_proof_does_not_outlive_its_verdict(folder):
    for drop, suffix in (("60ms", ".smt2"), ("1s", ".json")):
        rpbcheck("verify", "lamp.net", "-p", "goes_out", f"--set=T={drop}", "--certificate=out")
        assert [path.suffix for path in (folder / "out").iterdir()] == [suffix]


def test_no_evidence_overwrites_other_evidence(folder):
    (folder / "other").mkdir()
    netlist = LATE + "never 1/3: false\nnever 1_3: false\n"
    for path in ("late.net", "other/LATE.net"):
        (folder / path).write_text(netlist, encoding="utf-8")
    rpbcheck("verify", "late.net", "other/LATE.net", "--certificate", "out")
    assert len({path.name.casefold() for path in (folder / "out").iterdir()}) == 12


def test_version_and_help():
    kind = "compiled" if kernel.compiled() else "interpreted"
    assert rpbcheck("--version").out == f"rpbcheck {version('rpbcheck')}\nkernel: {kind}\n"
    assert rpbcheck("verify", "-h").code == 0
    assert rpbcheck().code == 2
