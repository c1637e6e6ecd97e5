"""Every command knows capacitors, ranges and fuses."""

import json
from pathlib import Path

import pytest

from rpbcheck.cli import main
from tests.reports.validation import valid_json
from tests.support import ROOT

DELAY = """
supply П М 22V..26V
input К hold 2s
relay С coil 2000ohm pickup 16V release 5V pick ..10ms drop ..10ms
relay Б
resistor R 40ohm
capacitor К1 500uF
fuse Пр 3A
П -- [Пр] -- К -- ([С] | [R] -- [К1]) -- М
П -- С -- [Б] -- М
never soon: falls С and not (not К for 250ms)
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.net").write_text(DELAY, encoding="utf-8")
    Path("b.net").write_text(DELAY.replace("500uF", "250uF"), encoding="utf-8")


@pytest.fixture
def asked(capsys):
    def ask(code, *words):
        assert main([*words, "--format", "json"]) == code
        return valid_json(capsys.readouterr().out)

    return ask


def test_draw_has_their_symbols():
    assert main(["draw", "a.net", "-o", "a.svg"]) == 0
    drawn = Path("a.svg").read_text("utf-8")
    assert all(each in drawn for each in (">500 µF<", ">3A<", ">+22..26V<"))


def test_a_run_names_its_values_shows_the_voltage_and_replays(asked):
    (soon, _) = asked(1, "verify", "b.net", "--vcd", ".", "--certificate", ".")["files"][0][
        "properties"
    ]
    assert 22 <= soon["values"]["П/М"] <= 26
    assert "$var real 64" in Path("b.soon.vcd").read_text()
    replayed = asked(1, "simulate", "b.net", "--replay", "b.soon.json")
    assert "parted" not in json.dumps(replayed)
    assert replayed["trace"] == soon["trace"]


@pytest.mark.slow
def test_diff_tells_the_change_and_claims_no_more_than_it_knows(capsys):
    assert main(["diff", "a.net", "b.net"]) == 1
    text = capsys.readouterr().out
    assert "capacitance is now 250uF, not 500uF" in text
    assert "С  not known to be fed as before" in text


@pytest.mark.slow
def test_a_change_elsewhere_leaves_the_delayed_relay_as_it_was(asked):
    Path("c.net").write_text(DELAY.replace("С -- [Б]", "!С -- [Б]"), encoding="utf-8")
    assert asked(0, "diff", "a.net", "c.net")["changed"] == ["Б"]


@pytest.mark.slow
def test_a_longer_gap_between_spells_is_a_weakening():
    text = (ROOT / "tests/parts/fault_gap.net").read_text("utf-8")
    Path("c.net").write_text(text, encoding="utf-8")
    Path("d.net").write_text(text.replace(" apart ", " apart 1"), encoding="utf-8")
    assert main(["diff", "c.net", "d.net", "--markdown", "m.md"]) == 0
    assert "the least gap between spells" in Path("m.md").read_text("utf-8")


@pytest.mark.slow
def test_faults_opens_shorts_and_dries_a_capacitor(asked):
    soon = asked(1, "faults", "a.net", "-p", "soon")["properties"][0]
    names = {name for each in soon["cut_sets"] for name in each["faults"]}
    assert {"open [К1]", "shorted [К1]", "dried [К1]", "open [Пр]"} <= names


def test_margin_varies_a_supply(asked):
    path = str(ROOT / "tests/parts/supply_range.net")
    (margin,) = asked(0, "margin", path, "П", "-p", "strong_picks")["margins"]
    assert (margin["kind"], margin["low"]["value"]) == ("figure", 20.2)


def test_export_refuses(capsys):
    assert main(["export", "a.net", "-o", "a.smt2"]) == 2
    assert "capacitor" in capsys.readouterr().err


def test_lint_hints_at_terminal_numbers(capsys):
    assert main(["lint", str(ROOT / "tests/bugs/group_numbers.net")]) == 1
    assert "as in А:11-13" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("name", ["line_of_ten", "bus_behind_resistor"])
def test_many_loads_behind_one_resistance_are_decided(name, asked):
    assert asked(0, "verify", str(ROOT / f"tests/bugs/{name}.net"))["verdict"] == "proved"


@pytest.mark.slow
def test_coupled_capacitors_are_decided(asked):
    text = DELAY.replace("К1 500uF", "К1, К2 500uF").replace("[С] |", "[С] | [К2] |")
    Path("c.net").write_text(text, encoding="utf-8")
    soon = asked(0, "verify", "c.net")["files"][0]["properties"][0]
    assert soon["verdict"] == "proved"
