"""`faults --detection` and `--open-psa`."""

import csv
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from rpbcheck import tuning
from rpbcheck.analysis.faults import periodic_tests
from rpbcheck.analysis.faults.detection import Detector
from rpbcheck.workers.pool import open_pool
from tests.analysis.campaigns import TWO_LOCKS, analysed, cut_sets_in
from tests.cli.running import rpbcheck
from tests.support import circuit_of

PROVED_LAMP = """\
supply B N
input T hold 1s
relay X, Y pick 50ms..100ms drop 10ms..60ms
relay O starts up pick 50ms..100ms drop 10ms..60ms
lamp Red, Green, Warning
B -- T:1 -- [X] -- N
B -- T:2 -- [Y] -- N
B -- X:1 -- Y:1 -- [Green] -- N
B -- [O] -- [Red] -- N
B -- !O -- [Warning] -- N
never safety false_clear: [Green] and (not T for 100ms)
possible clears: [Green]
alarm lamp_out: [Warning] within 60ms
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("c.net").write_text(PROVED_LAMP, encoding="utf-8")


def detections(text, **keywords):
    found = analysed(circuit_of(text), detection=True, **keywords).detections
    return {name: (each.kind, each.revealed_by) for name, each in found.items()}


def test_each_fault_raises_an_alarm_shows_in_use_or_stays_dormant():
    found = detections(PROVED_LAMP, kinds=["stuck", "earth", "drift"])
    assert found["open [Red]"] == found["open [O]"] == ("alarm", "lamp_out")
    assert found["open [X]"] == found["stuck Y down"] == ("in-use", "clears")
    # The supply feeds the warning lamp too.
    assert found["open supply B N"] == ("in-use", "clears")
    for name in ("welded X:1", "stuck X up", "open [Warning]", "earth B", "earth N", "drift X 2"):
        assert found[name] == ("dormant", "")
    # The armature sticks only once it has dropped, and this contact welds only then.
    assert found["stuck O down"] == found["welded !O"] == ("dormant", "")


def test_an_alarm_that_may_come_too_late_does_not_count():
    assert (
        detections(PROVED_LAMP.replace("within 60ms", "within 59ms"))["open [Red]"][0] == "dormant"
    )


def test_an_alarm_must_follow_in_every_state():
    # With the circuit at rest the alarm does follow, but not while T is on.
    found = detections(PROVED_LAMP.replace("!O -- [Warning]", "!O -- !T -- [Warning]"))
    assert found["open [Red]"][0] == "dormant"


def test_a_property_that_is_impossible_with_no_fault_reveals_none():
    Path("c.net").write_text(f"{PROVED_LAMP}possible odd: X and not once T", encoding="utf-8")
    document = rpbcheck("faults", "c.net", "--detection", "--format=json").json
    assert {each["revealed_by"] for each in document["faults"]} == {None, "clears", "lamp_out"}
    assert "so they reveal none: odd." in rpbcheck("faults", "c.net", "--detection").out


def test_an_alarm_that_sounds_with_no_fault_is_named():
    Path("c.net").write_text(f"{PROVED_LAMP}alarm dark: not [Green] within 1s", encoding="utf-8")
    assert rpbcheck("faults", "c.net", "--detection", "--format=json").json["false_alarms"] == [
        "dark"
    ]


def test_replaying_runs_changes_no_result(monkeypatch):
    replayed = detections(PROVED_LAMP, kinds=["cross", "stuck"])
    monkeypatch.setattr(tuning, "DETECTION_REPLAY", False)
    monkeypatch.setattr(tuning, "FAULTS_SKIP_ISOLATED", False)
    assert detections(PROVED_LAMP, kinds=["cross", "stuck"]) == replayed


def test_a_file_with_nothing_that_could_reveal_a_fault_is_refused():
    Path("c.net").write_text(PROVED_LAMP.partition("possible")[0], encoding="utf-8")
    ran = rpbcheck("faults", "c.net", "--detection")
    assert (ran.code, "no `possible` and no `alarm`" in ran.err) == (2, True)


def test_when_time_runs_out_no_fault_is_dormant():
    ran = rpbcheck("faults", "c.net", "--detection", "--timeout", 0.3, "-j", 1, "--format=json")
    assert ran.code in (1, 3)
    assert all(each["detection"] != "undecided" or each["reason"] for each in ran.json["faults"])
    assert rpbcheck("faults", "c.net", "--detection", "--timeout", 0.0001).code == 3


PAIRS = ("faults", "c.net", "--detection", "--order", 2, "--kinds", "stuck,earth", "-j", 1)


def test_a_dormant_fault_that_a_second_makes_dangerous_comes_first_with_its_test():
    ran = rpbcheck(*PAIRS, "--format=json", "--csv=f.csv", "--html=f.html")
    rows = {each["name"]: each for each in ran.json["faults"]}
    assert {"stuck X up", "welded X:1", "earth B"} <= set(ran.json["dormant_dangers"])
    assert "open [Warning]" not in ran.json["dormant_dangers"]
    assert rows["stuck X up"]["periodic_test"]["steps"] == [
        "Turn T on.",
        "Turn T off.",
        "Check that relay X is down.",
    ]
    # Y's contact in series hides the weld, whatever the tester does.
    for name in ("welded X:1", "earth B"):
        assert rows[name]["periodic_test"]["script"] is None
        assert "Measure on the rack" in rows[name]["periodic_test"]["steps"][0]

    script = rows["stuck X up"]["periodic_test"]["script"]
    for speed in ("fast", "slow"):
        for first, code in (("", 0), ("inject stuck X up", 1)):
            Path("s.txt").write_text("\n".join([first, *script]), encoding="utf-8")
            assert rpbcheck("simulate", "c.net", "--script=s.txt", "--speed", speed).code == code

    with open("f.csv", encoding="utf-8-sig", newline="") as file:
        table = {row["Fault"]: row for row in csv.DictReader(file)}
    assert table["open [Red]"]["Revealed by"] == "lamp_out follows within 60ms"
    assert table["stuck X up"]["Periodic test"].startswith("Turn T on.")
    page = Path("f.html").read_text(encoding="utf-8")
    assert page.index("<h2>Dormant faults") < page.index("<h2>Safety")


def test_the_findings_are_given_in_russian():
    out = rpbcheck("--lang", "ru", *PAIRS).out
    assert (
        out.index("Необнаруживаемые отказы")
        < out.index("Переведите вход T в активное состояние.")
        < out.index("false_clear (")
    )


def test_a_resumed_campaign_does_not_detect_again(monkeypatch):
    arguments = ("faults", "c.net", "--detection", "--resume=r.json", "--format=json", "-j", 1)
    first = rpbcheck(*arguments).json["faults"]
    monkeypatch.setattr("rpbcheck.cli.campaigns.open_pool", lambda job, _: open_pool(job, 0))
    monkeypatch.setattr(Detector, "detect", None)
    assert rpbcheck(*arguments).json["faults"] == first


@pytest.mark.parametrize(
    "arguments", [["--kinds", "crosss"], ["--drift", 2], ["--kinds=drift", "--drift", 1]]
)
def test_bad_usage(arguments):
    assert rpbcheck("faults", "c.net", *arguments).code == 2


def true_names(root, tag):
    attribute = "attributes/attribute[@name='name']"
    found = ((each.get("name"), each.find(attribute)) for each in root.iter(tag))
    return {name: attribute.get("value") for name, attribute in found if attribute is not None}


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_finds_the_same_minimal_cut_sets():
    text = TWO_LOCKS.replace("Two relays", "<b> & two relays")
    Path("c.net").write_text(f"{text}never 1-й: [Зел]\nnever one: !A and A", encoding="utf-8")
    ran = rpbcheck(
        "faults", "c.net", "--order=2", "--kinds=all", "--open-psa=t.xml", "--format=json"
    )
    subprocess.run(["scram", "t.xml", "-o", "report.xml"], check=True)
    model = ElementTree.parse("t.xml").getroot()
    gates, events = true_names(model, "define-gate"), true_names(model, "define-basic-event")
    found = {
        gates[top.get("name")]: {
            frozenset(events[event.get("name")] for event in product.iter("basic-event"))
            for product in top.iter("product")
        }
        for top in ElementTree.parse("report.xml").iter("sum-of-products")
    }
    assert found == cut_sets_in(ran.json)
    assert (found["1-й"], found["one"]) == ({frozenset()}, set())
    assert {len(each) for each in found["dark"]} == {1, 2}


def test_an_incomplete_top_gate_is_marked():
    rpbcheck("faults", "c.net", "--timeout", 0.0001, "--open-psa=t.xml")
    marks = ElementTree.parse("t.xml").iterfind(".//attribute[@name='complete']")
    assert {each.get("value") for each in marks} == {"false"}


def test_a_periodic_test_waits_for_the_points():
    circuit = circuit_of("""supply B N
input Key hold 1s
relay RK pick 50ms..100ms drop 10ms..60ms
process Points {
  normal -> mid when Key after 100ms..200ms
  mid -> reverse when Key after 2s..3s
}
B -- Key -- Points.reverse -- [RK] -- N
fault early: closed Points.reverse
fault never_up: open [RK]
""")
    finder = periodic_tests.TestFinder(circuit, 0)
    # The two circuits differ only while the points move, which a tester cannot rely on.
    assert finder.find(circuit.faults["early"], []) is None
    test = finder.find(circuit.faults["never_up"], [])
    assert [each.part for each in test.actions if each.part] == ["Key"]
    assert sum(each.wait_ms for each in test.actions) > 3200
