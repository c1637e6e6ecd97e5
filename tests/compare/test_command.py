"""`rpbcheck diff OLD NEW` as a user runs it."""

import json
import os
from xml.etree import ElementTree

import pytest

from tests.cli.running import rpbcheck
from tests.reports.validation import valid_junit, valid_sarif

GOOD = """supply П М
input НК, НОМ, Помеха
relay НПМ, ЧПМ
П -- Помеха -- [ЧПМ] -- М
П -- НК -- (!ЧПМ -- НОМ | НПМ) -- [НПМ] -- М
never holds "The route relay holds": falls НПМ and НК
possible picks: НПМ
"""
BAD = GOOD.replace("(!ЧПМ -- НОМ | НПМ)", "!ЧПМ -- НОМ")


@pytest.fixture
def diff(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(old, new, *more, **how):
        (tmp_path / "old.net").write_text(old, encoding="utf-8")
        (tmp_path / "new.net").write_text(new, encoding="utf-8")
        return rpbcheck("diff", "old.net", "new.net", "--jobs=1", *more, **how)

    return run


def test_a_fix_in_text(diff):
    ran = diff(BAD, GOOD, console="cp866")
    assert ran.code == 0
    for text in (
        "front contact of НПМ now shunts ЧПМ and НОМ (line 5)",
        "now fed (was not fed) with",
        "a run gets there",
        "violated -> proved",
        "A run of the old circuit:",
        "The new circuit parts from this run at step",
        "Passed: 1 fixed, 2 same",
    ):
        assert text in ran.out


def test_a_regression_in_every_format(diff, tmp_path):
    files = ["--junit=j.xml", "--sarif=s.json", "--markdown=m.md", "--html=h.html", "--vcd=waves"]
    ran = diff(GOOD, BAD, "--format=json", "--github", *files)
    assert (ran.code, ran.json["schema"], ran.json["changed"]) == (1, 1, ["НПМ"])
    holds = ran.json["properties"][0]
    expected = {"name": "holds", "old": "proved", "new": "violated", "change": "regressed"}
    assert holds.items() >= expected.items()
    assert holds["trace"][holds["parting"]["step"]]["name"] == "НПМ"
    valid_junit((tmp_path / "j.xml").read_text(encoding="utf-8"))
    valid_sarif((tmp_path / "s.json").read_text(encoding="utf-8"))
    failed = ElementTree.parse("j.xml").findall(".//testcase[failure]")
    assert [case.get("name") for case in failed] == ["holds"]
    results = json.loads((tmp_path / "s.json").read_bytes())["runs"][0]["results"]
    assert [each["ruleId"] for each in results if each["level"] == "error"] == [
        "property-regressed"
    ]
    assert "::error file=new.net,line=6" in ran.err
    assert "1 regressed" in (tmp_path / "m.md").read_text(encoding="utf-8")
    assert "<svg" in (tmp_path / "h.html").read_text(encoding="utf-8")
    assert "new.holds.vcd" in os.listdir("waves")


@pytest.mark.slow
def test_a_weakening_is_accepted_by_name(diff):
    weakened = BAD + "assume тишина: not Помеха and (НОМ or not once НОМ)\n"
    ran = diff(GOOD, weakened)
    assert ran.code == 1
    assert "--accept тишина" in ran.out
    ran = diff(GOOD, weakened, "--accept=тишина", "--accept=misspelt")
    assert ran.code == 0
    assert "--accept misspelt matches no change" in ran.err


def test_removing_every_property_is_a_regression(diff):
    bare = GOOD[: GOOD.index("never")]
    assert diff(GOOD, bare).code == 1
    assert diff(bare, bare).code == 2


def test_without_the_properties_a_change_is_undecided(diff):
    quick = ("--no-properties", "--reach-timeout=0")
    assert (diff(GOOD, GOOD, *quick).code, diff(GOOD, BAD, *quick).code) == (0, 3)


def test_a_timeout_is_never_green(diff):
    ran = diff(GOOD, GOOD, "--timeout=1e-9", "--format=json")
    assert (ran.code, ran.json["properties"][0]["change"]) == (3, "unknown")


def test_errors_in_both_files_come_at_once(diff):
    ran = diff(GOOD + "П -- Икс -- М", GOOD + "relay")
    assert ran.code == 2
    assert "old.net:8" in ran.err and "new.net:8" in ran.err


def test_the_null_device_is_a_file_that_does_not_exist(tmp_path):
    (tmp_path / "new.net").write_text(GOOD, encoding="utf-8")
    ran = rpbcheck("diff", os.devnull, tmp_path / "new.net", "--no-properties", "--format=json")
    assert (ran.json["old"], ran.json["changed"]) == (None, ["НПМ", "ЧПМ"])


def test_two_files_are_needed():
    ran = rpbcheck("diff", "one.net")
    assert ran.code == 2
    assert "OLD and NEW" in ran.err
