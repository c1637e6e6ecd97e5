"""Stray wires, earth faults, transposed cores, reversals, stuck armatures and drift."""

from itertools import combinations
from pathlib import Path

import pytest

from rpbcheck import tuning
from rpbcheck.analysis.faults import KINDS, Campaign, candidates_of
from rpbcheck.analysis.faults.baseline import verdicts_with
from rpbcheck.check.isolation import idle_faults
from rpbcheck.circuit.source import InputError
from rpbcheck.netlist import load
from rpbcheck.reports.faults_json import faults_json
from rpbcheck.verification import Options, verify
from tests.analysis.campaigns import analysed, cut_sets, cut_sets_in, sets
from tests.cli.running import rpbcheck
from tests.support import circuit_of

ACCIDENTS = Path(__file__).with_name("accidents")
BUGS = Path(__file__).parents[1] / "bugs"
VERDICTS_ONLY = Options(jobs=0, vacuity=False, stories=False)

REPEATER = """\
supply B N 24V
input T starts on hold 2s
relay X pick 50ms..150ms drop 20ms..100ms pickup 16V release 6V
lamp L
diode D
B -- T -- @a
@a -- [D] -- [X] -- N
B -- X:1 -- @b
@b -- [L] -- N
always safety closes: (not T for 160ms) implies not [L]
always availability opens: (T for 200ms) implies [L]
"""


def verdicts(text):
    results = verify(circuit_of(text), VERDICTS_ONLY).properties
    return {each.property.name: each.verdict for each in results}


def broken_by(path, kinds, order=1):
    ran = rpbcheck("faults", path, "--kinds", kinds, "--order", order, "-j", 1, "--format=json")
    assert ran.code == 1
    assert not any(each["undecided"]["reasons"] for each in ran.json["properties"])
    return ran.json, cut_sets_in(ran.json)


@pytest.mark.parametrize(
    ("failure", "broken"),
    [
        ("stuck X up", {"closes"}),
        ("stuck X down", {"opens"}),
        ("welded X:1", {"closes"}),
        # The longest pick becomes 195 ms, and 24 V is still enough.
        ("drift X 1.3", set()),
        ("drift X 1.4", {"opens"}),
        ("drift X 1.7", {"closes", "opens"}),
        ("reversed [D]", {"opens"}),
        ("reversed supply B N", {"opens"}),
        ("reversed [L]", set()),
        # The coil has 1000 ohm, so 3000 ohm leave it at its release voltage.
        ("leak B @a 3kohm", set()),
        ("leak B @a 2.9kohm", {"closes"}),
        ("leak B @a 2.9kohm..1000kohm", {"closes"}),
        ("earth @a", set()),
        ("earth @a and earth B", {"closes"}),
        ("open [D] and bridge B @b", {"closes"}),
        ("swap @a @b at D, L", set()),
    ],
)
def test_a_declared_fault_breaks_what_it_should(failure, broken):
    found = verdicts(f"{REPEATER}fault f: {failure} permanent")
    assert {name for name, verdict in found.items() if verdict != "proved"} == broken
    assert "unknown" not in found.values()


def test_a_drift_moves_the_limits_of_a_relay_with_no_times():
    text = """
        supply B N 24V
        relay X pickup 20V release 13V
        resistor R
        B -- [R] -- [X] -- N
        never picks: X
        fault f: drift X {}
    """
    assert [verdicts(text.format(by))["picks"] for by in (1.08, 1.09)] == ["proved", "violated"]


def test_two_earth_faults_bypass_a_contact():
    (closes, _) = verify(load(BUGS / "earth.net"), VERDICTS_ONLY).properties
    assert (closes.verdict, closes.faults) == ("violated", ("e1", "e2"))


def test_one_earth_fault_is_enough_where_a_pole_is_earthed():
    floating = cut_sets(analysed(circuit_of(REPEATER), kinds=["earth"]))
    earthed = cut_sets(analysed(circuit_of(f"{REPEATER}B -- @земля"), kinds=["earth"]))
    assert earthed["closes"] - floating["closes"] == sets("earth @a", "earth after [D]", "earth @b")


def test_the_russian_keywords_mean_the_same():
    english = (
        "stuck X up and earth @a and leak B @a 1kohm and drift X 2 and reversed [D] "
        "and swap @a @b at D, L"
    )
    russian = (
        "залипание X вверху и заземление @a и утечка B @a 1кОм и уход X 2 и переполюсовка [D] "
        "и перепутывание @a @b возле D, L"
    )
    one = circuit_of(f"{REPEATER}fault f: {english}\nalarm a: [L] within 1s")
    other = circuit_of(f"язык русский\n{REPEATER}отказ f: {russian}\nтревога a: [L] за 1с")
    assert (one.faults, one.wiring, one.alarms) == (other.faults, other.wiring, other.alarms)


def test_the_new_words_are_not_reserved():
    circuit = circuit_of("""
        const nonvital = 1s
        supply alarm earth
        relay stuck, drift, swap pick 1ms..nonvital
        alarm -- stuck -- [drift] -- [swap] -- [stuck] -- earth
        fault leak: open stuck
    """)
    assert (circuit.relays["swap"].pick.high, circuit.faults["leak"].opens) == (1000, (0,))


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        ("stuck T up", "not a relay"),
        ("stuck X n", "position of X"),
        ("drift X 1", "more than 1"),
        ("drift X 2s", "time"),
        ("drift X 2 lasts 1s", "cannot end"),
        ("welded T", "front or back contact of a relay"),
        ("earth @earth", "to itself"),
        ("earth @c", "@c"),
        ("swap @a @b at Q", "Q"),
        ("swap @a N at T, L, D, X, B", "B is not wired to"),
        ("swap B N", "far end"),
        ("reversed supply N B", "no supply N B"),
    ],
)
def test_a_bad_failure_is_refused(failure, cause):
    with pytest.raises(InputError) as raised:
        circuit_of(f"{REPEATER}fault f: {failure}")
    (notice,) = raised.value.notices
    assert (cause in notice.message, notice.location.line) == (True, 12)


def test_a_relay_that_is_not_of_the_first_class_welds_by_default():
    text = """
        supply B N
        input T
        relay X {}
        lamp F, K
        B -- T -- [X] -- N
        B -- X:1 -- [F] -- N
        B -- !X:2 -- [K] -- N
        never both: [F] and [K]
    """
    assert cut_sets(analysed(circuit_of(text.format("")), kinds=["stuck"]))["both"] == set()
    found = cut_sets(analysed(circuit_of(text.format("nonvital"))))["both"]
    assert found == sets("welded X:1", "welded !X:2")


def test_the_stray_wire_of_clapham_junction_is_found():
    document, found = broken_by(ACCIDENTS / "clapham_1988.net", "all")
    assert sets("bridge B50 @dm_terminal") <= found["behind_DL"] - found["behind_DM"]
    groups = [each["text"] for each in document["properties"][0]["groups"]]
    assert "a stray wire from B50 to anywhere between TRR_DL:1 and [HR]" in groups
    assert "HR" in [each["load"] for each in document["single_cut"]]
    assert document["kinds_not_tried"] == []


def test_a_circuit_that_is_cut_on_both_poles_takes_two_stray_wires():
    document, found = broken_by(ACCIDENTS / "clapham_1988_doublecut.net", "cross", order=2)
    # The track relay's own coil is still cut on one pole only.
    assert {each for each in found["behind_DL"] if len(each) == 1} == sets("bridge B50 after DL")
    assert sets("bridge B50 @a + bridge N50 @b") <= found["behind_DL"]
    assert [each["load"] for each in document["single_cut"]] == ["TRR_DL"]


def test_the_transposed_cores_of_south_wingfield_are_found():
    document, found = broken_by(ACCIDENTS / "wingfield_2022.net", "swap")
    assert sets("swap @red @yellow", "swap @red @green") == found["red_behind_train"]
    assert {each["kind"] for each in document["faults"] if "swap" in each["name"]} == {"swap"}


def test_the_stuck_relay_of_bulletin_rsb0701_is_found():
    assert sets("stuck HR up") <= broken_by(ACCIDENTS / "b1_sticking.net", "all")[1]["closes"]


def test_the_far_end_of_a_line_is_told_by_its_relays_and_supplies():
    circuit = circuit_of("""
        supply A1 A2
        supply B1 B2
        input S, R
        relay LA, LB polar
        @x -- S:1 -- A1
        @y -- S:2 -- A2
        @x -- !S:1 -- [LA] -- !S:2 -- @y
        @x -- R:1 -- B1
        @y -- R:2 -- B2
        @x -- !R:1 -- [LB] -- !R:2 -- @y
        cable line: @x, @y
    """)
    (swap,) = (each for each in candidates_of(circuit, kinds=["swap"]) if each.kind == "swap")
    assert {circuit.wiring[each.element].part for each in swap.rewiring.reconnections} == {"R"}


def test_every_report_names_the_kinds_that_were_not_tried(tmp_path):
    arguments = ["faults", BUGS / "single_cut.net", "--order", 2, "--kinds", "swap,drift"]
    ran = rpbcheck(*arguments, "--csv", tmp_path / "f.csv", "--html", tmp_path / "f.html")
    assert ran.code == 0
    assert "(not tried: cross, earth, reversed, stuck)" in ran.out.splitlines()[-1]
    assert "cross earth reversed stuck" in (tmp_path / "f.csv").read_text(encoding="utf-8")
    assert "stray wires to a pole (cross)" in (tmp_path / "f.html").read_text(encoding="utf-8")
    document = rpbcheck(*arguments, "--format=json").json
    assert document["kinds_not_tried"] == ["cross", "earth", "reversed", "stuck"]


TWO_SYSTEMS = """
    supply B N
    supply P M
    input T
    relay X
    lamp L
    B -- T -- @a
    @a -- [X] -- N
    P -- X -- [L] -- M
    never lit: [L] and not once T
"""


def test_a_wire_between_isolated_circuits_is_idle_until_another_closes_the_loop():
    circuit = circuit_of(TWO_SYSTEMS)
    faults = candidates_of(circuit, kinds=["cross", "earth"])
    idle = {
        faults[number].name: {faults[each].name for each in partners}
        for number, partners in idle_faults(circuit, faults, []).items()
    }
    assert "bridge B @a" not in idle
    assert idle["earth @a"] == {"earth B", "earth N", "earth @a"}
    assert {"bridge B P", "bridge N after X"} <= idle["bridge P @a"]
    assert "earth B" not in idle["bridge P @a"]


@pytest.mark.slow
def test_pairs_of_all_kinds_agree_with_one_verify_each():
    circuit = circuit_of(TWO_SYSTEMS)
    faults, expected = candidates_of(circuit, kinds=KINDS), {"lit": set(), "short_circuit": set()}
    for chosen in (*combinations(faults, 1), *combinations(faults, 2)):
        names = frozenset(each.name for each in chosen)
        for name, verdict in verdicts_with(circuit, chosen, VERDICTS_ONLY).items():
            assert verdict != "unknown"
            if verdict == "violated" and not any(known <= names for known in expected[name]):
                expected[name].add(names)
    assert sets("earth B + earth @a", "bridge B P + bridge P @a") <= expected["lit"]
    assert cut_sets(analysed(circuit, kinds=KINDS, order=2)) == expected


def test_a_fault_in_an_undecided_pair_is_not_called_harmless(monkeypatch):
    monkeypatch.setattr(tuning, "FAULTS_SCREENING", False)
    monkeypatch.setattr(tuning, "FAULTS_GROUPING", False)
    campaign = Campaign(circuit_of(REPEATER), options=Options(jobs=0), order=2)

    def stop_at_the_pairs():
        if not any(table.count_open(1) for table in campaign.tables.values()):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        campaign.run(on_progress=stop_at_the_pairs)
    rows = faults_json(campaign.outcome())["faults"]
    waiting = [each for each in rows if each["undecided_in_pairs"]]
    assert "undecided" in {each["effect"] for each in waiting}
    assert "none" not in {each["effect"] for each in waiting}


@pytest.mark.parametrize(
    ("failure", "steps", "seen"),
    [
        ("stuck X up", "release T", "[L]"),
        ("bridge B after [D]", "release T", "[L]"),
        ("leak B @a 100ohm", "release T", "[L]"),
        ("reversed [D]", "", "not [L]"),
        ("earth B and earth @b", "release T", "[L] and not X"),
    ],
)
def test_each_kind_can_be_injected(tmp_path, failure, steps, seen):
    (tmp_path / "c.net").write_text(REPEATER.partition("always")[0], encoding="utf-8")
    script = f"settle\ninject {failure}\n{steps}\nwait 1s\nexpect {seen}\n"
    (tmp_path / "s.txt").write_text(script, encoding="utf-8")
    assert rpbcheck("simulate", tmp_path / "c.net", "--script", tmp_path / "s.txt").code == 0
    (tmp_path / "s.txt").write_text(script.replace("inject", "# inject"), encoding="utf-8")
    assert rpbcheck("simulate", tmp_path / "c.net", "--script", tmp_path / "s.txt").code == 1


@pytest.mark.parametrize(
    ("failure", "told"),
    [("stuck X up", "X is up: it is stuck"), ("drift X 2", "fault f appears: drift X 2")],
)
def test_the_story_tells_of_the_fault_and_the_drawing_marks_it(tmp_path, failure, told):
    (tmp_path / "c.net").write_text(f"{REPEATER}fault f: {failure}", encoding="utf-8")
    assert told in rpbcheck("verify", tmp_path / "c.net", "-p", "closes").out
    assert rpbcheck("draw", tmp_path / "c.net", "-o", tmp_path / "c.svg").code == 0
    assert "<title>Fault: f</title>" in (tmp_path / "c.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("stuck X up", "stuck X down"),
        ("drift X 2", "drift X 1.1"),
        ("leak B @a 1kohm", "leak B @a 9kohm"),
        ("reversed [D]", "reversed [L]"),
        ("open [D] and open [L]", "open [D]"),
    ],
)
def test_the_gate_notices_a_changed_fault_and_passes_an_unchanged_one(tmp_path, old, new):
    for name, failure in (("old", old), ("new", new)):
        (tmp_path / f"{name}.net").write_text(f"{REPEATER}fault f: {failure}", encoding="utf-8")
    moved = f"lamp K\nB -- T -- [K] -- N\n{REPEATER}fault f: {old}"
    (tmp_path / "same.net").write_text(moved, encoding="utf-8")
    changed = rpbcheck("diff", tmp_path / "old.net", tmp_path / "new.net", "--format=json").json
    same = rpbcheck("diff", tmp_path / "old.net", tmp_path / "same.net", "--format=json").json
    assert "fault f" in str(changed)
    assert "fault f" not in str(same)
