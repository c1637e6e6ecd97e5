"""Tests `rpbcheck lint` as a user runs it."""

from pathlib import Path

import pytest

from tests.cli.running import rpbcheck
from tests.reports.validation import valid_junit, valid_sarif
from tests.support import CIRCUITS, ROOT

SOUND = "supply P M\ninput A\nrelay X\nP -- A -- [X] -- M\n"
ROUTE = """\
supply П М
input Кнопка
relay НПМ, ЧПМ pick 50ms..200ms drop 10ms..60ms
relay НМП, С
lamp Зел

П -- Кнопка -- !ЧПМ -- [НПМ] -- М
П -- Кнопка -- !НПМ -- [ЧПМ] -- М
П -- НМП -- [С] -- М
П -- С -- [Зел] -- М
"""
RACE = """\
    One way:
      1  50ms   Кнопка goes on
      2  100ms  НПМ picks before ЧПМ can pick: Кнопка closed its feed, line 7
         100ms  The circuit rests with НПМ up and ЧПМ down.
    The other way, from the same state:
      1  50ms   Кнопка goes on
      2  100ms  ЧПМ picks before НПМ can pick: Кнопка closed its feed, line 8
         100ms  The circuit rests with НПМ down and ЧПМ up.
"""


def lint(*arguments):
    """The time is so long that no stage of lint is cut short, however slow the machine is."""
    return rpbcheck("lint", "--timeout", "3600", *arguments)


@pytest.fixture(autouse=True)
def netlists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sound.net").write_text(SOUND)
    Path("route.net").write_text(ROUTE, encoding="utf-8")


def test_a_sound_file_needs_no_property_and_exits_with_0():
    result = lint("sound.net")
    assert result.code == 0
    assert "Nothing found" in result.out
    assert "buzz, race: searched for in every state" in result.out
    assert "redundant-contact: searched for in simulated runs" in result.out
    (in_full,) = (line for line in result.out.splitlines() if "checked in full" in line)
    assert not any(rule in in_full for rule in ("never-", "-contact", "buzz", "race"))


def test_the_manual_shows_what_lint_prints():
    result = lint("route.net")
    assert result.code == 1
    blocks = (ROOT / "docs" / "analyses.md").read_text(encoding="utf-8").split("```\n")
    (shown,) = (block for block in blocks if "[no-coil]" in block)
    assert shown in result.out
    assert RACE in result.out
    assert "2 warnings in " in result.out


@pytest.mark.slow
def test_json_has_each_file_with_positions_and_runs():
    result = lint("--format", "json", "--select", "no-coil,race", "sound.net", "route.net")
    sound, route = result.json["files"]
    assert (result.json["verdict"], sound["verdict"]) == ("violated", "proved")
    missing, race = route["findings"]
    assert missing["location"] == {"path": "route.net", "line": 9, "column": 6}
    assert [len(run["story"]["events"]) for run in race["runs"]] == [2, 2]
    assert [each["status"] for each in route["rules"]] == ["complete", "complete"]


def test_the_ci_formats():
    files = ("--sarif", "out.sarif", "--junit", "out.xml", "--markdown", "out.md")
    result = lint("route.net", "--format", "github", *files)
    assert "::error file=route.net,line=9,col=6," in result.out
    sarif = Path("out.sarif").read_text(encoding="utf-8")
    assert [it["ruleId"] for it in valid_sarif(sarif)["results"]] == ["no-coil", "race"]
    assert valid_junit(Path("out.xml").read_text(encoding="utf-8")).get("failures") == "2"
    assert "Did you mean" in Path("out.md").read_text(encoding="utf-8")


def test_ignored_rules_do_not_fail_a_file():
    quiet = ("--ignore", "no-coil,race", "--ignore", "never-picks,idle-contact")
    assert lint("route.net", *quiet).code == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sound.net", "--select", "races"], "Did you mean race?"),
        (["sound.net", "--select", "race", "--ignore", "race"], "no rule to check"),
        (["absent.net"], "absent.net"),
    ],
)
def test_bad_usage(arguments, words):
    result = lint(*arguments)
    assert result.code == 2
    assert words in result.err


def test_running_out_of_time_never_passes():
    result = rpbcheck("lint", str(CIRCUITS / "rpb4_amended.net"), "--timeout", "1e-9")
    assert result.code == 3
    assert "undecided" in result.out
