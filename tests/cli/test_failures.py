"""Whatever goes wrong is said clearly, and never looks like a verdict."""

import pytest

from rpbcheck.cli.commands import COMMANDS
from rpbcheck.results.verdicts import EvidenceError
from tests.cli.netlists import LAMP
from tests.cli.running import rpbcheck

pytestmark = pytest.mark.usefixtures("folder")


def fail_with(error, monkeypatch):
    def broken(*_, **__):
        raise error

    monkeypatch.setattr("rpbcheck.cli.turns.verify", broken)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Missing argument"),
        (["missing.net"], "missing.net"),
        (["."], "This is a folder"),
        (["lamp.net", "--property", "ligths"], "Did you mean lights?"),
        (["lamp.net", "--timeuot", "3"], "--timeout"),
        *((["lamp.net", "--timeout", bad], "seconds") for bad in ("0", "-1", "nan", "inf", "x")),
        (["lamp.net", "--jobs", "0"], "--jobs"),
        (["lamp.net", "--encoding", "rot13"], "not a text encoding"),
        (["lamp.net", "--encoding", "cp9999"], "not a text encoding"),
        (["lamp.net", "--set", "T"], "NAME=VALUE"),
        (["lamp.net", "--set", "T=1s", "--set", "T=2s"], "set twice"),
        (["lamp.net", "--set", "TT=1s"], "Did you mean T?"),
        (["lamp.net", "--html", "."], "it is a folder"),
        (["lamp.net", "--html", "new/"], "it is a folder"),
        (["lamp.net", "--html", ""], "name is needed"),
        (["lamp.net", "--html", "--github"], "name is needed"),
        (["lamp.net", "--html", "x" * 300], "too long"),
        (["--junit", "late.net", "lamp.net"], "named like a netlist"),
        (["lamp.txt", "--junit", "./lamp.txt"], "also an input"),
        (["lamp.net", "--sarif", "late.net/a/b"], "is a file, not a folder"),
        (["lamp.net", "--certificate", "late.net"], "is a file, not a folder"),
        (["lamp.net", "--junit", "a", "--sarif", "./a"], "another option"),
    ],
)
def test_bad_usage_is_refused_before_the_work(arguments, cause, folder, monkeypatch):
    fail_with(AssertionError("The work began."), monkeypatch)
    before = sorted(folder.iterdir())
    ran = rpbcheck("verify", *arguments)
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err
    as_json = rpbcheck("verify", "--format", "json", *arguments)
    assert as_json.code == 2
    assert as_json.json["error"] in ("usage", "input")
    assert sorted(folder.iterdir()) == before


def test_the_errors_of_all_files_come_at_once(folder):
    (folder / "slip.net").write_text(LAMP.replace("П -- Р --", "П -- РР --"), encoding="utf-8")
    (folder / "bare.net").write_text("input A\n")
    ran = rpbcheck("verify", "lamp.net", "slip.net", "bare.net")
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith("slip.net:8:6: error: ")
    assert "  8 | П -- РР -- [Л] -- М\n    |      ^\n  Did you mean Р?" in ran.err
    assert "bare.net: error: The file states no property" in ran.err


@pytest.mark.parametrize(
    ("error", "code", "kind"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (EvidenceError("the invariant is not inductive"), 4, "internal"),
        (MemoryError(), 4, "internal"),
        (EOFError(), 4, "internal"),
        (BrokenPipeError(), 4, "internal"),
        (SystemExit(0), 4, "internal"),
        (SystemExit(1), 4, "internal"),
    ],
)
def test_a_crash_is_no_verdict(error, code, kind, monkeypatch):
    fail_with(error, monkeypatch)
    monkeypatch.delenv("RPBCHECK_DEBUG", raising=False)
    ran = rpbcheck("verify", "lamp.net", "--format", "json")
    assert (ran.code, ran.json["error"]) == (code, kind)
    assert "Traceback" not in ran.err


def test_the_traceback_can_be_asked_for(monkeypatch):
    fail_with(ValueError("inside"), monkeypatch)
    monkeypatch.setenv("RPBCHECK_DEBUG", "1")
    assert "Traceback" in rpbcheck("verify", "lamp.net").err


@pytest.mark.parametrize(("word", "meant"), [("verfy", "verify"), ("a.net", "verify a.net")])
def test_a_mistaken_command(word, meant):
    ran = rpbcheck(word)
    assert ran.code == 2
    assert f"Did you mean '{meant}'?" in ran.err


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_has_help(name):
    ran = rpbcheck(name, "--help", console="ascii")
    assert ran.code == 0
    assert ran.out.startswith(f"Usage: rpbcheck {name} ")


@pytest.mark.parametrize(
    ("command", "option"),
    [("faults", "--csv"), ("simulate", "--save"), ("draw", "-o"), ("export", "-o")],
)
def test_no_command_writes_over_its_netlist(tmp_path, command, option):
    netlist = tmp_path / "own.txt"
    netlist.write_text("supply P M\nlamp L\nP -- [L] -- M\nalways lit: [L]")
    result = rpbcheck(command, netlist, option, netlist)
    assert (result.code, "also an input" in result.err) == (2, True)
    assert netlist.read_text().startswith("supply")


@pytest.mark.parametrize(
    "command",
    [
        ["verify", "top.net", "--junit"],
        ["faults", "top.net", "--csv"],
        ["export", "top.net", "-o"],
        ["coverage", "other.net", "--against", "top.net", "--html"],
        ["draw", "top.net", "-o"],
        ["diff", "other.net", "top.net", "--sarif"],
        ["simulate", "other.net", "--script", "part.txt", "--save"],
    ],
    ids=lambda command: command[0],
)
def test_nor_over_a_file_that_it_includes(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    text = "supply P M\nlamp L\nP -- [L] -- M\nalways lit: [L]"
    for name in ("part.txt", "other.net"):
        (tmp_path / name).write_text(text)
    (tmp_path / "top.net").write_text('include "part.txt"')
    result = rpbcheck(*command, "part.txt")
    assert (result.code, "also an input" in result.err) == (2, True)
    assert (tmp_path / "part.txt").read_text() == text
